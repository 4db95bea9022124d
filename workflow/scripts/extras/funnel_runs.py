"""One sampler's law of the funnel's log scale."""

from gist_hmc.comparison.ready import with_record
from gist_hmc.paper.experiments.funnel import funnel_rows
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import unedited
from gist_hmc.support.tables import write_table

with job(snakemake):
    files, params = snakemake.input, snakemake.params
    own = params.own and with_record(params.own, files.sampler)
    rows = funnel_rows(unedited(files.model), snakemake.wildcards.sampler, own, **params.settings)
    write_table(snakemake.output.table, rows)
