"""One look for all figures: drawn at page width, in Okabe and Ito's colour-blind-safe palette."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from gist_hmc.support.files import atomic, read_json

logging.getLogger("fontTools").setLevel(logging.ERROR)  # it warns of the dates in a bundled font

PAGE_WIDTH = 7.0  # inches
TEXT_WIDTH = 360 / 72.27  # of the paper itself, which its image slots are shares of
# By their places in the cycle of colours, so that a style with another cycle recolours them.
BLUE, RED, GREEN, ORANGE, SKY, PURPLE = (f"C{k}" for k in range(6))
_PALETTE = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7"]
GREY = "#777777"

MEASURE_TITLES = {
    "rmse": "RMSE of θ",
    "rmse_sq": "RMSE of θ²",
    "msjd": "MSJD",
    "leapfrog_per_transition": "Leapfrog steps",
    "no_return": "No-return rate",
    "reject": "Rejection rate",
    "acceptance": "Acceptance",
}

ESTIMANDS = {
    "efficiency": "Means",
    "efficiency_sq": "Squares",
    "efficiency_centred": "Variances",
    "efficiency_tail": "5% tails",
}

_SETTINGS: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "axes.prop_cycle": f"cycler(color={_PALETTE})",
    "savefig.dpi": 220,
}
# No style may change these: journals refuse Type 3 fonts, and a panel must keep its width, and
# text that fits it and can be read in print.
_FIXED: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.labelsize": "medium",
    "legend.fontsize": "medium",
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "savefig.bbox": "standard",
    "text.usetex": False,
}
_MOST_PIXELS = 20_000  # along a side of a PNG; a longer figure gets a lower resolution


def use_style(record: Path) -> None:
    """Draw in the user's style from now on, as the rule `figure_style` has recorded it."""
    _SETTINGS.update(read_json(record)["settings"])


@contextmanager
def canvas(outputs: list[Path], height: float, width: float = PAGE_WIDTH) -> Iterator[Figure]:
    """A figure that is saved to every output when the block ends."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # a matplotlibrc is no input of the workflow, so it has no effect
        matplotlib.rcParams.update(_SETTINGS | _FIXED)
        matplotlib.rcParams["font.family"] += ["DejaVu Sans"]  # for letters that a font lacks
        dpi = matplotlib.rcParams["savefig.dpi"]
        dpi = min(100 if dpi == "figure" else dpi, _MOST_PIXELS / max(width, height))
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        for output in map(Path, outputs):
            undated: Any = {"CreationDate": None} if output.suffix == ".pdf" else None
            with atomic(output) as partial:
                figure.savefig(partial, metadata=undated, dpi=dpi)


def wrapped(text: str, width: int) -> str:
    """Wrap a name between its words, and keep matplotlib from reading it as mathematics."""
    lines = [""]
    for word in re.findall(r".+?(?:[ _-]+|$)", text):
        if lines[-1] and len(lines[-1] + word.rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines).replace("$", r"\$")


def longest_line(texts: list[str]) -> int:
    return max(len(line) for text in texts for line in text.splitlines())
