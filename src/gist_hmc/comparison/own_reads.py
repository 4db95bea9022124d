"""Seeing what a user's code imports and reads, through Python's audit events."""

import importlib.util
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gist_hmc.support.circumstances import circumstances
from gist_hmc.support.users_files import LIBRARY, LISTING, is_installed, name_of, state_of

_EVENTS = {"open", "import", "os.listdir", "os.scandir", "ctypes.dlopen", "sqlite3.connect"}
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC

# An audit hook cannot be removed, so the one hook serves whichever code is being watched.
_watched: list["Reads"] = []
_busy = threading.local()


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    if _watched and event in _EVENTS and not getattr(_busy, "is_noting", False):
        _busy.is_noting = True
        try:
            _watched[-1].see(event, arguments)
        finally:
            _busy.is_noting = False


sys.addaudithook(_hook)


def _caller() -> tuple[str, set[str]]:
    """The file whose code caused the event, and the standard modules that it went through."""
    through = set[str]()
    for frame, _ in traceback.walk_stack(sys._getframe()):
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in sys.stdlib_module_names:
            through.add(package)
        elif frame.f_code.co_filename != __file__:
            return frame.f_code.co_filename, through
    return "", through


def _is_housekeeping(path: Path, through: set[str]) -> bool:
    """Tracebacks quote source, searches for libraries try archives, and Numba keeps code."""
    is_search = through >= {"importlib", "zipfile"}
    return "linecache" in through or is_search or "__pycache__" in path.parts


class Reads:
    """What the code in one file has really used. The job's record gets the same.

    Attributes:
        states: by name, the state that each thing had just before it was first read.
    """

    def __init__(self, file: Path):
        self.states: dict[str, str | None] = {}
        self._written = set[str]()
        self._working_folder = Path.cwd()  # The user's code may leave it for a while.
        # A sampler may itself lie among the installed libraries.
        self._installed_home = file.parent if is_installed(file) else None

    def name_of(self, path: str | Path) -> str:
        return name_of(Path(path), self._working_folder)

    def is_users(self, path: str | Path) -> bool:
        is_at_home = self._installed_home and Path(path).is_relative_to(self._installed_home)
        return bool(is_at_home) or not is_installed(path)

    @contextmanager
    def watching(self) -> Iterator[None]:
        before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        _watched.append(self)
        sys.meta_path.append(self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            _watched.pop()
            sys.dont_write_bytecode = before

    def find_spec(self, module: str, folders: Any, target: Any = None) -> None:
        """Python asks this last, so the module is absent. If it appears, it may change a result."""
        if self.is_users(_caller()[0]):
            stem = module.rpartition(".")[2]
            for folder in filter(self.is_users, sys.path if folders is None else folders):
                self._note(self.name_of(Path(folder, f"{stem}.py")))
                self._note(self.name_of(Path(folder, stem, "__init__.py")))
            if folders is None:
                self._note(LIBRARY + module)

    def _note(self, name: str) -> None:
        if name not in self.states and name not in self._written:
            self.states[name] = state_of(name, self._working_folder)
            circumstances.note_read(name, self.states[name])

    def see(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "import":
            self._see_import(*arguments[:2])
        elif isinstance(arguments[0], str | bytes | os.PathLike):
            path = Path(os.fsdecode(arguments[0])).absolute()
            if not self.is_users(path):
                return
            if event in ("os.listdir", "os.scandir"):
                self._see_listing(path)
            else:
                self._see_file(path, is_written=event == "open" and bool(arguments[2] & _WRITING))

    def _see_import(self, module: str, extension_file: str | None) -> None:
        """Source files show when they are opened, so this is for extensions and libraries."""
        top = module.partition(".")[0]
        if extension_file:
            if self.is_users(extension_file):
                self._note(self.name_of(extension_file))
        elif top not in sys.modules and self.is_users(_caller()[0]):
            spec = None if top in sys.stdlib_module_names else importlib.util.find_spec(top)
            if spec and spec.origin and not self.is_users(spec.origin):
                self._note(LIBRARY + top)

    def _see_listing(self, folder: Path) -> None:
        """Python and libraries search the user's folder for modules, which is no use of data."""
        file, through = _caller()
        if self.is_users(file) and not through & {"importlib", "_frozen_importlib_external"}:
            self._note(LISTING + self.name_of(folder))

    def _see_file(self, path: Path, is_written: bool) -> None:
        if is_written:
            self._written.add(self.name_of(path))
        elif path.suffix == ".pyc" and (sys.pycache_prefix or path.parent.name == "__pycache__"):
            # Bytecode is trusted by its source's size and date, which an edit may leave as they
            # were. On this error, Python compiles the source instead.
            raise FileNotFoundError(path)
        elif not _is_housekeeping(path, _caller()[1]):
            self._note(self.name_of(path))
