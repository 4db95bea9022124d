"""Table 1's three chains."""

from gist_hmc.paper.experiments.exact_flow import table1
from gist_hmc.paper.tables import write_table
from gist_hmc.pipeline.job import job

with job(snakemake):
    rows = table1(**snakemake.params.settings)
    write_table(snakemake.output.table, rows)
