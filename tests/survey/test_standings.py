"""Each sampler's best setting and its ratios, from tables whose answers can be worked out."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gist_hmc.paper import latex
from gist_hmc.survey import presentation
from gist_hmc.survey.standings import standings
from gist_hmc.survey.suites import HELD_OUT, TUNING
from gist_hmc.survey.table import COLUMNS, GRADIENTS, data_set, option_columns

MODELS = ["a-x", "b-x", "c-x"]


def cell(model, sampler, factor, cost, options=None, **changes):
    row = dict.fromkeys(COLUMNS, math.nan) | option_columns(options or {})
    row |= dict.fromkeys(("biased", "lower_bound", "quoted", "own_step"), False)
    row |= {"model": model, "data_set": data_set(model), "sampler": sampler, "metric": "diag"}
    row |= {"step_factor": factor, "outcome": "measured", "suite": "listed", "shipped": True}
    row |= {"dimension": 5, "divergent": 0, "leapfrog_per_transition": 10}
    for column in GRADIENTS:
        row |= {column: cost, f"{column}_se": cost / 100}
    return row | changes


def grid(sampler, costs, models=MODELS, **changes):
    return [cell(x, sampler, *pair, **changes) for x in models for pair in costs.items()]


NUTS = grid("nuts", {1: 200, 1.5: 100, 2: 400})


def lines(rows, suite="listed"):
    return {line["sampler"]: line for line, _ in standings(rows) if line["suite"] == suite}


def test_each_is_compared_at_its_own_best_step():
    found = lines(NUTS + grid("mine", {1: 125, 1.5: 150, 2: 160}))
    assert [(x["step_factor"], x["step_at_edge"]) for x in found.values()] == [
        (1.5, False),
        (1, True),
    ]
    mine, nuts = found["mine"], found["nuts"]
    assert (mine["ratio_mean"], mine["gradients_worst"]) == pytest.approx((0.8, 125))
    assert (mine["ratio_tail_wins"], mine["ratio_tail_losses"], mine["posteriors"]) == (0, 3, 3)
    assert [nuts[f"ratio_mean{end}"] for end in ("", "_low", "_high", "_wins")] == [1, 1, 1, 0]


def test_one_step_serves_the_whole_suite():
    mine = grid("mine", {1: 10, 2: 1000}, MODELS[:2]) + grid("mine", {1: 1000, 2: 10}, MODELS[2:])
    line = lines(NUTS + mine)["mine"]
    assert (line["step_factor"], line["ratio_mean"]) == pytest.approx((1, 10 ** (1 / 3)))
    assert (line["ratio_mean_wins"], line["ratio_mean_losses"]) == (2, 1)


def test_the_interval_is_students_over_data_sets_and_bands_go_by_dimension():
    sizes = zip(MODELS, (50, 100, 200), (10, 100, 101), strict=True)
    mine = [cell(model, "mine", 1, cost, dimension=size) for model, cost, size in sizes]
    line = lines(NUTS + mine)["mine"]
    spread = 2 ** (4.302653 / 3**0.5)
    assert (line["ratio_mean_low"], line["ratio_mean_high"]) == pytest.approx((1 / spread, spread))
    bands = [line[f"ratio_mean_{band}"] for band in ("up_to_10", "11_to_100", "over_100")]
    assert bands == pytest.approx([2, 1, 0.5])


@pytest.mark.parametrize("flaw", [{"biased": True}, {"gradients_mean": math.nan}])
def test_a_step_with_a_flawed_cell_is_not_the_best(flaw):
    mine = grid("mine", {1: 300, 2: 10})
    mine[1] |= flaw
    assert lines(NUTS + mine)["mine"]["step_factor"] == 1


@given(st.floats(1e-3, 1e3))
def test_a_biased_sampler_cannot_win(cost):
    found = lines(NUTS + grid("mine", {1: cost}, biased=True) + grid("slow", {1: 1e4}))
    assert list(found) == ["nuts", "slow", "mine"]
    assert (found["mine"]["biased"], found["mine"]["ratio_worst_wins"]) == (3, 0)
    assert found["mine"]["ratio_mean"] == pytest.approx(min(1, 100 / cost))


def test_a_biased_cell_of_nuts_cannot_win_either():
    line = lines(grid("nuts", {1: 100}, biased=True) + grid("mine", {1: 400}))["mine"]
    assert (line["ratio_mean"], line["ratio_mean_losses"]) == (1, 0)


def test_a_cell_counts_even_if_nuts_ran_out_of_time_at_its_step():
    mine = grid("mine", {1: 400}) + grid("mine", {0.5: 50}, outcome="out of time")
    assert lines(NUTS + mine)["mine"]["ratio_mean"] == pytest.approx(2)


def test_the_held_out_half_chooses_neither_options_nor_step():
    rows = grid("nuts", {1: 100}, TUNING | HELD_OUT, suite="core")
    for rate, tuning, held_out in [
        (2, {1: 50, 2: 60}, {1: 80, 2: 20}),
        (4, {1: 70, 2: 70}, {1: 1, 2: 1}),
    ]:
        about = {"suite": "core", "options": {"rate": rate, "metric": "x"}}
        rows += grid("mine", tuning, TUNING, **about) + grid("mine", held_out, HELD_OUT, **about)
    whole, half = (lines(rows, suite)["mine"] for suite in ("core", "core_heldout"))
    assert (whole["rate"], whole["step_factor"], whole["posteriors"]) == ("2", 2, 46)
    assert (half["rate"], half["step_factor"], half["posteriors"]) == ("2", 1, 23)
    assert (half["metric"], half["option_metric"]) == ("diag", "x")
    assert half["ratio_mean"] == pytest.approx(100 / 80)


def test_an_edited_posterior_is_not_its_suites():
    rows = [row | {"suite": "hard"} for row in NUTS + grid("mine", {1: 50})]
    rows = [row | {"shipped": row["model"] != "a-x"} for row in rows]
    line = lines(rows, "hard")["mine"]
    assert (line["posteriors"], line["not_measured"]) == (2, 1)


def test_the_tables_mark_what_is_quoted_or_missing_and_keep_text_as_text():
    rows = [row | {"quoted": True} for row in NUTS] + grid("none", {1: 1}, gradients_mean=math.nan)
    rows += grid("my_own", {1: 50}, options={"rule": "a&b"}, own_step=True)
    table = presentation.ratios([line for line, _ in standings(rows)])
    assert [row[:3] for row in table.groups["Listed posteriors (3)"]] == [
        ["my_own (rule=a&b)", "its own", "2.00 (1.93–2.07)"],
        ["Stan's NUTS†", "1.5", "1"],
        ["none", "–", "–"],
    ]
    assert r"my\_own (rule=a\&b)" in latex.grouped_table(*table)
