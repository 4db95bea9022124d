"""What each statement on Table 1 and Figures 4 and 5 reports, on tables small enough to check."""

import math
import re

import pytest
from test_verdicts import chains

from gist_hmc.paper.verdicts import comparison, exact_flow, learning_curve, path_fraction
from gist_hmc.paper.verdicts.judge import TOO_NOISY, Statement, judge
from gist_hmc.paper.verdicts.rules import Estimate, lies_below
from gist_hmc.paper.verdicts.tally import measurement
from gist_hmc.posteriors.catalog import PAPER_MODELS

SMALL = "not run at the paper's scale"


def judged(statements):
    return {row["id"]: row for row in map(judge, statements)}


def reported(statements, expected):
    rows = judged(statements)
    return {name: measurement(rows[name]) for name in expected}


def point(relative_error=0.0, **values):
    return values | {f"{name}_se": relative_error * value for name, value in values.items()}


def test_a_row_says_why_it_was_not_checked():
    noisy = Statement("id", "1", "text", "paper", lambda: lies_below(Estimate(1, 1), 1))
    assert (judge(noisy)["note"], judge(noisy)["stated"]) == (TOO_NOISY, True)
    assert judge(noisy._replace(obstacle="small"))["note"] == "small"
    assert judge(noisy)["within_noise"] == "reproduced; not reproduced; not checked"
    assert not judge(noisy.asks("mine", "text", noisy.test))["stated"]
    missing = judged(path_fraction.statements(figure5_rows()[:10]))["halving_doubles_work"]
    assert missing["note"] == "not run: step_size 0.18, path_fraction 0.0"


def table1_rows(**scale):
    values = {"randomized_hmc": (1, 400), "gist_angle": (0.974, 100), "gist_distance": (0.9, 600)}
    return [
        point(acceptance=accepted, msjd=jump, path_length=1, uturn_time=2.5)
        | {"sampler": name, "dimension": 1000, "draws": 100_000}
        | scale
        for name, (accepted, jump) in values.items()
    ]


def test_table_1():
    # As d grows, the jump per coordinate is 2λ²(1 − λ arctan(1/λ)): 0.4292 at 1, and 2/3 at ∞.
    # Divided by λ, its largest value is 0.4598, at 0.66.
    expected = {
        "table1": "3 of 9 match",
        "table1_gist_angle_acceptance": "97.4",
        "table1_ordering": "their MSJD is 1.5 and 0.25 times randomized HMC's",
        "table1_last_column": "2.5",
        "randomized_hmc_optimal_per_transition": "64% of what the longest paths give",
        "randomized_hmc_optimal_per_time": "100% of the best, at 1",
        "randomized_hmc_optimal_per_time_overall": "93% of the best, at 0.66",
    }
    assert reported(exact_flow.statements(table1_rows()), expected) == expected
    # With σ = ½ and 1, length 1 jumps 0.4 + 1, and the longest paths 0.5 + 2.
    two = judged(exact_flow.statements(table1_rows(dimension=2)))["randomized_hmc_optimal"]
    assert re.fullmatch("per transition, 56% .*, 100% of the best, at 1", two["measured"])
    for scale in ({"dimension": 999}, {"dimension": 1001}, {"draws": 99_999}):
        assert judged(exact_flow.statements(table1_rows(**scale)))["table1"]["note"] == SMALL


@pytest.mark.parametrize(
    ("left", "verdict"),
    [(0.5, "reproduced"), (0.49, "partly"), (0.25, "partly"), (0.24, "not reproduced")],
)
def test_the_largest_dimension_is_set_against_the_smallest(left, verdict):
    rows = [
        point(acceptance=size, msjd_per_dimension=size) | {"sampler": name, "dimension": d}
        for name in ("gist_angle", "gist_distance")
        for d, size in ((10, 1), (100, 9), (10_000, left))
    ]
    found = judged(exact_flow.dimension_statements([row | {"draws": 500} for row in rows]))
    assert found["no_degeneration"]["verdict"] == verdict


def figure4_rows(slope=-0.5, last=100_000, dimension=100):
    """Only iteration 1,000 and the last are on the line; there θ has twice the error of i.i.d."""

    def row(n, off=1):
        error = off * last**-0.5 * (n / last) ** slope
        return point(rmse=2 * error) | point(0.01, rmse_sq=2**0.5 * error / 2) | {"iteration": n}

    rows = [row(900, 7), row(1000), row(1001, 7), row(last - 1, 7), row(last)]
    return [each | {"dimension": dimension} for each in rows]


