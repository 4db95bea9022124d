"""A fit as one table, with a row for each draw: a DataFrame, and CSV."""

import csv
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gist_hmc.sampling.formats.naming import escaped, restored, sparse_fit
from gist_hmc.sampling.stored import STATISTICS, Array, StoredFit
from gist_hmc.stan.names import bracketed, variable_of
from gist_hmc.support.files import open_text

if TYPE_CHECKING:
    import pandas as pd

_INDEX, _R_INDEX = ("chain", "draw"), (".chain", ".iteration")
_CELLS_AT_ONCE = 2**16


def _header(fit: StoredFit) -> list[str]:
    renamed = escaped(fit.names, _INDEX)
    return [*_INDEX, *fit.stats, *(renamed.get(name, name) for name in fit.names)]


def _pieces(fit: StoredFit, chain: int, rows: slice) -> Iterator[Array]:
    """Some rows, as blocks of neighbouring columns of one type."""
    draws = np.arange(*rows.indices(fit.values.shape[1])) + 1
    yield np.column_stack([np.full_like(draws, chain + 1), draws])
    for column in fit.stats.values():
        yield 1 * column[chain, rows, None]
    edges = np.flatnonzero(np.diff(fit.is_integer)) + 1
    for first, block in zip([0, *edges], np.split(fit.values[chain, rows], edges, 1), strict=True):
        yield np.ascontiguousarray(block, np.int64 if fit.is_integer[first] else np.float64)


def to_dataframe(fit: StoredFit) -> "pd.DataFrame":
    import pandas as pd

    by_chain = (_pieces(fit, chain, slice(None)) for chain in range(len(fit.values)))
    frames = [pd.DataFrame(np.vstack(blocks)) for blocks in zip(*by_chain, strict=True)]
    return pd.concat(frames, axis=1).set_axis(_header(fit), axis=1)


def _as_text(block: Array) -> list[bytes]:
    """Each row, with the fewest digits that read back exactly. orjson finds them fastest."""
    import orjson

    text = orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY)
    if not (finite := np.isfinite(block)).all():
        words = [str(value).encode() for value in block[~finite].tolist()]
        text = text.replace(b"null", b"%s") % tuple(words)
    return text[2:-2].split(b"],[")


def _heading(fit: StoredFit) -> str:
    """A variable `draw` is written as draw_. One that is itself called so is told by its quotes."""
    own = {name for name in fit.names if re.fullmatch("(chain|draw)_+", name)}
    return ",".join(
        '"{}"'.format(name.replace('"', '""')) if name in own or re.search('[,"]', name) else name
        for name in _header(fit)
    )


def _variables(names: list[str], heading: str) -> list[str]:
    """Quotes mean nothing in a file that another program wrote with all names quoted."""
    quoted = set() if '"chain"' in heading else set(re.findall(r'"(\w+)"', heading))
    plain = [name for name in names if name not in quoted]
    original = dict(zip(plain, restored(plain), strict=True))
    return [original.get(name, name) for name in names]


def write_csv(fit: StoredFit, path: Path) -> None:
    chains, draws, width = fit.values.shape
    step = max(1, _CELLS_AT_ONCE // width)
    with path.open("wb") as file:
        file.write(f"{_heading(fit)}\n".encode())
        for chain in range(chains):
            for row in range(0, draws, step):
                texts = map(_as_text, _pieces(fit, chain, slice(row, row + step)))
                file.writelines(b",".join(cells) + b"\n" for cells in zip(*texts, strict=True))


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], skipinitialspace=True, delimiter=delimiter), [])
    return [cell.strip() for cell in cells]


class _Sheet(NamedTuple):
    header: list[str]
    numbers: Array  # (row, column)
    first: list[str]  # the first row, as text
    heading: str  # the header, as text
    settings: dict[str, str]  # from CmdStan's comments


