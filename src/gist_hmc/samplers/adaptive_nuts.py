"""NUTS with a step size that adapts to the position and momentum, by Gibbs self-tuning.

This is the sampler of Bou-Rabee, Carpenter, Kleppe and Marsden (arXiv 2408.08259). The orbit's
points are a macro step h apart, and a macro step is made of 2ᵏ leapfrog steps of h/2ᵏ. k is the
fewest halvings with which the whole orbit keeps its energy, and a proposal from which fewer would
do cannot return. Where h is stable, which is most of most posteriors, it is NUTS at NUTS's cost.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numba

from gist_hmc.hmc.compiled import call_step, compiled, pointer
from gist_hmc.hmc.dice import Dice
from gist_hmc.hmc.orbit import (
    ORBIT,
    Orbit,
    State,
    allocate,
    flip_after,
    leave_side_orbit,
    restart,
    scalars,
    start_side_orbit,
)
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import Definition, count, number
from gist_hmc.samplers.rules.doubling import (
    ACROSS_HALVES,
    Tree,
    double,
    draw_sides,
    log_selection,
    reverse_tree,
)
from gist_hmc.samplers.rules.selection import draw_weighted, log_share

ENERGY_TOLERANCE = 5.0  # a step adapted for the bulk of the posterior seldom exceeds it there
MAX_HALVINGS = 8


class Alpha(NamedTuple):
    backward: int  # B: its binary digits say which doublings go backward
    halvings: int  # k
    tree: Tree  # J, which B and k determine
    steps: int  # i


class AdaptiveNuts(NamedTuple):
    """α = (B, k, J, i), with B uniform and i selected from J as in NUTS."""

    max_depth: int = 10
    energy_tolerance: float = ENERGY_TOLERANCE
    max_halvings: int = MAX_HALVINGS
    min_depth: int = 1  # doublings before a U-turn may end the orbit

    @property
    def reach(self) -> int:
        return 2 ** (self.max_depth + 2)

    @property
    def macro_step(self) -> Callable[[int, int, int, float], float]:
        return _macro_step

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Alpha, float]:
        backward, halvings = draw_sides(self.max_depth, dice), 0
        while True:
            tree, suffices = _grow(self, orbit, state, backward, halvings)
            if suffices:
                break
            halvings += 1
        i, log_q = draw_weighted(dice, log_selection(True, orbit, state, tree), tree.low)
        return Alpha(backward, halvings, tree, i), log_q - self.max_depth * math.log(2.0)

    def log_probability(self, orbit: Orbit, state: State, alpha: Alpha) -> float:
        # With k halvings, every point of J grows the same J. Only fewer need to be tried.
        main, returns = start_side_orbit(orbit, state.point), True
        for halvings in range(alpha.halvings if alpha.steps else 0):
            if _grow(self, orbit, State(0, state.sign), alpha.backward, halvings)[1]:
                returns = False
                break
        leave_side_orbit(orbit, main)
        if not returns:
            return IMPOSSIBLE
        tree = alpha.tree
        log_q = log_share(log_selection(True, orbit, state, tree), tree.low, alpha.steps)
        return log_q - self.max_depth * math.log(2.0)

    def involution(self, orbit: Orbit, state: State, alpha: Alpha) -> tuple[State, Alpha]:
        backward, halvings, tree, i = alpha
        # The doublings that lead to J from the proposal, then the later ones seen the other way.
        mirrored, size = reverse_tree(tree, i), tree.high - tree.low + 1
        later = ~backward & (2**self.max_depth - size)
        return flip_after(state, i), Alpha(later - mirrored.low, halvings, mirrored, i)


@compiled
def _grow(
    nuts: AdaptiveNuts, orbit: Orbit, state: State, backward: int, halvings: int
) -> tuple[Tree, bool]:
    """J for this k, and whether k suffices. An orbit has 2^max_depth leapfrog steps at most."""
    is_last = halvings == min(nuts.max_halvings, nuts.max_depth - 1)
    restart(orbit, orbit.step_size / 2**halvings)
    orbit.leapfrogs_a_step = 2**halvings
    orbit.energy_tolerance = math.inf if is_last else nuts.energy_tolerance
    orbit.lowest_energy = orbit.highest_energy = scalars(orbit, 0)[0]
    deepest = nuts.max_depth - halvings
    tree = double(orbit, state, min(nuts.min_depth, deepest), deepest, ACROSS_HALVES, backward)[0]
    kept_energy = orbit.highest_energy - orbit.lowest_energy <= orbit.energy_tolerance
    # Where the density fails, a coarse step may have overflowed. If it fails again it is a wall.
    return tree, is_last or (kept_energy and not (orbit.divergent and halvings == 0))


def _macro_step(record: int, source: int, index: int, h: float) -> float:
    """Gives the new point's H. It ends the orbit as soon as the tolerance is exceeded."""
    orbit = numba.carray(pointer(record), 1, ORBIT)[0]
    spare, level = orbit.reach // 4, 0.0
    for left in range(orbit.leapfrogs_a_step - 1, -1, -1):
        point = index if left == 0 else spare if left % 2 else -spare
        level = call_step(orbit.single_step, orbit.address, source, point, h)
        if level < math.inf:
            orbit.lowest_energy = min(orbit.lowest_energy, level)
            orbit.highest_energy = max(orbit.highest_energy, level)
        if math.isnan(level) or not allocate(orbit, index):
            return math.nan
        if level == math.inf or orbit.highest_energy - orbit.lowest_energy > orbit.energy_tolerance:
            level = scalars(orbit, index)[0] = math.inf
            break
        source = point
    orbit.macro_steps += 1
    orbit.macro_acceptance += math.exp(min(0.0, scalars(orbit, 0)[0] - level))
    return level


DEFINITION = Definition(
    lambda uturns, **options: AdaptiveNuts(**options),
    {
        "max_depth": count(10, most=20),
        "energy_tolerance": number(ENERGY_TOLERANCE, 0, 1000, ends=False),
        "max_halvings": count(MAX_HALVINGS, least=0, most=19),
    },
    compared=False,
)
