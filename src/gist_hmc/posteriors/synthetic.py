"""Synthetic data for the programs in models/latent/, on which `auto` meets the other samplers.

They are problems in their own right, and stand in for no real data.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gist_hmc.posteriors.catalog import CATALOG, Entry
from gist_hmc.support.arrays import Vector
from gist_hmc.support.seeds import stream

Rng = np.random.Generator
Values = dict[str, Any]


def _ar(rng: Rng, size: int, phi: float, sd: float) -> Vector:
    state = rng.normal(0, sd, size)
    for t in range(1, size):
        state[t] += phi * state[t - 1]
    return state


def _share(log_odds: Vector) -> Vector:
    return 1 / (1 + np.exp(-log_odds))


def _effects(rng: Rng, sd: float, groups: Any) -> Vector:
    """For groups that count from 1, as Stan's do."""
    return rng.normal(0, sd, groups.max())[groups - 1]


def _nest(count: int, size: int) -> Any:
    return np.repeat(np.arange(1, count + 1), size)


def _cubic_splines(x: Vector, count: int) -> Vector:
    """B-splines on evenly spaced knots, for x in [0, 1]."""
    t = np.abs(x[:, None] * (count - 3) + 1 - np.arange(count))
    return (np.maximum(2 - t, 0) ** 3 - 4 * np.maximum(1 - t, 0) ** 3) / 6


def _lattice(rng: Rng, side: int, sd: float) -> tuple[Values, Vector]:
    """A square map's borders, and a smooth field on it."""
    cells = np.arange(side**2).reshape(side, side)
    left, right = np.append(cells[:-1], cells[:, :-1]), np.append(cells[1:], cells[:, 1:])
    contrasts = np.eye(side**2)[left] - np.eye(side**2)[right]
    factor = np.linalg.cholesky(contrasts.T @ contrasts + 0.1 * np.eye(side**2))
    field = np.linalg.solve(factor.T, rng.normal(0, sd, side**2))
    return {"N": side**2, "E": left.size, "left": left + 1, "right": right + 1}, field


def _lines(rng: Rng, count: int, size: int, sd: float) -> tuple[Values, Vector]:
    """Groups whose intercepts and slopes have a correlation of 0.6."""
    group, x = _nest(count, size), rng.normal(size=count * size)
    a = _effects(rng, sd, group)
    b = (0.6 * a + 0.8 * _effects(rng, sd, group)) / 2
    return {"N": x.size, "J": count, "group": group, "x": x}, 1 + a + (0.5 + b) * x


def walk_normal(rng: Rng, size: int = 120) -> Values:
    return {"T": size, "y": rng.normal(5 + _ar(rng, size, 1, 0.4))}


def walk_counts(rng: Rng) -> Values:
    return {"T": 150, "y": rng.poisson(np.exp(1.5 + _ar(rng, 150, 1, 0.1)))}


def trend(rng: Rng) -> Values:
    return {"T": 80, "y": rng.normal(rng.normal(_ar(rng, 80, 1, 0.1), 0.3).cumsum())}


def volatility(rng: Rng) -> Values:
    return {"T": 200, "y": rng.normal(0, np.exp(_ar(rng, 200, 0.95, 0.3) / 2))}


def nested(rng: Rng) -> Values:
    school, room, x = _nest(10, 5), _nest(50, 5), rng.normal(size=250)
    y = rng.normal(3 + x + _effects(rng, 0.7, school)[room - 1] + _effects(rng, 0.4, room))
    return {"N": 250, "J": 10, "K": 50, "school": school, "room": room, "x": x, "y": y}


def crossed(rng: Rng) -> Values:
    person, item = _nest(50, 8), np.tile(np.arange(1, 9), 50)
    y = rng.binomial(1, _share(_effects(rng, 0.7, person) + _effects(rng, 1, item)))
    return {"N": 400, "J": 50, "K": 8, "person": person, "item": item, "y": y}


def slopes(rng: Rng) -> Values:
    design, mean = _lines(rng, 30, 6, 0.8)
    return design | {"y": rng.normal(mean)}


def spline(rng: Rng) -> Values:
    x = rng.uniform(size=150)
    return {"N": 150, "K": 25, "basis": _cubic_splines(x, 25), "y": rng.normal(np.sin(7 * x), 0.4)}


def car(rng: Rng) -> Values:
    borders, field = _lattice(rng, 10, 0.5)
    return borders | {"y": rng.poisson(np.exp(1.5 + field))}


def horseshoe(rng: Rng) -> Values:
    x = rng.normal(size=(60, 20))
    return {"N": 60, "K": 20, "x": x, "y": rng.normal(x[:, :3] @ [2, -1, 0.5])}


