"""Which files of our own code a job has run, and what they held when the run began."""

import functools
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from gist_hmc.support.digests import python_digest
from gist_hmc.support.files import read_json, write_json
from gist_hmc.support.locations import PACKAGE, WORKFLOW

# Each folder of ours, and the one from which its files are named.
_HOMES = {PACKAGE.resolve(): PACKAGE.resolve().parent, WORKFLOW.resolve(): WORKFLOW.resolve()}
_CODE_AT_START = Path(".snakemake/code-at-start.json")
# Every job imports these, and they move no number. The first only passes names on.
_BOOKKEEPING = (
    "gist_hmc/__init__.py",
    "gist_hmc/pipeline/fingerprints.py",
    "gist_hmc/pipeline/job.py",
    "gist_hmc/pipeline/lock.py",
    "gist_hmc/pipeline/records.py",
    "gist_hmc/support/circumstances.py",
    "gist_hmc/support/digests.py",
    "gist_hmc/support/resources.py",
)


def portable_name(path: Path) -> str:
    """A name for one of our files that is the same in every checkout and installation."""
    if not path.is_absolute():
        return str(path)
    path = path.resolve()
    # In a checkout the workflow holds the package, and in a wheel the package holds the workflow.
    holders = [folder for folder in _HOMES if path.is_relative_to(folder)]
    return str(path.relative_to(_HOMES[max(holders)]) if holders else path)


def _code_file(name: str) -> Path:
    return (PACKAGE.parent if name.startswith(f"{PACKAGE.name}/") else WORKFLOW) / name


def _modified(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


@functools.cache
def _code_state(name: str) -> tuple[int | None, str]:
    """When a file of code was modified, and its digest."""
    modified = _modified(path := _code_file(name))
    try:
        return modified, python_digest(path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return modified, "unreadable"  # a job that needs it will say what is wrong


def code_digest(name: str) -> str:
    return _code_state(name)[1]


def note_code(scripts: Iterable[Path]) -> None:
    """Before any job starts, keep the state of the package, the scripts and their neighbours."""
    beside = (path for folder in {one.parent for one in scripts} for path in folder.glob("*.py"))
    files = {*PACKAGE.rglob("*.py"), *(WORKFLOW / "workflow").rglob("*.py"), *beside}
    names = {os.path.realpath(path): portable_name(path) for path in files}
    kept = {path: name for path, name in names.items() if name not in _BOOKKEEPING}
    write_json(_CODE_AT_START, {path: [name, *_code_state(name)] for path, name in kept.items()})


def _is_as_it_was(name: str, modified: int, digest: str) -> bool:
    """The date only spares a job from parsing the files that nobody has saved."""
    return modified == _modified(_code_file(name)) or digest == code_digest(name)


def code_used(in_children: Iterable[str]) -> dict[str, str | None]:
    """The digest of each file of ours that this job has really run, however it was imported.

    It is None for a file that was edited during the run, as the job may have run either text.
    """
    at_start = read_json(_CODE_AT_START)
    # Asking a module for an attribute could make it import more.
    namespaces = (getattr(module, "__dict__", {}) for module in list(sys.modules.values()))
    files = {*in_children, *filter(None, (names.get("__file__") for names in namespaces))}
    used = sorted(at_start[path] for path in set(map(os.path.realpath, files)) & at_start.keys())
    return {
        name: digest if _is_as_it_was(name, modified, digest) else None
        for name, modified, digest in used
    }
