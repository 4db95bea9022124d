"""Multinomial HMC (Betancourt 2017): a window of fixed length, placed uniformly."""

import math
from typing import NamedTuple

from gist_hmc.hmc.dice import Dice, integer
from gist_hmc.hmc.orbit import Orbit, State
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import LEARNED, Definition, count
from gist_hmc.samplers.rules.selection import Selection, draw_boltzmann, log_boltzmann, reverse


class Multinomial(NamedTuple):
    """J is uniform among the windows of L_max + 1 iterates that hold 0; i has Boltzmann weights."""

    steps: int = 16  # L_max

    @property
    def reach(self) -> int:
        return self.steps

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Selection, float]:
        high = integer(dice, 0, self.steps)
        alpha, log_q = draw_boltzmann(orbit, state, high - self.steps, high, dice)
        return alpha, log_q - math.log(self.steps + 1)

    def log_probability(self, orbit: Orbit, state: State, alpha: Selection) -> float:
        if not alpha.low <= 0 <= alpha.high == alpha.low + self.steps:
            return IMPOSSIBLE
        return log_boltzmann(orbit, state, alpha) - math.log(self.steps + 1)

    def involution(self, orbit: Orbit, state: State, alpha: Selection) -> tuple[State, Selection]:
        return reverse(state, alpha)


DEFINITION = Definition(
    lambda uturns, steps: Multinomial(round(uturns.mean()) if steps is LEARNED else steps),
    {"steps": count(LEARNED)},
)
