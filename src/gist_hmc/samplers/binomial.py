"""Binomial step generation: L ~ binomial(U, χ)."""

import math
from typing import NamedTuple

from gist_hmc.hmc.compiled import compiled
from gist_hmc.hmc.dice import Dice, categorical
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.hmc.orbit import MAX_STEPS, Orbit, State, flip_after, weights
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import CAP, Definition, number
from gist_hmc.samplers.rules.uturn import steps_to_uturn


class Binomial(NamedTuple):
    """α = L ~ binomial(U(θ, ρ), χ), and G(θ, ρ, L) = (S ∘ Φᴸ(θ, ρ), L)."""

    probability: float = 0.5  # χ
    max_steps: int = MAX_STEPS

    @property
    def reach(self) -> int:
        return self.max_steps

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[int, float]:
        uturn = steps_to_uturn(orbit, state, self.max_steps, MAX_ENERGY_ERROR, False)
        log_masses = weights(orbit, uturn + 1)
        for steps in range(uturn + 1):
            log_masses[steps] = _log_mass(steps, uturn, self.probability)
        steps = categorical(dice, log_masses, 0.0)
        return steps, log_masses[steps]

    def log_probability(self, orbit: Orbit, state: State, steps: int) -> float:
        uturn = steps_to_uturn(orbit, state, self.max_steps, MAX_ENERGY_ERROR, False)
        return _log_mass(steps, uturn, self.probability) if steps <= uturn else IMPOSSIBLE

    def involution(self, orbit: Orbit, state: State, steps: int) -> tuple[State, int]:
        return flip_after(state, steps), steps


@compiled
def _log_mass(k: int, n: int, chi: float) -> float:
    log_choose = math.lgamma(n + 1.0) - math.lgamma(k + 1.0) - math.lgamma(n - k + 1.0)
    return log_choose + k * math.log(chi) + (n - k) * math.log1p(-chi)


DEFINITION = Definition(
    lambda uturns, probability, max_steps: Binomial(probability, max_steps),
    {"probability": number(0.5, 0, 1, ends=False), "max_steps": CAP},
    variants={"binomial_0.5": {"probability": 0.5}, "binomial_0.8": {"probability": 0.8}},
)
