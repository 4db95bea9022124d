"""Targets with exact draws, on which a sampler is checked."""

import math

import numpy as np

from gist_hmc.support.arrays import Vector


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
