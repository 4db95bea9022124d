"""The measured effect of each slip and each difference, as a ratio to our own setting."""

from pathlib import Path
from typing import Any

from gist_hmc.paper.style import BLUE, MEASURE_TITLES, RED, canvas, use_style
from gist_hmc.paper.verdicts.rules import SURE, Estimate
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.catalog import title
from gist_hmc.support.tables import Row, read_table, select

_PANELS = ("leapfrog_per_transition", "msjd", "rmse")
_CHANGES = {
    "rmse_formula": "RMSE as printed",
    "nuts_both_ends": "NUTS stops when both ends turn",
    "by_distance": "U-turn by distance",
    "include_uturn": "U-turn not proposed",
    "max_energy_error": "Divergence above 50",
    "count_failed_returns": "Failed returns not counted",
    "start_is_draw": "The start is a draw",
}
_LIMITS = (1 / 8, 8)  # a ratio beyond these is drawn at the edge, with its value


def _name(item: str, where: str) -> str:
    if item in _CHANGES:
        return f"{_CHANGES[item]}: {title(where)}"
    return f"Their model: {title(item, 'simulated' if 'simulated' in where else '')}"


def _point(axes: Any, height: int, row: Row) -> None:
    ratio = Estimate(row["other"], row["other_se"]).over(Estimate(row["ours"], row["ours_se"]))
    colour = RED if abs(ratio.value - 1) > SURE * ratio.se else BLUE
    shown = min(max(ratio.value, _LIMITS[0]), _LIMITS[1])
    if shown == ratio.value:
        axes.errorbar(shown, height, xerr=2 * ratio.se, fmt="o", color=colour, ms=3, lw=0.9)
    else:
        axes.plot(shown, height, ">" if shown > 1 else "<", color=colour, ms=4)
    if colour == RED:
        leftwards = shown > _LIMITS[1] / 3 or _LIMITS[0] * 3 < shown < 1
        axes.annotate(
            f"{ratio.value:.3g}",
            (shown, height),
            (-6 if leftwards else 6, 0),
            textcoords="offset points",
            ha="right" if leftwards else "left",
            va="center",
            size=6.5,
        )


def draw(rows: list[Row], outputs: list[Path]) -> None:
    rows = [row for row in rows if row["quantity"] in _PANELS]
    changes = list(dict.fromkeys((row["item"], row["where"]) for row in rows))
    with canvas(outputs, 0.8 + 0.22 * len(changes)) as figure:
        panels = figure.subplots(1, len(_PANELS), sharex=True, sharey=True)
        for axes, measure in zip(panels, _PANELS, strict=True):
            for row in select(rows, quantity=measure):
                _point(axes, changes.index((row["item"], row["where"])), row)
            axes.axvline(1, color="k", lw=0.6, zorder=1)
            axes.set_xscale("log", base=2)
            axes.set(title=MEASURE_TITLES[measure], xlim=(_LIMITS[0] / 1.2, _LIMITS[1] * 1.2))
            axes.set_xticks([1 / 4, 1 / 2, 1, 2, 4], ["¼", "½", "1", "2", "4"])
            axes.grid(axis="x", lw=0.3, color="#DDDDDD")
            for height in range(0, len(changes), 2):
                axes.axhspan(height - 0.5, height + 0.5, color="#F4F4F4", zorder=0)
        panels[1].set_xlabel("with the change, as a ratio to ours")
        panels[0].set_yticks(range(len(changes)), [_name(*change) for change in changes])
        panels[0].set_ylim(len(changes) - 0.5, -0.5)


with job(snakemake):
    use_style(snakemake.input.style)
    draw(read_table(snakemake.input.table), snakemake.output)
