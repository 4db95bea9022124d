"""Whitening a latent block x given a few hyperparameters u.

    x = anchor + Q(u)⁻¹ r(u) + L⁻ᵀ D^−½ w,    L D Lᵀ = Q(u) = Σₘ φₘ(u) Qₘ,    r(u) = Σₘ φₘ(u) rₘ.

If x is normal given u, with precision Q, then w is a standard normal whatever u is. Otherwise the
map fits less well, but it is still one to one, and its Jacobian Π Dⱼ^−½ is in the density.

A sum of exponentials that fits near the draws may be a wall farther out. So beyond the limits
within which it was checked, the map sees each uₖ level off: limit + margin · tanh(excess / margin).

r is stored as a last row of Q, so that factoring Q also solves L⁻¹r. In the compiled code, a
name that ends in `_bar` is the derivative of the log density with respect to that quantity.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from gist_hmc.hmc.compiled import addresses, compiled, doubles, pointer
from gist_hmc.hmc.machine_code import c_function
from gist_hmc.hmc.orbit import add_multiple, copy, dot
from gist_hmc.hmc.target import DENSITY_SIGNATURE, call_bridgestan
from gist_hmc.support.arrays import Vector


class Pattern(NamedTuple):
    """Where the factor may be nonzero, by columns. Each has its diagonal first and r's row last."""

    order: Any  # the coordinate of each column
    starts: Any  # where each column's entries begin, and where the last one's end
    rows: Any  # of each entry, ascending within a column

    @property
    def columns(self) -> Any:
        return np.repeat(np.arange(self.order.size), np.diff(self.starts))

    def find(self, rows: Any, columns: Any) -> Any:
        """The entry at each row and column, or −1."""
        height = self.order.size + 1
        keys, wanted = self.columns * height + self.rows, columns * height + rows
        places = np.searchsorted(keys, wanted).clip(max=keys.size - 1)
        return np.where(keys[places] == wanted, places, -1)

    def updates(self) -> Any:
        """The entry that each product of two entries of a column changes, in the factor's order."""
        ends = self.starts[1:][self.columns]
        entries = np.arange(self.rows.size)
        first = np.flatnonzero((self.rows != self.columns) & (entries < ends - 1))
        counts = ends[first] - first
        second = np.arange(counts.sum()) + np.repeat(ends[first] - counts.cumsum(), counts)
        return self.find(self.rows[second], np.repeat(self.rows[first], counts))


class Terms(NamedTuple):
    """φₘ(u) = Πₖ exp(rateₘₖ (uₖ − centreₖ)) logistic(uₖ)^powerₘₖ.

    Programs reach a positive parameter by the exponential and a bounded one by the logistic, so
    these hold the powers of scales, correlations and autoregression coefficients exactly.
    """

    hyperparameters: Any  # indices
    centres: Vector
    rates: Vector  # (term, hyperparameter)
    powers: Vector

    def __call__(self, u: Vector) -> Vector:
        """(row of u, term)."""
        return np.exp((u - self.centres) @ self.rates.T - np.logaddexp(0, -u) @ self.powers.T)


def no_limits(hyperparameters: int) -> Vector:
    return np.tile([-1e300, 1e300, 1], (hyperparameters, 1))


class LatentMap(NamedTuple):
    pattern: Pattern
    terms: Terms
    anchor: Vector  # for each column
    floors: Vector  # the least that each Dⱼ is taken to be, where the fitted Q is not positive
    coefficients: Vector  # (term, entry)
    updates: Any  # `pattern.updates()`
    limits: Vector  # for each hyperparameter: the lower one, the upper one, and the margin

    def arrays(self) -> dict[str, Any]:
        """All that defines it, by name."""
        own = {name: getattr(self, name) for name in ("anchor", "floors", "coefficients", "limits")}
        return self.pattern._asdict() | self.terms._asdict() | own

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> "LatentMap":
        pattern = Pattern(*(arrays[name] for name in Pattern._fields))
        terms = Terms(*(arrays[name] for name in Terms._fields))
        own = arrays["anchor"], arrays["floors"], arrays["coefficients"]
        limits = arrays.get("limits", no_limits(terms.centres.size))  # version 0.3.0 had none
        return cls(pattern, terms, *own, pattern.updates(), limits)


