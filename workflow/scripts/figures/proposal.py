"""Figure 3: one proposal, as a diagram: M steps forward, L chosen, N back."""

from pathlib import Path

from matplotlib.patches import Circle

from gist_hmc.paper.style import BLUE, RED, canvas, use_style
from gist_hmc.pipeline.job import job

_NODES = [("$L-N$", ""), ("$0$", r"$(\theta, \rho)$"), ("$L$", r"$(\theta', \rho')$"), ("$M$", "")]
_SPACING = 3.0


def draw(outputs: list[Path]) -> None:
    with canvas(outputs, 2.0, 5.6) as figure:
        axes = figure.subplots()
        for k, (index, state) in enumerate(_NODES):
            x = k * _SPACING
            axes.add_patch(Circle((x, 0), 0.55, fc="#EEEEEE" if state else "w", ec="k", lw=0.9))
            axes.text(x, 0, index, ha="center", va="center", size=9.5)
            axes.text(x, -0.95, state, ha="center", va="center", size=10)
            if k:
                axes.text(x - _SPACING / 2, 0, r"$\cdots$", ha="center", va="center", size=13)
        searches = [
            (1, 3, -1.45, BLUE, r"forward: $M = \mathrm{U}(\theta, \rho)$"),
            (2, 0, -2.3, RED, r"back: $N = \mathrm{U}(\theta', \rho')$"),
        ]
        for start, end, y, colour, label in searches:
            arrow = {"arrowstyle": "-|>", "color": colour, "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (end * _SPACING, y), (start * _SPACING, y), arrowprops=arrow)
            axes.text(
                (start + end) * _SPACING / 2, y - 0.12, label, ha="center", va="top", size=9.5
            )
        axes.set(xlim=(-0.8, 9.8), ylim=(-3, 0.7), aspect="equal")
        axes.axis("off")


with job(snakemake):
    use_style(snakemake.input.style)
    draw(snakemake.output)
