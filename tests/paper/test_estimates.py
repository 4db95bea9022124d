"""The numbers behind the verdicts, each against an answer worked out by hand or in another way."""

import math

import numpy as np
import pytest

from gist_hmc.comparison.metrics import RunningMetrics, mean_squared_z
from gist_hmc.paper.verdicts import comparison
from gist_hmc.paper.verdicts.chains import SAMPLERS, Chains, error_ratio
from gist_hmc.paper.verdicts.judge import judge
from gist_hmc.paper.verdicts.rules import Estimate, geometric_mean
from gist_hmc.posteriors.catalog import PAPER_MODELS
from gist_hmc.posteriors.moments import Moments
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import mean_and_se

COLUMNS = ("rmse", "rmse_sq", "msjd", "leapfrog_per_transition")
NUTS, UNIFORM, LATER = range(3)
RMSE, RMSE_SQ, MSJD, STEPS = range(4)


def test_rmse_and_msjd_of_a_chain_worked_by_hand():
    truth = Moments(*np.array([[1.0, 0], [2, 1], [1, 0], [3, 4]]))
    draws = np.array([[3.0, 2], [3, 2], [6, 2]])
    start, metrics = np.array([0.0, 6]), RunningMetrics(np.array([0.0, 6]))
    metrics.add(draws)  # means 4 and 2, of squares 18 and 4; squared jumps 25, 0 and 9
    assert metrics.against(truth) == pytest.approx(
        {"rmse": (6.25 / 2) ** 0.5, "rmse_sq": ((289 / 9 + 1) / 2) ** 0.5, "msjd": 34 / 3}
    )
    metrics = RunningMetrics(start, start_is_draw=True)
    metrics.add(draws)  # a fourth draw, but no fourth jump
    assert np.concatenate(metrics.means()) == pytest.approx([3, 3, 13.5, 12])
    assert metrics.against(truth)["msjd"] == pytest.approx(34 / 3)
    metrics.add(np.array([[6.0, 6]]))
    assert metrics.against(truth)["msjd"] == pytest.approx(50 / 4)


def test_only_cells_that_are_constant_up_to_rounding_are_left_out():
    truth, sd = np.array([0, 1e6, -1e6, 1e6, 0]), np.array([0, 1e-8, 1e-8, 1e-5, 1e-20])
    assert mean_squared_z(truth + np.array([1, 1, 1, 0, 4e-20]), truth, sd) == pytest.approx(8)


def test_means_and_the_arithmetic_of_errors():
    assert mean_and_se([1, 3]) == (2, 1)
    assert mean_and_se([1, 2, 3, 10]) == pytest.approx((4, (50 / 12) ** 0.5))
    assert math.isnan(mean_and_se([1])[1])
    assert Estimate(7, 3).minus(Estimate(9, 4)) == (-2, 5)
    assert Estimate(-12, 3).over(Estimate(-6, 2)) == pytest.approx((2, 5 / 6))
    assert math.isnan(Estimate(1, 1).over(Estimate(0, 1)).value)
    assert Estimate(3, 2).z == 1.5
    three = [Estimate(0.5, 0.05), Estimate(4, 0.8), Estimate(13.5, 2.7)]
    assert geometric_mean(three) == pytest.approx((3, 0.3))
    assert math.isnan(geometric_mean([Estimate(2, 1), Estimate(0, 1)]).value)


def as_chains(values, models=PAPER_MODELS, draws=100, **reference):
    """From an array by model, sampler, column and chain."""
    rows = [
        {"model": model, "sampler": sampler, "draws": draws} | dict(zip(COLUMNS, row, strict=True))
        for model, by_sampler in zip(models, values, strict=True)
        for sampler, columns in zip(SAMPLERS, by_sampler, strict=True)
        for row in columns.T.tolist()
    ]
    sound = {"data_source": "posteriordb", "warmup": 25_000, "passed": True} | reference
    return Chains(rows, [sound | {"model": model} for model in models])


def jackknife(statistic, values):
    count = values.shape[-1]
    without = [statistic(np.delete(values, k, -1)) for k in range(count)]
    return statistic(values), np.std(without) * math.sqrt(count - 1)


