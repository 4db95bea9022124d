"""Where the latent map is learned: what warm-up's draws say so far, and a way to ask for more."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gist_hmc.hmc.coordinates import Linear
from gist_hmc.hmc.latent_map import LatentMap
from gist_hmc.support.arrays import Vector

NUDGE = 1e-3  # of a conditional sd, for differences of gradients: rounding leaves them nine digits


class LocalApproximation(NamedTuple):
    evaluate: Callable[[Vector], tuple[Vector, Vector]]  # the log density and gradient, by rows
    evaluate_through: Callable[[LatentMap, Vector], tuple[Vector, Vector]]  # at rows of (u, w)
    rng: np.random.Generator
    anchor: Vector  # the mean of the draws
    draw: Vector  # one of them, where no derivative vanishes by symmetry
    sd: Vector
    conditional_sd: Vector  # of each coordinate, given all the others
    linear: Linear  # the best linear map

    def gradients(self, points: Vector) -> Vector:
        return self.evaluate(points)[1]

    def regression_directions(self, coordinates: list[int]) -> Vector:
        """How all coordinates move, on average, when each of these moves by its sd."""
        moves = self.linear.displacement(self.linear.axes(coordinates))
        own = moves[np.arange(len(coordinates)), coordinates]
        return moves * (self.sd[coordinates] / own)[:, None]
