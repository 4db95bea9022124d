"""The rule that turns measurements into verdicts. It knows nothing of any particular claim.

A statement is a set of cases. A case holds or fails only by SURE standard errors, and is otherwise
unclear. `verdict` gives the label, and the functions after it say what the cases are.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

REPRODUCED, PARTLY, NOT_REPRODUCED, NOT_CHECKED = VERDICTS = (
    "reproduced",
    "partly",
    "not reproduced",
    "not checked",
)
SURE = 3.0
# How many standard errors another seed could move an estimate. Two runs differ by 6 about once in
# 45,000, so a check of 50 verdicts raises about one false alarm in a thousand.
_SHIFT = 6

Range = tuple[float, float]
SLIGHTLY = 1.25  # the largest ratio that is close to the word


class Estimate(NamedTuple):
    value: float
    se: float

    def minus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, math.hypot(self.se, other.se))

    def over(self, other: "Estimate") -> "Estimate":
        if other.value == 0:
            return Estimate(math.nan, math.nan)
        ratio = self.value / other.value
        return Estimate(ratio, math.hypot(self.se, ratio * other.se) / abs(other.value))

    @property
    def z(self) -> float:
        if self.se == 0:
            return math.copysign(math.inf, self.value) if self.value else 0.0
        return self.value / self.se


ONE, HALF = Estimate(1, 0), Estimate(0.5, 0)


def geometric_mean(estimates: Sequence[Estimate]) -> Estimate:
    """Of independent estimates. It is undefined unless all are positive."""
    if not all(each.value > 0 for each in estimates):
        return Estimate(math.nan, math.nan)
    mean = math.exp(sum(math.log(each.value) for each in estimates) / len(estimates))
    relative = math.hypot(*(each.se / each.value for each in estimates)) / len(estimates)
    return Estimate(mean, mean * relative)


class Finding(NamedTuple):
    verdict: str
    measured: str
    uncertainty: str
    rule: str
    within_noise: frozenset[str] = frozenset(VERDICTS)  # what another seed could give


def verdict(hold: int, fail: int, needed: int) -> str:
    """The label of a statement that needs so many of its cases to hold."""
    if hold >= needed:
        return REPRODUCED
    if fail > hold:
        return NOT_REPRODUCED
    return PARTLY if hold else NOT_CHECKED


def _in_ranges(ours: Estimate, ranges: Sequence[Range], rule: str) -> Finding:
    """Each range is a case, so a value inside the loose one and outside the close one is partly."""

    def verdict_at(shift: float) -> str:
        low, high = (ours.value + (shift + side) * ours.se for side in (-SURE, SURE))
        hold = sum(least <= low and high <= most for least, most in ranges)
        fail = sum(high < least or low > most for least, most in ranges)
        return verdict(hold, fail, len(ranges))

    se = 0.0 if ours.se <= 1e-9 else ours.se  # anything smaller is rounding
    reachable = frozenset(map(verdict_at, range(-_SHIFT, _SHIFT + 1)))
    return Finding(verdict_at(0), f"{ours.value:.4g}", f"{se:.2g}", rule, reachable)


def matches_printed(ours: Estimate, printed: str, percent: bool = False) -> Finding:
    """For a printed number. It is rounded, and has a Monte Carlo error that is not given."""
    value, rounding = float(printed), 0.5 * 10.0 ** -len(printed.partition(".")[2])
    room, words = (0.5, "half a point") if percent else (0.02 * value, "2%")
    close, loose = (value - rounding - room, value + rounding + room), (0.9 * value, 1.1 * value)
    return _in_ranges(ours, [close, loose], f"within rounding and {words}; partly, within 10%")


def lies_in(ours: Estimate, close: Range, loose: Range) -> Finding:
    """For words such as "roughly" and "slightly", which we have to give a range."""
    rule = f"in [{close[0]:.3g}, {close[1]:.3g}]; partly, in [{loose[0]:.3g}, {loose[1]:.3g}]"
    return _in_ranges(ours, [close, loose], rule)


def lies_below(ours: Estimate, limit: float) -> Finding:
    """For "fewer", "better" and the like, said of a figure as a whole."""
    return _in_ranges(ours, [(-math.inf, limit)], f"below {limit:g}")


def _cases(margins: Sequence[Estimate], needed: int, detail: str, rule: str) -> Finding:
    def counts(shift: float) -> tuple[int, int]:
        scores = [margin.z + shift for margin in margins]
        return sum(z > SURE for z in scores), sum(z < -SURE for z in scores)

    hold, fail = counts(0)
    unclear = len(margins) - hold - fail
    words = [f"holds in {hold} of {len(margins)}"]
    words += [f"{verb} in {n}" for verb, n in (("fails", fail), ("unclear", unclear)) if n]
    measured = ", ".join(words) + (f"; {detail}" if detail else "")
    (least_hold, most_fail), (most_hold, least_fail) = counts(-_SHIFT), counts(_SHIFT)
    others = product(range(least_hold, most_hold + 1), range(least_fail, most_fail + 1))
    reachable = frozenset(verdict(*other, needed) for other in others)
    return Finding(verdict(hold, fail, needed), measured, f"{unclear} unclear", rule, reachable)


def in_every_case(margins: Sequence[Estimate], detail: str = "") -> Finding:
    """For several inequalities, each given as the margin by which it holds."""
    return _cases(margins, len(margins), detail, "every case holds")


def in_most_cases(margins: Sequence[Estimate], detail: str = "") -> Finding:
    """The same for "typically" and "many"."""
    return _cases(margins, len(margins) // 2 + 1, detail, "more than half of the cases hold")


def on_both_sides(margins: Sequence[Estimate]) -> Finding:
    """For "some … and some". Each side rests on its surest case, which may not be its largest."""
    by_score = sorted(margins, key=lambda margin: margin.z)
    return in_every_case([Estimate(0, 0).minus(by_score[0]), by_score[-1]])


def _combined(verdicts: Sequence[str]) -> str:
    """Each part is a case. One that holds partly counts as holding, but leaves the whole short."""
    partial = verdicts.count(PARTLY)
    hold = verdicts.count(REPRODUCED) + partial
    return verdict(hold, verdicts.count(NOT_REPRODUCED), len(verdicts) + partial)


def all_of(parts: Sequence[Finding], measured: str) -> Finding:
    """For a sentence that says several things, or can be read in several ways."""
    reachable = frozenset(map(_combined, product(*(part.within_noise for part in parts))))
    found = _combined([part.verdict for part in parts])
    return Finding(found, measured, "", "every part is reproduced", reachable)


def slightly_above_one(ratio: Estimate) -> Finding:
    """For "slightly outperforms", given the ratio by which one sampler is the better."""
    return lies_in(ratio, (1.0, SLIGHTLY), (0.8, 1.5))


def comparable(ratio: Estimate) -> Finding:
    """For "comparable", given the ratio of the two things compared."""
    return lies_in(ratio, (0.5, 2), (0.25, 4))
