"""Where chains start."""

import numbers
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from gist_hmc.hmc.target import why_undefined
from gist_hmc.sampling.adapters.base import Adapter
from gist_hmc.sampling.models import AnyModel, FunctionModel
from gist_hmc.stan import inits
from gist_hmc.stan.data import Data, read_data
from gist_hmc.stan.messages import nan_suspects
from gist_hmc.stan.nuts import RADIUS, SHRINKING
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

_TRIES, _FURTHER_TRIES = 100, 10  # in Stan's search for a starting point, and at each later stage
_STEEP = 1e8  # a chain may never get away from such a gradient, so gentler starts are preferred

Placement = Callable[[Vector], Vector]  # from a random position to one that honours the init


def inits_by_chain(init: Any, chains: int) -> list[Any]:
    """For each chain: None, constrained values by name, an unconstrained vector, or a number."""

    def one(given: Any) -> Any:
        if isinstance(given, str | os.PathLike) or hasattr(given, "keys"):
            return read_data(given, "init")
        try:
            vector = None if given is None else np.asarray(given, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise GistError("init: must be a dict, a JSON file or an array of numbers") from None
        is_number = isinstance(given, numbers.Real)
        return vector if vector is None or is_number else np.atleast_1d(vector)

    listed = isinstance(init, list | tuple) or (isinstance(init, np.ndarray) and init.ndim > 0)
    several = listed and len(init) > 0
    if not several or isinstance(init[0], int | float | np.number):
        return [one(init)] * chains
    if len(init) != chains:
        raise GistError(f"init: has {len(init)} starting points for {chains} chains")
    return [one(given) for given in init]


def find_start(
    model: AnyModel, init: Any, rng: np.random.Generator, radius: float = RADIUS
) -> Vector:
    """A point with a finite density and gradient.

    What `init` leaves open is uniform on ±radius, or on ever less if no such point will do.
    """
    dimension = model.target.dimension
    if isinstance(init, np.ndarray) and init.ndim == 0:
        if dimension > 1 and 0 <= init < np.inf:  # a radius, as in Stan
            return find_start(model, None, rng, float(init))
        init = init.reshape(1)
    failures: list[str] = []
    for place, width, tries in _rounds(model, init, radius):
        usable, reason, refusal = [], "", ""
        for _ in range(tries if width else 1):
            try:
                theta = place(rng.uniform(-width, width, dimension))
            except GistError as error:  # a value left out may break a bound set by a given one
                refusal = str(error)
                continue
            if theta.shape != (dimension,):
                raise GistError(f"init: needs {dimension} unconstrained numbers, not {theta.size}")
            if (why := why_undefined(model.target, theta)) is not None:
                reason = why
                continue
            usable.append((float(np.abs(model.target(theta)[1]).max()), theta))
            if usable[-1][0] < _STEEP:
                break
        if usable:
            return min(usable, key=lambda candidate: candidate[0])[1]
        where = f"any random point within ±{radius:g} or less" if radius else "zero"
        cannot = f"cannot start at {where if init is None else 'the given init'}: {reason}"
        failures.append(f"{model.name}: {cannot}" if reason else refusal)
    raise GistError(failures[0].rstrip(".") + nan_suspects(model.data))


def _rounds(model: AnyModel, init: Any, radius: float) -> Iterator[tuple[Placement, float, int]]:
    """The stages of the search: how to place a random point, its radius, and how many to try."""
    if isinstance(init, Mapping):
        init = read_data(init, "init")
    if isinstance(init, Data) and isinstance(model, FunctionModel):
        init = model.start_from(init)
    if isinstance(init, np.ndarray):
        yield lambda _: init, 0.0, 1
    elif isinstance(model, Adapter):
        centre, is_open = model.start(init)

        def around(shift: Vector) -> Vector:
            return centre + is_open * shift

        yield around, radius * is_open.any(), _TRIES
        yield from ((around, radius * share, _FURTHER_TRIES) for share in SHRINKING)
    elif init is None or isinstance(model, FunctionModel):
        yield np.asarray, radius, _TRIES
        yield from ((np.asarray, radius * share, _FURTHER_TRIES) for share in SHRINKING)
    else:
        given = inits.given_values(model, init)
        inits.require_valid_values(model, given)
        partial = bool(np.isnan(given).any())
        yield lambda theta: inits.completed(model, given, theta), radius * partial, _TRIES

        def follow_bounds(theta: Vector) -> Vector:
            return inits.completed(model, given, inits.within_bounds(model, given, theta))

        if partial:
            yield from (
                (follow_bounds, radius * share, _FURTHER_TRIES) for share in (1, *SHRINKING)
            )
