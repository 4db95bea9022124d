"""Check a user's sampler, and keep its source for the jobs that run it."""

from gist_hmc.paper.extra_samplers import checked
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import write_json

with job(snakemake):
    write_json(snakemake.output.record, checked(snakemake.params.sampler | snakemake.params.paths))
