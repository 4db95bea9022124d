"""What NUTS adapts and accepts on Figure 5's target."""

from gist_hmc.paper.experiments.path_fraction import step_size_table
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = step_size_table(snakemake.input.model, **snakemake.params.settings)
    write_table(snakemake.output.table, rows)
