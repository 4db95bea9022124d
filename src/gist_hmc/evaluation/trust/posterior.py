"""A generated posterior with one exactly known tail, and the tools for finding that tail."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from gist_hmc.support.arrays import Vector

DrawsByName = Mapping[str, Vector]  # by variable, each (draw, *shape)


class Generated(NamedTuple):
    code: str
    data: dict[str, Any]
    in_tail: Callable[[DrawsByName], Any] | None  # for each draw; None if there is no posterior


class Scenario(NamedTuple):
    """What every family varies with the seed, besides its data."""

    rng: np.random.Generator
    unit: float
    origin: float
    tail: float  # its exact probability

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "Scenario":
        unit = 10 ** rng.uniform(-1, 2)
        return cls(rng, unit, unit * rng.uniform(-40, 40), rng.uniform(0.02, 0.1))

    def data(self, **more: Any) -> dict[str, Any]:
        return {"unit": self.unit, "origin": self.origin} | more

    def measured(self, standard: Any) -> Any:
        return self.origin + self.unit * standard


Family = Callable[[Scenario], Generated]

LOG_SCALES = np.linspace(-9, 3, 241)  # a grid for the log of a scale, in the scenario's units
# These are grids for the log of a parameter with a lognormal prior.
LOGS, WIDE_LOGS = np.linspace(-9, 11, 1001), np.linspace(-14, 14, 1401)
RATES = np.exp(LOGS)[:, None]
TIMES = np.linspace(0, 10, 20)


def program(data: str, parameters: str, model: str) -> str:
    blocks = {"data": f"real unit; real origin; {data}", "parameters": parameters, "model": model}
    return "\n".join(f"{name} {{ {body} }}" for name, body in blocks.items())


def quantile(grid: Vector, log_density: Vector, share: float) -> float:
    """By the midpoint rule on an even grid, which is the first axis. Others are summed out."""
    mass = np.exp(log_density - log_density.max()).reshape(len(grid), -1).sum(1)
    return float(np.interp(share, (mass.cumsum() - mass / 2) / mass.sum(), grid))


def half_normal(log_scale: Vector, sd: float) -> Vector:
    """The log density of the log of a half-normal variable."""
    return log_scale - np.exp(2 * log_scale) / (2 * sd**2)


def scale_posterior(y: Vector, fixed: Vector, scaled: Vector, prior_sd: float) -> Vector:
    """On LOG_SCALES, the log of p(y, log s) for y ~ normal(0, fixed + s² scaled), s half-normal."""
    values, vectors = linalg.eigh(scaled, fixed + scaled)
    values = np.clip(values, 0, 1)
    variances = 1 - values + np.exp(2 * LOG_SCALES)[:, None] * values
    misfit = ((y @ vectors) ** 2 / variances + np.log(variances)).sum(1)
    log_determinant = np.linalg.slogdet(fixed + scaled)[1]
    return half_normal(LOG_SCALES, prior_sd) - (misfit + log_determinant) / 2


def two_scales(y: Vector, fixed: Vector, first: Vector, second: Vector, sd: float) -> Vector:
    """The same for fixed + s² first + t² second, with log s along the first axis."""
    rows = [scale_posterior(y, fixed + np.exp(2 * s) * first, second, sd) for s in LOG_SCALES]
    return np.array(rows) + half_normal(LOG_SCALES, sd)[:, None]


def lower_tail(scenario: Scenario, name: str, log_density: Vector) -> Callable[[DrawsByName], Any]:
    """Of a scale whose log has this density on LOG_SCALES: the neck of its funnel."""
    bound = scenario.unit * np.exp(quantile(LOG_SCALES, log_density, scenario.tail))
    return lambda draws: draws[name] < bound


def normal_evidence(y: Vector, covariances: Vector) -> Vector:
    """log p(y) up to a constant, for y ~ normal(0, each of the matrices on the last two axes)."""
    misfit = np.linalg.solve(covariances, y) @ y
    return -(misfit + np.linalg.slogdet(covariances)[1]) / 2


def regression_evidence(y: Vector, noise: Any, *columns: Any) -> Vector:
    """The same for a regression whose coefficients are standard normal, and integrated out.

    The observations are on each column's last axis. `noise` is their sd.
    """
    shared = sum(column[..., None] * column[..., None, :] for column in columns)
    return normal_evidence(y, shared + np.multiply.outer(noise**2, np.eye(y.size)))
