"""Families with a normal latent block, which is integrated out for the exact tail."""

from typing import Any

import numpy as np

from gist_hmc.evaluation.trust.posterior import (
    Generated,
    Scenario,
    lower_tail,
    program,
    scale_posterior,
    two_scales,
)
from gist_hmc.support.arrays import Vector


def same_group(groups: Any) -> Vector:
    return np.equal.outer(groups, groups).astype(float)


def group_effects(scenario: Scenario) -> Generated:
    code = program(
        "int J; vector[J] y; vector[J] se;",
        "real mu; real<lower=0> tau; vector[J] theta;",
        """mu ~ normal(origin, 10 * unit); tau ~ normal(0, 3 * unit);
        theta ~ normal(mu, tau); y ~ normal(theta, se);""",
    )
    rng, size = scenario.rng, int(scenario.rng.integers(6, 30))
    se = rng.uniform(0.7, 1.3, size)
    y = rng.normal(0, np.hypot(se, rng.uniform(0.3, 2.5)))
    density = scale_posterior(y, 100 + np.diag(se**2), np.eye(size), 3)
    data = scenario.data(J=size, y=scenario.measured(y), se=scenario.unit * se)
    return Generated(code, data, lower_tail(scenario, "tau", density))


def random_intercepts(scenario: Scenario) -> Generated:
    code = program(
        "int N; int J; array[N] int group; vector[N] y;",
        "real mu; real<lower=0> tau; real<lower=0> sigma; vector[J] a;",
        """mu ~ normal(0, 50 * unit); tau ~ normal(0, 2 * unit); sigma ~ normal(0, 2 * unit);
        a ~ normal(mu, tau); y ~ normal(a[group], sigma);""",
    )
    rng, size = scenario.rng, int(scenario.rng.integers(8, 14))
    group = np.repeat(np.arange(size), 4)
    y = scenario.measured(
        rng.normal(0, rng.uniform(0.8, 2), size)[group] + rng.normal(size=4 * size)
    )
    identity = np.eye(y.size)
    density = two_scales(y / scenario.unit, 2500 + 0 * identity, same_group(group), identity, 2)
    data = scenario.data(N=y.size, J=size, group=group + 1, y=y)
    return Generated(code, data, lower_tail(scenario, "tau", density))


def random_walk(scenario: Scenario) -> Generated:
    code = program(
        "int T; vector[T] y;",
        "real<lower=0> step; real<lower=0> noise; vector[T] level;",
        """step ~ normal(0, unit); noise ~ normal(0, unit); level[1] ~ normal(origin, 10 * unit);
        level[2:] ~ normal(level[:T - 1], step); y ~ normal(level, noise);""",
    )
    rng, time = scenario.rng, np.arange(int(scenario.rng.integers(30, 60)))
    y = rng.normal(0, rng.uniform(0.2, 0.7), time.size).cumsum() + rng.normal(size=time.size)
    walk, identity = np.minimum.outer(time, time), np.eye(time.size)
    density = two_scales(y, 100 + 0 * identity, walk, identity, 1)
    data = scenario.data(T=time.size, y=scenario.measured(y))
    return Generated(code, data, lower_tail(scenario, "step", density))


def local_trend(scenario: Scenario) -> Generated:
    code = program(
        "int T; vector[T] y;",
        "real<lower=0> step; real<lower=0> bend; vector[T] level; vector[T] slope;",
        """step ~ normal(0, unit); bend ~ normal(0, unit);
        level[1] ~ normal(origin, 10 * unit); slope[1] ~ normal(0, unit);
        slope[2:] ~ normal(slope[:T - 1], bend);
        level[2:] ~ normal(level[:T - 1] + slope[:T - 1], step); y ~ normal(level, unit);""",
    )
    rng, time = scenario.rng, np.arange(30)
    slope = rng.normal(0, 0.2, time.size).cumsum()
    y = rng.normal(slope, 0.5).cumsum() + rng.normal(size=time.size)
    walk, earlier = np.minimum.outer(time, time), np.tri(time.size, k=-1)
    fixed = 100 + np.outer(time, time) + np.eye(time.size)
    density = two_scales(y, fixed, earlier @ walk @ earlier.T, walk, 1)
    data = scenario.data(T=time.size, y=scenario.measured(y))
    return Generated(code, data, lower_tail(scenario, "bend", density))


def nested_levels(scenario: Scenario) -> Generated:
    code = program(
        "int J; int K; array[K] int region; vector[K] y;",
        "real mu; real<lower=0> between; real<lower=0> within; vector[J] a; vector[K] b;",
        """mu ~ normal(origin, 10 * unit); between ~ normal(0, 2 * unit);
        within ~ normal(0, 2 * unit); a ~ normal(mu, between); b ~ normal(a[region], within);
        y ~ normal(b, unit);""",
    )
    rng, region = scenario.rng, np.repeat(np.arange(8), 5)
    y = rng.normal(rng.normal(0, rng.uniform(0.5, 2), 8)[region], rng.uniform(1.2, 2.2))
    identity = np.eye(y.size)
    density = two_scales(y, 100 + identity, same_group(region), identity, 2)
    data = scenario.data(J=8, K=y.size, region=region + 1, y=scenario.measured(y))
    return Generated(code, data, lower_tail(scenario, "between", density))


def autoregression(scenario: Scenario) -> Generated:
    code = program(
        "int T; vector[T] y;",
        "real mu; real<lower=-1, upper=1> phi; real<lower=0> step; vector[T] state;",
        """mu ~ normal(origin, 10 * unit); step ~ normal(0, unit);
        state[1] ~ normal(mu, step / sqrt(1 - square(phi)));
        state[2:] ~ normal(mu + phi * (state[:T - 1] - mu), step); y ~ normal(state, unit);""",
    )
    rng, lags = scenario.rng, np.abs(np.subtract.outer(*[np.arange(50)] * 2))

    def covariance(phi: float) -> Vector:
        return phi**lags / (1 - phi**2)

    noise = np.eye(len(lags))
    y = np.linalg.cholesky(covariance(rng.uniform(0.6, 0.9)) + noise) @ rng.normal(size=len(lags))
    grid = np.tanh(np.linspace(-5, 5, 101))
    columns = [scale_posterior(y, 100 + noise, covariance(phi), 1) for phi in grid]
    data = scenario.data(T=y.size, y=scenario.measured(y))
    density = np.transpose(columns) + np.log(1 - grid**2)
    return Generated(code, data, lower_tail(scenario, "step", density))


def improper(scenario: Scenario) -> Generated:
    """The likelihood has a clear bump, but the prior 1/τ puts infinite mass near zero."""
    code = program(
        "int J; vector[J] y;",
        "real mu; real<lower=0> tau; vector[J] z;",
        "target += -log(tau); z ~ std_normal(); y ~ normal(mu + tau * z, unit);",
    )
    rng = scenario.rng
    y = rng.normal(size=int(rng.integers(6, 12)))
    y = (y - y.mean()) / y.std() * rng.uniform(1.7, 2.4)
    return Generated(code, scenario.data(J=y.size, y=scenario.measured(y)), None)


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
