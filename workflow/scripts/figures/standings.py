"""Each sampler's ratios to NUTS with their intervals, over a dot for each posterior."""

from pathlib import Path
from typing import Any

import numpy as np

from gist_hmc.comparison.entries import NUTS
from gist_hmc.paper.style import BLUE, PAGE_WIDTH, RED, canvas, longest_line, use_style, wrapped
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, distinct, read_table, select
from gist_hmc.survey.presentation import (
    MEASURE_TITLES,
    QUOTED_MARK,
    ratio_text,
    sampler_title,
    step_title,
    suite_title,
)
from gist_hmc.survey.standings import Standing, standings

_LIMIT = 12  # A ratio beyond this, or beyond its inverse, is drawn there.
_LONGEST_NAME = 32


def _clipped(ratios: Any) -> Any:
    return np.clip(ratios, 1 / _LIMIT, _LIMIT)


def _entry(axes: Any, height: float, standing: Standing, column: str) -> None:
    line, cells = standing
    heights = height + np.random.default_rng(0).uniform(0.05, 0.3, len(cells))
    for cell, y in zip(cells, heights, strict=True):
        looks = {"marker": "x", "c": RED, "ms": 3.5, "mew": 0.8} if cell["biased"] else {}
        dot = {"marker": "o", "c": BLUE, "ms": 2.2, "mew": 0, "alpha": 0.7}
        axes.plot(_clipped(cell[column]), y, **(looks or dot))
    mean, low, high = _clipped([line[column + end] for end in ("", "_low", "_high")])
    axes.plot([low, high], [height - 0.15] * 2, "k", lw=1)
    axes.plot(mean, height - 0.15, "kD", ms=2.8)
    # The number stands on the side away from NUTS's line, unless there is no room.
    is_right = low < 2.5 / _LIMIT or (mean > 1 and high < _LIMIT / 2.5)
    axes.annotate(
        ratio_text(line[column]),
        (high if is_right else low, height - 0.15),
        (4 if is_right else -4, 0),
        textcoords="offset points",
        ha="left" if is_right else "right",
        va="center",
        size=7,
        zorder=1.5,
        bbox={"fc": axes.get_facecolor(), "lw": 0, "pad": 0.4},
    )


def _label(line: Row) -> str:
    step = "" if np.isnan(line["step_factor"]) else f", step {step_title(line)}"
    return wrapped(sampler_title(line) + step, _LONGEST_NAME)


def draw(found: list[Standing], outputs: list[Path]) -> None:
    lines = [line for line, _ in found]
    suites = {
        suite: [one for one in found if one.line["suite"] == suite and one.line["sampler"] != NUTS]
        for suite in distinct(lines, "suite")
    }
    heights = [max(1, len(own)) for own in suites.values()]
    labels = [_label(line) for line in lines]
    pitch = 0.15 + 0.12 * max(label.count("\n") + 1 for label in labels)
    width = max(PAGE_WIDTH, 5.1 + 0.055 * longest_line(labels))
    with canvas(outputs, 0.6 + 0.35 * len(suites) + pitch * sum(heights), width) as figure:
        shape = len(suites), len(MEASURE_TITLES)
        grid = figure.subplots(*shape, squeeze=False, sharex=True, height_ratios=heights)
        for panels, (suite, own) in zip(grid, suites.items(), strict=True):
            for axes, measure in zip(panels, MEASURE_TITLES, strict=True):
                for height, standing in enumerate(own):
                    if standing.cells:
                        _entry(axes, height, standing, f"ratio_{measure}")
                axes.axvline(1, color="k", lw=0.7, zorder=1)
                axes.set(xscale="log", xlim=(0.85 / _LIMIT, _LIMIT / 0.85), yticks=[])
                axes.set(title=MEASURE_TITLES[measure], ylim=(max(1, len(own)) - 0.5, -0.55))
                axes.set_xticks([0.1, 0.3, 1, 3, 10], ["0.1", "0.3", "1", "3", "10"])
                axes.minorticks_off()
                axes.grid(axis="x", lw=0.3, color="#DDDDDD")
            panels[0].set_yticks(range(len(own)), [_label(line) for line, _ in own])
            heading = wrapped(suite_title(select(lines, suite=suite)), _LONGEST_NAME)
            place: Any = {"xycoords": "axes fraction", "textcoords": "offset points"}
            panels[0].annotate(heading, (0, 1), (-7, 6), ha="right", weight="bold", **place)
        note = f"; {QUOTED_MARK} quoted from the baseline" * any(line["quoted"] for line in lines)
        figure.supxlabel(f"efficiency, where Stan's NUTS at its best step is 1{note}", size=8)


with job(snakemake):
    use_style(snakemake.input.style)
    draw(standings(read_table(snakemake.input.table)), snakemake.output)
