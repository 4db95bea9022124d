"""Small applied models on which `auto` was first run after its last change."""

import numpy as np
from scipy import special, stats

from gist_hmc.evaluation.trust.applied_held_out import LOGS, TIMES, noisy_curve
from gist_hmc.evaluation.trust.posterior import (
    Generated,
    Scenario,
    half_normal,
    normal_evidence,
    program,
    quantile,
    regression_evidence,
)

_RATES = np.exp(LOGS)[:, None]


def drug_absorption(scenario: Scenario) -> Generated:
    """Absorption that is barely faster than elimination trades its rate against the dose."""
    truth = 1.5 * np.exp(-0.2 * TIMES) * -np.expm1(-scenario.rng.uniform(0.5, 2) * TIMES)
    formula = "exp(-0.2 * t) .* (1 - exp(-shape * t))"
    code, y, data = noisy_curve(scenario, formula, "lognormal(0, 1.5)", truth)
    curves = np.exp(-0.2 * TIMES) * -np.expm1(-_RATES * TIMES)
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - LOGS**2 / 4.5
    bound = np.exp(quantile(LOGS, density, scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] < bound)


def damped_oscillation(scenario: Scenario) -> Generated:
    """The swings may not be dying down at all."""
    wave = np.cos(1.5 * TIMES)
    truth = 0.6 * np.exp(-scenario.rng.uniform(0.05, 0.3) * TIMES) * wave
    formula = "exp(-shape * t) .* cos(1.5 * t)"
    code, y, data = noisy_curve(scenario, formula, "lognormal(-2, 1.5)", truth)
    curves = np.exp(-_RATES * TIMES) * wave
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - (LOGS + 2) ** 2 / 4.5
    bound = np.exp(quantile(LOGS, density, scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] < bound)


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
    shocks, spread = y[1:] - np.exp(-_RATES) * y[:-1], 30 * np.expm1(-_RATES[:, 0])
    widening = 1 + shocks.shape[1] * spread**2  # of the shocks' mean, with μ integrated out
    misfit = (shocks**2).sum(1) - (spread * shocks.sum(1)) ** 2 / widening
    density = -(misfit + np.log(widening)) / 2 - (LOGS + 2) ** 2 / 4.5
    bound = np.exp(quantile(LOGS, density, scenario.tail))
    data = scenario.data(N=y.size, y=scenario.measured(y))
    return Generated(code, data, lambda draws: draws["pull"] < bound)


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


def steep_response(scenario: Scenario) -> Generated:
    """Hill's curve: between the doses that were tried, it may be as steep as a step."""
    log_doses = np.log((TIMES + 0.5) / 5)
    truth = special.expit(scenario.rng.uniform(2, 6) * log_doses)
    formula = "inv_logit(shape * log((t + 0.5) / 5))"
    code, y, data = noisy_curve(scenario, formula, "lognormal(0.5, 1.5)", truth)
    curves = special.expit(_RATES * log_doses)
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - (LOGS - 0.5) ** 2 / 4.5
    bound = np.exp(quantile(LOGS, density, 1 - scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] > bound)
