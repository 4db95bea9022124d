"""Tie a model's files to an engine. Every later job opens the model through this record."""

from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.build import manifest
from gist_hmc.support.files import write_json

with job(snakemake):
    record = manifest(dict(snakemake.input), snakemake.params.engine, snakemake.params.versions)
    write_json(snakemake.output.manifest, record)
