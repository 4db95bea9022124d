"""One sampler's whole runs on one posterior."""

from gist_hmc.evaluation.whole_runs import whole_runs
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.tables import write_table

with job(snakemake):
    subject, params = Subject.read(snakemake.input.model), snakemake.params
    rows = whole_runs(subject, seconds=params.time_limit, **params.settings)
    write_table(snakemake.output.table, rows)
