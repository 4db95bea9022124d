"""How the runs of `auto` and Stan went on each family, and the tails of those with no warning."""

from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gist_hmc.evaluation.trust.families import OUTCOMES, TOLERATED_FACTOR, title
from gist_hmc.paper.style import BLUE, GREY, RED, canvas, use_style
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, read_table, select

_COLOURS = dict(zip(OUTCOMES, (BLUE, RED, "#CCCCCC", "black"), strict=True))
_SAMPLERS = {"auto": ("auto", BLUE, -0.18), "stan": ("Stan", GREY, 0.18)}
_RANGE = (0.08, 6)


def draw(rows: list[Row], outputs: list[Path]) -> None:
    lines = list(dict.fromkeys((row["group"], row["family"]) for row in rows))
    with canvas(outputs, 1.1 + 0.21 * len(lines)) as figure:
        *bars, tails = panels = figure.subplots(1, 3, sharey=True)
        for axes, (sampler, (name, colour, offset)) in zip(bars, _SAMPLERS.items(), strict=True):
            axes.set(title=name, xlabel="runs")
            for height, (_, family) in enumerate(lines):
                runs = select(rows, family=family, sampler=sampler)
                counts = [Counter(row["outcome"] for row in runs)[kind] for kind in OUTCOMES]
                starts = np.cumsum([0, *counts[:-1]])
                axes.barh(height, counts, 0.7, starts, color=list(_COLOURS.values()))
                clean = [row for row in runs if row["outcome"] in OUTCOMES[:2]]
                ratios = np.clip([row["tail"] / row["exact"] for row in clean], *_RANGE)
                ratios = ratios[np.isfinite(ratios)]  # an improper posterior has no exact tail
                heights = np.full(ratios.size, height + offset)
                (dots,) = tails.plot(ratios, heights, ".", color=colour, ms=2.5, alpha=0.6)
                dots.set(clip_on=False, in_layout=False)
        for bound in (1 / TOLERATED_FACTOR, TOLERATED_FACTOR):
            tails.axvline(bound, color="k", lw=0.6, ls=":")
        tails.set(xscale="log", xlim=_RANGE, title="With no warning", xlabel="tail / exact tail")
        tails.set_xticks([0.1, 0.4, 1, 2.5], ["≤ 0.1", "0.4", "1", "2.5"])
        tails.minorticks_off()
        for height, (group, _) in enumerate(lines):
            if height and group != lines[height - 1][0]:
                for axes in panels:
                    axes.axhline(height - 0.5, color="k", lw=0.6)
        names = [title(family) + " (held out)" * (group == "heldout") for group, family in lines]
        bars[0].set_yticks(range(len(lines)), names)
        bars[0].set_ylim(len(lines) - 0.4, -0.6)
        keys: list[Patch | Line2D] = [Patch(color=c, label=kind) for kind, c in _COLOURS.items()]
        for name, colour, _ in _SAMPLERS.values():
            keys.append(Line2D([], [], color=colour, marker=".", ls="", label=name))
        figure.legend(handles=keys, loc="outside upper right", ncols=len(keys))


with job(snakemake):
    use_style(snakemake.input.style)
    draw(read_table(snakemake.input.table), snakemake.output)
