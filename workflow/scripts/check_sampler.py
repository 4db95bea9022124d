"""Check a user's sampler, and keep its source for the jobs that run it."""

from dataclasses import replace

from gist_hmc.comparison.admission import checked
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import write_json

with job(snakemake):
    write_json(
        snakemake.output.record,
        checked(replace(snakemake.params.sampler, record=snakemake.params.paths)),
    )
