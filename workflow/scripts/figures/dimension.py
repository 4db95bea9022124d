"""Table 1's measures against the dimension, with bars of two standard errors."""

from pathlib import Path

from gist_hmc.paper.formats import EXACT_SAMPLERS
from gist_hmc.paper.style import BLUE, GREY, RED, canvas, use_style
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, read_table, select

_PANELS = {
    "acceptance": "Acceptance",
    "msjd_per_dimension": "MSJD per coordinate",
    "path_length": "Mean path length α",
}
_MARKS = {"randomized_hmc": (GREY, "^"), "gist_angle": (RED, "s"), "gist_distance": (BLUE, "o")}


def draw(rows: list[Row], outputs: list[Path]) -> None:
    with canvas(outputs, 2.6) as figure:
        panels = figure.subplots(1, len(_PANELS), sharex=True)
        for axes, (column, heading) in zip(panels, _PANELS.items(), strict=True):
            for sampler, (colour, marker) in _MARKS.items():
                line = select(rows, sampler=sampler)
                axes.errorbar(
                    [row["dimension"] for row in line],
                    [row[column] for row in line],
                    [2 * row[f"{column}_se"] for row in line],
                    color=colour,
                    marker=marker,
                    ms=3,
                    elinewidth=0.7,
                    label=EXACT_SAMPLERS[sampler],
                )
            axes.set(title=heading, xlabel="dimension $d$", xscale="log", ylim=(0, None))
            axes.xaxis.set_major_formatter("{x:,.0f}")
            axes.grid(axis="y", lw=0.3, color="#DDDDDD")
        panels[0].set_ylim(0, 1.05)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


with job(snakemake):
    use_style(snakemake.input.style)
    draw(read_table(snakemake.input.table), snakemake.output)
