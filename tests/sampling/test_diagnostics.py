"""Our diagnostics against ArviZ's."""

import warnings

import numpy as np
import pytest
from arviz_stats.base import array_stats

from gist_hmc.sampling.diagnostics import SUMMARY, diagnose, summarize

AXES = {"chain_axis": 0, "draw_axis": 1}
ARVIZ = {
    "mean": np.mean,
    "sd": lambda x: np.std(x, ddof=1),
    "5%": lambda x: np.quantile(x, 0.05),
    "50%": lambda x: np.quantile(x, 0.5),
    "95%": lambda x: np.quantile(x, 0.95),
    "mcse_mean": lambda x: array_stats.mcse(x, method="mean", **AXES),
    "ess_bulk": lambda x: array_stats.ess(x, method="bulk", **AXES),
    "ess_tail": lambda x: array_stats.ess(x, method="tail", prob=(0.05, 0.95), **AXES),
    "r_hat": lambda x: array_stats.rhat(x, **AXES),
}


def awkward_columns(chains, draws):
    rng = np.random.default_rng([chains, draws])
    smooth = rng.standard_normal((chains, draws, 7))
    for t in range(1, draws):
        smooth[:, t] += np.array([-0.95, -0.5, 0, 0.3, 0.7, 0.95, 1]) * smooth[:, t - 1]
    noise = smooth[..., 2]
    gap, infinite = noise.copy(), noise.copy()
    gap[0, -1], infinite[0, -1] = np.nan, np.inf
    others = [
        np.round(smooth[..., 4]),
        noise > 0,
        np.repeat(noise, 3, axis=1)[:, :draws],  # as rejections leave it
        noise + 3 * np.arange(chains)[:, None],
        noise * (1 + 3 * np.arange(chains)[:, None]),
        1e6 + noise,
        1e-10 * noise,
        rng.standard_cauchy(noise.shape),
        np.full(noise.shape, 2.5),
        gap,
    ]
    return np.dstack([smooth, *others, *[infinite] * (draws > 100)])


@pytest.mark.parametrize("chains", [1, 2, 4])
@pytest.mark.parametrize("draws", [3, 4, 5, 7, 10, 13, 26, 29, 101, 400])
def test_the_summary_is_arvizs(chains, draws):
    values = awkward_columns(chains, draws)
    ours = summarize(values, SUMMARY)
    for name, method in ARVIZ.items():
        theirs = values
        if name == "r_hat" and chains == 1:  # ArviZ has none for one chain, so we halve it
            theirs = values[0, : draws // 2 * 2].reshape(2, draws // 2, -1)
        with warnings.catch_warnings(action="ignore"):
            expected = np.array([method(column) for column in theirs.transpose(2, 0, 1)], float)
        if name == "r_hat":
            expected[np.isnan(values).any((0, 1))] = np.nan
            ours[name], expected = np.minimum(ours[name], 1e9), np.minimum(expected, 1e9)
        np.testing.assert_allclose(ours[name], expected, rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("unit", [1e-300, 1e-180, 1e-20, 1e180, 1e300])
def test_the_summary_is_the_same_in_any_unit(unit):
    values = awkward_columns(4, 100)[:, :, :7]
    plain, scaled = summarize(values, SUMMARY), summarize(unit * values, SUMMARY)
    for name in SUMMARY:
        has_unit = not name.startswith(("ess", "r_hat"))
        # Rounding can break the tie between the two draws beside the median, which R-hat ranks.
        tolerance = 1e-3 if name == "r_hat" else 1e-9
        np.testing.assert_allclose(
            scaled[name] / unit**has_unit, plain[name], tolerance, err_msg=name
        )


def test_a_verdict_leaves_out_columns_that_cannot_be_judged():
    values = awkward_columns(1, 102)
    found = diagnose(values, "ess_bulk")["ess_bulk"]
    assert list(np.flatnonzero(np.isnan(found))) == [15, 16, 17]
    assert found[4] == pytest.approx(ARVIZ["ess_bulk"](values[0, :, 4].reshape(2, 51)), 1e-12)
