"""The docs' blocks on whole runs."""

import math
from collections import Counter

import numpy as np

from gist_hmc.paper.baseline.contents import BASELINE
from gist_hmc.paper.baseline.tuned_on import TUNED_ON
from gist_hmc.paper.experiments.beyond.whole_runs.contestants import OURS, STAN
from gist_hmc.paper.experiments.beyond.whole_runs.standings import (
    COSTS,
    failed,
    geometric_mean,
    standing,
)
from gist_hmc.paper.experiments.beyond.whole_runs.sweep import CONVERGED, OUTCOMES, TOO_SLOW
from gist_hmc.paper.formats import markdown
from gist_hmc.paper.tables import Row, distinct, read_table, select

_GROUPS = {
    "latent_heldout": "with latent structure, held out",
    "latent": "with latent structure, tuned on",
    "funnels": "funnels, tuned on",
    "traps": "where random starts get lost, tuned on",
}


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
    ours, models = standing(rows, OURS), distinct(rows, "model")
    own = [select(rows, model=model, sampler=OURS) for model in models]
    ratios = np.array([[geometric_mean(runs, cost) for cost in COSTS] for runs in own])
    behind, medians = (ratios < 1).sum(0), [*map(_ratio, np.nanmedian(ratios, axis=0))]
    return (
        f"Over whole runs, warm-up included, on {len(models)} posteriors that it was not tuned on, "
        f"`auto` gives **{_ratio(ours.per_gradient)} times** the effective draws per gradient of "
        f"the best of Stan, nutpie and walnutpie on each, and **{_ratio(ours.per_second)} times** "
        "per CPU second. Those are geometric means for the worst parameter; the medians are "
        f"{medians[0]} and {medians[1]}. It loses on {behind[0]} of them per "
        f"gradient and on {behind[1]} per second. It converges on {_count(ours.converged)}, "
        f"averaged over seeds, and Stan on {_count(standing(rows, STAN).converged)}. "
        f"{_sharing_data(models)} of these posteriors share a data set with one that it was tuned "
        "on, and the other samplers had one seed each.\n"
    )


def standings() -> str:
    rows = _runs(group="heldout")

    def line(sampler: str) -> list[str]:
        found = standing(rows, sampler)
        version = "here" if sampler == OURS else select(rows, sampler=sampler)[0]["version"]
        return [f"`{sampler}`", version, *map(_ratio, found[:2]), *map(_count, found[2:])]

    converged = f"Converged, of {len(distinct(rows, 'model'))}"
    header = ["Sampler", "From", "Per gradient", "Per CPU second", converged, "Failed"]
    return markdown(header, map(line, distinct(rows, "sampler")))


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
    return (
        f"Of {len(rows)} runs of `auto` on {len(distinct(rows, 'model'))} posteriors with "
        f"reference draws, {sum(row['biased'] for row in rows)} are biased. The largest gaps, in "
        f"standard errors, are {mean:.1f} for a mean, {spread:.1f} for a spread and {tail:.1f} for "
        "a 5% tail.\n"
    )


def sweep() -> str:
    rows = read_table(BASELINE / "sweep.csv")
    stans = {row["model"]: row for row in _runs(sampler=STAN)}
    shared = [row for row in rows if row["model"] in stans]

    def theirs(row: Row) -> str:
        return CONVERGED if row["converged"] else TOO_SLOW if failed(row) else OUTCOMES[1]

    columns = [Counter(row["outcome"] for row in part) for part in (rows, shared)]
    columns.append(Counter(theirs(stans[row["model"]]) for row in shared))
    outcomes = dict.fromkeys([*OUTCOMES, *columns[0]])
    header = ["Outcome", f"`auto`, on all {len(rows)}", f"`auto`, on the {len(shared)} above"]
    lines = ([outcome, *(column[outcome] for column in columns)] for outcome in outcomes)
    return markdown([*header, "Stan, on those"], lines)
