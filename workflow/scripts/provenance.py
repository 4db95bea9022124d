"""What a run was made with, and what it cost."""

import csv
import platform
from importlib.metadata import version

from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json, read_text, write_json
from gist_hmc.support.resources import hardware

PACKAGES = ("gist-hmc", "snakemake", "numba", "numpy", "posteriordb", "matplotlib")
KEPT = ["model", "data_source", "program_source", "data_sha256", "program_sha256"]
KEPT += ["posteriordb_commit", "checksums"]

with job(snakemake):
    manifests, settings = list(map(read_json, snakemake.input.models)), snakemake.params.settings
    usage = [
        row
        for path in snakemake.input.benchmarks
        for row in csv.DictReader(read_text(path).splitlines(), delimiter="\t")
    ]
    peaks = [float(row["max_rss"]) for row in usage if row["max_rss"] not in ("NA", "-")]
    record = {
        "format": 1,
        "engine": manifests[0]["engine"],
        "seed": settings["seed"],
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in PACKAGES}
        | manifests[0]["versions"],
        "hardware": hardware(),
        "jobs": len(usage),
        "job_seconds": round(sum(float(row["s"]) for row in usage)),
        "peak_mb": round(max(peaks, default=0)),
        "models": [{key: row[key] for key in KEPT if key in row} for row in manifests],
        "settings": settings,
    }
    write_json(snakemake.output.record, record)
