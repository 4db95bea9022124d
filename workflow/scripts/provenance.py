"""What the paper's run was made with, and what it cost."""

from gist_hmc.pipeline.job import job
from gist_hmc.pipeline.provenance import all_of, job_seconds, records_of, sources, versions
from gist_hmc.support.files import read_json, write_json

with job(snakemake):
    files, settings = snakemake.input, snakemake.params.settings
    manifests, sampling = list(map(read_json, files.models)), records_of(files.sampling)
    record = {
        "format": 1,
        "engine": manifests[0]["engine"],
        "seed": settings["seed"],
        "versions": versions(sampling + records_of(files.others)) | manifests[0]["versions"],
        "hardware": all_of(made["hardware"] for made in sampling),
        "jobs": len(sampling),
        "job_seconds": job_seconds(files.sampling),
        "peak_mb": max(made["peak_mb"] for made in sampling),
        "models": sources(manifests),
        "settings": settings,
    }
    write_json(snakemake.output.record, record)