def _read_sheet(path: Path) -> _Sheet:
    """It may have been through a spreadsheet or R, in any country."""
    with open_text(path) as file:
        settings: dict[str, str] = {}
        for heading in file:
            if not (named := re.match(r'"?sep=|#\s*(?:(\w+) ?= ?(\S+))?', heading)):
                break
            settings |= {named[1]: named[2]} if named[1] else {}
        else:
            raise ValueError("it has no header")
        delimiter = max(",;\t", key=heading.split("[")[0].count)

        def tidy(line: str) -> str:
            line = line.rstrip(",;\t \n")
            line = re.sub(r"\bNA\b", "nan", line) if "NA" in line else line
            if "." in line:  # then a comma in a number marks thousands, and is refused
                return line
            if delimiter != ",":
                return line.replace(",", ".")
            return (
                re.sub(r'"[^"]*"', lambda cell: cell[0].replace(",", "."), line)
                if '"' in line
                else line
            )

        lines = filter(None, (tidy(line) for line in file if not line.startswith("#")))
        if not (first := next(lines, "")):
            raise ValueError("it has no draws")
        signs: Any = {"delimiter": delimiter, "quotechar": '"', "comments": None}
        numbers = np.loadtxt(itertools.chain([first], lines), ndmin=2, **signs)
    header = _cells(heading.rstrip(",;\t \n"), delimiter)
    if numbers.shape[1] != len(header):
        raise ValueError(f"it has {len(header)} names for {numbers.shape[1]} columns")
    return _Sheet(header, numbers, _cells(first, delimiter), heading, settings)


def _by_chain(sheet: _Sheet, index: tuple[str, str]) -> Array:
    """(chain, draw, column), given the columns that number the chains and the draws."""
    table = sheet.numbers
    chain_of, draw_of = (table[:, sheet.header.index(name)] for name in index)
    lengths = np.unique(chain_of, return_counts=True)[1]
    if np.ptp(lengths):
        raise ValueError(f"its chains have different lengths, {lengths.min()} to {lengths.max()}")
    if (np.diff(order := np.lexsort([draw_of, chain_of])) != 1).any():
        table = table[order]
    return table.reshape(len(lengths), -1, len(sheet.header))


def _after_warmup(sheet: _Sheet) -> Array:
    """The one chain of a file of CmdStan's."""
    said, warmup = sheet.settings, 0
    if said.get("method", "sample") != "sample":
        raise ValueError(f"it is from CmdStan's method {said['method']}, and holds no chain")
    if said.get("save_warmup") in ("1", "true") and said.get("algorithm") != "fixed_param":
        warmup = math.ceil(int(said["num_warmup"]) / int(said.get("thin", 1)))
    if warmup >= len(sheet.numbers):
        raise ValueError("it has no draws after warm-up")
    return sheet.numbers[None, warmup:]


def read_csv(path: Path) -> StoredFit:
    """Our own table, one chain of CmdStan's, or what R writes of an `as_draws_df`."""
    sheet = _read_sheet(path)
    header, stats = sheet.header, dict[str, Array]()
    if ".log_weight" in header:
        raise ValueError("its draws are weighted; resample them first")
    # Another sampler may write CmdStan's names in any order. Only we write `accepted__`.
    is_bare = "n_leapfrog__" in header and {*_INDEX, "accepted__"}.isdisjoint(header)
    if is_ours := not (".chain" in header or header[0] == "lp__" or is_bare):
        if missing := [name for name in (*_INDEX, *STATISTICS) if name not in header]:
            raise KeyError(missing[0])
        table = _by_chain(sheet, _INDEX)
        columns = [k for k, name in enumerate(header) if name not in ("", *_INDEX, *STATISTICS)]
    else:
        table = _by_chain(sheet, _R_INDEX) if ".chain" in header else _after_warmup(sheet)
        columns = [k for k, name in enumerate(header) if not re.fullmatch(r"|\..*|.*__", name)]
    for name, statistic in STATISTICS.items():
        unknown = np.nan if statistic.dtype is float else name == "accepted__"
        column = (
            table[..., header.index(name)] if name in header else np.full(table.shape[:2], unknown)
        )
        stats[name] = column.astype(statistic.dtype)
    names = [header[k] for k in columns]
    names = _variables(names, sheet.heading) if is_ours else list(map(bracketed, names))
    floats = {
        variable_of(name)
        for name, k in zip(names, columns, strict=True)
        if not re.fullmatch(r"-?\d{1,15}", sheet.first[k]) or (table[..., k] % 1).any()
    }
    is_block = bool(columns) and columns[0] + len(columns) == len(header)
    values = table[..., columns[0] :] if is_block else table[..., columns]
    return sparse_fit(names, values, stats, {variable_of(name) for name in names} - floats)
