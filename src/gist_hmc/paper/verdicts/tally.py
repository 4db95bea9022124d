"""A table of verdicts in words."""

import math
import re
from collections import Counter

from gist_hmc.paper.verdicts.judge import CLAIM
from gist_hmc.paper.verdicts.rules import NOT_CHECKED, NOT_REPRODUCED, PARTLY, VERDICTS
from gist_hmc.support.formats import plus_minus
from gist_hmc.support.tables import Row, select

_NUMBER = re.compile(r"-?[\d.]+(e[-+]?\d+)?")


def counts(rows: list[Row]) -> dict[str, int]:
    """Of claims only: slips and our own questions are not counted."""
    found = Counter(row["verdict"] for row in select(rows, kind=CLAIM))
    return {verdict: found[verdict] for verdict in VERDICTS}


def tally(rows: list[Row]) -> str:
    found = counts(rows)
    parts = ", ".join(f"{count} {verdict}" for verdict, count in found.items() if count)
    return f"Of the paper's {sum(found.values())} empirical claims: {parts}."


def measurement(row: Row, suffix: str = "") -> str:
    """What a row measured, with its standard error if it is one number."""
    value, error = row[f"measured{suffix}"], row[f"uncertainty{suffix}"]
    if not (_NUMBER.fullmatch(value) and _NUMBER.fullmatch(error)):
        return "" if value == "nan" else value
    number, se = float(value), float(error)
    decimals = max(0, 3 - math.floor(math.log10(abs(number) or 1)))  # four digits are stored
    if 0 < se < 2 * 10.0**-decimals:
        return f"{number:.{decimals}f} ± {max(se, 10.0**-decimals):.{decimals}f}"
    return plus_minus(number, se)


def _unchecked(row: Row) -> bool:
    return row["verdict"] == NOT_CHECKED


def _shortfall(claim: Row, by_id: dict[str, Row]) -> str:
    """In our own words, so without quotation marks."""
    label = f"{claim['verdict'].capitalize()} (§{claim['section']})"
    if claim["id"] != "randomized_hmc_optimal":
        return f"{label}: {claim['claim']}."
    each, per_time = (by_id[f"{claim['id']}_per_{unit}"] for unit in ("transition", "time"))
    return (
        f"{label}: {claim['claim']}. This aside cites an earlier paper. It is {each['verdict']} "
        f"per transition, and {per_time['verdict']} per unit of integration time in the least "
        "constrained coordinate."
    )


def shortfalls(rows: list[Row]) -> list[str]:
    """Each claim that was checked and does not hold in full, the worst first."""
    by_id = {row["id"]: row for row in rows}
    return [
        _shortfall(claim, by_id)
        for verdict in (NOT_REPRODUCED, PARTLY)
        for claim in select(rows, kind=CLAIM, verdict=verdict)
    ]


def near_boundary(rows: list[Row], *other_runs: list[Row]) -> list[str]:
    """A sentence on the checked claims that another seed could count otherwise, if there are any.

    A run's own errors are noisy too, so what was near a boundary in another run counts as well.
    """
    every = (row for run in (rows, *other_runs) for row in run)
    near = {row["id"] for row in every if ";" in str(row.get("within_noise"))}
    checked = (row["id"] for row in select(rows, kind=CLAIM) if not _unchecked(row))
    named = ", ".join(f"`{name}`" for name in checked if name in near)
    opening = "Some verdicts lie so near a boundary that another seed may count them otherwise"
    return [f"{opening}. In claims.csv they are {named}."] if named else []


NUMBERS_HEADER = ("§", "Quantity", "Paper", "Ours", "Verdict")
_SENTENCES = ("table1", "step_sizes")  # the claims whose parts are printed numbers


def printed_numbers(claims: list[Row]) -> list[list[str]]:
    """Every result that the paper prints as a number, beside ours."""
    return [
        [row["section"], row["claim"], row["paper"], measurement(row), row["verdict"]]
        for row in claims
        if row["parent"] in _SENTENCES
    ]
