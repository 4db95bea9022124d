"""Figure 5's chains."""

from gist_hmc.paper.experiments.path_fraction import figure5
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = figure5(snakemake.input.model, **snakemake.params.settings)
    write_table(snakemake.output.table, rows)
