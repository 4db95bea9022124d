"""One step along the orbit: half a kick, a drift, and half a kick.

With ω = 0 this is leapfrog. With ω > 0 the drift follows the Gaussian exp(−ω²|θ|²/2) exactly, and
the kicks apply what force is left (Shahbaba, Lan, Johnson and Neal 2014). On that Gaussian itself,
one step of a quarter period is then an independent draw.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
from numba import types

from gist_hmc.hmc.compiled import addresses, doubles, inlined, pointer, vectorized
from gist_hmc.hmc.machine_code import c_function
from gist_hmc.hmc.metric import DIAGONAL, LEARNED, UNIT
from gist_hmc.hmc.orbit import (
    ORBIT,
    Orbit,
    address,
    allocate,
    copy,
    gradient,
    log_density,
    momentum,
    position,
    raw,
    scalars,
    unwhiten,
)
from gist_hmc.hmc.target import call_bridgestan, notify
from gist_hmc.support.arrays import Vector


@vectorized
def _whiten_gradient(orbit: Orbit, slopes: Vector, whitened: Vector) -> None:
    """Aᵀ∇, for a metric other than the unit one."""
    d = orbit.dimension
    if orbit.metric == DIAGONAL:
        scale = doubles(orbit.factor, d)
        for k in range(d):
            whitened[k] = scale[k] * slopes[k]
    else:
        for k in range(d):
            whitened[k] = 0.0
            row, slope = doubles(orbit.factor + 8 * d * k, k + 1), slopes[k]
            for j in range(k + 1):
                whitened[j] += row[j] * slope


@inlined
def _evaluate(orbit: Orbit, index: int) -> None:
    """Fill in the log density and gradient at the point's position."""
    theta, slope = position(orbit, index), gradient(orbit, index)
    whitened = orbit.metric != UNIT and orbit.metric != LEARNED
    if whitened:
        theta = doubles(orbit.workspace, orbit.dimension)
        slope = doubles(orbit.workspace + 8 * orbit.dimension, orbit.dimension)
        unwhiten(orbit, index, theta)
    value = address(orbit, index) + 8
    message = value + 8 if orbit.on_failure else 0
    orbit.gradients += 1
    if call_bridgestan(
        orbit.function, orbit.handle, True, theta.ctypes.data, value, slope.ctypes.data, message
    ):
        scalars(orbit, index)[1] = -math.inf
        if message:
            notify(orbit.on_failure, addresses(message, 1)[0])
    elif whitened:
        _whiten_gradient(orbit, slope, gradient(orbit, index))
    elif orbit.metric == LEARNED:
        copy(doubles(orbit.workspace, 2 * orbit.dimension), raw(orbit, index))
        scalars(orbit, index)[3] = doubles(orbit.workspace + 16 * orbit.dimension, 1)[0]


def _step(record: int, source: int, index: int, h: float) -> float:
    """Gives the new point's H, or NaN if there is no memory for it."""
    orbit = numba.carray(pointer(record), 1, ORBIT)[0]
    if not allocate(orbit, index):
        return math.nan
    theta0, rho0, slope0 = position(orbit, source), momentum(orbit, source), gradient(orbit, source)
    theta, rho, slope = position(orbit, index), momentum(orbit, index), gradient(orbit, index)
    omega, twice_kinetic = orbit.frequency, 0.0
    if omega == 0:
        for k in range(theta.size):
            halfway = rho0[k] + h / 2 * slope0[k]
            rho[k] = halfway
            theta[k] = theta0[k] + h * halfway
    else:
        cos, sin = math.cos(omega * h), math.sin(omega * h)
        for k in range(theta.size):
            halfway = rho0[k] + h / 2 * (slope0[k] + omega * omega * theta0[k])
            rotated = cos * theta0[k] + sin / omega * halfway
            rho[k] = cos * halfway - omega * sin * theta0[k] + h / 2 * omega * omega * rotated
            theta[k] = rotated
    _evaluate(orbit, index)
    for k in range(theta.size):
        final = rho[k] + h / 2 * slope[k]
        rho[k] = final
        twice_kinetic += final * final
    total = twice_kinetic / 2 - log_density(orbit, index)
    scalars(orbit, index)[0] = total if math.isfinite(total) else math.inf
    return scalars(orbit, index)[0]


def integrator(step: Callable[[int, int, int, float], float] = _step) -> Any:
    """The machine code of a function that makes the point `index` from the point `source`."""
    return c_function(step, types.float64(types.intp, types.intp, types.intp, types.float64))
