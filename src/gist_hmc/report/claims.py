"""The paper's checkable statements, in our words, each with the measurement that tests it."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gist_hmc.posteriors.catalog import AUTHORS_PREFIX, PAPER_MODELS, title
from gist_hmc.report.table1 import NAMES
from gist_hmc.report.verdicts import (
    NOT_CHECKED,
    Estimate,
    Finding,
    all_positive,
    lies_in,
    matches_printed,
)
from gist_hmc.tables import Row, mean_and_se, read_table, select, write_table

TABLE_1 = {  # as printed: acceptance in percent, MSJD, and the column headed "mean τ"
    "randomized_hmc": ("100.0", "429.81", "1.00"),
    "gist_angle": ("97.4", "174.85", "0.44"),
    "gist_distance": ("94.4", "573.15", "1.16"),
}
LARGE_STEP, SMALL_STEP = STEPS = (0.36, 0.18)
FRACTIONS = [k / 10 for k in range(10)]
NUTS, UNIFORM, LATER = SAMPLERS = ("nuts", "gist_0.0", "gist_0.5")
SLIGHTLY = ((1.0, 1.25), (2 / 3, 1.5))  # GIST's error over NUTS's: reproduced, partly


class Claim(NamedTuple):
    id: str
    claim: str
    paper: str
    obstacle: str  # why this run cannot test it, or empty
    test: Callable[[], Finding]


class NotRun(Exception):
    """The tables lack a setting that a claim is about."""


def rows_with(rows: list[Row], **wanted: object) -> list[Row]:
    if found := select(rows, **wanted):
        return found
    raise NotRun(", ".join(f"{column} {value}" for column, value in wanted.items()))


def estimate(rows: list[Row], column: str, scale: float = 1, **wanted: object) -> Estimate:
    row = rows_with(rows, **wanted)[0]
    return Estimate(scale * row[column], scale * row[f"{column}_se"])


def _off_scale(row: Row, exactly: dict[str, float], at_least: dict[str, int]) -> str:
    same = all(row[column] == value for column, value in exactly.items())
    enough = all(row[column] >= value for column, value in at_least.items())
    return "" if same and enough else "not run at the paper's scale"


def table_claims(rows: list[Row]) -> Iterator[Claim]:
    obstacle = _off_scale(rows[0], {"dimension": 1000}, {"draws": 100_000})
    columns = {"acceptance": "acceptance (%)", "msjd": "MSJD", "path_length": "mean path length"}

    def cell(sampler: str, column: str, printed: str) -> Finding:
        scale = 100 if column == "acceptance" else 1
        return matches_printed(estimate(rows, column, scale, sampler=sampler), printed)

    for sampler, cells in TABLE_1.items():
        for (column, words), printed in zip(columns.items(), cells, strict=True):
            test = partial(cell, sampler, column, printed)
            text = f"Table 1, {NAMES[sampler]}: {words}"
            yield Claim(f"table1_{sampler}_{column}", text, printed, obstacle, test)
    ranked = ("gist_distance", "randomized_hmc", "gist_angle")
    jumps = [estimate(rows, "msjd", sampler=sampler) for sampler in ranked]
    yield Claim(
        "table1_ordering",
        "The distance condition jumps farther than randomized HMC, the angle condition less far",
        "573 > 430 > 175",
        obstacle,
        lambda: all_positive([higher.minus(lower) for higher, lower in pairwise(jumps)]),
    )
    printed = TABLE_1["gist_distance"][2]
    yield Claim(
        "table1_last_column",
        "Table 1's last column is the mean U-turn time τ, as its heading says (distance condition)",
        printed,
        obstacle,
        partial(cell, "gist_distance", "uturn_time", printed),
    )


def learning_claims(rows: list[Row]) -> Iterator[Claim]:
    curve = select(rows, sampler="gist")
    obstacle = _off_scale(curve[-1], {"dimension": 100}, {"iteration": 100_000})
    early = min(curve[:-1], key=lambda row: abs(row["iteration"] - 100))["iteration"]
    last = curve[-1]["iteration"]

    def slope(column: str) -> Finding:
        fall = estimate(curve, column, iteration=last).over(
            estimate(curve, column, iteration=early)
        )
        span = math.log(last / early)
        rate = Estimate(math.log(fall.value) / span, fall.se / fall.value / span)
        return lies_in(rate, (-0.52, -0.48), (-0.6, -0.4))

    def against_iid(column: str, variance: float) -> Finding:
        ratio = estimate(curve, column, math.sqrt(last / variance), iteration=last)
        return lies_in(ratio, (0.5, 2), (0.25, 4))

    for column, what, variance in (("rmse", "θ", 1), ("rmse_sq", "θ²", 2)):
        text = f"GIST's error for {what} falls as 1/√n (log-log slope)"
        yield Claim(f"learning_rate_{column}", text, "-0.5", obstacle, partial(slope, column))
        text = f"GIST's error for {what} is comparable to that of independent draws (ratio)"
        test = partial(against_iid, column, variance)
        yield Claim(f"learning_level_{column}", text, "comparable", obstacle, test)


def step_size_claims(rows: list[Row]) -> Iterator[Claim]:
    obstacle = _off_scale(rows[0], {"dimension": 500}, {"warmup": 5000})
    yield Claim(
        "nuts_adapts_step",
        "For 80% acceptance on the 500-dimensional normal, NUTS adapts this step size",
        "0.36",
        obstacle,
        lambda: matches_printed(estimate(rows, "step_size", setting="adapted"), "0.36"),
    )
    yield Claim(
        "small_step_acceptance",
        "At step size 0.18, NUTS accepts about this much (%)",
        "95",
        obstacle,
        lambda: lies_in(
            estimate(rows, "acceptance", 100, setting="fixed_0.18"), (93, 97), (90, 99)
        ),
    )


def path_fraction_claims(rows: list[Row]) -> Iterator[Claim]:
    obstacle = _off_scale(rows[0], {"dimension": 500, "draws": 100}, {"chains": 500})

    def curve(column: str, step: float) -> list[Estimate]:
        return [estimate(rows, column, step_size=step, path_fraction=psi) for psi in FRACTIONS]

    def work_ratio() -> Finding:
        small, large = (np.array(curve("leapfrog_per_transition", step)) for step in STEPS[::-1])
        totals = [Estimate(x[:, 0].sum(), float(np.linalg.norm(x[:, 1]))) for x in (small, large)]
        return lies_in(totals[0].over(totals[1]), (1.8, 2.2), (1.5, 2.5))

    def lower_at_small_step(*columns: str) -> Finding:
        pairs = [zip(curve(c, LARGE_STEP), curve(c, SMALL_STEP), strict=True) for c in columns]
        return all_positive([large.minus(small) for pair in pairs for large, small in pair])

    def rises_then_falls() -> Finding:
        margins, peaks = [], []
        for step in STEPS:
            jumps = curve("msjd", step)
            inner_peak = max(jumps[1:-1])
            margins += [inner_peak.minus(jumps[0]), inner_peak.minus(jumps[-1])]
            peaks.append(
                f"at step {step} it is largest at ψ = {FRACTIONS[jumps.index(max(jumps))]}"
            )
        return all_positive(margins, ", ".join(peaks))

    def no_return_dominates() -> Finding:
        shares = [curve("no_return", step)[-1].over(curve("reject", step)[-1]) for step in STEPS]
        detail = "shares " + " and ".join(f"{share.value:.2f}" for share in shares)
        return all_positive([share.minus(Estimate(0.5, 0)) for share in shares], detail)

    def smaller_is_longer() -> Finding:
        lengths = [curve("path_steps", step) for step in STEPS]
        return all_positive([steps[0].minus(steps[-1]) for steps in lengths])

    for name, text, paper, test in [
        (
            "halving_doubles_work",
            "Halving the step size doubles the leapfrog steps (ratio)",
            "about 2",
            work_ratio,
        ),
        (
            "small_step_accuracy",
            "RMSE of θ and of θ² is lower at the smaller step, at every ψ",
            "lower",
            partial(lower_at_small_step, "rmse", "rmse_sq"),
        ),
        (
            "small_step_rejections",
            "Fewer proposals are rejected at the smaller step, at every ψ",
            "fewer",
            partial(lower_at_small_step, "reject"),
        ),
        (
            "msjd_rises_then_falls",
            "At both step sizes, MSJD rises with ψ and then falls",
            "rises, falls",
            rises_then_falls,
        ),
        (
            "no_return_dominates",
            "At ψ = 0.9, most rejections are no-returns",
            "most",
            no_return_dominates,
        ),
        (
            "smaller_fraction_longer_paths",
            "A smaller ψ proposes longer paths",
            "longer",
            smaller_is_longer,
        ),
    ]:
        yield Claim(name, text, paper, obstacle, test)


def error_ratio(chains: list[Row], per_gradient: bool = False) -> Estimate:
    """GIST's RMSE (ψ = 0.5) over NUTS's: the geometric mean of that for θ and that for θ².

    Per gradient, each error is scaled by the square root of its cost. The two samplers share their
    starting points, so the standard error comes from the pairs.
    """
    powers = {"rmse": 0.5, "rmse_sq": 0.5, "leapfrog_per_transition": 0.5 * per_gradient}
    log_ratio, influence = 0.0, np.zeros(len(rows_with(chains, sampler=NUTS)))
    for sampler, sign in ((LATER, 1), (NUTS, -1)):
        for column, power in powers.items():
            values = np.array([row[column] for row in rows_with(chains, sampler=sampler)])
            log_ratio += sign * power * math.log(values.mean())
            influence += sign * power * values / values.mean()
    return Estimate(math.exp(log_ratio), math.exp(log_ratio) * mean_and_se(influence)[1])


class _Comparison:
    """Figure 6's chains. An authors' variant answers for the paper's model of the same name."""

    def __init__(self, chains: list[Row], references: list[Row], binomial: list[Row]):
        present = {row["model"] for row in references}

        def renamed(rows: list[Row]) -> list[Row]:
            plain = [row["model"].removeprefix(AUTHORS_PREFIX) for row in rows]
            return [
                row if name in present else row | {"model": name}
                for row, name in zip(rows, plain, strict=True)
            ]

        self.chains, self.references, self.binomial = map(renamed, (chains, references, binomial))

    def obstacle(self, *models: str) -> str:
        for model in models:
            chains = select(self.chains, model=model, sampler=NUTS)
            if not chains:
                return f"{model} was not run"
            reference = select(self.references, model=model)[0]
            if reference["data_source"] == "simulated":
                return "simulated stand-in data"
            scale = chains[0] | reference | {"chains": len(chains), "draws": chains[0]["draws"]}
            if reason := _off_scale(scale, {"draws": 100}, {"chains": 200, "warmup": 25_000}):
                return reason
            if not reference["passed"]:
                return f"the reference run of {model} failed its check"
        return ""

    def values(self, model: str, sampler: str, column: str) -> list[float]:
        return [row[column] for row in rows_with(self.chains, model=model, sampler=sampler)]

    def mean(self, model: str, sampler: str, column: str) -> Estimate:
        return Estimate(*mean_and_se(self.values(model, sampler, column)))

    def slightly(self, models: tuple[str, ...], per_gradient: bool) -> Finding:
        ratios = [error_ratio(select(self.chains, model=model), per_gradient) for model in models]
        mean = math.exp(np.mean([math.log(ratio.value) for ratio in ratios]))
        se = mean * math.hypot(*(ratio.se / ratio.value for ratio in ratios)) / len(ratios)
        return lies_in(Estimate(mean, se), *SLIGHTLY)

    def later_is_cheaper(self) -> Finding:
        cost = partial(self.mean, column="leapfrog_per_transition")
        return all_positive([cost(m, UNIFORM).minus(cost(m, LATER)) for m in PAPER_MODELS])

    def steps_comparable(self) -> Finding:
        cost = partial(self.mean, column="leapfrog_per_transition")
        ratios = [cost(model, LATER).over(cost(model, NUTS)) for model in PAPER_MODELS]
        margins = [Estimate(math.log(2) - abs(math.log(r.value)), r.se / r.value) for r in ratios]
        return all_positive(margins, f"ratios {min(ratios).value:.2f} to {max(ratios).value:.2f}")

    def error_against_jumps(self) -> Finding:
        margins = []
        for model in PAPER_MODELS:
            for a, b in combinations(SAMPLERS, 2):
                error, jump = (
                    self.mean(model, a, column).minus(self.mean(model, b, column)).z
                    for column in ("rmse", "msjd")
                )
                # A pair counts only as far as both of its differences are beyond doubt.
                margins.append(
                    Estimate(math.copysign(min(abs(error), abs(jump)), -error * jump), 1)
                )
        return all_positive(margins)

    def chains_vary_more(self) -> Finding:
        margins = []
        for model in PAPER_MODELS:
            for column in ("rmse", "rmse_sq"):
                gap = self.mean(model, LATER, column).minus(self.mean(model, NUTS, column))
                runs = [self.values(model, sampler, column) for sampler in (LATER, NUTS)]
                spread = math.sqrt(np.mean([np.var(run, ddof=1) for run in runs]))
                margins.append(Estimate(spread - abs(gap.value), gap.se))
        return all_positive(margins)

    def binomial_is_low(self) -> Finding:
        rates = [estimate(self.binomial, "acceptance", model=model) for model in PAPER_MODELS]
        uniform = [self.mean(model, UNIFORM, "acceptance") for model in PAPER_MODELS]
        margins = [ours.minus(rate) for ours, rate in zip(uniform, rates, strict=True)]
        return all_positive(margins, f"acceptance {min(rates).value:.2f} to {max(rates).value:.2f}")

    def claims(self) -> Iterator[Claim]:
        scopes = {"overall": PAPER_MODELS} | {model: (model,) for model in PAPER_MODELS}
        for unit, per_gradient in (("iteration", False), ("gradient", True)):
            for scope, models in scopes.items():
                where = "over all eight models" if scope == "overall" else f"on {title(scope)}"
                yield Claim(
                    f"nuts_slightly_better_per_{unit}_{scope}",
                    f"Per {unit}, NUTS is only slightly better {where} (GIST's error over NUTS's)",
                    "not stated; extends the paper's claim" if per_gradient else "slightly above 1",
                    self.obstacle(*models),
                    partial(self.slightly, models, per_gradient),
                )
        for name, text, paper, test in [
            (
                "later_states_fewer_steps",
                "On each model, ψ = 0.5 takes fewer steps than ψ = 0",
                "fewer",
                self.later_is_cheaper,
            ),
            (
                "steps_comparable",
                "On each model, ψ = 0.5 and NUTS take steps within a factor of 2",
                "comparable",
                self.steps_comparable,
            ),
            (
                "error_inverse_to_msjd",
                "Of two samplers on a model, that with the larger MSJD has the lower RMSE",
                "inverse",
                self.error_against_jumps,
            ),
            (
                "chains_vary_more",
                "The gap in mean RMSE between ψ = 0.5 and NUTS is under one chain's standard deviation",
                "much smaller",
                self.chains_vary_more,
            ),
            (
                "binomial_low_acceptance",
                "On each model, binomial steps are accepted less often than uniform ones",
                "low",
                self.binomial_is_low,
            ),
        ]:
            yield Claim(name, text, paper, self.obstacle(*PAPER_MODELS), test)


def judge(claim: Claim) -> Row:
    note = claim.obstacle
    try:
        finding = claim.test()
    except NotRun as missing:
        finding, note = Finding(NOT_CHECKED, "", "", ""), note or f"not run: {missing}"
    if finding.verdict == NOT_CHECKED:
        note = note or "too much Monte Carlo error to tell"
    return {
        "id": claim.id,
        "claim": claim.claim,
        "paper": claim.paper,
        "measured": finding.measured,
        "uncertainty": finding.uncertainty,
        "verdict": NOT_CHECKED if note else finding.verdict,
        "rule": finding.rule,
        "note": note,
    }


def job(
    *,
    exact_flow: Path,
    learning_curve: Path,
    step_size: Path,
    path_fraction: Path,
    comparison: Path,
    references: Path,
    binomial: Path,
    table: Path,
) -> None:
    claims = [
        *table_claims(read_table(exact_flow)),
        *learning_claims(read_table(learning_curve)),
        *step_size_claims(read_table(step_size)),
        *path_fraction_claims(read_table(path_fraction)),
        *_Comparison(*map(read_table, (comparison, references, binomial))).claims(),
    ]
    write_table(table, [judge(claim) for claim in claims])
