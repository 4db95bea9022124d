"""Stan's flat column names, and the arrays that they spell. Columns are matched by name."""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray


def bracketed(name: str) -> str:
    """`a.1.2` as `a[1,2]`. Parts of tuples and of complex numbers stay in the name."""
    if not re.fullmatch(r"\w+(\.\w+|:\d+)+", name):
        return name
    stem = re.sub(r"\.\d+", "", name)
    indices = re.findall(r"\.(\d+)", name)
    return f"{stem}[{','.join(indices)}]" if indices else stem


def layout(names: list[str]) -> dict[str, NDArray[np.intp]]:
    """For each variable, an array of its shape that holds the column of each cell."""
    cells: defaultdict[str, dict[tuple[int, ...], int]] = defaultdict(dict)
    for column, name in enumerate(names):
        stem, _, indices = name.partition("[")
        cells[stem][tuple(int(index) - 1 for index in re.findall(r"\d+", indices))] = column
    columns = {}
    for stem, variable in cells.items():
        columns[stem] = np.empty([index + 1 for index in max(variable)], np.intp)
        for cell, column in variable.items():
            columns[stem][cell] = column
    return columns
