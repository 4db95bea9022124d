"""Finding the hyperparameters: the coordinates on which the others' curvature depends.

Curvature is probed along a few random directions, by differences of gradients, in units of each
coordinate's conditional sd. Neither names nor the Hessian's pattern are needed.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.latent.local import NUDGE, LocalApproximation
from gist_hmc.warmup.options import LATENT

_DIRECTIONS = 4  # their six pairs rank the coordinates well enough for a shortlist
_SHORTLIST = 3  # by each of two rankings
# A change counts as this at most, so that a parent of many outranks the child of a few.
_FULL_CHANGE = 0.3


class Influence(NamedTuple):
    """What moving one coordinate does to the curvature of the block."""

    breadth: float  # about the number of coordinates that it changes
    size: float
    rate: float  # κ, if the change is a multiple of exp(κu)
    is_an_sd: bool  # whether it acts as the log of one

    @property
    def matters(self) -> bool:
        """An sd is taken for much less, as it is fitted exactly and is far from normal itself."""
        return self.size > (LATENT.matters_for_an_sd if self.is_an_sd else LATENT.matters)


def is_rate_of_an_sd(rates: Vector) -> Any:
    """A precision goes as exp(2 log sd). The rate is only near 2 while other scales still move."""
    return np.abs(rates - 2) < 0.3


def _random_directions(local: LocalApproximation, block: Any, count: int) -> Vector:
    return local.rng.choice([-1.0, 1.0], (count, block.size)) * local.conditional_sd * block


def _shortlist(local: LocalApproximation, block: Any) -> list[int]:
    """The coordinates with the largest third derivatives, in conditional and in marginal units."""
    moves = NUDGE**0.5 * _random_directions(local, block, _DIRECTIONS)
    one, other = np.transpose(list(combinations(range(_DIRECTIONS), 2)))
    g = local.gradients(np.vstack([moves, moves[one] + moves[other], 0 * moves[0]]) + local.anchor)
    third = np.nan_to_num(np.abs(g[_DIRECTIONS:-1] - g[one] - g[other] + g[-1]).mean(0)) * block
    rankings = (np.argsort(-third * sd)[:_SHORTLIST] for sd in (local.conditional_sd, local.sd))
    return [j for j in dict.fromkeys(np.concatenate(list(rankings)).tolist()) if block[j]]


def _influences(local: LocalApproximation, block: Any, candidates: list[int]) -> list[Influence]:
    """Each candidate moves both ways. The block follows it, as it does in the posterior."""
    count, own = len(candidates), np.arange(block.size) == np.array(candidates)[:, None]
    moves = LATENT.move * local.regression_directions(candidates) * (block | own)
    nudges = NUDGE * _random_directions(local, block, 1) * ~own
    points = local.anchor + np.array([-moves, 0 * moves, moves])
    g = local.gradients(np.concatenate([points, points + nudges]).reshape(6 * count, -1))
    before, after = g.reshape(2, 3, count, -1)
    down, middle, up = (after - before) * local.conditional_sd * (block & ~own) / NUDGE
    down, up = np.nan_to_num(middle - down), np.nan_to_num(up - middle)
    change = np.maximum(np.abs(down), np.abs(up))
    rates = np.log((up * up).sum(1) / (up * down).sum(1)) / moves[own]
    breadths, sizes = np.minimum(change / _FULL_CHANGE, 1).sum(1), (change**2).sum(1)
    rates, along = np.nan_to_num(rates, posinf=0, neginf=0), up * np.sign(nudges)
    # An sd scales the curvature by exp(±2u), and the same way in all that it touches.
    one_way = np.abs(along.sum(1)) > np.abs(along).sum(1) / 2
    return [*map(Influence, breadths, sizes, rates, one_way & is_rate_of_an_sd(np.abs(rates)))]


def sds_among(local: LocalApproximation, members: Any, candidates: Any) -> tuple[Any, Vector]:
    """Those that act on the block's members as an sd, however weakly, and their rates."""
    block = np.isin(np.arange(local.anchor.size), members)
    found = _influences(local, block, candidates.tolist()) if candidates.size else []
    kept = [k for k, one in enumerate(found) if one.is_an_sd]
    return candidates[kept], np.array([found[k].rate for k in kept])


def find_hyperparameters(local: LocalApproximation) -> tuple[Any, Vector] | None:
    """Their indices, and the rate κ of each. None if the curvature depends on too many."""
    block, others = np.ones(local.anchor.size, bool), 0
    while (~block).sum() < min(LATENT.most_hyperparameters, block.size - 1):
        candidates = _shortlist(local, block)
        found = dict(zip(candidates, _influences(local, block, candidates), strict=True))
        if not (
            ranks := {j: (one.is_an_sd, one.breadth) for j, one in found.items() if one.matters}
        ):
            break
        block[best := max(ranks, key=ranks.__getitem__)] = False
        if (others := others + (not found[best].is_an_sd)) > LATENT.most_others:
            return None
    chosen = np.flatnonzero(~block)
    if not chosen.size:
        return chosen, np.empty(0)
    # One that was taken early may have changed nothing but another hyperparameter's curvature.
    influences = _influences(local, block, chosen.tolist())
    kept = [one.matters for one in influences]
    return chosen[kept], np.array([one.rate for one in influences])[kept]
