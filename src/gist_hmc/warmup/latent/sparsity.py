"""The nonzeros of the block's Hessian, their values from a few gradients, and their factor's.

Coordinates that share no row of the Hessian have one colour, and are nudged together (Curtis,
Powell and Reid 1974). A hub, such as a mean on which many coordinates depend, has a colour of its
own, and its row is read from its column.
"""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.hmc.latent_map import Pattern
from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.latent.local import NUDGE, LocalApproximation
from gist_hmc.warmup.options import LATENT

_BRANCHES = 4  # into which a range of columns is split at each level of the search
_NEGLIGIBLE = 1e-9  # a partial correlation: above rounding, and far below any that matters


class Sparsity(NamedTuple):
    """Indices are places in the block. Each entry is listed once, as it is read."""

    rows: Any
    columns: Any
    colours: Any  # for each column
    hubs: Any  # whether each is one


def _colour(rows: Any, columns: Any, size: int) -> Any:
    """Greedily, so that no row has two columns of one colour. A row's colours are an int's bits."""
    order = np.argsort(columns, kind="stable")
    ends = np.searchsorted(columns[order], np.arange(size + 1)).tolist()
    members, taken, colours = rows[order].tolist(), [0] * (rows.max(initial=0) + 1), []
    for column in range(size):
        its_rows, used = members[ends[column] : ends[column + 1]], 0
        for row in its_rows:
            used |= taken[row]
        free = ~used & (used + 1)
        for row in its_rows:
            taken[row] |= free
        colours.append(free.bit_length() - 1)
    return np.array(colours)


def _responds(local: LocalApproximation, block: Any, colours: Any) -> Any:
    """For each colour, which gradients change when its columns move. Colour −1 stays."""
    moved = np.flatnonzero(colours >= 0)
    points = np.tile(local.draw, (colours.max() + 2, 1))
    sd = local.conditional_sd[block]
    points[colours[moved], block[moved]] += sd[moved] * local.rng.uniform(0.05, 0.1, moved.size)
    g = local.gradients(points)[:, block] * sd
    return ~(np.abs(g[:-1] - g[-1]) <= _NEGLIGIBLE * (0.1 + np.abs(g[-1])))


def find_sparsity(local: LocalApproximation, block: Any) -> Sparsity | None:
    """By splitting the ranges of columns to which each row responds. None if it is dense."""
    size, width = block.size, _BRANCHES
    while width < size:
        width *= _BRANCHES
    rows, ranges, hubs = np.arange(size), np.zeros(size, int), np.zeros(size, bool)
    while width > 1:
        width //= _BRANCHES
        parts = np.arange(-(-size // width))
        parents = _colour(rows, ranges, parts[-1] // _BRANCHES + 1)
        colours = _BRANCHES * parents[parts // _BRANCHES] + parts % _BRANCHES
        responds = _responds(local, block, colours[np.arange(size) // width])
        ranges = (_BRANCHES * ranges[:, None] + np.arange(_BRANCHES)).ravel()
        rows, ranges = np.repeat(rows, _BRANCHES)[ranges < parts.size], ranges[ranges < parts.size]
        kept = responds[colours[ranges], rows]
        hubs |= np.bincount(rows[kept], minlength=size) > LATENT.hub_degree
        if hubs.sum() > LATENT.most_hubs:
            return None
        rows, ranges = rows[kept & ~hubs[rows]], ranges[kept & ~hubs[rows]]
    dense = np.flatnonzero(hubs)
    if dense.size:
        which, touched = np.nonzero(_responds(local, block, np.where(hubs, hubs.cumsum() - 1, -1)))
        rows, ranges = np.append(rows, touched), np.append(ranges, dense[which])
    return _with_fewest_colours(rows, ranges, size)


def _with_fewest_colours(rows: Any, columns: Any, size: int) -> Sparsity:
    keys = np.unique(
        [*(rows * size + columns), *(columns * size + rows), *np.arange(size) * (size + 1)]
    )
    rows, columns = np.divmod(keys, size)
    degrees = np.bincount(rows)
    ranked = np.argsort(-degrees, kind="stable")
    hubs = np.zeros(size, bool)
    hubs[ranked[: np.argmin(np.arange(size) + degrees[ranked])]] = True
    sparse = ~hubs[rows] & ~hubs[columns]
    colours = _colour(rows[sparse], columns[sparse], size)
    colours[hubs] = colours.max() + 1 + np.arange(hubs.sum())
    once = np.where(hubs[rows] == hubs[columns], rows >= columns, hubs[columns])
    return Sparsity(rows[once], columns[once], colours, hubs)


def curvature(
    local: LocalApproximation, block: Any, sparsity: Sparsity, x: Vector
) -> tuple[Vector, Vector]:
    """At a point: the entries of the negative Hessian, and the block's gradient."""
    points = np.tile(x, (sparsity.colours.max() + 2, 1))
    points[sparsity.colours, block] += NUDGE * local.conditional_sd[block]
    nudges = points[sparsity.colours, block] - x[block]  # as rounded
    g = local.gradients(points)[:, block]
    rise = g[sparsity.colours[sparsity.columns], sparsity.rows] - g[-1, sparsity.rows]
    return -rise / nudges[sparsity.columns], g[-1]


def _filled(sparsity: Sparsity, order: Any, most_work: float) -> Pattern | None:
    """Eliminating a column joins all its neighbours, which the first of them inherits."""
    size, place = order.size, np.argsort(order)
    below: list[set[int]] = [{size} for _ in range(size)]
    ends = np.sort([place[sparsity.columns], place[sparsity.rows]], axis=0)
    for column, row in zip(*ends[:, ends[0] < ends[1]].tolist(), strict=True):
        below[column].add(row)
    columns, work = [], 0
    for column, rows in enumerate(map(sorted, below)):
        if len(rows) > 1:
            below[rows[0]].update(rows[1:])
        columns.append((column, *rows))
        if (work := work + len(rows) * (len(rows) + 1) // 2) > most_work:
            return None
    starts = np.cumsum([0, *map(len, columns)])
    return Pattern(order, starts, np.fromiter(chain.from_iterable(columns), np.int64))


def _minimum_degree(sparsity: Sparsity) -> Any:
    """SuperLU's ordering. Hubs, which would make it slow, are left out and come last."""
    from scipy.sparse import csc_array, eye_array
    from scipy.sparse.linalg import splu

    rows, columns, _, hubs = sparsity
    kept, size = ~hubs[columns] & (rows != columns), hubs.size
    ends = rows[kept].astype(np.intc), columns[kept].astype(np.intc)
    links = csc_array((np.ones(kept.sum()), ends), (size, size))
    dominant = csc_array(size * eye_array(size) - links - links.T)
    place = splu(dominant, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).perm_c
    return np.argsort(place + size * hubs)


def plan_elimination(sparsity: Sparsity, most_work: float) -> Pattern | None:
    """None if the factor would take more products than `most_work`. `order` is within the block."""
    size = sparsity.hubs.size
    degrees = np.bincount(np.append(sparsity.rows, sparsity.columns))
    simple = _filled(sparsity, np.argsort(degrees, kind="stable"), most_work)
    if simple and simple.rows.size == sparsity.rows.size + size:  # no fill, so no order is better
        return simple
    return _filled(sparsity, _minimum_degree(sparsity), most_work)
