"""The array types of positions and draws, and checks of a chain's stored arrays.

Stored arrays may come from any file, and compiled code trusts them.
"""

import math
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from gist_hmc.support.errors import GistError

Vector = NDArray[np.float64]
Snapshot = dict[str, NDArray[Any]]  # numbers, flags and text by name, so a file can hold them


Shape = tuple[int | None, ...]  # None stands for any length
_SMALLEST = float(np.finfo(float).tiny)


class DamagedState(GistError):
    """A stored state that no run could have left."""


def refuse(name: str, fault: str) -> NoReturn:
    raise DamagedState(f"a chain's stored state is damaged: {name} {fault}")


def stored(state: Snapshot, name: str, dtype: Any, shape: Shape = ()) -> NDArray[Any]:
    """The array of that name, which must have this type and shape."""
    if not isinstance(array := state.get(name), np.ndarray):
        refuse(name, "is missing")
    if array.dtype.kind != "U" if dtype is str else array.dtype != dtype:
        refuse(name, f"has the type {array.dtype}")
    if array.ndim != len(shape) or any(
        wanted not in (None, length) for wanted, length in zip(shape, array.shape, strict=True)
    ):
        refuse(name, f"has the shape {array.shape}")
    return array


def reals(
    state: Snapshot, name: str, shape: Shape = (), low: float = -math.inf, high: float = math.inf
) -> NDArray[np.float64]:
    """Finite numbers from `low` to `high`, both included."""
    array = stored(state, name, np.float64, shape)
    if not (np.isfinite(array) & (array >= low) & (array <= high)).all():
        refuse(name, "is out of range")
    return array


def positives(state: Snapshot, name: str, shape: Shape = ()) -> NDArray[np.float64]:
    return reals(state, name, shape, _SMALLEST)


def integers(state: Snapshot, name: str, shape: Shape, low: int, high: int) -> NDArray[np.int64]:
    """From `low` to `high`, both included."""
    array = stored(state, name, np.int64, shape)
    if not ((array >= low) & (array <= high)).all():
        refuse(name, "is out of range")
    return array


def indices(state: Snapshot, name: str, end: int, shape: Shape = (None,)) -> NDArray[np.int64]:
    """Distinct places in an array of length `end`."""
    array = integers(state, name, shape, 0, end - 1)
    if np.unique(array).size < array.size:
        refuse(name, "has an index twice")
    return array
