"""The docs' blocks on the target `trust`."""

import math
from collections import Counter

from gist_hmc.paper.baseline.contents import BASELINE
from gist_hmc.paper.experiments.beyond.trust.outcomes import FAILED, OUTCOMES, RIGHT, WRONG
from gist_hmc.paper.formats import markdown
from gist_hmc.paper.tables import Row, distinct, read_table, select

_SAMPLERS = ("auto", "stan")


def _runs(proper: bool) -> list[Row]:
    return [row for row in read_table(BASELINE / "trust.csv") if math.isnan(row["exact"]) != proper]


def _counts(rows: list[Row], sampler: str) -> Counter[str]:
    return Counter(row["outcome"] for row in select(rows, sampler=sampler))


def headline() -> str:
    ours, stans = (_counts(_runs(True), sampler) for sampler in _SAMPLERS)
    passed, theirs = (_counts(_runs(False), sampler) for sampler in _SAMPLERS)
    return (
        f"On {ours.total()} generated posteriors with exactly known tails, `auto` was **right with "
        f"no warning {ours[RIGHT]} times and wrong with no warning {ours[WRONG]} times**; Stan was "
        f"right {stans[RIGHT]} times and wrong {stans[WRONG]} times. `auto` failed on "
        f"{ours[FAILED]} and Stan on {stans[FAILED]}, and the other runs gave a warning. Of "
        f"{passed.total()} improper posteriors, `auto` passed {passed[WRONG]} without a warning "
        f"and failed on {passed[FAILED]}; Stan passed {theirs[WRONG]} and failed on "
        f"{theirs[FAILED]}.\n"
    )


def table() -> str:
    rows = read_table(BASELINE / "trust.csv")
    lines = []
    for group, words in (("tuned", "tuned on"), ("heldout", "held out")):
        runs = select(rows, group=group)
        families = f"{len(distinct(runs, 'family'))} {words}"
        for sampler, name in zip(_SAMPLERS, ("`auto`", "Stan"), strict=True):
            lines.append([families, name, *(_counts(runs, sampler)[kind] for kind in OUTCOMES)])
            families = ""
    return markdown(["Families", "Sampler", *map(str.capitalize, OUTCOMES)], lines)
