"""The survey's averages over data sets, each above a dot for every model."""

from pathlib import Path

import numpy as np

from gist_hmc.comparison.entries import NUTS
from gist_hmc.paper.style import BLUE, ESTIMANDS, PAGE_WIDTH, canvas, longest_line, use_style
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, distinct, read_table, select
from gist_hmc.survey.summary import summary_rows, with_yardstick
from gist_hmc.survey.table import VARIANT

_LIMIT = 12  # a dot beyond this ratio, or its inverse, is drawn there


def _label(line: Row, rows: list[Row]) -> str:
    label = f"{line['sampler']}, {line['metric']}"
    label += f", step × {line['step_factor']:g}" if distinct(rows, "step_factor") != [1] else ""
    label += f", {line['options']}".replace("$", r"\$") if line["options"] else ""
    simulated = f", {line['simulated']} on simulated data" if line["simulated"] else ""
    return f"{label}\n{line['posteriors']} measured{simulated}"


def draw(rows: list[Row], outputs: list[Path]) -> None:
    lines = [line for line in summary_rows(rows) if line["sampler"] != NUTS]
    labels, jitter = [_label(line, rows) for line in lines], np.random.default_rng(0)
    width = max(PAGE_WIDTH, 5.6 + 0.06 * longest_line(labels))
    with canvas(outputs, 0.75 + 0.45 * len(lines), width) as figure:
        panels = figure.subplots(1, len(ESTIMANDS), sharex=True, sharey=True)
        for axes, (column, heading) in zip(panels, ESTIMANDS.items(), strict=True):
            for height, line in enumerate(lines):
                if not line["posteriors"]:
                    continue
                own = with_yardstick(select(rows, **{key: line[key] for key in VARIANT}))
                ratios = np.clip([row[column] for row in own], 1 / _LIMIT, _LIMIT)
                heights = height + jitter.uniform(0, 0.3, len(own))
                axes.plot(ratios, heights, "o", color=BLUE, ms=2.2, mew=0, alpha=0.6)
                mean, spread = line[column], np.exp(2 * line[f"{column}_se"] / line[column])
                shown = np.clip([mean / spread, mean * spread, mean], 1 / _LIMIT, _LIMIT)
                axes.plot(shown[:2], [height - 0.13] * 2, "k", lw=1)
                axes.plot(shown[2], height - 0.13, "kD", ms=3)
                beside = {"xytext": (7 if mean > 1 else -7, 0), "textcoords": "offset points"}
                end, side = (shown[1], "left") if mean > 1 else (shown[0], "right")
                axes.annotate(
                    f"{mean:.2f}", (end, height - 0.13), ha=side, va="center", size=7, **beside
                )
            axes.axvline(1, color="k", lw=0.7, zorder=1)
            axes.set(title=heading, xscale="log", xlim=(0.85 / _LIMIT, _LIMIT / 0.85))
            axes.set_xticks([0.1, 0.3, 1, 3, 10], ["0.1", "0.3", "1", "3", "10"])
            axes.minorticks_off()
            axes.grid(axis="x", lw=0.3, color="#DDDDDD")
        panels[0].set_yticks(range(len(lines)), labels)
        panels[0].set_ylim(len(lines) - 0.45, -0.45)
        figure.supxlabel("efficiency at equal gradients (Stan's NUTS = 1)", size=8)


with job(snakemake):
    use_style(snakemake.input.style)
    draw(select(read_table(snakemake.input.table), quoted=False), snakemake.output)
