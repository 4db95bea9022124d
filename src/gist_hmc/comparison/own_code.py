"""A user's code: importing it where it lies, and running it so that its faults are named."""

import importlib
import importlib.util
import pickle
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.comparison.own_reads import Reads
from gist_hmc.framework.generator import ChainFunction
from gist_hmc.framework.own import is_chain_function, require_sampler
from gist_hmc.support.digests import text_digest
from gist_hmc.support.errors import GistError

# A file that lies in no package gets this one, so that relative imports work and any name will do.
_PACKAGE = "own_sampler_folder"
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_NUMBAS_WORDS = ("Unknown attribute", "Untyped global", "Invalid use", "Cannot ", "No implement")


def _name_in_package(file: Path) -> tuple[Path, str] | None:
    """If Python can import the file as part of a package: from which folder, and by what name."""
    root, parts = file.parent, [] if file.name == "__init__.py" else [file.stem]
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root, parts = root.parent, [root.name, *parts]
    if root == file.parent or file.suffix != ".py" or "." in file.stem:
        return None
    rival = importlib.util.find_spec(parts[0])
    is_taken = rival and rival.origin and not Path(rival.origin).is_relative_to(root / parts[0])
    return None if is_taken else (root, ".".join(parts))


def _import(file: Path) -> ModuleType:
    """Its neighbours can be imported by their plain names too, as a script's can."""
    importlib.invalidate_caches()
    in_package = _name_in_package(file)
    sys.path.insert(0, str(file.parent))
    if in_package:
        sys.path.insert(0, str(in_package[0]))
        return importlib.import_module(in_package[1])
    folder = ModuleSpec(_PACKAGE, None, is_package=True)
    folder.submodule_search_locations = [str(file.parent)]
    sys.modules[_PACKAGE] = importlib.util.module_from_spec(folder)
    name = f"{_PACKAGE}.{file.stem.replace('.', '_')}"
    loader = SourceFileLoader(name, str(file))
    spec = importlib.util.spec_from_file_location(name, file, loader=loader)
    assert spec
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def _with_options(function: Any, name: str, options: dict[str, Any]) -> ChainFunction:
    """Each chain gets its own copy of them, as it may change a list in place."""

    def chain(*arguments: Any) -> Any:
        return function(*arguments, **deepcopy(options))

    chain.__name__ = name
    return chain


def _numbas_cause(error: BaseException, files: list[str]) -> str:
    """Numba's errors run to pages, of which these lines say what it could not compile."""
    lines = [line.strip() for line in _COLOURS.sub("", str(error)).splitlines()]
    said = [line for line in lines if line and not line.startswith(("Failed in", "During:"))]
    places = [
        f" on {line.rpartition(', ')[2].rstrip(':')} of {file}"
        for line in said
        for file in files
        if line.startswith("File") and f'{Path(file).name}"' in line
    ]
    what = next((line for line in reversed(said) if line.startswith(_NUMBAS_WORDS)), said[0])
    where = places[0] if places else ""
    return f"Numba cannot compile it{where}: {what.rstrip(':')}. It may run without `compiled`"


def _is_constant(value: Any) -> bool:
    if type(value) is tuple:
        return all(map(_is_constant, value))
    return type(value) in (bool, int, float, str, np.ndarray) or isinstance(value, np.generic)


class OwnCode:
    """The code of one entry. A job loads only one, so no two users' modules can share a name."""

    def __init__(self, entry: OwnEntry):
        self.entry, self._file = entry, Path(entry.path).absolute()
        self.reads = Reads(self._file)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Around any use of it: note what it reads, and give a fault its name, file and line."""
        try:
            with self.reads.watching():
                yield
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            where, cause = self._place(error), self._cause(error)
            raise GistError(f"sampler {self.entry.name} ({where}): {cause}") from None

    def _place(self, error: BaseException) -> str:
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            if (file := self.reads.name_of(frame.filename)) in self.reads.states:
                return (
                    f"{self.entry.file if file == self.entry.path else file}, line {frame.lineno}"
                )
        return self.entry.file

    def _cause(self, error: BaseException) -> str:
        if type(error).__module__.startswith("numba"):
            return _numbas_cause(error, list(self.reads.states))
        return str(error) if isinstance(error, GistError) else f"{type(error).__name__}: {error}"

    def load(self) -> Any:
        """The sampler, with its options."""
        module = _import(self._file)
        for name, state in self.entry.checked.items():
            if name.endswith(".py") and self.reads.states.get(name, state) != state:
                raise GistError(f"{name} was edited after the check; run the workflow again")
        name, options = self.entry.attribute, self.entry.options
        found: Any = getattr(module, name, None)
        if self.entry.is_function:
            if not is_chain_function(found):
                raise GistError(f"the file has no function {name}")
            return _with_options(found, name, options)
        if not isinstance(found, type):
            hint = "; name a function with `function`" if callable(found) else ""
            raise GistError(f"the file has no class {name}{hint}")
        require_sampler(sampler := found(**options))
        return sampler

    def modules(self) -> list[str]:
        """The names of the user's own modules that it has imported."""
        files = {
            name: getattr(one, "__dict__", {}).get("__file__")
            for name, one in sys.modules.copy().items()
        }
        return [
            name
            for name, file in files.items()
            if isinstance(file, str) and self.reads.name_of(file) in self.reads.states
        ]

    def digest(self) -> str:
        """The key of its machine code: all that it has read, and the constants that are built in.

        Those may have come from where no reading shows, such as the environment.
        """
        constants = [
            pickle.dumps(value)
            for module in self.modules()
            for name, value in vars(sys.modules[module]).items()
            if not name.startswith("__") and _is_constant(value)
        ]
        states = list(self.reads.states.values())
        return text_digest(repr([self.entry.attribute, states, constants]))[:24]
