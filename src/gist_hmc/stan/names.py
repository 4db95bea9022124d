"""Stan's flat column names, and the arrays that they spell. Columns are matched by name."""

import math
import re
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

_INDICES = re.compile(r"(\d+(, ?\d+)*)?\]")


def bracketed(name: str) -> str:
    """`a.1.2` as `a[1,2]`. Parts of tuples and of complex numbers stay in the name."""
    stem, _, rest = name.partition(".")
    if stem.isidentifier() and rest.replace(".", "").isdecimal():
        return f"{stem}[{rest.replace('.', ',')}]"
    if not re.fullmatch(r"\w+(\.\w+|:\d+)+", name):
        return name
    stem = re.sub(r"\.\d+", "", name)
    indices = re.findall(r"\.(\d+)", name)
    return f"{stem}[{','.join(indices)}]" if indices else stem


def split_name(column: str) -> tuple[str, tuple[int, ...]]:
    """`a[1,2]` as ("a", (0, 1)). Outside Stan a variable's own name may hold brackets too."""
    stem, bracket, indices = column.rpartition("[")
    if bracket and _INDICES.fullmatch(indices):
        return stem, tuple(int(index) - 1 for index in indices[:-1].split(",") if index)
    return column, ()


def column_names(variable: str, shape: tuple[int, ...]) -> list[str]:
    """With the last index fastest. A scalar that is itself called `b[0]` is spelled `b[0][]`."""
    if not shape:
        return [variable if variable_of(variable) == variable else f"{variable}[]"]
    cells = (",".join(str(k + 1) for k in cell) for cell in np.ndindex(shape))
    return [f"{variable}[{cell}]" for cell in cells]


def layout(names: list[str]) -> dict[str, NDArray[np.intp]]:
    """For each variable, an array of its shape that holds the column of each cell.

    Where only some cells of a variable were kept, each of them is a variable of its own.
    """
    cells: defaultdict[str, dict[tuple[int, ...], int]] = defaultdict(dict)
    for column, name in enumerate(names):
        stem, cell = split_name(name)
        cells[stem][cell] = column
    columns: dict[str, NDArray[np.intp]] = {}
    for stem, variable in cells.items():
        shape = [max(axis) + 1 for axis in zip(*variable, strict=True)]
        if math.prod(shape) > len(variable):
            columns |= {names[column]: np.array(column, np.intp) for column in variable.values()}
            continue
        columns[stem] = np.empty(shape, np.intp)
        for cell, column in variable.items():
            columns[stem][cell] = column
    return columns


def variable_of(column: str) -> str:
    """`a[1,2]` as `a`."""
    return split_name(column)[0]


def whole_name(name: str) -> str:
    """The declared variable that a part of a tuple or of a complex number belongs to."""
    return re.split("[.:]", name)[0]


def steps_to(path: str) -> list[int | str]:
    """The way to a cell in Stan's JSON: for `t.2:1.imag`, [1, "1", 1]."""
    steps = re.findall(r"([.:])(\w+)", path.replace(".real", ".1").replace(".imag", ".2"))
    return [int(step) - 1 if sign == "." else step for sign, step in steps]


def nested(paths: list[str], values: list[float]) -> dict[str, Any]:
    """Cells as Stan's JSON arranges them: arrays, with tuples as dicts and complex as pairs."""
    tree: dict[Any, Any] = {}
    for path, value in zip(paths, values, strict=True):
        *way, last = whole_name(path), *steps_to(path)
        branch = tree
        for step in way:
            branch = branch.setdefault(step, {})
        branch[last] = value

    def gathered(branch: Any) -> Any:
        if not isinstance(branch, dict):
            return branch
        if 0 not in branch:
            return {key: gathered(part) for key, part in branch.items()}
        items = [gathered(branch[k]) for k in range(len(branch))]
        return items if isinstance(items[0], dict | list) else np.array(items)

    return gathered(tree)
