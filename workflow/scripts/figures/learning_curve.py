"""Figure 4: RMSE against iteration, for independent draws and for GIST."""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter

from gist_hmc.paper.style import BLUE, RED, TEXT_WIDTH, canvas, use_style
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, read_table, select

_SAMPLERS = ("iid", "gist")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _power_of_ten(value: float, _: Any) -> str:
    """Matplotlib's own exponents would be smaller than 7 points."""
    return "10" + str(round(math.log10(value))).translate(_RAISED)


def _panel(axes: Any, rows: list[Row], sampler: str) -> None:
    curve = select(rows, sampler=sampler)
    n = np.array([row["iteration"] for row in curve])
    axes.loglog(n, [row["rmse"] for row in curve], color=BLUE, label="θ")
    axes.loglog(n, [row["rmse_sq"] for row in curve], color=RED, ls=(0, (5, 1)), label="θ²")
    axes.loglog(n, n**-0.5, "k:", lw=0.9, label="1/√n and √(2/n)")
    axes.loglog(n, (2 / n) ** 0.5, "k:", lw=0.9)
    errors = [row[column] for row in rows for column in ("rmse", "rmse_sq")]
    gist = f"GIST, ψ = 0, step {rows[0]['step_size']:g}"
    axes.set(title=gist if sampler == "gist" else "Independent draws", xlabel="iteration n")
    axes.set(ylabel="RMSE", ylim=(0.7 * min(*errors, n[-1] ** -0.5), 1.4 * max(*errors, 2**0.5)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_power_of_ten)
        axis.set_minor_formatter(NullFormatter())
    axes.legend(loc="lower left", fontsize=7, handlelength=1.6, borderaxespad=0.2)


with job(snakemake):
    use_style(snakemake.input.style)
    rows = read_table(snakemake.input.table)
    with canvas(snakemake.output[:2], 3.0) as figure:
        for axes, sampler in zip(figure.subplots(1, 2), _SAMPLERS, strict=True):
            _panel(axes, rows, sampler)
    for path, sampler in zip(snakemake.output.panels, _SAMPLERS, strict=True):
        with canvas([path], 2.1, 0.45 * TEXT_WIDTH) as figure:
            _panel(figure.subplots(), rows, sampler)
