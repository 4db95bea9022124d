"""Put tables end to end."""

from gist_hmc.paper.tables import read_table, write_table
from gist_hmc.pipeline.job import job

with job(snakemake):
    write_table(snakemake.output.table, read_table(*snakemake.input.parts))
