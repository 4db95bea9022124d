"""What a run of Stan's own NUTS takes and gives, whichever engine runs it."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np

from gist_hmc.hmc.target import why_undefined
from gist_hmc.stan.model import BuiltModel
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

STATISTICS = ("lp__", "accept_stat__", "stepsize__", "n_leapfrog__", "divergent__")

RADIUS = 2.0  # of the box in which Stan looks for a starting point
SHRINKING = (1 / 4, 1 / 16, 1 / 64, 1 / 256, 0)  # the shares of it that we try next

_LONG_RUN = 10_000  # iterations from which a run reports its progress

_POINTS, _TRIES = 3, 20  # at which two builds are compared, and tries to find them at each radius
_AGREEMENT = 1e-6  # relative; rounding gives 1e-14, which a solver or a factorization can magnify


@dataclass(frozen=True)
class NutsSettings:
    draws: int
    warmup: int = 0  # with none, the step size and metric are used as given
    metric: str = "unit"
    step_size: float | None = None
    inverse_mass: Vector | None = None
    target_acceptance: float = 0.8
    thin: int = 1
    init_radius: float = RADIUS

    @classmethod
    def fixed(cls, draws: int, step_size: float, inverse_mass: Vector | None) -> "NutsSettings":
        metric = "unit" if inverse_mass is None else "diag" if inverse_mass.ndim == 1 else "dense"
        return cls(draws, metric=metric, step_size=step_size, inverse_mass=inverse_mass)

    @property
    def refresh(self) -> int:
        total = self.warmup + self.draws
        return total // 10 if total >= _LONG_RUN else 0


@dataclass(frozen=True)
class NutsRun:
    draws: Vector  # the `parameters` block, constrained, in the order of `Model.names`
    statistics: dict[str, Vector]
    step_size: float
    inverse_mass: Vector | None
    warmup_step_sizes: Vector

    @classmethod
    def split(
        cls,
        settings: NutsSettings,
        draws: Vector,
        statistics: dict[str, Vector],
        inverse_mass: Vector | None,
    ) -> "NutsRun":
        """From columns that begin with the warm-up."""
        warmup = -(-settings.warmup // settings.thin)
        kept = {name: column[warmup:] for name, column in statistics.items()}
        step_sizes = statistics["stepsize__"]
        return cls(draws[warmup:], kept, float(step_sizes[-1]), inverse_mass, step_sizes[:warmup])


class NutsEngine(Protocol):
    version: str

    def __call__(self, settings: NutsSettings, seed: int, start: Vector | None = None) -> NutsRun:
        """One chain, from an unconstrained start or from Stan's random one."""

    def density(self, theta: Vector) -> tuple[float, Vector] | None:
        """The log density and gradient where a chain would begin from this start, or None."""


def _typical_points(model: BuiltModel) -> Iterator[Vector]:
    """Unconstrained points that have a density, and that their constrained values lead back to."""
    rng = np.random.default_rng(0)
    for radius in np.repeat(SHRINKING, _TRIES) * RADIUS:
        theta = rng.uniform(-radius, radius, model.target.dimension)
        with suppress(GistError):  # NUTS will report a fault of the program in its own run
            theta = model.unconstrain(model.constrain(theta[None])[0])
            if not why_undefined(model.target, theta):
                yield theta


def disagreement(model: BuiltModel, nuts: NutsEngine) -> str | None:
    """What two builds of one program differ in, if anything. A constant in the density may differ.

    A gradient is with respect to the unconstrained coordinates, so it differs where they do.
    """
    offsets = []
    for theta in islice(_typical_points(model), _POINTS):
        (value, gradient), theirs = model.target(theta), nuts.density(theta)
        if theirs is None:
            return "where there is a density"
        if theirs[1].shape != gradient.shape:
            return "the number of unconstrained coordinates"
        if not np.allclose(theirs[1], gradient, 0, _AGREEMENT * np.abs(gradient).max(initial=1)):
            return "the gradient or the unconstrained coordinates"
        offsets.append((theirs[0] - value, abs(value)))
        gaps, sizes = np.transpose(offsets)
        if not np.ptp(gaps) <= _AGREEMENT * sizes.max(initial=1):
            return "the density"
    return None


class _IterationLines(io.TextIOBase):
    def write(self, text: str) -> int:
        if "Iteration:" in text:
            logging.getLogger("gist_hmc").info("NUTS %s", text[text.index("Iteration:") :].strip())
        return len(text)


@contextmanager
def progress_to_log() -> Iterator[None]:
    """Keep only the progress lines of what an engine prints."""
    with redirect_stdout(_IterationLines()):  # type: ignore[type-var]
        yield
