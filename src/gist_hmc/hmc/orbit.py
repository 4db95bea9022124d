"""The leapfrog orbit {Φᵏ(θ, ρ) : k ∈ ℤ} through the current state, shared by every sampler.

A point is integrated when its energy is first asked for and then kept, so no gradient is evaluated
twice, and memory is allocated point by point. Where the density fails or the energy is not finite
the orbit ends: that point and all beyond it have energy +∞, from whichever side it is seen.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.hmc.compiled import (
    addresses,
    call_step,
    compiled,
    doubles,
    inlined,
    malloc,
    vectorized,
)
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.hmc.metric import DIAGONAL, LEARNED, UNIT
from gist_hmc.support.arrays import Vector

MAX_STEPS = 1024

# A NumPy record, because Numba passes one by pointer and counts no references to it.
Orbit = Any
ORBIT = np.dtype(
    [
        ("address", "i8"),  # of this record
        ("single_step", "i8"),  # address of the function that makes one step
        ("integrator", "i8"),  # and of the one that makes the next point: that, or a macro step
        ("function", "i8"),  # the target's gradient function
        ("handle", "i8"),
        ("on_failure", "i8"),  # the function that takes a failed evaluation's message, or 0
        ("dimension", "i8"),
        ("stride", "i8"),  # bytes from one of a point's vectors to the next
        ("point_bytes", "i8"),
        ("metric", "i8"),
        ("factor", "i8"),  # address of the metric's A
        ("workspace", "i8"),  # address of room for θ, ∇ log μ and log μ outside the orbit
        ("step_size", "f8"),
        ("refined_step", "f8"),  # this orbit's own step: step_size, unless a sampler halved it
        ("frequency", "f8"),  # ω of the Gaussian that the integrator splits off; 0 is leapfrog
        ("reach", "i8"),  # indices lie in [-reach, reach]
        ("points", "i8"),  # address of the table of the points' addresses
        ("weights", "i8"),  # address of one number per index, for samplers to choose among them
        ("first", "i8"),  # the points first … last are known
        ("last", "i8"),
        ("latest", "i8"),  # the point that a user's sampler was last given
        ("leapfrogs_a_step", "i8"),  # these four serve a sampler's macro step
        ("energy_tolerance", "f8"),
        ("lowest_energy", "f8"),
        ("highest_energy", "f8"),
        ("gradients", "i8"),  # the rest describe the current transition
        ("macro_steps", "i8"),
        ("macro_acceptance", "f8"),  # the sum over them of 1 ∧ e^{−ΔH}
        ("divergent", "?"),
        ("capped", "?"),
    ],
    align=True,
)

LINE = 64  # bytes in a cache line. A point is one line of scalars, then θ, ρ and ∇ log μ.


class State(NamedTuple):
    """A point of the orbit, with its momentum as integrated (sign 1) or flipped (sign −1)."""

    point: int
    sign: int


@compiled
def iterate(state: State, steps: int) -> int:
    """The orbit's index of Φ^steps(state)."""
    return state.point + state.sign * steps


@compiled
def flip_after(state: State, steps: int) -> State:
    """S ∘ Φ^steps(state): the first part of every involution G."""
    return State(iterate(state, steps), -state.sign)


@compiled
def _table(orbit: Orbit) -> Any:
    return addresses(orbit.points, 2 * orbit.reach + 1)


@compiled
def address(orbit: Orbit, index: int) -> int:
    return (_table(orbit)[orbit.reach + index] + LINE - 1) & -LINE


@compiled
def scalars(orbit: Orbit, index: int) -> Vector:
    """The point's energy and log density, a failure's message, and the raw log density."""
    return doubles(address(orbit, index), 4)


@compiled
def position(orbit: Orbit, index: int) -> Vector:
    return doubles(address(orbit, index) + LINE, orbit.dimension)


@compiled
def momentum(orbit: Orbit, index: int) -> Vector:
    return doubles(address(orbit, index) + LINE + orbit.stride, orbit.dimension)


@compiled
def gradient(orbit: Orbit, index: int) -> Vector:
    return doubles(address(orbit, index) + LINE + 2 * orbit.stride, orbit.dimension)


@compiled
def raw(orbit: Orbit, index: int) -> Vector:
    """In learned coordinates: θ and then ∇ log μ, in the target's own."""
    return doubles(address(orbit, index) + LINE + 3 * orbit.stride, 2 * orbit.dimension)


@compiled
def log_density(orbit: Orbit, index: int) -> float:
    return scalars(orbit, index)[1]


@compiled
def raw_log_density(orbit: Orbit, index: int) -> float:
    """The target's own, without the Jacobian of learned coordinates."""
    return scalars(orbit, index)[3 if orbit.metric == LEARNED else 1]


@compiled
def weights(orbit: Orbit, count: int) -> Vector:
    """Scratch space for choosing among points."""
    if count > 2 * orbit.reach + 1:
        raise IndexError("the sampler went beyond the reach it declared")
    return doubles(orbit.weights, count)


@compiled
def allocate(orbit: Orbit, index: int) -> bool:
    """Whether the point has memory."""
    if _table(orbit)[orbit.reach + index] == 0:
        _table(orbit)[orbit.reach + index] = malloc(orbit.point_bytes)
    return _table(orbit)[orbit.reach + index] != 0


