"""Randomized HMC on the leapfrog integrator: a path length that ignores the state."""

import math
from typing import Any, NamedTuple

from gist_hmc.hmc.compiled import compiled
from gist_hmc.hmc.dice import Dice, coin
from gist_hmc.hmc.orbit import MAX_STEPS, Orbit, State, flip_after
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import CAP, LEARNED, Definition, number
from gist_hmc.support.arrays import Vector


class Randomized(NamedTuple):
    """α = L, geometric on 1, 2, … (the exponential's discrete form) and cut off at the cap."""

    mean_steps: float = 8.0
    max_steps: int = MAX_STEPS

    @property
    def reach(self) -> int:
        return self.max_steps

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[int, float]:
        steps = 1
        while steps < self.max_steps and not coin(dice, 1 / self.mean_steps):
            steps += 1
        orbit.capped = steps == self.max_steps
        return steps, _log_mass(self, steps)

    def log_probability(self, orbit: Orbit, state: State, steps: int) -> float:
        return _log_mass(self, steps) if 1 <= steps <= self.max_steps else IMPOSSIBLE

    def involution(self, orbit: Orbit, state: State, steps: int) -> tuple[State, int]:
        return flip_after(state, steps), steps


@compiled
def _log_mass(sampler: Randomized, steps: int) -> float:
    stop = 1 / sampler.mean_steps
    log_continued = (steps - 1) * math.log1p(-stop) if steps > 1 else 0.0
    return log_continued + (math.log(stop) if steps < sampler.max_steps else 0.0)


def _build(uturns: Vector, mean_steps: Any, max_steps: int) -> Randomized:
    if mean_steps is LEARNED:
        mean_steps = max(1.0, float(uturns.mean()) / 2)
    return Randomized(mean_steps, max_steps)


DEFINITION = Definition(_build, {"mean_steps": number(LEARNED, 1, 2**20), "max_steps": CAP})
