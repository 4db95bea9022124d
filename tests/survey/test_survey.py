"""The survey's estimates, its averages, and the outcomes of its steps."""

import math
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Z_LIMIT

from gist_hmc.comparison.chains import draws_within
from gist_hmc.comparison.reference import Reference
from gist_hmc.paper.baseline import BASELINE
from gist_hmc.posteriors.moments import Moments
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import distinct, read_table, select, write_table
from gist_hmc.survey import table
from gist_hmc.survey.outcomes import limited, with_outcome
from gist_hmc.survey.standings import standings
from gist_hmc.survey.summary import geometric_mean
from gist_hmc.survey.tally import bias, errors


@given(st.lists(st.integers(1, 50), min_size=1), st.integers(1, 2000), st.integers(1, 20))
def test_a_budget_buys_the_draws_that_it_covers(pattern, budget, batch):
    reports, taken = np.resize(pattern, 10_000).astype([("gradients", int)]), [0]

    def advance(count):
        rows = np.arange(taken[0], taken[0] + count)
        taken[0] += count
        yield rows, reports[rows]

    paid = max(1, (reports["gradients"].cumsum() <= budget).sum())
    assert list(draws_within(budget, advance, batch)[0]) == list(range(paid))


def test_efficiency_is_nuts_error_over_ours():
    nuts, ours = np.array([3.0, 5, 4, 4]), np.ones(4)
    assert table.relative_efficiency(ours, nuts) == pytest.approx((4, 6**-0.5))
    assert table.relative_efficiency(nuts, ours)[0] == pytest.approx(0.25)
    # Chains that share a warm-up and agree count as one.
    assert table.relative_efficiency(np.array([1.0, 3, 1, 3]), ours, 2) == pytest.approx(
        (0.5, 0.25)
    )


def test_the_errors_and_the_bias_of_budgeted_chains():
    truth, none = Moments(*np.array([[1.0], [2.0], [5.0], [4.0]])), np.zeros(1)
    reference = Reference(1, None, none, truth, none, none, {})
    found = errors(np.array([[1.0], [5.0]]), reference)
    assert [found[name] for name in ("mse", "mse_sq", "mse_centred")] == pytest.approx([1, 4, 0.5])
    estimates = np.array([[2.0, 4.0], [3.0, 7.0]])
    assert bias(estimates, reference) == pytest.approx({"bias_z": 3, "bias_sd": 0.75})


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_errors_of_independent_and_of_mirrored_draws(mirrored):
    """Mirror images settle a mean, and so nearly a square, but tell nothing of the variance."""
    moments, none = Moments(*np.array([[9.0], [2.0], [85.0], [1328**0.5]])), np.zeros(1)
    tails = 9 + 2 * np.array([[-1.644854], [1.644854]])
    reference, z = Reference(1, None, none, moments, none, none, {}, tails), stream(1).normal
    chains = [z(size=(50, 1)) for _ in range(2000)]
    chains = [np.vstack([x[:25], -x[:25]]) for x in chains] if mirrored else chains
    found = [errors(9 + 2 * x, reference) for x in chains]
    for name in ("mse", "mse_sq", "mse_centred", "mse_tail"):
        scaled = 50 * np.array([row[name] for row in found])
        expected = {"mse": 0, "mse_centred": 2, "mse_tail": 0.9 / 0.95}.get(name, 4 / 83)
        assert abs(scaled.mean() - (expected if mirrored else 1)) <= 1e-12 + (
            Z_LIMIT * scaled.std() / 2000**0.5
        )


def test_an_average_weighs_each_data_set_once():
    names = ["nes1972-nes", "nes1976-nes", "nes2000-nes", "dogs-dogs"]
    rows = [
        {"data_set": table.data_set(name), "efficiency": value, "efficiency_se": 0.01}
        for name, value in zip(names, [1, 4, 16, 0.25], strict=True)
    ]
    assert geometric_mean(rows, "efficiency") == pytest.approx((1, math.log(4)))


def _spin():
    while True:
        pass


@pytest.mark.parametrize(
    ("work", "outcome", "cause"),
    [
        (lambda: {"x": 1}, "measured", ""),
        (_spin, "out of time", "it took over 0.5 seconds"),
        (lambda: 1 / 0, "failed", "division by zero"),
        (lambda: os._exit(3), "failed", "it: "),
    ],
)
def test_a_step_always_ends_with_an_outcome_that_later_steps_pass_on(work, outcome, cause):
    record = with_outcome({"model": "m"}, lambda: limited("it", work, 0.5))
    assert (record["model"], record["outcome"]) == ("m", outcome)
    assert cause in record["cause"]
    assert ("later" in with_outcome(record, lambda: {"later": 1})) == (outcome == "measured")


def test_the_baselines_standings_follow_from_its_cells_and_nuts_is_best_inside_the_grid(tmp_path):
    cells = read_table(BASELINE / "survey.csv")
    write_table(tmp_path / "again.csv", lines := [line for line, _ in standings(cells)])
    stored = pd.read_csv(BASELINE / "standings.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "again.csv"), stored)
    assert [line["step_at_edge"] for line in select(lines, sampler="nuts")] == [False] * 3
    assert distinct(lines, "not_measured") == [0]
    assert set(distinct(cells, "data_source")) == {"posteriordb", "analytic", "synthetic"}
