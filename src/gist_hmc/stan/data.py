"""Data as people bring it, put in its declared shapes and the strict JSON that engines read."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gist_hmc.stan.data_files import read_file
from gist_hmc.stan.declarations import Declaration
from gist_hmc.stan.program import Program
from gist_hmc.stan.values import as_array, in_shape, to_json, tuple_parts
from gist_hmc.support.errors import GistError
from gist_hmc.support.locations import user_path
from gist_hmc.support.resources import require_memory

_LARGEST_INTEGER = 2**31 - 1
_BYTES_AN_INTEGER, _BYTES_A_REAL = 100, 180  # at the peak, while an engine parses the JSON


@dataclass(frozen=True)
class Data:
    name: str  # what messages call it
    values: Mapping[str, Any]

    def for_program(self, program: Program) -> "Data":
        """Just the declared variables, as arrays of their types and shapes. Tuples are dicts."""
        checker = _DataChecker(self, program)
        try:
            for variable in program.declared("data"):
                checker.add(variable)
        except GistError:
            from gist_hmc.stan.interpreter.engine import translate

            translate(program)  # if the program is at fault, say so instead
            raise
        return Data(self.name, checker.done)

    @contextmanager
    def blaming(self, variable: str) -> Iterator[None]:
        """Complete the ValueErrors of `values.py` with the file and the variable."""
        try:
            yield
        except GistError:
            raise
        except ValueError as error:
            raise GistError(f"{self.name}: {variable} {error}") from None

    def arrays(self) -> dict[str, NDArray[Any]]:
        """After `for_program`: every array by name, with the parts of tuples as t:1, t:2."""
        return dict(leaf for name, value in self.values.items() for leaf in _leaves(name, value))

    def json(self) -> str:
        return to_json(self.values)


def read_data(source: Any, name: str = "data") -> Data:
    """From a file's path, a mapping, a table (a variable a column), or None."""
    if source is None:
        return Data(f"{name} (none given)", {})
    if isinstance(source, str | os.PathLike):
        return Data(str(source), read_file(user_path(source)))
    if hasattr(source, "items"):
        return Data(name, dict(source.items()))
    if hasattr(source, "collect"):  # a lazy frame
        source = source.collect()
    fields = getattr(getattr(source, "dtype", None), "names", None)
    columns = fields or getattr(source, "column_names", None) or getattr(source, "columns", None)
    if columns is None:
        raise GistError(f"{name}: must be a dict, a frame or a file, not {type(source).__name__}")
    return Data(name, {column: source[column] for column in columns})


