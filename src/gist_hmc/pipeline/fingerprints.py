"""Digests of files and of code, which comments, docstrings and layout leave unchanged."""

import ast
import functools
import hashlib
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gist_hmc.support.files import read_json, read_text, write_json
from gist_hmc.support.locations import PACKAGE, WORKFLOW

_STAN_TOKEN = re.compile(r'//[^\n]*|/\*.*?\*/|("[^"\n]*"|[\w.]+|\S)', re.DOTALL)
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
    "gist_hmc/support/resources.py",
)


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@functools.cache
def _content_digest(path: Path, *version: int) -> str:
    """Many jobs read one file. Its `version` tells when it has to be read again."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_digest(path: Path) -> str | None:
    """The SHA-256 of a file, or of those in a folder. None if it is not there."""
    if path.is_dir():
        held = [(one.name, file_digest(one)) for one in sorted(path.glob("[!.]*"))]
        return text_digest(repr(held))
    try:
        status = path.stat()
        return _content_digest(path.absolute(), status.st_ino, status.st_size, status.st_ctime_ns)
    except OSError:
        return None


def program_digest(code: str) -> str:
    """The digest of a Stan program's tokens."""
    return text_digest(" ".join(filter(None, _STAN_TOKEN.findall(code))))


def source_digest(path: Path) -> str | None:
    """The digest of a file, or of its tokens if it is a Stan program."""
    if path.suffix == ".stan" and file_digest(path):
        return program_digest(read_text(path, errors="replace"))
    return file_digest(path)


def _does_nothing(node: Any) -> bool:
    """Whether it is a docstring, or a block of imports for types."""
    match node:
        case ast.Expr(value=ast.Constant()) | ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=[]):
            return True
    return False


def _what_runs(node: Any) -> Any:
    """A syntax tree as lists. Empty fields are left out, since a new Python may add some."""
    if isinstance(node, list):
        return [_what_runs(item) for item in node if not _does_nothing(item)]
    if not isinstance(node, ast.AST):
        return node
    if isinstance(node, ast.JoinedStr):  # early releases of Python 3.12 give these empty parts
        parts = [part for part in node.values if getattr(part, "value", None) != ""]
        node = ast.JoinedStr(parts)
    fields = ((name, _what_runs(value)) for name, value in ast.iter_fields(node))
    return [type(node).__name__, *(field for field in fields if field[1] not in (None, []))]


def python_digest(source: str | bytes) -> str:
    """The digest of Python source without its comments, docstrings and imports for types."""
    return text_digest(ascii(_what_runs(ast.parse(source))))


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
