"""Starting values by name: reading them, and filling in those left out."""

import contextlib
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from gist_hmc.stan.data import Data
from gist_hmc.stan.model import BuiltModel
from gist_hmc.stan.names import steps_to, variable_of, whole_name
from gist_hmc.stan.values import as_array, in_shape
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

_MOST_COUPLED = 300  # coordinates to solve for with a dense Jacobian


def given_values(model: BuiltModel, given: Data) -> Vector:
    """In the order of `model.names`, with NaN for those left out."""
    values, variables = np.full(len(model.names), np.nan), model.columns
    known = {variable_of(name) for name in model.output_names}
    known |= {whole_name(name) for name in known}
    compound: dict[str, list[int]] = defaultdict(list)  # columns of tuples and complex variables
    for name, columns in variables.items():
        if whole_name(name) != name:
            compound[whole_name(name)] += columns.ravel().tolist()
    for name, value in given.values.items():
        with given.blaming(name):
            if name in variables:
                columns, cells = variables[name], as_array(value)
                if (shaped := in_shape(cells, columns.shape)) is None:
                    raise ValueError(f"has shape {cells.shape}, not {columns.shape}")
                if shaped.dtype.kind == "c" or np.isnan(shaped).any():
                    raise ValueError("holds NaN or a complex number where a real one is needed")
                values[columns] = shaped
            elif name in compound:
                values[compound[name]] = _cells(value, [model.paths[k] for k in compound[name]])
            elif name not in known and _count(value):  # a draw has derived and empty variables
                listed = ", ".join(dict.fromkeys(map(whole_name, variables)))
                raise GistError(f"init: {model.name} has no {name}; it has {listed}")
    return values


def _count(value: Any) -> int:
    """How many real numbers a value holds."""
    with contextlib.suppress(ValueError):
        return (array := as_array(value)).size * (2 if array.dtype.kind == "c" else 1)
    if isinstance(value, Mapping | list | tuple):
        return sum(map(_count, value.values() if isinstance(value, Mapping) else value))
    return as_array(value).size


def _cells(value: Any, paths: list[str]) -> list[float]:
    def follow(part: Any, path: str) -> float:
        steps = steps_to(path)
        for k, step in enumerate(steps, 1):
            if isinstance(part, Mapping):
                part = {str(key): item for key, item in part.items()}[step]  # type: ignore[index]
            elif k == len(steps) and path.endswith(("real", "imag")) and np.ndim(part) == 0:
                part = (complex(part).real, complex(part).imag)[int(step)]
            else:
                part = part[step if isinstance(step, int) else int(step) - 1]
        return float(as_array(part).item())

    with contextlib.suppress(LookupError, TypeError, RecursionError):
        cells = [follow(value, path) for path in paths]
        if _count(value) <= len(cells):
            return cells
    raise ValueError(f"must hold just the cells {', '.join(paths[:6])}{', …' * (len(paths) > 6)}")


def completed(model: BuiltModel, given: Vector, fallback: Vector) -> Vector:
    """An unconstrained position with the given values, and the others' values at `fallback`."""
    if not (left_out := np.isnan(given)).any():
        return model.unconstrain(given)
    values = np.where(left_out, model.constrain(fallback[None])[0], given)
    return model.unconstrain(values, exact=left_out)


def require_valid_values(model: BuiltModel, given: Vector) -> None:
    """Spare the search where the complaint is the same whatever the values left out."""
    complaints = []
    for near_zero in (0.01, -0.02):
        try:
            completed(model, given, np.full(model.target.dimension, near_zero))
        except GistError as error:
            complaints.append(str(error))
        else:
            return
    if len(set(complaints)) == 1:
        raise GistError(complaints[0])


def within_bounds(model: BuiltModel, given: Vector, fallback: Vector) -> Vector:
    """`fallback`, moved so that values left out follow the given ones that their bounds involve.

    An engine unconstrains all variables or none, so where a later one is in the way we solve.
    """
    theta, coordinates = fallback, model.coordinates
    free = np.zeros(0, np.intp)  # the coordinates of earlier variables that were left out
    for name, columns in model.columns.items():
        own, cells = coordinates.get(name, free[:0]).ravel(), columns.ravel()
        if np.isnan(given[cells]).any():
            free = np.concatenate([free, own])
            continue
        alone = np.full(given.shape, np.nan)
        alone[cells] = given[cells]
        with contextlib.suppress(GistError):
            if np.isfinite(moved := completed(model, alone, theta)[own]).all():
                theta = theta.copy()
                theta[own] = moved
                continue
        solutions = (_solve(model, theta, unknown, cells, given[cells]) for unknown in (own, free))
        theta = next((solution for solution in solutions if solution is not None), theta)
    return theta


def _solve(
    model: BuiltModel, theta: Vector, unknown: Any, cells: Any, wanted: Vector
) -> Vector | None:
    from scipy.optimize import least_squares
    from scipy.sparse import coo_array

    def at(values: Vector) -> Vector:
        moved = theta.copy()
        moved[unknown] = values
        return moved

    def misses(values: Vector) -> Vector:
        return model.constrain(at(values)[None])[0, cells] - wanted

    large = unknown.size > _MOST_COUPLED
    if not unknown.size or (large and unknown.size != cells.size):
        return None
    with contextlib.suppress(ValueError), np.errstate(all="ignore"):
        sparsity = None
        if large:  # as in an array with bounds, each cell should follow one coordinate
            follows, base = np.zeros(cells.size, int), misses(theta[unknown])
            for bit in 1 << np.arange(unknown.size.bit_length()):
                nudge = 1e-3 * (np.arange(unknown.size) & bit > 0)
                follows += bit * (misses(theta[unknown] + nudge) != base)
            sparsity = coo_array((np.ones(cells.size), (np.arange(cells.size), follows)))
        found = least_squares(misses, theta[unknown], jac_sparsity=sparsity, max_nfev=200)
        if np.allclose(found.fun + wanted, wanted, rtol=1e-6, atol=1e-6):
            return at(found.x)
    return None
