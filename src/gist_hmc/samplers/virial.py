"""The always-accepting leapfrog sampler: the orbit between two sign changes of the virial θ·ρ."""

from typing import NamedTuple

from gist_hmc.hmc.compiled import compiled
from gist_hmc.hmc.dice import Dice
from gist_hmc.hmc.orbit import (
    MAX_STEPS,
    Orbit,
    State,
    breaks_between,
    dot,
    flip_after,
    iterate,
    momentum,
    position,
)
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import CAP, Definition
from gist_hmc.samplers.rules.selection import Selection, draw_boltzmann, log_boltzmann, reverse


class Virial(NamedTuple):
    """J = [−Λ(S(θ, ρ)) : Λ(θ, ρ)], and i has Boltzmann weights.

    If the cap cuts J short, the proposal sees another J and is rejected as a no-return.
    """

    max_steps: int = MAX_STEPS

    @property
    def reach(self) -> int:
        return 2 * self.max_steps

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Selection, float]:
        low, high = _same_sign(orbit, state, self.max_steps)
        return draw_boltzmann(orbit, state, low, high, dice)

    def log_probability(self, orbit: Orbit, state: State, alpha: Selection) -> float:
        if _same_sign(orbit, state, self.max_steps) != (alpha.low, alpha.high):
            return IMPOSSIBLE
        return log_boltzmann(orbit, state, alpha)

    def involution(self, orbit: Orbit, state: State, alpha: Selection) -> tuple[State, Selection]:
        return reverse(state, alpha)


@compiled
def _virial(orbit: Orbit, point: int) -> float:
    return dot(position(orbit, point), momentum(orbit, point))


@compiled
def _steps_to_sign_change(orbit: Orbit, state: State, max_steps: int) -> int:
    """Λ: the least k ≥ 0 whose next step changes the sign of θ·ρ, or diverges."""
    for k in range(max_steps):
        here, after = iterate(state, k), iterate(state, k + 1)
        if breaks_between(orbit, here, after) or _virial(orbit, here) * _virial(orbit, after) < 0:
            return k
    orbit.capped = True
    return max_steps


@compiled
def _same_sign(orbit: Orbit, state: State, max_steps: int) -> tuple[int, int]:
    behind = _steps_to_sign_change(orbit, flip_after(state, 0), max_steps)
    return -behind, _steps_to_sign_change(orbit, state, max_steps)


DEFINITION = Definition(lambda uturns, max_steps: Virial(max_steps), {"max_steps": CAP})
