"""The survey, or a preset of it, as a coloured table: models down, samplers across.

Blue is better than Stan's NUTS and red is worse. A ratio within two standard errors of 1 is white.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps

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


def _panel(axes: Any, lines: list[list[Row]], column: str) -> None:
    colours = np.full((len(lines), len(lines[0]) - 1, 4), (0.9, 0.9, 0.9, 1.0))
    centred: Any = {"ha": "center", "va": "center", "size": 7, "in_layout": False}
    for y, (nuts, *rows) in enumerate(lines):
        outcomes = [row.get("outcome", MEASURED) for row in rows]
        for x, row in enumerate(rows):
            if outcomes[x] != MEASURED:
                axes.text(x + 0.5, y + 0.55, _MARKS[outcomes[x]], c="#555555", **centred)
                continue
            ratio, merit = _ratio(row, nuts, column)
            colours[y, x] = colormaps["RdBu"](0.5 + 0.45 * merit) if merit else 1
            text = f"{ratio:.2f}" if ratio < 9.995 else f"{ratio:.0f}"
            axes.text(x + 0.5, y + 0.55, text, c="w" if abs(merit) > 0.65 else "k", **centred)
    axes.pcolormesh(colours, ec="#DDDDDD", lw=0.2)
    axes.set_ylim(len(lines), 0)
    axes.tick_params(length=0, labelsize=7)
    axes.spines[:].set_visible(False)
    axes.grid(False)


def draw(rows: list[Row], outputs: list[Path]) -> None:
    samplers = distinct(rows, "sampler")  # Stan's NUTS is the first
    lines = [rows[first : first + len(samplers)] for first in range(0, len(rows), len(samplers))]
    has_variants = len(lines) > len(distinct(rows, "model"))
    names = [_line_of(line[0], has_variants) for line in lines]
    headings = {column: text for column, text in ESTIMANDS.items() if column in rows[0]}
    what = "Efficiency at equal gradients, over" if headings else "Each mean at equal draws, over"
    headings = headings or _COSTS
    down = math.ceil(len(headings) / max(1, _MOST_ACROSS // (len(samplers) - 1)))
    across = math.ceil(len(headings) / down)
    width = (
        0.3 + _LETTER * longest_line(names) + across * max(0.85, 0.1 + _CELL * (len(samplers) - 1))
    )
    height = 0.5 + down * (0.35 + _LETTER * longest_line(samplers[1:]) + _LINE * len(lines))
    with canvas(outputs, height, max(width, 4.5)) as figure:
        grid = figure.subplots(down, across, squeeze=False)
        for axes, (column, heading) in zip(grid.flat, headings.items(), strict=False):
            _panel(axes, lines, column)
            axes.set_title(heading)
            axes.xaxis.tick_top()
            axes.set_xticks(np.arange(len(samplers) - 1) + 0.5, samplers[1:], rotation=90)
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
