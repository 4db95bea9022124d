"""The docs' blocks on the target `trust`."""

import math
from collections import Counter

from gist_hmc.evaluation.trust.families import OUTCOMES, RIGHT, WRONG
from gist_hmc.paper.baseline import BASELINE
from gist_hmc.support.formats import markdown
from gist_hmc.support.tables import Row, distinct, read_table, select

_SAMPLERS = ("auto", "stan")


def _runs(proper: bool) -> list[Row]:
    held_out = select(read_table(BASELINE / "trust.csv"), group="heldout")
    return [row for row in held_out if math.isnan(row["exact"]) != proper]


def _counts(rows: list[Row], sampler: str) -> Counter[str]:
    return Counter(row["outcome"] for row in select(rows, sampler=sampler))


def headline() -> str:
    ours, stans = (_counts(_runs(True), sampler) for sampler in _SAMPLERS)
    passed, theirs = (_counts(_runs(False), sampler) for sampler in _SAMPLERS)
    return (
        f"On {ours.total()} posteriors with known tails that it was not tuned on, `auto` was right "
        f"with no warning {ours[RIGHT]} times and wrong with no warning {ours[WRONG]} times, "
        f"against Stan's {stans[RIGHT]} and {stans[WRONG]}. But of {passed.total()} improper ones "
        f"it passed {passed[WRONG]} without a warning, and Stan {theirs[WRONG]}.\n"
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