@pytest.fixture(scope="module")
def irregular():
    """No two means are alike, and shared starts make the samplers' chains correlated."""
    rng = stream(1)
    shared, own = rng.normal(size=(2, 1, 1, 60)), rng.normal(size=(2, 3, 4, 60))
    return rng.uniform(1, 9, (2, 3, 4, 1)) * np.exp(0.2 * shared + 0.1 * own)


@pytest.mark.parametrize(
    ("gist", "per_gradient"), [(LATER, False), (LATER, True), (UNIFORM, False)]
)
def test_the_error_ratio_and_its_paired_error(irregular, gist, per_gradient):
    def ratio(values):
        rmse, rmse_sq, _, steps = values[gist].mean(1) / values[NUTS].mean(1)
        return math.sqrt(rmse * rmse_sq * (steps if per_gradient else 1))

    found = as_chains(irregular, "ab").error_ratio("b", per_gradient, SAMPLERS[gist])
    value, se = jackknife(ratio, irregular[1])
    assert found == (pytest.approx(value), pytest.approx(se, rel=0.02))


def test_the_error_ratio_is_by_default_per_iteration_and_of_later_states():
    rows = [
        dict(zip(COLUMNS, values, strict=True)) | {"sampler": sampler}
        for sampler, values in (("nuts", (1, 1, 1, 1)), ("gist_0.5", (2, 8, 1, 9)))
    ]
    assert error_ratio(rows).value == pytest.approx(4)


def test_the_slope_is_least_squares_with_an_intercept_for_each_model(irregular):
    def slope(values):
        logs = np.log(values.mean(-1)).reshape(6, 4)
        design = np.column_stack([logs[:, MSJD], np.repeat(np.eye(2), 3, 0)])
        return np.linalg.lstsq(design, logs[:, RMSE])[0][0]

    assert as_chains(irregular, "ab").slope("ab") == pytest.approx(jackknife(slope, irregular))


@pytest.mark.parametrize(
    ("chains", "change", "obstacle"),
    [
        (200, {}, ""),
        (201, {"warmup": 25_001}, ""),
        (199, {}, "not run at the paper's scale"),
        (200, {"warmup": 24_999}, "not run at the paper's scale"),
        (200, {"draws": 101}, "not run at the paper's scale"),
        (200, {"draws": 99}, "not run at the paper's scale"),
        (200, {"passed": False}, "the reference run of hmm failed its check"),
        (200, {"data_source": "simulated"}, "simulated stand-in data"),
        (1, {"data_source": "analytic"}, "not run at the paper's scale"),
    ],
)
def test_what_keeps_a_claim_from_being_checked(chains, change, obstacle):
    run = as_chains(np.ones((1, 3, 4, chains)), ["hmm"], **change)
    assert (run.obstacle("hmm"), run.obstacle("garch")) == (obstacle, "garch was not run")


def test_an_authors_model_answers_for_the_papers_only_in_its_absence():
    values = np.ones((3, 3, 4, 2)) * np.reshape([1, 2, 3], (3, 1, 1, 1))
    run = as_chains(values, ["hmm", "authors_hmm", "authors_rosenbrock"])
    assert [run.mean(name, "nuts", "msjd").value for name in ("hmm", "rosenbrock")] == [1, 3]


def figure6(name, means, spread=0.0):
    """One statement on two chains a sampler, at the means ± spread, their standard error."""
    values = np.asarray(means, float)[..., None] + np.multiply.outer(spread, [-1, 1])
    run = as_chains(np.broadcast_to(values, (8, 3, 4, 2)))
    return next(each for each in comparison.statements(run) if each.id == name).test()


def with_later(value, *columns):
    means = np.full((8, 3, 4), 10.0)
    means[:, LATER, columns] = np.reshape(value, (-1, 1))
    return means


@pytest.mark.parametrize(
    ("ratio", "measured"),
    [
        (1.24, "holds in 5 of 5"),
        (0.81, "holds in 5 of 5"),
        (1.26, "fails in 5"),
        (0.79, "fails in 5"),
    ],
)
def test_close_is_within_a_quarter_either_way(ratio, measured):
    means = with_later([99, 99, 99, *[10 * ratio] * 5], RMSE, RMSE_SQ)  # the normals do not count
    assert figure6("complicated_models_within_range", means).measured.endswith(measured)


