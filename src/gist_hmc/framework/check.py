"""`check_sampler`: whether a GIST sampler meets the conditions of the paper's theorem."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gist_hmc.framework.checks.targets import Skewed
from gist_hmc.framework.checks.tuning_parameter import parts, with_floats
from gist_hmc.framework.memory import Density
from gist_hmc.framework.own import Guarded, require_sampler, with_step_size
from gist_hmc.framework.step import GistSampler, gist_step, hamiltonian
from gist_hmc.support import arguments
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.progress import shown, tracked
from gist_hmc.support.seeds import stream

_STATES, _STEPS, STEP_SIZE = 40, 4, 0.4
_UNSTABLE = 20  # an energy error; such a path is never accepted, and rounding swamps its reverse
_MOST_RETURN_ERROR, _MOST_VOLUME_ERROR, _MOST_Z = 1e-6, 1e-3, 4.5
State = tuple[Vector, Vector, Any]


@dataclass(frozen=True)
class SamplerCheck:
    """True if all three checks passed. Print it for the figures."""

    undoes_itself: bool
    keeps_volume: bool
    stationary: bool
    _findings: tuple[str, str, str]

    def __bool__(self) -> bool:
        return self.undoes_itself and self.keeps_volume and self.stationary

    def __repr__(self) -> str:
        verdicts = {
            "G undoes itself": self.undoes_itself,
            "G keeps volume": self.keeps_volume,
            "The chain is stationary": self.stationary,
        }
        return "\n".join(
            f"{claim}: {'yes' if holds else 'NO'} ({finding})"
            for (claim, holds), finding in zip(verdicts.items(), self._findings, strict=True)
        )


def _flat(state: State) -> Vector:
    return np.concatenate([state[0], state[1], parts(state[2])[0]])


def _return_error(involution: Callable[[State], State], state: State) -> float:
    back = involution(involution(state))
    if parts(back[2])[1] != parts(state[2])[1] or _flat(back).size != _flat(state).size:
        return math.inf
    error = np.abs(_flat(back) - _flat(state)).max() / (1 + np.abs(_flat(state)).max())
    return float(np.nan_to_num(error, nan=math.inf))


def _volume_error(involution: Callable[[State], State], state: State) -> float | None:
    """| |det G′| − 1 | by central differences; None where two nudges disagree, as at a kink."""
    point, size, image = _flat(state), state[0].size, involution(state)
    if _flat(image).size != point.size:
        return math.inf
    # An α that G leaves alone adds nothing to the determinant, and may not bear being nudged.
    moving = 2 * size if parts(image[2]) == parts(state[2]) else point.size

    def at(x: Vector) -> Vector:
        alpha = with_floats(state[2], iter(x[2 * size :].tolist()))
        return _flat(involution((x[:size], x[size : 2 * size], alpha)))[:moving]

    volumes = []
    for nudge in (1e-5, 1e-6):
        shifts = nudge * np.eye(point.size)[:moving]
        jacobian = [(at(point + shift) - at(point - shift)) / (2 * nudge) for shift in shifts]
        volumes.append(abs(float(np.linalg.det(jacobian))))
    agree = math.isclose(*volumes, rel_tol=_MOST_VOLUME_ERROR / 10, abs_tol=1e-9)
    return abs(volumes[0] - 1) if agree else None


def _worst(errors: list[float], limit: float) -> tuple[bool, str]:
    if len(errors) < _STATES / 4:
        return False, "too few paths were stable to tell; try a smaller step"
    return max(errors) <= limit, f"largest error {max(errors):.1g} at {len(errors)} states"


def stationarity(
    step: Callable[[Vector], Vector], target: Density, starts: list[Vector]
) -> tuple[bool, str]:
    """From exact draws, a few steps must leave the mean of every function where it was."""
    centre, changes = np.mean(starts, 0), []

    def features(theta: Vector) -> Vector:
        return np.concatenate([theta, (theta - centre) ** 2, [target(theta)[0]]])

    for start in tracked(starts, "chains checked"):
        theta = start
        for _ in range(_STEPS):
            theta = step(theta)
        changes.append(features(theta) - features(start))
    if (moved := int(np.any(changes, axis=1).sum())) < len(starts) / 20:
        return False, f"only {moved} of {len(starts)} chains moved, too few to tell"
    z = np.nanmax(np.abs(np.mean(changes, 0)) / np.std(changes, 0, ddof=1)) * len(starts) ** 0.5
    return bool(z <= _MOST_Z), f"largest drift {z:.1f} standard errors, of {_MOST_Z} allowed"


def check_sampler(
    sampler: GistSampler,
    target: Density | None = None,
    exact_draw: Callable[[np.random.Generator], Vector] | None = None,
    *,
    chains: int = 2000,
    seed: int = 0,
) -> SamplerCheck:
    """Test that a sampler's involution undoes itself and keeps volume, and its chain the target.

    Args:
        sampler: an object with the methods `tuning` and `involution`.
        target: a function from θ to (log density, gradient). By default it is a skewed density of
            unit scale in two dimensions.
        exact_draw: a function from a NumPy generator to one independent draw from `target`. Give
            both or neither.
        chains: how many are started at exact draws. More reveal a smaller bias.
        seed: makes the check repeatable.

    Returns:
        A result that is true if `undoes_itself`, `keeps_volume` and `stationary` all are. Print
            it for the figures.

    Example:
        ```python
        check = gist_hmc.check_sampler(RandomSteps(), chains=200)  # from gist_step's example
        assert check, check
        ```
    """
    require_sampler(sampler)
    if (target is None) != (exact_draw is None):
        raise GistError("target and exact_draw: give both or neither")
    density, draw = target or Skewed(), exact_draw or Skewed.draw
    guarded = Guarded(with_step_size(sampler, STEP_SIZE))
    rng = stream(arguments.whole("seed", seed, 0), "check")
    count = arguments.whole("chains", chains, 100)
    starts = [np.atleast_1d(np.asarray(draw(rng), np.float64)) for _ in range(count)]

    def involution(state: State) -> State:
        return guarded.involution(density, *state)

    with np.errstate(all="ignore"), shown():
        stable = []
        for theta in starts[:_STATES]:
            rho = rng.standard_normal(theta.size)
            state = (theta, rho, guarded.tuning(density, theta, rho).draw(rng))
            energy = hamiltonian(density, *involution(state)[:2])
            if energy - hamiltonian(density, theta, rho) < _UNSTABLE:
                stable.append(state)
        volumes = [_volume_error(involution, state) for state in stable]
        undoes, keeps, stays = (
            _worst([_return_error(involution, state) for state in stable], _MOST_RETURN_ERROR),
            _worst([error for error in volumes if error is not None], _MOST_VOLUME_ERROR),
            stationarity(lambda x: gist_step(guarded, density, x, rng).theta, density, starts),
        )
    return SamplerCheck(undoes[0], keeps[0], stays[0], (undoes[1], keeps[1], stays[1]))
