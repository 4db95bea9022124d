"""Numbers as people hold them (lists, arrays, columns of frames, text), as NumPy arrays.

A ValueError from here reads as the rest of a sentence that begins with the variable's name.
"""

import contextlib
import itertools
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from gist_hmc.support.resources import require_memory

DEEPEST = 32
_SEQUENCES, _PLAIN = {list, tuple}, {int, float, bool}


class Unreadable(NamedTuple):
    """Stands for a field that is faulty, which matters only if the field is used."""

    reason: str


def as_array(value: Any) -> NDArray[Any]:
    """Of booleans, integers, reals or complex numbers. An array of those is not copied."""
    try:
        return np.asarray(_numbers(value, 0))
    except OverflowError:
        raise ValueError("holds a number beyond 1.8e308, the largest that Stan has") from None


def in_shape(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any] | None:
    """Reshaped, if the two shapes differ only in sizes of 1 or are both empty."""
    if array.size == 0 and 0 in shape:
        return array.reshape(shape)
    alike = [size for size in array.shape if size != 1] == [size for size in shape if size != 1]
    return array.reshape(shape) if alike else None


def tuple_parts(value: Any, count: int) -> list[Any]:
    """From Stan's JSON form, {"1": …, "2": …}, or from a Python tuple."""
    keys = [str(k + 1) for k in range(count)]
    if isinstance(value, Unreadable):
        raise ValueError(value.reason)
    if isinstance(value, Mapping) and set(by_key := _by_text(value)) == set(keys):
        return [by_key[key] for key in keys]
    if isinstance(value, tuple | list) and len(value) == count:
        return list(value)
    raise ValueError(f'must be a tuple of {count} parts, which JSON writes as {{"1": …, "2": …}}')


def _by_text(value: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key): part for key, part in value.items()}


def _numbers(value: Any, depth: int) -> Any:
    if isinstance(value, str | int):
        return _number(value)
    if isinstance(value, Unreadable):
        raise ValueError(value.reason)
    if isinstance(value, list | tuple):
        return _nested(value, depth)
    if isinstance(value, range):
        require_memory(8 * len(value), f"{len(value):,} values")
        return np.arange(value.start, value.stop, value.step)
    if isinstance(value, Mapping):
        raise ValueError("is a mapping, where numbers are needed")
    if callable(getattr(value, "null_count", None)) and np.sum(np.asarray(value.null_count())):
        raise ValueError("holds null where a number is needed")  # polars would make it NaN
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "mM":
            raise ValueError("holds dates or durations; convert them to numbers in your own unit")
        if value.dtype.kind in "biufc" and not _has_masked_cells(value):
            return np.asarray(value)
    elif hasattr(value, "__array__"):
        with contextlib.suppress(RuntimeError, TypeError):  # a tensor may only have `tolist`
            return _numbers(np.asarray(value), depth)
    return _numbers(value.tolist(), depth) if hasattr(value, "tolist") else _number(value)


def _has_masked_cells(value: Any) -> bool:
    return hasattr(value, "mask") and bool(np.any(value.mask))


def _nested(rows: list[Any] | tuple[Any, ...], depth: int) -> NDArray[Any]:
    """A level at a time, so that plain numbers are never looked at one by one in Python."""
    shape, cells = [len(rows)], rows
    while depth + len(shape) <= DEEPEST and cells and set(map(type, cells)) <= _SEQUENCES:
        shape.append(_the_one(set(map(len, cells))))
        cells = list(itertools.chain.from_iterable(cells))
    if depth + len(shape) > DEEPEST:
        raise ValueError(f"is nested more than {DEEPEST} deep")
    if set(map(type, cells)) <= _PLAIN:
        return np.array(cells, np.float64).reshape(shape)
    parts = [cell if type(cell) is float else _numbers(cell, depth + len(shape)) for cell in cells]
    inner = _the_one({getattr(part, "shape", ()) for part in parts})
    return np.array(parts).reshape(*shape, *inner)


def _the_one(sizes: set[Any]) -> Any:
    if len(sizes) > 1:
        raise ValueError("has rows of different sizes")
    return sizes.pop()


def _number(value: Any) -> float | complex:
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            if "_" not in value:
                return float(value.replace("−", "-"))
        advice = "; write it with a decimal point and no separators" if "," in value else ""
        raise ValueError(f"holds the text {value!r:.40} where a number is needed{advice}")
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return complex(value)
    try:
        return float(value)
    except (TypeError, ValueError):
        shown = "null" if value is None else f"{value!r:.40}"
        raise ValueError(f"holds {shown} where a number is needed") from None


def to_json(value: Any) -> str:
    """Stan's JSON for arrays, and for dicts and lists of them."""
    return orjson.dumps(_writable(value), option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _writable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _writable(part) for name, part in value.items()}
    if isinstance(value, list):
        return [_writable(item) for item in value]
    if isinstance(value, str):
        return value
    array = np.asarray(value)
    if array.size == 0:
        return []
    if array.dtype.kind == "c":
        array = np.stack([array.real, array.imag], axis=-1)
    cells = np.ascontiguousarray(array) if array.ndim else array.item()
    if (finite := np.isfinite(array)).all():
        return cells
    # orjson writes null for each of these, in the order of the cells.
    words = [b'"Inf"' if x > 0 else b'"-Inf"' if x < 0 else b'"NaN"' for x in array[~finite]]
    pieces = orjson.dumps(cells, option=orjson.OPT_SERIALIZE_NUMPY).split(b"null")
    return orjson.Fragment(b"".join(a + b for a, b in zip(pieces, [*words, b""], strict=True)))
