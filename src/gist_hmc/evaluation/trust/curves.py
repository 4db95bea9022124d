"""Families that fit a curve in which a parameter enters nonlinearly."""

from typing import Any

import numpy as np
from scipy import special

from gist_hmc.evaluation.trust.posterior import (
    LOGS,
    RATES,
    TIMES,
    WIDE_LOGS,
    Generated,
    Scenario,
    half_normal,
    program,
    quantile,
    regression_evidence,
)
from gist_hmc.support.arrays import Vector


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
    curves = np.exp(-np.outer(np.exp(WIDE_LOGS), t))
    density = regression_evidence(y, 0.5, 30 + 0 * t, 30 * curves) - WIDE_LOGS**2 / 18
    bound = quantile(WIDE_LOGS, density, scenario.tail)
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
    half, sigma = WIDE_LOGS[::4], np.linspace(-3, 1.5, 46)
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


def drug_absorption(scenario: Scenario) -> Generated:
    """Absorption that is barely faster than elimination trades its rate against the dose."""
    truth = 1.5 * np.exp(-0.2 * TIMES) * -np.expm1(-scenario.rng.uniform(0.5, 2) * TIMES)
    formula = "exp(-0.2 * t) .* (1 - exp(-shape * t))"
    code, y, data = noisy_curve(scenario, formula, "lognormal(0, 1.5)", truth)
    curves = np.exp(-0.2 * TIMES) * -np.expm1(-RATES * TIMES)
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - LOGS**2 / 4.5
    bound = np.exp(quantile(LOGS, density, scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] < bound)


def damped_oscillation(scenario: Scenario) -> Generated:
    """The swings may not be dying down at all."""
    wave = np.cos(1.5 * TIMES)
    truth = 0.6 * np.exp(-scenario.rng.uniform(0.05, 0.3) * TIMES) * wave
    formula = "exp(-shape * t) .* cos(1.5 * t)"
    code, y, data = noisy_curve(scenario, formula, "lognormal(-2, 1.5)", truth)
    curves = np.exp(-RATES * TIMES) * wave
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - (LOGS + 2) ** 2 / 4.5
    bound = np.exp(quantile(LOGS, density, scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] < bound)


def steep_response(scenario: Scenario) -> Generated:
    """Hill's curve: between the doses that were tried, it may be as steep as a step."""
    log_doses = np.log((TIMES + 0.5) / 5)
    truth = special.expit(scenario.rng.uniform(2, 6) * log_doses)
    formula = "inv_logit(shape * log((t + 0.5) / 5))"
    code, y, data = noisy_curve(scenario, formula, "lognormal(0.5, 1.5)", truth)
    curves = special.expit(RATES * log_doses)
    density = regression_evidence(y, 1.0, 10 + 0 * y, 10 * curves) - (LOGS - 0.5) ** 2 / 4.5
    bound = np.exp(quantile(LOGS, density, 1 - scenario.tail))
    return Generated(code, data, lambda draws: draws["shape"] > bound)
