"""Loading a user's sampler, and reporting its faults."""

import functools
import importlib
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.framework.own import require_sampler
from gist_hmc.support.errors import GistError

_MODULE = "own_sampler_"  # the start of its module's name, as its file may be called `random.py`


def _cause(error: BaseException) -> str:
    """Numba's errors run to pages, of which these lines say what it could not compile."""
    if not type(error).__module__.startswith("numba"):
        return str(error) if isinstance(error, GistError) else f"{type(error).__name__}: {error}"
    lines = [line.strip() for line in str(error).splitlines()]
    said = [line for line in lines if line and not line.startswith(("Failed in", "During:"))]
    places = [line for line in said if line.startswith("File") and _MODULE in line]
    where = f" on {places[0].rpartition(', ')[2].rstrip(':')}" if places else ""
    what = next((line for line in reversed(said) if line.startswith(_NUMBAS_WORDS)), said[0])
    return f"Numba cannot compile it{where}: {what.rstrip(':')}. It may run without `compiled`"


_NUMBAS_WORDS = ("Unknown attribute", "Untyped global", "Invalid use", "Cannot ", "No implement")


@contextmanager
def blaming(entry: OwnEntry) -> Iterator[None]:
    """A fault in a user's sampler is reported with its name, file and line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, MemoryError):
            raise
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if _MODULE in Path(frame.filename).name]
        where = f"{entry.record['file']}, line {lines[-1]}" if lines else entry.record["file"]
        raise GistError(f"sampler {entry.name} ({where}): {_cause(error)}") from None


@functools.cache
def _folder(digest: str) -> Any:
    return tempfile.TemporaryDirectory(prefix="gist-hmc-")


def load(entry: OwnEntry) -> tuple[Any, list[str]]:
    """The user's sampler, and the names of the modules that came with it."""
    folder, module = Path(_folder(entry.record["digest"]).name), _MODULE + entry.record["digest"]
    files = [f"{module}.py", *list(entry.record["sources"])[1:]]
    for file, source in zip(files, entry.record["sources"].values(), strict=True):
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(source, "utf-8")
    sys.path.insert(0, str(folder))
    kind = getattr(importlib.import_module(module), entry.class_name, None)
    if not isinstance(kind, type):
        raise GistError(f"the file has no class {entry.class_name}")
    require_sampler(sampler := kind(**entry.options))
    names = (file.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for file in files)
    return sampler, [name for name in names if name in sys.modules]
