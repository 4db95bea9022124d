"""`auto` on one posterior."""

from gist_hmc.evaluation.whole_runs import sweep_row
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.tables import write_table

with job(snakemake):
    subject, params = Subject.read(snakemake.input.model), snakemake.params
    row = sweep_row(subject, params.time_limit, params.seed)
    write_table(snakemake.output.table, [row])
