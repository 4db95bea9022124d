"""What the baseline's survey found, as the numbers that the article and the docs quote."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from gist_hmc.comparison.entries import NUTS
from gist_hmc.support.formats import with_error
from gist_hmc.support.tables import Row, select
from gist_hmc.survey.outcomes import MEASURED, OUTCOMES
from gist_hmc.survey.presentation import interval_text, ratio_text
from gist_hmc.survey.standings import BANDS, MEASURES, against_nuts, standings
from gist_hmc.survey.suites import CORE, HELD_OUT
from gist_hmc.survey.summary import geometric_mean, summary_rows, weights
from gist_hmc.survey.table import EFFICIENCIES

UNIFORM, LATER, HAZARD = "gist_0.0", "gist_0.5", "hazard"
_NAMES = {UNIFORM: "uniform", LATER: "later"}
_ESTIMANDS = dict(zip(EFFICIENCIES, ("means", "squares", "variances", "tails"), strict=True))


def _measured(rows: list[Row], sampler: str) -> list[Row]:
    return select(rows, sampler=sampler, outcome=MEASURED)


def _groups(rows: list[Row]) -> dict[str, list[Row]]:
    """`held_out` is ψ = 0.5 on the posteriors on which the hazard rule is judged."""
    later, held_out = _measured(rows, LATER), [row for row in rows if row["model"] in HELD_OUT]
    return {
        "uniform": _measured(rows, UNIFORM),
        "later": later,
        "held_out": _measured(held_out, LATER),
        "hazard": _measured(held_out, HAZARD),
    }


def _mean(rows: list[Row], of: Callable[[Row], float]) -> float:
    return float(weights(rows) @ [of(row) for row in rows])


def _worth(correlation: float) -> float:
    """Of a draw, in independent ones, if the autocorrelation fell geometrically with the lag."""
    return (1 - correlation) / (1 + correlation)


def _gains(row: Row) -> dict[str, float]:
    """By what factor the efficiency for variances would grow, without each of three causes."""
    now, moved = row["autocorrelation_centred"], row["move_correlation_centred"]
    return {
        "no_return": _worth(now - row["no_return_weight"] * (1 - moved)) / _worth(now),
        "half_period": _worth((now - moved) / (1 - moved)) / _worth(now),  # moves forget the square
        "reverse": 1 / (1 - row["reverse_share"]),
    }


def _causes(rows: list[Row]) -> dict[str, str]:
    later, nuts = _measured(rows, LATER), {row["model"]: row for row in _measured(rows, NUTS)}

    def predicted(row: Row) -> float:
        ours, theirs = (
            _worth(one["autocorrelation_centred"]) / one["leapfrog_per_transition"]
            for one in (row, nuts[row["model"]])
        )
        return math.log(ours / theirs)

    gains = np.exp(weights(later) @ np.log([list(_gains(row).values()) for row in later]))
    numbers = {f"gain_{key}": f"{x:.1f}" for key, x in zip(_gains(later[0]), gains, strict=True)}
    for column in ("no_return", "reject", "reverse_share"):
        numbers[column] = f"{weights(later) @ [row[column] for row in later]:.0%}"
    numbers["move_correlation"] = f"{_mean(later, lambda row: row['move_correlation']):.2f}"
    numbers["predicted"] = f"{math.exp(_mean(later, predicted)):.2f}"
    return {key: value.replace("-", "−") for key, value in numbers.items()}


def _at_stans_step(rows: list[Row], slightly: float) -> dict[str, str]:
    """`within` counts the posteriors whose error is at most `slightly` times NUTS's."""
    outcomes = Counter(row["outcome"] for row in select(rows, sampler=LATER))
    numbers = {name.replace(" ", "_"): str(outcomes[name]) for name in OUTCOMES}
    numbers |= {"posteriors": str(outcomes.total()), **_causes(rows)}
    chains = [row["chains"] for row in _measured(rows, LATER)]
    numbers |= {"fewest_chains": f"{min(chains):.0f}", "most_chains": f"{max(chains):.0f}"}
    for group, own in _groups(rows).items():
        (line,) = summary_rows(own)
        numbers |= {f"{group}_{key}": str(line[key]) for key in ("posteriors", "data_sets")}
        for column, estimand in _ESTIMANDS.items():
            key, ratios = f"{group}_{estimand}", [row[column] for row in own]
            numbers[key] = f"{line[column]:.2f}"
            numbers[f"{key}_with_error"] = with_error(line, column)
            numbers[f"{key}_within"] = str(sum(ratio >= slightly**-2 for ratio in ratios))
            numbers[f"{key}_lowest"] = f"{min(ratios):.2f}"
            numbers |= {f"{key}_{end}": str(line[f"{column}_{end}"]) for end in ("wins", "losses")}
    return numbers


def _standings(rows: list[Row]) -> dict[str, str]:
    """Under names such as `core_later_mean`, which is ψ = 0.5's ratio for means on `core`."""
    numbers = {}
    for line, cells in standings(rows):
        name = f"{line['suite']}_{_NAMES.get(line['sampler'], line['sampler'])}"
        numbers[f"{line['suite']}_posteriors"] = str(line["posteriors"])
        numbers[f"{name}_step"] = f"{line['step_factor']:g}"
        numbers[f"{name}_divergent"] = f"{line['divergent']:.1%}"
        numbers[f"{name}_learning"] = f"{line['learning_share']:.0%}"
        numbers |= {f"{name}_{key}": str(line[key]) for key in ("biased", "lower_bounds")}
        for measure in MEASURES:
            column, key = f"ratio_{measure}", f"{name}_{measure}"
            numbers[key] = ratio_text(line[column])
            numbers[f"{key}_interval"] = interval_text(line, measure)
            numbers |= {f"{key}_{end}": str(line[f"{column}_{end}"]) for end in ("wins", "losses")}
            numbers |= {f"{key}_{band}": ratio_text(line[f"{column}_{band}"]) for band in BANDS}
        if (line["suite"], line["sampler"]) == (CORE, NUTS):
            gains = against_nuts(cells, select(rows, suite=CORE, sampler=NUTS, step_factor=1))
            numbers["nuts_gain"] = ratio_text(geometric_mean(gains, "ratio_mean")[0])
    return numbers


def survey_numbers(rows: list[Row], slightly: float) -> dict[str, str]:
    return _at_stans_step(select(rows, suite=CORE, step_factor=1), slightly) | _standings(rows)