def _leaves(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _leaves(f"{name}:{key}", part)
    elif isinstance(value, list):
        items = [dict(_leaves(name, item)) for item in value]
        for leaf in items[0] if items else ():
            yield leaf, np.stack([item[leaf] for item in items])
    else:
        yield name, value


class _DataChecker:
    """Fits variables to their declarations in order, as a size may depend on those before it."""

    def __init__(self, data: Data, program: Program):
        self._data, self._program = data, program
        self.done: dict[str, Any] = {}
        self._sizes: dict[str, int | None] = {}
        self._cells = self._bytes = 0

    def add(self, variable: Declaration) -> None:
        given = self._data.values
        if variable.name not in given and 0 not in map(self._size, variable.sizes):
            later = [v.name for v in self._program.declared("data") if v.name not in self.done]
            missing = ", ".join(name for name in later if name not in given)
            raise GistError(f"{self._data.name}: lacks {missing}, which {self._program.name} needs")
        # As in Stan, a variable without cells may be left out.
        self.done[variable.name] = self._fit(variable, given.get(variable.name, []))

    def _fit(self, variable: Declaration, value: Any) -> Any:
        sizes = [self._size(expression) for expression in variable.sizes]
        with self._data.blaming(variable.name):
            if variable.parts:
                return self._tuples(variable, value, sizes)
            array = as_array(value)
            if None not in sizes:  # otherwise the engine is left to check them
                array = self._shaped(variable, array, tuple(size or 0 for size in sizes))
            self._reserve(array.size, variable.kind)
            return _typed(array, variable.kind)

    def _size(self, expression: str) -> int | None:
        if expression not in self._sizes:
            size = self._sizes[expression] = self._evaluate(expression)
            if size is not None and size < 0:
                raise GistError(
                    f"{self._data.name}: {expression} is {size}, "
                    f"but {self._program.name} uses it as a size"
                )
        return self._sizes[expression]

    def _evaluate(self, expression: str) -> int | None:
        if expression.isdecimal():
            return int(expression[:20])
        if isinstance(known := self.done.get(expression), np.ndarray) and known.ndim == 0:
            return int(known.real) if np.isfinite(known) else None
        from gist_hmc.stan.interpreter.engine import integer_value

        return integer_value(expression, self._program, self.done)

    def _shaped(self, variable: Declaration, array: NDArray[Any], shape: tuple[int, ...]) -> Any:
        if (shaped := in_shape(array, shape)) is not None:
            return shaped
        pairs = in_shape(array, (*shape, 2))  # JSON writes a complex number as two reals
        if variable.kind.startswith("complex") and array.dtype.kind != "c" and pairs is not None:
            return np.ascontiguousarray(pairs, np.float64).view(np.complex128)[..., 0]
        found = f"has shape {list(array.shape)}" if array.ndim else "is one number"
        declared = f"{list(shape)}" if shape else "one number"
        if any(not expression.isdecimal() for expression in variable.sizes):
            declared += f", from [{', '.join(variable.sizes)}]"
        raise ValueError(f"{found}, but {self._program.name} declares {declared}")

    def _tuples(self, variable: Declaration, value: Any, sizes: list[int | None]) -> Any:
        if not sizes:
            parts = zip(variable.parts, tuple_parts(value, len(variable.parts)), strict=True)
            return {str(k): self._fit(*part) for k, part in enumerate(parts, 1)}
        if 0 in sizes:
            return []
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple) or sizes[0] not in (None, len(items)):
            if sizes[0] != 1:
                raise ValueError(f"must be a list of {variable.sizes[-len(sizes)]} tuples")
            items = [items]
        return [self._tuples(variable, item, sizes[1:]) for item in items]

    def _reserve(self, cells: int, kind: str) -> None:
        self._cells += cells
        self._bytes += cells * (_BYTES_AN_INTEGER if kind == "int" else _BYTES_A_REAL)
        size = f"{self._cells:,} values ({8 * self._cells / 1e9:,.1f} GB)"
        require_memory(self._bytes, f"{self._data.name}: to be loaded, its {size}", whole=True)


def _typed(array: NDArray[Any], kind: str) -> NDArray[Any]:
    if kind.startswith("complex"):
        return array.astype(np.complex128, copy=False)
    if array.dtype.kind == "c":
        raise ValueError(f"holds complex numbers, but is declared {kind}")
    reals = array.astype(np.float64, copy=False)
    if kind != "int":
        return reals
    if (wrong := reals[reals != np.floor(reals)]).size:
        raise ValueError(f"holds {wrong[0]} where an integer is needed")
    if (wrong := reals[(reals > _LARGEST_INTEGER) | (reals < -_LARGEST_INTEGER - 1)]).size:
        raise ValueError(f"holds {wrong[0]:.15g}, but Stan's integers end at ±{_LARGEST_INTEGER:,}")
    return reals.astype(np.int64)


def digest(*parts: Any) -> str:
    total = hashlib.sha256()
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        total.update(np.ravel(part).view(np.uint8).data if is_array else f"{part}\0".encode())
    return total.hexdigest()[:16]


class Origin(NamedTuple):
    program: Program
    data: Data  # already fitted to the program
    seed: int  # for random numbers in `transformed data`

    def identity(self) -> dict[str, str]:
        seed = self.seed if self.program.is_random("transformed data") else None
        # Adding zero makes −0.0 plain 0, as a file may spell it.
        values = (array + 0 for array in self.data.arrays().values())
        return {"program": digest(*self.program.words), "data": digest(seed, *values)}