@pytest.mark.parametrize(
    ("steps", "spread", "measured"),
    [
        (19.9, 0, "holds in 8 of 8"),
        (5.1, 0, "holds in 8 of 8"),
        (20.1, 0, "fails in 8"),
        (15, 0.79, "holds in 8 of 8"),  # log(2 / 1.5) is three standard errors at 0.798
        (15, 0.81, "unclear in 8"),
    ],
)
def test_comparable_is_within_a_factor_of_two(steps, spread, measured):
    found = figure6("steps_comparable_each_model", with_later(steps, STEPS), spread)
    assert found.measured.endswith(measured)


@pytest.mark.parametrize(("gap", "holds"), [(1.034, 16), (-1.034, 16), (1.036, 0), (-1.036, 0)])
def test_a_gap_is_much_smaller_if_under_the_pooled_sd_of_the_runs(gap, holds):
    values = np.full((8, 3, 4, 200), 10.0)
    values[:, NUTS] += np.resize([-1, 1], 200)
    values[:, LATER] += gap + np.resize([-1.83, 1.83], 200)
    # The pooled sd is 1.478, and three standard errors of the gap are 0.443: the edge is at 1.035.
    (claim,) = (
        each for each in comparison.statements(as_chains(values)) if each.id.endswith("more")
    )
    assert judge(claim)["measured"].startswith(f"holds in {holds} of 16")


@pytest.mark.parametrize(
    ("error", "jump", "measured"),
    [
        (-5, 5, "holds in 16 of 24, unclear in 8"),
        (5, -5, "holds in 16 of 24, unclear in 8"),
        (5, 5, "holds in 0 of 24, fails in 16, unclear in 8"),
        (-5, -5, "holds in 0 of 24, fails in 16, unclear in 8"),
        (4, -9, "holds in 0 of 24, unclear in 24"),
        (9, -4, "holds in 0 of 24, unclear in 24"),
        (-4, 9, "holds in 0 of 24, unclear in 24"),  # three standard errors are 4.24
        (-9, 4, "holds in 0 of 24, unclear in 24"),
    ],
)
def test_a_pair_of_samplers_counts_only_if_both_differences_are_sure(error, jump, measured):
    means = with_later(10 + error, RMSE)
    means[:, LATER, MSJD] += jump
    assert figure6("error_inverse_to_msjd_each_pair", means, 1).measured == measured


def test_each_row_of_figure_6_reports_its_own_ratio():
    means = with_later(10 * np.array([1, 1, 1, 2, 2, 2, 2, 16]), RMSE, RMSE_SQ)
    means[:, LATER, STEPS], means[:, UNIFORM] = 10 * np.array([4, 4, 4, 4, 1, 16, 4, 4]), 50
    expected = {
        "nuts_slightly_better_per_iteration_overall": "2",
        "nuts_slightly_better_per_gradient_overall": "4",
        "nuts_slightly_better_uniform_overall": "5",
        "nuts_slightly_better_per_iteration_hmm": "2",
        "nuts_slightly_better_per_gradient_hmm": "8",
        "complicated_models_nuts_ahead": f"{256**0.2:.4g}",
        "later_states_fewer_steps": "0.8",
        "steps_comparable_overall": "4",
        "each_cheaper_somewhere": "1.00 to 16.00",
    }
    assert {name: figure6(name, means).measured for name in expected} == expected


def test_a_question_about_every_model_needs_every_model():
    statements = comparison.statements(as_chains(np.ones((8, 3, 4, 2))))
    most = {each.id for each in statements if "more than half" in judge(each)["rule"]}
    assert most == {"chains_vary_more", "complicated_models_within_range"}


def test_our_own_rows_of_figure_6_belong_to_a_claim():
    found = comparison.statements(as_chains(np.ones((8, 3, 4, 2))))
    assert {each.parent for each in found} - {""} == {e.id for e in found if e.kind == "claim"}
