"""Learned coordinates: the compiled way forward against the way back, and finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Z_LIMIT, stan_target, z_scores

from gist_hmc.hmc.coordinates import Coordinates, Linear, Skew
from gist_hmc.hmc.latent_map import LatentMap, Pattern, Terms
from gist_hmc.hmc.learned_chain import LearnedChain
from gist_hmc.samplers.auto import Auto
from gist_hmc.support.seeds import stream

D = 7
CODE = f"parameters {{ vector[{D}] x; }} model {{ x ~ logistic(0.3, 0.5); }}"


def some_coordinates(rng, size=0.3):
    def numbers(*shape):
        return size * rng.normal(size=shape)

    rank, order = rng.integers(0, 4), rng.permutation(D)
    directions = np.linalg.qr(rng.normal(size=(D, D)))[0][:rank]
    outer, inner = np.exp(numbers(2, D))
    linear = Linear(numbers(D), outer, directions, np.exp(numbers(rank)), inner)
    # A block of five with a hub, in which eliminating the first column fills an entry in.
    rows = [[0, 1, 2, 5], [1, 2, 4, 5], [2, 4, 5], [3, 4, 5], [4, 5]]
    pattern = Pattern(order[:5], np.cumsum([0, *map(len, rows)]), np.concatenate(rows))
    terms = Terms(order[5:], numbers(2), 2 * numbers(3, 2), rng.integers(0, 3, (3, 2)) * 1.0)
    coefficients = numbers(3, pattern.rows.size)
    coefficients[:, pattern.starts[:-1]] = np.exp(numbers(3, 5))
    floors = rng.uniform(0.2, 1, 5)  # high enough for some to be met
    limits = np.column_stack([-rng.random(2), rng.random(2), np.exp(numbers(2))])  # often passed
    latent = LatentMap(pattern, terms, numbers(5), floors, coefficients, pattern.updates(), limits)
    skew = Skew(rng.permutation(D)[:3], np.tanh(2 * numbers(3)), numbers(3), np.exp(numbers(3)))
    return Coordinates(linear, latent, skew)


def forward(coordinates, z):
    """x, the compiled log density of z, and its gradient."""
    chain = LearnedChain(stan_target(CODE))
    chain.adopt(coordinates)
    log_density, gradient = chain.place(z)
    return chain.memory.workspace[:D].copy(), log_density, gradient


def derivatives(function, z):
    return np.array(
        [(function(z + nudge) - function(z - nudge)) / 2e-6 for nudge in 1e-6 * np.eye(D)]
    )


cases = (
    st.integers(0, 2**32)
    .map(np.random.default_rng)
    .map(lambda rng: (some_coordinates(rng), rng.normal(size=D)))
)


@given(cases)
def test_the_way_back_undoes_the_map_and_pulls_the_gradient_back(case):
    coordinates, z = case
    x, _, gradient = forward(coordinates, z)
    back, pulled = coordinates.whiten(x[None], stan_target(CODE)(x)[1][None])
    assert back[0] == pytest.approx(z, abs=1e-9)
    assert pulled[0] == pytest.approx(gradient, abs=1e-9)


@given(cases)
def test_the_density_has_the_maps_jacobian(case):
    coordinates, z = case

    def excess(z):
        x, log_density, _ = forward(coordinates, z)
        jacobian = derivatives(lambda z: forward(coordinates, z)[0], z)
        return log_density - stan_target(CODE)(x)[0] - np.linalg.slogdet(jacobian)[1]

    assert excess(z) == pytest.approx(excess(np.zeros(D)), abs=1e-6)  # a constant is left out


@given(cases)
def test_the_gradient_is_the_densitys(case):
    coordinates, z = case
    slopes = derivatives(lambda z: forward(coordinates, z)[1], z)
    assert forward(coordinates, z)[2] == pytest.approx(slopes, abs=1e-6)


@given(cases)
def test_the_metric_that_users_see_is_the_linear_maps(case):
    linear = case[0].linear
    factor = derivatives(lambda z: forward(Coordinates(linear), z)[0], case[1])
    assert linear.covariance() == pytest.approx(factor.T @ factor, abs=1e-7)
    assert linear.variances() == pytest.approx(np.diag(linear.covariance()))


def test_a_chain_is_stationary_in_coordinates_that_fit_badly():
    chain, means = LearnedChain(stan_target(CODE)), []
    chain.adopt(some_coordinates(np.random.default_rng(1)))
    chain.orbit.step_size, chain.orbit.frequency, chain.pace.repeats = 0.5, 0.9, 2
    for k in range(300):
        chain.use(rng := stream(1, k))
        assert chain.move_to(rng.logistic(0.3, 0.5, D))
        x = chain.advance(Auto.around(3, 4), 40).positions - 0.3
        means.append([*x.mean(0), *np.abs(x).mean(0)])
    assert np.abs(z_scores(means, np.repeat([0, np.log(2)], D))).max() < Z_LIMIT