_SIZES = ("function", "handle", "raw", "dimension", "n", "entries", "work", "k", "terms")
_INDICES = (*Pattern._fields, "updates", "hyperparameters")
_NUMBERS = ("centres", "rates", "powers", "anchor", "floors", "coefficients", "limits")
_BY_ENTRY, _BY_COLUMN = ("a", "lower", "a_bar"), ("y", "w", "sd", "y_bar")
_FRAME = np.dtype(
    [(name, "i8") for name in (*_SIZES, *_INDICES, *_NUMBERS, *_BY_ENTRY, *_BY_COLUMN, "phi")]
)


class LatentPullback:
    """One chain's view of the target. Each call leaves x, its gradient and log density in `raw`."""

    def __init__(self, latent: LatentMap, dimension: int, function: int = 0, raw: int = 0):
        named, (terms, entries) = latent.arrays(), latent.coefficients.shape
        named["updates"], n = latent.updates, latent.anchor.size
        self._arrays: list[Any] = [np.ascontiguousarray(named[name], np.int64) for name in _INDICES]
        self._arrays += [np.ascontiguousarray(named[name], np.float64) for name in _NUMBERS]
        sizes = *[entries] * len(_BY_ENTRY), *[n + 1] * len(_BY_COLUMN), terms
        self._arrays += [np.empty(size) for size in sizes]
        counts = dimension, n, entries, latent.updates.size, latent.terms.centres.size, terms
        fields = function, 0, raw, *counts, *(array.ctypes.data for array in self._arrays)
        self._frame = np.array(fields, np.int64)
        self.handle = self._frame.ctypes.data

    @property
    def function(self) -> int:
        return c_function(_density, DENSITY_SIGNATURE).address

    def call(self, handle: int) -> None:
        self._frame[_SIZES.index("handle")] = handle


def whiten_latent(latent: LatentMap, x: Vector, g: Vector) -> tuple[Vector, Vector]:
    """For each row: (u, w), and the gradient of its log density."""
    x, g = np.array(x, np.float64, order="C"), np.array(g, np.float64, order="C")
    frame = LatentPullback(latent, x.shape[1])
    run = c_function(_whiten_rows, types.void(*[types.intp] * 4)).ctypes
    run(frame.handle, len(x), x.ctypes.data, g.ctypes.data)
    return x, g


def invert(pattern: Pattern, updates: Any, entries: Vector) -> tuple[Vector, Vector]:
    """For each row of entries of Q: the diagonal of Q⁻¹, and D. Each is by column."""
    entries, zeros = np.ascontiguousarray(entries, np.float64), np.zeros(pattern.order.size)
    none = Terms(zeros[:0], zeros[:0], *np.empty((2, 0, 0)))
    frame = LatentPullback(
        LatentMap(pattern, none, zeros, zeros, entries[:0], updates, no_limits(0)), 0
    )
    results = np.empty((len(entries), 2, zeros.size))
    run = c_function(_invert_rows, types.void(*[types.intp] * 4)).ctypes
    run(frame.handle, len(entries), entries.ctypes.data, results.ctypes.data)
    return results[:, 0], results[:, 1]


@compiled
def _levelled(f: Any, k: int, x: Vector) -> tuple[float, float]:
    """The hyperparameter as the terms see it, and the derivative of that."""
    u, limits = x[addresses(f.hyperparameters, f.k)[k]], doubles(f.limits + 24 * k, 3)
    inside = min(max(u, limits[0]), limits[1])
    if inside == u:
        return u, 1.0
    excess = math.tanh((u - inside) / limits[2])
    return inside + limits[2] * excess, 1 - excess * excess


