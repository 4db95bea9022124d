"""What a run was made with, and what it cost, as its jobs recorded when they ran."""

import csv
from collections.abc import Iterable
from pathlib import Path

from gist_hmc.pipeline.records import PACKAGES, record_path
from gist_hmc.support.files import read_json, read_text
from gist_hmc.support.tables import Row

_KEPT = ["model", "data_source", "program_source", "data_sha256", "program_sha256"]
_KEPT += ["posteriordb_commit", "checksums"]


def all_of(values: Iterable[str | None]) -> str:
    """Results that were made at different times may come from several versions or machines."""
    return " and ".join(sorted(set(filter(None, values)))) or "not used"


def records_of(benchmarks: Iterable[str]) -> list[Row]:
    return [read_json(record_path(path)) for path in benchmarks]


def versions(records: list[Row]) -> dict[str, str]:
    return {
        name: all_of(made["versions"].get(name) for made in records)
        for name in ("python", *PACKAGES)
    }


def job_seconds(benchmarks: Iterable[str]) -> int:
    texts = (read_text(Path(path)) for path in benchmarks)
    tables = (csv.DictReader(text.splitlines(), delimiter="\t") for text in texts)
    return round(sum(float(row["s"]) for table in tables for row in table))


def sources(manifests: list[Row]) -> list[Row]:
    """Where each model's files came from, without their paths."""
    return [{key: row[key] for key in _KEPT if key in row} for row in manifests]
