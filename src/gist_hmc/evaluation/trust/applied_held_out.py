"""Small applied models that played no part in tuning `auto`."""

from typing import Any

import numpy as np
from scipy import special, stats

from gist_hmc.evaluation.trust.posterior import (
    Generated,
    Scenario,
    half_normal,
    normal_evidence,
    program,
    quantile,
    regression_evidence,
)
from gist_hmc.support.arrays import Vector

LOGS = np.linspace(-9, 11, 1001)  # a grid for the log of a parameter with a lognormal prior
TIMES = np.linspace(0, 10, 20)


def noisy_curve(
    scenario: Scenario, formula: str, prior: str, truth: Vector
) -> tuple[str, Vector, dict[str, Any]]:
    """A base and a height, which are linear, and the positive `shape` of a curve in t."""
    code = program(
        "int N; vector[N] t; vector[N] y;",
        "real base; real height; real<lower=0> shape;",
        f"""base ~ normal(origin, 10 * unit); height ~ normal(0, 10 * unit); shape ~ {prior};
        y ~ normal(base + height * {formula}, unit);""",
    )
    y = scenario.rng.normal(scenario.rng.uniform(4, 7) * truth)
    return code, y, scenario.data(N=y.size, t=TIMES, y=scenario.measured(y))


def logistic_growth(scenario: Scenario) -> Generated:
    """A slow rate makes the curve a line, which a greater height then matches."""
    truth = special.expit(scenario.rng.uniform(0.6, 1.5) * (TIMES - 5))
    code, y, data = noisy_curve(scenario, "inv_logit(shape * (t - 5))", "lognormal(0, 1.5)", truth)
    curves = special.expit(np.outer(np.exp(LOGS), TIMES - 5))
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - LOGS**2 / 4.5
    bound = np.exp(quantile(LOGS, density, scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] < bound)


def spectral_peak(scenario: Scenario) -> Generated:
    """A peak wider than the data trades its height against the base."""
    truth = np.exp(-(((TIMES - 5) / scenario.rng.uniform(2, 4)) ** 2))
    code, y, data = noisy_curve(scenario, "exp(-square((t - 5) / shape))", "lognormal(1, 1)", truth)
    curves = np.exp(-(np.outer(np.exp(-LOGS), TIMES - 5) ** 2))
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - (LOGS - 1) ** 2 / 2
    bound = np.exp(quantile(LOGS, density, 1 - scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] > bound)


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


def latent_gaussian_process(scenario: Scenario) -> Generated:
    """The function is sampled, non-centred, with an exponential kernel."""
    code = program(
        "int N; array[N] real x; vector[N] y;",
        "real mu; real<lower=0> span; vector[N] z;",
        """mu ~ normal(origin, 5 * unit); span ~ lognormal(1, 1); z ~ std_normal();
        y ~ normal(mu + cholesky_decompose(gp_exponential_cov(x, 1.5 * unit, span)) * z, unit);""",
    )
    x, grid = TIMES[::2], np.linspace(-5, 7, 601)
    y = scenario.rng.normal(2 * np.sin(x / scenario.rng.uniform(1, 3)))
    kernels = 2.25 * np.exp(-np.abs(np.subtract.outer(x, x)) / np.exp(grid)[:, None, None])
    density = normal_evidence(y, kernels + 25 + np.eye(x.size)) - (grid - 1) ** 2 / 2
    bound = np.exp(quantile(grid, density, 1 - scenario.tail))
    data = scenario.data(N=x.size, x=x, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["span"] > bound)
