"""Digests of files and of code, which comments, docstrings and layout leave unchanged."""

import ast
import functools
import hashlib
import re
from pathlib import Path
from typing import Any

from gist_hmc.support.files import read_text

_STAN_TOKEN = re.compile(r'//[^\n]*|/\*.*?\*/|("[^"\n]*"|[\w.]+|\S)', re.DOTALL)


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
