"""The GIST transition (Algorithm 1) on a leapfrog orbit: the one Metropolis step of all samplers.

A sampler is a NamedTuple of its settings with three methods, which are compiled into this loop:
the two halves of its tuning distribution p(α | θ, ρ), and its involution G. It may also have
a `macro_step`, which then makes the points of its orbit in place of a single leapfrog step.
"""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any, Protocol

import numba
import numpy as np
from numba import types
from numba.extending import overload_method

from gist_hmc.hmc.compiled import compiled, doubles
from gist_hmc.hmc.dice import Dice, coin, standard_normal
from gist_hmc.hmc.machine_code import COMPILING, entry_point
from gist_hmc.hmc.orbit import (
    Orbit,
    State,
    begin,
    energy,
    log_density,
    momentum,
    move_to,
    raw_log_density,
    unwhiten,
)
from gist_hmc.support.arrays import Vector

IMPOSSIBLE = -math.inf

TRANSITION = np.dtype(
    [
        ("log_density", "f8"),  # the target's own, at the draw
        ("log_jacobian", "f8"),  # what learned coordinates add to it
        ("energy", "f8"),
        ("acceptance", "f8"),  # a_GIST, from the general ratio
        ("step_size", "f8"),
        ("gradients", "i8"),  # all that were evaluated, whatever the outcome
        ("forward_gradients", "i8"),  # those spent on drawing α
        ("steps", "i8"),  # the proposal's index on the orbit
        ("accepted", "?"),
        ("no_return", "?"),  # p(α′ | θ′, ρ′) = 0
        ("divergent", "?"),
        ("capped", "?"),
    ],
    align=True,
)


class Sampler(Protocol):
    @property
    def reach(self) -> int:
        """How far from the start the sampler may look along the orbit."""

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Any, float]:
        """α ~ p(· | state), with log p(α | state); IMPOSSIBLE there means nothing to propose."""

    def log_probability(self, orbit: Orbit, state: State, alpha: Any) -> float:
        """log p(α | state)."""

    def involution(self, orbit: Orbit, state: State, alpha: Any) -> tuple[State, Any]:
        """G(state, α)."""


@functools.cache
def compile_method(name: str) -> None:
    """Let compiled code call a NamedTuple's method of this name."""

    def select(self: Any, *arguments: Any) -> Any:
        if not inspect.isfunction(method := getattr(self.instance_class, name, None)):
            return None
        implementation = compiled(method)

        def call(self: Any, *arguments: Any) -> Any:
            return implementation(self, *arguments)

        return call

    overload_method(types.BaseNamedTuple, name)(select)


for _name in ("draw", "log_probability", "involution"):
    compile_method(_name)


@compiled
def transition(sampler: Sampler, orbit: Orbit, dice: Dice, report: Any) -> None:
    # Gibbs: refresh the momentum, then the tuning parameter.
    standard_normal(dice, momentum(orbit, 0))
    begin(orbit)
    current = State(0, 1)
    alpha, log_forward = sampler.draw(orbit, current, dice)
    report.forward_gradients = orbit.gradients

    # Metropolis: a = 1 ∧ e^{−ΔH} p(α′ | θ′, ρ′) / p(α | θ, ρ).
    proposal, reverse_alpha = sampler.involution(orbit, current, alpha)
    energy_change = energy(orbit, proposal.point) - energy(orbit, current.point)
    report.acceptance, report.no_return = 0.0, False
    if log_forward > IMPOSSIBLE and energy_change < math.inf:
        log_reverse = sampler.log_probability(orbit, proposal, reverse_alpha)
        report.no_return = log_reverse == IMPOSSIBLE
        report.acceptance = math.exp(min(0.0, log_reverse - log_forward - energy_change))
    report.accepted = coin(dice, report.acceptance)

    kept = proposal.point if report.accepted else current.point
    report.steps, report.gradients = proposal.point, orbit.gradients
    report.step_size = orbit.refined_step
    report.divergent, report.capped = orbit.divergent, orbit.capped
    report.energy, report.log_density = energy(orbit, kept), raw_log_density(orbit, kept)
    report.log_jacobian = log_density(orbit, kept) - report.log_density
    move_to(orbit, kept)


# How a run of transitions goes, besides the sampler.
PACE = np.dtype(
    [
        ("repeats", "i8"),  # transitions for each draw
        ("adaptation_rate", "f8"),  # 0 keeps the step size fixed
        ("target_acceptance", "f8"),
        ("largest_step", "f8"),
    ]
)


@compiled
def _adapt_step(orbit: Orbit, pace: Any, report: Any) -> None:
    """Robbins and Monro's update, at a falling rate. A step that had to be halved has failed."""
    acceptance = report.acceptance if orbit.refined_step == orbit.step_size else 0.0
    if orbit.macro_steps:  # NUTS always accepts, so it is judged by its points, as in Stan
        met_a_wall = 1.0 * report.divergent  # which no step would have avoided
        acceptance = max(acceptance, met_a_wall) * orbit.macro_acceptance / orbit.macro_steps
    report.step_size = orbit.step_size
    change = math.exp(pace.adaptation_rate * (acceptance - pace.target_acceptance))
    orbit.step_size = min(orbit.step_size * change, pace.largest_step)
    pace.adaptation_rate /= 1 + pace.adaptation_rate / 8


def _run(
    sampler: Sampler, orbit: Orbit, dice: Dice, pace: Any, draws: Vector, reports: Any
) -> None:
    """In learned coordinates, rows of `draws` with room for it get the gradient too."""
    width = draws.shape[1]
    for n in range(reports.size):
        report, gradients, divergent = reports[n], 0, False
        for _ in range(pace.repeats):
            transition(sampler, orbit, dice, report)
            gradients, divergent = gradients + report.gradients, divergent or report.divergent
        report.gradients, report.divergent = gradients, divergent
        if pace.adaptation_rate:
            _adapt_step(orbit, pace, report)
        unwhiten(orbit, 0, doubles(draws.ctypes.data + 8 * width * n, width))


# For each kind of sampler: Numba's dispatcher, which keeps the machine code alive, and that code.
_CHAINS: dict[tuple[type, ...], tuple[Any, Callable[..., None]]] = {}


def run_chain(sampler: Any, *state: Any) -> None:
    """`_run`, compiled whole for each kind of sampler.

    Numba would work out the arguments' types at every call, which takes as long as a short run.
    """
    kinds = type(sampler), *map(type, sampler)
    if kinds not in _CHAINS:
        with COMPILING:
            if kinds not in _CHAINS:
                function: Any = entry_point(_run, cache=kinds[0].__module__.startswith("gist_hmc."))
                signature = tuple(map(numba.typeof, (sampler, *state)))
                _CHAINS[kinds] = function, function.compile(signature)
    _CHAINS[kinds][1](sampler, *state)
