"""Samplers that are right with no `slip`, and wrong in some ordinary way with any."""

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gist_hmc import UniformInteger, hamiltonian, leapfrog, steps_to_uturn


def flipped(target, theta, rho, step_size, steps):
    theta, rho = leapfrog(target, theta, rho, step_size, steps)
    return theta, -rho


class LatePart(NamedTuple):
    uturn: int
    slip: str

    def draw(self, rng):
        first = (self.uturn + 1) // 2
        if self.slip == "never draws the last":
            return int(rng.integers(first, max(self.uturn, first + 1)))
        if self.slip == "draws the later of two":
            return int(rng.integers(first, self.uturn + 1, 2).max())
        return int(rng.integers(first, self.uturn + 1))

    def log_density(self, steps):
        first = (self.uturn + 1) // 2
        count = self.uturn - first + 1 + (self.slip == "counts one too many")
        above = steps > self.uturn + (self.slip == "allows one too many")
        below = steps < first and self.slip != "has no lower end"
        if (above or below) and self.slip != "has no ends":
            return -math.inf
        return {"is not normalized": 0.0, "has no logarithm": 1 / count}.get(
            self.slip, -math.log(count)
        )


@dataclass
class ToUTurn:
    slip: str = ""
    step_size: float | None = None

    def tuning(self, target, theta, rho):
        return LatePart(steps_to_uturn(target, theta, rho, self.step_size, 30), self.slip)

    def involution(self, target, theta, rho, steps):
        return *flipped(target, theta, rho, self.step_size, steps), steps


class RandomStep(NamedTuple):
    mean: float
    slip: str

    def draw(self, rng):
        return rng.gamma(4, self.mean / (5 if self.slip == "draws at another scale" else 4))

    def log_density(self, step):
        if self.slip == "leaves the step out":
            return 0.0
        constant = 0 if self.slip == "drops the constant" else -4 * math.log(self.mean)
        return constant + 3 * math.log(step) - 4 * step / self.mean


@dataclass
class Cautious:
    """Its step shrinks only where the target is very stiff, which takes the funnel to show."""

    slip: str = ""
    step_size: float | None = None

    def stable_step(self, target, theta):
        stiffness = abs((target(theta + np.array([0, 0.01]))[1] - target(theta)[1])[1]) / 0.01
        return self.step_size / max(1, math.sqrt(stiffness) / 2)

    def tuning(self, target, theta, rho):
        return RandomStep(self.stable_step(target, theta), self.slip)

    def involution(self, target, theta, rho, step):
        taken = self.stable_step(target, theta) if self.slip == "adapts within G" else step
        return *flipped(target, theta, rho, taken, 3), step


class Offset(NamedTuple):
    slip: str

    def draw(self, rng):
        return rng.normal(0.3)

    def log_density(self, offset):
        return -((offset - (0 if self.slip == "forgets its drift" else 0.3)) ** 2) / 2


@dataclass
class Drifting:
    """Its G changes α, so even a distribution that ignores the state must be reported rightly."""

    slip: str = ""

    def tuning(self, target, theta, rho):
        return Offset(self.slip)

    def involution(self, target, theta, rho, offset):
        return theta + offset, rho, -offset


_MODULES_GENERATOR = np.random.default_rng(1)


@dataclass
class Impure:
    slip: str = ""
    step_size: float | None = None
    history: list = field(default_factory=list)
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(1))
    calls = 0

    def tuning(self, target, theta, rho):
        most = 3
        match self.slip:
            case "np.random":
                most = np.random.randint(2, 5)
            case "random":
                most = random.randint(2, 4)
            case "a generator in the module":
                most = int(_MODULES_GENERATOR.integers(2, 5))
            case "a generator on self":
                most = int(self.rng.integers(2, 5))
            case "appends to a list":
                self.history.append(theta)
            case "counts on the class":
                type(self).calls += 1
        return UniformInteger(1, most)

    def involution(self, target, theta, rho, steps):
        proposal = flipped(target, theta, rho, self.step_size, steps)
        gain = hamiltonian(target, *proposal) - hamiltonian(target, theta, rho)
        if self.slip == "shrinks its step after a divergence" and gain > 1000:
            self.step_size *= 0.9
        return *proposal, steps


def persistent(target, theta, step_size, rng, slip=""):
    """Generalized HMC on the public helpers."""
    rho, kept = rng.standard_normal(theta.size), 0.9
    fresh = math.sqrt(1 - kept**2) * (0.9 if slip == "refreshes too little" else 1)
    while True:
        noise = (np.random if slip == "np.random" else rng).standard_normal(theta.size)
        rho = kept * rho + fresh * noise
        step = step_size
        if slip == "adapts its step to θ":
            step /= max(1, np.linalg.norm(target(theta)[1]) / 3)
        proposal = leapfrog(target, theta, rho, step, 2)
        gain = hamiltonian(target, *proposal) - hamiltonian(target, theta, rho)
        if gain < (5 if slip == "rejects only large errors" else rng.exponential()):
            theta, rho = proposal
        elif slip != "does not reverse":
            rho = -rho
        yield theta


def langevin(target, theta, step_size, rng, slip=""):
    def log_proposal(to, start):
        return -np.sum((to - start - step_size**2 / 2 * target(start)[1]) ** 2) / 2 / step_size**2

    while True:
        noise = step_size * rng.standard_normal(theta.size)
        proposal = theta + step_size**2 / 2 * target(theta)[1] + noise
        log_ratio = target(proposal)[0] - target(theta)[0]
        if slip != "has no Hastings ratio":
            log_ratio += log_proposal(theta, proposal) - log_proposal(proposal, theta)
        theta = proposal if -log_ratio < rng.exponential() else theta
        yield theta


def scaling(target, theta, step_size, rng, slip=""):
    """A random walk that also stretches θ, which changes volume."""
    log_density = target(theta)[0]
    while True:
        log_stretch = rng.normal(0, 0.3) * rng.integers(2)
        shift = 0 if log_stretch else rng.standard_normal(theta.size)
        proposal = theta * math.exp(log_stretch) + shift
        dimension = {"has no Jacobian": 0, "has the Jacobian of a scalar": 1}.get(slip, theta.size)
        new_log_density = target(proposal)[0]
        if log_density - new_log_density - dimension * log_stretch < rng.exponential():
            theta, log_density = proposal, new_log_density
        elif slip == "skips rejections":
            continue
        yield theta


# Each slip, with the field of the check that it must fail.
CLASSES = [
    (ToUTurn, "never draws the last", "density_matches"),
    (ToUTurn, "draws the later of two", "density_matches"),
    (ToUTurn, "counts one too many", "density_matches"),
    (ToUTurn, "allows one too many", "density_matches"),
    (ToUTurn, "has no lower end", "density_matches"),
    (ToUTurn, "has no ends", "density_matches"),
    (ToUTurn, "is not normalized", "density_matches"),
    (ToUTurn, "has no logarithm", "density_matches"),
    (Cautious, "draws at another scale", "density_matches"),
    (Cautious, "leaves the step out", "density_matches"),
    (Cautious, "drops the constant", "density_matches"),
    (Cautious, "adapts within G", "undoes_itself"),
    (Drifting, "forgets its drift", "stationary"),
]
FUNCTIONS = [
    (persistent, "refreshes too little"),
    (persistent, "adapts its step to θ"),
    (persistent, "rejects only large errors"),
    (persistent, "does not reverse"),
    (scaling, "skips rejections"),
    (langevin, "has no Hastings ratio"),
    (scaling, "has no Jacobian"),
    (scaling, "has the Jacobian of a scalar"),
]
