"""Figure 1: a rejected and an accepted proposal, in the least constrained coordinate's plane."""

from pathlib import Path
from typing import Any

from gist_hmc.figures.style import BLUE, RED, canvas
from gist_hmc.tables import Row, distinct, read_table, select


def _leg(axes: Any, rows: list[Row], **style: Any) -> None:
    points = [(row["theta"], row["rho"]) for row in rows]
    axes.plot(*zip(*points[:-1], strict=True), **style)
    head = {"arrowstyle": "-|>", "color": style["color"], "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", points[-1], points[-2], arrowprops=head | {"mutation_scale": 13})


def job(*, table: Path, outputs: list[Path]) -> None:
    rows = read_table(table)
    cases = distinct(rows, "case")
    with canvas(outputs, 3.3) as figure:
        for axes, case in zip(figure.subplots(1, len(cases), squeeze=False)[0], cases, strict=True):
            forward = select(rows, case=case, leg="forward")
            backward = select(rows, case=case, leg="backward")
            _leg(axes, forward, color=BLUE, lw=4, alpha=0.45, label=r"forward, for $\tau_1$")
            _leg(axes, backward, color=RED, ls="--", label=r"backward, for $\tau_2$")
            start, proposal = forward[0], backward[0]
            axes.plot(start["theta"], start["rho"], "ko", label="current state")
            axes.plot(
                proposal["theta"], proposal["rho"], "ks", mfc="w", label=r"proposal, after $\alpha$"
            )
            axes.set_title(
                rf"{case.capitalize()}: $\alpha$ = {start['alpha']:.2f} "
                rf"{'>' if case == 'rejected' else '≤'} $\tau_2$ = {start['tau_2']:.2f}  "
                rf"($\tau_1$ = {start['tau_1']:.2f})"
            )
            axes.set(xlabel=r"position $\theta^d$", ylabel=r"momentum $\rho^d$")
            axes.set_aspect("equal", adjustable="datalim")
            axes.margins(0.12)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
