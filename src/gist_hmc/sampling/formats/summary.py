"""A fit's summary for people to read: as text within 80 columns, and as a notebook's table.

Numbers have digits down to the Monte Carlo error and no further.
"""

import html
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from gist_hmc.sampling.diagnostics import SUMMARY, summarize
from gist_hmc.sampling.problems import find_problems
from gist_hmc.sampling.stored import Array, StoredFit
from gist_hmc.stan.names import variable_of
from gist_hmc.support import arguments
from gist_hmc.support.progress import announced

_FIXED = {"ess_bulk": ".0f", "ess_tail": ".0f", "r_hat": ".3f"}
_MOST_DECIMALS, _MOST_WHOLE_DIGITS = 5, 7  # beyond these, an exponent is shorter
_ROUNDING = 1e-14  # a relative spread under this is that of a constant


def _exponent(value: float) -> int:
    return int(f"{value:.0e}".partition("e")[2])  # after rounding, so that 0.096 counts as 0.1


def to_error(value: float, error: float) -> str:
    """Its last digit is in the place of the error's first: 2020.31 ± 0.12 gives 2020.3."""
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return f"{value:z.7g}"
    place = _exponent(max(error, _ROUNDING * abs(value)))
    if -_MOST_DECIMALS <= place <= 0 or (place > 0 and abs(value) < 10**_MOST_WHOLE_DIGITS):
        return f"{value:z.{max(0, -place)}f}"
    if not (rounded := round(value, -place)):
        return "0"
    digits = math.floor(math.log10(abs(rounded))) - place
    return (
        f"{rounded:.{-place}f}" if place < 0 and abs(rounded) >= 1e-3 else f"{rounded:.{digits}e}"
    )


def _row(row: Mapping[str, float]) -> tuple[str, ...]:
    if row["sd"] <= _ROUNDING * abs(row["mean"]):
        row = {**row, "sd": 0.0, "mcse_mean": 0.0}
    # A heavy tail makes the mean far less certain than the quantiles. They keep enough digits to
    # differ from each other, and those of a positive quantity keep two.
    error, quantiles = row["mcse_mean"], [row[name] for name in row if name.endswith("%")]
    low, high = min(quantiles, default=0), max(quantiles, default=0)
    cells = []
    for name, value in row.items():
        finest = error
        if name.endswith("%") and math.isfinite(high - low):
            second_digit = (
                10 ** (math.floor(math.log10(abs(value))) - 1) if low * high > 0 else error
            )
            finest = min(error, second_digit, (high - low) / 10 or error)
        cells.append(f"{value:{_FIXED[name]}}" if name in _FIXED else to_error(value, finest))
    return tuple(cells)


def summary_cells(table: Mapping[str, Any]) -> list[tuple[str, ...]]:
    """A row of text for each row of a summary."""
    rows = zip(*(map(float, table[name]) for name in table), strict=True)
    return [_row(dict(zip(table, row, strict=True))) for row in rows]


_WIDTH = 80
_ROWS_IN_A_NOTEBOOK = 20


def summary_table(fit: StoredFit, columns: Array, quantiles: Any = None) -> dict[str, Array]:
    """`quantiles` are shares, one or several, in place of 0.05, 0.5 and 0.95."""
    which: tuple[str, ...] = SUMMARY
    if quantiles is not None:
        listed = isinstance(quantiles, Iterable) and not isinstance(quantiles, str)
        given = quantiles if listed else [quantiles]
        shares = [arguments.between("quantiles", share, 0, 1) for share in given]
        mean, sd, *checks = (name for name in SUMMARY if not name.endswith("%"))
        which = (mean, sd, *(f"{100 * share:.12g}%" for share in shares), *checks)
    with announced(f"summarizing {len(columns):,} columns"):
        return summarize(fit.values, which, columns)


def _as_words(coordinate: Any) -> list[str]:
    labels = np.asarray(coordinate)
    if labels.dtype.kind == "M":
        return list(np.datetime_as_string(labels, unit="auto"))
    if labels.dtype.kind == "m":
        import pandas as pd

        return list(pd.to_timedelta(labels).astype(str))
    return [" ".join(str(label).split()) for label in labels.tolist()]  # each on one line