def test_figure_4():
    expected = {
        "learning_rate_rmse": "-0.5",
        "learning_rate_rmse_sq": f"-0.500 ± {0.01 * 2**0.5 / math.log(100):.3f}",
        "learning_level_rmse": "2",
        "learning_level_rmse_sq": "0.500 ± 0.005",
        "learning_worth_rmse": "0.25",
        "learning_worth_rmse_sq": "4.00 ± 0.08",
    }
    found = judged(learning_curve.statements(figure4_rows()))
    assert {name: measurement(found[name]) for name in expected} == expected
    assert found["learning_rate_rmse"]["rule"] == "in [-0.55, -0.45]; partly, in [-0.625, -0.375]"
    assert found["learning_worth_rmse"]["parent"] == "learning_curve"
    assert found["learning_curve"]["note"] == ""
    for scale in ({"last": 99_999}, {"dimension": 101}):
        rows = figure4_rows(**scale)
        assert judged(learning_curve.statements(rows))["learning_curve"]["note"] == SMALL


def figure5_rows(jumps=(1, 2, 3, 4, 5, 6, 7, 9, 8, 7), lengths=range(10), **scale):
    """No-returns are told apart by step, by definition and by ψ."""
    return [
        point(
            leapfrog_per_transition=10 * 3**small,
            rmse=0.5**small,
            rmse_sq=1.5**small,
            reject=0.05 * (k + 1) / 4**small,
            no_return=0.05 * k / 4**small,
            no_return_caption=0.02 * k / 2**small,
            msjd=jumps[k],
            path_steps=lengths[k],
        )
        | {"step_size": step, "path_fraction": k / 10, "protocol": "paper"}
        | {"dimension": 500, "draws": 100, "chains": 500}
        | scale
        for small, step in enumerate((0.36, 0.18))
        for k in range(10)
    ]


def test_figure_5():
    expected = {
        "halving_doubles_work": "3",
        "small_step_accuracy": "RMSE is 0.50 times as large for θ, and 1.50 times for θ²",
        "small_step_accuracy_every_psi": "holds in 10 of 20, fails in 10",
        "small_step_rejections": "0.25",
        "msjd_has_peak": "largest at ψ = 0.7 for step size 0.36 and at ψ = 0.7 for step size 0.18",
        "no_return_dominates": "90% and 90%",
        "no_return_dominates_caption": "36% and 72%",
    }
    found = judged(path_fraction.statements(figure5_rows()))
    assert {name: measurement(found[name]) for name in expected} == expected
    assert found["halving_doubles_work"]["rule"] == "in [1.8, 2.2]; partly, in [1.5, 2.5]"
    assert found["small_step_accuracy"]["verdict"] == "partly"
    for scale in ({"dimension": 501}, {"draws": 101}, {"chains": 499}):
        rows = figure5_rows(**scale)
        assert judged(path_fraction.statements(rows))["halving_doubles_work"]["note"] == SMALL


@pytest.mark.parametrize(
    ("jumps", "verdict"),
    [
        ((1, 9, 1, 1, 1, 1, 1, 1, 1, 1), "reproduced"),
        ((1, 1, 1, 1, 1, 1, 1, 1, 9, 1), "reproduced"),
        ((9, 2, 1, 1, 1, 1, 1, 1, 1, 1), "partly"),
        ((1, 1, 1, 1, 1, 1, 1, 1, 2, 9), "partly"),
    ],
)
def test_figure_5s_peak_is_an_inner_point_above_both_ends(jumps, verdict):
    found = judged(path_fraction.statements(figure5_rows(jumps, lengths=jumps)))
    assert found["msjd_has_peak"]["verdict"] == verdict
    longer = found["smaller_fraction_longer_paths"]["verdict"]
    assert longer == {8: "reproduced", 0: "not checked", -8: "not reproduced"}[jumps[0] - jumps[-1]]


def test_figure_5s_step_sizes():
    def found(**scale):
        rows = [point(step_size=0.37, acceptance=0.8), point(step_size=0.18, acceptance=0.96)]
        scale = {"dimension": 500, "warmup": 5000} | scale
        names = ("adapted", "fixed_0.18")
        rows = [row | scale | {"setting": name} for row, name in zip(rows, names, strict=True)]
        return judged(path_fraction.step_size_statements(rows))

    assert found()["step_sizes"]["measured"] == "0.37 and 96%"
    assert found()["small_step_acceptance"]["rule"] == "in [93, 97]; partly, in [90, 99]"
    assert found(dimension=501)["step_sizes"]["note"] == found(warmup=4999)["step_sizes"]["note"]
    assert (found()["step_sizes"]["note"], found(warmup=4999)["step_sizes"]["note"]) == ("", SMALL)


def test_binomial_steps_against_uniform_ones_that_accept_four_fifths():
    rows = [
        point(acceptance=rate * scale) | {"model": model, "probability": chi}
        for chi, rate in ((0.5, 0.4), (0.1, 0.1))
        for model, scale in zip(PAPER_MODELS, (0.5, 2.1, 1, 1, 1, 1, 1, 1 / 1.05), strict=True)
    ]
    expected = {
        "binomial_low_overall": "0.25",
        "binomial_low_acceptance": "holds in 7 of 8, fails in 1; acceptance 0.20 to 0.84",
        "binomial_below_uniform": "holds in 7 of 8, fails in 1",
    }
    assert reported(comparison.binomial_statements(rows, chains()), expected) == expected
