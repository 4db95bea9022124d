"""Gradients to accuracy and the flag for bias, on chains whose errors are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import lfilter
from support import Z_LIMIT, z_scores

from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.moments import Moments
from gist_hmc.support.seeds import stream
from gist_hmc.survey.accuracy import Accuracy, worst_errors
from gist_hmc.survey.table import bias_verdict

NORMAL = 50.0, 1.0, 2**0.5, 50 + np.array([-1.644854, 1.644854])
EXPONENTIAL = 1.0, 1.0, 8**0.5, -np.log([0.95, 0.05])


def measured(chains, law, starts=2000):
    """A law is a mean, an sd, the sd of the centred square, and the two quantiles."""
    (mean, sd, centred_sd, tails), ones = law, np.ones(chains.shape[2])
    moments = Moments(mean * ones, sd * ones, (mean**2 + sd**2) * ones, ones)
    of_tails = np.outer(tails, ones), np.zeros((2, ones.size))
    truth = Reference(
        1,
        None,
        np.empty((starts, 0)),
        moments,
        0 * ones,
        0 * ones,
        {},
        *of_tails,
        centred_sd * ones,
        0 * ones,
    )
    accuracy = Accuracy(truth, [f"x[{k + 1}]" for k in range(ones.size)], len(chains))
    for chain in chains:
        accuracy.add(chain)
    return accuracy


def autoregressive(rng, shape, r):
    """Stationary standard normal chains, as (chain, draw, parameter)."""
    noise = rng.standard_normal(shape)
    noise[:, 1:] *= (1 - r**2) ** 0.5
    return lfilter([1], [1, -r], noise, axis=1)


def test_independent_draws_of_a_skewed_law_have_an_error_of_one_over_n():
    chains = stream(1).exponential(size=(2000, 100, 30))
    rows = measured(chains, EXPONENTIAL).squared_errors()
    for name in ("error_centred", "error_worst"):
        assert abs(z_scores([row[name] for row in rows], 1 / 100)) < Z_LIMIT


def test_the_worst_error_is_not_inflated_as_the_largest_mean_is():
    cells = stream(2).standard_normal((300, 20, 200)) ** 2
    assert abs(z_scores([worst_errors(cell).mean() for cell in cells], 1)) < Z_LIMIT
    assert z_scores([cell.mean(0).max() for cell in cells], 1) > 10 * Z_LIMIT


def test_the_worst_error_is_that_of_the_slow_parameter():
    rng, r, length = stream(3), 0.8, 200
    chains = rng.standard_normal((1000, length, 10))
    chains[:, :, 3:4] = autoregressive(rng, (1000, length, 1), r)
    lags = np.arange(1, length)
    expected = (1 + 2 * ((1 - lags / length) * r**lags).sum()) / length
    rows = measured(50 + chains, NORMAL).squared_errors()
    assert abs(z_scores([row["error_worst"] for row in rows], expected)) < Z_LIMIT


@given(arrays(float, st.tuples(st.integers(2, 9), st.integers(1, 5)), elements=st.floats(0, 9)))
def test_a_chains_worst_error_is_one_of_its_own(errors):
    assert all(worst in own for worst, own in zip(worst_errors(errors), errors, strict=True))


@pytest.mark.parametrize(("chains", "draws"), [(4, 10), (4, 2000), (24, 100), (200, 30)])
@pytest.mark.parametrize("r", [-0.5, 0.9, 0.999])
def test_correct_chains_are_not_flagged_however_slowly_they_move(chains, draws, r):
    cells = (50 + autoregressive(stream(k), (chains, draws, 5), r) for k in range(20))
    assert not any(bias_verdict(measured(x, NORMAL).clearest_bias())["biased"] for x in cells)


def test_chains_that_share_a_start_count_as_one():
    cell = np.tile(50 + autoregressive(stream(5), (30, 10, 5), 0.999), (60, 1, 1))
    verdicts = [bias_verdict(measured(cell, NORMAL, n).clearest_bias()) for n in (30, 1800)]
    assert [verdict["biased"] for verdict in verdicts] == [False, True]


@pytest.mark.parametrize(("chains", "draws"), [(4, 2000), (100, 100)])
@pytest.mark.parametrize(
    ("spoil", "estimand"),
    [
        (lambda x: x + 0.25, "mean"),
        (lambda x: 1.15 * x, "variance"),  # Far from zero, the mean of θ² would hide this.
        (lambda x: np.maximum(x, -1.6), "lower tail"),
    ],
)
def test_a_bias_is_flagged_and_named(chains, draws, spoil, estimand):
    cell = stream(4).standard_normal((chains, draws, 5))
    cell[:, :, 2] = spoil(cell[:, :, 2])
    verdict = bias_verdict(measured(50 + cell, NORMAL).clearest_bias())
    assert verdict["biased"]
    assert verdict["bias_in"].startswith(f"the {estimand} of x[3], by ")
