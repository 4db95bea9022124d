"""Both samplers on every posterior of one family."""

from gist_hmc.evaluation.trust.runs import trust_runs
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = trust_runs(**snakemake.params.settings)
    write_table(snakemake.output.table, rows)
