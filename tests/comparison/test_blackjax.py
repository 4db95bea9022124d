"""Another library's kernel enters as a generator, and is charged for each gradient."""

import numpy as np
import pytest
from optional import library
from support import CORRELATED, ROOT, Z_LIMIT, posterior, z_scores

from gist_hmc import check_sampler
from gist_hmc.comparison.chains import joined
from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.comparison.own import OwnSampler
from gist_hmc.comparison.own_code import OwnCode
from gist_hmc.comparison.reference import Reference
from gist_hmc.comparison.stan_nuts import stans_entrant
from gist_hmc.support.seeds import stream

jax = library("jax")
library("blackjax")
FILE = str(ROOT / "examples/blackjax_nuts.py")
ENTRY = OwnEntry("blackjax", FILE, "chain", is_function=True, path=FILE)


@pytest.fixture(autouse=True)
def precision_as_it_was(new_job):
    before = jax.config.jax_enable_x64
    yield
    jax.config.update("jax_enable_x64", before)


def test_it_passes_the_check():
    def normal(theta):
        return -theta @ theta / 2, -theta

    found = check_sampler(OwnCode(ENTRY).load(), normal, lambda rng: rng.normal(size=2), chains=100)
    assert found, found


def test_it_keeps_the_law_and_costs_about_what_stans_nuts_does():
    stan, inverse_mass, rng = posterior(CORRELATED), np.array([2.0, 0.5]), stream(1)
    shared = Reference(0.3, inverse_mass, None, None, None, None, {})
    starts = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 40)
    theirs, stans = (
        [joined(entrant.start(k, start, rng)(50)) for k, start in enumerate(starts)]
        for entrant in (
            OwnSampler(ENTRY).entrant(stan.model, 0.3, inverse_mass),
            stans_entrant(stan, shared),
        )
    )
    moments = [[*(draws**2).mean(0), draws.prod(1).mean()] for draws, _ in theirs]
    assert np.abs(z_scores(moments, [1, 1, 0.8])).max() < Z_LIMIT
    cost, stans_cost = (
        np.array([x.reports["gradients"].mean() for x in y]) for y in (theirs, stans)
    )
    assert abs(z_scores(cost - stans_cost, 0)) < Z_LIMIT < abs(z_scores(2 * cost - stans_cost, 0))
