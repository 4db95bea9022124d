"""The walkers that learn together.

A chain that falls far behind the others would spoil their coordinates, so it is set aside for
another pool. A copy of the best walker takes its place.
"""

import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from gist_hmc.hmc.coordinates import Coordinates, Linear
from gist_hmc.support.arrays import Vector
from gist_hmc.support.seeds import stream
from gist_hmc.warmup.context import WarmupContext
from gist_hmc.warmup.options import ROUNDS
from gist_hmc.warmup.pooled.walker import Walker

Result = TypeVar("Result")

_WORTH_A_THREAD = 1e-3  # seconds of a walker's work that are not Python's
_PYTHONS_SHARE = 150e-6  # seconds, for each gradient of an arrival


class Pool:
    def __init__(self, context: WarmupContext, starts: dict[int, Vector], number: int):
        """`starts` is by chain. Only the first pool of a run shows its progress."""
        self.context, self._number, self._all = context, number, list[Walker]()
        self.own_frame = Coordinates(Linear.identity(context.target.dimension))  # the target's
        self.members = [self.new(start) for start in starts.values()]
        self.chains = dict(zip(starts, self.members, strict=True))  # other members are spare
        self.set_aside: dict[int, Vector] = {}
        self._threaded = True

    def new(self, x: Vector) -> Walker:
        def tick(transitions: int) -> None:
            shown = self.members[: len(self.context.starts)] if self._number == 0 else []
            self.context.tick(*((shown.index(walker), transitions) if walker in shown else (0, 0)))

        rng = stream(self.context.seed, "chain", self._number, len(self._all))
        self._all.append(walker := Walker(self.context.target, x, rng, tick))
        return walker

    def evaluator(self, coordinates: Coordinates) -> Walker:
        """A walker that only evaluates the density, in these coordinates."""
        walker = self.new(self.members[0].chain.position)
        walker.chain.adopt(coordinates)
        return walker

    def _copy(self, original: Walker) -> Walker:
        walker = self.new(original.chain.position)
        for name in ("scale", "transitions", "weight"):
            setattr(walker, name, getattr(original, name))
        walker.step_size = walker.chain.orbit.step_size = original.chain.orbit.step_size
        return walker

    @property
    def best(self) -> Walker:
        return max(self.members, key=lambda walker: walker.weight.log_mass)

    @property
    def fitted(self) -> int:
        """How many of the first walkers the coordinates are fitted to."""
        return min(len(self.members), ROUNDS.most_fitted)

    def each(self, work: Callable[[Walker], Result], walkers: list[Walker]) -> list[Result]:
        """In threads, unless the last work was too slight for them. No draw depends on that."""
        seconds = []

        def timed(n: int) -> Result:
            began = time.perf_counter()
            with np.errstate(all="ignore"):
                result = work(walkers[n])
            seconds.append(time.perf_counter() - began)
            return result

        indices = range(len(walkers))
        results = self.context.each(timed, indices) if self._threaded else [*map(timed, indices)]
        self._threaded = max(seconds, default=0) > _WORTH_A_THREAD
        return results

    def arrive(self, most: int, step_size: float | None) -> None:
        began = time.perf_counter()
        self.context.target(self.context.starts[0])
        self._threaded = time.perf_counter() - began > _PYTHONS_SHARE
        self.each(lambda walker: walker.arrive(most, step_size), self.members)
        for n in range(ROUNDS.fewest_walkers - len(self.members)):
            self.members.append(self._copy(self.members[n]))

    def replace_laggards(self) -> bool:
        """Set aside the chains in regions of negligible mass, and say whether there were any."""
        best = self.best
        laggards = [one for one in self.members if one.weight.is_negligible(best.weight)]
        self.members = [self._copy(best) if one in laggards else one for one in self.members]
        for k in [k for k, walker in self.chains.items() if walker in laggards]:
            self.set_aside[k] = self.chains.pop(k).chain.position
        return bool(laggards)

    def take_in(self, k: int) -> Walker:
        """Give a chain one of the walkers."""
        if len(self.chains) == len(self.members):
            self.members.append(self._copy(self.best))
        self.chains[k] = next(one for one in self.members if one not in self.chains.values())
        return self.chains[k]

    @property
    def gradients(self) -> int:
        return sum(walker.gradients for walker in self._all)
