"""What made each result, kept beside it, so that no result outlives its settings, code or inputs.

Each job leaves a record in results/records/, and `staleness.py` tells whether it still holds.
"""

import json
import platform
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gist_hmc.pipeline.fingerprints import code_used, portable_name
from gist_hmc.support.circumstances import circumstances
from gist_hmc.support.digests import file_digest, source_digest
from gist_hmc.support.files import write_json
from gist_hmc.support.resources import hardware, peak_megabytes

FORMAT = 2
LOGS, _BENCHMARKS, _RECORDS = (Path("results", name) for name in ("logs", "benchmarks", "records"))
PACKAGES = ("gist-hmc", "snakemake", "numba", "numpy", "posteriordb", "matplotlib")

# Three of a rule's params are not settings of its results.
# This one says where the user's files lie, which may change without changing a result.
PATHS = "paths"
# This one has the name and digest of each such file, as Snakemake misreads some paths as inputs.
SOURCES = "source_digests"
# This one is in seconds. It matters only to a job that ran out of time, or that now would.
TIME_LIMIT = "time_limit"


def record_path(log_or_benchmark: str) -> Path:
    return _RECORDS.joinpath(*Path(log_or_benchmark).parts[2:]).with_suffix(".json")


def by_dotted_name(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        name = f"{prefix}{key}"
        has_parts = isinstance(value, dict) and value
        flat |= by_dotted_name(value, f"{name}.") if has_parts else {name: value}
    return flat


def _as_json(value: Any) -> Any:
    return vars(value) if is_dataclass(value) else str(value)


def results_settings(params: Mapping[str, Any]) -> dict[str, Any]:
    """The params that a job's outputs follow from, as JSON gives them back."""
    kept = {name: x for name, x in params.items() if name not in (PATHS, SOURCES, TIME_LIMIT)}
    return json.loads(json.dumps(kept, default=_as_json))


def _input_digest(path: Path) -> str | None:
    if path.is_relative_to(_BENCHMARKS):  # a job that reads it reads the record of its job too
        return f"{file_digest(path)} {file_digest(record_path(str(path)))}"
    return source_digest(path)


def input_digests(inputs: Iterable[str]) -> list[tuple[str, str | None]]:
    return [(portable_name(path), _input_digest(path)) for path in map(Path, inputs)]


def _versions() -> dict[str, str]:
    """The versions of the packages that this process has used."""
    used = (name for name in PACKAGES if name.replace("-", "_") in sys.modules)
    return {"python": platform.python_version()} | {name: version(name) for name in used}


@contextmanager
def recording(snakemake: Any) -> Iterator[None]:
    """Around a job's work."""
    path, params = record_path(snakemake.log[0]), dict(snakemake.params.items())
    path.unlink(missing_ok=True)
    settings, inputs = results_settings(params), input_digests(snakemake.input)
    yield
    limit, config = params.get(TIME_LIMIT), by_dotted_name(snakemake.config)
    values = [limit, *by_dotted_name(settings).values()]
    record = {
        "format": FORMAT,
        "rule": snakemake.rule,
        "settings": settings,
        # These let a rerun call a changed setting by the name that the user knows.
        "config": {name: value for name, value in config.items() if value in values},
        SOURCES: params.get(SOURCES, []),
        "code": code_used(circumstances.imported),
        "read": circumstances.read,
        "inputs": inputs,
        "outputs": {output: file_digest(Path(output)) for output in snakemake.output},
        TIME_LIMIT: limit,
        "seconds_needed": limit and circumstances.seconds_needed(limit),
        "fault": circumstances.fault,
        "versions": _versions(),
        "hardware": hardware(),
        "peak_mb": round(peak_megabytes()),
    }
    write_json(path, record)
