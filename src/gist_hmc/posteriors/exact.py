"""Exact moments, quantiles and draws, for the models that have them."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from gist_hmc.posteriors.catalog import CATALOG
from gist_hmc.posteriors.moments import Moments
from gist_hmc.support.arrays import Vector

_STANDARD = NormalDist()


class Exact(NamedTuple):
    """The law of a model in which no parameter is constrained.

    Attributes:
        moments: those of each parameter and of its square.
        draw: gives one independent draw.
        centred_sd: the standard deviation of each (θ − mean)².
        quantile: gives each parameter's quantile at a probability.
    """

    moments: Moments
    draw: Callable[[np.random.Generator], Vector]
    centred_sd: Vector
    quantile: Callable[[float], Vector]


def centred_normal(sd: Vector) -> Exact:
    moments = Moments(np.zeros_like(sd), sd, sd**2, np.sqrt(2) * sd**2)
    return Exact(
        moments,
        lambda rng: sd * rng.standard_normal(sd.size),
        moments.sd_sq,
        lambda share: sd * _STANDARD.inv_cdf(share),
    )


def _correlated_normal(dimension: int, r: float) -> Exact:
    def draw(rng: np.random.Generator) -> Vector:
        theta = rng.standard_normal(dimension)
        for k in range(1, dimension):
            theta[k] = r * theta[k - 1] + np.sqrt(1 - r**2) * theta[k]
        return theta

    return centred_normal(np.ones(dimension))._replace(draw=draw)


def _mixture_quantile(
    share: float, mean: Callable[[Vector], Any], sd: Callable[[Vector], Any]
) -> float:
    """The quantile of a normal whose mean and sd are functions of a standard normal."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    z = np.linspace(-8, 8, 20_001)
    mass = np.exp(-(z**2) / 2)
    return brentq(
        lambda x: np.average(ndtr((x - mean(z)) / sd(z)), weights=mass) - share, -1e9, 1e9
    )


def _rosenbrock(copies: int) -> Exact:
    def from_normals(first: Vector, second: Vector) -> Vector:
        v = 1 + first
        return np.stack([v, v**2 + 0.1 * second])

    def quantile(share: float) -> Vector:
        theta = _mixture_quantile(share, lambda z: (1 + z) ** 2, lambda z: 0.1)
        return np.repeat([1 + _STANDARD.inv_cdf(share), theta], copies)

    # Five Gauss-Hermite nodes integrate polynomials up to degree nine exactly; θ⁴ has degree eight.
    nodes, weights = hermegauss(5)
    values = from_normals(*np.meshgrid(nodes, nodes))
    mass = np.outer(weights, weights) / weights.sum() ** 2
    m1, m2, m3, m4 = (np.repeat((values**k * mass).sum((1, 2)), copies) for k in range(1, 5))
    variance, fourth = m2 - m1**2, m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
    return Exact(
        Moments(m1, np.sqrt(variance), m2, np.sqrt(m4 - m2**2)),
        lambda rng: from_normals(*rng.standard_normal((2, copies))).ravel(),
        np.sqrt(fourth - variance**2),
        quantile,
    )


def _funnel(sd: float = 3, size: int = 9) -> Exact:
    """v is normal with this sd, and each of the x is normal with variance exp(v)."""

    def both(of_v: float, of_x: float) -> Vector:
        return np.repeat([of_v, of_x], [1, size])

    def draw(rng: np.random.Generator) -> Vector:
        v = sd * rng.standard_normal()
        return np.append(v, np.exp(v / 2) * rng.standard_normal(size))

    def quantile(share: float) -> Vector:
        x = _mixture_quantile(share, lambda z: 0, lambda z: np.exp(sd * z / 2))
        return both(sd * _STANDARD.inv_cdf(share), x)

    m2, m4 = both(sd**2, np.exp(sd**2 / 2)), 3 * both(sd**4, np.exp(2 * sd**2))
    moments = Moments(both(0.0, 0.0), np.sqrt(m2), m2, np.sqrt(m4 - m2**2))
    return Exact(moments, draw, moments.sd_sq, quantile)


_BY_PROGRAM: dict[str, Callable[[dict[str, Any]], Exact]] = {
    "normal": lambda data: centred_normal(np.ones(data["D"])),
    "ill_normal": lambda data: centred_normal(
        data["largest_sd"] * np.arange(1, data["D"] + 1) / data["D"]
    ),
    "corr_normal": lambda data: _correlated_normal(data["D"], data["r"]),
    "rosenbrock": lambda data: _rosenbrock(1),
    "authors/rosenbrock_pair": lambda data: _rosenbrock(2),
    "funnel": lambda data: _funnel(),
}


def exact(model: str) -> Exact | None:
    entry = CATALOG.get(model)
    return (
        _BY_PROGRAM[entry.program](entry.data) if entry and entry.program in _BY_PROGRAM else None
    )
