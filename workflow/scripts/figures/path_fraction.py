"""Figure 5: six measures against the path fraction. Each table gets a block, on the same scales."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from gist_hmc.paper.style import (
    BLUE,
    GREEN,
    MEASURE_TITLES,
    PURPLE,
    RED,
    TEXT_WIDTH,
    canvas,
    use_style,
)
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, distinct, read_table, select

_PANELS = ("leapfrog_per_transition", "msjd", "no_return", "rmse", "rmse_sq", "reject")
_LINES = [(BLUE, "o", "-"), (RED, "s", "--"), (GREEN, "^", "-."), (PURPLE, "d", ":")]
_CODE: Any = {"ls": "-"}
_CAPTION: Any = {"ls": ":", "lw": 0.9, "mfc": "w", "mew": 0.7}
_PROTOCOLS = {"paper": "As the paper's text defines it", "authors": "As the authors' code runs it"}


def _line(axes: Any, rows: list[Row], measure: str, **style: Any) -> None:
    line = sorted(rows, key=lambda row: row["path_fraction"])
    psi, mean, se = (
        np.array([row[column] for row in line])
        for column in ("path_fraction", measure, f"{measure}_se")
    )
    axes.plot(psi, mean, ms=3, **style)
    axes.fill_between(psi, mean - 2 * se, mean + 2 * se, color=style["color"], alpha=0.25, lw=0)


def _curves(axes: Any, rows: list[Row], measure: str, **look: Any) -> None:
    for k, step_size in enumerate(distinct(rows, "step_size")):
        colour, marker, dashes = _LINES[k % len(_LINES)]
        style = {"color": colour, "marker": marker}
        style |= look or {"ls": dashes, "label": f"step size {step_size:g}"}
        _line(axes, select(rows, step_size=step_size), measure, **style)
    axes.grid(axis="y", lw=0.3, color="#DDDDDD")


def _panel(axes: Any, rows: list[Row], measure: str) -> None:
    _curves(axes, rows, measure)
    if measure == "no_return":
        _curves(axes, rows, "no_return_caption", **_CAPTION)
        keys = [Line2D([], [], c="k", marker="o", ms=3, **look) for look in (_CODE, _CAPTION)]
        axes.legend(keys, ["all no-returns", "way back too short"], fontsize=7)
    axes.set_title(MEASURE_TITLES[measure])


def draw(runs: list[list[Row]], outputs: list[Path]) -> None:
    with canvas(outputs, 0.3 + 3.9 * len(runs)) as figure:
        blocks = figure.subfigures(len(runs), 1, squeeze=False, hspace=0.03)[:, 0]
        for block, rows in zip(blocks, runs, strict=True):
            block.suptitle(_PROTOCOLS[rows[0]["protocol"]], weight="bold", size=9)
            grid = block.subplots(2, 3, sharex=True)
            for axes, measure in zip(grid.flat, _PANELS, strict=True):
                _panel(axes, rows, measure)
                axes.set_ylim(0, 1.08 * max(row[measure] for run in runs for row in run) or 1)
            for axes in grid[-1]:
                axes.set_xlabel("path fraction ψ")
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def draw_slot(rows: list[Row], outputs: list[Path]) -> None:
    """The six panels as the paper's caption describes them."""
    with canvas(outputs, 3.1, 0.8 * TEXT_WIDTH) as figure:
        grid = figure.subplots(2, 3, sharex=True)
        for axes, measure in zip(grid.flat, _PANELS, strict=True):
            _curves(axes, rows, "no_return_caption" if measure == "no_return" else measure)
            axes.set_title(
                "No Return" if measure == "no_return" else MEASURE_TITLES[measure], size=8
            )
            axes.set(ylim=(0, 1.08 * axes.dataLim.y1 or 1), xticks=[0, 0.3, 0.6, 0.9])
            axes.tick_params(length=2, pad=1.5)
        for axes in grid[-1]:
            axes.set_xlabel("path fraction ψ")
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


with job(snakemake):
    use_style(snakemake.input.style)
    runs = [read_table(table) for table in snakemake.input.tables]
    draw(runs, snakemake.output[:2])
    draw_slot(runs[0], snakemake.output.panels)
