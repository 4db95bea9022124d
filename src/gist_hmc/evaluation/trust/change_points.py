"""Families in which a slope, a level or a spread changes at an unknown time."""

import numpy as np
from scipy import special

from gist_hmc.evaluation.trust.curves import noisy_curve
from gist_hmc.evaluation.trust.posterior import (
    TIMES,
    Generated,
    Scenario,
    normal_evidence,
    program,
    quantile,
    regression_evidence,
)


def change_of_slope(scenario: Scenario) -> Generated:
    code = program(
        "int N; vector[N] t; vector[N] y;",
        "real base; real slope; real change; real<lower=0, upper=10> knot;",
        """base ~ normal(origin, 10 * unit); [slope, change] ~ normal(0, 3 * unit);
        y ~ normal(base + slope * t + change * log1p_exp(4 * (t - knot)) / 4, unit);""",
    )
    rng, t, grid = scenario.rng, np.linspace(0, 10, 25), np.linspace(0.005, 9.995, 1000)
    y = rng.normal(rng.uniform(0.8, 2) * np.maximum(t - rng.uniform(3, 7), 0))
    hinges = np.logaddexp(0, 4 * (t - grid[:, None])) / 4
    bound = quantile(
        grid, regression_evidence(y, 1.0, 10 + 0 * t, 3 * t, 3 * hinges), scenario.tail
    )
    data = scenario.data(N=t.size, t=t, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["knot"] < bound)


def change_of_level(scenario: Scenario) -> Generated:
    truth = 0.6 * special.expit(2 * (TIMES - scenario.rng.uniform(3, 8)))
    code, y, data = noisy_curve(
        scenario, "inv_logit(2 * (t - shape))", "lognormal(1.5, 0.5)", truth
    )
    grid = np.linspace(-1.5, 4.5, 1201)
    curves = special.expit(2 * (TIMES - np.exp(grid)[:, None]))
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - 2 * (grid - 1.5) ** 2
    bound = np.exp(quantile(grid, density, 1 - scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] > bound)


def change_of_spread(scenario: Scenario) -> Generated:
    code = program(
        "int N; vector[N] t; vector[N] y;",
        "real mu; real<lower=0, upper=10> when;",
        """mu ~ normal(origin, 10 * unit);
        y ~ normal(mu, unit * (1 + 2 * inv_logit(3 * (t - when))));""",
    )
    grid = np.linspace(0.005, 9.995, 1000)
    y = scenario.rng.normal(0, 1 + 2 * special.expit(3 * (TIMES - scenario.rng.uniform(3, 7))))
    sds = 1 + 2 * special.expit(3 * (TIMES - grid[:, None]))
    density = normal_evidence(y, 100 + sds[:, None] ** 2 * np.eye(y.size))
    bound = quantile(grid, density, scenario.tail)
    data = scenario.data(N=y.size, t=TIMES, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["when"] < bound)
