"""Families that were written after the design of `auto` was fixed. It must not be tuned on them."""

import numpy as np
from scipy import special

from gist_hmc.evaluation.trust.hierarchies import same_group
from gist_hmc.evaluation.trust.posterior import (
    Generated,
    Scenario,
    lower_tail,
    program,
    quantile,
    scale_posterior,
    two_scales,
)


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


def non_centred_groups(scenario: Scenario) -> Generated:
    """Few groups with precise data, which is where this form does worst."""
    code = program(
        "int J; vector[J] y; real se;",
        "real mu; real<lower=0> tau; vector[J] z;",
        """mu ~ normal(origin, 10 * unit); tau ~ normal(0, 3 * unit); z ~ std_normal();
        y ~ normal(mu + tau * z, se);""",
    )
    rng, size = scenario.rng, int(scenario.rng.integers(4, 9))
    se, identity = rng.uniform(0.1, 0.5), np.eye(size)
    y = rng.normal(0, np.hypot(1, se), size)
    density = scale_posterior(y, 100 + se**2 * identity, identity, 3)
    data = scenario.data(J=size, y=scenario.measured(y), se=scenario.unit * se)
    return Generated(code, data, lower_tail(scenario, "tau", density))


def crossed_effects(scenario: Scenario) -> Generated:
    code = program(
        "int J; int K; matrix[J, K] y;",
        "real mu; real<lower=0> rows; real<lower=0> columns; vector[J] a; row_vector[K] b;",
        """mu ~ normal(origin, 10 * unit); rows ~ normal(0, 2 * unit);
        columns ~ normal(0, 2 * unit); a ~ normal(0, rows); b ~ normal(0, columns);
        for (j in 1:J) y[j] ~ normal(mu + a[j] + b, unit);""",
    )
    rng, (row, column) = scenario.rng, np.indices((9, 5)).reshape(2, -1)
    y = rng.normal(rng.normal(0, rng.uniform(0.3, 1.2), 9)[row] + rng.normal(size=5)[column])
    density = two_scales(y, 100 + np.eye(y.size), same_group(row), same_group(column), 2)
    data = scenario.data(J=9, K=5, y=scenario.measured(y.reshape(9, 5)))
    return Generated(code, data, lower_tail(scenario, "rows", density))


def smoothing_spline(scenario: Scenario) -> Generated:
    code = program(
        "int T; vector[T] y;",
        "real<lower=0> bend; real<lower=0> noise; vector[T] curve;",
        """bend ~ normal(0, unit); noise ~ normal(0, unit); curve[:2] ~ normal(origin, 5 * unit);
        curve[3:] ~ normal(2 * curve[2:T - 1] - curve[:T - 2], bend); y ~ normal(curve, noise);""",
    )
    rng, time = scenario.rng, np.arange(25)
    y = rng.normal(rng.uniform(0.5, 3) * np.sin(time / rng.uniform(2, 6)), 0.7)
    first, bends = np.transpose([1 - time, time]), np.maximum(time[:, None] - time[1:-1], 0)
    density = two_scales(y, 25.0 * first @ first.T, bends @ bends.T, np.eye(time.size), 1)
    data = scenario.data(T=time.size, y=scenario.measured(y))
    return Generated(code, data, lower_tail(scenario, "bend", density))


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
