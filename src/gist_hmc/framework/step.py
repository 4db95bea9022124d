"""The paper's framework in plain Python: the auxiliary-variable step, and Algorithm 1 on top.

This is the place to try a new sampler. The leapfrog samplers in this package are the same step,
compiled (`transition.py`).
"""

import math
from collections.abc import Callable
from copy import copy
from typing import Any, NamedTuple, Protocol

import numpy as np

from gist_hmc.framework.memory import Density, orbit_of, remembering
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

UNDEFINED_DENSITY = (
    "the log_density of its tuning distribution must be a number or -inf, not NaN or inf"
)


class Distribution(Protocol):
    def draw(self, rng: np.random.Generator) -> Any: ...

    def log_density(self, value: Any) -> float: ...


class Step(NamedTuple):
    theta: Any  # the next state of the chain
    acceptance: float
    accepted: bool
    no_return: bool  # p(v′ | θ′) = 0
    auxiliary: Any  # v; in a GIST step, (ρ, α)
    forward: Any  # the distribution that v was drawn from; in a GIST step, that of α


def auxiliary_step(
    theta: Any,
    log_density: Callable[[Any], float],
    conditional: Callable[[Any], Distribution],
    involution: Callable[[Any, Any], tuple[Any, Any]],
    rng: np.random.Generator,
) -> Step:
    """One step of a sampler with an auxiliary variable v, of which GIST is a case.

    It draws v ~ p(· | θ), sets (θ′, v′) = G(θ, v), and accepts θ′ with probability
    1 ∧ μ(θ′) p(v′ | θ′) / μ(θ) p(v | θ).

    Args:
        theta: the chain's state θ, of any type.
        log_density: the function log μ(θ), up to a constant.
        conditional: a function from θ to p(· | θ), which has `draw(rng)` and `log_density(v)`.
        involution: the function G(θ, v). It must undo itself and preserve volume.
        rng: the source of randomness.

    Returns:
        A named tuple. `theta` is the next state, `acceptance` the probability above, and
            `accepted` the outcome. `no_return` says whether p(v′ | θ′) was 0. `auxiliary` is v,
            and `forward` is p(· | θ).

    Example:
        ```python
        step = gist_hmc.auxiliary_step(  # random-walk Metropolis on a standard normal
            0.0,
            log_density=lambda x: -x * x / 2,
            conditional=lambda x: gist_hmc.Uniform(x - 1, x + 1),
            involution=lambda x, v: (v, x),
            rng=np.random.default_rng(1),
        )
        ```
    """
    forward = conditional(theta)
    v = forward.draw(rng)
    proposal, reverse_v = involution(theta, v)
    log_ratio, no_return = log_density(proposal) - log_density(theta), False
    if math.isfinite(log_ratio):
        log_reverse = conditional(proposal).log_density(reverse_v)
        no_return = log_reverse == -math.inf
        log_ratio += log_reverse - forward.log_density(v)
    acceptance = math.exp(min(0.0, log_ratio)) if log_ratio < math.inf else 0.0
    accepted = rng.random() < acceptance
    return Step(proposal if accepted else theta, acceptance, accepted, no_return, v, forward)


class _MomentumAndTuning:
    """p(ρ, α | θ) = normal(ρ | 0, I) p(α | θ, ρ)."""

    def __init__(self, theta: Vector, tuning: Callable[[Vector, Vector], Distribution]):
        self.theta, self.tuning = theta, tuning
        self.given_momentum: Distribution | None = None  # kept: it may hold a costly root
        self.value: Any = None  # This is the (ρ, α) whose density was asked for.
        self.is_defined = True

    def draw(self, rng: np.random.Generator) -> tuple[Vector, Any]:
        rho = rng.standard_normal(self.theta.size)
        self.given_momentum = self.tuning(self.theta, rho)
        return rho, self.given_momentum.draw(rng)

    def log_density(self, value: tuple[Vector, Any]) -> float:
        rho, alpha = self.value = value
        if self.given_momentum is None:
            self.given_momentum = self.tuning(self.theta, rho)
        log_tuning = self.given_momentum.log_density(alpha)
        self.is_defined = log_tuning < math.inf
        return -float(rho @ rho) / 2 + log_tuning


def _require_densities(ends: list[_MomentumAndTuning], target: Density) -> None:
    """NaN would pass for a rejection. It is excused if the proposal diverged, and had no chance."""
    if undefined := [end.value for end in ends if not end.is_defined]:
        start, proposal = (hamiltonian(target, end.theta, end.value[0]) for end in ends)
        if proposal - start <= MAX_ENERGY_ERROR:
            raise GistError(f"{UNDEFINED_DENSITY}, at α = {undefined[0][1]!r:.200}")


class GistSampler(Protocol):
    """A tuning distribution and a measure-preserving involution: all that Algorithm 1 needs."""

    def tuning(self, target: Any, theta: Vector, rho: Vector) -> Distribution:
        """p(· | θ, ρ)."""

    def involution(
        self, target: Any, theta: Vector, rho: Vector, alpha: Any
    ) -> tuple[Vector, Vector, Any]:
        """G(θ, ρ, α)."""


