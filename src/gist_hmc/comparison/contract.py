"""What a sampler has to give in order to be compared: chains, their draws, and what those cost."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.support.arrays import Vector

# One record for each transition. Only `gradients` is required, and what a sampler cannot tell is
# NaN, which becomes a blank in the tables. A yes or a no is 1 or 0.
REPORT = np.dtype(
    [
        ("gradients", float),
        ("forward_gradients", float),  # These were spent before the proposal was made.
        ("steps", float),  # This is the proposal's place on the orbit.
        ("acceptance", float),
        ("accepted", float),
        ("no_return", float),
        ("no_return_caption", float),  # The reverse search turned before it regained the start.
        ("divergent", float),
        ("capped", float),
    ]
)


def reported(gradients: Vector, **known: Any) -> Any:
    """The reports of the transitions that cost these gradients."""
    reports = np.full(len(gradients), np.nan, REPORT)
    for name, values in {"gradients": gradients, **known}.items():
        reports[name] = values
    return reports


class Block(NamedTuple):
    """Consecutive draws of the parameters, constrained, and a report for each."""

    draws: Vector
    reports: Any


# Continues a chain by so many transitions. It chooses its own blocks, to bound their memory.
Advance = Callable[[int], Iterator[Block]]


@dataclass(frozen=True)
class Entrant:
    """A sampler that is ready to run on one model, at one step size and metric.

    Attributes:
        name: the label of its rows.
        implementation: whose code it is, which is `stan`, `gist-hmc` or `own`.
        step_size: the step that it takes, or NaN if it has none.
        start: begins a chain, given its number, an unconstrained start and its random numbers.
            Chains may share their memory, so one ends when the next begins.
        warmups: how many separate warm-ups it learned from. Chain k uses number k modulo this.
        learning_gradients: the mean cost of such a warm-up.
    """

    name: str
    implementation: str
    step_size: float
    start: Callable[[int, Vector, np.random.Generator], Advance]
    warmups: int = 1
    learning_gradients: float = 0