@vectorized
def copy(source: Vector, into: Vector) -> None:
    for k in range(into.size):
        into[k] = source[k]


@vectorized
def add_multiple(total: Vector, factor: float, vector: Vector) -> None:
    for k in range(total.size):
        total[k] += factor * vector[k]


@vectorized
def dot(x: Vector, y: Vector) -> float:
    total = 0.0
    for k in range(x.size):
        total += x[k] * y[k]
    return total


@inlined
def displacement_dot_momentum(orbit: Orbit, start: int, end: int, at: int) -> float:
    """(θ_end − θ_start) · ρ_at."""
    origin, theta, rho = position(orbit, start), position(orbit, end), momentum(orbit, at)
    total = 0.0
    for k in range(theta.size):
        total += (theta[k] - origin[k]) * rho[k]
    return total


@vectorized
def squared_distance(orbit: Orbit, start: int, end: int) -> float:
    origin, theta = position(orbit, start), position(orbit, end)
    total = 0.0
    for k in range(theta.size):
        total += (theta[k] - origin[k]) ** 2
    return total


@vectorized
def unwhiten(orbit: Orbit, index: int, theta: Vector) -> None:
    """Write the point's position in the target's own coordinates."""
    z, d = position(orbit, index), orbit.dimension
    if orbit.metric == UNIT:
        copy(z, theta)
    elif orbit.metric == LEARNED:
        copy(raw(orbit, index), theta)
    elif orbit.metric == DIAGONAL:
        scale = doubles(orbit.factor, d)
        for k in range(d):
            theta[k] = scale[k] * z[k]
    else:
        for k in range(d):
            theta[k] = dot(doubles(orbit.factor + 8 * d * k, k + 1), z)


@compiled
def leapfrog(orbit: Orbit, source: int, index: int, h: float) -> float:
    """One step of size h from the point `source`, stored as the point `index`. Gives its H."""
    if abs(index) > orbit.reach:
        raise IndexError("the sampler went beyond the reach it declared")
    total = call_step(orbit.integrator, orbit.address, source, index, h)
    if math.isnan(total):
        raise MemoryError("the orbit does not fit in memory")
    return total


@inlined
def energy(orbit: Orbit, index: int) -> float:
    """H at a point, integrating out to it if need be. Ask for it before the point's vectors."""
    while not orbit.first <= index <= orbit.last:
        end, direction = (orbit.last, 1) if index > 0 else (orbit.first, -1)
        if scalars(orbit, end)[0] == math.inf:
            return math.inf
        new = end + direction
        leapfrog(orbit, end, new, direction * orbit.refined_step)
        orbit.first, orbit.last = min(orbit.first, new), max(orbit.last, new)
        if abs(scalars(orbit, new)[0] - scalars(orbit, 0)[0]) > MAX_ENERGY_ERROR:
            orbit.divergent = True
    return scalars(orbit, index)[0]


@compiled
def breaks_between(orbit: Orbit, index: int, neighbour: int) -> bool:
    """Whether one step diverges. Both of its ends agree, which keeps samplers reversible."""
    return not abs(energy(orbit, neighbour) - energy(orbit, index)) <= MAX_ENERGY_ERROR


@compiled
def restart(orbit: Orbit, step_size: float) -> None:
    """Forget all but point 0, and integrate with this step from now on."""
    orbit.refined_step, orbit.first, orbit.last = step_size, 0, 0
    orbit.divergent = orbit.capped = False


@compiled
def begin(orbit: Orbit) -> None:
    """Start a new orbit from point 0, whose momentum has just been drawn."""
    rho = momentum(orbit, 0)
    scalars(orbit, 0)[0] = dot(rho, rho) / 2 - log_density(orbit, 0)
    orbit.gradients, orbit.macro_steps, orbit.macro_acceptance = 0, 0, 0.0
    restart(orbit, orbit.step_size)


@compiled
def _swap(orbit: Orbit, one: int, other: int) -> None:
    table, centre = _table(orbit), orbit.reach
    table[centre + one], table[centre + other] = table[centre + other], table[centre + one]


class MainOrbit(NamedTuple):
    """What a side orbit would overwrite."""

    branch: int
    first: int
    last: int
    refined_step: float
    divergent: bool
    capped: bool


@compiled
def start_side_orbit(orbit: Orbit, point: int) -> MainOrbit:
    """Make a point the point 0 of another orbit. Both must stay within a quarter of the reach."""
    shift = orbit.reach // 2 + 1
    _swap(orbit, point, shift)
    orbit.points += 8 * shift
    flags = orbit.divergent, orbit.capped
    return MainOrbit(point, orbit.first, orbit.last, orbit.refined_step, *flags)


@compiled
def leave_side_orbit(orbit: Orbit, main: MainOrbit) -> None:
    shift = orbit.reach // 2 + 1
    orbit.points -= 8 * shift
    _swap(orbit, main.branch, shift)
    orbit.first, orbit.last, orbit.refined_step = main.first, main.last, main.refined_step
    orbit.divergent, orbit.capped = main.divergent, main.capped


@compiled
def move_to(orbit: Orbit, index: int) -> None:
    """Make a point, with its gradient, the next orbit's point 0."""
    _swap(orbit, 0, index)
