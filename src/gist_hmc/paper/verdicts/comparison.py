"""What the paper says of Figure 6, and of binomial steps, for which it names no χ or number."""

import math
from functools import partial
from itertools import combinations

import numpy as np

from gist_hmc.paper.verdicts.chains import LATER, NUTS, SAMPLERS, UNIFORM, Chains
from gist_hmc.paper.verdicts.judge import Part, Statement, estimate, hindered, in_parts
from gist_hmc.paper.verdicts.rules import (
    HALF,
    ONE,
    Estimate,
    Finding,
    comparable,
    geometric_mean,
    in_every_case,
    in_most_cases,
    lies_below,
    on_both_sides,
    slightly_above_one,
)
from gist_hmc.posteriors.catalog import PAPER_MODELS, title
from gist_hmc.support.tables import Row, distinct

_SECTION = "5.3.4"
_COMPLICATED = tuple(model for model in PAPER_MODELS if not model.endswith("normal"))
_RATIO = "(GIST's error over NUTS's)"


def _within(factor: float, ratio: Estimate) -> Estimate:
    """The margin by which a ratio is within this factor of 1."""
    return Estimate(math.log(factor) - abs(math.log(ratio.value)), ratio.se / ratio.value)


def _slightly(
    run: Chains, models: tuple[str, ...], per_gradient: bool = False, gist: str = LATER
) -> Finding:
    ratios = [run.error_ratio(model, per_gradient, gist) for model in models]
    return slightly_above_one(geometric_mean(ratios))


def _overall(run: Chains) -> list[Statement]:
    claim = Statement(
        "nuts_slightly_better_per_iteration_overall",
        _SECTION,
        "NUTS only slightly outperforms GIST overall (error at ψ = 0.5 over NUTS's)",
        "slightly above 1",
        partial(_slightly, run, PAPER_MODELS),
    )
    found = [
        claim,
        claim.asks(
            "nuts_slightly_better_uniform_overall",
            f"At ψ = 0, NUTS is only slightly better overall {_RATIO}",
            partial(_slightly, run, PAPER_MODELS, gist=UNIFORM),
        ),
        claim.asks(
            "nuts_slightly_better_per_gradient_overall",
            f"Per gradient, NUTS is only slightly better overall {_RATIO}",
            partial(_slightly, run, PAPER_MODELS, per_gradient=True),
        ),
    ]
    found = hindered(found, run.obstacle(*PAPER_MODELS))
    for unit in ("iteration", "gradient"):
        for model in PAPER_MODELS:
            question = claim.asks(
                f"nuts_slightly_better_per_{unit}_{model}",
                f"Per {unit}, NUTS is only slightly better on {title(model)}",
                partial(_slightly, run, (model,), unit == "gradient"),
            )
            found += hindered([question], run.obstacle(model))
    return found


def _complicated_models(run: Chains) -> list[Statement]:
    def close() -> Finding:
        return in_most_cases([_within(1.25, run.error_ratio(model)) for model in _COMPLICATED])

    parts = [
        Part(
            "complicated_models_within_range",
            "On the five non-Gaussian models, the errors are within a factor of 1.25",
            "many are close",
            close,
        ),
        Part(
            "complicated_models_nuts_ahead",
            f"Over those five, NUTS is slightly better {_RATIO}",
            "slightly above 1",
            partial(_slightly, run, _COMPLICATED),
        ),
    ]
    return in_parts(
        "complicated_models_close",
        _SECTION,
        "Many of the more complicated models are close in RMSE, with NUTS slightly ahead",
        "close, slightly",
        parts,
        "close: {0}; GIST's error is {1} times NUTS's",
    )


def _variation(run: Chains) -> list[Statement]:
    def margins(models: tuple[str, ...]) -> list[Estimate]:
        """Chains spread over about four standard deviations, so a gap under one is much smaller."""
        found = []
        for model in models:
            for column in ("rmse", "rmse_sq"):
                gap = run.mean(model, LATER, column).minus(run.mean(model, NUTS, column))
                runs = [run.values(model, sampler, column) for sampler in (LATER, NUTS)]
                spread = math.sqrt(np.mean([np.var(values, ddof=1) for values in runs]))
                found.append(Estimate(spread - abs(gap.value), gap.se))
        return found

    claim = Statement(
        "chains_vary_more",
        _SECTION,
        "The gap in mean RMSE is typically much smaller than the variation between runs",
        "typically much smaller",
        lambda: in_most_cases(margins(PAPER_MODELS)),
    )
    text = "The gap is under one standard deviation of the runs on every non-Gaussian model"
    return [
        claim,
        claim.asks(
            "chains_vary_more_non_gaussian", text, lambda: in_every_case(margins(_COMPLICATED))
        ),
    ]


