"""Families in which the data settle a ratio or a product better than its parts."""

import numpy as np

from gist_hmc.evaluation.trust.posterior import (
    LOGS,
    Generated,
    Scenario,
    program,
    quantile,
    regression_evidence,
)


def calibration(scenario: Scenario) -> Generated:
    """An unknown x is read off a fitted line, so it is a ratio with an uncertain slope below."""
    code = program(
        "int N; vector[N] x; vector[N + 1] y;",
        "real base; real slope; real unknown;",
        """base ~ normal(origin, 10 * unit); slope ~ normal(0, 5 * unit); unknown ~ normal(0, 15);
        y ~ normal(base + slope * append_row(x, unknown), unit);""",
    )
    rng, x, grid = scenario.rng, np.linspace(-1, 1, 8), np.linspace(-75, 75, 3001)
    y = rng.normal(rng.uniform(2, 4) * np.append(x, rng.uniform(1, 3)))
    with_unknown = np.column_stack([np.tile(x, (grid.size, 1)), grid])
    density = regression_evidence(y, 1.0, 10 + 0 * y, 5 * with_unknown) - grid**2 / 450
    bound = quantile(grid, density, 1 - scenario.tail)
    data = scenario.data(N=x.size, x=x, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["unknown"] > bound)


def ratio_of_means(scenario: Scenario) -> Generated:
    """Fieller's problem: the denominator is only a few standard errors from zero."""
    code = program(
        "vector[5] control; vector[5] treated;",
        "real mu; real<lower=0> ratio;",
        """mu ~ normal(0, 10 * unit); ratio ~ lognormal(0, 2);
        control ~ normal(mu, unit); treated ~ normal(ratio * mu, unit);""",
    )
    y = scenario.rng.normal(np.repeat([scenario.rng.uniform(1, 2.5), 4], 5))
    means = np.repeat(np.column_stack([1 + 0 * LOGS, np.exp(LOGS)]), 5, axis=1)
    density = regression_evidence(y, 1.0, 10 * means) - LOGS**2 / 8
    bound = np.exp(quantile(LOGS, density, 1 - scenario.tail))
    data = scenario.data(control=scenario.unit * y[:5], treated=scenario.unit * y[5:])
    return Generated(code, data, lambda draws: draws["ratio"] > bound)


def ratio_of_rates(scenario: Scenario) -> Generated:
    """There are hardly any events among the unexposed."""
    code = program(
        "int unexposed; int exposed;",
        "real<lower=0> rate; real<lower=0> ratio;",
        """rate ~ gamma(0.5, 0.1 * unit); ratio ~ lognormal(0, 2);
        unexposed ~ poisson(rate * unit); exposed ~ poisson(ratio * rate * unit);""",
    )
    unexposed, exposed = scenario.rng.poisson([1, 12]).tolist()
    events = unexposed + exposed + 0.5
    density = exposed * LOGS - events * np.log(1.1 + np.exp(LOGS)) - LOGS**2 / 8
    bound = np.exp(quantile(LOGS, density, 1 - scenario.tail))
    data = scenario.data(unexposed=unexposed, exposed=exposed)
    return Generated(code, data, lambda draws: draws["ratio"] > bound)


def curved_ridge(scenario: Scenario) -> Generated:
    """Only the product of two positive parameters is measured."""
    code = program(
        "real y; real se;",
        "real<lower=0> size; real<lower=0, upper=1> share;",
        "size ~ exponential(1 / unit); y ~ normal(origin + size * share, se);",
    )
    y, se = scenario.rng.uniform([0.2, 0.02], [1, 0.08])
    size, share = np.linspace(0.005, 15, 1500), np.linspace(0.00025, 0.99975, 2000)
    density = -size[:, None] - (y - np.outer(size, share)) ** 2 / (2 * se**2)
    bound = scenario.unit * quantile(size, density, 1 - scenario.tail)
    data = scenario.data(y=scenario.measured(y), se=scenario.unit * se)
    return Generated(code, data, lambda draws: draws["size"] > bound)
