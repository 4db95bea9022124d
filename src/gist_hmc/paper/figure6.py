"""Figure 6: Tukey box plots over chains, a column for each model and a row for each measure."""

import math
import re
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from matplotlib.cbook import boxplot_stats
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from gist_hmc.comparison.metrics import by_model_and_sampler
from gist_hmc.paper.style import (
    BLUE,
    GREEN,
    MEASURE_TITLES,
    ORANGE,
    PAGE_WIDTH,
    PURPLE,
    RED,
    SKY,
    TEXT_WIDTH,
    canvas,
    longest_line,
    wrapped,
)
from gist_hmc.posteriors.catalog import title
from gist_hmc.support.tables import Row, distinct

_ROWS = ("rmse", "rmse_sq", "msjd", "leapfrog_per_transition")
_NUTS_FILL = "#BBBBBB"
_FILLS = (SKY, ORANGE, GREEN, PURPLE, "#F0E442", BLUE, RED, "#FFFFFF", "#88CCAA", "#8C6BB1")
_HATCHES = ("", "//////", "......")  # for more samplers than colours
_LAYOUT = {"w_pad": 0.015, "wspace": 0.01, "rect": (0, 0, 0.985, 1)}  # room for the last title
_ACROSS = 8  # models in a band, as in the paper
_BOX_WIDTH, _AXIS_WIDTH, _LETTER_WIDTH = 0.14, 0.45, 0.057  # inches
_HEADROOM = 1.5  # outliers are drawn up to so many times the highest whisker, and counted beyond
_PATH_FRACTION = re.compile(r"gist_(\d[\d.e-]*)")
# So that a title fits a slot's column at 7 points.
_SHORT = {
    "Ill-conditioned": "Ill-cond.",
    "Correlated": "Corr.",
    "Rosenbrock": "Rosen- brock",
    "non-centred": "n.-c.",
    "transposed": "transp.",
    "tolerances": "tol.",
}


def _short(sampler: str) -> str:
    if psi := _PATH_FRACTION.fullmatch(sampler):
        return f"ψ = {float(psi[1]):g}"
    return "NUTS" if sampler == "nuts" else sampler


def _long(sampler: str) -> str:
    is_gist = _PATH_FRACTION.fullmatch(sampler)
    return (
        "Stan's NUTS" if sampler == "nuts" else f"GIST, {_short(sampler)}" if is_gist else sampler
    )


def _looks(samplers: list[str]) -> list[dict[str, Any]]:
    """NUTS comes first, and no other box shares its grey."""
    others = cycle({"facecolor": fill, "hatch": hatch} for hatch in _HATCHES for fill in _FILLS)
    return [{"facecolor": _NUTS_FILL}, *islice(others, len(samplers) - 1)]


def _bands(models: list[str], most: int) -> list[list[str]]:
    """Rows of at most so many, as even as can be."""
    across = math.ceil(len(models) / math.ceil(len(models) / most))
    return [models[first : first + across] for first in range(0, len(models), across)]


def _panel(
    axes: Any, values: list[list[float]], looks: list[dict[str, Any]], turn: int = 0
) -> None:
    """One box for each sampler. The scale follows the whiskers, so no outlier can flatten a box.

    The counts of outliers beyond it are turned by `turn` degrees, for a narrow panel.
    """
    boxes, largest = boxplot_stats(values), max(map(max, values))
    top = min(largest, _HEADROOM * max(box["whishi"] for box in boxes)) or largest
    for place, box in enumerate(boxes, 1):
        if beyond := sum(box["fliers"] > top):
            axes.plot(place, 1.04 * top, "k^", ms=2.5, mew=0)
            axes.text(
                place, 1.08 * top, str(beyond), size=7, ha="center", va="bottom", rotation=turn
            )
        box["fliers"] = box["fliers"][box["fliers"] <= top]
    drawn = axes.bxp(
        boxes,
        widths=0.68,
        manage_ticks=False,
        patch_artist=True,
        showcaps=False,
        boxprops={"lw": 0.5},
        whiskerprops={"lw": 0.5},
        medianprops={"color": "k", "lw": 0.8},
        flierprops={"marker": ".", "ms": 2, "mfc": "k", "mew": 0},
    )
    for box, look in zip(drawn["boxes"], looks, strict=True):
        box.set(**look)
    axes.set_ylim(0, (1.06 if top == largest else 1.32 if turn else 1.2) * top or 1)
    axes.set_xlim(0.4, len(values) + 0.6)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(labelsize=7, length=2, pad=1.5)


