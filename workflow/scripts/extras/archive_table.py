"""The authors' archived means beside ours."""

from gist_hmc.paper.experiments.archive import archive_table
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import read_table, write_table

with job(snakemake):
    rows = archive_table(read_table(snakemake.input.archived), read_table(*snakemake.input.chains))
    write_table(snakemake.output.table, rows)
