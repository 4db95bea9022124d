"""Whether G undoes itself and keeps volume."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gist_hmc.framework.checks import Finding
from gist_hmc.framework.checks.targets import FUNNEL, Known
from gist_hmc.framework.checks.tuning_parameter import parts, with_floats
from gist_hmc.framework.step import GistSampler, hamiltonian
from gist_hmc.support.arrays import Vector

State = tuple[Vector, Vector, Any]
Involution = Callable[[State], State]

# So many states are tried on each target, and a finding needs a quarter of them to be stable.
_STATES = 60
# A path that gains this much energy is never accepted, and rounding swamps its reverse.
_UNSTABLE = 20
# In the funnel, a path that magnifies a nudge by this much is chaotic, and rounding swamps it too.
_CHAOTIC = 100
# Both limits lie far above rounding, and far below what a slip causes.
_MOST_RETURN_ERROR, _MOST_VOLUME_ERROR = 1e-6, 1e-3
_NUDGES = 1e-5, 1e-6


def _flat(state: State) -> Vector:
    return np.concatenate([state[0], state[1], parts(state[2])[0]])


def _return_error(involution: Involution, state: State) -> float:
    back = involution(involution(state))
    if parts(back[2])[1] != parts(state[2])[1] or _flat(back).size != _flat(state).size:
        return math.inf
    error = np.abs(_flat(back) - _flat(state)).max() / (1 + np.abs(_flat(state)).max())
    return float(np.nan_to_num(error, nan=math.inf))


def _jacobian(involution: Involution, state: State, nudge: float) -> Vector:
    """G′ by central differences."""
    point, size, image = _flat(state), state[0].size, involution(state)
    # An α that G leaves alone adds nothing to the determinant, and may not bear being nudged.
    moving = 2 * size if parts(image[2]) == parts(state[2]) else point.size

    def at(x: Vector) -> Vector:
        alpha = with_floats(state[2], iter(x[2 * size :].tolist()))
        return _flat(involution((x[:size], x[size : 2 * size], alpha)))[:moving]

    shifts = nudge * np.eye(point.size)[:moving]
    return np.array([(at(point + shift) - at(point - shift)) / (2 * nudge) for shift in shifts])


def _errors(involution: Involution, state: State, may_be_chaotic: bool) -> tuple[float, float]:
    """Of the return, and | |det G′| − 1 |. NaN stands for one that cannot be told at this state."""
    if _flat(involution(state)).size != _flat(state).size:
        return _return_error(involution, state), math.inf
    jacobians = [_jacobian(involution, state, nudge) for nudge in _NUDGES]
    if may_be_chaotic and not np.abs(jacobians).max() < _CHAOTIC:
        return math.nan, math.nan
    coarse, fine = np.abs(np.linalg.det(np.array(jacobians)))
    # The two nudges disagree at a kink.
    agree = math.isclose(coarse, fine, rel_tol=_MOST_VOLUME_ERROR / 10, abs_tol=1e-9)
    return _return_error(involution, state), abs(coarse - 1) if agree else math.nan


def _finding(errors: list[float], limit: float) -> Finding:
    told = [error for error in errors if not math.isnan(error)]
    if len(told) < _STATES / 4 and max(told, default=0) <= limit:
        return Finding(None, "too few paths were stable to tell; try a smaller step")
    return Finding(bool(max(told) <= limit), f"largest error {max(told):.1g} at {len(told)} states")


def check_involution(
    sampler: GistSampler, known: Known, rng: np.random.Generator
) -> tuple[Finding, Finding]:
    """Whether it undoes itself, and whether it keeps volume."""
    energy, errors = partial(hamiltonian, known.density), []

    def involution(state: State) -> State:
        return sampler.involution(known.density, *state)

    for theta in known.draws(_STATES, rng):
        rho = rng.standard_normal(theta.size)
        state = theta, rho, sampler.tuning(known.density, theta, rho).draw(rng)
        if energy(*involution(state)[:2]) - energy(theta, rho) < _UNSTABLE:
            errors.append(_errors(involution, state, may_be_chaotic=known is FUNNEL))
    return (
        _finding([of_return for of_return, _ in errors], _MOST_RETURN_ERROR),
        _finding([of_volume for _, of_volume in errors], _MOST_VOLUME_ERROR),
    )
