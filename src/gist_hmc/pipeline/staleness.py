"""Whether a job's record still holds and, if it does not, which setting, file or code changed.

Only digests and values are compared. No date plays a part.
"""

import json
import os
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gist_hmc.pipeline.fingerprints import code_digest, portable_name
from gist_hmc.pipeline.records import (
    FORMAT,
    SOURCES,
    TIME_LIMIT,
    by_dotted_name,
    input_digests,
    record_path,
    results_settings,
)
from gist_hmc.support.digests import file_digest
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_json
from gist_hmc.support.users_files import state_of

NOT_MADE = "it has not been made yet"
# The start of a run lists this many causes, and as many rules for each. A dry run gives them all.
_MOST_LISTED = 8
# A setting's old and new values are shown if together they fit in this many characters.
_LONGEST_VALUES = 80


@contextmanager
def refusing() -> Iterator[None]:
    """While Snakemake plans, end it with one line. It would wrap any exception in a traceback."""
    try:
        yield
    except GistError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


class PlannedJob(NamedTuple):
    log: str
    script: Path
    params: dict[str, Any]
    inputs: list[str]
    outputs: list[str]


def _outputs(record: dict[str, Any], job: PlannedJob) -> Iterator[str]:
    for name in job.outputs:
        if (digest := file_digest(Path(name))) is None:
            yield f"{name} is missing"
        elif name not in record["outputs"]:
            yield f"{name} is a new output"
        elif digest != record["outputs"][name]:
            yield f"{name} was changed or damaged after it was made"


def _sources(record: dict[str, Any], job: PlannedJob) -> Iterator[str]:
    """Only their digests count, so a user may move or rename a file."""
    then, now = record[SOURCES], job.params.get(SOURCES, [])
    known = [digest for _, digest in then]
    if known != [digest for _, digest in now]:
        changed = [name for name, digest in now if digest not in known]
        gone = [name for name, digest in then if digest not in dict(now).values()]
        yield from (f"{name} changed" for name in changed or gone or dict(now))


def _read_by_users_code(record: dict[str, Any]) -> Iterator[str]:
    yield from (
        f"{name} changed" for name, then in record["read"].items() if then != state_of(name)
    )


def _code(record: dict[str, Any], job: PlannedJob) -> Iterator[str]:
    if (script := portable_name(job.script)) not in record["code"]:
        yield f"the rule has another script, {script}"
    for name, digest in record["code"].items():
        if digest is None:
            yield f"the code in {name} was edited during the last run"
        elif digest != code_digest(name):
            yield f"the code in {name} changed"


def _inputs(record: dict[str, Any], job: PlannedJob, remade: set[str]) -> Iterator[str]:
    then, now = dict(record["inputs"]), dict(input_digests(job.inputs))
    if added := [name for name in now if name not in then]:
        yield f"{added[0]} is a new input"
    elif dropped := [name for name in then if name not in now]:
        yield f"{dropped[0]} is no longer an input"
    elif list(then) != list(now):
        yield "the order of the inputs changed"
    else:
        settled = (name for name in now if name not in remade)
        yield from (f"{name} changed" for name in settled if now[name] != then[name])


class Staleness:
    def __init__(self, settings: dict[str, Any]):
        self._settings = by_dotted_name(settings)

    def _name(self, record: dict[str, Any], key: str, old: Any, new: Any) -> str:
        """A rule may pass a setting on under another name, so it is known by how it changed."""
        names = [
            name
            for name, value in record["config"].items()
            if (value, self._settings.get(name)) == (old, new)
        ]
        return f"the setting {' or '.join(names)}" if names else key

    def _changed_settings(self, record: dict[str, Any], job: PlannedJob) -> Iterator[str]:
        then, now = map(by_dotted_name, (record["settings"], results_settings(job.params)))
        for key in then | now:
            # They are compared as text, in which 1, 1.0 and true differ, and NaN equals itself.
            old, new = (json.dumps(x[key]) if key in x else "nothing" for x in (then, now))
            if old != new:
                values = f" from {old} to {new}" if len(old + new) <= _LONGEST_VALUES else ""
                yield f"{self._name(record, key, then.get(key), now.get(key))} changed{values}"

    def _circumstances(self, record: dict[str, Any], job: PlannedJob) -> Iterator[str]:
        if record["fault"]:
            yield f"the last try met a fault that may have passed ({record['fault']})"
        then, limit = record[TIME_LIMIT], job.params.get(TIME_LIMIT)
        if limit != then:
            name, needed = self._name(record, TIME_LIMIT, then, limit), record["seconds_needed"]
            if then is None or limit is None:
                yield f"{name} was set or removed"
            elif needed is None:
                yield f"time ran out, and {name} changed from {then:g} to {limit:g}"
            elif limit < needed:
                yield f"{name} fell to {limit:g}, which may be too little"

    def causes(self, job: PlannedJob, remade: set[str]) -> list[str]:
        """Why the job must run; none if its record holds.

        `remade` has the files that earlier jobs may yet change, which cannot be judged now.
        """
        if not record_path(job.log).exists():
            is_made = any(Path(name).exists() for name in job.outputs)
            return ["there is no record of what made the results" if is_made else NOT_MADE]
        try:
            record = read_json(record_path(job.log))
            if record["format"] != FORMAT:
                return ["another version of gist-hmc made the results"]
            causes = [
                *self._changed_settings(record, job),
                *_sources(record, job),
                *_code(record, job),
                *_read_by_users_code(record),
                *_inputs(record, job, remade),
                *_outputs(record, job),
                *self._circumstances(record, job),
            ]
        except (GistError, AttributeError, KeyError, TypeError, ValueError):
            return [f"{record_path(job.log)} is damaged"]
        return list(dict.fromkeys(causes))


def _listed(items: list[str]) -> list[str]:
    more = len(items) - _MOST_LISTED
    return items if more <= 1 else [*items[:_MOST_LISTED], f"and {more} more"]


def announce(jobs: list[tuple[str, list[str]]]) -> None:
    """Say why results are made again, given each job's rule and causes."""
    rules: dict[str, Counter[str]] = defaultdict(Counter)
    for rule, causes in sorted(jobs):
        for cause in causes:
            rules[cause][rule] += 1
    rules.pop(NOT_MADE, None)
    lines = []
    for cause, counts in sorted(rules.items(), key=lambda item: -item[1].total()):
        names = [rule if n == 1 else f"{rule} ({n} jobs)" for rule, n in counts.items()]
        lines.append(f"{cause}: {', '.join(_listed(names))}")
    if lines:
        heading = "These jobs run again, and then those whose inputs they change:"
        print(heading, *_listed(lines), sep="\n  ", file=sys.stderr)
