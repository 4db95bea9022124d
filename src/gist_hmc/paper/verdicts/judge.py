"""A statement, how its numbers are looked up, and its row in the table of verdicts."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gist_hmc.paper.verdicts.rules import (
    NOT_CHECKED,
    REPRODUCED,
    VERDICTS,
    Estimate,
    Finding,
    all_of,
)
from gist_hmc.support.tables import Row, select

CLAIM = "claim"  # one sentence of the paper. Only these are counted.
SLIP = "slip"  # a typo, whose meaning the rest of the paper makes clear
OURS = "ours"  # one part of a sentence, or a question that the paper does not ask
TOO_NOISY = "too much Monte Carlo error to tell"
SIMULATED = "simulated stand-in data"
EDITED = "an edited program or edited data"


class Statement(NamedTuple):
    id: str
    section: str
    text: str
    paper: str
    test: Callable[[], Finding]
    kind: str = CLAIM
    parent: str = ""  # for one of ours, the claim that it bears on
    obstacle: str = ""  # why this run cannot test it

    def asks(self, id: str, text: str, test: Callable[[], Finding]) -> "Statement":
        """A question of our own that this claim suggests."""
        return Statement(id, self.section, text, "not stated", test, OURS, self.id)


class Part(NamedTuple):
    id: str
    text: str
    paper: str
    test: Callable[[], Finding]


def in_parts(
    id: str, section: str, text: str, paper: str, parts: Sequence[Part], measured: str
) -> list[Statement]:
    """A sentence that says several things, then each of them.

    `measured` is filled with what each part measured, and `{held}` with how many were reproduced.
    """

    def test() -> Finding:
        found = [part.test() for part in parts]
        held = sum(each.verdict == REPRODUCED for each in found)
        return all_of(found, measured.format(*(each.measured for each in found), held=held))

    rest = [Statement(p.id, section, p.text, p.paper, p.test, OURS, id) for p in parts]
    return [Statement(id, section, text, paper, test), *rest]


def hindered(statements: Sequence[Statement], obstacle: str) -> list[Statement]:
    return [statement._replace(obstacle=obstacle) for statement in statements]


class NotRun(Exception):
    """The tables lack a setting that a statement is about."""


def rows_with(rows: list[Row], **wanted: object) -> list[Row]:
    if found := select(rows, **wanted):
        return found
    raise NotRun(", ".join(f"{column} {value}" for column, value in wanted.items()))


def estimate(rows: list[Row], column: str, scale: float = 1, **wanted: object) -> Estimate:
    row = rows_with(rows, **wanted)[0]
    return Estimate(scale * row[column], scale * row[f"{column}_se"])


def off_scale(row: Row, exactly: dict[str, float], at_least: dict[str, int]) -> str:
    same = all(row[column] == value for column, value in exactly.items())
    enough = all(row[column] >= value for column, value in at_least.items())
    return "" if same and enough else "not run at the paper's scale"


def judge(statement: Statement) -> Row:
    note = statement.obstacle
    try:
        finding = statement.test()
    except NotRun as missing:
        finding, note = Finding(NOT_CHECKED, "", "", ""), note or f"not run: {missing}"
    if finding.verdict == NOT_CHECKED:
        note = note or TOO_NOISY
    return {
        "id": statement.id,
        "claim": statement.text,
        "paper": statement.paper,
        "measured": finding.measured,
        "uncertainty": finding.uncertainty,
        "verdict": NOT_CHECKED if note else finding.verdict,
        "stated": statement.kind != OURS,
        "rule": finding.rule,
        "note": note,
        "kind": statement.kind,
        "section": statement.section,
        "parent": statement.parent,
        "within_noise": "; ".join(each for each in VERDICTS if each in finding.within_noise),
    }
