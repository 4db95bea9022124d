"""Table 1's three chains."""

from gist_hmc.paper.experiments.exact_flow import table1
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = table1(**snakemake.params.settings)
    write_table(snakemake.output.table, rows)
