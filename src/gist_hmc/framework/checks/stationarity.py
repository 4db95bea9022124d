"""Whether chains that start at exact draws keep the target's law."""

import math
from collections.abc import Callable, Iterator
from itertools import count, islice
from time import monotonic

import numpy as np

from gist_hmc.framework.checks import Finding
from gist_hmc.framework.checks.targets import Known
from gist_hmc.framework.memory import Density
from gist_hmc.support.arrays import Vector
from gist_hmc.support.progress import tracked

# Gives the draws of a chain on a target, from a start and with these random numbers.
Chain = Callable[[Density, Vector, np.random.Generator], Iterator[Vector]]

# A correct sampler passes so many standard errors in one test of 150,000.
MOST_Z = 4.5
# With fewer chains, even a gross bias stays within the error.
FEWEST_CHAINS = 100
# A Markov chain in θ is right if one transition is, and a few let a bias grow.
_TRANSITIONS = 4
# A chain with a state of its own may go wrong slowly, so it is as long as one of Figure 6.
_LONG_CHAIN = 100
# So many exact draws set the scale of ranks, and each tail holds this share of them.
_RANKED_AMONG, _TAIL = 1000, 0.05
# At least this share of the chains must move.
_LEAST_MOVING = 0.05


def standard_error(values: Vector) -> Vector:
    """Of each column's mean, for values within ±1.

    An event of probability 3/n is missed by n values one time in twenty, and then adds nothing to
    their spread. The second term keeps that from passing for a bias.
    """
    return np.hypot(values.std(0, ddof=1) / math.sqrt(len(values)), 3 / len(values))


class _Features:
    """Functions of θ with values in [0, 1], so that no heavy tail can spoil their errors.

    Each coordinate and the log density are ranked among exact draws. A rank gives itself, its
    squared distance from the middle, and whether it lies in either tail.
    """

    def __init__(self, known: Known, rng: np.random.Generator):
        self._density = known.density
        self._scale = np.sort(self._values(known.draws(_RANKED_AMONG, rng)), 0).T

    def _values(self, thetas: list[Vector]) -> Vector:
        return np.column_stack([thetas, [self._density(theta)[0] for theta in thetas]])

    def mean(self, thetas: list[Vector]) -> Vector:
        columns = zip(self._scale, self._values(thetas).T, strict=True)
        rank = np.array([scale.searchsorted(column) for scale, column in columns]) / _RANKED_AMONG
        return np.vstack([rank, (2 * rank - 1) ** 2, rank < _TAIL, rank > 1 - _TAIL]).mean(1)


def _drift(changes: list[Vector]) -> float:
    return float((np.abs(np.mean(changes, 0)) / standard_error(np.array(changes))).max())


def _finding(changes: list[Vector], moved: int) -> Finding:
    if moved < _LEAST_MOVING * len(changes):
        return Finding(None, f"only {moved} of {len(changes)} chains moved, too few to tell")
    z = _drift(changes)
    figure = (
        f"largest drift {z:.1f} standard errors, of {MOST_Z} allowed, in {len(changes):,} chains"
    )
    return Finding(z <= MOST_Z, figure)


def check_transitions(chain: Chain, known: Known, chains: int, rng: np.random.Generator) -> Finding:
    """For a Markov chain in θ: each start is compared with where a few transitions take it."""
    features, changes, moved = _Features(known, rng), [], 0
    for start in tracked(known.draws(chains, rng), f"chains checked{known.where}"):
        *_, end = islice(chain(known.density, start, rng), _TRANSITIONS)
        changes.append(features.mean([end]) - features.mean([start]))
        moved += bool((end != start).any())
    return _finding(changes, moved)


def check_long_chains(
    chain: Chain, targets: list[Known], chains: int | None, seconds: float, rng: np.random.Generator
) -> list[Finding]:
    """For any chain: its draws are compared with as many exact ones, on each target in turn.

    Without a number of chains, it runs them for these seconds. It stops at a bias beyond doubt.
    """
    features, end = [_Features(known, rng) for known in targets], monotonic() + seconds
    changes, moved = [list[Vector]() for _ in targets], [0 for _ in targets]
    for done in count(1):
        for k, known in enumerate(targets):
            start, *exact = known.draws(1 + _LONG_CHAIN, rng)
            draws = list(islice(chain(known.density, start, rng), _LONG_CHAIN))
            changes[k].append(features[k].mean(draws) - features[k].mean(exact))
            moved[k] += bool((draws[-1] != start).any())
        is_spent = done == chains if chains else done >= FEWEST_CHAINS and monotonic() >= end
        if is_spent or (done % FEWEST_CHAINS == 0 and max(map(_drift, changes)) > 2 * MOST_Z):
            break
    return list(map(_finding, changes, moved))
