"""The orbit of one plain-Python transition, remembered so that no gradient is paid for twice.

A search, the involution and the reverse search all walk the same orbit. Walking back would round
differently from walking out, so remembering gradients is not enough: each step is stored in both
directions. The compiled samplers get the same from `hmc/orbit.py`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from typing import Any

import numpy as np

from gist_hmc.support.arrays import Vector

Density = Callable[[Vector], tuple[float, Vector]]  # θ ↦ (log μ(θ), ∇ log μ(θ))
Integrator = Callable[[Density, Vector, Vector, float], tuple[Vector, Vector]]

_MOST_COORDINATES = 2**22  # over all points, which then take about 350 MB


def _key(*values: Any) -> tuple[bytes, ...]:
    return tuple([np.asarray(value).tobytes() for value in values])


class RememberedOrbit:
    """It stands in for its target, and hands out copies, which a sampler may change."""

    def __init__(self, target: Density):
        self.target = target
        self._values: dict[tuple[bytes, ...], tuple[float, Vector]] = {}
        self._steps: dict[tuple[bytes, ...], tuple[Vector, Vector]] = {}

    def __call__(self, theta: Vector) -> tuple[float, Vector]:
        if (found := self._values.get(key := _key(theta))) is None:
            if len(self._values) * np.size(theta) > _MOST_COORDINATES:
                self._values, self._steps = {}, {}
            log_density, gradient = self.target(theta)
            found = self._values[key] = log_density, copy(gradient)
        return found[0], copy(found[1])

    def after(
        self, step: Integrator, theta: Vector, rho: Vector, h: float
    ) -> tuple[Vector, Vector]:
        """Where one reversible step leads. The results must not be changed in place."""
        if np.ndim(h) == 0 and h < 0:
            theta, rho = self.after(step, theta, -rho, -h)
            return theta, -rho
        if (found := self._steps.get(key := _key(theta, rho, h))) is None:
            found = self._steps[key] = step(self, theta, rho, h)
            if np.isfinite(found[1]).all():  # a path that has broken down cannot be retraced
                self._steps[_key(found[0], -found[1], h)] = copy(theta), -rho
        return found

    def forget_all_but(self, theta: Vector) -> None:
        key = _key(theta)
        self._values, self._steps = {key: self._values[key]} if key in self._values else {}, {}

    def stand_at(self, theta: Vector) -> float:
        """Forget all but this point, and give its log density."""
        log_density = self(theta)[0]
        self.forget_all_but(theta)
        return log_density


# A sampler is handed the user's own target, so its memory has to be found by other means.
_CURRENT: ContextVar[RememberedOrbit | None] = ContextVar("orbit", default=None)


def orbit_of(target: Density) -> RememberedOrbit:
    """The memory of the transition that is under way on this target, or else an empty one."""
    if isinstance(target, RememberedOrbit):
        return target
    current = _CURRENT.get()
    return current if current and current.target is target else RememberedOrbit(target)


@contextmanager
def remembering(target: Density) -> Iterator[RememberedOrbit]:
    token = _CURRENT.set(orbit := orbit_of(target))
    try:
        yield orbit
    finally:
        _CURRENT.reset(token)
