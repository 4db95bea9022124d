"""A user's class with `tuning` and `involution`, compiled into the built-in samplers' transition.

Its code stays as it is. There, the `target` is the orbit, θ and ρ are read-only arrays, and
`leapfrog`, `hamiltonian` and `steps_to_uturn` look their arguments up among the orbit's points.
"""

import functools
import inspect
import math
import sys
from collections import namedtuple
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic, overload

from gist_hmc.framework import step, uturn_gist
from gist_hmc.framework.step import UNDEFINED_DENSITY
from gist_hmc.hmc.compiled import compiled, pointer, vectorized
from gist_hmc.hmc.dice import Dice
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.hmc.orbit import MAX_STEPS, ORBIT, Orbit, State, energy, iterate, momentum, position
from gist_hmc.hmc.transition import IMPOSSIBLE, compile_method
from gist_hmc.samplers.rules.uturn import steps_to_uturn
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

_REACH = 2**16  # only a table of addresses is that long
_OFF_THE_ORBIT = "compiled, it may visit only points that leapfrog gave, with either sign of rho"
_OTHER_STEP = "compiled, it must take all its steps at self.step_size"


@intrinsic
def _frozen(context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.nrt.incref(builder, array, arguments[0])
        return arguments[0]

    return array.copy(readonly=True)(array), generate


_read_only: Any = _frozen


@vectorized
def _equal(x: Vector, sign: int, y: Vector) -> bool:
    differing = 0
    for k in range(y.size):
        differing += sign * x[k] != y[k]
    return differing == 0


@compiled
def _is_same(x: Vector, y: Vector) -> bool:
    return x.ctypes.data == y.ctypes.data or (x[0] == y[0] and _equal(x, 1, y))


@compiled
def _vectors(orbit: Orbit, state: State) -> tuple[Vector, Vector]:
    """Where the orbit has ended, ρ is NaN, as it is in plain Python."""
    has_ended = energy(orbit, state.point) == math.inf
    orbit.latest = point = min(max(state.point, orbit.first), orbit.last)
    rho = momentum(orbit, point)
    if has_ended:
        rho.fill(math.nan)
    return _read_only(position(orbit, point)), _read_only(rho if state.sign > 0 else -rho)


@compiled
def _state(orbit: Orbit, theta: Vector, rho: Vector) -> State:
    """The inverse of `_vectors`. It tries the latest point, then the start, then all."""
    for k in range(orbit.first - 2, orbit.last + 1):
        point = k if k >= orbit.first else 0 if k == orbit.first - 1 else orbit.latest
        known = orbit.first <= point <= orbit.last and theta.size == rho.size == orbit.dimension
        if known and _is_same(theta, position(orbit, point)):
            if energy(orbit, point) == math.inf or _is_same(rho, momentum(orbit, point)):
                return State(point, 1)
            if _equal(rho, -1, momentum(orbit, point)):
                return State(point, -1)
    raise ValueError(_OFF_THE_ORBIT)


@compiled
def _as_target(orbit: Orbit) -> Any:
    """An array of one orbit. A bare record would be copied if a distribution were to hold it."""
    return numba.carray(pointer(orbit.address), 1, ORBIT)


@overload(step.leapfrog)
def _leapfrog(target: Any, theta: Any, rho: Any, step_size: Any, steps: Any) -> Any:
    def on_orbit(target: Any, theta: Any, rho: Any, step_size: Any, steps: Any) -> Any:
        if abs(step_size) != target[0].step_size:
            raise ValueError(_OTHER_STEP)
        state = _state(target[0], theta, rho)
        count = max(steps, 0) if energy(target[0], state.point) < math.inf else 0
        return _vectors(
            target[0], State(iterate(state, count if step_size > 0 else -count), state.sign)
        )

    return on_orbit


@overload(step.hamiltonian)
def _hamiltonian(target: Any, theta: Any, rho: Any) -> Any:
    def on_orbit(target: Any, theta: Any, rho: Any) -> Any:
        return energy(target[0], _state(target[0], theta, rho).point)

    return on_orbit


@overload(uturn_gist.steps_to_uturn)
def _steps_to_uturn(
    target: Any, theta: Any, rho: Any, step_size: Any, max_steps: Any = MAX_STEPS
) -> Any:
    def on_orbit(
        target: Any, theta: Any, rho: Any, step_size: Any, max_steps: Any = MAX_STEPS
    ) -> Any:
        if step_size != target[0].step_size:
            raise ValueError(_OTHER_STEP)
        state = _state(target[0], theta, rho)
        return steps_to_uturn(target[0], state, max_steps, MAX_ENERGY_ERROR, False)

    return on_orbit


@compiled
def _excused(orbit: Orbit, proposal: State) -> float:
    """As in plain Python, a density of NaN is an error unless the proposal has diverged."""
    if energy(orbit, proposal.point) - energy(orbit, 0) <= MAX_ENERGY_ERROR:
        raise GistError(UNDEFINED_DENSITY)
    return IMPOSSIBLE


class CompiledOwn(NamedTuple):
    own: Any  # a NamedTuple with the settings and the methods of the user's sampler

    @property
    def reach(self) -> int:
        return _REACH

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[Any, float]:
        theta, rho = _vectors(orbit, state)
        tuning = self.own.tuning(_as_target(orbit), theta, rho)
        alpha = tuning.draw(dice.rng)
        log_forward = tuning.log_density(alpha)
        if log_forward < math.inf:
            return alpha, float(log_forward)
        return alpha, _excused(orbit, self.involution(orbit, state, alpha)[0])

    def log_probability(self, orbit: Orbit, state: State, alpha: Any) -> float:
        theta, rho = _vectors(orbit, state)
        log_reverse = self.own.tuning(_as_target(orbit), theta, rho).log_density(alpha)
        return log_reverse if log_reverse < math.inf else _excused(orbit, state)

    def involution(self, orbit: Orbit, state: State, alpha: Any) -> tuple[State, Any]:
        theta, rho = _vectors(orbit, state)
        proposal, final_rho, reverse_alpha = self.own.involution(
            _as_target(orbit), theta, rho, alpha
        )
        return _state(orbit, proposal, final_rho), reverse_alpha


def _methods(kind: type) -> dict[str, Any]:
    found = inspect.getmembers(kind, inspect.isfunction)
    return {name: method for name, method in found if not name.startswith("__")}


@functools.cache
def _as_named_tuple(kind: type, fields: tuple[tuple[str, Any], ...], digest: str) -> Any:
    """Its name is part of the key under which its machine code is kept."""
    name = f"Own_{digest}"
    return type(name, (namedtuple(name, dict(fields)),), _methods(kind) | {"__module__": __name__})


def compile_own(sampler: Any, modules: list[str], digest: str) -> CompiledOwn:
    """It may use the functions and NamedTuples of these modules, whose source has this digest."""
    defined = (value for name in modules for value in vars(sys.modules[name]).values())
    for value in defined:
        if getattr(value, "__module__", None) not in modules:
            continue
        if inspect.isfunction(value):
            compiled(value)
        for name in _methods(value) if inspect.isclass(value) else ():
            compile_method(name)
    for name in ("tuning", "log_density"):
        compile_method(name)
    settings = {
        name: value
        for name, value in inspect.getmembers(sampler)
        if name[0] != "_" and isinstance(value, int | float | str | tuple | np.ndarray | np.generic)
    }
    fields = tuple((name, numba.typeof(value)) for name, value in settings.items())
    kind: type = type(sampler)
    return CompiledOwn(_as_named_tuple(kind, fields, digest)(**settings))
