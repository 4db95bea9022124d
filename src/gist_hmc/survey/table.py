"""The survey's rows and averages. Efficiency is NUTS's mean squared error over a sampler's."""

import math
import re
import statistics
from collections import defaultdict

import numpy as np

from gist_hmc.support.arrays import Vector
from gist_hmc.support.tables import Row, averages, distinct, mean_and_se, select
from gist_hmc.survey.outcomes import MEASURED

EFFICIENCIES = {
    "efficiency": "mse",
    "efficiency_sq": "mse_sq",
    "efficiency_centred": "mse_centred",
    "efficiency_tail": "mse_tail",
}
VARIANT = ("sampler", "metric", "step_factor")
_MEANS = ("msjd", "no_return", "reject", "divergent", "leapfrog_per_transition", "reverse_share")
_FACTS = ("bias_z", "bias_sd", "step_size", "budget_gradients", "learning_gradients")
_CORRELATIONS = (
    "autocorrelation",
    "autocorrelation_centred",
    "move_correlation",
    "move_correlation_centred",
    "no_return_weight",
)
COLUMNS = (
    *("model", *VARIANT, "outcome", "cause"),
    *(name + end for name in (*EFFICIENCIES, *_MEANS) for end in ("", "_se")),
    *(*_CORRELATIONS, *_FACTS, "chains", "draws", "truth", "data_set", "data_source"),
)
_SERIES = re.compile(r"(nes)\d+|(Rate)_\d_data|(three_men)\d|(ecdc)\d+")


def data_set(posterior: str) -> str:
    """posteriordb names a posterior DATA-MODEL. A series, such as a poll's years, is one set."""
    name = posterior.partition("-")[0]
    return series[series.lastindex or 0] if (series := _SERIES.fullmatch(name)) else name


def relative_efficiency(ours: Vector, nuts: Vector, warmups: int = 1) -> tuple[float, float]:
    """From each chain's error: the ratio and its standard error. Chain k of both has one start.

    Chains that share a warm-up are not quite independent, so the error between warm-ups is used
    where it is the larger.
    """
    pairs = min(len(ours), len(nuts))
    ours, nuts = ours[:pairs], nuts[:pairs]
    influence = nuts / nuts.mean() - ours / ours.mean()
    between = mean_and_se(influence[k::warmups].mean() for k in range(min(warmups, pairs)))[1]
    ratio = float(nuts.mean() / ours.mean())
    return ratio, ratio * float(np.nanmax([mean_and_se(influence)[1], between]))


def _correlations(sums: Vector) -> Row:
    """At lag one, of θ and of (θ − mean)²: over all transitions, and over the accepted moves."""
    products, squares, rejected, no_return = sums.T
    with np.errstate(all="ignore"):
        moves = (products - rejected) / (squares - rejected)
        values = [*(products / squares), *moves, no_return[1] / squares[1]]
    return dict(zip(_CORRELATIONS, map(float, values), strict=True))


def survey_row(cell: Row, nuts: Row) -> Row:
    """From the records of a cell and of its yardstick."""
    row = {name: cell.get(name, math.nan) for name in COLUMNS}
    if cell["outcome"] != MEASURED:
        return row
    chains = cell["chains"]
    row |= averages(chains, _MEANS) | {"chains": len(chains)}
    row["draws"] = statistics.fmean(chain["draws"] for chain in chains)
    row |= _correlations(np.sum([chain["lag_one"] for chain in chains], 0))
    if nuts["outcome"] != MEASURED:
        return row | {"outcome": nuts["outcome"], "cause": f"for Stan's NUTS, {nuts['cause']}"}
    for column, error in EFFICIENCIES.items():
        if error in chains[0]:
            ours, theirs = (np.array([one[error] for one in x["chains"]]) for x in (cell, nuts))
            row[column], row[f"{column}_se"] = relative_efficiency(ours, theirs, cell["warmups"])
    return row | {"chains": min(len(chains), len(nuts["chains"]))}


def weights(rows: list[Row]) -> Vector:
    """They add up to 1, and each data set has an equal share."""
    sets = [row["data_set"] for row in rows]
    return np.array([1 / sets.count(name) / len(set(sets)) for name in sets])


def geometric_mean(rows: list[Row], column: str) -> tuple[float, float]:
    """Over data sets. The error is from their spread, or Monte Carlo's if that is larger."""
    logs = defaultdict(list)
    for row in rows:
        logs[row["data_set"]].append(math.log(row[column]))
    mean, between = mean_and_se(map(statistics.fmean, logs.values()))
    within = np.linalg.norm(weights(rows) * [row[f"{column}_se"] / row[column] for row in rows])
    return math.exp(mean), math.exp(mean) * float(np.fmax(between, within))


def summary_rows(rows: list[Row]) -> list[Row]:
    """One for each sampler, metric and step factor. A win or a loss is by two standard errors."""
    summary = []
    for variant in dict.fromkeys(tuple(row[key] for key in VARIANT) for row in rows):
        line = dict(zip(VARIANT, variant, strict=True))
        own = select(rows, **line)
        measured = select(own, outcome=MEASURED)
        line |= {"posteriors": len(measured), "data_sets": len(distinct(measured, "data_set"))}
        line["not_measured"] = len(own) - len(measured)
        line["simulated"] = len(select(measured, data_source="simulated"))
        for column in EFFICIENCIES if measured else ():
            line[column], line[f"{column}_se"] = geometric_mean(measured, column)
            z = [
                math.log(row[column]) * row[column] / (row[f"{column}_se"] or 1) for row in measured
            ]
            line[f"{column}_wins"] = sum(each > 2 for each in z)
            line[f"{column}_losses"] = sum(each < -2 for each in z)
        summary.append(line)
    return summary
