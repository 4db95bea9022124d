"""A sampler that is a generator, `chain(target, theta, step_size, rng)`, and its draws' cost."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gist_hmc.framework.memory import Density, RememberedOrbit, remembering
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

ChainFunction = Callable[[Density, Vector, float, np.random.Generator], Any]


class CountedTarget:
    """The `target` that a generator is given. Where it is undefined, it gives −∞ and NaN."""

    def __init__(self, density: Density):
        self._density, self.calls = density, 0
        self._free_at: Vector | None = None

    def begin(self, start: Vector) -> None:
        """A chain's first call is free if it is at the start, as it is for our samplers."""
        self._free_at, self._shape, self.calls = start, start.shape, 0

    def __call__(self, theta: Vector) -> tuple[float, Vector]:
        if (theta := np.asarray(theta, np.float64)).shape != self._shape:
            raise GistError(f"target takes one θ of shape {self._shape}, not {theta.shape}")
        self.calls += self._free_at is None or not np.array_equal(theta, self._free_at)
        self._free_at = None
        log_density, gradient = self._density(theta)
        if not math.isfinite(log_density):
            return -math.inf, np.full(self._shape, np.nan)
        return log_density, gradient


def _as_draw(value: Any, like: Vector) -> Vector:
    """A copy, since the generator may go on to change its array."""
    try:
        theta = np.array(value, np.float64).reshape(like.shape)
    except (TypeError, ValueError):
        raise GistError(
            f"sampler: it must yield one θ of {like.size} numbers for each draw, and nothing else; "
            f"it yielded {value!r:.200}"
        ) from None
    if not np.isfinite(theta).all():
        raise GistError(f"sampler: it yielded a θ that is not finite, {value!r:.200}")
    return theta


def generated(
    function: ChainFunction,
    target: CountedTarget,
    start: Vector,
    step_size: float,
    rng: np.random.Generator,
) -> Iterator[tuple[Vector, int]]:
    """One chain's draws without end, each with the calls of `target` that it took.

    `leapfrog` and its kin remember the orbit within a draw, and the last draw's own gradient.
    """
    target.begin(start)
    orbit, draws = RememberedOrbit(target), function(target, start.copy(), step_size, rng)
    if not isinstance(draws, Iterator):
        raise GistError(f"sampler: a function must yield its draws; it returned {draws!r:.200}")
    while True:
        with remembering(orbit), np.errstate(all="ignore"):  # A divergent path overflows.
            try:
                theta = _as_draw(next(draws), start)
            except StopIteration:
                raise GistError(
                    "sampler: it must yield draws without end, but it stopped"
                ) from None
        orbit.forget_all_but(theta)
        calls, target.calls = target.calls, 0
        yield theta, calls
