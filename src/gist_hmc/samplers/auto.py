"""Learned path lengths, a window at the path's end, and a step that halves where it is unstable.

The lengths follow empirical HMC (Wu, Stoehr and Robert 2018) and the windows Neal (1994). Choosing
the step by the energy error of a whole path follows Bou-Rabee, Carpenter, Kleppe and Marsden
(2024). Where the given step is stable, which is nearly everywhere on most posteriors, there is no
reverse search.
"""

import math
from typing import NamedTuple

import numpy as np

from gist_hmc.hmc.compiled import compiled
from gist_hmc.hmc.dice import Dice, integer
from gist_hmc.hmc.orbit import Orbit, State, energy, flip_after, iterate, leapfrog, restart
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import Definition
from gist_hmc.samplers.rules.selection import draw_weighted, log_boltzmann_weights, log_share
from gist_hmc.support.arrays import Vector


class Path(NamedTuple):
    """The iterates [−offset : 2ᵏL − offset + W]: a window of W + 1 at each end, 2ᵏL apart."""

    length: int  # L
    offset: int  # the state's place in the first window
    halvings: int  # k


Alpha = tuple[Path, int]


class Auto(NamedTuple):
    """α = (L, offset, k, i), on the orbit with step h/2ᵏ.

    L and the offset are uniform. k is the fewest halvings that keep the path's energy within a
    tolerance, and i has Boltzmann weights in the last window. G swaps the roles of the windows.
    """

    shortest: int
    longest: int
    window: int  # W
    energy_tolerance: float = 5.0
    max_halvings: int = 4

    @classmethod
    def from_uturns(cls, uturns: Vector) -> "Auto":
        """The longer U-turns are half periods of the slowest direction; a quarter decorrelates."""
        half_period = float(np.quantile(uturns, 0.9))
        shortest = max(1, round(0.3 * half_period))
        # Two lengths at least, or the chain could be periodic.
        longest = max(shortest + 1, round(0.75 * half_period))
        return cls(shortest, longest, min(4, int(half_period / 20)))

    @classmethod
    def around(cls, steps: int, max_halvings: int) -> "Auto":
        """For learned coordinates. A path of one or two steps there is too short to be periodic."""
        spread = int(0.4 * steps)
        return cls(steps - spread, steps + spread, min(4, steps // 10), 2.5, max_halvings)

    @property
    def reach(self) -> int:
        return (self.longest << self.max_halvings) + self.window + 2

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Alpha, float]:
        path = Path(integer(dice, self.shortest, self.longest), integer(dice, 0, self.window), 0)
        while not _suffices(self, orbit, state, path):
            path = Path(path.length, path.offset, path.halvings + 1)
            restart(orbit, orbit.step_size / 2**path.halvings)
        low, high = _last_window(self, path)
        if path.halvings:  # the last halving is taken on trust, and its failure must show
            error = abs(energy(orbit, iterate(state, low)) - energy(orbit, state.point))
            orbit.divergent = orbit.divergent or error > self.energy_tolerance
        i, log_q = draw_weighted(dice, log_boltzmann_weights(orbit, state, low, high), low)
        return (path, i), log_q - _log_choices(self)

    def log_probability(self, orbit: Orbit, state: State, alpha: Alpha) -> float:
        path, i = alpha
        if not (self.shortest <= path.length <= self.longest and 0 <= path.offset <= self.window):
            return IMPOSSIBLE
        for halvings in range(path.halvings + 1):
            enough = _suffices(self, orbit, state, Path(path.length, path.offset, halvings))
            if enough != (halvings == path.halvings):
                return IMPOSSIBLE
        low, high = _last_window(self, path)
        log_q = log_share(log_boltzmann_weights(orbit, state, low, high), low, i)
        return log_q - _log_choices(self)

    def involution(self, orbit: Orbit, state: State, alpha: Alpha) -> tuple[State, Alpha]:
        path, i = alpha
        offset = _last_window(self, path)[1] - i
        return flip_after(state, i), (Path(path.length, offset, path.halvings), i)


@compiled
def _log_choices(auto: Auto) -> float:
    return math.log((auto.longest - auto.shortest + 1) * (auto.window + 1))


@compiled
def _last_window(auto: Auto, path: Path) -> tuple[int, int]:
    low = (path.length << path.halvings) - path.offset
    return low, low + auto.window


@compiled
def _suffices(auto: Auto, orbit: Orbit, state: State, path: Path) -> bool:
    """Whether the path keeps its energy with this many halvings, or no more are allowed."""
    if path.halvings == auto.max_halvings:
        return True
    h = orbit.step_size / 2**path.halvings
    lowest = highest = energy(orbit, state.point)
    for direction, steps in ((1, _last_window(auto, path)[1]), (-1, path.offset)):
        point = state.point
        for n in range(1, steps + 1):
            if h == orbit.refined_step:
                level = energy(orbit, iterate(state, direction * n))
            else:  # a coarser orbit, which need not be kept: it uses two spare indices in turn
                source, point = point, n % 2 - orbit.reach
                level = leapfrog(orbit, source, point, direction * state.sign * h)
            lowest, highest = min(lowest, level), max(highest, level)
            if highest - lowest > auto.energy_tolerance:
                return False
    return True


DEFINITION = Definition(Auto.from_uturns, always_learns=True, compared=False)
