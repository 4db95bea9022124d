"""A fit as one self-contained page.

Its plots are not ArviZ's, whose grids leave panels empty, and whose rank plot since 1.0 thins a fit
that mixes badly down to a few draws, so that it looks sound.
"""

import base64
import io
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import numpy as np
from matplotlib.figure import Figure

from gist_hmc.sampling.diagnostics import varying
from gist_hmc.sampling.formats.summary import (
    labelled_names,
    some_of_each,
    summary_cells,
    summary_table,
)
from gist_hmc.sampling.problems import MAX_RHAT, MIN_ESS_PER_CHAIN, find_problems
from gist_hmc.sampling.stored import Array, StoredFit

_WIDTH, _WIDEST_PANEL, _DPI = 9.0, 4.5, 110  # inches
_RANK_BINS = 20
_STYLE: Any = {
    "text.parse_math": False,  # a name is text, whatever signs it holds
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
}


def _png(draw: Callable[[Any, Any], None], items: Sequence[Any], height: float, row: bool) -> bytes:
    """A panel of this height for each item, side by side or one under another."""
    count, image = len(items), io.BytesIO()
    size = (min(_WIDTH, _WIDEST_PANEL * count), height) if row else (_WIDTH, height * count)
    with matplotlib.rc_context(_STYLE):
        figure = Figure(size, layout="constrained")
        for k, item in enumerate(items, 1):
            draw(figure.add_subplot(*((1, count) if row else (count, 1)), k), item)
        figure.savefig(image, format="png", dpi=_DPI)
    return image.getvalue()


def traces(columns: dict[str, Array], divergent: Array) -> bytes:
    def draw(axes: Any, name: str) -> None:
        axes.plot(columns[name].T, linewidth=0.6, alpha=0.7)
        bottom = axes.get_xaxis_transform()
        axes.vlines(np.flatnonzero(divergent.any(0)), 0, 0.1, "black", transform=bottom)
        axes.set(title=name, xmargin=0)

    return _png(draw, list(columns), 1.7, row=False)


def rank_shares(values: Array, among: Array) -> Array:
    """The share of `among` that lies below each value, with ties counted half."""
    ordered = np.sort(among, None)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / (2 * among.size)


def ranks(columns: dict[str, Array]) -> bytes:
    def draw(axes: Any, name: str) -> None:
        edges, shares = np.linspace(0, 1, _RANK_BINS + 1), rank_shares(columns[name], columns[name])
        counts = np.array([np.histogram(chain, edges)[0] for chain in shares])
        chains, heights = np.arange(1, len(counts) + 1), 0.9 * counts / counts.max()
        for chain, bars in zip(chains, heights, strict=True):
            axes.stairs(chain + bars, edges, baseline=chain, fill=True, color=f"C{chain - 1}")
        axes.hlines(chains + heights.mean(), 0, 1, "black", "dashed", linewidth=0.8)
        axes.set(title=name, xlabel="rank", ylabel="chain", xmargin=0, ylim=(1, chains[-1] + 0.95))
        axes.set_xticks([0, 1], ["low", "high"])
        axes.yaxis.get_major_locator().set_params(integer=True)

    return _png(draw, list(columns), 3, row=True)


def pairs(columns: dict[str, Array], divergent: Array) -> bytes:
    def draw(axes: Any, pair: tuple[str, str]) -> None:
        y, x = (columns[name] for name in pair)
        axes.plot(x.ravel(), y.ravel(), ".", markersize=3, alpha=0.3)
        axes.plot(x[divergent], y[divergent], ".", color="#d1342f")
        axes.set(ylabel=pair[0], xlabel=pair[1])

    return _png(draw, list(itertools.combinations(columns, 2)), 3.4, row=True)


_MOST_ROWS, _MOST_PLOTTED, _MOST_PAIRED = 200, 4, 3
_LEAST_DRAWS = 10  # for a plot


def _embedded(image: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(image).decode()}"


def _badness(table: dict[str, Array], chains: int) -> Array:
    """Above 1 where R-hat or ESS is beyond its limit."""
    ess = np.fmin(table["ess_bulk"], table["ess_tail"])
    worse = np.fmax((table["r_hat"] - 1) / (MAX_RHAT - 1), MIN_ESS_PER_CHAIN * chains / ess)
    return np.nan_to_num(worse)


def _divergences(fit: StoredFit, names: list[str], candidates: Array) -> dict[str, Any]:
    """The parameters in which the divergent draws stand furthest from the rest."""
    flags = fit.stats["divergent__"]
    each = (fit.values[:, :, k] for k in candidates)
    shares = [np.median(rank_shares(draws[flags], draws)) for draws in each]
    places, columns = [], {}
    for place in np.argsort(-np.abs(np.array(shares) - 0.5), kind="stable")[:_MOST_PAIRED]:
        name, draws = names[candidates[place]], fit.values[:, :, candidates[place]]
        places.append((name, np.median(draws[flags]), np.median(draws), shares[place]))
        is_scale = draws.min() > 0 and draws.max() > 10 * draws.min()  # a funnel shows in logs
        columns[f"log({name})" if is_scale else name] = np.log(draws) if is_scale else draws
    if len(columns) == 1:
        columns["lp__"] = fit.stats["lp__"]
    return {"places": places, "pairs": _embedded(pairs(columns, flags))}


def render(fit: StoredFit) -> str:
    chains, draws, width = fit.values.shape
    table, flags = summary_table(fit, np.arange(width)), fit.stats["divergent__"]
    names = labelled_names(fit, range(width))
    usable, badness = varying(fit.values), np.zeros(width)
    badness[usable] = _badness(table, chains)[usable]
    parameters = usable[usable < (fit.parameters or width)]
    worst = parameters[np.argsort(-badness[parameters], kind="stable")[:_MOST_PLOTTED]]
    flagged = np.flatnonzero(badness > 1)
    listed = [*worst, *flagged[np.argsort(-badness[flagged])][: _MOST_ROWS // 2]]
    listed += some_of_each(fit.names, _MOST_ROWS - len(set(listed))).tolist()
    listed += range(width)
    rows = sorted(list(dict.fromkeys(listed))[:_MOST_ROWS])
    cells = summary_cells({name: column[rows] for name, column in table.items()})
    content: dict[str, Any] = {}
    if worst.size and draws >= _LEAST_DRAWS:
        plotted = {names[k]: fit.values[:, :, k] for k in worst}
        content = {"trace": _embedded(traces(plotted, flags))}
        if chains > 1:
            content["rank"] = _embedded(ranks(plotted))
        if flags.any():
            content |= _divergences(fit, names, parameters)
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        content,
        fit=fit,
        model=fit.record["model"] if fit.record else "A fit",
        chains=chains,
        draws=draws,
        problems=find_problems(fit),
        divergent=flags.sum(1).tolist(),
        worst=[names[k] for k in worst],
        headings=list(table),
        rows=[(names[k], row, badness[k] > 1) for k, row in zip(rows, cells, strict=True)],
        omitted=width - len(rows),
        max_rhat=MAX_RHAT,
        min_ess=MIN_ESS_PER_CHAIN * chains,
    )
