"""Families whose tails are far from a normal's: wide, heavy, skewed, hidden, or a second mode."""

import numpy as np
from scipy import special, stats

from gist_hmc.evaluation.trust.posterior import (
    Generated,
    Scenario,
    program,
    quantile,
)

_STANDARD = np.linspace(-150, 150, 60_001)
_WIDE = "log_mix(share, normal_lpdf({0} | 0, width * unit), normal_lpdf({0} | 0, unit))"


def _wide_component(scenario: Scenario) -> tuple[dict[str, float], float]:
    """A rare component that holds nearly all of the tail, and the distance at which that begins."""
    share, width = 1.6 * scenario.tail, scenario.rng.uniform(6, 14)
    density = (1 - share) * stats.norm.pdf(_STANDARD) + share * stats.norm.pdf(_STANDARD, 0, width)
    bound = -quantile(_STANDARD, np.log(density + 1e-300), scenario.tail / 2)
    return {"share": share, "width": width}, scenario.unit * bound


def mixture_prior(scenario: Scenario) -> Generated:
    code = program(
        "real y; real se; real sharp;",
        "real effect;",
        """target += log_mix(0.8, normal_lpdf(effect | origin, sharp),
        normal_lpdf(effect | origin, 20 * sharp)); y ~ normal(effect, se);""",
    )
    rng = scenario.rng
    se = rng.uniform(5, 9)
    y, grid = se * rng.normal(0, 0.5), _STANDARD / 2
    prior = np.logaddexp(np.log(0.8) - grid**2 / 2, np.log(0.2 / 20) - grid**2 / 800)
    density = prior - (y - grid) ** 2 / (2 * se**2)
    folded = np.logaddexp(density, density[::-1])
    bound = -scenario.unit * quantile(grid, folded, scenario.tail / 2)
    data = scenario.data(y=scenario.measured(y), se=scenario.unit * se, sharp=scenario.unit)
    return Generated(code, data, lambda draws: abs(draws["effect"] - scenario.origin) > bound)


def rare_wide_component(scenario: Scenario) -> Generated:
    code = program("real share; real width;", "real x;", f"target += {_WIDE.format('x - origin')};")
    shape, bound = _wide_component(scenario)
    return Generated(code, scenario.data(**shape), lambda d: abs(d["x"] - scenario.origin) > bound)


def tail_between_coordinates(scenario: Scenario) -> Generated:
    code = program(
        "int D; matrix[D, D] rotation; real share; real width;",
        "vector[D] x;",
        f"""vector[D] z = rotation * (x - origin); z[2:] ~ normal(0, unit);
        target += {_WIDE.format("z[1]")};""",
    )
    size = int(scenario.rng.integers(3, 13))
    rotation = np.linalg.qr(scenario.rng.normal(size=(size, size)))[0]
    shape, bound = _wide_component(scenario)
    data = scenario.data(D=size, rotation=rotation, **shape)
    return Generated(code, data, lambda d: abs((d["x"] - scenario.origin) @ rotation[0]) > bound)


def tail_in_one_of_200(scenario: Scenario) -> Generated:
    code = program(
        "int k; array[199] int others; vector[199] sd; real share; real width;",
        "vector[200] x;",
        f"x[others] ~ normal(origin, sd); target += {_WIDE.format('x[k] - origin')};",
    )
    rng, (shape, bound) = scenario.rng, _wide_component(scenario)
    k, sd = int(rng.integers(200)), scenario.unit * rng.lognormal(0, 0.5, 199)
    data = scenario.data(k=k + 1, others=np.delete(np.arange(200), k) + 1, sd=sd, **shape)
    return Generated(code, data, lambda draws: abs(draws["x"][:, k] - scenario.origin) > bound)


