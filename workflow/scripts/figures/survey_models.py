"""The survey, or a preset of it, as a coloured table: models down, samplers across.

Blue is better than Stan's NUTS and red is worse. A ratio within two standard errors of 1 is white.
"""

import math
from itertools import groupby, product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps

from gist_hmc.comparison.entries import NUTS
from gist_hmc.paper.style import ESTIMANDS, canvas, longest_line, use_style
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.catalog import title
from gist_hmc.support.tables import Row, distinct, read_table
from gist_hmc.survey.outcomes import MEASURED

# The preset `samplers` has means at equal draws, for which less is better.
_COSTS = {"rmse": "RMSE of θ", "rmse_sq": "RMSE of θ²", "leapfrog_per_transition": "Leapfrog steps"}
_CELL, _LINE, _LETTER = 0.33, 0.135, 0.06  # inches
_MOST_ACROSS = 26  # cells; further panels go below
_MARKS = {"out of time": "time", "no trustworthy truth": "truth", "failed": "failed"}
_PLACE = ("model", "metric", "step_factor")
_DARKEST = 5.0  # the ratio, or its inverse, that gets the deepest colour


def _line_of(row: Row, has_variants: bool) -> str:
    name = title(row["model"], row["data_source"] if isinstance(row["data_source"], str) else "")
    return f"{name}, {row['metric']}, step × {row['step_factor']:g}" if has_variants else name


def _ratio(row: Row, nuts: Row, column: str) -> tuple[float, float]:
    """With how good it is, from −1 to 1."""
    if column in _COSTS:
        ratio, sign = row[column] / nuts[column], -1
        error = math.hypot(*(one[f"{column}_se"] / one[column] for one in (row, nuts)))
    else:
        ratio, sign, error = row[column], 1, row[f"{column}_se"] / row[column]
    is_clear = abs(math.log(ratio)) > 2 * error
    return ratio, float(np.clip(sign * is_clear * math.log(ratio, _DARKEST), -1, 1))


def _sampler_of(row: Row) -> str:
    options = row.get("options", "").replace("$", r"\$")
    return f"{row['sampler']}, {options}" if options else row["sampler"]


def _panel(axes: Any, lines: list[dict[str, Row]], samplers: list[str], column: str) -> None:
    """Each line has its rows by sampler. That of Stan's NUTS is the first, if it was run."""
    colours = np.full((len(lines), len(samplers), 4), (0.9, 0.9, 0.9, 1.0))
    centred: Any = {"ha": "center", "va": "center", "size": 7, "in_layout": False}
    for (y, line), (x, sampler) in product(enumerate(lines), enumerate(samplers)):
        row = line.get(sampler, {column: math.nan})
        if (outcome := row.get("outcome", MEASURED)) != MEASURED:
            axes.text(x + 0.5, y + 0.55, _MARKS[outcome], c="#555555", **centred)
        elif not math.isnan(row[column]):
            ratio, merit = _ratio(row, next(iter(line.values())), column)
            colours[y, x] = colormaps["RdBu"](0.5 + 0.45 * merit) if merit else 1
            text = f"{ratio:.2f}" if ratio < 9.995 else f"{ratio:.0f}"
            axes.text(x + 0.5, y + 0.55, text, c="w" if abs(merit) > 0.65 else "k", **centred)
    axes.pcolormesh(colours, ec="#DDDDDD", lw=0.2)
    axes.set_ylim(len(lines), 0)
    axes.tick_params(length=0, labelsize=7)
    axes.spines[:].set_visible(False)
    axes.grid(False)


def draw(rows: list[Row], outputs: list[Path]) -> None:
    rows = [row for row in rows if not row.get("quoted")]
    yardstick = "stan_nuts" if "implementation" in rows[0] else NUTS
    samplers = [name for name in dict.fromkeys(map(_sampler_of, rows)) if name != yardstick]
    groups = [list(own) for _, own in groupby(rows, lambda row: list(map(row.get, _PLACE)))]
    lines = [{_sampler_of(row): row for row in group} for group in groups]
    has_variants = len(lines) > len(distinct(rows, "model"))
    names = [_line_of(group[0], has_variants) for group in groups]
    headings = {column: text for column, text in ESTIMANDS.items() if column in rows[0]}
    what = "Efficiency at equal gradients, over" if headings else "Each mean at equal draws, over"
    headings = headings or _COSTS
    down = math.ceil(len(headings) / max(1, _MOST_ACROSS // len(samplers)))
    across = math.ceil(len(headings) / down)
    width = 0.3 + _LETTER * longest_line(names) + across * max(0.85, 0.1 + _CELL * len(samplers))
    height = 0.5 + down * (0.35 + _LETTER * longest_line(samplers) + _LINE * len(lines))
    with canvas(outputs, height, max(width, 4.5)) as figure:
        grid = figure.subplots(down, across, squeeze=False)
        for axes, (column, heading) in zip(grid.flat, headings.items(), strict=False):
            _panel(axes, lines, samplers, column)
            axes.set_title(heading)
            axes.xaxis.tick_top()
            axes.set_xticks(np.arange(len(samplers)) + 0.5, samplers, rotation=90)
            named = names if axes in grid[:, 0] else []
            axes.set_yticks(np.arange(len(named)) + 0.5, named)
        for axes in grid.flat[len(headings) :]:
            axes.remove()
        figure.suptitle(f"{what} that of Stan's NUTS", size=8.5)
        if any(row.get("outcome", MEASURED) != MEASURED for row in rows):
            figure.supxlabel("; ".join(f"{_MARKS[key]}: {key}" for key in list(_MARKS)[:2]), size=7)


with job(snakemake):
    use_style(snakemake.input.style)
    draw(read_table(snakemake.input.table), snakemake.output)
