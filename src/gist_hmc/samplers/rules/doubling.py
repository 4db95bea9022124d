"""The random doubling that builds NUTS's orbit J (Hoffman and Gelman 2014).

α also records the side of the extension that was refused, if one was. Summing that out of P(J)
would take the gradients of the other side too.

Stan calls a point divergent by its energy above the start's, which is not quite reversible. Here a
stretch diverges when its highest and lowest energies differ that much, whichever point began it.
"""

import math
from typing import NamedTuple

from gist_hmc.hmc.compiled import compiled, stretch
from gist_hmc.hmc.dice import Dice, coin, log_sum_exp
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.hmc.orbit import Orbit, State, displacement_dot_momentum, energy, iterate
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.rules.selection import log_boltzmann_weights
from gist_hmc.support.arrays import Vector

# A stretch has turned if either end moves inward, or only if both do. The third rule also tests
# each half with the nearest point of the other, as Stan does, or a full period could pass unseen.
EITHER_END, BOTH_ENDS, ACROSS_HALVES = 0, 1, 2


class Tree(NamedTuple):
    low: int  # J = [low : high]
    high: int
    refused: int  # the side (±1) of an extension with a sub-U-turn, or 0


@compiled
def uturn_rule(both_ends: bool) -> int:
    return BOTH_ENDS if both_ends else EITHER_END


@compiled
def reverse_tree(tree: Tree, i: int) -> Tree:
    """−(J − i)."""
    return Tree(i - tree.high, i - tree.low, -tree.refused)


@compiled
def _side_of_doubling(tree: Tree, size: int) -> int:
    """The side on which the stretch of this size was doubled on the way to J."""
    return -1 if -tree.low & size else 1  # the binary digits of −low spell the backward doublings


@compiled
def _turned(orbit: Orbit, left: int, right: int, both_ends: bool) -> bool:
    at_right = displacement_dot_momentum(orbit, left, right, right) < 0
    if at_right != both_ends:
        return at_right
    return displacement_dot_momentum(orbit, left, right, left) < 0


@compiled
def _uturn(orbit: Orbit, one_end: int, other_end: int, rule: int) -> bool:
    left, right = min(one_end, other_end), max(one_end, other_end)
    if _turned(orbit, left, right, rule == BOTH_ENDS):
        return True
    if rule != ACROSS_HALVES or right - left < 2:
        return False
    middle = (left + right) // 2
    return _turned(orbit, left, middle + 1, False) or _turned(orbit, middle, right, False)


@compiled
def _extend(
    orbit: Orbit, end: int, direction: int, size: int, rule: int, is_forced: bool
) -> tuple[bool, bool, float, float]:
    """Whether `size` more points may be added, whether they turned, and their extreme energies."""
    turned, lowest, highest = False, math.inf, -math.inf
    for n in range(1, size + 1):
        point = end + direction * n
        level = energy(orbit, point)
        lowest, highest = min(lowest, level), max(highest, level)
        if not highest - lowest <= MAX_ENERGY_ERROR:
            orbit.divergent = True
            return False, turned, lowest, highest
        block = 2
        while n & (block - 1) == 0 and not turned:  # every block that this point completes
            turned = _uturn(orbit, point - direction * (block - 1), point, rule)
            block *= 2
        if turned and not is_forced:
            return False, turned, lowest, highest
    return True, turned, lowest, highest


@compiled
def double(
    orbit: Orbit, state: State, min_depth: int, max_depth: int, rule: int, backward: int
) -> tuple[Tree, float]:
    """Double until the rule stops it, backward at the depths set in `backward`. Gives log P too.

    A U-turn within the first `min_depth` doublings takes effect after them. Every point of that
    stretch sees the same U-turns in it, so this is reversible.
    """
    low, high, turned = 0, 0, False
    lowest = highest = energy(orbit, state.point)
    for depth in range(max_depth):
        size, log_probability = 1 << depth, -(depth + 1) * math.log(2.0)
        side = -1 if backward & size else 1
        end = iterate(state, high if side > 0 else low)
        sound, new_turned, new_lowest, new_highest = _extend(
            orbit, end, state.sign * side, size, rule, depth < min_depth
        )
        if not sound:
            return Tree(low, high, side), log_probability
        low, high = (low, high + size) if side > 0 else (low - size, high)
        lowest, highest = min(lowest, new_lowest), max(highest, new_highest)
        if not (turned := turned or new_turned):
            turned = _uturn(orbit, iterate(state, low), iterate(state, high), rule)
        if highest - lowest > MAX_ENERGY_ERROR or (turned and depth + 1 >= min_depth):
            return Tree(low, high, 0), log_probability
    orbit.capped = True
    return Tree(low, high, 0), -max_depth * math.log(2.0)


@compiled
def draw_sides(max_depth: int, dice: Dice) -> int:
    """A binary digit for each doubling, which is 1 if it goes backward."""
    backward = 0
    for depth in range(max_depth):
        if coin(dice, 0.5):
            backward += 1 << depth
    return backward


@compiled
def draw_tree(
    orbit: Orbit, state: State, max_depth: int, rule: int, dice: Dice
) -> tuple[Tree, float]:
    return double(orbit, state, 1, max_depth, rule, draw_sides(max_depth, dice))


@compiled
def log_probability_of_tree(
    orbit: Orbit, state: State, max_depth: int, rule: int, tree: Tree
) -> float:
    """Only one sequence of sides can lead to the tree: follow it and see whether it does."""
    backward = -tree.low + (tree.high - tree.low + 1 if tree.refused < 0 else 0)
    reached, log_probability = double(orbit, state, 1, max_depth, rule, backward)
    return log_probability if reached == tree else IMPOSSIBLE


@compiled
def log_selection(biased: bool, orbit: Orbit, state: State, tree: Tree) -> Vector:
    """log Q(· | θ, ρ, J) over J, up to a constant."""
    log_q = log_boltzmann_weights(orbit, state, tree.low, tree.high)
    if not biased:
        return log_q
    # At each doubling the choice jumps to the new half with probability 1 ∧ W_new / W_old.
    offset, size, log_old = -tree.low, 1, log_q[-tree.low]
    while size < log_q.size:
        new_offset = offset + _side_of_doubling(tree, size) * size
        old = stretch(log_q, offset, size)
        new = stretch(log_q, new_offset, size)
        log_new = log_sum_exp(new)
        log_jump = min(0.0, log_new - log_old)
        log_stay = math.log(-math.expm1(log_jump))
        for k in range(size):
            old[k] += log_stay
            new[k] += log_jump - log_new
        log_old = max(log_old, log_new) + math.log1p(math.exp(-abs(log_old - log_new)))
        offset, size = min(offset, new_offset), 2 * size
    return log_q
