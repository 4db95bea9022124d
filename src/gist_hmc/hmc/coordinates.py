"""Learned coordinates z, in which the target is close to a standard normal.

The target's own coordinates are x = latent(w), with w = linear(y) and y = skew(z). The way
back from x to z is in NumPy, and `Pullback` is the compiled way forward.
Throughout, g is the gradient of the log density, and each row of an array is one draw.
"""

import math
from itertools import accumulate
from typing import Any, NamedTuple

import numba
import numpy as np

from gist_hmc.hmc.compiled import addresses, compiled, doubles, pointer, vectorized
from gist_hmc.hmc.latent_map import LatentMap, LatentPullback, whiten_latent
from gist_hmc.hmc.machine_code import c_function
from gist_hmc.hmc.orbit import add_multiple, copy, dot
from gist_hmc.hmc.target import DENSITY_SIGNATURE, Target, call_bridgestan
from gist_hmc.support.arrays import Snapshot, Vector

BEND = 2.5  # W, the width of a skew's bend in standard deviations


class Skew(NamedTuple):
    """y = t + β(√(W² + t²) − W) with t = shift + spread·z, in some coordinates. |β| < 1."""

    skewed: Any  # indices
    beta: Vector
    shift: Vector
    spread: Vector

    @classmethod
    def none(cls) -> "Skew":
        return cls(np.empty(0, np.int64), *np.empty((3, 0)))

    def straighten(self, y: Vector, g: Vector) -> tuple[Vector, Vector]:
        if not self.skewed.size:
            return y, g
        t, slope = unbend(y[:, self.skewed], g[:, self.skewed], self.beta)
        z, g = y.copy(), g.copy()
        z[:, self.skewed], g[:, self.skewed] = (t - self.shift) / self.spread, slope * self.spread
        return z, g


def unbend(y: Vector, g: Vector, beta: Vector) -> tuple[Vector, Vector]:
    """t, and the gradient in t of the log density of t."""
    lifted, narrowing = y + beta * BEND, 1 - beta**2
    t = (lifted - beta * np.sqrt(lifted**2 + BEND**2 * narrowing)) / narrowing
    root = np.sqrt(BEND**2 + t**2)
    derivative = 1 + beta * t / root
    return t, g * derivative + beta * BEND**2 / (root**3 * derivative)


class Linear(NamedTuple):
    """w = centre + outer ⊙ (I + Σⱼ (stretchⱼ − 1) uⱼuⱼᵀ)(inner ⊙ y), for orthonormal uⱼ."""

    centre: Vector
    outer: Vector
    directions: Vector  # (rank, dimension)
    stretch: Vector
    inner: Vector

    @classmethod
    def diagonal(cls, centre: Vector, scale: Vector) -> "Linear":
        return cls(centre, scale, np.empty((0, scale.size)), np.empty(0), np.ones(scale.size))

    @classmethod
    def identity(cls, dimension: int) -> "Linear":
        return cls.diagonal(np.zeros(dimension), np.ones(dimension))

    def axes(self, coordinates: list[int]) -> Vector:
        """For each of these coordinates of w, the unit vector of y along which it grows fastest."""
        picks = (np.arange(self.centre.size) == np.array(coordinates)[:, None]).astype(float)
        rows = self._stretched(picks, self.stretch) * self.inner
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    def _stretched(self, rows: Vector, stretch: Vector) -> Vector:
        if not stretch.size:
            return rows
        return rows + (rows @ self.directions.T * (stretch - 1)) @ self.directions

    def whiten(self, w: Vector, g: Vector) -> tuple[Vector, Vector]:
        z = self._stretched((w - self.centre) / self.outer, 1 / self.stretch) / self.inner
        return z, self._stretched(g * self.outer, self.stretch) * self.inner

    def displacement(self, z: Vector) -> Vector:
        """w − centre."""
        return self._stretched(z * self.inner, self.stretch) * self.outer

    def covariance(self) -> Vector:
        """The inverse mass matrix that this map amounts to."""
        factor = self.displacement(np.eye(self.centre.size))
        return factor.T @ factor

    def variances(self) -> Vector:
        """That matrix's diagonal, in time linear in the dimension."""
        weighted, squares = self.directions.T * (self.stretch - 1), self.inner**2
        own = (weighted * self.directions.T).sum(1)
        shared = weighted @ (self.directions * squares @ self.directions.T)
        return self.outer**2 * (squares * (1 + 2 * own) + (shared * weighted).sum(1))


