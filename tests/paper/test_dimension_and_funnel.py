"""The experiments `dimension` and `funnel`."""

import numpy as np
import pytest
from support import Z_LIMIT
from test_experiments import built_in

from gist_hmc import GistError, SamplingWarning, sample
from gist_hmc.comparison.contract import Block, Entrant, reported
from gist_hmc.paper.experiments import exact_flow, funnel
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import select


@pytest.mark.parametrize("size", [1, 10, 300])
def test_randomized_hmc_has_its_exact_jump_in_any_dimension(size):
    variances = (np.arange(1, size + 1) / size) ** 2
    exact = np.sum(2 * variances / (1 + variances))
    row = exact_flow.dimension_row("randomized_hmc", size, 2000, seed=1)
    assert abs(row["msjd"] - exact) < Z_LIMIT * row["msjd_se"] < 0.25 * exact
    assert row["msjd_per_dimension"] == pytest.approx(row["msjd"] / size)


def test_the_funnels_law_is_that_of_its_program():
    target, v = built_in("neal_funnel_10d").model.target, np.array([-4.0, 1.0])
    # With x = 0, the nine normals add −9v/2 to the log density of v.
    logs = [target(np.array([each, *[0.0] * 9]))[0] + 4.5 * each for each in v]
    assert np.exp(logs[0] - logs[1]) == pytest.approx(funnel.EXACT.pdf(-4) / funnel.EXACT.pdf(1))


@pytest.mark.parametrize(("floor", "agrees"), [(-np.inf, True), (-4, False)])
def test_the_table_shows_a_sampler_that_misses_the_neck(floor, agrees):
    draws = 3 * stream(1).standard_normal((20, 2000))
    rows = funnel.distribution([funnel.FunnelRun(v[v > floor], k < 3) for k, v in enumerate(draws)])
    (neck,) = select(rows, threshold=-5)
    assert neck["exact"] == pytest.approx(0.0478, abs=1e-4)
    assert (abs(neck["below"] - neck["exact"]) < Z_LIMIT * neck["below_se"]) == agrees
    assert (neck["runs"], neck["warned"]) == (20, 3)


def test_a_run_keeps_the_draws_that_its_gradients_pay_for_after_warm_up():
    model, budget = built_in("neal_funnel_10d").model.target.owner, 200_000
    run = funnel.budgeted_run(model, "gist", budget, seed=1)
    kept = run.log_scales.size // 4
    with pytest.warns(SamplingWarning):
        whole = sample(model, draws=kept + 1, seed=1, cores=1, progress=False)
    assert np.array_equal(run.log_scales, whole["v"][:, :kept].ravel())
    spent = whole.warmup_gradients.sum() + whole["n_leapfrog__"].sum()
    assert spent - whole["n_leapfrog__"][:, -1].sum() <= budget < spent
    with pytest.raises(GistError, match="100 do not cover the warm-up of gist"):
        funnel.budgeted_run(model, "gist", 100, seed=1)


@pytest.mark.parametrize("warned", [False, True])
def test_an_entrants_chains_share_what_the_warm_up_leaves(warned):
    model, budget = built_in("neal_funnel_10d").model, 200_000

    def start(number, theta, rng):
        def advance(count):
            draws = rng.standard_normal((count, 10))
            yield Block(draws + (number if warned else 0), reported([7] * count))

        return advance

    run = funnel.own_run(model, "mine", lambda *_: Entrant("mine", "own", 1, start), budget, 1)
    with pytest.warns(SamplingWarning):
        warm = sample(model.target.owner, sampler="nuts", draws=1, seed=1, cores=1, progress=False)
    left = budget - warm.warmup_gradients.sum() - warm["n_leapfrog__"].sum()
    assert (run.log_scales.size, run.warned) == (4 * (left // 28), warned)
