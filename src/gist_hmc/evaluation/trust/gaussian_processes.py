"""Families of Gaussian processes, whose length scale and amplitude trade off."""

import numpy as np

from gist_hmc.evaluation.trust.posterior import (
    TIMES,
    Generated,
    Scenario,
    half_normal,
    normal_evidence,
    program,
    quantile,
)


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


def faint_gaussian_process(scenario: Scenario) -> Generated:
    """A Matérn process that is hard to tell from the noise."""
    code = program(
        "int N; array[N] real x; vector[N] y;",
        "real mu; real<lower=0> height; real<lower=0> span;",
        """mu ~ normal(origin, 5 * unit); height ~ normal(0, 2 * unit); span ~ lognormal(0.5, 1);
        y ~ multi_normal(rep_vector(mu, N), add_diag(gp_matern32_cov(x, height, span), unit^2));""",
    )
    x, grid, span = TIMES[::2], np.linspace(-9, 3, 241), np.linspace(-4, 5, 61)
    y = scenario.rng.normal(1.5 * np.sin(x / scenario.rng.uniform(1, 2)))
    distances = 3**0.5 * np.abs(np.subtract.outer(x, x)) / np.exp(span)[:, None, None]
    kernels = np.multiply.outer(np.exp(2 * grid), (1 + distances) * np.exp(-distances))
    density = normal_evidence(y, kernels + 25 + np.eye(x.size)) - (span - 0.5) ** 2 / 2
    density += half_normal(grid, 2)[:, None]
    bound = scenario.unit * np.exp(quantile(grid, density, scenario.tail))
    data = scenario.data(N=x.size, x=x, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["height"] < bound)
