"""Figure 2: the U-turn condition, as a diagram."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.patches import Arc

from gist_hmc.paper.style import BLUE, RED, canvas, use_style
from gist_hmc.pipeline.job import job

_POINTS = np.array([[0, 0], [1.3, 1.9], [3.5, 2.9], [5.9, 2.7], [7.9, 1.5]])
_LABELS = [*(rf"$\theta^{{({n})}}$" for n in range(4)), r"$\theta^*$"]
_OFFSETS = [(-14, -3), (-10, 9), (0, 11), (5, 11), (13, -3)]


def draw(outputs: list[Path]) -> None:
    with canvas(outputs, 2.5, 5.2) as figure:
        axes = figure.subplots()
        first, current, following = _POINTS[0], _POINTS[3], _POINTS[4]
        for n, (tail, head) in enumerate(pairwise(_POINTS)):
            style = {"color": RED, "ls": "--"} if n == 3 else {"color": BLUE}
            arrow = {"arrowstyle": "-|>", "lw": 1.4, "shrinkA": 3, "shrinkB": 3}
            axes.annotate("", head, tail, arrowprops=arrow | style)
        axes.plot(*zip(first, current, strict=True), "k:")
        axes.plot(*_POINTS.T, "ko", ms=5)
        for point, label, offset in zip(_POINTS, _LABELS, _OFFSETS, strict=True):
            axes.annotate(
                label, point, offset, textcoords="offset points", ha="center", va="center", size=11
            )
        back, ahead = (np.degrees(np.arctan2(*(p - current)[::-1])) for p in (first, following))
        axes.add_patch(Arc(current, 1.3, 1.3, theta1=back, theta2=ahead, lw=1))
        axes.text(current[0], current[1] - 1.0, r"$\omega$", ha="center", size=11)
        axes.text(
            5.3,
            0.1,
            "Take the dashed step while $|\\omega| > \\pi/2$,\n"
            r"that is, while $(\theta^{(3)} - \theta^{(0)}) \cdot \rho^{(3)} > 0$",
            ha="center",
            size=9,
        )
        axes.set(xlim=(-0.8, 8.6), ylim=(-0.3, 3.5), aspect="equal")
        axes.axis("off")


with job(snakemake):
    use_style(snakemake.input.style)
    draw(snakemake.output)
