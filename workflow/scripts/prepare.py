"""Settle one model's program and data."""

from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.prepare import choose_files

with job(snakemake):
    model, fetched = snakemake.wildcards.model, snakemake.input.fetched or None
    files = choose_files(model, snakemake.params.source, snakemake.params.paths, fetched)
    files.write(model, **snakemake.output)
