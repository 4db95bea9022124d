"""Figure 1: a rejected and an accepted proposal, in the least constrained coordinate's plane."""

from typing import Any

import numpy as np

from gist_hmc.paper.style import BLUE, RED, TEXT_WIDTH, canvas, use_style
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, distinct, read_table, select

_FORWARD: Any = {"color": BLUE, "lw": 4, "alpha": 0.45, "solid_capstyle": "butt"}
_BACKWARD: Any = {"color": RED, "ls": "--"}


def _leg(axes: Any, rows: list[Row], **style: Any) -> None:
    points = [(row["theta"], row["rho"]) for row in rows]
    axes.plot(*zip(*points, strict=True), **style)
    tail = 0.99 * np.array(points[-1]) + 0.01 * np.array(points[-2])  # only gives the direction
    head = {"arrowstyle": "-|>", "color": style["color"], "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", points[-1], tail, arrowprops=head | {"mutation_scale": 13})


def _close_up(axes: Any, forward: list[Row], backward: list[Row]) -> None:
    """The angle is the same seen from either end, so the backward path only just falls short."""
    start, end = (np.array([row["theta"], row["rho"]]) for row in (forward[0], backward[-1]))
    inset = axes.inset_axes([0.03, 0.6, 0.34, 0.34], xticks=[], yticks=[])
    inset.plot(*([row[key] for row in forward] for key in ("theta", "rho")), **_FORWARD)
    _leg(inset, backward, **_BACKWARD)
    inset.plot(*start, "ko")
    half = 1.8 * np.linalg.norm(end - start)
    inset.set(xlim=(end[0] - half, end[0] + half), ylim=(end[1] - half, end[1] + half))
    inset.set_xlabel("enlarged", size=7)
    inset.spines[:].set_visible(True)
    axes.indicate_inset_zoom(inset, edgecolor="k", lw=0.5)


def _panel(axes: Any, rows: list[Row], case: str) -> None:
    forward, backward = (select(rows, case=case, leg=leg) for leg in ("forward", "backward"))
    _leg(axes, forward, label="forward, for τ₁", **_FORWARD)
    _leg(axes, backward, label="backward, for τ₂", **_BACKWARD)
    start, proposal = forward[0], backward[0]
    axes.plot(start["theta"], start["rho"], "ko", label="current state")
    axes.plot(proposal["theta"], proposal["rho"], "ks", mfc="w", label="proposal, after α")
    axes.set_title(
        f"{case.capitalize()}, with τ₁ = {start['tau_1']:.3f}:\nα = {start['alpha']:.3f} "
        f"{'>' if case == 'rejected' else '≤'} τ₂ = {start['tau_2']:.3f}"
    )
    axes.set(xlabel="position θᵈ", ylabel="momentum ρᵈ")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.12)
    if case == "rejected":
        _close_up(axes, forward, backward)


with job(snakemake):
    use_style(snakemake.input.style)
    rows = read_table(snakemake.input.table)
    cases = distinct(rows, "case")
    with canvas(snakemake.output[:2], 3.3) as figure:
        for axes, case in zip(figure.subplots(1, len(cases), squeeze=False)[0], cases, strict=True):
            _panel(axes, rows, case)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    for path, case in zip(snakemake.output.panels, ("rejected", "accepted"), strict=True):
        with canvas([path], 2.9, 0.48 * TEXT_WIDTH) as figure:
            if case not in cases:
                figure.text(0.5, 0.5, f"No proposal was {case}.", ha="center")
                continue
            _panel(figure.subplots(), rows, case)
            figure.legend(
                loc="outside lower center",
                ncols=2,
                fontsize=7,
                handlelength=1.2,
                columnspacing=0.6,
                handletextpad=0.4,
                borderpad=0,
                borderaxespad=0.2,
            )
