"""Naming what a user's code has read, and telling whether that has changed since.

A name is that of a file, of a folder whose entries were listed, or of an installed library.
"""

import functools
import os
import site
import sysconfig
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from gist_hmc.support.digests import file_digest, python_digest, text_digest
from gist_hmc.support.locations import PACKAGE, cache_folder

LISTING, LIBRARY = "the list of files in ", "the installed library "
# These describe the machine, and would differ between the nodes of a cluster.
_SYSTEM = ("/proc", "/sys", "/etc", "/usr/lib", "/usr/share")


@functools.cache
def _installed_folders() -> list[Path]:
    python = [sysconfig.get_path(part) for part in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders = [*python, *site.getsitepackages(), site.getusersitepackages(), *_SYSTEM]
    return [Path(folder).resolve() for folder in folders] + [
        PACKAGE.resolve(),
        cache_folder().resolve(),
    ]


@functools.cache
def is_installed(path: str | Path) -> bool:
    """Whether a file belongs to Python, to a library or to the system, and so not to the user."""
    return any(map(Path(os.path.realpath(path)).is_relative_to, _installed_folders()))


def name_of(path: Path, working_folder: Path) -> str:
    """A file inside the working folder is named from there, so that the folder can be moved."""
    path = path.absolute()
    return str(path.relative_to(working_folder) if path.is_relative_to(working_folder) else path)


_distributions = functools.cache(metadata.packages_distributions)
# Planning asks about the same file once for every job that imported it.
_python_digest = functools.cache(python_digest)


def state_of(name: str, working_folder: Path = Path()) -> str | None:
    """A digest or a version, or None if there is no such thing. Comments in Python do not count."""
    if name.startswith(LIBRARY):
        providers = _distributions().get(name.removeprefix(LIBRARY), [])
        return " ".join(sorted(set(map(metadata.version, providers)))) or None
    with suppress(OSError):
        if name.startswith(LISTING):
            entries = {
                entry.name for entry in (working_folder / name.removeprefix(LISTING)).iterdir()
            }
            return text_digest(ascii(sorted(entries - {"__pycache__"})))
        if (path := working_folder / name).suffix == ".py":
            with suppress(SyntaxError, ValueError):
                return _python_digest(path.read_bytes())
        return file_digest(path) if path.is_file() else None
    return None
