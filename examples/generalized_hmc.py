"""Generalized HMC: one leapfrog step for each draw, and a momentum that is refreshed only in part.

The momentum outlives a transition, so this is no GIST sampler, and it is written as a generator.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np


def chain(
    target: Any, theta: Any, step_size: float, rng: np.random.Generator, persistence: float = 0.9
) -> Iterator[Any]:
    log_density, gradient = target(theta)
    rho = rng.standard_normal(theta.size)
    while True:
        rho = persistence * rho + (1 - persistence**2) ** 0.5 * rng.standard_normal(theta.size)
        midway = rho + step_size / 2 * gradient
        proposal = theta + step_size * midway
        new_log_density, new_gradient = target(proposal)
        new_rho = midway + step_size / 2 * new_gradient
        energy_gain = (new_rho @ new_rho - rho @ rho) / 2 - (new_log_density - log_density)
        if energy_gain < rng.exponential():
            theta, rho, log_density, gradient = proposal, new_rho, new_log_density, new_gradient
        else:
            rho = -rho  # Without this reversal, the chain would not keep the target's law.
        yield theta