class Coordinates(NamedTuple):
    linear: Linear
    latent: LatentMap | None = None
    skew: Skew = Skew.none()

    def whiten(self, x: Vector, g: Vector) -> tuple[Vector, Vector]:
        """z, and the gradient in z."""
        if self.latent:
            x, g = whiten_latent(self.latent, x, g)
        return self.skew.straighten(*self.linear.whiten(x, g))

    @property
    def log_volume(self) -> float:
        """The constant part of the log Jacobian, which the compiled density leaves out."""
        scales = self.linear.outer, self.linear.stretch, self.linear.inner, self.skew.spread
        return float(np.log(np.concatenate(scales)).sum())

    def snapshot(self) -> Snapshot:
        parts = {"linear": self.linear._asdict(), "skew": self.skew._asdict()}
        parts["latent"] = self.latent.arrays() if self.latent else {}
        return {f"{part}_{k}": v for part, arrays in parts.items() for k, v in arrays.items()}

    @classmethod
    def restore(cls, state: Snapshot) -> "Coordinates":
        """Compiled code trusts these arrays, so those from a file must have been checked."""

        def part(prefix: str) -> dict[str, Any]:
            return {k.removeprefix(prefix): v for k, v in state.items() if k.startswith(prefix)}

        linear = Linear(*(state[f"linear_{name}"] for name in Linear._fields))
        skew = Skew(*(state[f"skew_{name}"] for name in Skew._fields))
        latent = part("latent_")
        return cls(linear, LatentMap.from_arrays(latent) if latent else None, skew)


_SIZES = ("function", "handle", "raw", "dimension", "rank", "skews")
_ARRAYS = (*Linear._fields, *Skew._fields, "scratch")
_FRAME = np.dtype([(name, "i8") for name in (*_SIZES, *_ARRAYS)])


class Pullback:
    """One chain's view of the target. Each call leaves x, its gradient and log density in `raw`."""

    def __init__(self, target: Target, coordinates: Coordinates, raw: int):
        (linear, latent, skew), d = coordinates, target.dimension
        function, handle, self._latent = target.function, target.handle, None
        if latent:  # it stands in for the target, and so fills `raw` itself
            self._latent, self._whitened = (
                LatentPullback(latent, d, function, raw),
                np.empty(2 * d + 1),
            )
            self._latent.call(handle)
            function, handle = self._latent.function, self._latent.handle
            raw = self._whitened.ctypes.data
        # One block holds them all, as asking for an array's address takes longer than copying it.
        skewed = np.asarray(skew.skewed, np.int64).view(np.float64)
        arrays = [*linear, skewed, *skew[1:], np.empty(2 * skewed.size)]
        self._block = np.concatenate(arrays, axis=None, dtype=np.float64)
        starts = accumulate((8 * array.size for array in arrays), initial=self._block.ctypes.data)
        sizes = function, handle, raw, d, linear.stretch.size, skewed.size
        self._frame = np.array([*sizes, *starts][:-1], np.int64)
        self.function = c_function(_density, DENSITY_SIGNATURE).address
        self.handle = self._frame.ctypes.data

    def call(self, handle: int) -> None:
        if self._latent:
            self._latent.call(handle)
        else:
            self._frame[_SIZES.index("handle")] = handle


@vectorized
def _multiply(out: Any, x: Any, y: Any) -> None:
    for k in range(out.size):
        out[k] = x[k] * y[k]


@compiled
def _scale_stretch_scale(frame: Any, source: Any, first: int, last: int, out: Any) -> None:
    """The linear map without its centre, or with the two scales swapped, its transpose."""
    d = frame.dimension
    _multiply(out, source, doubles(first, d))
    for j in range(frame.rank):
        direction = doubles(frame.directions + 8 * d * j, d)
        excess = doubles(frame.stretch, frame.rank)[j] - 1
        add_multiple(out, excess * dot(direction, out), direction)
    _multiply(out, out, doubles(last, d))


def _density(
    address: int, propto: int, jacobian: int, z: int, value: int, slope: int, message: int
) -> int:
    frame = numba.carray(pointer(address), 1, _FRAME)[0]
    d, skews = frame.dimension, frame.skews
    x, g, out = doubles(frame.raw, d), doubles(frame.raw + 8 * d, d), doubles(slope, d)

    copy(doubles(z, d), x)
    skewed, beta = addresses(frame.skewed, skews), doubles(frame.beta, skews)
    shift, spread = doubles(frame.shift, skews), doubles(frame.spread, skews)
    derivative, curving = doubles(frame.scratch, skews), doubles(frame.scratch + 8 * skews, skews)
    product = 1.0
    for j in range(skews):
        t = shift[j] + spread[j] * x[skewed[j]]
        root = math.sqrt(BEND**2 + t * t)
        x[skewed[j]] = t + beta[j] * (root - BEND)
        derivative[j] = 1 + beta[j] * t / root
        curving[j] = beta[j] * BEND**2 / (root * root * root * derivative[j])
        product *= derivative[j] * derivative[j]
    _scale_stretch_scale(frame, x, frame.inner, frame.outer, x)
    add_multiple(x, 1.0, doubles(frame.centre, d))

    if call_bridgestan(
        frame.function, frame.handle, True, frame.raw, value, frame.raw + 8 * d, message
    ):
        return -1
    doubles(frame.raw, 2 * d + 1)[2 * d] = doubles(value, 1)[0]
    doubles(value, 1)[0] += math.log(product) / 2

    _scale_stretch_scale(frame, g, frame.outer, frame.inner, out)
    for j in range(skews):
        out[skewed[j]] = spread[j] * (out[skewed[j]] * derivative[j] + curving[j])
    return 0
