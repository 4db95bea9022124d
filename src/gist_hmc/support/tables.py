"""Result tables: lists of rows, stored as CSV, and means of their columns with standard errors."""

import csv
import io
import math
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from gist_hmc.support.files import read_text, write_text

Row = dict[str, Any]
_ALWAYS_TEXT = {"model", "sampler", "id", "paper", "measured", "uncertainty", "section", "parent"}
_ALWAYS_TEXT |= {
    "options",
    "bias_in",
    "verdict_authors",
    "measured_authors",
    "uncertainty_authors",
    "within_noise_authors",
}
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\n])")
_NUMBER = re.compile(r"[+-]?\d*\.?\d+(e[+-]?\d+)?")


def _needs_guard(text: str) -> bool:
    """Whether a spreadsheet would run this text, or it looks guarded already by an apostrophe."""
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(f"{value:.10g}"))
    if isinstance(value, str):
        text = re.sub(r"\r\n?", "\n", value)  # the writer leaves a bare return unquoted
        return f"'{text}" if _needs_guard(text) else text
    return value


def _value(column: str, cell: str) -> Any:
    if cell.startswith("'") and _needs_guard(cell[1:]):
        return cell[1:]
    if column in _ALWAYS_TEXT:
        return cell
    for kind in (int, float):
        try:
            return kind(cell or "nan")
        except ValueError:
            continue
    return {"True": True, "False": False}.get(cell, cell)


def write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    text = io.StringIO()
    columns = list(dict.fromkeys(column for row in rows for column in row))
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows({column: _cell(value) for column, value in row.items()} for row in rows)
    write_text(path, text.getvalue())


def read_table(*paths: Path) -> list[Row]:
    """The rows of these files in turn. An empty cell is NaN."""
    return [
        {column: _value(column, cell) for column, cell in row.items()}
        for path in paths
        for row in csv.DictReader(io.StringIO(read_text(path)))
    ]


def select(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[column] == value for column, value in wanted.items())]


def distinct(rows: Iterable[Row], column: str) -> list[Any]:
    """A column's values, in order of first appearance."""
    return list(dict.fromkeys(row[column] for row in rows))


def mean_and_se(values: Iterable[float]) -> tuple[float, float]:
    """The mean of independent values and its standard error."""
    values = [float(value) for value in values]
    mean = statistics.fmean(values)
    if len(values) < 2:
        return mean, math.nan
    squares = math.fsum((value - mean) ** 2 for value in values)
    return mean, math.sqrt(squares / (len(values) - 1) / len(values))


def averages(rows: Sequence[Row], columns: Iterable[str]) -> Row:
    """Each column's mean over independent rows, with its standard error as `<column>_se`."""
    summary: Row = {}
    for column in columns:
        summary[column], summary[f"{column}_se"] = mean_and_se(row[column] for row in rows)
    return summary
