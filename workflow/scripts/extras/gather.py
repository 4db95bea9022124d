"""Put tables end to end."""

from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import read_table, write_table

with job(snakemake):
    write_table(snakemake.output.table, read_table(*snakemake.input.parts))
