"""The paper's own sampler (its section 5) in plain NumPy, with its equation numbers.

The tests hold the compiled `samplers/gist.py` to this one.
"""

import math
from typing import NamedTuple

import numpy as np

from gist_hmc.framework.memory import Density, remembering
from gist_hmc.framework.step import hamiltonian, leapfrog
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.hmc.orbit import MAX_STEPS
from gist_hmc.support.arrays import Vector


def steps_to_uturn(
    target: Density, theta: Vector, rho: Vector, step_size: float, max_steps: int = MAX_STEPS
) -> int:
    """U(θ, ρ) of the paper's (33): the first n ≥ 1 with (θₙ − θ)·ρₙ < 0.

    The search also ends where the energy has changed by more than 1000, or is undefined.

    Args:
        target: a function from θ to (log density, gradient).
        theta: the position θ.
        rho: the momentum ρ.
        step_size: the time that one leapfrog step covers.
        max_steps: the most that it gives.

    Example:
        ```python
        assert gist_hmc.steps_to_uturn(lambda x: (-x @ x / 2, -x), np.ones(1), np.zeros(1), 1) == 4
        ```
    """
    with remembering(target), np.errstate(all="ignore"):
        position, start = theta, hamiltonian(target, theta, rho)
        for n in range(1, max_steps):
            position, rho = leapfrog(target, position, rho, step_size, 1)
            has_diverged = abs(hamiltonian(target, position, rho) - start) > MAX_ENERGY_ERROR
            if (position - theta) @ rho < 0 or has_diverged:
                return n
    return max_steps


def step_range(uturn: int, psi: float) -> range:
    """(35): L is uniform on max(1, ⌊ψU⌋) … U. With ψ = 0, that is (34)."""
    return range(max(1, math.floor(psi * uturn + 1e-9)), uturn + 1)  # or 0.7 × 90 would give 62


class Proposal(NamedTuple):
    theta: Vector
    acceptance: float
    forward: range  # the values that L could have had
    reverse: range  # the same, seen from the proposal


def propose(
    target: Density, theta: Vector, rho: Vector, steps: int, step_size: float, psi: float
) -> Proposal:
    """The involution G of (7), and the acceptance probability (9)."""
    proposal, final_rho = leapfrog(target, theta, rho, step_size, steps)
    forward = step_range(steps_to_uturn(target, theta, rho, step_size), psi)
    reverse = step_range(steps_to_uturn(target, proposal, -final_rho, step_size), psi)
    energy_error = hamiltonian(target, proposal, -final_rho) - hamiltonian(target, theta, rho)
    log_ratio = math.log(len(forward) / len(reverse)) - energy_error
    return Proposal(proposal, math.exp(min(0, log_ratio)) * (steps in reverse), forward, reverse)


def transition(
    target: Density, theta: Vector, step_size: float, psi: float, rng: np.random.Generator
) -> Vector:
    """Algorithm 1: draw ρ, draw L given θ and ρ, propose, and accept or reject."""
    rho = rng.standard_normal(theta.size)
    steps = rng.choice(step_range(steps_to_uturn(target, theta, rho, step_size), psi))
    proposal = propose(target, theta, rho, int(steps), step_size, psi)
    return proposal.theta if rng.random() < proposal.acceptance else theta
