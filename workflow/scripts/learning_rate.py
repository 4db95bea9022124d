"""Repeats of Figure 4's GIST chain."""

from gist_hmc.paper.experiments.learning_curve import learning_rate
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = learning_rate(snakemake.input.model, **snakemake.params.settings)
    write_table(snakemake.output.table, rows)
