"""NumPyro models, with the real library, against exact posteriors."""

import numpy as np
import pytest
from optional import library, worst_error
from scipy import stats
from support import Z_LIMIT

import gist_hmc
from gist_hmc import GistError
from gist_hmc.sampling.starts import find_start

numpyro, dist, jax = library("numpyro"), library("numpyro.distributions"), library("jax")
COUNTS, SHARES = np.array([3, 1, 4]), np.array([6, 1, 3])
FAR = 1e9  # where 32 bits cannot tell numbers apart that differ by 30


def conjugate(counts, *, votes):
    with numpyro.plate("city", 3):
        rate = numpyro.sample("rate", dist.Gamma(2, 1))
        numpyro.sample("count", dist.Poisson(rate), obs=counts)
    share = numpyro.sample("share", dist.Dirichlet(np.ones(3)))
    numpyro.sample("votes", dist.Multinomial(10, share), obs=votes)
    free = numpyro.sample("free", dist.ImproperUniform(dist.constraints.real, (), ()))
    numpyro.factor("normal", -((numpyro.deterministic("far", free + FAR) - FAR) ** 2) / 2)


@pytest.fixture(scope="module")
def compiled():
    return gist_hmc.from_numpyro(conjugate, COUNTS, votes=SHARES)


def test_the_draws_are_from_the_exact_posterior_in_64_bits(compiled):
    fit = gist_hmc.sample(compiled, sampler="auto", seed=1, cores=2, progress=False)
    for k in range(3):
        assert worst_error(fit["rate"][..., k], stats.gamma(2 + COUNTS[k], scale=0.5)) < Z_LIMIT
        share = stats.beta(1 + SHARES[k], 12 - SHARES[k])
        assert worst_error(fit["share"][..., k], share) < Z_LIMIT
    assert worst_error(fit["far"] - FAR, stats.norm()) < Z_LIMIT
    without_jacobian = stats.gamma(1 + COUNTS[0], scale=0.5)
    assert worst_error(fit["rate"][..., 0], without_jacobian) > Z_LIMIT
    assert not jax.config.jax_enable_x64
    tree = fit.to_arviz()
    assert tree.posterior["rate"].dims == ("chain", "draw", "city")
    assert set(tree.observed_data.data_vars) == {"count", "votes"}


def test_a_chain_starts_where_it_is_told(compiled):
    theta = find_start(compiled, {"share": [0.2, 0.3, 0.5]}, np.random.default_rng(1))
    assert compiled.outputs(theta[None], None)[0][0, 3:6] == pytest.approx([0.2, 0.3, 0.5])
    with pytest.raises(GistError, match="rate is not inside its support"):
        find_start(compiled, {"rate": [1, -1, 1]}, np.random.default_rng(1))


def test_what_hmc_cannot_sample_is_refused_by_name():
    def batched():
        with numpyro.plate("rows", 10, subsample_size=2):
            numpyro.sample("x", dist.Normal())

    for model, cause in [
        (lambda: conjugate(None, votes=None), "count, votes are discrete"),
        (batched, "the plate rows subsamples"),
        (lambda: None, "no latent sites"),
    ]:
        with pytest.raises(GistError, match=cause):
            gist_hmc.from_numpyro(model)
    with pytest.raises(GistError, match="from_numpyro"):
        gist_hmc.sample(conjugate, {"counts": COUNTS})


def test_a_param_is_a_constant():
    def model():
        scale = numpyro.param("scale", 2.0, constraint=dist.constraints.positive)
        numpyro.sample("x", dist.Normal(numpyro.param("centre", 3.0), scale))

    fit = gist_hmc.sample(gist_hmc.from_numpyro(model), sampler="auto", seed=1, progress=False)
    assert fit.names == ["x"]
    assert worst_error(fit["x"], stats.norm(3, 2)) < Z_LIMIT


@pytest.mark.parametrize(
    ("site", "said"),
    [
        (lambda: jax.random.normal(numpyro.prng_key()), "numpyro.prng_key"),
        (
            lambda: numpyro.param("p", lambda key: jax.random.normal(key)),
            "param with a random start",
        ),
        (lambda: numpyro.sample("d", dist.Delta(1.0)), "d is a Delta"),
        (lambda: numpyro.sample("d", dist.Delta(1.0).expand([2]).to_event()), "d is a Delta"),
    ],
)
def test_a_site_without_a_density_is_refused_by_name(site, said):
    with pytest.raises(GistError, match=said):
        gist_hmc.from_numpyro(lambda: numpyro.sample("x", dist.Normal(site())))