def _steps(run: Chains) -> list[Statement]:
    def ratios(against: str) -> list[Estimate]:
        return [run.step_ratio(model, against) for model in PAPER_MODELS]

    def some_of_each() -> Finding:
        each = ratios(NUTS)
        found = on_both_sides([ratio.minus(ONE) for ratio in each])
        return found._replace(measured=f"{min(each).value:.2f} to {max(each).value:.2f}")

    fewer = Statement(
        "later_states_fewer_steps",
        _SECTION,
        "ψ = 0.5 takes fewer leapfrog steps than ψ = 0 (ratio)",
        "fewer",
        lambda: lies_below(geometric_mean(ratios(UNIFORM)), 1),
    )
    parts = [
        Part(
            "steps_comparable_overall",
            "Steps of ψ = 0.5 over NUTS's, over all models",
            "comparable",
            lambda: comparable(geometric_mean(ratios(NUTS))),
        ),
        Part(
            "each_cheaper_somewhere",
            "That ratio is below 1 on some model, and above 1 on another",
            "some of each",
            some_of_each,
        ),
    ]
    alike = in_parts(
        "steps_comparable",
        _SECTION,
        "ψ = 0.5 and NUTS take comparable numbers of steps, and each takes fewer on some models",
        "comparable",
        parts,
        "ratio {0} overall, and {1} by model",
    )
    return [
        fewer,
        fewer.asks(
            "later_states_fewer_steps_each_model",
            "On each model, ψ = 0.5 takes fewer steps than ψ = 0",
            lambda: in_every_case([ONE.minus(ratio) for ratio in ratios(UNIFORM)]),
        ),
        *alike,
        alike[0].asks(
            "steps_comparable_each_model",
            "On each model, ψ = 0.5 and NUTS take steps within a factor of 2",
            lambda: in_every_case([_within(2, ratio) for ratio in ratios(NUTS)]),
        ),
    ]


def _error_and_jumps(run: Chains) -> list[Statement]:
    def every_pair() -> Finding:
        margins = []
        for model in PAPER_MODELS:
            for a, b in combinations(SAMPLERS, 2):
                error, jump = (
                    run.mean(model, a, column).minus(run.mean(model, b, column)).z
                    for column in ("rmse", "msjd")
                )
                # A pair counts only as far as both of its differences are beyond doubt.
                margins.append(
                    Estimate(math.copysign(min(abs(error), abs(jump)), -error * jump), 1)
                )
        return in_every_case(margins)

    claim = Statement(
        "error_inverse_to_msjd",
        _SECTION,
        "Error is inversely related to MSJD (log-log slope between the samplers on a model)",
        "inverse",
        lambda: lies_below(run.slope(PAPER_MODELS), 0),
    )
    text = "Of any two samplers on a model, that with the larger MSJD has the lower RMSE"
    return [claim, claim.asks("error_inverse_to_msjd_each_pair", text, every_pair)]


def statements(run: Chains) -> list[Statement]:
    on_all = [*_variation(run), *_steps(run), *_error_and_jumps(run)]
    return [
        *_overall(run),
        *hindered(_complicated_models(run), run.obstacle(*_COMPLICATED)),
        *hindered(on_all, run.obstacle(*PAPER_MODELS)),
    ]


def binomial_statements(table: list[Row], run: Chains) -> list[Statement]:
    rows = run.renamed(table)
    chis, first = sorted(distinct(rows, "probability")), rows[0]["probability"]

    def rate(model: str, chi: float) -> Estimate:
        return estimate(rows, "acceptance", model=model, probability=chi)

    def uniform(model: str) -> Estimate:
        return run.mean(model, UNIFORM, "acceptance")

    def low() -> Finding:
        """It is the reason given for reporting uniform steps only, so "low" is lower than those."""
        ratios = [
            geometric_mean([rate(model, chi) for chi in chis]).over(uniform(model))
            for model in PAPER_MODELS
        ]
        return lies_below(geometric_mean(ratios), 1)

    def below_half() -> Finding:
        rates = [rate(model, first) for model in PAPER_MODELS]
        detail = f"acceptance {min(rates).value:.2f} to {max(rates).value:.2f}"
        return in_every_case([HALF.minus(each) for each in rates], detail)

    over = ", ".join(map(str, chis))
    claim = Statement(
        "binomial_low_overall",
        "5.2.3",
        f"Binomial steps have low acceptance rates (ratio to uniform steps, over χ = {over})",
        "low",
        low,
    )
    found = [
        claim,
        claim.asks(
            "binomial_low_acceptance",
            f"At χ = {first}, fewer than half of binomial steps are accepted on each model",
            below_half,
        ),
        claim.asks(
            "binomial_below_uniform",
            f"At χ = {first}, they are accepted less often than uniform ones on each model",
            lambda: in_every_case([uniform(m).minus(rate(m, first)) for m in PAPER_MODELS]),
        ),
    ]
    return hindered(found, run.obstacle(*PAPER_MODELS))
