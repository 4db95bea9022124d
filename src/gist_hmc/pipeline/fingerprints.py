"""Digests of files and of code, which comments, docstrings and layout leave unchanged."""

import ast
import functools
import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from gist_hmc.support.locations import PACKAGE

_BOOKKEEPING = PACKAGE / "pipeline" / "job.py"  # every script imports it, and it moves no number
_STAN_TOKEN = re.compile(r'//[^\n]*|/\*.*?\*/|("[^"\n]*"|[\w.]+|\S)', re.DOTALL)


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def file_digest(path: Path) -> str | None:
    """The SHA-256 of a file, or of those in a folder. None if it is not there."""
    if path.is_dir():
        return _sha256(repr([(one.name, file_digest(one)) for one in sorted(path.glob("[!.]*"))]))
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def program_digest(code: str) -> str:
    """The digest of a Stan program's tokens."""
    return _sha256(" ".join(filter(None, _STAN_TOKEN.findall(code))))


class _WhatRuns(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | None:
        for_types = isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING"
        return None if for_types else self.generic_visit(node)


def what_runs(source: str | bytes) -> ast.AST:
    """Python source without its comments, docstrings and imports for types."""
    return _WhatRuns().visit(ast.parse(source))


class _Module(NamedTuple):
    digest: str
    imports: list[Path]  # from this package


@functools.cache
def _module(source: Path) -> _Module:
    try:
        tree = what_runs(source.read_bytes())
    except (SyntaxError, ValueError):
        return _Module("", [])  # the job will say what is wrong with it
    names, imports = list[str](), list[Path]()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.Attribute) and node.attr == "import_module":
            imports += source.parent.glob("*.py")  # a catalog loads its neighbours by name
    for top, *parts in (name.split(".") for name in names):
        if top == PACKAGE.name and parts:
            imports.append(PACKAGE.joinpath(*parts).with_suffix(".py"))
    return _Module(_sha256(ast.unparse(tree)), list(filter(Path.is_file, imports)))


class Code(NamedTuple):
    digest: str
    modified: dict[str, int]  # when each of its files was, so that a job can see a later edit

    def is_unchanged(self) -> bool:
        return self.modified == _modified(list(map(Path, self.modified)))


def _modified(files: list[Path]) -> dict[str, int]:
    return {str(path): path.stat().st_mtime_ns for path in files if path.exists()}


@functools.cache
def code_behind(script: Path) -> Code:
    """A script, with all that it imports from this package. Snakemake sees only the script."""
    found, waiting = list[Path](), [script]
    while waiting:
        if (source := waiting.pop()) not in (*found, _BOOKKEEPING):
            found.append(source)
            waiting += _module(source).imports
    digest = _sha256("".join(sorted(_module(source).digest for source in found)))
    return Code(digest, _modified(found))
