"""The standings: on each suite, every sampler at its best against Stan's NUTS at its best.

A *setting* is a metric, a step factor and a choice of options. A sampler gets one for a whole
suite, since a user could not know the best for each posterior.
"""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from gist_hmc.comparison.entries import NUTS
from gist_hmc.support.tables import Row, distinct, select
from gist_hmc.survey.suites import CORE, CORE_HELD_OUT, HELD_OUT, LISTED, TUNING
from gist_hmc.survey.summary import geometric_mean, weights, wins_and_losses
from gist_hmc.survey.table import COLUMNS, GRADIENTS, beside, ratio_of

MEASURES = tuple(column.removeprefix("gradients_") for column in GRADIENTS)
# These are the ranges of dimension in which the ratios are given apart.
BANDS = {"up_to_10": (1, 10), "11_to_100": (11, 100), "over_100": (101, math.inf)}
_CONFIDENCE = 0.95
_NOMINAL_WARMUP = 1000  # Learning is set against the cost of so many transitions of NUTS.


class Setting(NamedTuple):
    metric: str
    step_factor: float
    options: str


def _by_setting(rows: list[Row]) -> dict[Setting, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[Setting(*(row[key] for key in Setting._fields))].append(row)
    return grouped


def _measured(rows: list[Row]) -> list[Row]:
    """A cell counts here even if NUTS failed at its step, which leaves it no `efficiency`."""
    return [row for row in rows if not math.isnan(row["gradients_mean"])]


def _demerit(cells: list[Row]) -> tuple[int, float]:
    """A setting with more sound cells comes first, so that bias or failure can buy nothing.

    Between equals, the geometric mean of all four measures decides.
    """
    if not (measured := _measured(cells)):
        return 0, math.inf
    costs = np.log([[row[column] for column in GRADIENTS] for row in measured]).mean(1)
    return -len(select(measured, biased=False)), float(weights(measured) @ costs)


def _best(rows: list[Row], models: Collection[str]) -> Setting:
    """Of one sampler's settings, as they do on these models."""
    settings = _by_setting(rows)
    return min(
        settings, key=lambda one: _demerit([row for row in settings[one] if row["model"] in models])
    )


def best_setting(
    rows: list[Row], for_options: Collection[str], for_step: Collection[str]
) -> Setting:
    """Each collection has the models on which that choice may be made."""
    return _best(select(rows, options=_best(rows, for_options).options), for_step)


def against_nuts(cells: list[Row], nuts: list[Row]) -> list[Row]:
    """The cells that both measured, with NUTS's gradients to accuracy over the sampler's.

    A biased cell cannot win, so the ratio is at most 1 if it is the sampler's, and at least 1 if it
    is NUTS's.
    """
    theirs, rows = {row["model"]: row for row in _measured(nuts)}, []
    for cell in _measured(cells):
        if other := theirs.get(cell["model"]):
            row = cell | {"nuts_leapfrog": other["leapfrog_per_transition"]}
            for measure in MEASURES:
                ratio, se = ratio_of(other, cell, f"gradients_{measure}")
                kept = max(ratio, 1.0) if other["biased"] else ratio
                kept = min(kept, 1.0) if cell["biased"] else kept
                row[f"ratio_{measure}"] = kept
                row[f"ratio_{measure}_se"] = 0.0 if other is cell else se * kept / ratio
            rows.append(row)
    return rows


def _ratios(rows: list[Row], column: str) -> Row:
    """Its geometric mean with an interval, its wins and losses, and its mean in each band."""
    mean, se = geometric_mean(rows, column)
    sets = len(distinct(rows, "data_set"))
    # With one data set there is only the Monte Carlo error, whose degrees of freedom are many.
    spread = math.exp(stdtrit(sets - 1 or 1000, (1 + _CONFIDENCE) / 2) * se / mean)
    found = {column: mean, f"{column}_low": mean / spread, f"{column}_high": mean * spread}
    found |= wins_and_losses(rows, column)
    for band in BANDS:
        own = _in_band(rows, band)
        found[f"{column}_{band}"] = geometric_mean(own, column)[0] if own else math.nan
    return found


def _in_band(rows: list[Row], band: str) -> list[Row]:
    return [row for row in rows if BANDS[band][0] <= row["dimension"] <= BANDS[band][1]]


def _figures(rows: list[Row]) -> Row:
    """From what `against_nuts` gave."""
    line: Row = {}
    for measure in MEASURES:
        line |= _ratios(rows, f"ratio_{measure}")
    line |= {column: geometric_mean(rows, column)[0] for column in GRADIENTS}
    line |= {f"posteriors_{band}": len(_in_band(rows, band)) for band in BANDS}
    learning = [np.nan_to_num(row["learning_gradients"]) / row["nuts_leapfrog"] for row in rows]
    return line | {
        "divergent": float(weights(rows) @ [row["divergent"] for row in rows]),
        "posteriors_divergent": sum(row["divergent"] > 0 for row in rows),
        "learning_share": float(weights(rows) @ learning) / _NOMINAL_WARMUP,
    }


class Standing(NamedTuple):
    """One row of the standings, and the compared cells that it sums up."""

    line: Row
    cells: list[Row]


def _standing(
    rows: list[Row], setting: Setting, nuts: list[Row], shown: Collection[str]
) -> Standing:
    """`rows` are all of one sampler's, and `nuts` those of NUTS's best setting."""
    own, factors = _by_setting(rows)[setting], distinct(rows, "step_factor")
    cells = against_nuts([row for row in own if row["model"] in shown], nuts)
    has_step = not own[0]["own_step"]
    line = {
        "sampler": own[0]["sampler"],
        "posteriors": len(cells),
        "step_factor": setting.step_factor if has_step else math.nan,
        "step_at_edge": has_step and setting.step_factor in (min(factors), max(factors)),
        "metric": setting.metric,
        "quoted": any(row["quoted"] for row in own),
        "not_measured": len(shown) - len(cells),
        "biased": len(select(cells, biased=True)),
        "lower_bounds": len(select(cells, lower_bound=True)),
        "simulated": len(select(cells, data_source="simulated")),
        **(_figures(cells) if cells else {}),
        "options": setting.options,
    }
    tried = {key: value for key, value in own[0].items() if key not in COLUMNS}
    return Standing(line | {beside(key, [*line, "suite"]): x for key, x in tried.items()}, cells)


def _rank(standing: Standing) -> tuple[int, float]:
    line = standing.line
    score = sum(math.log(line[f"ratio_{measure}"]) for measure in MEASURES if line["posteriors"])
    return line["biased"] - line["posteriors"], -score


def _suite(
    name: str, rows: list[Row], shown: Collection[str], for_step: Collection[str]
) -> list[Standing]:
    for_options = TUNING if name in (CORE, CORE_HELD_OUT) else shown
    # An edited or simulated posterior is not the suite's, whatever its name.
    rows = [
        row if row["shipped"] or name == LISTED else row | {"gradients_mean": math.nan}
        for row in rows
    ]
    by_sampler = {sampler: select(rows, sampler=sampler) for sampler in distinct(rows, "sampler")}
    best = {
        sampler: best_setting(own, for_options, for_step) for sampler, own in by_sampler.items()
    }
    nuts = _by_setting(by_sampler[NUTS])[best[NUTS]] if NUTS in best else []
    standings = [_standing(own, best[sampler], nuts, shown) for sampler, own in by_sampler.items()]
    return [Standing({"suite": name} | line, cells) for line, cells in sorted(standings, key=_rank)]


def standings(survey: list[Row]) -> list[Standing]:
    """From the rows of survey.csv, with the best sampler of each suite first."""
    found = []
    for name in distinct(survey, "suite"):
        rows = select(survey, suite=name)
        models = distinct(rows, "model")
        found += _suite(name, rows, models, models)
        if name == CORE:
            found += _suite(CORE_HELD_OUT, rows, HELD_OUT, TUNING)
    return found
