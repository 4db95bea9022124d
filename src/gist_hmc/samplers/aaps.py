"""The apogee-to-apogee path sampler (Sherlock, Urbas and Ludkin 2023) as a GIST sampler."""

import math
from typing import NamedTuple

from gist_hmc.hmc.compiled import compiled
from gist_hmc.hmc.dice import Dice, integer
from gist_hmc.hmc.orbit import (
    MAX_STEPS,
    Orbit,
    State,
    breaks_between,
    dot,
    flip_after,
    gradient,
    iterate,
    momentum,
    squared_distance,
    weights,
)
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import CAP, Definition, choice, count
from gist_hmc.samplers.rules.selection import draw_weighted, log_boltzmann_weights, log_share
from gist_hmc.support.arrays import Vector

Alpha = tuple[int, int]


class Aaps(NamedTuple):
    """α = (c, i): c uniform on [0 : K], and i weighted within the segments S_{−c : K−c}.

    A divergence ends the path. A path longer than the cap is rejected from all of its points.
    """

    segments: int = 3  # K
    by_distance: bool = True  # w = e^{−H′} |θ − θ′|²; otherwise w = e^{−H′}
    max_steps: int = MAX_STEPS

    @property
    def reach(self) -> int:
        return 2 * self.max_steps + 2

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Alpha, float]:
        c = integer(dice, 0, self.segments)
        low, log_weights = _log_weights(self, orbit, state, c)
        i, log_q = draw_weighted(dice, log_weights, low)
        return (c, i), log_q - math.log(self.segments + 1)

    def log_probability(self, orbit: Orbit, state: State, alpha: Alpha) -> float:
        c, i = alpha
        if not 0 <= c <= self.segments:
            return IMPOSSIBLE
        low, log_weights = _log_weights(self, orbit, state, c)
        return log_share(log_weights, low, i) - math.log(self.segments + 1)

    def involution(self, orbit: Orbit, state: State, alpha: Alpha) -> tuple[State, Alpha]:
        # The flip reverses the order of the segments, so c′ is K − c − S#, not the printed c + S#.
        c, i = alpha
        return flip_after(state, i), (self.segments - c - segment_of(orbit, state, i), i)


@compiled
def _apogee_between(orbit: Orbit, point: int, neighbour: int) -> bool:
    """Whether U has a local maximum there: dU/dt = −∇ log μ · ρ turns from positive to negative."""
    earlier, later = min(point, neighbour), max(point, neighbour)
    return (
        dot(gradient(orbit, earlier), momentum(orbit, earlier)) < 0
        and dot(gradient(orbit, later), momentum(orbit, later)) > 0
    )


@compiled
def segment_of(orbit: Orbit, state: State, i: int) -> int:
    """S#: the index of the segment that holds a known iterate."""
    apogees = 0
    for k in range(min(i, 0), max(i, 0)):
        apogees += _apogee_between(orbit, iterate(state, k), iterate(state, k + 1))
    return apogees if i >= 0 else -apogees


@compiled
def _last_of_segment(orbit: Orbit, state: State, segment: int, limit: int) -> int:
    """The last iterate of a segment ahead, or limit + 1 if that lies beyond the limit."""
    for k in range(limit + 1):
        here, after = iterate(state, k), iterate(state, k + 1)
        if breaks_between(orbit, here, after):
            return k
        segment -= _apogee_between(orbit, here, after)
        if segment < 0:
            return k
    return limit + 1


@compiled
def _log_weights(aaps: Aaps, orbit: Orbit, state: State, c: int) -> tuple[int, Vector]:
    """The first iterate of S_{−c : K−c} and log w over it: none if it is longer than the cap."""
    low = -_last_of_segment(orbit, flip_after(state, 0), c, aaps.max_steps)
    high = _last_of_segment(orbit, state, aaps.segments - c, aaps.max_steps + low)
    if high - low > aaps.max_steps:
        orbit.capped = True
        return 0, weights(orbit, 0)
    log_weights = log_boltzmann_weights(orbit, state, low, high)
    if aaps.by_distance:
        for i in range(low, high + 1):
            jump = squared_distance(orbit, state.point, iterate(state, i))
            log_weights[i - low] += math.log(jump)
    return low, log_weights


DEFINITION = Definition(
    lambda uturns, segments, weight, max_steps: Aaps(segments, weight == "distance", max_steps),
    {"segments": count(3, least=0), "weight": choice("distance", "boltzmann"), "max_steps": CAP},
    variants={"aaps": {}, "aaps_boltzmann": {"weight": "boltzmann"}},
)
