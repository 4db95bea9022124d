"""Draws and gradients from a stretch of warm-up, and how good some coordinates are on them.

A path should last a quarter period of the widest direction, and the step that keeps its energy goes
as the Fisher loss to the power −¼. So the gradients of one draw go as width × loss^¼.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.options import FITTING

_MOST_NUMBERS = 2**20  # in a window's positions; fitting takes some twenty times that in memory
_FEWEST_DRAWS = 8  # of each chain, whatever the dimension


def longest_window(chains: int, dimension: int) -> int:
    """Draws of each chain. Longer rounds are thinned to this."""
    return max(_FEWEST_DRAWS, _MOST_NUMBERS // (chains * dimension))


def less_mean(draws: Vector) -> Vector:
    """Along the draws' axis. A column that never changes comes out exactly 0."""
    draws = draws - draws[..., :1, :]
    return draws - draws.sum(-2, keepdims=True) / draws.shape[-2]


class Window(NamedTuple):
    """Positions and the log density's gradients at them, each (chain, draw, coordinate)."""

    x: Vector
    g: Vector

    def rows(self) -> tuple[Vector, Vector]:
        return self.x.reshape(-1, self.x.shape[2]), self.g.reshape(-1, self.x.shape[2])

    def mapped(self, change: Callable[[Vector, Vector], tuple[Vector, Vector]]) -> "Window":
        x, g = change(*self.rows())
        return Window(x.reshape(self.x.shape), g.reshape(self.x.shape))

    def centred(self) -> tuple[Vector, Vector]:
        """Rows less their own chain's mean, so that the gap between two modes is not a scale."""
        return Window(*map(less_mean, self)).rows()

    def halves(self) -> tuple["Window", "Window"]:
        """Chains to fit to, and chains to judge the fit on."""
        return Window(self.x[::2], self.g[::2]), Window(self.x[1::2], self.g[1::2])

    def finite(self) -> bool:
        """Whether all values and their squares are finite."""
        return all(np.isfinite(mean_square(rows)).all() for rows in self.rows())


def mean_square(rows: Vector) -> Vector:
    return np.einsum("ij,ij->j", rows, rows) / len(rows)


class Assessment(NamedTuple):
    loss: float  # E|z + g|², which is 0 for a standard normal whichever points it is measured at
    width: float  # the largest standard deviation

    @property
    def step(self) -> float:
        """The step size that this loss allows, up to a factor that warm-up measures."""
        return (self.loss + FITTING.least_loss) ** -0.25

    @property
    def cost(self) -> float:
        cost = self.width * (self.loss + FITTING.least_loss) ** 0.25
        return cost if cost < math.inf else math.inf


def _variances(x: Vector) -> Vector:
    within = x.var(1).mean(0)
    return within + np.minimum(x.mean(1).var(0), FITTING.between_chains * within)


def _largest_variance(z: Vector, g: Vector) -> float:
    """E[−zg] is 1, so dividing by its estimate cancels most of the noise in a maximum."""
    stein = -((z - z.mean(1, keepdims=True)) * g).mean((0, 1))
    return float((_variances(z) / np.maximum(stein, 1)).max())


def _width(whitened: Window) -> float:
    """Along the axes, and along principal directions found on half of the chains."""
    fitting, judging = whitened.halves()
    z, g = fitting.centred()
    principal = (z + g)[:: max(1, len(z) // 4)].T
    for _ in range(3):
        principal = z.T @ (z @ principal)
        principal /= np.linalg.norm(principal, axis=0) + 1e-300
    along = _largest_variance(judging.x @ principal, judging.g @ principal)
    return math.sqrt(max(_largest_variance(*whitened), along))


def assess(whitened: Window) -> Assessment:
    if not whitened.finite():
        return Assessment(math.inf, math.inf)
    loss = float(mean_square(np.add(*whitened.centred())).sum())
    # By Cramér and Rao, a direction with sd s adds at least (s − 1/s)² to the loss. So chains that
    # have not yet spread out cannot make the paths too short for them to do so.
    bound = (math.sqrt(loss) + math.sqrt(loss + 4)) / 2
    return Assessment(loss, min(max(_width(whitened), 1 / bound), bound))


def frequency(whitened: Window) -> float:
    """The ω whose Gaussian leaves the least force for the kicks, or 0 if it explains little."""
    z, g = whitened.rows()
    square = -(z * g).sum() / (z * z).sum()
    return math.sqrt(min(square, 1)) if square > 0.25 else 0.0


def autocorrelation_time(x: Vector) -> float:
    """The worst among coordinates and their distances from the median, from one lag."""
    worst = 1.0
    for values in (x, np.abs(x - np.median(x, axis=(0, 1)))):
        jumps = (np.diff(values, axis=1) ** 2).mean((0, 1)) / (2 * _variances(values))
        worst = max(worst, float(2 / np.nan_to_num(jumps).min() - 1))
    return worst