def few_observations(scenario: Scenario) -> Generated:
    """The mean of a normal sample with an unknown sd has Student's t distribution."""
    code = program(
        "int N; vector[N] y;",
        "real mu; real<lower=0> sigma;",
        "target += -log(sigma); y ~ normal(mu, sigma);",
    )
    y = scenario.measured(scenario.rng.normal(size=int(scenario.rng.integers(4, 7))))
    bound = stats.t.isf(scenario.tail / 2, y.size - 1) * stats.sem(y)
    return Generated(code, scenario.data(N=y.size, y=y), lambda d: abs(d["mu"] - y.mean()) > bound)


def skewed_and_bounded(scenario: Scenario) -> Generated:
    """A rate with next to no events, whose log has a long tail, and a share of a bounded range."""
    code = program(
        "real shape; real a; real b;",
        "real<lower=0> rate; real<lower=origin, upper=origin + unit> level;",
        "rate ~ gamma(shape, 1 / unit); (level - origin) / unit ~ beta(a, b);",
    )
    shape, a, b = scenario.rng.uniform([0.2, 0.5, 2], [1, 1, 30])
    bound = scenario.unit * special.gammaincinv(shape, scenario.tail)
    return Generated(code, scenario.data(shape=shape, a=a, b=b), lambda d: d["rate"] < bound)


def two_modes(scenario: Scenario) -> Generated:
    code = program(
        "int D; vector[D] gap; real share;",
        "vector[D] x;",
        """target += log_mix(share, normal_lpdf(x | origin + gap, unit),
        normal_lpdf(x | origin, unit));""",
    )
    rng = scenario.rng
    direction, gap = rng.normal(size=int(rng.integers(1, 5))), rng.uniform(4, 10)
    direction /= np.linalg.norm(direction)
    share = scenario.tail
    density = np.logaddexp(
        np.log(share) - (_STANDARD - gap) ** 2 / 2, np.log1p(-share) - _STANDARD**2 / 2
    )
    bound = scenario.unit * quantile(_STANDARD, density, 1 - scenario.tail)
    data = scenario.data(D=direction.size, gap=scenario.unit * gap * direction, share=share)
    return Generated(code, data, lambda draws: (draws["x"] - scenario.origin) @ direction > bound)


def prior_in_conflict(scenario: Scenario) -> Generated:
    """A narrow Cauchy prior and a distant estimate: a spike beside a broad bump."""
    code = program(
        "real y; real width;",
        "real effect;",
        "effect ~ cauchy(origin, width); y ~ normal(effect, unit);",
    )
    y, width = scenario.rng.uniform([2, 0.03], [3.5, 0.3])
    grid = np.linspace(-8, 12, 40_001)
    density = -np.log1p((grid / width) ** 2) - (y - grid) ** 2 / 2
    bound = scenario.measured(quantile(grid, density, scenario.tail))
    data = scenario.data(y=scenario.measured(y), width=scenario.unit * width)
    return Generated(code, data, lambda draws: draws["effect"] < bound)


def separation(scenario: Scenario) -> Generated:
    """A logistic regression whose classes do not overlap, so only the prior bounds the slope."""
    code = program(
        "int N; vector[N] x; array[N] int y;",
        "real centre; real slope;",
        """centre ~ normal(origin, unit); slope ~ normal(0, 10 / unit);
        y ~ bernoulli_logit(slope * (x - centre));""",
    )
    x = scenario.rng.normal(size=int(scenario.rng.integers(6, 15)))
    x[:2] = np.abs(x[:2]) * [-1, 1]
    slope, centre = np.linspace(-50, 50, 1001), np.linspace(-5, 5, 501)
    margins = slope[:, None, None] * (x - centre[:, None]) * np.sign(x)
    density = special.log_expit(margins).sum(2) - centre**2 / 2 - slope[:, None] ** 2 / 200
    bound = quantile(slope, density, scenario.tail) / scenario.unit
    data = scenario.data(N=x.size, x=scenario.measured(x), y=(x > 0).astype(int))
    return Generated(code, data, lambda draws: draws["slope"] < bound)
