"""Small applied models in which a parameter enters nonlinearly. `auto` was tuned on these."""

import numpy as np
from scipy import stats

from gist_hmc.evaluation.trust.posterior import (
    Generated,
    Scenario,
    half_normal,
    normal_evidence,
    program,
    quantile,
    regression_evidence,
)

_LOGS = np.linspace(-14, 14, 1401)  # a grid for the log of a parameter with a lognormal prior


def exponential_decay(scenario: Scenario) -> Generated:
    """A slow rate fits too, with a large gap: the curve is then nearly a line."""
    code = program(
        "int N; vector[N] t; vector[N] y;",
        "real base; real gap; real log_rate;",
        """base ~ normal(origin, 30 * unit); gap ~ normal(0, 30 * unit); log_rate ~ normal(0, 3);
        y ~ normal(base + gap * exp(-exp(log_rate) * t), 0.5 * unit);""",
    )
    rng, t = scenario.rng, np.arange(12) / 2
    y = rng.normal(rng.uniform(2.5, 5) * np.exp(-rng.uniform(0.3, 0.7) * t), 0.5)
    curves = np.exp(-np.outer(np.exp(_LOGS), t))
    density = regression_evidence(y, 0.5, 30 + 0 * t, 30 * curves) - _LOGS**2 / 18
    bound = quantile(_LOGS, density, scenario.tail)
    data = scenario.data(N=t.size, t=t, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["log_rate"] < bound)


def saturating_dose(scenario: Scenario) -> Generated:
    """The doses may all lie below the one that gives half of the effect."""
    code = program(
        "int N; vector[N] dose; vector[N] y;",
        "real base; real top; real<lower=0> half; real<lower=0> sigma;",
        """base ~ normal(origin, 10 * unit); top ~ normal(0, 50 * unit); half ~ lognormal(1, 2);
        sigma ~ normal(0, unit); y ~ normal(base + top * dose ./ (half + dose), sigma);""",
    )
    rng, dose = scenario.rng, np.repeat([0, 0.5, 1, 2, 4, 8], 2)
    y = rng.normal(rng.uniform(4, 9) * dose / (rng.uniform(1, 5) + dose), 0.5)
    half, sigma = _LOGS[::4], np.linspace(-3, 1.5, 46)
    curves = dose / (np.exp(half)[:, None, None] + dose)
    density = regression_evidence(y, np.exp(sigma), 10 + 0 * dose, 50 * curves)
    density += half_normal(sigma, 1) - (half[:, None] - 1) ** 2 / 8
    bound = np.exp(quantile(half, density, 1 - scenario.tail))
    data = scenario.data(N=dose.size, dose=dose, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["half"] > bound)


def power_law(scenario: Scenario) -> Generated:
    code = program(
        "int N; vector[N] x; vector[N] y;",
        "real base; real factor; real power;",
        """base ~ normal(origin, 20 * unit); factor ~ normal(0, 20 * unit); power ~ normal(1, 1);
        y ~ normal(base + factor * exp(power * log(x)), 0.4 * unit);""",
    )
    rng, grid = scenario.rng, np.linspace(-4, 5, 1801)
    x = rng.uniform(0.5, 6, 15)
    y = rng.normal(rng.uniform(1, 2.5) * x ** rng.uniform(0.5, 1), 0.4)
    density = regression_evidence(y, 0.4, 20 + 0 * x, 20 * x ** grid[:, None]) - (grid - 1) ** 2 / 2
    bound = quantile(grid, density, scenario.tail)
    data = scenario.data(N=x.size, x=x, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["power"] < bound)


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
    shape = np.exp(_LOGS[::4, None, None])
    counts = stats.nbinom.logpmf(y, shape, shape / (shape + np.exp(log_mean)[:, None]))
    density = counts.sum(2) - (log_mean - 2) ** 2 / 8 - (_LOGS[::4, None] - 1) ** 2 / 18
    bound = np.exp(quantile(_LOGS[::4], density, 1 - scenario.tail))
    return Generated(code, scenario.data(N=y.size, y=y), lambda draws: draws["shape"] > bound)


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


def gaussian_process(scenario: Scenario) -> Generated:
    """The function is integrated out. A long length scale goes with a large amplitude."""
    code = program(
        "int N; array[N] real x; vector[N] y;",
        "real mu; real<lower=0> amplitude; real<lower=0> span;",
        """mu ~ normal(origin, 5 * unit); amplitude ~ normal(0, 3 * unit); span ~ lognormal(1, 1);
        y ~ multi_normal(rep_vector(mu, N),
        add_diag(gp_exp_quad_cov(x, amplitude, span), square(0.5 * unit)));""",
    )
    rng, span, amplitude = scenario.rng, np.linspace(-4, 6, 201), np.linspace(-7, 3, 81)
    x = rng.uniform(0, 10, 12)
    y = rng.normal(rng.uniform(1, 2) * np.sin(x / rng.uniform(1.5, 4)), 0.5)
    kernels = np.exp(-(np.subtract.outer(x, x) ** 2) / 2 / np.exp(2 * span)[:, None, None, None])
    covariances = np.exp(2 * amplitude)[:, None, None] * kernels + 25 + np.eye(x.size) / 4
    density = normal_evidence(y, covariances) + half_normal(amplitude, 3)
    bound = np.exp(quantile(span, density - (span[:, None] - 1) ** 2 / 2, 1 - scenario.tail))
    data = scenario.data(N=x.size, x=x, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["span"] > bound)
