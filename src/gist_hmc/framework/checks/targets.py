"""Targets with exact draws, on which a sampler is checked."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gist_hmc.framework.memory import Density
from gist_hmc.support.arrays import Vector


class Known(NamedTuple):
    """A target, a way to draw from it exactly, and the words that place a finding on it."""

    density: Density
    exact_draw: Callable[[np.random.Generator], Vector]
    where: str = ""

    def draws(self, count: int, rng: np.random.Generator) -> list[Vector]:
        return [np.atleast_1d(np.asarray(self.exact_draw(rng), np.float64)) for _ in range(count)]


class Skewed:
    """exp(θ₁ / 2) is gamma(4, 4), and θ₂ is normal around θ₁ / 2: both of about unit scale."""

    dimension = 2

    def __call__(self, theta: Vector) -> tuple[float, Vector]:
        growth, gap = 4 * np.exp(theta[0] / 2), theta[1] - theta[0] / 2
        return 2 * theta[0] - growth - gap**2 / 2, np.array([2 - growth / 2 + gap / 2, -gap])

    @staticmethod
    def draw(rng: np.random.Generator) -> Vector:
        half = math.log(rng.gamma(4, 1 / 4))
        return np.array([2 * half, rng.normal(half)])


class Funnel:
    """θ₁ is standard normal, and θ₂ is normal with the sd exp(θ₁ − 1).

    The check's step is unstable in a quarter of it, so a step that adapts really varies.
    """

    dimension = 2

    def __call__(self, theta: Vector) -> tuple[float, Vector]:
        precision = np.exp(1 - theta[0])
        z = theta[1] * precision
        gradient = np.array([z**2 - theta[0] - 1, -z * precision])
        return -(theta[0] ** 2 + z**2) / 2 - theta[0], gradient

    @staticmethod
    def draw(rng: np.random.Generator) -> Vector:
        log_scale, z = rng.standard_normal(2)
        return np.array([log_scale, z * math.exp(log_scale - 1)])


SKEWED = Known(Skewed(), Skewed.draw)
FUNNEL = Known(Funnel(), Funnel.draw, " in a funnel")
