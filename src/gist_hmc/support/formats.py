"""Numbers and tables as people read them. No experiment imports this, so no edit reruns one."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from gist_hmc.support.tables import Row


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([str(cell).replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def plus_minus(value: float, se: float) -> str:
    """A value to the digits that its standard error supports."""
    if math.isnan(value):
        return "–"
    if not se > 1e-9 * abs(value):
        return f"{value:.4g}"
    digits = max(0, -math.floor(math.log10(se / 2)))
    return f"{value:.{digits}f} ± {se:.{digits}f}"


def with_error(row: Row, column: str) -> str:
    return plus_minus(row[column], row[f"{column}_se"])
