"""Both samplers on every posterior of one family."""

from gist_hmc.evaluation.trust.runs import trust_runs
from gist_hmc.paper.tables import write_table
from gist_hmc.pipeline.job import job

with job(snakemake):
    rows = trust_runs(**snakemake.params.settings)
    write_table(snakemake.output.table, rows)
