"""What a warm-up works in, and what it gives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gist_hmc.hmc.target import Target
from gist_hmc.samplers.catalog import Recipe
from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.kernel import Kernel

LARGEST_POSITION = 1e100
IMPROPER = (
    "the posterior seems to be improper: the chain ran off without bound. "
    "Check that every parameter has a prior or is pinned down by the data."
)


@dataclass(frozen=True)
class WarmupSettings:
    """What the user asked for. None leaves the choice to the warm-up."""

    recipe: Recipe
    step_size: float | None = None
    metric: str | None = None
    target_acceptance: float | None = None
    transitions: int | None = None
    reparameterize: bool = True


@dataclass(frozen=True)
class WarmupContext:
    target: Target
    starts: list[Vector]  # unconstrained, one for each chain
    seed: int
    # Calls a function on each chain's index, in parallel, and gives the results in order.
    each: Callable[[Callable[[int], Any], Iterable[int]], list[Any]]
    tick: Callable[[int, int], None]  # (chain, transitions just made); it raises to stop the run
    names: list[str] = field(default_factory=list)  # of the unconstrained coordinates, if known
    new_start: Callable[[int], Vector] | None = None  # further random ones, unless the user chose
    # Whether a parameter falls as its coordinate grows, as one with only an upper bound does.
    is_reversed: Callable[[int], bool] = lambda coordinate: False


class WarmedUp(NamedTuple):
    kernels: list[Kernel]
    gradients: list[int]  # spent by each chain
    notes: tuple[str, ...] = ()  # what was learned or done that the user should know
    warnings: tuple[str, ...] = ()  # reasons to distrust the draws
