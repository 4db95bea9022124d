"""Averages of the survey's rows, in which each data set counts once."""

import math
import statistics
from collections import defaultdict

import numpy as np

from gist_hmc.support.arrays import Vector
from gist_hmc.support.tables import Row, distinct, mean_and_se, select
from gist_hmc.survey.outcomes import MEASURED
from gist_hmc.survey.table import EFFICIENCIES, VARIANT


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


def wins_and_losses(rows: list[Row], column: str) -> Row:
    """How many of these ratios are two standard errors above 1, and how many below."""
    z = [math.log(row[column]) * row[column] / (row[f"{column}_se"] or 1) for row in rows]
    return {f"{column}_wins": sum(x > 2 for x in z), f"{column}_losses": sum(x < -2 for x in z)}


def with_yardstick(rows: list[Row]) -> list[Row]:
    """Those that were measured, and against NUTS. An edited posterior has no NUTS to quote."""
    return [row for row in select(rows, outcome=MEASURED) if not math.isnan(row["efficiency"])]


def summary_rows(rows: list[Row]) -> list[Row]:
    """One for each variant of a sampler."""
    summary = []
    for variant in dict.fromkeys(tuple(row[key] for key in VARIANT) for row in rows):
        line = dict(zip(VARIANT, variant, strict=True))
        own = select(rows, **line)
        measured = with_yardstick(own)
        line |= {"posteriors": len(measured), "data_sets": len(distinct(measured, "data_set"))}
        line["not_measured"] = len(own) - len(measured)
        line["simulated"] = len(select(measured, data_source="simulated"))
        for column in EFFICIENCIES if measured else ():
            line[column], line[f"{column}_se"] = geometric_mean(measured, column)
            line |= wins_and_losses(measured, column)
        summary.append(line)
    return summary