def gist_step(
    sampler: GistSampler, target: Density, theta: Vector, rng: np.random.Generator
) -> Step:
    """One GIST transition, the paper's Algorithm 1: `auxiliary_step` with v = (ρ, α).

    Args:
        sampler: an object with the methods `tuning` and `involution`.
        target: a function from θ to (log density, gradient).
        theta: the current position.
        rng: the source of randomness.

    Returns:
        The named tuple of `auxiliary_step`. Its `auxiliary` is the momentum and the tuning
            parameter (ρ, α), and `forward` is the distribution that α was drawn from.

    Raises:
        GistError: if the tuning distribution's `log_density` gives NaN or +∞, unless the proposal
            has diverged.

    Example:
        ```python
        class RandomSteps:
            def tuning(self, target, theta, rho):
                return gist_hmc.UniformInteger(1, 5)

            def involution(self, target, theta, rho, steps):
                theta, rho = gist_hmc.leapfrog(target, theta, rho, 0.3, steps)
                return theta, -rho, steps

        rng = np.random.default_rng(1)
        step = gist_hmc.gist_step(RandomSteps(), lambda x: (-x @ x / 2, -x), np.zeros(2), rng)
        print(step.theta, step.accepted)
        ```
    """

    ends: list[_MomentumAndTuning] = []

    def conditional(theta: Vector) -> Distribution:
        ends.append(
            _MomentumAndTuning(theta, lambda theta, rho: sampler.tuning(target, theta, rho))
        )
        return ends[-1]

    def involution(theta: Vector, v: tuple[Vector, Any]) -> tuple[Vector, tuple[Vector, Any]]:
        proposal, rho, alpha = sampler.involution(target, theta, *v)
        return proposal, (rho, alpha)

    with remembering(target) as orbit:
        step = auxiliary_step(theta, lambda theta: orbit(theta)[0], conditional, involution, rng)
        _require_densities(ends, target)
    return step._replace(forward=step.forward.given_momentum)


def run_gist(
    sampler: GistSampler, target: Density, theta: Vector, draws: int, rng: np.random.Generator
) -> Vector:
    """A bare chain of GIST transitions, with no warm-up and no diagnostics.

    Args:
        sampler: an object with the methods `tuning` and `involution`.
        target: a function from θ to (log density, gradient).
        theta: the starting point, which is not among the draws.
        draws: how many transitions to make.
        rng: the source of randomness.

    Returns:
        The positions, with shape (draws, dimension).

    Example:
        ```python
        rng = np.random.default_rng(1)  # RandomSteps is the sampler in gist_step's example
        draws = gist_hmc.run_gist(RandomSteps(), lambda x: (-x @ x / 2, -x), np.zeros(2), 100, rng)
        ```
    """
    theta = np.asarray(theta, dtype=np.float64)
    positions = np.empty((draws, theta.size))
    with remembering(target) as orbit:
        if not math.isfinite(orbit(theta)[0]):
            raise ValueError("the density is not finite at the starting point")
        for n in range(draws):
            positions[n] = theta = gist_step(sampler, target, theta, rng).theta
            orbit.stand_at(theta)
    return positions


def _leapfrog_step(target: Density, theta: Vector, rho: Vector, h: float) -> tuple[Vector, Vector]:
    """Algorithm 2."""
    rho = rho + h / 2 * target(theta)[1]
    theta = theta + h * rho
    return theta, rho + h / 2 * target(theta)[1]


def leapfrog(
    target: Density, theta: Vector, rho: Vector, step_size: float, steps: int
) -> tuple[Vector, Vector]:
    """Follow Hamilton's equations with the leapfrog integrator and unit mass.

    Within a transition it remembers the orbit, both ways. Steps that were taken before, or that
    lead back over them, cost no gradient.

    Args:
        target: a function from θ to (log density, gradient).
        theta: the position θ.
        rho: the momentum ρ.
        step_size: the time that one step covers.
        steps: how many to take.

    Returns:
        The position and the momentum at the end.

    Example:
        ```python
        theta, rho = gist_hmc.leapfrog(lambda x: (-x @ x / 2, -x), np.ones(2), np.ones(2), 0.1, 5)
        ```
    """
    orbit = orbit_of(target)
    for _ in range(steps):
        theta, rho = orbit.after(_leapfrog_step, theta, rho, step_size)
    return copy(theta), copy(rho)


def hamiltonian(target: Density, theta: Vector, rho: Vector) -> float:
    """The energy H(θ, ρ) = ρ·ρ / 2 − log density, and +∞ where the density is undefined.

    Args:
        target: a function from θ to (log density, gradient).
        theta: the position θ.
        rho: the momentum ρ.

    Example:
        ```python
        assert gist_hmc.hamiltonian(lambda x: (-x @ x / 2, -x), np.ones(2), np.ones(2)) == 2
        ```
    """
    with np.errstate(all="ignore"):
        energy = float(rho @ rho) / 2 - orbit_of(target)(theta)[0]
    return energy if math.isfinite(energy) else math.inf
