"""The No-U-Turn sampler as a GIST sampler, with the index selections of Betancourt (2017)."""

from typing import NamedTuple

from gist_hmc.hmc.dice import Dice
from gist_hmc.hmc.orbit import Orbit, State, flip_after
from gist_hmc.samplers.definition import Definition, choice, count
from gist_hmc.samplers.rules.doubling import (
    Tree,
    draw_tree,
    log_probability_of_tree,
    log_selection,
    reverse_tree,
    uturn_rule,
)
from gist_hmc.samplers.rules.selection import draw_weighted, log_share
from gist_hmc.support.arrays import Vector

Alpha = tuple[Tree, int]


class Nuts(NamedTuple):
    """α = (J, i) with p = P(J | θ, ρ) Q(i | θ, ρ, J), and G as for multinomial HMC."""

    biased: bool = True  # biased progressive selection; otherwise categorical
    both_ends: bool = False  # a U-turn needs both products negative, as printed in the paper
    max_depth: int = 10

    @property
    def reach(self) -> int:
        return 2 ** (self.max_depth + 1)

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Alpha, float]:
        tree, log_p = draw_tree(orbit, state, self.max_depth, uturn_rule(self.both_ends), dice)
        i, log_q = draw_weighted(dice, log_selection(self.biased, orbit, state, tree), tree.low)
        return (tree, i), log_p + log_q

    def log_probability(self, orbit: Orbit, state: State, alpha: Alpha) -> float:
        (tree, i), rule = alpha, uturn_rule(self.both_ends)
        log_p = log_probability_of_tree(orbit, state, self.max_depth, rule, tree)
        return log_p + log_share(log_selection(self.biased, orbit, state, tree), tree.low, i)

    def involution(self, orbit: Orbit, state: State, alpha: Alpha) -> tuple[State, Alpha]:
        tree, i = alpha
        return flip_after(state, i), (reverse_tree(tree, i), i)


def _build(uturns: Vector, selection: str, uturn: str, max_depth: int) -> Nuts:
    return Nuts(selection == "biased", uturn == "both", max_depth)


DEFINITION = Definition(
    _build,
    {
        "selection": choice("biased", "categorical"),
        "uturn": choice("either", "both"),
        "max_depth": count(10, most=20),
    },
    variants={
        "nuts": {},
        "nuts_categorical": {"selection": "categorical"},
        "nuts_both_ends": {"uturn": "both"},
    },
)
