"""One chain during the pooled warm-up, and its arrival from a far start.

It arrives by sampling and never by optimizing: a hierarchy's density has no top, and climbing it
ends in the neck of the funnel.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.hmc.coordinates import Coordinates, Linear
from gist_hmc.hmc.learned_chain import LearnedChain
from gist_hmc.hmc.target import Target
from gist_hmc.hmc.transition import Sampler
from gist_hmc.samplers.auto import Auto
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.progress import BlockPacer
from gist_hmc.warmup.context import IMPROPER, LARGEST_POSITION
from gist_hmc.warmup.options import ARRIVAL, FITTING, TAILS
from gist_hmc.warmup.pooled.metric_fit import fisher_scale
from gist_hmc.warmup.pooled.window import less_mean

_ARRIVING = Auto(1, 4, 0, max_halvings=0)  # on the way in, a great loss of energy is no error


def log_densities(reports: Any) -> Vector:
    """In the learned coordinates, where a funnel's neck is no higher than its mouth."""
    return reports["log_density"] + reports["log_jacobian"]


class Weight(NamedTuple):
    """What some draws say of the region that they are in."""

    level: float  # their mean log density
    log_mass: float  # that, plus the log of the volume that they filled
    dimension: int

    def is_negligible(self, other: "Weight") -> bool:
        """A wide mode has a low density and a funnel's neck little volume, so it takes both.

        The margin grows with the dimension, as the error of a volume does.
        """
        gap = min(other.level - self.level, other.log_mass - self.log_mass)
        return gap > TAILS.negligible + self.dimension / 4


class Walker:
    weight: Weight  # of its latest draws
    scale: Vector  # as it found them on arriving
    step_size: float  # as adapted in its latest round

    def __init__(
        self, target: Target, x: Vector, rng: np.random.Generator, tick: Callable[[int], None]
    ):
        self.chain, self._tick, self._pacer = LearnedChain(target), tick, BlockPacer()
        self.chain.use(rng)
        self.chain.position = x
        self.gradients = self.transitions = 0

    def adopt(self, coordinates: Coordinates) -> bool:
        """Whether the walker could stay where it is."""
        self.gradients += 1
        self.chain.adopt(coordinates)
        return self.chain.move_to(self.chain.position)

    def evaluate(self, z: Vector) -> tuple[Vector, Vector]:
        """The log density and its gradient at each row, in the adopted coordinates."""
        self.gradients += len(z)
        self._tick(0)
        return self.chain.evaluate(z)

    def explore(self, sampler: Sampler, transitions: int, rate: float, thin: int = 1) -> list[Any]:
        """Positions and gradients, thinned, and all reports. The step adapts from `rate` down."""
        self.chain.pace.adaptation_rate, blocks, done = rate, [], 0
        while done < transitions:
            with self._pacer.block(
                min(transitions - done, ARRIVAL.stride if thin > 1 else 2**20)
            ) as size:
                x, g, reports = self.chain.explore(sampler, size)
            kept = slice(-done % thin, None, thin)
            blocks.append((x[kept].copy(), g[kept].copy(), reports))
            done += size
            self._tick(size)
        x, g, reports = (
            blocks[0] if len(blocks) == 1 else map(np.concatenate, zip(*blocks, strict=True))
        )
        self.gradients += int(reports["gradients"].sum())
        self.transitions += transitions
        if not np.abs(self.chain.position).max() < LARGEST_POSITION:
            raise GistError(IMPROPER)
        return [x, g, reports]

    def weigh(self, z: Vector, g: Vector, reports: Any, before: Vector) -> Vector:
        """Take the weight of some draws, in the coordinates z. Gives their scales there."""
        scale = fisher_scale(less_mean(z), less_mean(g), before)
        level = float(log_densities(reports)[len(reports) // 2 :].mean())
        # Where the gradient hardly changes, the scale is far more than the draws have filled.
        log_volume = float(np.log(np.minimum(scale, np.ptp(z, axis=0))).sum())
        self.weight = Weight(level, level + log_volume, scale.size)
        return scale

    def arrive(self, most: int, step_size: float | None = None) -> None:
        """Sample with scales of its own, until they and the log density settle."""
        chain, dimension = self.chain, self.chain.position.size
        self.gradients += 1
        # The first step then moves no coordinate by more than about 1.
        self.scale = np.maximum(np.abs(chain.target(chain.position)[1]), 1) ** -0.5
        natural_step, before = dimension**-0.25, -math.inf
        chain.orbit.step_size, chain.orbit.frequency = step_size or natural_step, 0.0
        chain.pace.target_acceptance, chain.pace.largest_step = (
            ARRIVAL.acceptance,
            ARRIVAL.largest_step,
        )
        for stride in range(1, ARRIVAL.most_strides + 1):
            self.adopt(Coordinates(Linear.diagonal(chain.position, self.scale)))
            start = chain.position, chain.memory.workspace[dimension:-1].copy()
            x, g, reports = self.explore(_ARRIVING, ARRIVAL.stride, ARRIVAL.adaptation_rate)
            x, g = np.vstack([start[0], x]), np.vstack([start[1], g])
            scale = self.weigh(x, g, reports, self.scale)
            change, self.scale = np.log(scale / self.scale), scale
            chain.orbit.step_size = min(chain.orbit.step_size / np.exp(change.min()), natural_step)
            rise, before = self.weight.level - before, self.weight.level
            moving = reports["accepted"].sum() > ARRIVAL.stride / 4
            settled = (
                moving
                and np.abs(change).max() < ARRIVAL.settled
                and rise < 1 + math.sqrt(dimension / 2)
            )
            flat = (g == g[0]).all(0)
            unbounded = (change > np.where(flat, 0.5, 0.99 * math.log(FITTING.most_growth))).any()
            if (settled or (stride + 1) * ARRIVAL.stride > most) and not unbounded:
                return
        if unbounded and scale.max() > ARRIVAL.boundless:
            raise GistError(IMPROPER)
