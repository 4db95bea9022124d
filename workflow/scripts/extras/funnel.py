"""Each sampler's law of the funnel's log scale."""

from gist_hmc.paper.experiments.funnel import funnel_table
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import unedited
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = funnel_table(unedited(snakemake.input.model), **snakemake.params.settings)
    write_table(snakemake.output.table, rows)
