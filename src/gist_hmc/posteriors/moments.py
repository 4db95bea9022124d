"""The moments against which a chain's estimates are measured."""

from typing import Any, NamedTuple

import numpy as np

from gist_hmc.support.arrays import Vector


class Moments(NamedTuple):
    """The mean and standard deviation of each parameter and of its square."""

    mean: Vector
    sd: Vector
    mean_sq: Vector
    sd_sq: Vector

    @classmethod
    def of(cls, draws: Vector) -> "Moments":
        squares = draws**2
        return cls(draws.mean(0), draws.std(0), squares.mean(0), squares.std(0))


def varies(mean: Vector, sd: Vector) -> Any:
    """Which cells are not constant, as those above a Cholesky factor's diagonal are."""
    return sd > 1e-12 * np.abs(mean)
