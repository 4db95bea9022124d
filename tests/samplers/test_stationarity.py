"""Chains from exact draws must stay exact. This runs the real generator, which replay does not."""

import numpy as np
import pytest
from broken import BROKEN
from scipy.special import digamma, polygamma
from support import CORRELATED, SKEWED, Z_LIMIT, stan_target, z_scores
from test_balance import SAMPLERS

from gist_hmc.hmc.chain import Chain
from gist_hmc.support.seeds import stream


def skewed_draw(rng):
    x = np.log(rng.gamma(2))
    return np.array([x, rng.normal(x)])


def correlated_draw(rng):
    x = rng.normal()
    return np.array([x, rng.normal(0.8 * x, 0.6)])


MEAN, SQUARE = digamma(2), polygamma(1, 2) + digamma(2) ** 2
# Program, exact draw, step size, and the true E[x], E[y], E[x²], E[y²], E[xy].
TARGETS = {
    "skewed": (SKEWED, skewed_draw, 0.5, [MEAN, MEAN, SQUARE, SQUARE + 1, SQUARE]),
    "correlated": (CORRELATED, correlated_draw, 0.6, [0, 0, 1, 1, 0.8]),
}


def worst_z(sampler, target, inverse_mass=None):
    code, draw, step_size, truth = TARGETS[target]
    chain, means = Chain(stan_target(code), step_size, inverse_mass), []
    for k in range(400):
        rng = stream(1, "stationarity", target, k)
        x, y = chain.start(draw(rng), rng).advance(sampler, 400).positions.T
        means.append(np.mean([x, y, x * x, y * y, x * y], axis=1))
    return np.abs(z_scores(means, truth)).max()


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", SAMPLERS)
def test_moments_are_preserved(name, target):
    assert worst_z(SAMPLERS[name], target) < Z_LIMIT


@pytest.mark.parametrize("inverse_mass", [[0.5, 2.0], [[0.7, 0.5], [0.5, 1.6]]])
def test_moments_are_preserved_with_a_mass_matrix(inverse_mass):
    assert worst_z(SAMPLERS["gist_later"], "skewed", np.array(inverse_mass)) < Z_LIMIT


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_sampler_is_caught(name, target):
    assert worst_z(BROKEN[name], target) > Z_LIMIT
