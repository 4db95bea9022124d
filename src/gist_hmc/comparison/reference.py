"""What all samplers share on one model, and its files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gist_hmc.posteriors.moments import Moments
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import atomic, read_json, write_json
from gist_hmc.support.tables import Row

if TYPE_CHECKING:
    from gist_hmc.stan.model import BuiltModel

_SURVEYS_OWN = ("tails", "tails_se", "centred_sd", "centred_se", "first_start")


@dataclass(frozen=True)
class Reference:
    """What all samplers share on one model, and the truth that they are measured against.

    Only the survey's references have the fields from `tails` on.
    """

    step_size: float
    inverse_mass: Vector | None
    starts: Vector  # unconstrained
    moments: Moments
    mean_se: Vector  # the Monte Carlo error of the truth itself
    mean_sq_se: Vector
    quality: Row
    tails: Vector | None = None  # the quantiles that cut off each parameter's two tails
    tails_se: Vector | None = None  # the error of the probability that each of them cuts off
    centred_sd: Vector | None = None  # the standard deviation of (θ − mean)²
    centred_se: Vector | None = None  # the error of its mean, which is the variance
    first_start: Vector | None = None  # constrained, so that other coordinates can be noticed

    def start(self, chain: int) -> Vector:
        return self.starts[chain % len(self.starts)]

    def budget(self, transitions: int) -> int:
        """The gradients that so many transitions of Stan's NUTS take, at the adapted step."""
        return round(transitions * self.quality["leapfrog_per_transition"])

    def require_coordinates_of(self, model: "BuiltModel") -> None:
        """Shipped starts are unconstrained, and Stan has changed its transforms before."""
        if self.first_start is None:
            return
        is_alike = self.starts.shape[1] == model.target.dimension
        if not (is_alike and np.allclose(model.constrain(self.starts[:1])[0], self.first_start)):
            raise GistError(
                "this engine's Stan has other unconstrained coordinates than the shipped starts. "
                "Use the versions in environment.yml, or the engine stanli."
            )

    def with_step_size(self, step_size: float | None) -> "Reference":
        return self if step_size is None else replace(self, step_size=step_size)

    def write(self, arrays: Path, quality: Path) -> None:
        stored: dict[str, Any] = {**vars(self), **self.moments._asdict()}
        stored = {name: value for name, value in stored.items() if isinstance(value, np.ndarray)}
        with atomic(arrays) as partial:
            np.savez(partial, **stored)
        write_json(quality, {"format": 1, **self.quality, "step_size": self.step_size})

    @classmethod
    def read(cls, arrays: Path, record: Path) -> "Reference":
        quality = read_json(record)
        with np.load(arrays) as stored:
            return cls(
                quality["step_size"],
                stored.get("inverse_mass"),
                stored["starts"].astype(float),
                Moments(*(stored[name] for name in Moments._fields)),
                stored["mean_se"],
                stored["mean_sq_se"],
                quality,
                **{name: stored.get(name) for name in _SURVEYS_OWN},
            )
