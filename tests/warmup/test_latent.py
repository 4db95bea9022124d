"""Finding latent structure from gradients: the pattern, the terms, and whole models."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Z_LIMIT, z_scores

import gist_hmc
from gist_hmc import GistError
from gist_hmc.evaluation.quality import convergence
from gist_hmc.evaluation.trust.families import generate, outcome
from gist_hmc.hmc.coordinates import Linear
from gist_hmc.hmc.latent_map import invert
from gist_hmc.posteriors.synthetic import BUILT_IN, walk_normal
from gist_hmc.warmup.latent.fit import fit_latent_map
from gist_hmc.warmup.latent.hyperparameters import find_hyperparameters
from gist_hmc.warmup.latent.local import LocalApproximation
from gist_hmc.warmup.latent.sparsity import curvature, find_sparsity, plan_elimination
from gist_hmc.warmup.latent.terms import Design, fit_terms

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")


def approximation_of(precision, rng, calls=None):
    def evaluate(x):
        if calls is not None:
            calls.append(len(x))
        g = -(precision @ x.T).T
        return (x * g).sum(1) / 2, g

    size = precision.shape[0]
    ones, draw = np.ones(size), rng.normal(size=size)
    return LocalApproximation(
        evaluate, None, rng, 0 * ones, draw, ones, ones, Linear.identity(size)
    )


def gradients(fit):
    return fit.warmup_gradients.sum() + fit["n_leapfrog__"].sum()


@given(st.integers(0, 2**32), st.integers(1, 90), st.integers(0, 3))
def test_any_sparse_hessian_is_recovered_and_inverted(seed, size, hubs):
    rng = np.random.default_rng(seed)
    links = rng.normal(size=(size, size)) * (rng.random((size, size)) < 1 / size)
    links[rng.choice(size, min(hubs, size), replace=False)] = rng.normal(size=size)
    links += links.T
    precision = links + np.diag(1 + np.abs(links).sum(1))
    local, block = approximation_of(precision, rng), np.arange(size)
    sparsity = find_sparsity(local, block)
    values, found = curvature(local, block, sparsity, local.draw)[0], np.zeros((size, size))
    found[sparsity.rows, sparsity.columns] = found[sparsity.columns, sparsity.rows] = values
    assert found == pytest.approx(precision, abs=1e-8)

    pattern = plan_elimination(sparsity, np.inf)
    bordered = np.vstack([precision[np.ix_(pattern.order, pattern.order)], np.zeros(size)])
    entries = bordered[pattern.rows, pattern.columns][None]
    variances, pivots = invert(pattern, pattern.updates(), entries)
    assert variances[0] == pytest.approx(np.diag(np.linalg.inv(precision))[pattern.order])
    assert np.log(pivots).sum() == pytest.approx(np.linalg.slogdet(precision)[1])


def test_a_long_chain_takes_few_gradients_and_no_fill():
    from scipy.sparse import diags_array

    size, calls = 20_000, []
    precision = diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(size, size)).tocsr()
    sparsity = find_sparsity(
        approximation_of(precision, np.random.default_rng(1), calls), np.arange(size)
    )
    assert sum(calls) < 120
    assert plan_elimination(sparsity, np.inf).rows.size == 3 * size - 1


def test_a_dense_hessian_is_given_up_early():
    rng, calls = np.random.default_rng(1), []
    assert find_sparsity(approximation_of(np.eye(900) + 0.1, rng, calls), np.arange(900)) is None
    assert sum(calls) < 120


def test_an_sd_that_is_still_far_too_large_is_found(monkeypatch):
    """As early in a long series' warm-up, when the states are nowhere near the data."""
    y = np.linspace(-100, 100, 500)

    def evaluate(points):
        step, noise, x = np.exp(points[:, :1]), np.exp(points[:, 1:2]), points[:, 2:]
        moves, errors = np.diff(x) / step, (y - x) / noise
        pull = np.diff(moves / step, prepend=0, append=0) + errors / noise
        by_scale = [(z**2 - 1).sum(1, keepdims=True) for z in (moves, errors)]
        return np.zeros(len(points)), np.hstack([*by_scale, pull])

    rng, anchor = np.random.default_rng(1), np.r_[-1, 4, 0 * y]
    sd = np.r_[0.03, 0.03, np.full(y.size, 0.3)]
    draw, linear = rng.normal(anchor, sd), Linear.diagonal(anchor, sd)
    monkeypatch.setattr("gist_hmc.warmup.latent.fit.limited", lambda latent, *_: latent)
    local = LocalApproximation(evaluate, None, rng, anchor, draw, sd, sd, linear)
    assert find_hyperparameters(local)[0].tolist() == [0]
    assert sorted(fit_latent_map(local).pattern.order) == list(range(2, anchor.size))


