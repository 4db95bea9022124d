"""The original, slice-sampling NUTS (Hoffman and Gelman 2014) as a GIST sampler."""

import math
from typing import NamedTuple

from gist_hmc.hmc.compiled import compiled
from gist_hmc.hmc.dice import Dice, uniform
from gist_hmc.hmc.orbit import Orbit, State, energy, flip_after, iterate, weights
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import Definition, choice, count
from gist_hmc.samplers.rules.doubling import (
    Tree,
    draw_tree,
    log_probability_of_tree,
    reverse_tree,
    uturn_rule,
)
from gist_hmc.samplers.rules.selection import draw_weighted, log_share
from gist_hmc.support.arrays import Vector

Alpha = tuple[float, Tree, int]


class NutsSlice(NamedTuple):
    """α = (s, J, i): s uniform on [0, e^{−H}], J by doubling, i uniform on J's part of the slice.

    s is held as the energy −log s. Its density e^H is still the one with respect to ds.
    """

    both_ends: bool = False
    max_depth: int = 10

    @property
    def reach(self) -> int:
        return 2 ** (self.max_depth + 1)

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Alpha, float]:
        ceiling = energy(orbit, state.point) - math.log(uniform(dice))
        tree, log_p = draw_tree(orbit, state, self.max_depth, uturn_rule(self.both_ends), dice)
        i, log_q = draw_weighted(dice, _log_in_slice(orbit, state, tree, ceiling), tree.low)
        return (ceiling, tree, i), energy(orbit, state.point) + log_p + log_q

    def log_probability(self, orbit: Orbit, state: State, alpha: Alpha) -> float:
        ceiling, tree, i = alpha
        if energy(orbit, state.point) > ceiling:
            return IMPOSSIBLE
        log_p = log_probability_of_tree(
            orbit, state, self.max_depth, uturn_rule(self.both_ends), tree
        )
        log_q = log_share(_log_in_slice(orbit, state, tree, ceiling), tree.low, i)
        return energy(orbit, state.point) + log_p + log_q

    def involution(self, orbit: Orbit, state: State, alpha: Alpha) -> tuple[State, Alpha]:
        ceiling, tree, i = alpha
        return flip_after(state, i), (ceiling, reverse_tree(tree, i), i)


@compiled
def _log_in_slice(orbit: Orbit, state: State, tree: Tree, ceiling: float) -> Vector:
    log_weights = weights(orbit, tree.high - tree.low + 1)
    for i in range(tree.low, tree.high + 1):
        inside = energy(orbit, iterate(state, i)) <= ceiling
        log_weights[i - tree.low] = 0.0 if inside else IMPOSSIBLE
    return log_weights


DEFINITION = Definition(
    lambda uturns, uturn, max_depth: NutsSlice(uturn == "both", max_depth),
    {"uturn": choice("either", "both"), "max_depth": count(10, most=20)},
)
