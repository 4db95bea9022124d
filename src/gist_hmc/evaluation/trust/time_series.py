"""Families of series so persistent that the data say little of their mean."""

import numpy as np
from scipy import special

from gist_hmc.evaluation.trust.posterior import (
    LOGS,
    RATES,
    TIMES,
    Generated,
    Scenario,
    half_normal,
    normal_evidence,
    program,
    quantile,
    regression_evidence,
)


def near_unit_root(scenario: Scenario) -> Generated:
    """As the coefficient nears 1, the data say less and less about the series' mean."""
    code = program(
        "int T; vector[T] y;",
        "real mu; real<lower=-1, upper=1> phi;",
        "mu ~ normal(origin, 50 * unit); y[2:] ~ normal(mu + phi * (y[:T - 1] - mu), unit);",
    )
    rng, y, grid = scenario.rng, np.zeros(40), np.linspace(-4, 14, 901)
    persistence = rng.uniform(0.8, 0.95)
    for t in range(1, y.size):
        y[t] = rng.normal(persistence * y[t - 1])
    phi = np.tanh(grid / 2)
    evidence = [
        regression_evidence(y[1:] - one * y[:-1], 1.0, np.full(y.size - 1, 50 * (1 - one)))
        for one in phi
    ]
    bound = np.tanh(quantile(grid, evidence + np.log1p(-(phi**2)), 1 - scenario.tail) / 2)
    data = scenario.data(T=y.size, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["phi"] > bound)


def trend_with_persistent_errors(scenario: Scenario) -> Generated:
    """Near a unit root, the errors can stand in for the level and the trend."""
    code = program(
        "int N; vector[N] t; vector[N] y;",
        "real base; real slope; real<lower=0, upper=1> phi; real<lower=0> sigma;",
        """vector[N] e = y - base - slope * t;
        base ~ normal(origin, 30 * unit); slope ~ normal(0, 3 * unit); sigma ~ normal(0, 2 * unit);
        e[1] ~ normal(0, sigma / sqrt(1 - square(phi))); e[2:] ~ normal(phi * e[:N - 1], sigma);""",
    )
    lags = np.abs(np.subtract.outer(*[np.arange(TIMES.size)] * 2))
    y = np.linalg.cholesky(0.85**lags / (1 - 0.85**2)) @ scenario.rng.normal(size=TIMES.size)
    grid, sigma = np.linspace(-8, 12, 161), np.linspace(-1.6, 1.6, 41)
    phi = special.expit(grid)[:, None, None, None]
    errors = np.exp(2 * sigma)[:, None, None] * phi**lags / (1 - phi**2)
    density = normal_evidence(y, errors + 900 + 9 * np.outer(TIMES, TIMES)) + half_normal(sigma, 2)
    density += np.log(phi * (1 - phi))[..., 0, 0]
    bound = special.expit(quantile(grid, density, 1 - scenario.tail))
    data = scenario.data(N=y.size, t=TIMES, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["phi"] > bound)


def slow_mean_reversion(scenario: Scenario) -> Generated:
    """The slower the pull, the less the series says of the mean that it is pulled to."""
    code = program(
        "int N; vector[N] y;",
        "real mu; real<lower=0> pull;",
        """mu ~ normal(origin, 30 * unit); pull ~ lognormal(-2, 1.5);
        y[2:] ~ normal(mu + exp(-pull) * (y[:N - 1] - mu), unit);""",
    )
    rng, lags = scenario.rng, np.subtract.outer(*[np.arange(40)] * 2)
    y = np.tril(rng.uniform(0.8, 0.97) ** np.abs(lags)) @ rng.normal(size=len(lags))
    shocks, spread = y[1:] - np.exp(-RATES) * y[:-1], 30 * np.expm1(-RATES[:, 0])
    widening = 1 + shocks.shape[1] * spread**2  # of the shocks' mean, with μ integrated out
    misfit = (shocks**2).sum(1) - (spread * shocks.sum(1)) ** 2 / widening
    density = -(misfit + np.log(widening)) / 2 - (LOGS + 2) ** 2 / 4.5
    bound = np.exp(quantile(LOGS, density, scenario.tail))
    data = scenario.data(N=y.size, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["pull"] < bound)
