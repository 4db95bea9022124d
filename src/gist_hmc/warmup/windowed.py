"""Warm-up: adapting the step size and the metric, on Stan's schedule.

It always runs our NUTS, which gets in from the tails without rejections. From 200 transitions on,
the step size that it finds is close to Stan's, so samplers can be compared at the same step.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.machine_code import entry_point
from gist_hmc.hmc.orbit import Orbit, energy
from gist_hmc.samplers.catalog import Recipe
from gist_hmc.samplers.gist import Gist
from gist_hmc.samplers.nuts import Nuts
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.warmup.context import IMPROPER, LARGEST_POSITION

_FIRST_FAST, _FIRST_SLOW, _LAST_FAST = 75, 25, 50  # iterations
_SMALLEST_STEP = 1e-200


class DualAveraging:
    """Hoffman and Gelman (2014), Algorithm 5, with their constants γ, t₀ and κ."""

    def __init__(self, step_size: float, target: float):
        self._centre, self._target = math.log(10 * step_size), target
        self._count, self._shortfall, self._log_average = 0, 0.0, math.log(step_size)

    def update(self, acceptance: float) -> float:
        self._count += 1
        self._shortfall += (self._target - acceptance - self._shortfall) / (self._count + 10)
        log_step = self._centre - math.sqrt(self._count) / 0.05 * self._shortfall
        self._log_average += (log_step - self._log_average) * self._count**-0.75
        return math.exp(min(log_step, 700))

    @property
    def average(self) -> float:
        return math.exp(self._log_average)


def metric_windows(iterations: int) -> list[range]:
    """The stretches, each twice the last, whose draws give successive estimates of the metric."""
    if iterations < 20:
        return []
    start, size, stop = _FIRST_FAST, _FIRST_SLOW, iterations - _LAST_FAST
    if start + size > stop:
        return [range(int(0.15 * iterations), iterations - max(5, int(0.1 * iterations)))]
    windows = []
    while start + 3 * size <= stop:
        windows.append(range(start, start + size))
        start, size = start + size, 2 * size
    return [*windows, range(start, stop)]


class _RunningCovariance:
    """Welford's updates, shrunk toward a small multiple of the identity as Stan does."""

    def __init__(self, dimension: int, dense: bool):
        self._count, self._mean, self._dense = 0, np.zeros(dimension), dense
        self._squares = np.zeros((dimension, dimension) if dense else dimension)

    def add(self, theta: Vector) -> None:
        self._count += 1
        before = theta - self._mean
        self._mean += before / self._count
        scale = 1 - 1 / self._count
        self._squares += scale * (np.outer(before, before) if self._dense else before**2)

    def estimate(self) -> Vector:
        n, covariance = self._count, self._squares / (self._count - 1)
        if not self._dense:
            return (n * covariance + 5e-3) / (n + 5)
        # The second term keeps a large covariance of low rank positive definite after rounding.
        return (n * covariance + np.diag(5e-3 + 1e-8 * n * np.diag(covariance))) / (n + 5)


@entry_point
def _mean_acceptance(orbit: Orbit, kept: int) -> float:
    """Stan's accept_stat for the orbit just used, whose start has traded places with `kept`."""
    total, initial = 0.0, energy(orbit, kept)
    for point in range(orbit.first, orbit.last + 1):
        if point != kept:
            total += math.exp(min(0.0, initial - energy(orbit, point)))
    return total / (orbit.last - orbit.first)


def _advance(chain: Chain, sampler: Nuts) -> tuple[Any, float]:
    report = chain.advance(sampler, 1).reports[0]
    kept = report["steps"] if report["accepted"] else 0
    return report, _mean_acceptance(chain.orbit, kept)


def _set_step_size(chain: Chain, step_size: float) -> None:
    if max(step_size, np.abs(chain.position).max()) > LARGEST_POSITION:
        raise GistError(IMPROPER)
    if step_size < _SMALLEST_STEP:
        raise GistError(
            "no step size is small enough to be accepted: the density may be discontinuous, "
            "or its gradient wrong"
        )
    chain.orbit.step_size = step_size


def _find_scale(chain: Chain) -> int:
    """Double or halve the step until one step's acceptance crosses 0.8. Gives the gradients."""
    one_step, position, gradients, factor = Nuts(max_depth=1), chain.position, 0, 0.0
    while True:
        too_small = _advance(chain, one_step)[1] > 0.8
        chain.start(position, chain.dice.rng)
        gradients += 2
        if factor and too_small != (factor > 1):
            return gradients
        factor = 2.0 if too_small else 0.5
        _set_step_size(chain, factor * chain.orbit.step_size)


def adapt(
    chain: Chain,
    iterations: int,
    metric: str,
    target_acceptance: float,
    tick: Callable[[int], None] = lambda transitions: None,
) -> int:
    """Warm a started chain up, calling `tick` after each transition. Gives the gradients spent."""
    sampler, gradients = Nuts(), 0
    windows = metric_windows(iterations) if metric != "unit" else []
    covariance, averaging = None, None
    for iteration in range(iterations):
        if averaging is None:
            gradients += _find_scale(chain)
            averaging = DualAveraging(chain.orbit.step_size, target_acceptance)
        report, acceptance = _advance(chain, sampler)
        gradients += int(report["gradients"])
        _set_step_size(chain, averaging.update(acceptance))
        if windows and iteration in windows[0]:
            covariance = covariance or _RunningCovariance(chain.target.dimension, metric == "dense")
            covariance.add(chain.position)
            if iteration == windows[0][-1]:
                chain.change_metric(covariance.estimate())
                windows, covariance, averaging = windows[1:], None, None
        tick(1)
    if averaging:
        _set_step_size(chain, averaging.average)
    return gradients


_LEARNING_SHARE, _LEAST_LEARNING = 0.3, 20  # of the warm-up's length; transitions


def learning_length(recipe: Recipe, warmup: int) -> int:
    """How many transitions to add to a warm-up, to learn path lengths from."""
    if recipe.learns and warmup == 0:
        remedy = "".join(f", or the option {option}" for option in recipe.learned_options)
        raise GistError(f"sampler: {recipe.name} needs a warm-up to learn path lengths{remedy}")
    return max(_LEAST_LEARNING, round(_LEARNING_SHARE * warmup)) if recipe.learns else 0


def learn_uturns(
    chain: Chain, transitions: int, tick: Callable[[int], None] = lambda transitions: None
) -> tuple[Vector, int]:
    """Advance by uniform GIST, and give the U(θ, ρ) that it met and the gradients that it spent."""
    uturns, gradients = np.empty(transitions), 0
    for n in range(transitions):
        report = chain.advance(Gist(0.0), 1).reports[0]
        uturns[n], gradients = report["forward_gradients"], gradients + int(report["gradients"])
        tick(1)
    return uturns, gradients
