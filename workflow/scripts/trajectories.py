"""The two transitions of Figure 1."""

from gist_hmc.paper.experiments.exact_flow import trajectories
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = trajectories(**snakemake.params.settings)
    write_table(snakemake.output.table, rows)
