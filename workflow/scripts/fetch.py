"""Download one posterior from posteriordb."""

from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.prepare import fetch
from gist_hmc.support.files import write_json

with job(snakemake):
    record = fetch(snakemake.wildcards.posterior, **snakemake.params.settings)
    write_json(snakemake.output.record, record)