def factor(rng: Rng) -> Values:
    return {"N": 80, "K": 5, "y": rng.normal(np.outer(rng.normal(size=80), [1, 2, 1, 0.7, 1.4]))}


def ar_counts(rng: Rng) -> Values:
    x = rng.normal(size=160)
    return {"T": 160, "x": x, "y": rng.poisson(np.exp(1 + 0.3 * x + _ar(rng, 160, 0.85, 0.25)))}


def polls(rng: Rng) -> Values:
    asked = rng.integers(50, 300, 90)
    return {"T": 90, "asked": asked, "y": rng.binomial(asked, _share(_ar(rng, 90, 1, 0.06)))}


def seasonal(rng: Rng) -> Values:
    pattern = np.column_stack([start + _ar(rng, 20, 1, 0.15) for start in (1, -0.5, -1, 0.5)])
    return {"T": 80, "y": rng.normal(4 + _ar(rng, 80, 1, 0.3) + pattern.ravel(), 0.5)}


def drifting_volatility(rng: Rng) -> Values:
    return {"T": 250, "y": rng.standard_t(8, 250) * np.exp(_ar(rng, 250, 1, 0.08))}


def wards(rng: Rng) -> Values:
    region, hospital, treated = _nest(6, 4), _nest(24, 4), rng.integers(30, 200, 96)
    quality = _effects(rng, 0.6, region) + rng.normal(0, 0.4, 24)
    y = rng.binomial(treated, _share(rng.normal(quality[hospital - 1], 0.3)))
    sizes = {"R": 6, "H": 24, "W": 96}
    return sizes | {"region": region, "hospital": hospital, "treated": treated, "y": y}


def ratings(rng: Rng) -> Values:
    rater, film = _nest(60, 4), rng.integers(1, 13, 240)
    y = rng.normal(6 + _effects(rng, 0.4, rater) + _effects(rng, 1, film))
    return {"N": 240, "J": 60, "K": 12, "rater": rater, "film": film, "y": y}


def count_slopes(rng: Rng) -> Values:
    design, log_mean = _lines(rng, 35, 5, 0.45)
    return design | {"y": rng.poisson(np.exp(log_mean))}


def dose_curve(rng: Rng) -> Values:
    x = rng.uniform(size=100)
    y = rng.binomial(10, _share(4 * x**2 - 2 + np.sin(9 * x)))
    return {"N": 100, "K": 16, "basis": _cubic_splines(x, 16), "y": y}


def disease_map(rng: Rng) -> Values:
    borders, field = _lattice(rng, 8, 0.5)
    return borders | {"y": rng.poisson(np.exp(rng.normal(2.5 + field, 0.15)))}


def gp_classifier(rng: Rng) -> Values:
    x = np.linspace(0, 1, 25)
    return {"N": 25, "x": x, "y": rng.binomial(10, _share(1.5 * np.cos(8 * x)))}


Synthesizer = Callable[[Rng], Values]
# These programs are centred or not as their data say.
BOTH_WAYS: dict[Synthesizer, str] = {
    walk_normal: "Random walk, normal data",
    walk_counts: "Random walk, counts",
    trend: "Local linear trend",
    volatility: "Stochastic volatility",
    nested: "Two nested levels",
    crossed: "Crossed effects, binary",
    slopes: "Correlated slopes",
    spline: "Penalized spline",
    car: "CAR map",
}
ONE_WAY: dict[Synthesizer, str] = {
    horseshoe: "Horseshoe",
    factor: "Factor model",
    ar_counts: "AR state, counts",
    polls: "Random walk of polls, non-centred",
    seasonal: "Level and season",
    drifting_volatility: "Random-walk volatility, t data",
    wards: "Three nested levels, non-centred",
    ratings: "Crossed effects, normal",
    count_slopes: "Correlated slopes, counts",
    dose_curve: "Binomial spline, non-centred",
    disease_map: "Intrinsic CAR map",
    gp_classifier: "Latent Gaussian process",
}


def _entry(synthesize: Synthesizer, title: str, **data: int) -> Entry:
    """Its data are the same on every run, so that benchmarks of different versions compare."""
    name = synthesize.__name__
    return Entry(
        title,
        f"latent/{name}",
        data=data,
        synthesize=lambda: synthesize(stream(1, "synthetic", name)),
    )


SYNTHETIC = {make.__name__: _entry(make, title) for make, title in ONE_WAY.items()}
for _make, _title in BOTH_WAYS.items():
    SYNTHETIC[f"{_make.__name__}_noncentred"] = _entry(_make, f"{_title}, non-centred", centred=0)
    SYNTHETIC[f"{_make.__name__}_centred"] = _entry(_make, f"{_title}, centred", centred=1)
BUILT_IN = CATALOG | SYNTHETIC
