"""Exact moments and exact draws, for the models that have them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from gist_hmc.posteriors.catalog import CATALOG
from gist_hmc.posteriors.moments import Moments
from gist_hmc.support.arrays import Vector


class Exact(NamedTuple):
    moments: Moments
    draw: Callable[[np.random.Generator], Vector]  # no parameter of these models is constrained


def centred_normal(sd: Vector) -> Exact:
    moments = Moments(np.zeros_like(sd), sd, sd**2, np.sqrt(2) * sd**2)
    return Exact(moments, lambda rng: sd * rng.standard_normal(sd.size))


def _correlated_normal(dimension: int, r: float) -> Exact:
    def draw(rng: np.random.Generator) -> Vector:
        theta = rng.standard_normal(dimension)
        for k in range(1, dimension):
            theta[k] = r * theta[k - 1] + np.sqrt(1 - r**2) * theta[k]
        return theta

    return Exact(centred_normal(np.ones(dimension)).moments, draw)


def _rosenbrock(copies: int) -> Exact:
    def from_normals(first: Vector, second: Vector) -> Vector:
        v = 1 + first
        return np.stack([v, v**2 + 0.1 * second])

    # Five Gauss-Hermite nodes integrate polynomials up to degree nine exactly; θ⁴ has degree eight.
    nodes, weights = hermegauss(5)
    values = from_normals(*np.meshgrid(nodes, nodes))
    mass = np.outer(weights, weights) / weights.sum() ** 2
    m1, m2, m4 = (np.repeat((values**power * mass).sum((1, 2)), copies) for power in (1, 2, 4))
    moments = Moments(m1, np.sqrt(m2 - m1**2), m2, np.sqrt(m4 - m2**2))
    return Exact(moments, lambda rng: from_normals(*rng.standard_normal((2, copies))).ravel())


_BY_PROGRAM: dict[str, Callable[[dict[str, Any]], Exact]] = {
    "normal": lambda data: centred_normal(np.ones(data["D"])),
    "ill_normal": lambda data: centred_normal(
        data["largest_sd"] * np.arange(1, data["D"] + 1) / data["D"]
    ),
    "corr_normal": lambda data: _correlated_normal(data["D"], data["r"]),
    "rosenbrock": lambda data: _rosenbrock(1),
    "authors/rosenbrock_pair": lambda data: _rosenbrock(2),
}


def exact(model: str) -> Exact | None:
    entry = CATALOG.get(model)
    return (
        _BY_PROGRAM[entry.program](entry.data) if entry and entry.program in _BY_PROGRAM else None
    )
