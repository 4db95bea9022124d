"""What the paper says of Figure 4."""

import math
from functools import partial

from gist_hmc.paper.verdicts.judge import Part, Statement, estimate, hindered, in_parts, off_scale
from gist_hmc.paper.verdicts.rules import ONE, Estimate, Finding, comparable, lies_in
from gist_hmc.support.tables import Row

_NAMES = {"rmse": "θ", "rmse_sq": "θ²"}
_VARIANCES = {"rmse": 1, "rmse_sq": 2}  # of θ and θ² under a standard normal


def statements(curve: list[Row]) -> list[Statement]:
    # Before some thousand draws, the coordinates' shared path lengths make the errors too small.
    early = min(curve[:-1], key=lambda row: abs(row["iteration"] - 1000))["iteration"]
    last = curve[-1]["iteration"]

    def slope(column: str) -> Finding:
        fall = estimate(curve, column, iteration=last).over(
            estimate(curve, column, iteration=early)
        )
        span = math.log(last / early)
        rate = Estimate(math.log(fall.value) / span, fall.se / fall.value / span)
        return lies_in(rate, (-0.55, -0.45), (-0.625, -0.375))

    def error_ratio(column: str) -> Estimate:
        return estimate(curve, column, math.sqrt(last / _VARIANCES[column]), iteration=last)

    def against_iid(column: str) -> Finding:
        return comparable(error_ratio(column))

    def worth(column: str) -> Finding:
        """Error falls as 1/√n, so a draw is worth 1/ratio² independent ones."""
        ratio = error_ratio(column)
        return comparable(ONE.over(Estimate(ratio.value**2, 2 * ratio.value * ratio.se)))

    parts = []
    for column, what in _NAMES.items():
        text = f"The error for {what} falls as 1/√n (log-log slope)"
        parts.append(Part(f"learning_rate_{column}", text, "-0.5", partial(slope, column)))
        text = f"The error for {what} is comparable to that of independent draws (ratio)"
        test = partial(against_iid, column)
        parts.append(Part(f"learning_level_{column}", text, "comparable", test))
    found = in_parts(
        "learning_curve",
        "5.3.2",
        "GIST's error decreases as expected, and is comparable to that of independent draws",
        "as expected, comparable",
        parts,
        "slopes {0} for θ and {2} for θ²; errors {1} and {3} times as large",
    )
    for column, what in _NAMES.items():
        text = f"For {what}, a GIST draw is worth about as much as an independent one (ratio)"
        found.append(found[0].asks(f"learning_worth_{column}", text, partial(worth, column)))
    return hindered(found, off_scale(curve[-1], {"dimension": 100}, {"iteration": 100_000}))
