"""Figure 4's two curves."""

from gist_hmc.paper.experiments.learning_curve import figure4
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = figure4(snakemake.input.model, **snakemake.params.settings)
    write_table(snakemake.output.table, rows)
