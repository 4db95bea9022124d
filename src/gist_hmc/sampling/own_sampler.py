"""A sampler written to the public interface, as a kernel like those of the compiled ones."""

import json
import math
import numbers
from typing import Any

import numpy as np

from gist_hmc.framework.memory import RememberedOrbit
from gist_hmc.framework.own import Guarded, with_step_size
from gist_hmc.framework.step import GistSampler, gist_step, hamiltonian
from gist_hmc.hmc.chain import Draws
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.hmc.metric import Metric
from gist_hmc.hmc.transition import TRANSITION
from gist_hmc.sampling.models import AnyModel, FunctionModel
from gist_hmc.stan import messages
from gist_hmc.support.arrays import Snapshot, Vector, positives, reals, refuse, stored
from gist_hmc.support.errors import GistError
from gist_hmc.warmup.kernel import Kernel, check_metric


class WhitenedTarget(RememberedOrbit):
    """The target as the sampler sees it: in coordinates z = A⁻¹θ, where the mass matrix is I."""

    def __init__(self, model: AnyModel, metric: Metric):
        super().__init__(self.evaluate)
        self.dimension, self.gradients = model.target.dimension, 0
        self._model_target, self.metric = model.target, metric
        is_python = isinstance(model, FunctionModel)
        self._rejection = (ArithmeticError, ValueError) if is_python else RuntimeError

    def evaluate(self, z: Vector) -> tuple[float, Vector]:
        """Afresh, whatever is remembered."""
        if np.isfinite(z := np.asarray(z, np.float64)).all():
            self.gradients += 1
            try:
                log_density, gradient = self._model_target(self.metric.unwhiten(z))
                if math.isfinite(log_density):
                    return log_density, self.metric.whiten_gradient(gradient)
            except GistError:
                raise
            except self._rejection as error:
                said = str(error).strip() or type(error).__name__
                messages.count(self._model_target.rejections, said)
        return -math.inf, np.full(self.dimension, np.nan)


class _Watched(Guarded):
    forward_gradients = 0  # those spent when the proposal had been made

    def involution(
        self, target: Any, theta: Vector, rho: Vector, alpha: Any
    ) -> tuple[Vector, Vector, Any]:
        proposal = super().involution(target, theta, rho, alpha)
        self.forward_gradients = target.gradients
        return proposal


def _run(
    own: GistSampler, target: WhitenedTarget, z: Vector, rng: np.random.Generator, transitions: int
) -> tuple[Draws, Vector]:
    """The draws, and the last of them in the sampler's coordinates."""
    positions, sampler = np.empty((transitions, target.dimension)), _Watched(own)
    reports = np.zeros(transitions, TRANSITION)
    for n, report in enumerate(reports):
        target.gradients = 0
        with np.errstate(all="ignore"):  # a divergent path overflows
            step = gist_step(sampler, target, z, rng)
        before = hamiltonian(target, z, step.auxiliary[0])
        proposed, z = hamiltonian(target, *sampler.proposal), step.theta
        report["log_density"] = target.stand_at(z)
        report["energy"] = proposed if step.accepted else before
        report["divergent"] = proposed - before > MAX_ENERGY_ERROR
        report["acceptance"], report["accepted"] = step.acceptance, step.accepted
        report["no_return"], report["gradients"] = step.no_return, target.gradients
        report["forward_gradients"] = sampler.forward_gradients
        positions[n] = target.metric.unwhiten(z)
    return Draws(positions, reports), z


class OwnKernel:
    """Algorithm 1 in plain Python, under a fixed metric."""

    def __init__(self, model: AnyModel, sampler: GistSampler, state: Snapshot):
        self.inverse_mass = state["inverse_mass"] if state["inverse_mass"].size else None
        self._state = state
        self._target = WhitenedTarget(model, Metric.from_inverse_mass(self.inverse_mass))
        self._sampler = with_step_size(sampler, float(state["step_size"]))
        own = getattr(self._sampler, "step_size", None)
        self.step_size = float(own) if isinstance(own, numbers.Real) else math.nan
        self._z = np.array(state["whitened"], np.float64)
        self._target.stand_at(self._z)
        self._rng = np.random.Generator(np.random.SFC64())
        self._rng.bit_generator.state = json.loads(str(state["generator"]))

    @classmethod
    def after(
        cls, warmed: Kernel, model: AnyModel, sampler: GistSampler, rng: np.random.Generator
    ) -> "OwnKernel":
        state = {
            "whitened": Metric.from_inverse_mass(warmed.inverse_mass).whiten(warmed.position),
            "step_size": np.array(warmed.step_size),
            "inverse_mass": np.empty(0) if warmed.inverse_mass is None else warmed.inverse_mass,
        }
        return cls(model, sampler, state | _generator_state(rng))

    @classmethod
    def restore(cls, model: AnyModel, sampler: GistSampler, state: Snapshot) -> "OwnKernel":
        """From a stored state, which is checked first."""
        reals(state, "whitened", (model.target.dimension,))
        positives(state, "step_size")
        check_metric(state, model.target.dimension)
        try:
            np.random.SFC64().state = json.loads(str(stored(state, "generator", str)))
        except (ValueError, TypeError, LookupError, OverflowError):
            refuse("generator", "cannot be read")
        return cls(model, sampler, state)

    def state(self) -> Snapshot:
        return self._state | {"whitened": self._z.copy()} | _generator_state(self._rng)

    @property
    def position(self) -> Vector:
        return self._target.metric.unwhiten(self._z)

    def advance(self, transitions: int) -> Draws:
        draws, self._z = _run(self._sampler, self._target, self._z, self._rng, transitions)
        draws.reports["step_size"] = self.step_size
        return draws


class OwnChain:
    """What `Chain` is to a compiled sampler: call `start`, then `advance`."""

    def __init__(self, model: AnyModel, inverse_mass: Vector | None):
        self._target = WhitenedTarget(model, Metric.from_inverse_mass(inverse_mass))

    def start(self, theta: Vector, rng: np.random.Generator) -> "OwnChain":
        self._z, self._rng = self._target.metric.whiten(theta), rng
        self._target.stand_at(self._z)
        return self

    def advance(self, sampler: Any, transitions: int) -> Draws:
        draws, self._z = _run(sampler, self._target, self._z, self._rng, transitions)
        return draws


def _generator_state(rng: np.random.Generator) -> Snapshot:
    return {"generator": np.array(json.dumps(rng.bit_generator.state, default=np.ndarray.tolist))}
