"""Rank-normalized R-hat, ESS and MCSE (Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021).

The values are ArviZ's, which the tests hold them to, except that ArviZ takes a column of very small
numbers for a constant. It also takes a second to import and goes column by column; here a block
of columns shares each sort and transform. Blocks are (column, chain, draw).
"""

import functools
import math
from statistics import NormalDist
from typing import Any

import numpy as np

from gist_hmc.support.arrays import Vector

SUMMARY = ("mean", "sd", "5%", "50%", "95%", "mcse_mean", "ess_bulk", "ess_tail", "r_hat")
_LEAST_DRAWS = 4
_NUMBERS_A_BLOCK = 2**16  # it and its temporaries stay in the processor's cache
_FIRST_LAGS = 24  # most columns need no more, and summing these is cheaper than a transform


@functools.lru_cache(maxsize=2)
def _normal_scores(size: int) -> Vector:
    """For the ranks 1, 1½, 2, … `size`; ties share their mean rank."""
    shares = (np.arange(size) / 2 + 5 / 8) / (size + 1 / 4)
    lower = np.fromiter(map(NormalDist().inv_cdf, shares.tolist()), float, size)
    return np.concatenate([lower, -lower[-2::-1]])


def _sort(rows: Vector) -> tuple[Vector, Any]:
    """Each row in order, and the flat index that each value came from.

    Sorting numbers is three times faster than sorting indices, so each number carries its index
    in its last bits. The few rows in which those bits mattered are then put right.
    """
    size = rows.shape[1]
    mask, offsets = (1 << size.bit_length()) - 1, np.arange(0, rows.size, size)[:, None]
    bits = rows.view(np.int64)
    keys = bits >> 63
    keys &= np.iinfo(np.int64).max
    keys ^= bits  # integers in the order of the floats
    keys &= ~mask
    keys |= np.arange(size)
    keys.sort(1)
    keys &= mask
    keys += offsets
    ordered = rows.take(keys)
    for row in np.flatnonzero(~(ordered[:, 1:] >= ordered[:, :-1]).all(1)):
        mended = ordered[row].argsort(kind="stable")
        keys[row], ordered[row] = keys[row, mended], ordered[row, mended]
    return ordered, keys


