"""The docs' blocks on whole runs."""

import math
import statistics
from collections import Counter
from typing import NamedTuple

import numpy as np

from gist_hmc.evaluation.contestants import OURS, STAN
from gist_hmc.evaluation.whole_runs import COSTS, OUTCOMES, failed
from gist_hmc.paper.baseline import BASELINE
from gist_hmc.support.formats import markdown
from gist_hmc.support.tables import Row, distinct, read_table, select
from scripts.baseline.tuned_on import TUNED_ON

_GROUPS = {
    "latent_heldout": "with latent structure, held out",
    "latent": "with latent structure, tuned on",
    "funnels": "funnels, tuned on",
    "traps": "where random starts get lost, tuned on",
}


def geometric_mean(rows: list[Row], column: str) -> float:
    """Where no peer finished there is no ratio."""
    values = [row[column] for row in rows if not math.isnan(row[column])]
    return statistics.geometric_mean(values) if values else math.nan


class Standing(NamedTuple):
    per_gradient: float
    per_second: float
    converged: float  # posteriors, averaged over the seeds
    failed: float


def standing(rows: list[Row], sampler: str) -> Standing:
    runs = select(rows, sampler=sampler)
    seeds = len(runs) / len(distinct(runs, "model"))
    counts = sum(row["converged"] for row in runs), sum(map(failed, runs))
    means = [geometric_mean(runs, column) for column in COSTS]
    return Standing(means[0], means[1], counts[0] / seeds, counts[1] / seeds)


def _runs(**wanted: str) -> list[Row]:
    return select(read_table(BASELINE / "peers.csv"), **wanted)


def _ratio(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"


def _count(value: float) -> str:
    return f"{round(value, 1):g}"


def _sharing_data(models: list[str]) -> int:
    """A posterior of posteriordb is named DATA-MODEL."""
    seen = {name.partition("-")[0] for name in TUNED_ON}
    return sum(model.partition("-")[0] in seen for model in models)


def headline() -> str:
    rows = _runs(group="heldout")
    ours = standing(rows, OURS)
    return (
        f"On {len(distinct(rows, 'model'))} held-out posteriors, warm-up included, it gives "
        f"{_ratio(ours.per_gradient)} times the effective draws per gradient of the best of Stan, "
        f"nutpie and walnutpie, and {_ratio(ours.per_second)} times per CPU second.\n"
    )


def _spread(rows: list[Row]) -> str:
    models = distinct(rows, "model")
    own = [select(rows, model=model, sampler=OURS) for model in models]
    ratios = np.array([[geometric_mean(runs, cost) for cost in COSTS] for runs in own])
    behind, medians = (ratios < 1).sum(0), [*map(_ratio, np.nanmedian(ratios, axis=0))]
    return (
        f"`auto`'s medians are {medians[0]} and {medians[1]}. It loses on {behind[0]} posteriors "
        f"per gradient and on {behind[1]} per second. Of all, {_sharing_data(models)} share a data "
        "set with one that it was tuned on.\n"
    )


def standings() -> str:
    rows = _runs(group="heldout")

    def line(sampler: str) -> list[str]:
        found = standing(rows, sampler)
        version = "here" if sampler == OURS else select(rows, sampler=sampler)[0]["version"]
        return [f"`{sampler}`", version, *map(_ratio, found[:2]), *map(_count, found[2:])]

    converged = f"Converged, of {len(distinct(rows, 'model'))}"
    header = ["Sampler", "From", "Per gradient", "Per CPU second", converged, "Failed"]
    return f"{markdown(header, map(line, distinct(rows, 'sampler')))}\n{_spread(rows)}"


def groups() -> str:
    def line(group: str) -> list[str]:
        rows = _runs(group=group)
        ours, count = standing(rows, OURS), len(distinct(rows, "model"))
        converged = (ours.converged, standing(rows, STAN).converged)
        return [f"{count} {_GROUPS[group]}", *map(_ratio, ours[:2]), *map(_count, converged)]

    header = ["Posteriors", "Per gradient", "Per CPU second", "`auto` converged", "Stan converged"]
    return markdown(header, map(line, _GROUPS))


def bias() -> str:
    rows = [row for row in _runs(sampler=OURS) if isinstance(row["biased"], bool)]
    mean, spread, tail = (
        max(row[f"z_{kind}"] for row in rows) for kind in ("mean", "spread", "tail")
    )
    biased = select(rows, biased=True)
    silent = len(select(biased, warnings=0))
    return (
        f"Of {len(rows)} runs of `auto` on {len(distinct(rows, 'model'))} posteriors with "
        f"reference draws, {len(biased) - silent} came out biased with a warning, and {silent} "
        f"without one. The largest gaps, in standard errors, are {mean:.1f} for a mean, "
        f"{spread:.1f} for a spread and {tail:.1f} for a 5% tail.\n"
    )


def sweep() -> str:
    rows = read_table(BASELINE / "sweep.csv")
    counts = Counter(row["outcome"] for row in rows)
    outcomes = ", ".join(f"{counts[name]} {name}" for name in dict.fromkeys([*OUTCOMES, *counts]))
    return f"Of {len(rows)} runs: {outcomes}.\n"
