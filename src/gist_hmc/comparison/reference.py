"""What all samplers share on one model, and its files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gist_hmc.posteriors.moments import Moments
from gist_hmc.support.arrays import Vector
from gist_hmc.support.files import atomic, read_json, write_json
from gist_hmc.support.tables import Row


@dataclass(frozen=True)
class Reference:
    """What all samplers share on one model, and the truth that they are measured against."""

    step_size: float
    inverse_mass: Vector | None
    starts: Vector  # unconstrained
    moments: Moments
    mean_se: Vector  # the Monte Carlo error of the truth itself
    mean_sq_se: Vector
    quality: Row
    tails: Vector | None = None  # the quantiles that cut off each parameter's two tails

    def start(self, chain: int) -> Vector:
        return self.starts[chain % len(self.starts)]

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
                stored["starts"],
                Moments(*(stored[name] for name in Moments._fields)),
                stored["mean_se"],
                stored["mean_sq_se"],
                quality,
                stored.get("tails"),
            )