def _titles(rows: list[Row]) -> dict[str, str]:
    return {row["model"]: title(row["model"], row["data_source"]) for row in rows}


def draw(rows: list[Row], outputs: list[Path]) -> None:
    boxes, samplers, titles = by_model_and_sampler(rows), distinct(rows, "sampler"), _titles(rows)
    titles = {model: wrapped(name, max(15, 40 // len(titles))) for model, name in titles.items()}
    labels, looks = [_short(sampler) for sampler in samplers], _looks(samplers)
    width = max(
        _AXIS_WIDTH + _BOX_WIDTH * len(samplers), _LETTER_WIDTH * longest_line([*titles.values()])
    )
    bands = _bands(list(titles), max(1, min(_ACROSS, int(1.5 * PAGE_WIDTH / width))))
    lines = max(name.count("\n") + 1 for name in titles.values())
    height = 5.0 + 0.11 * lines + _LETTER_WIDTH * longest_line(labels)
    across = max(3.6, width * len(bands[0]))
    columns = max(
        1, int(across / (0.5 + 0.065 * longest_line([*map(_long, samplers), "off the scale"])))
    )
    with canvas(
        outputs, height * len(bands) + 0.2 * math.ceil((len(samplers) + 1) / columns), across
    ) as figure:
        figure.get_layout_engine().set(**_LAYOUT)  # type: ignore[call-arg, union-attr]
        for part, band in zip(
            figure.subfigures(len(bands), 1, squeeze=False).flat, bands, strict=True
        ):
            grid = part.subplots(len(_ROWS), len(bands[0]), squeeze=False)
            for column, model in zip(grid.T, band, strict=False):
                column[0].set_title(titles[model], size=7)
                for axes, measure in zip(column, _ROWS, strict=True):
                    _panel(
                        axes, [[row[measure] for row in boxes[model, s]] for s in samplers], looks
                    )
                    axes.set_xticks([])
                column[-1].set_xticks(range(1, len(samplers) + 1), labels, rotation=90)
            for axes in grid[:, len(band) :].flat:
                axes.remove()
            for axes, measure in zip(grid[:, 0], _ROWS, strict=True):
                axes.set_ylabel(MEASURE_TITLES[measure])
            part.align_ylabels(grid[:, 0])
        names = [*map(_long, samplers)]
        keys: list[Any] = [Patch(ec="k", lw=0.5, **look) for look in looks]
        if any(axes.texts for axes in figure.axes):
            keys.append(Line2D([], [], c="k", ls="", marker="^", ms=4, mew=0))
            names.append("chains off the scale")
        figure.legend(keys, names, loc="outside lower center", ncols=columns, columnspacing=1)


def draw_slots(rows: list[Row], outputs: list[Path]) -> None:
    """A file for each measure, with the paper's samplers and at most its eight columns.

    The axes are placed by hand, so that the columns line up when the four are stacked.
    """
    boxes, titles = by_model_and_sampler(rows), dict(islice(_titles(rows).items(), _ACROSS))
    samplers = [s for s in distinct(rows, "sampler") if s == "nuts" or _PATH_FRACTION.fullmatch(s)]
    for long, short in _SHORT.items():
        titles = {model: name.replace(long, short) for model, name in titles.items()}
    titles = {model: wrapped(name, 10 * _ACROSS // len(titles)) for model, name in titles.items()}
    above = 0.06 + 0.12 * max(name.count("\n") + 1 for name in titles.values())
    width, plot, left, ticks = 0.95 * TEXT_WIDTH, 0.95, 0.16, 0.17  # inches
    each = (width - left - 0.05) / len(titles)
    for path, measure in zip(outputs, _ROWS, strict=True):
        below = 0.48 if measure == _ROWS[-1] else 0.06
        with canvas([path], height := below + plot + above, width) as figure:
            figure.set_layout_engine("none")
            figure.text(
                0.002,
                (below + plot / 2) / height,
                MEASURE_TITLES[measure],
                rotation=90,
                va="center",
            )
            for k, (model, name) in enumerate(titles.items()):
                place = (left + k * each + ticks) / width, below / height, (each - ticks) / width
                axes = figure.add_axes((*place, plot / height))
                values = [[row[measure] for row in boxes[model, s]] for s in samplers]
                _panel(axes, values, _looks(samplers), turn=90)
                axes.set_title(name, size=7, pad=3)
                axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 4, 5, 10]))
                for label in axes.get_yticklabels():
                    label.set(rotation=90, va="center")
                named = samplers if measure == _ROWS[-1] else []
                axes.set_xticks(range(1, len(named) + 1), [*map(_short, named)], rotation=90)