def _rank_normalized(ordered: Vector, origins: Any) -> Vector:
    size = ordered.shape[1]
    table, result = _normal_scores(size), np.empty(ordered.size)
    repeats = np.zeros(ordered.size + 1, bool)
    np.equal(ordered[:, 1:], ordered[:, :-1], out=repeats[:-1].reshape(-1, size)[:, 1:])
    scores = np.tile(table[::2], len(ordered))
    edges = np.flatnonzero(repeats[1:] != repeats[:-1])  # the first and last of each tie
    firsts, lasts = edges[::2], edges[1::2]
    shared = table.take(firsts + lasts - firsts // size * (2 * size))
    scores[firsts] = scores[lasts] = shared
    if (long := np.flatnonzero(lasts - firsts > 1)).size:
        inner = repeats[1:] & repeats[:-1]
        scores[inner] = shared[long].repeat(lasts[long] - firsts[long] - 1)
    result[origins.ravel()] = scores
    return result


def _split(block: Any) -> Any:
    """Each chain as two, without the middle draw of an odd number."""
    columns, chains, draws = block.shape
    if draws % 2:
        block = np.delete(block, draws // 2, axis=2)
    return block.reshape(columns, 2 * chains, draws // 2)


def _rhat(block: Vector) -> Vector:
    draws, means = block.shape[2], block.mean(2, keepdims=True)
    centred = (block - means).reshape(len(block), -1)
    within = np.vecdot(centred, centred) / (block.shape[1] * (draws - 1))
    return np.sqrt(means.var((1, 2), ddof=1) / within + (draws - 1) / draws)


def _early_products(spaced: Vector) -> Vector:
    """Σ xₜ xₜ₊ₖ over all chains, for the first lags k. Zeros keep the chains apart."""
    joined = spaced.reshape(len(spaced), -1)
    shape = (len(joined), _FIRST_LAGS, joined.shape[1] - _FIRST_LAGS)
    shifted: Vector = np.ndarray(shape, float, joined, strides=(joined.strides[0], 8, 8))
    return np.vecdot(shifted[:, :1], shifted)


def _all_products(spaced: Vector) -> Vector:
    draws = spaced.shape[2] - _FIRST_LAGS
    length = min(odd << ((2 * draws - 1) // odd).bit_length() for odd in (1, 3, 5))
    spectrum = np.fft.rfft(spaced, length)
    return np.fft.irfft((spectrum.real**2 + spectrum.imag**2).sum(1), length)[:, :draws]


def _autocorrelation_time(rho: Vector, draws: int) -> tuple[Vector, Any]:
    """By Geyer's initial monotone sequence, and whether the given lags were enough for it."""
    rho[:, 0], most = 1, max(1, (draws - 1) // 2)
    count = min(most, rho.shape[1] // 2)
    pairs = rho[:, : 2 * count : 2] + rho[:, 1 : 2 * count : 2]
    ends = ~(pairs > 0)
    ends[:, -1] |= count == most
    last, rows = ends.argmax(1), np.arange(len(rho))
    total = np.minimum.accumulate(pairs, 1).sum(1, where=np.arange(count) < last[:, None])
    even = rho[rows, 2 * last]
    time = 2 * total - 1 + np.where((even > 0) | (pairs[rows, last] >= 0), even, 0)
    return np.where(np.isnan(pairs[:, 0]), np.nan, time), ends.any(1)


def _ess(block: Any, is_constant: Any = None) -> Vector:
    columns, chains, draws = block.shape
    size, spaced = chains * draws, np.empty((columns, chains, draws + _FIRST_LAGS))
    spaced[..., :draws], spaced[..., draws:] = block, 0
    means = spaced.sum(2, keepdims=True) / draws
    spaced -= means
    spaced[..., draws:] = 0
    between, covariance = means.var(1, ddof=1), _early_products(spaced) / size
    within, total = covariance[:, :1] * draws / (draws - 1), covariance[:, :1] + between
    time, settled = _autocorrelation_time(1 - (within - covariance) / total, draws)
    if (rest := ~settled).any():
        rho = 1 - (within[rest] - _all_products(spaced[rest]) / size) / total[rest]
        time[rest] = _autocorrelation_time(rho, draws)[0]
    is_constant = total[:, 0] == 0 if is_constant is None else is_constant
    return np.where(is_constant, size, size / np.maximum(time, 1 / math.log10(size)))


class _Columns:
    """A block of columns, with what its statistics share."""

    def __init__(self, block: Vector):
        self._block, self._pooled = block, block.reshape(len(block), -1)
        self._split = _split(block)

    @functools.cached_property
    def _ordered(self) -> Vector:
        return np.sort(self._pooled, 1) if self._block.shape[2] % 2 else self._sorted_split[0]

    @functools.cached_property
    def _sorted_split(self) -> tuple[Vector, Any]:
        return _sort(self._split.reshape(len(self._split), -1))

    @functools.cached_property
    def _scores(self) -> Vector:
        return _rank_normalized(*self._sorted_split).reshape(self._split.shape)

    @functools.cached_property
    def _unit(self) -> Vector:
        """A power of two near each column's largest size.

        In that unit no square underflows or overflows, and dividing by it changes no digit.
        """
        largest = np.maximum(self._pooled.max(1, initial=0), -self._pooled.min(1, initial=0))
        return np.ldexp(0.5, np.frexp(largest)[1])

    @functools.cached_property
    def _sd(self) -> Vector:
        centred = self._pooled / self._unit[:, None]
        centred -= centred.mean(1, keepdims=True)
        return self._unit * np.sqrt(np.vecdot(centred, centred) / (centred.shape[1] - 1))

    def _mcse_mean(self) -> Vector:
        ordered = self._sorted_split[0]
        is_constant = (ordered[:, -1] - ordered[:, 0]) / self._unit < np.finfo(float).resolution
        return self._sd / np.sqrt(_ess(self._split / self._unit[:, None, None], is_constant))

    def _quantile(self, share: float) -> Vector:
        place = share * (self._ordered.shape[1] - 1)
        low, high = self._ordered[:, math.floor(place)], self._ordered[:, math.ceil(place)]
        return np.where(low == high, low, low + (high - low) * (place % 1))

    def _r_hat(self) -> Vector:
        _, chains, draws = self._block.shape
        if chains == 1:  # ArviZ gives none
            halves = self._block[:, 0, : draws - draws % 2].reshape(-1, 2, draws // 2)
            return _Columns(halves).compute("r_hat")
        ordered, origins = self._sorted_split
        middle = ordered.shape[1] // 2
        median = ordered[:, middle - 1 : middle + 1].mean(1, keepdims=True)
        folded, places = _sort(np.abs(ordered - median))
        bulk = _rhat(self._scores)
        tail = _rhat(_rank_normalized(folded, origins.take(places)).reshape(self._split.shape))
        return np.where(tail > bulk, tail, bulk)

    def compute(self, name: str) -> Vector:
        match name:
            case "mean":
                return self._pooled.mean(1)
            case "sd":
                return self._sd
            case _ if name.endswith("%"):
                return self._quantile(float(name[:-1]) / 100)
            case _ if self._block.shape[2] < _LEAST_DRAWS:
                return np.full(len(self._block), np.nan)
            case "mcse_mean":
                return self._mcse_mean()
            case "ess_bulk":
                return _ess(self._scores)
            case "ess_tail":
                below = (self._block <= self._quantile(q)[:, None, None] for q in (0.05, 0.95))
                return np.minimum(*(_ess(_split(flags)) for flags in below))
            case "r_hat":
                return self._r_hat()
        raise KeyError(name)


def _gather(draws: Vector, columns: Any) -> Vector:
    """Neighbours are copied out first: a transposition across wide rows misses the cache."""
    adjacent = (np.diff(columns) == 1).all()
    part = draws[:, :, columns[0] : columns[-1] + 1].copy() if adjacent else draws[:, :, columns]
    return np.ascontiguousarray(part.transpose(2, 0, 1), float)


def summarize(draws: Vector, which: tuple[str, ...], columns: Any = None) -> dict[str, Vector]:
    """Statistics named as in SUMMARY, for each column of (chain, draw, column) or those listed."""
    columns = np.arange(draws.shape[2]) if columns is None else np.asarray(columns, np.intp)
    results = {name: np.empty(len(columns)) for name in which}
    step = max(1, _NUMBERS_A_BLOCK // max(1, draws.shape[0] * draws.shape[1]))
    for first in range(0, len(columns), step):
        chosen = slice(first, first + step)
        block = _gather(draws, columns[chosen])
        statistics, has_gaps = _Columns(block), np.isnan(block).any((1, 2))
        with np.errstate(all="ignore"):
            for name in which:
                results[name][chosen] = np.where(has_gaps, np.nan, statistics.compute(name))
    return results


def diagnose(draws: Vector, *which: str) -> dict[str, Any]:
    """Some of ess_bulk, ess_tail, r_hat and mcse_mean for each column of (chain, draw, column).

    A column that is constant or has gaps gets NaN. A single chain is compared with itself, halved.
    """
    if len(draws) == 1:
        half = draws.shape[1] // 2
        draws = draws[0, : 2 * half].reshape(2, half, draws.shape[2])
    results = {name: np.full(draws.shape[2], np.nan) for name in which}
    if draws.shape[1] >= _LEAST_DRAWS:
        usable = varying(draws)
        for name, values in summarize(draws, which, usable).items():
            results[name][usable] = values
    return results


def varying(draws: Vector) -> Any:
    """The columns that are finite and not constant."""
    low, high = draws.min((0, 1)), draws.max((0, 1))
    return np.flatnonzero(np.isfinite(low) & np.isfinite(high) & (low < high))
