"""Table 1's samplers as the dimension grows."""

from gist_hmc.paper.experiments.exact_flow import dimension_table
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = dimension_table(**snakemake.params.settings)
    write_table(snakemake.output.table, rows)
