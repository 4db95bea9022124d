"""What the paper says of Figure 5 and of its two step sizes."""

from functools import partial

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
    HALF,
    ONE,
    Estimate,
    Finding,
    geometric_mean,
    in_every_case,
    lies_below,
    lies_in,
    matches_printed,
)
from gist_hmc.support.tables import Row

LARGE_STEP, SMALL_STEP = STEPS = (0.36, 0.18)
FRACTIONS = [k / 10 for k in range(10)]
_SECTION = "5.3.3"


def step_size_statements(rows: list[Row]) -> list[Statement]:
    parts = [
        Part(
            "nuts_adapts_step",
            "The step size that NUTS adapts for 80% acceptance",
            "0.36",
            lambda: matches_printed(estimate(rows, "step_size", setting="adapted"), "0.36"),
        ),
        Part(
            "small_step_acceptance",
            "NUTS's acceptance at step size 0.18 (%)",
            "roughly 95",
            lambda: lies_in(
                estimate(rows, "acceptance", 100, setting="fixed_0.18"), (93, 97), (90, 99)
            ),
        ),
    ]
    text = "NUTS adapts step size 0.36 for 80% acceptance, and 0.18 gives roughly 95%"
    found = in_parts("step_sizes", _SECTION, text, "0.36 and 95%", parts, "{0} and {1}%")
    return hindered(found, off_scale(rows[0], {"dimension": 500}, {"warmup": 5000}))


class _Curves:
    def __init__(self, rows: list[Row]):
        self._rows = rows

    def curve(self, column: str, step: float) -> list[Estimate]:
        return [estimate(self._rows, column, step_size=step, path_fraction=x) for x in FRACTIONS]

    def small_over_large(self, column: str) -> Estimate:
        curves = self.curve(column, SMALL_STEP), self.curve(column, LARGE_STEP)
        return geometric_mean(list(map(Estimate.over, *curves)))

    def work_doubles(self) -> Finding:
        return lies_in(self.small_over_large("leapfrog_per_transition"), (1.8, 2.2), (1.5, 2.5))

    def more_accurate(self) -> Finding:
        ratios = [self.small_over_large(column) for column in ("rmse", "rmse_sq")]
        return in_every_case([ONE.minus(ratio) for ratio in ratios])._replace(
            measured="RMSE is {:.2f} times as large for θ, and {:.2f} times for θ²".format(
                *(ratio.value for ratio in ratios)
            ),
            rule="both ratios are below 1",
        )

    def fewer_rejections(self) -> Finding:
        return lies_below(self.small_over_large("reject"), 1)

    def lower_at_every_psi(self, *columns: str) -> Finding:
        pairs = ((self.curve(c, LARGE_STEP), self.curve(c, SMALL_STEP)) for c in columns)
        return in_every_case([gap for pair in pairs for gap in map(Estimate.minus, *pair)])

    def has_peak(self) -> Finding:
        margins, peaks = [], []
        for step in STEPS:
            jumps = self.curve("msjd", step)
            inner_peak = max(jumps[1:-1])
            margins += [inner_peak.minus(jumps[0]), inner_peak.minus(jumps[-1])]
            peaks.append(f"at ψ = {FRACTIONS[jumps.index(max(jumps))]} for step size {step}")
        return in_every_case(margins)._replace(measured=f"largest {' and '.join(peaks)}")

    def no_return_shares(self, column: str) -> list[Estimate]:
        return [self.curve(column, step)[-1].over(self.curve("reject", step)[-1]) for step in STEPS]

    def dominates(self, column: str) -> Finding:
        shares = self.no_return_shares(column)
        return in_every_case([share.minus(HALF) for share in shares])._replace(
            measured=" and ".join(f"{share.value:.0%}" for share in shares),
            rule="above 50% at both step sizes",
        )

    def smaller_is_longer(self) -> Finding:
        lengths = [self.curve("path_steps", step) for step in STEPS]
        return in_every_case([steps[0].minus(steps[-1]) for steps in lengths])


def _rise_and_fall(curves: _Curves, protocol: str) -> list[Statement]:
    """The text's sampler is held to the caption's no-returns, and the code's to the code's."""
    caption = Part(
        "no_return_dominates_caption",
        "Share of rejections at ψ = 0.9 that are no-returns as the caption defines them",
        "dominates",
        partial(curves.dominates, "no_return_caption"),
    )
    code = Part(
        "no_return_dominates",
        "Share of rejections at ψ = 0.9 that are no-returns as the authors' code counts them",
        "dominates",
        partial(curves.dominates, "no_return"),
    )
    own, other = (caption, code) if protocol == "paper" else (code, caption)
    text = "At each step size, MSJD rises to a peak and falls from it"
    claim, *parts = in_parts(
        "msjd_rises_then_falls",
        _SECTION,
        "The mean squared jump increases with ψ until proposals with no way back dominate the "
        "rejections, and then decreases",
        "rises, then falls",
        [Part("msjd_has_peak", text, "rises, then falls", curves.has_peak), own],
        "MSJD is {0}, and no-returns are {1} of rejections at ψ = 0.9",
    )
    return [claim, *parts, claim.asks(other.id, other.text, other.test)._replace(paper=other.paper)]


def statements(rows: list[Row]) -> list[Statement]:
    curves = _Curves(rows)
    accuracy = Statement(
        "small_step_accuracy",
        _SECTION,
        "Accuracy is better with the smaller step size",
        "better",
        curves.more_accurate,
    )
    rejections = Statement(
        "small_step_rejections",
        _SECTION,
        "The smaller step size has lower rejection rates (ratio)",
        "lower",
        curves.fewer_rejections,
    )
    found = [
        Statement(
            "halving_doubles_work",
            _SECTION,
            "Halving the step size roughly doubles the leapfrog steps (ratio)",
            "roughly 2",
            curves.work_doubles,
        ),
        accuracy,
        accuracy.asks(
            "small_step_accuracy_every_psi",
            "RMSE of θ and of θ² is lower at the smaller step, at every ψ",
            partial(curves.lower_at_every_psi, "rmse", "rmse_sq"),
        ),
        rejections,
        rejections.asks(
            "small_step_rejections_every_psi",
            "Fewer proposals are rejected at the smaller step, at every ψ",
            partial(curves.lower_at_every_psi, "reject"),
        ),
        *_rise_and_fall(curves, rows[0]["protocol"]),
        Statement(
            "smaller_fraction_longer_paths",
            "5.2.2",
            "A smaller ψ proposes longer paths (a larger one does)",
            "longer",
            curves.smaller_is_longer,
            SLIP,
        ),
    ]
    return hindered(found, off_scale(rows[0], {"dimension": 500, "draws": 100}, {"chains": 500}))
