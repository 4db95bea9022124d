"""Families whose errors may be heavier, or more spread, than the simplest model allows."""

import numpy as np
from scipy import special, stats

from gist_hmc.evaluation.trust.posterior import (
    LOGS,
    WIDE_LOGS,
    Generated,
    Scenario,
    program,
    quantile,
)


def overdispersed_counts(scenario: Scenario) -> Generated:
    """The counts may be Poisson after all, so the likelihood is level as the shape grows."""
    code = program(
        "int N; array[N] int y;",
        "real log_mean; real<lower=0> shape;",
        """log_mean ~ normal(2, 2); shape ~ lognormal(1, 3);
        y ~ neg_binomial_2_log(log_mean, shape);""",
    )
    rng, log_mean = scenario.rng, np.linspace(-1, 6, 281)
    y = rng.poisson(rng.uniform(4, 15) * rng.gamma(5, 0.2, 20))
    shape = np.exp(WIDE_LOGS[::4, None, None])
    counts = stats.nbinom.logpmf(y, shape, shape / (shape + np.exp(log_mean)[:, None]))
    density = counts.sum(2) - (log_mean - 2) ** 2 / 8 - (WIDE_LOGS[::4, None] - 1) ** 2 / 18
    bound = np.exp(quantile(WIDE_LOGS[::4], density, 1 - scenario.tail))
    return Generated(code, scenario.data(N=y.size, y=y), lambda draws: draws["shape"] > bound)


def overdispersed_shares(scenario: Scenario) -> Generated:
    code = program(
        "int N; array[N] int y;",
        "real<lower=0, upper=1> share; real<lower=0> count;",
        "count ~ lognormal(2, 2); y ~ beta_binomial(30, share * count, (1 - share) * count);",
    )
    rng, share, grid = scenario.rng, np.linspace(0.002, 0.998, 250)[:, None], LOGS[::4]
    successes, failures = rng.uniform(4, 15, 2)
    y = rng.binomial(30, rng.beta(successes, failures, 12), 12)
    count = np.exp(grid)[:, None, None]
    counts = stats.betabinom.logpmf(y, 30, share * count, (1 - share) * count).sum(2)
    bound = np.exp(quantile(grid, counts - (grid[:, None] - 2) ** 2 / 8, 1 - scenario.tail))
    return Generated(code, scenario.data(N=y.size, y=y), lambda draws: draws["count"] > bound)


def robust_location(scenario: Scenario) -> Generated:
    """The errors may be normal after all, so the likelihood is level as their freedom grows."""
    code = program(
        "int N; vector[N] y;",
        "real mu; real<lower=0> freedom;",
        """mu ~ normal(origin, 10 * unit); freedom ~ lognormal(1, 2);
        y ~ student_t(freedom, mu, unit);""",
    )
    y, mu, grid = scenario.rng.standard_t(4, 25), np.linspace(-2, 2, 161), LOGS[::4]
    errors = stats.t.logpdf(y - mu[:, None], np.exp(grid)[:, None, None]).sum(2)
    density = errors - mu**2 / 200 - (grid[:, None] - 1) ** 2 / 8
    bound = np.exp(quantile(grid, density, 1 - scenario.tail))
    data = scenario.data(N=y.size, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["freedom"] > bound)


def excess_zeros(scenario: Scenario) -> Generated:
    """A low rate explains the zeros too, so their share may be next to nothing."""
    code = program(
        "int zeros; int N; array[N] int y;",
        "real<lower=0, upper=1> share; real<lower=0> rate;",
        """rate ~ lognormal(0, 1); target += zeros * log_mix(share, 0, -rate) + N * log1m(share);
        y ~ poisson(rate);""",
    )
    rng = scenario.rng
    counts = rng.poisson(rng.uniform(1, 3), 25) * (rng.random(25) > 0.25)
    y, zeros = counts[counts > 0], int((counts == 0).sum())
    grid, log_rate = np.linspace(-14, 6, 801), np.linspace(-3, 3, 241)
    share, rate = special.expit(grid)[:, None], np.exp(log_rate)
    density = zeros * np.log(share + (1 - share) * np.exp(-rate)) - log_rate**2 / 2
    density += y.size * np.log1p(-share) + stats.poisson.logpmf(y[:, None], rate).sum(0)
    bound = special.expit(quantile(grid, density + np.log(share * (1 - share)), scenario.tail))
    data = scenario.data(zeros=zeros, N=y.size, y=y)
    return Generated(code, data, lambda draws: draws["share"] < bound)


def improper_degrees_of_freedom(scenario: Scenario) -> Generated:
    """Outliers favour a small ν, but the prior 1/ν puts infinite mass on the normal limit."""
    code = program(
        "int N; vector[N] y;",
        "real mu; real<lower=0> sigma; real<lower=1> nu;",
        "target += -log(nu) - log(sigma); y ~ student_t(nu, mu, sigma);",
    )
    y = scenario.rng.normal(size=40)
    y[:3] = scenario.rng.uniform(5, 9, 3) * [1, -1, 1]
    return Generated(code, scenario.data(N=y.size, y=scenario.measured(y)), None)
