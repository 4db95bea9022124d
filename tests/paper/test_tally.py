"""The table of verdicts in words."""

import re

import pytest

from gist_hmc.paper.baseline import BASELINE
from gist_hmc.paper.verdicts.tally import measurement, near_boundary, shortfalls, tally
from gist_hmc.support.tables import read_table, select

CLAIMS = read_table(BASELINE / "claims.csv")


def with_all(**columns):
    return [row | columns for row in CLAIMS]


def test_only_claims_are_counted():
    kinds = {"claim": ["partly", "reproduced", "partly"], "slip": ["partly"], "ours": ["partly"]}
    rows = [{"kind": kind, "verdict": each} for kind in kinds for each in kinds[kind]]
    assert tally(rows) == "Of the paper's 3 empirical claims: 1 reproduced, 2 partly."
    parents = {row["parent"] for row in select(CLAIMS, kind="ours")}
    assert parents <= {row["id"] for row in select(CLAIMS, kind="claim")}


@pytest.mark.parametrize(
    ("value", "error", "words"),
    [
        ("1.234", "0.051", "1.23 ± 0.05"),
        ("4.321", "0.0029", "4.321 ± 0.003"),
        ("4.321", "0.0001", "4.321 ± 0.001"),
        ("4.321", "0.0018", "4.321 ± 0.002"),
        ("-97.3", "0.0004", "-97.30 ± 0.01"),
        ("1.235e+04", "0.5", "12350 ± 1"),
        ("0", "0.0001", "0.000 ± 0.001"),
        ("100", "0", "100"),
        ("0.5", "exact", "0.5"),
        ("3 of 4", "1", "3 of 4"),
        ("nan", "nan", ""),
    ],
)
def test_a_measurement_has_the_digits_that_its_error_supports(value, error, words):
    assert measurement({"measured": value, "uncertainty": error}) == words


def test_a_run_that_checked_nothing_falls_short_of_nothing():
    assert shortfalls(with_all(verdict="not checked")) == []
    assert shortfalls(with_all(verdict="reproduced")) == []


def test_every_failing_claim_is_named_in_our_words_and_the_aside_with_both_readings():
    readings = {"randomized_hmc_optimal_per_time": "partly"}
    rows = [row | {"verdict": readings.get(row["id"], "not reproduced")} for row in CLAIMS]
    said = shortfalls(rows)
    assert all(r["claim"] in text for r, text in zip(select(rows, kind="claim"), said, strict=True))
    assert not re.search('["“”]', " ".join(said))
    (aside,) = (text for text in said if "cites an earlier paper" in text)
    assert "not reproduced per transition, and partly per unit of integration time" in aside


def test_a_verdict_near_a_boundary_in_either_run_is_named():
    def claim(name, within_noise, verdict="reproduced"):
        return {"id": name, "kind": "claim", "verdict": verdict, "within_noise": within_noise}

    near, far = "reproduced; partly", "reproduced"
    run = [claim("a", near), claim("b", far), claim("c", far), claim("d", near, "not checked")]
    assert near_boundary(run, [claim("b", near)])[0].endswith("they are `a`, `b`.")
    assert near_boundary(run[2:]) == []
