"""The table of verdicts in words."""

import re

import pytest

from gist_hmc.paper.baseline.contents import BASELINE
from gist_hmc.paper.tables import read_table, select
from gist_hmc.paper.verdicts.tally import findings, measurement, shortfalls, tally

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


def test_each_finding_quotes_its_own_rows():
    rows = [row | {"measured": row["id"], "verdict": "partly"} for row in CLAIMS]
    _, table1, squares, figure5, against_nuts = findings(rows)
    assert "table1 ours" in table1
    assert re.search(
        "worth learning_worth_rmse .*worth_rmse_sq for squares.*level_rmse_sq", squares
    )
    assert figure5.startswith("Of the 4 claims about Figure 5's curves, 0 are reproduced")
    assert re.search(
        "iteration_overall times.*gradient_overall times.*uniform_overall", against_nuts
    )


def test_a_run_that_checked_nothing_finds_nothing():
    rows = [row | {"note": row["id"]} for row in with_all(verdict="not checked")]
    assert [sentence.partition(" was not checked: ")[2] for sentence in findings(rows)[1:]] == [
        "table1.",
        "learning_curve.",
        "halving_doubles_work.",
        "nuts_slightly_better_per_iteration_overall.",
    ]
    assert shortfalls(rows) == shortfalls(with_all(verdict="reproduced")) == []


def test_one_unchecked_row_does_not_silence_a_finding():
    noisy = ("halving_doubles_work", "nuts_slightly_better_per_gradient_overall")
    rows = [row | {"verdict": "not checked"} if row["id"] in noisy else row for row in CLAIMS]
    assert "not checked" not in " ".join(findings(rows)[1:])


def test_every_failing_claim_is_named_in_our_words_and_the_aside_with_both_readings():
    readings = {"randomized_hmc_optimal_per_time": "partly"}
    rows = [row | {"verdict": readings.get(row["id"], "not reproduced")} for row in CLAIMS]
    said = shortfalls(rows)
    assert all(r["claim"] in text for r, text in zip(select(rows, kind="claim"), said, strict=True))
    assert not re.search('["“”]', " ".join(said))
    (aside,) = (text for text in said if "cites an earlier paper" in text)
    assert "not reproduced per transition, and partly per unit of integration time" in aside
