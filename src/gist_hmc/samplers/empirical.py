"""Empirical HMC (Wu, Stoehr and Robert 2018): path lengths learned in warm-up, then frozen.

The tuning distribution ignores the state, so there is no reverse search and no no-return.
"""

import math
from typing import NamedTuple

import numpy as np

from gist_hmc.hmc.dice import Dice, categorical
from gist_hmc.hmc.orbit import Orbit, State, flip_after
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import Definition
from gist_hmc.support.arrays import Vector


class Empirical(NamedTuple):
    """α = L, from a fixed table, and G(θ, ρ, L) = (S ∘ Φᴸ(θ, ρ), L)."""

    log_masses: Vector  # log p(L) for L = 1, 2, …

    @classmethod
    def from_uturns(cls, uturns: Vector, shortest: float, longest: float) -> "Empirical":
        """L is uniform between two fractions of a U-turn length picked from those given."""
        masses = np.zeros(math.ceil(longest * max(uturns)))
        for uturn in uturns:
            low, high = (max(1, round(share * uturn)) for share in (shortest, longest))
            masses[low - 1 : high] += 1 / (high - low + 1)
        with np.errstate(divide="ignore"):
            return cls(np.log(masses / masses.sum()))

    @property
    def reach(self) -> int:
        return self.log_masses.size

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[int, float]:
        steps = 1 + categorical(dice, self.log_masses, 0.0)
        return steps, self.log_masses[steps - 1]

    def log_probability(self, orbit: Orbit, state: State, steps: int) -> float:
        return self.log_masses[steps - 1] if 1 <= steps <= self.log_masses.size else IMPOSSIBLE

    def involution(self, orbit: Orbit, state: State, steps: int) -> tuple[State, int]:
        return flip_after(state, steps), steps


DEFINITION = Definition(
    lambda uturns: Empirical.from_uturns(uturns, 0.3, 0.8), always_learns=True, compared=False
)
