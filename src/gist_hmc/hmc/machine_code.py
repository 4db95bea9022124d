"""Compiling functions, and keeping their machine code between runs.

This is the only file that uses Numba's inner parts. Where they fail, code is compiled afresh.

Numba's own cache checks only the file that defines a function, not those of the functions it calls;
it takes its folder from a global setting; and processes that share it can mix its files up.
"""

import functools
import hashlib
import inspect
import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba
import numpy as np

from gist_hmc.support.cache import mark_used, others_can_write, private_folder, prune
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import atomic
from gist_hmc.support.locations import PACKAGE, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorize; NaN and infinity keep their meaning.
REORDER_SUMS = {"reassoc", "contract"}
COMPILING = threading.RLock()  # or each chain's thread would compile the same function in turn
_C_FUNCTIONS: dict[Any, Any] = {}

# The parts of the package that hold compiled code, and all that they can import.
_LIBRARY = ("sampling", "warmup", "stan", "samplers", "framework", "hmc", "support")
_FOLDER = "machine-code"
_DIGEST_BYTES = hashlib.sha256().digest_size
# Those of Numba's settings that change the code that it makes.
_NUMBA_SETTINGS = (
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DEBUG_NRT",
    "ENABLE_AVX",
    "LOOP_VECTORIZE",
    "NRT_STATS",
    "OPT",
    "SLP_VECTORIZE",
    "USING_SVML",
)


def _shared_sources() -> str:
    """A digest of all the code that a compiled function can call outside its own file."""
    paths = sorted(path for part in _LIBRARY for path in (PACKAGE / part).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


_SOURCES = _shared_sources()  # as they were when imported


@functools.cache
def _source_of(definition: Any) -> bytes:
    """Read once: a file that is edited later no longer says what this process compiles."""
    return Path(inspect.getfile(definition)).read_bytes()


@functools.cache
def _say_once(level: int, message: str) -> None:
    logging.getLogger("gist_hmc").log(level, "%s", message)


def _digest(path: Path, code: bytes) -> bytes:
    """With the name in it, so that a sound file under another's name is refused too."""
    return hashlib.sha256(path.name.encode() + code).digest()


def _read(path: Path) -> bytes:
    """Damaged machine code would crash the process, and a stranger's would be run."""
    with path.open("rb") as file:
        if others_can_write(os.fstat(file.fileno())):
            raise PermissionError(path)
        digest, code = file.read(_DIGEST_BYTES), file.read()
    if digest != _digest(path, code):
        raise ValueError(f"{path} is damaged")
    return code


class CodeCache:
    """One file for each function, signature, state of the source, compiler and processor."""

    def __init__(self, function: Any):
        self._function, self._source = function, _source_of(function)

    def __getattr__(self, name: str) -> Any:
        """Whatever else Numba asks of a cache is answered as by one that keeps nothing."""
        from numba.core.caching import NullCache

        return getattr(NullCache(), name)

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = getattr(signature, "args", signature)
        samplers = [kind.instance_class for kind in arguments if hasattr(kind, "instance_class")]
        key = (
            self._function.__qualname__,
            str(signature),
            [_SOURCES, self._source, *map(_source_of, samplers)],
            codegen.magic_tuple(),  # the processor's name and features: nodes may share the folder
            [sys.version, numba.__version__, llvmlite.__version__, np.__version__],
            [repr(getattr(numba.config, name, None)) for name in _NUMBA_SETTINGS],
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
        return private_folder(_FOLDER) / f"{self._function.__name__}-{digest}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            path = self._path(sig, target_context.codegen())
            stored = pickle.loads(_read(path))
            mark_used(path)
            # This is all that loading needs. Numba's full set-up would take a quarter of a second.
            rtsys.initialize(target_context)
            return CompileResult._rebuild(target_context, *stored)
        except Exception:  # absent, refused, or in a form that cannot be rebuilt here
            _say_once(logging.INFO, "Compiling, which takes some seconds the first time.")
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        try:
            from numba.core import serialize

            if cres.library.has_dynamic_globals:  # addresses that hold only in this process
                return
            path, code = self._path(sig, cres.codegen), serialize.dumps(cres._reduce())
            path.unlink(missing_ok=True)  # or the new file would take a refused one's mode
            with atomic(path) as partial:
                partial.touch(0o600)
                partial.write_bytes(_digest(path, code) + code)
            prune(path.parent)
        except (GistError, OSError) as error:
            cause = getattr(error, "strerror", None) or str(error).rpartition(": ")[2]
            _say_once(
                logging.WARNING,
                f"warning: compiled code cannot be kept in {cache_folder()} ({cause}), so each run "
                "compiles it again. Set GIST_HMC_CACHE to a folder that only you can write to.",
            )
        except Exception:
            _say_once(logging.INFO, "This version of Numba's compiled code cannot be kept.")


def entry_point(function: Function, *, cache: bool = True) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    options: Any = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(**options)(function)
    if cache:
        dispatcher._cache = CodeCache(function)
    return dispatcher


def _compile_c_function(function: Callable[..., Any], signature: Any) -> Any:
    options: Any = {"error_model": "numpy", "fastmath": REORDER_SUMS, "forceinline": True}
    with suppress(ImportError, AttributeError, TypeError):
        from numba.core.ccallback import CFunc

        made: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
        made._cache = CodeCache(function)
        made.compile()
        return made
    return numba.cfunc(signature, **options)(function)


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function to be called through its `.address`, and so not once for each caller."""
    if getattr(numba.config, "DISABLE_JIT", 0):  # every chain comes here first, for its integrator
        raise GistError("NUMBA_DISABLE_JIT is set, but the samplers run only compiled; unset it")
    if function not in _C_FUNCTIONS:
        with COMPILING:
            if function not in _C_FUNCTIONS:
                _C_FUNCTIONS[function] = _compile_c_function(function, signature)
    return _C_FUNCTIONS[function]
