"""What made each result, kept beside it, so that no result outlives its settings, code or inputs.

Each job leaves a record in results/records/. Snakemake keeps less than this, and keeps it in
.snakemake/, which is not copied with the results. A job whose record no longer holds is given an
input that is newer than every result, and Snakemake reruns it and all that follows from it.
"""

import json
import os
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gist_hmc.pipeline.fingerprints import code_behind, file_digest, program_digest
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_json, read_text, write_json, write_text

OUT_OF_DATE = ".snakemake/out-of-date"
_LOGS, _RECORDS = Path("results/logs"), Path("results/records")


@contextmanager
def refusing() -> Iterator[None]:
    """While Snakemake plans, end it with one line. It would wrap any exception in a traceback."""
    try:
        yield
    except GistError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


def record_path(log: str) -> Path:
    return _RECORDS / Path(log).relative_to(_LOGS).with_suffix(".json")


def _input_digest(path: Path) -> str | None:
    if path.suffix == ".stan" and path.is_file():
        return program_digest(read_text(path, errors="replace"))
    return file_digest(path)


def _causes(params: Any, inputs: Iterable[str], code: str) -> dict[str, Any]:
    """All that a job's outputs follow from. Where files lie is left out, as results may move."""
    settings = {name: value for name, value in params.items() if name not in ("code", "paths")}
    files = [Path(path) for path in inputs if path != OUT_OF_DATE]
    return {
        "settings": json.loads(json.dumps(settings)),
        "code": code,
        "inputs": [[path.name, _input_digest(path)] for path in files],
    }


@contextmanager
def recording(snakemake: Any) -> Iterator[None]:
    """Around a job's work."""
    path, code = record_path(snakemake.log[0]), snakemake.params.code
    path.unlink(missing_ok=True)
    causes = _causes(snakemake.params, snakemake.input, code.digest)
    yield
    if not code.is_unchanged():
        causes["code"] = "edited during the run"
    outputs = {output: file_digest(Path(output)) for output in snakemake.output}
    write_json(path, {"format": 1, "rule": snakemake.rule, **causes, "outputs": outputs})


def _holds(path: Path, causes: dict[str, Any], outputs: Iterable[str]) -> bool:
    try:
        record = read_json(path)
        made = {output: record["outputs"][output] for output in outputs}
    except (GistError, KeyError, TypeError):
        return False
    # Snakemake itself knows whether an output that has been deleted is needed.
    altered = [name for name in made if file_digest(Path(name)) not in (made[name], None)]
    for name in altered:
        print(f"{name} was changed or damaged after it was made, and is remade.", file=sys.stderr)
    return not altered and all(record.get(key) == value for key, value in causes.items())


@refusing()
def _require_sources(inputs: Iterable[Path]) -> None:
    """Snakemake takes an output for granted if an input that no rule makes has gone."""
    for path in inputs:
        if path.is_absolute() and not path.exists():
            raise GistError(f"{path}: is missing")


def _set_back(files: list[str]) -> None:
    """Results from a machine whose clock is ahead would seem newer than anything made here."""
    now = Path(OUT_OF_DATE).stat().st_mtime
    for path in map(Path, files):
        if path.exists() and path.stat().st_mtime >= now:
            os.utime(path, (now - 0.001, now - 0.001))


def _watch(rule: Any, is_main_process: bool) -> None:
    from snakemake.io import ancient

    script, verdicts = Path(str(rule.basedir.join(rule.script))).resolve(), dict[str, bool]()

    def is_current(wildcards: Any) -> bool:
        named = dict(wildcards.items())
        log = rule.expand_log(named)[0]
        if log not in verdicts:
            verdicts[log] = True  # expanding the inputs comes back here
            inputs, outputs = rule.expand_input(named)[0], rule.expand_output(named)[0]
            _require_sources(map(Path, inputs))
            params = rule.expand_params(named, inputs, outputs, None)[0]
            causes = _causes(params, inputs, params.code.digest)
            verdicts[log] = _holds(record_path(log), causes, outputs)
            _set_back([*outputs, *filter(None, [rule.expand_benchmark(named)])])
        return verdicts[log]

    # Snakemake reruns nothing for a parameter that takes `input`, so only the record decides.
    rule.set_params(code=lambda wildcards, input: code_behind(script))
    if is_main_process:
        rule.set_input(
            lambda wildcards: ancient(OUT_OF_DATE) if is_current(wildcards) else OUT_OF_DATE
        )


def rerun_what_is_stale(rules: Iterable[Any], is_main_process: bool) -> None:
    """For the end of the Snakefile. It covers every rule that runs a script."""
    if is_main_process:
        write_text(Path(OUT_OF_DATE), secrets.token_hex(8))  # Snakemake would notice the same text
    for rule in rules:
        if rule.script:
            _watch(rule, is_main_process)
