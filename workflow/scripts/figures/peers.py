"""Whole runs: `auto` and each peer, relative to the best peer on each posterior."""

from pathlib import Path

import numpy as np
from matplotlib.lines import Line2D

from gist_hmc.paper.style import BLUE, GREEN, GREY, ORANGE, PURPLE, canvas, use_style, wrapped
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.catalog import title
from gist_hmc.posteriors.synthetic import BUILT_IN
from gist_hmc.support.tables import Row, read_table, select

_PANELS = {"per_gradient": "Per gradient", "per_second": "Per CPU second"}
_MARKS = {
    "stan": (GREY, "s"),
    "nutpie": (ORANGE, "^"),
    "nutpie_low_rank": (GREEN, "v"),
    "walnutpie": (PURPLE, "D"),
    "auto": (BLUE, "o"),
}
_RANGE = (0.01, 1000)


def draw(rows: list[Row], outputs: list[Path]) -> None:
    lines = list(dict.fromkeys((row["group"], row["model"], row["data_source"]) for row in rows))
    with canvas(outputs, 1.3 + 0.16 * len(lines)) as figure:
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, (column, heading) in zip(panels, _PANELS.items(), strict=True):
            for height, (group, model, _) in enumerate(lines):
                runs = select(rows, group=group, model=model)
                for row in runs:
                    colour, marker = _MARKS[row["sampler"]]
                    fill = colour if row["converged"] else "none"
                    value = np.clip(row[column], *_RANGE)
                    axes.plot(
                        value,
                        height,
                        marker,
                        color=colour,
                        mfc=fill,
                        ms=3.5,
                        mew=0.6,
                        clip_on=False,
                    )
                if all(np.isnan(row[column]) for row in runs):
                    axes.text(1.3, height, "no peer finished", size=6, va="center")
                if height and group != lines[height - 1][0]:
                    axes.axhline(height - 0.5, color="k", lw=0.4)
            axes.axvline(1, color="k", lw=0.7)
            axes.set(xscale="log", xlim=_RANGE, title=heading, xlabel="worst ESS (best peer = 1)")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.grid(lw=0.3, color="#DDDDDD")
        names = [wrapped(title(model, source, BUILT_IN), 80) for _, model, source in lines]
        panels[0].set_yticks(range(len(lines)), names, size=6)
        panels[0].set_ylim(len(lines) - 0.4, -0.6)
        keys = [Line2D([], [], color=c, marker=m, ms=3.5, ls="") for c, m in _MARKS.values()]
        keys.append(Line2D([], [], color="k", marker="o", mfc="none", ms=3.5, mew=0.6, ls=""))
        figure.legend(
            keys,
            [*_MARKS, "not converged"],
            loc="outside upper right",
            ncols=6,
            columnspacing=0.6,
            handletextpad=0.1,
        )


with job(snakemake):
    use_style(snakemake.input.style)
    draw(read_table(snakemake.input.table), snakemake.output)
