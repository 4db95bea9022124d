"""What the survey estimates of each parameter: its mean, its variance and its two 5% tails."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gist_hmc.comparison.metrics import TAIL
from gist_hmc.comparison.reference import Reference
from gist_hmc.support.arrays import Vector

ESTIMANDS = ("mean", "variance", "lower tail", "upper tail")


def integrands(draws: Vector, mean: Vector, tails: Vector) -> Iterator[Vector]:
    """For each estimand in turn, the function of the draws whose expectation it is."""
    yield draws
    yield (draws - mean) ** 2
    yield draws < tails[0]
    yield draws > tails[1]


class Estimands(NamedTuple):
    """Each array has a row for each estimand, and a column for each parameter.

    Attributes:
        value: the true value.
        sd: the standard deviation of its integrand, which is the error of one independent draw.
        se: the Monte Carlo error of the true value.
    """

    value: Vector
    sd: Vector
    se: Vector

    @classmethod
    def of(cls, reference: Reference) -> "Estimands":
        assert reference.tails_se is not None
        truth, share = reference.moments, np.full_like(reference.mean_se, TAIL)
        return cls(
            np.array([truth.mean, truth.sd**2, share, share]),
            np.array([truth.sd, reference.centred_sd, *[np.sqrt(share * (1 - share))] * 2]),
            np.array([reference.mean_se, reference.centred_se, *reference.tails_se]),
        )


def estimates(draws: Vector, reference: Reference) -> Vector:
    """One chain's estimate of each, from its draws as (draw, parameter)."""
    assert reference.tails is not None
    return np.array([x.mean(0) for x in integrands(draws, reference.moments.mean, reference.tails)])
