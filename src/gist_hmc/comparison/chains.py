"""Running an entrant's chains from the shared starts, for a number of draws or of gradients."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gist_hmc.comparison.contract import Advance, Block, Entrant
from gist_hmc.comparison.reference import Reference
from gist_hmc.stan.model import BuiltModel
from gist_hmc.support.arrays import Vector
from gist_hmc.support.seeds import stream


class Started(NamedTuple):
    """A chain, with its start on the constrained scale."""

    number: int
    start: Vector
    advance: Advance


def started_chains(
    entrant: Entrant,
    model: BuiltModel,
    shared: Reference,
    numbers: Iterable[int],
    seed: int,
    *purpose: str,
) -> Iterator[Started]:
    """Chain k of every sampler has one start. `purpose` and k name its random numbers."""
    for k in numbers:
        theta, rng = shared.start(k), stream(seed, *purpose, k)
        yield Started(k, model.constrain(theta[None])[0], entrant.start(k, theta, rng))


def joined(blocks: Iterable[Block]) -> Block:
    return Block(*map(np.concatenate, zip(*blocks, strict=True)))


def draws_within(budget: int, advance: Advance, batch: int) -> Block:
    """The draws that the budget pays for in full, and at least one. `batch` is a first guess."""
    blocks, costs = [], np.empty(0)
    while (spent := costs.sum()) < budget and costs.size < budget:  # a transition may be free
        if spent:
            batch = min(4 * costs.size, max(2, int(0.9 * costs.size * (budget - spent) / spent)))
        blocks.append(joined(advance(batch)))
        costs = np.append(costs, blocks[-1].reports["gradients"])
    paid = max(1, np.count_nonzero(costs.cumsum() <= budget))
    draws, reports = joined(blocks)
    return Block(draws[:paid], reports[:paid])