def test_the_terms_of_an_autoregression_hold_far_beyond_the_design():
    def entries(u):
        precision, phi = np.exp(-2 * u[:, 0]), np.tanh(u[:, 1] / 2)
        return np.array([precision * (1 + phi**2) + 0.7, -precision * phi, precision + 2])

    rng, centres = np.random.default_rng(1), np.array([-1.0, 2.0])
    u = centres + rng.uniform(-1, 1, (24, 2))
    design = Design(u, entries(u), np.ones((3, 24)))
    terms, coefficients = fit_terms(design, np.arange(2), centres, np.array([-2.0, 0.3]), 1e-3)
    far = centres + rng.uniform(-5, 5, (50, 2))
    assert pytest.approx(entries(far), rel=1e-6) == (terms(far) @ coefficients).T


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("walk_counts_centred", "x was whitened given sigma"),
        ("trend_centred", "level and slope were whitened given sigma"),
        ("volatility_centred", "mu and h were whitened given phi and sigma"),
        ("nested_noncentred", "mu, beta, a and b were whitened given sigma"),
        ("slopes_centred", "mu, a and b were whitened given tau, rho and sigma"),
        ("car_centred", "mu and field were whitened given sigma"),
    ],
)
def test_models_converge_as_they_are_written(auto, name, note):
    fit = auto(BUILT_IN[name].path.read_text(), BUILT_IN[name].own_data())
    assert note in fit.notes
    assert convergence(fit.values)["converged"]
    assert gradients(fit) < 150_000  # Stan spends over 250,000 on each


def kalman_log_likelihood(y, step, noise):
    mean, variance, total = 0.0, 100.0, 0.0
    for value in y:
        spread = variance + noise**2
        total = total - ((value - mean) ** 2 / spread + np.log(spread)) / 2
        mean = mean + variance / spread * (value - mean)
        variance = variance * noise**2 / spread + step**2
    return total


def test_the_tails_of_a_random_walks_scales_are_the_kalman_filters(auto):
    data = walk_normal(np.random.default_rng(1), 40) | {"centred": 1}
    fit = auto(BUILT_IN["walk_normal_centred"].path.read_text(), data, chains=24, draws=500)
    grid = np.exp(np.linspace(-9, 2, 600))
    step, noise = np.meshgrid(grid, grid, indexing="ij")
    log_density = kalman_log_likelihood(data["y"], step, noise) - step**2 / 2 - noise**2 / 8
    mass, levels = np.exp(log_density - log_density.max()) * step * noise, [0.02, 0.5, 0.98]
    for name, marginal in (("sigma", mass.sum(1)), ("noise", mass.sum(0))):
        bounds = np.interp(levels, (marginal.cumsum() - marginal / 2) / marginal.sum(), grid)
        assert np.abs(z_scores((fit[name][..., None] < bounds).mean(1), levels)).max() < Z_LIMIT


def test_a_model_without_names_costs_the_same():
    entry = BUILT_IN["slopes_centred"]
    named = gist_hmc.sample(entry.path, entry.own_data(), sampler="auto", seed=1, engine="stanli")
    target = gist_hmc.load_target(entry.path, entry.own_data(), engine="stanli")
    nameless = gist_hmc.sample(target, dimension=target.dimension, sampler="auto", seed=1)
    assert "given theta (4 of 66 cells)" in nameless.notes[0]
    assert gradients(nameless) < 2 * gradients(named)


@pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
@pytest.mark.parametrize("is_checked", [True, False])
def test_a_map_that_is_not_exact_keeps_the_chains_out_of_no_tail(auto, monkeypatch, is_checked):
    """These are the posteriors, among the first 40, on which an unchecked map loses the tail."""
    if not is_checked:
        monkeypatch.setattr("gist_hmc.warmup.latent.fit.limited", lambda latent, *_: latent)
    outcomes = set()
    for seed in (9, 18, 32):
        posterior, exact = generate("exponential_decay", 1, seed)
        rates = auto(posterior.code, posterior.data, seed=seed)["log_rate"]
        outcomes.add(outcome(np.mean(posterior.in_tail({"log_rate": rates})), exact, "", ""))
    assert outcomes == {"right" if is_checked else "wrong"}


def test_the_memory_of_a_latent_map_is_counted(auto, monkeypatch):
    data = walk_normal(np.random.default_rng(1), 3000) | {"centred": 1}
    monkeypatch.setattr("gist_hmc.support.resources._available_bytes", lambda: 55 * 10**6)
    with pytest.raises(GistError, match="a latent map of 3,002 dimensions would need"):
        auto(BUILT_IN["walk_normal_centred"].path.read_text(), data, draws=2)
