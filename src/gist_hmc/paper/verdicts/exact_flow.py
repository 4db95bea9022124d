"""What the paper says of Table 1, and of its samplers in other dimensions than its 1,000."""

import math
from functools import partial

import numpy as np

from gist_hmc.paper.formats import EXACT_SAMPLERS
from gist_hmc.paper.verdicts.judge import (
    SLIP,
    Part,
    Statement,
    estimate,
    hindered,
    in_parts,
    off_scale,
)
from gist_hmc.paper.verdicts.rules import (
    Estimate,
    Finding,
    lies_below,
    lies_in,
    matches_printed,
    slightly_above_one,
)
from gist_hmc.support.arrays import Vector
from gist_hmc.support.tables import Row, distinct

TABLE_1 = {  # as printed: acceptance in percent, MSJD, and the column headed "mean τ"
    "randomized_hmc": ("100.0", "429.81", "1.00"),
    "gist_angle": ("97.4", "174.85", "0.44"),
    "gist_distance": ("94.4", "573.15", "1.16"),
}
_COLUMNS = {"acceptance": "acceptance (%)", "msjd": "MSJD", "path_length": "mean path length"}
# Mean path lengths for randomized HMC, from a hundredth of the paper's to a hundred times it.
_LENGTHS = np.geomspace(0.01, 100, 801)


def _against_best_length(sd: Vector, per_time: bool) -> Finding:
    """What a mean path length of 1 achieves, as a share of the most that any length does.

    With mean length λ, randomized HMC's expected squared jump is exactly Σ 2σ²λ² / (σ² + λ²).
    """

    def merit(length: float) -> float:
        jump = float(np.sum(2 / (1 / sd**2 + 1 / length**2)))
        return jump / length if per_time else jump

    best = max(_LENGTHS, key=merit)
    share = merit(1) / merit(best)
    of = "what the longest paths give" if best == _LENGTHS[-1] else f"the best, at {best:.2g}"
    found = matches_printed(Estimate(share, 0), "1.000")
    return found._replace(
        measured=f"{share:.0%} of {of}",
        uncertainty="exact",
        rule="within 2% of the best length's; partly, within 10%",
    )


def _optimal_length(dimension: int) -> list[Statement]:
    """An aside that cites an earlier paper, and does not say what the jump is measured against."""
    sd = np.arange(1, dimension + 1) / dimension
    readings = [
        Part(
            "randomized_hmc_optimal_per_transition",
            "Length 1 gives the largest expected squared jump per transition",
            "optimal",
            partial(_against_best_length, sd, per_time=False),
        ),
        Part(
            "randomized_hmc_optimal_per_time",
            "It does per unit of integration time, in the least constrained coordinate",
            "optimal",
            partial(_against_best_length, sd[-1:], per_time=True),
        ),
    ]
    claim, *parts = in_parts(
        "randomized_hmc_optimal",
        "4",
        "A mean path length of 1 maximizes randomized HMC's expected squared jump",
        "optimal",
        readings,
        "per transition, {0}; per unit of time in the least constrained coordinate, {1}",
    )
    everywhere = claim.asks(
        "randomized_hmc_optimal_per_time_overall",
        "It does per unit of integration time, over all coordinates",
        partial(_against_best_length, sd, per_time=True),
    )
    return [claim, *parts, everywhere]


def _ordering(rows: list[Row]) -> list[Statement]:
    def over_randomized(sampler: str) -> Estimate:
        randomized = estimate(rows, "msjd", sampler="randomized_hmc")
        return estimate(rows, "msjd", sampler=sampler).over(randomized)

    parts = [
        Part(
            "table1_distance_slightly_better",
            "The distance condition slightly outperforms randomized HMC (ratio of MSJD)",
            "slightly above 1",
            lambda: slightly_above_one(over_randomized("gist_distance")),
        ),
        Part(
            "table1_angle_worse",
            "The angle condition does worse than randomized HMC (ratio of MSJD)",
            "worse",
            lambda: lies_below(over_randomized("gist_angle"), 1),
        ),
    ]
    return in_parts(
        "table1_ordering",
        "4",
        "In mean squared jump, the distance condition slightly outperforms randomized HMC, and "
        "the angle condition does worse",
        "slightly better, worse",
        parts,
        "their MSJD is {0} and {1} times randomized HMC's",
    )


def statements(rows: list[Row]) -> list[Statement]:
    def cell(sampler: str, column: str, printed: str) -> Finding:
        percent = column == "acceptance"
        ours = estimate(rows, column, 100 if percent else 1, sampler=sampler)
        return matches_printed(ours, printed, percent)

    cells = [
        Part(
            f"table1_{sampler}_{column}",
            f"{EXACT_SAMPLERS[sampler]}: {words}",
            printed,
            partial(cell, sampler, column, printed),
        )
        for sampler, line in TABLE_1.items()
        for (column, words), printed in zip(_COLUMNS.items(), line, strict=True)
    ]
    printed = TABLE_1["gist_distance"][2]
    found = [
        *in_parts(
            "table1",
            "4",
            "Table 1's acceptance, MSJD and mean path length",
            "nine numbers",
            cells,
            "{held} of 9 match",
        ),
        *_ordering(rows),
        *_optimal_length(rows[0]["dimension"]),
        Statement(
            "table1_last_column",
            "4",
            "Table 1's last column is the mean U-turn time τ (it is the mean path length α)",
            f"{printed} for the distance condition",
            partial(cell, "gist_distance", "uturn_time", printed),
            SLIP,
        ),
    ]
    return hindered(found, off_scale(rows[0], {"dimension": 1000}, {"draws": 100_000}))


_LOW, _HIGH = 10, 10_000
_BY_DIMENSION = {"acceptance": "acceptance", "msjd_per_dimension": "MSJD per coordinate"}


def dimension_statements(rows: list[Row]) -> list[Statement]:
    def kept(sampler: str, column: str) -> Finding:
        """To degenerate is to fall towards zero, so this is "comparable" with no upper end."""
        low, high = (estimate(rows, column, sampler=sampler, dimension=d) for d in (_LOW, _HIGH))
        found = lies_in(high.over(low), (0.5, math.inf), (0.25, math.inf))
        return found._replace(rule="at least a half; partly, at least a quarter")

    parts = [
        Part(
            f"dimension_{sampler}_{column}",
            f"{EXACT_SAMPLERS[sampler]}: {words} at d = {_HIGH:,} over that at d = {_LOW}",
            "does not degenerate",
            partial(kept, sampler, column),
        )
        for sampler in ("gist_angle", "gist_distance")
        for column, words in _BY_DIMENSION.items()
    ]
    found = in_parts(
        "no_degeneration",
        "4",
        "Neither GIST sampler degenerates in high dimension",
        "neither degenerated",
        parts,
        f"from d = {_LOW} to {_HIGH:,}, acceptance changes by factors of {{0}} (angle) and {{2}} "
        "(distance), and MSJD per coordinate by {1} and {3}",
    )
    largest = {"dimension": max(distinct(rows, "dimension")), "draws": rows[0]["draws"]}
    return hindered(found, off_scale(largest, {}, {"dimension": _HIGH, "draws": 500}))
