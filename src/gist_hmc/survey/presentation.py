"""The standings as people read them: their tables, for a page, for LaTeX or for the docs."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from gist_hmc.comparison.entries import NUTS
from gist_hmc.posteriors.catalog import title
from gist_hmc.posteriors.synthetic import BUILT_IN
from gist_hmc.support.tables import Row, distinct, select
from gist_hmc.survey.standings import BANDS, Standing
from gist_hmc.survey.suites import CORE, CORE_HELD_OUT, HARD, HELD_OUT, LISTED

MEASURE_TITLES = {"mean": "Means", "centred": "Variances", "tail": "5% tails", "worst": "Worst"}
SUITE_TITLES = {
    CORE: "Core",
    CORE_HELD_OUT: "Core, held-out half",
    HARD: "Hard",
    LISTED: "Listed posteriors",
}
QUOTED_MARK, EDGE_MARK = "†", "*"
_SAMPLER_TITLES = {
    NUTS: "Stan's NUTS",
    "empirical": "Empirical HMC",
    "adaptive_nuts": "Adaptive NUTS",
}
_METHODS = {"nuts_diag": "NUTS", "twin": "NUTS on a twin", "reference_draws": "your draws"}


class Table(NamedTuple):
    """A header, and rows in groups under their headings."""

    header: list[str]
    groups: dict[str, list[list[str]]]

    def flat(self) -> tuple[list[str], list[list[str]]]:
        """With each heading in a first column, on the first row of its group."""
        rows = [
            [heading if k == 0 else "", *row]
            for heading, group in self.groups.items()
            for k, row in enumerate(group)
        ]
        return ["Suite", *self.header], rows


def sampler_title(line: Row) -> str:
    name = _SAMPLER_TITLES.get(line["sampler"]) or line["sampler"]
    name = re.sub(r"^gist_(\d[\d.e-]*?)(\.0)?$", r"GIST, ψ = \1", name)
    return (
        name + (f" ({line['options']})" if line["options"] else "") + QUOTED_MARK * line["quoted"]
    )


def step_title(line: Row) -> str:
    if math.isnan(line["step_factor"]):
        return "its own"
    metric = "" if line["metric"] == "diag" else f", {line['metric']}"
    return f"{line['step_factor']:g}{EDGE_MARK * line['step_at_edge']}{metric}"


def suite_title(lines: list[Row]) -> str:
    """Of the rows of one suite, with the posteriors that were measured."""
    most, simulated = (max(line[key] for line in lines) for key in ("posteriors", "simulated"))
    size = lines[0]["posteriors"] + lines[0]["not_measured"]
    count = str(size) if most == size else f"{most} of {size}"
    stand_ins = f"; {simulated} on simulated data" if simulated else ""
    return f"{SUITE_TITLES[lines[0]['suite']]} ({count}{stand_ins})"


def ratio_text(ratio: float) -> str:
    return "–" if math.isnan(ratio) else f"{ratio:.2f}" if 0.1 <= ratio < 10 else f"{ratio:.2g}"


def interval_text(line: Row, measure: str) -> str:
    ratio, low, high = (ratio_text(line[f"ratio_{measure}{end}"]) for end in ("", "_low", "_high"))
    return "1" if line["sampler"] == NUTS else f"{ratio} ({low}–{high})"


def _table(lines: list[Row], header: list[str], cells: Callable[[Row], list[str]]) -> Table:
    groups = {}
    for suite in distinct(lines, "suite"):
        own = select(lines, suite=suite)
        groups[suite_title(own)] = [
            [sampler_title(line), *(cells(line) if line["posteriors"] else ["–"] * len(header))]
            for line in own
        ]
    return Table(["Sampler", *header], groups)


def _flaws(line: Row) -> str:
    counts = {"biased": line["biased"], "not measured": line["not_measured"]}
    return ", ".join(f"{count} {what}" for what, count in counts.items() if count)


def ratios(lines: list[Row]) -> Table:
    """The standings proper. They have a column for flaws only if some row has one."""
    notes = ["Cells"] * any(_flaws(line) for line in lines if line["posteriors"])

    def cells(line: Row) -> list[str]:
        intervals = (interval_text(line, measure) for measure in MEASURE_TITLES)
        return [step_title(line), *intervals, *(_flaws(line) for _ in notes)]

    return _table(lines, ["Step", *MEASURE_TITLES.values(), *notes], cells)


def footnotes(lines: list[Row]) -> list[str]:
    """What the marks in these rows mean, for a table that has no caption of ours."""
    notes = {
        "quoted": f"{QUOTED_MARK} Quoted from the baseline of gist-hmc.",
        "step_at_edge": f"{EDGE_MARK} At an end of the grid of steps.",
    }
    return [note for column, note in notes.items() if any(line[column] for line in lines)]


def records(lines: list[Row]) -> Table:
    """Wins and losses, and what bears on how far a row can be trusted."""

    def cells(line: Row) -> list[str]:
        scores = (
            "{}–{}".format(*(line[f"ratio_{measure}_{end}"] for end in ("wins", "losses")))
            for measure in MEASURE_TITLES
        )
        divergent = f"{line['divergent']:.2%} on {line['posteriors_divergent']}"
        return [
            *("" if line["sampler"] == NUTS else score for score in scores),
            "not reported" if math.isnan(line["divergent"]) else divergent,
            str(line["lower_bounds"]),
            f"{line['learning_share']:.0%}" if line["learning_share"] else "",
        ]

    return _table(lines, [*MEASURE_TITLES.values(), "Divergent", "Lower bounds", "Learning"], cells)


def by_dimension(lines: list[Row]) -> Table:
    def cells(line: Row) -> list[str]:
        return [
            " / ".join(ratio_text(line[f"ratio_{measure}_{band}"]) for measure in MEASURE_TITLES)
            + f" ({line[f'posteriors_{band}']})"
            if line[f"posteriors_{band}"]
            else "–"
            for band in BANDS
        ]

    header = [f"{band.replace('_', ' ').capitalize()} dimensions" for band in BANDS]
    return _table([line for line in lines if line["sampler"] != NUTS] or lines, header, cells)


def posteriors(standings: list[Standing]) -> Table:
    """Each posterior, with what NUTS pays on it at its best step."""

    def cells(row: Row) -> list[str]:
        is_held_out = row["suite"] == CORE and row["model"] in HELD_OUT
        return [
            title(row["model"], row["data_source"], BUILT_IN) + " (held out)" * is_held_out,
            f"{row['dimension']:,.0f}",
            " and ".join(_METHODS.get(method, method) for method in row["truth"].split("+")),
            f"{row['chains']:.0f} × {row['budget_gradients']:,.0f}",
            f"{float(format(row['gradients_mean'], '.2g')):,.0f}",
            f"{'≥ ' * row['lower_bound']}{float(format(row['gradients_worst'], '.2g')):,.0f}",
            f"{row['divergent']:.2%}",
        ]

    groups = {
        suite_title([line]): list(map(cells, rows))
        for line, rows in standings
        if line["sampler"] == NUTS and line["suite"] != CORE_HELD_OUT
    }
    header = [
        "Posterior",
        "Dimension",
        "Truth",
        "Chains × gradients",
        "Means",
        "Worst",
        "Divergent",
    ]
    return Table(header, groups)
