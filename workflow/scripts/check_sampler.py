"""Check a user's sampler, and tell the jobs that run it where it lies."""

from gist_hmc.comparison.admission import checked
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import write_json

with job(snakemake):
    write_json(
        snakemake.output.record,
        checked(snakemake.params.sampler),
    )
