"""Each sampler's draws of the funnel's log scale: a histogram above, and the lower tail below."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gist_hmc.paper.style import BLUE, PAGE_WIDTH, SKY, canvas, use_style, wrapped
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, distinct, read_table, select

_SMALLEST_SHARE = 1e-4  # the foot of the logarithmic axis


def _column(histogram: Any, tail: Any, rows: list[Row]) -> None:
    edges, exact, below, se = (
        np.array([row[column] for row in rows])
        for column in ("threshold", "exact", "below", "below_se")
    )
    widths = np.diff(edges)
    histogram.stairs(np.diff(below) / widths, edges, fill=True, color=SKY)
    histogram.plot(edges[:-1] + widths / 2, np.diff(exact) / widths, "k", lw=0.9)
    warned = f"{rows[0]['warned']} of {rows[0]['runs']} runs warned"
    histogram.set_title(f"{wrapped(rows[0]['sampler'], 24)}\n{warned}")
    tail.fill_between(edges, below - 2 * se, below + 2 * se, color=SKY, alpha=0.4, lw=0)
    tail.plot(edges, below, "o", color=BLUE, ms=1.8)
    tail.plot(edges, exact, "k", lw=0.9)
    tail.set_yscale("log", nonpositive="clip")
    tail.set(ylim=(_SMALLEST_SHARE, 1.3), xlim=(edges[0], edges[-1]), xlabel="log variance $v$")
    tail.set_xticks(np.arange(-9, 10, 6))


def draw(rows: list[Row], outputs: list[Path]) -> None:
    samplers = distinct(rows, "sampler")
    with canvas(outputs, 3.9, max(3.6, PAGE_WIDTH * len(samplers) / 4)) as figure:
        grid = figure.subplots(2, len(samplers), sharex=True, sharey="row", squeeze=False)
        for (histogram, tail), sampler in zip(grid.T, samplers, strict=True):
            _column(histogram, tail, select(rows, sampler=sampler))
        grid[0, 0].set_ylabel("density")
        grid[1, 0].set_ylabel("share of draws below $v$")
        keys = [Patch(fc=SKY), Line2D([], [], c="k", lw=0.9)]
        figure.legend(keys, ["draws", "exact"], loc="outside lower center", ncols=2)


with job(snakemake):
    use_style(snakemake.input.style)
    draw(read_table(snakemake.input.table), snakemake.output)
