"""What a run was made with, and what it cost, as its jobs recorded when they ran."""

import csv
from collections.abc import Iterable

from gist_hmc.pipeline.job import job
from gist_hmc.pipeline.records import PACKAGES, record_path
from gist_hmc.support.files import read_json, read_text, write_json

KEPT = ["model", "data_source", "program_source", "data_sha256", "program_sha256"]
KEPT += ["posteriordb_commit", "checksums"]


def all_of(values: Iterable[str | None]) -> str:
    """Results that were made at different times may come from several versions or machines."""
    return " and ".join(sorted(set(filter(None, values)))) or "not used"


with job(snakemake):
    files, settings = snakemake.input, snakemake.params.settings
    manifests = list(map(read_json, files.models))
    sampling, others = (
        [read_json(record_path(path)) for path in benchmarks]
        for benchmarks in (files.sampling, files.others)
    )
    seconds = [
        float(row["s"])
        for path in files.sampling
        for row in csv.DictReader(read_text(path).splitlines(), delimiter="\t")
    ]
    versions = {
        name: all_of(made["versions"].get(name) for made in sampling + others)
        for name in ("python", *PACKAGES)
    }
    record = {
        "format": 1,
        "engine": manifests[0]["engine"],
        "seed": settings["seed"],
        "versions": versions | manifests[0]["versions"],
        "hardware": all_of(made["hardware"] for made in sampling),
        "jobs": len(sampling),
        "job_seconds": round(sum(seconds)),
        "peak_mb": max(made["peak_mb"] for made in sampling),
        "models": [{key: row[key] for key in KEPT if key in row} for row in manifests],
        "settings": settings,
    }
    write_json(snakemake.output.record, record)