def labelled_names(fit: StoredFit, columns: Iterable[int]) -> list[str]:
    """Such as theta[C] for theta[3]. An axis whose labels are not distinct keeps its numbers."""
    labels = fit.labels
    dims, coords = dict(labels.get("dims") or {}), labels.get("coords") or {}
    for group in ("log_likelihood", "posterior_predictive"):  # dims may go by the name there
        moved = (labels.get(group) or {}).items()
        dims |= {variable: dims[name] for name, variable in moved if name in dims}
    words = {dim: _as_words(coordinate) for dim, coordinate in coords.items()}
    words = {dim: each for dim, each in words.items() if len(set(each)) == len(each)}
    names = []
    for k in columns:
        stem, bracket, rest = fit.names[k].partition("[")
        indices = rest.removesuffix("]").split(",") if bracket else []
        for axis, dim in enumerate(dims.get(stem, ())[: len(indices)]):
            if dim in words:
                indices[axis] = words[dim][int(indices[axis]) - 1]
        names.append(f"{stem}[{','.join(indices)}]" if bracket else stem)
    return names


def _lines(columns: Sequence[Sequence[str]], gap: int) -> list[str]:
    widths = [max(map(len, column)) for column in columns]
    return [
        (" " * gap).join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in zip(*columns, strict=True)
    ]


def _fits(columns: Sequence[Sequence[str]], gap: int) -> bool:
    return sum(max(map(len, column)) + gap for column in columns) - gap <= _WIDTH


def as_text(names: Sequence[str], table: Mapping[str, Any]) -> str:
    """Squeezed if that is enough, and otherwise continued below, the diagnostics apart."""
    rows = [(name, *cells) for name, cells in zip(names, summary_cells(table), strict=True)]
    first, *rest = zip(("", *table), *rows, strict=True)
    short = [(heading.removesuffix("_mean"), *cells) for heading, *cells in rest]
    for columns, gap in ((rest, 2), (rest, 1), (short, 1)):
        if _fits([first, *columns], gap):
            return "\n".join(_lines([first, *columns], gap))
    blocks = [[first]]
    for column in rest:
        is_full = column[0] == "mcse_mean" or not _fits([*blocks[-1], column], 2)
        if is_full and len(blocks[-1]) > 1:
            blocks.append([first])
        blocks[-1].append(column)
    return "\n\n".join("\n".join(_lines(block, 2)) for block in blocks)


def as_html(names: Sequence[str], table: Mapping[str, Any]) -> str:
    def cells(tag: str, texts: Iterable[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    body = "".join(
        f"<tr>{cells('th', [name])}{cells('td', row)}</tr>"
        for name, row in zip(names, summary_cells(table), strict=True)
    )
    head = cells("th", ["", *table])
    return f'<table class="dataframe"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def some_of_each(names: Sequence[str], most: int) -> Array:
    """The rows of a shortened summary: the first cells of every variable, in equal shares."""
    seen, ranks = Counter[str](), []
    for variable in map(variable_of, names):
        ranks.append(seen[variable])
        seen[variable] += 1
    return np.sort(np.argsort(ranks, kind="stable")[: max(most, len(seen))])


def summary_text(fit: StoredFit, columns: Array, quantiles: Any = None) -> str:
    return as_text(labelled_names(fit, columns), summary_table(fit, columns, quantiles))


def notebook_html(fit: StoredFit) -> str:
    """What was run, any reasons to distrust it, and the first rows of its summary."""
    chains, draws, width = fit.values.shape
    columns = some_of_each(fit.names, _ROWS_IN_A_NOTEBOOK)
    seed = "" if fit.seed is None else f", seed {fit.seed}"
    about = html.escape(f"{chains} × {draws} draws, sampler {fit.sampler}{seed}")
    parts = [f"<p><b>Fit</b>: {about}</p>"]
    parts += [f"<p><b>Warning</b>: {html.escape(text)}.</p>" for text in find_problems(fit)]
    parts.append(as_html(labelled_names(fit, columns), summary_table(fit, columns)))
    if more := width - len(columns):
        parts.append(f"<p>… and {more:,} more rows, which <code>summary()</code> gives.</p>")
    return "".join(parts)