@compiled
def _assemble(f: Any, x: Vector) -> None:
    """a = Q(u) and r(u)."""
    a, phi = doubles(f.a, f.entries), doubles(f.phi, f.terms)
    rates, powers = doubles(f.rates, f.terms * f.k), doubles(f.powers, f.terms * f.k)
    for m in range(f.terms):
        phi[m] = 0.0
    for k in range(f.k):
        u = _levelled(f, k, x)[0]
        offset, log_logistic = (
            u - doubles(f.centres, f.k)[k],
            min(u, 0.0) - math.log1p(math.exp(-abs(u))),
        )
        for m in range(f.terms):
            phi[m] += rates[m * f.k + k] * offset + powers[m * f.k + k] * log_logistic
    for e in range(f.entries):
        a[e] = 0.0
    for m in range(f.terms):
        phi[m] = math.exp(phi[m])
        add_multiple(a, phi[m], doubles(f.coefficients + 8 * f.entries * m, f.entries))


@compiled
def _factor(f: Any) -> float:
    """Turn `a` into LD and `lower` into L, by eliminating column after column. Gives −½ log |D|."""
    a, lower, sd = doubles(f.a, f.entries), doubles(f.lower, f.entries), doubles(f.sd, f.n)
    starts, updates = addresses(f.starts, f.n + 1), addresses(f.updates, f.work)
    t, log_jacobian, product = 0, 0.0, 1.0
    for j in range(f.n):
        diagonal, end = starts[j], starts[j + 1]
        variance = 1 / max(a[diagonal], doubles(f.floors, f.n)[j])
        sd[j] = math.sqrt(variance)
        for p in range(diagonal + 1, end):
            lower[p] = a[p] * variance
        for q in range(diagonal + 1, end - 1):
            for p in range(q, end):
                a[updates[t]] -= lower[p] * a[q]
                t += 1
        product *= sd[j]
        if not 1e-100 < product < 1e100:  # a logarithm for each column would double the cost
            log_jacobian, product = log_jacobian + math.log(product), 1.0
    return log_jacobian + math.log(product)


@compiled
def _conditional_mean(f: Any, j: int) -> float:
    """Of y = x − anchor in column j, given it in later columns. r's row has y = −1."""
    lower, rows, y = (
        doubles(f.lower, f.entries),
        addresses(f.rows, f.entries),
        doubles(f.y, f.n + 1),
    )
    starts, mean = addresses(f.starts, f.n + 1), 0.0
    y[f.n] = -1.0
    for p in range(starts[j] + 1, starts[j + 1]):
        mean -= lower[p] * y[rows[p]]
    return mean


@compiled
def _adjoint(f: Any) -> None:
    """From ∂ log p / ∂y in `y_bar`, back through the solve and the factorization to `a_bar`."""
    a, lower, a_bar = (
        doubles(f.a, f.entries),
        doubles(f.lower, f.entries),
        doubles(f.a_bar, f.entries),
    )
    y, y_bar = doubles(f.y, f.n + 1), doubles(f.y_bar, f.n + 1)
    w, sd = doubles(f.w, f.n), doubles(f.sd, f.n)
    starts, rows = addresses(f.starts, f.n + 1), addresses(f.rows, f.entries)
    updates, t = addresses(f.updates, f.work), f.work
    for j in range(f.n):
        for p in range(starts[j] + 1, starts[j + 1] - 1):
            y_bar[rows[p]] -= lower[p] * y_bar[j]
    for j in range(f.n - 1, -1, -1):
        diagonal, end, variance = starts[j], starts[j + 1], sd[j] * sd[j]
        pivot_bar = -variance * (y_bar[j] * w[j] * sd[j] + 1) / 2
        for p in range(diagonal + 1, end):
            lower_bar = -y_bar[j] * y[rows[p]]
            a_bar[p] = lower_bar * variance
            pivot_bar -= lower_bar * lower[p] * variance
        for q in range(end - 2, diagonal, -1):
            for p in range(end - 1, q - 1, -1):
                t -= 1
                updated_bar = a_bar[updates[t]]
                a_bar[p] -= updated_bar * lower[q]
                a_bar[q] -= updated_bar * lower[p]
                pivot_bar += updated_bar * lower[p] * lower[q]
        a_bar[diagonal] = pivot_bar if a[diagonal] > doubles(f.floors, f.n)[j] else 0.0


