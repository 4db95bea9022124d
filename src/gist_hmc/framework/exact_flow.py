"""The exact flow of a diagonal Gaussian, the first roots of its U-turn conditions, and the samplers
of the paper's section 3 that need no integrator."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gist_hmc.framework.distributions import Exponential, Uniform
from gist_hmc.hmc.compiled import vectorized
from gist_hmc.hmc.machine_code import entry_point
from gist_hmc.support.arrays import Vector

_RUNGS = 2.0 ** -np.arange(0, 40, 0.5)  # the step lengths whose sines and cosines are tabulated
_ROOT_TOLERANCE = 1e-11


class Gaussian:
    """normal(0, diag(σ²)). Calling it gives the log density and its gradient."""

    def __init__(self, sd: Vector):
        self.sd, self._frequency = sd, 1 / sd
        self._precision = self._frequency**2
        self._steps = sd.max() * _RUNGS
        angles = np.outer(self._steps, self._frequency)
        self._cosines, self._sines = np.cos(angles), np.sin(angles)

    def __call__(self, theta: Vector) -> tuple[float, Vector]:
        gradient = -self._precision * theta
        return float(gradient @ theta) / 2, gradient

    def flow(self, theta: Vector, rho: Vector, time: float) -> tuple[Vector, Vector]:
        """φ_t(θ, ρ)."""
        angle = time * self._frequency
        cos, sin = np.cos(angle), np.sin(angle)
        return cos * theta + self.sd * sin * rho, cos * rho - self._frequency * sin * theta

    def first_root(self, theta: Vector, rho: Vector, weight: float, offset: Vector) -> float:
        """The first t > 0 at which f(t) = (weight θ_t − offset) · ρ_t falls to zero."""
        return _first_root(
            theta * self._frequency,
            rho.copy(),
            float(weight),
            offset,
            self.sd,
            self._frequency,
            self._steps,
            self._cosines,
            self._sines,
        )


@vectorized
def _curvature_bound(x: Vector, rho: Vector, weight: float, offset: Vector, omega: Vector) -> float:
    """C ≥ |f″(t)| for all t. Each (θ/σ, ρ) circles at its own frequency ω and a fixed radius."""
    bound = 0.0
    for k in range(x.size):
        radius = math.sqrt(x[k] ** 2 + rho[k] ** 2)
        bound += radius * omega[k] * (2 * abs(weight) * radius + abs(offset[k]) * omega[k])
    return bound


@vectorized
def _value_and_slope(
    x: Vector, rho: Vector, weight: float, offset: Vector, sd: Vector, omega: Vector
) -> tuple[float, float]:
    value = slope = 0.0
    for k in range(x.size):
        lever = weight * sd[k] * x[k] - offset[k]
        value += lever * rho[k]
        slope += weight * rho[k] ** 2 - lever * omega[k] * x[k]
    return value, slope


@vectorized
def _rotate(x: Vector, rho: Vector, cos: Vector, sin: Vector) -> None:
    for k in range(x.size):
        x[k], rho[k] = cos[k] * x[k] + sin[k] * rho[k], cos[k] * rho[k] - sin[k] * x[k]


@entry_point
def _first_root(
    x: Vector,
    rho: Vector,
    weight: float,
    offset: Vector,
    sd: Vector,
    omega: Vector,
    steps: Vector,
    cosines: Vector,
    sines: Vector,
) -> float:
    """Advance only as far as f + f′Δ − CΔ²/2 stays positive, so that no root can be skipped."""
    curvature, time = _curvature_bound(x, rho, weight, offset, omega), 0.0
    while True:
        value, slope = _value_and_slope(x, rho, weight, offset, sd, omega)
        safe = (slope + math.sqrt(slope**2 + 2 * curvature * max(value, 0.0))) / curvature
        pinned_down = curvature * safe**2 < -slope * _ROOT_TOLERANCE
        if pinned_down or not safe > steps[-1]:
            return time + safe
        rung = 0
        while steps[rung] > safe:
            rung += 1
        _rotate(x, rho, cosines[rung], sines[rung])
        time += steps[rung]


Interval = tuple[float, float, float]


def angle_uturn(target: Gaussian, theta: Vector, rho: Vector) -> float:
    """τ = inf{t > 0 : ρ · ρ_t ≤ 0}."""
    return target.first_root(theta, rho, 0, -rho)


def distance_uturn(target: Gaussian, theta: Vector, rho: Vector) -> float:
    """τ = inf{t > 0 : (θ_t − θ) · ρ_t < 0}, where |θ_t − θ|² first falls."""
    return target.first_root(theta, rho, 1, theta)


def virial_zero(target: Gaussian, theta: Vector, rho: Vector) -> float:
    """τ = inf{t ≥ 0 : θ_t · ρ_t = 0}."""
    return target.first_root(theta, rho, math.copysign(1, theta @ rho), np.zeros_like(theta))


class _FlowForTime:
    def involution(
        self, target: Gaussian, theta: Vector, rho: Vector, time: float
    ) -> tuple[Vector, Vector, float]:
        """G(θ, ρ, α) = (S ∘ φ_α(θ, ρ), α)."""
        theta, rho = target.flow(theta, rho, time)
        return theta, -rho, time


@dataclass(frozen=True)
class RandomizedHmc(_FlowForTime):
    """α ~ exponential, whatever the state."""

    mean_time: float

    def tuning(self, target: Gaussian, theta: Vector, rho: Vector) -> Exponential:
        return Exponential(self.mean_time)


@dataclass(frozen=True)
class ExactGist(_FlowForTime):
    """α ~ uniform[0, τ(θ, ρ)]."""

    uturn: Callable[[Gaussian, Vector, Vector], float]

    def tuning(self, target: Gaussian, theta: Vector, rho: Vector) -> Uniform:
        return Uniform(0.0, self.uturn(target, theta, rho))


class _EndsAndTime(NamedTuple):
    """p(a, b, t): the ends are fixed by the state, and t is uniform between them."""

    time: Uniform

    def draw(self, rng: np.random.Generator) -> Interval:
        return self.time.low, self.time.high, self.time.draw(rng)

    def log_density(self, value: Interval) -> float:
        a, b, t = value
        same_ends = max(abs(a - self.time.low), abs(b - self.time.high)) < 1e-7  # up to rounding
        return self.time.log_density(t) if same_ends else -math.inf


class ExactVirial:
    """α = (a, b, t): t is uniform between the zeros of θ·ρ on either side. Always accepted."""

    def tuning(self, target: Gaussian, theta: Vector, rho: Vector) -> _EndsAndTime:
        behind, ahead = virial_zero(target, theta, -rho), virial_zero(target, theta, rho)
        return _EndsAndTime(Uniform(-behind, ahead))

    def involution(
        self, target: Gaussian, theta: Vector, rho: Vector, alpha: Interval
    ) -> tuple[Vector, Vector, Interval]:
        a, b, t = alpha
        theta, rho = target.flow(theta, rho, t)
        return theta, -rho, (t - b, t - a, t)