@compiled
def _pull_back(f: Any, x: Vector, g: Vector) -> None:
    """Turn the gradient in (u, x) into that in (u, w)."""
    order, y_bar = addresses(f.order, f.n), doubles(f.y_bar, f.n)
    for j in range(f.n):
        y_bar[j] = g[order[j]]
    _adjoint(f)
    for j in range(f.n):
        g[order[j]] = y_bar[j] * doubles(f.sd, f.n)[j]
    rates, powers = doubles(f.rates, f.terms * f.k), doubles(f.powers, f.terms * f.k)
    hyperparameters, phi = addresses(f.hyperparameters, f.k), doubles(f.phi, f.terms)
    for m in range(f.terms):  # from here phi holds the derivative by log φ
        phi[m] *= dot(
            doubles(f.a_bar, f.entries), doubles(f.coefficients + 8 * f.entries * m, f.entries)
        )
    for k in range(f.k):
        u, damping = _levelled(f, k, x)
        slope = 1 / (1 + math.exp(u))
        for m in range(f.terms):
            exponent = rates[m * f.k + k] + powers[m * f.k + k] * slope
            g[hyperparameters[k]] += damping * phi[m] * exponent


def _density(
    address: int, propto: int, jacobian: int, point: int, value: int, slope: int, message: int
) -> int:
    f = numba.carray(pointer(address), 1, _FRAME)[0]
    d, order, y, w = f.dimension, addresses(f.order, f.n), doubles(f.y, f.n), doubles(f.w, f.n)
    x = doubles(f.raw, d)
    copy(doubles(point, d), x)
    _assemble(f, x)
    log_jacobian = _factor(f)
    for j in range(f.n - 1, -1, -1):
        w[j] = x[order[j]]
        y[j] = _conditional_mean(f, j) + w[j] * doubles(f.sd, f.n)[j]
        x[order[j]] = doubles(f.anchor, f.n)[j] + y[j]
    if call_bridgestan(f.function, f.handle, True, f.raw, value, f.raw + 8 * d, message):
        return -1
    doubles(f.raw, 2 * d + 1)[2 * d] = doubles(value, 1)[0]
    doubles(value, 1)[0] += log_jacobian
    copy(doubles(f.raw + 8 * d, d), doubles(slope, d))
    _pull_back(f, x, doubles(slope, d))
    return 0


def _whiten_rows(address: int, count: int, positions: int, gradients: int) -> None:
    f = numba.carray(pointer(address), 1, _FRAME)[0]
    d, order, y, w = f.dimension, addresses(f.order, f.n), doubles(f.y, f.n), doubles(f.w, f.n)
    for row in range(count):
        x = doubles(positions + 8 * d * row, d)
        _assemble(f, x)
        _factor(f)
        for j in range(f.n - 1, -1, -1):
            y[j] = x[order[j]] - doubles(f.anchor, f.n)[j]
            x[order[j]] = w[j] = (y[j] - _conditional_mean(f, j)) / doubles(f.sd, f.n)[j]
        _pull_back(f, x, doubles(gradients + 8 * d * row, d))


def _invert_rows(address: int, count: int, entries: int, results: int) -> None:
    f = numba.carray(pointer(address), 1, _FRAME)[0]
    n, a, starts = f.n, doubles(f.a, f.entries), addresses(f.starts, f.n + 1)
    for row in range(count):
        copy(doubles(entries + 8 * f.entries * row, f.entries), a)
        _factor(f)
        for j in range(n + 1):
            doubles(f.y, n + 1)[j] = doubles(f.w, n + 1)[j] = doubles(f.y_bar, n + 1)[j] = 0.0
        _adjoint(f)  # of −½ log |Q| alone, whose derivative by Qⱼⱼ is −½ (Q⁻¹)ⱼⱼ
        out = doubles(results + 16 * n * row, 2 * n)
        for j in range(n):
            out[j], out[n + j] = -2 * doubles(f.a_bar, f.entries)[starts[j]], a[starts[j]]
