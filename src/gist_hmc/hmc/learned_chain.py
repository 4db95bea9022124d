"""A chain whose orbit lives in learned coordinates."""

import math
from typing import Any

import numpy as np

from gist_hmc.hmc.chain import BaseChain
from gist_hmc.hmc.coordinates import Coordinates, Pullback
from gist_hmc.hmc.metric import LEARNED
from gist_hmc.hmc.target import Target, density_rows
from gist_hmc.hmc.transition import Sampler
from gist_hmc.support.arrays import Snapshot, Vector

_LARGEST_MATRIX = 500  # dimensions in which a low-rank metric is written out for the user


class LearnedChain(BaseChain):
    """Call `use`, `adopt` and `move_to`; then `advance` with any sampler."""

    def __init__(self, target: Target):
        super().__init__(target, 5)
        self.orbit.metric = LEARNED

    def adopt(self, coordinates: Coordinates) -> None:
        """The chain must be placed again afterwards."""
        self.coordinates = coordinates
        self._pullback = Pullback(self.target, coordinates, self.memory.workspace.ctypes.data)
        self.orbit.function, self.orbit.handle = self._pullback.function, self._pullback.handle

    def _call(self, handle: int) -> None:
        self._pullback.call(handle)

    def move_to(self, x: Vector) -> bool:
        """Whether the chain can stand at x, which extreme coordinates may fail to reach."""
        self.position = x
        z = self.coordinates.whiten(x[None], np.zeros((1, x.size)))[0][0]
        if self.place(z)[0] == -math.inf:
            return False
        scale = np.abs(x) + self.coordinates.linear.outer
        return bool((np.abs(self.memory.workspace[: x.size] - x) <= 1e-6 * scale).all())

    def evaluate(self, z: Vector) -> tuple[Vector, Vector]:
        """The log density and its gradient at each row of learned coordinates, without moving."""
        if not len(z):
            return np.empty(0), z
        with self.target.borrowed() as handle:
            self._call(handle)
            found = density_rows(self._pullback.function, self._pullback.handle, z)
        self._raise_fault()
        return found

    def explore(self, sampler: Sampler, transitions: int) -> tuple[Vector, Vector, Any]:
        """Like `advance`, with the target's gradient at each draw."""
        dimension = self.target.dimension
        rows, reports = self._run(sampler, transitions, 2 * dimension)
        return rows[:, :dimension], rows[:, dimension:], reports

    @property
    def inverse_mass(self) -> Vector:
        linear = self.coordinates.linear
        written_out = linear.stretch.size and linear.centre.size <= _LARGEST_MATRIX
        return linear.covariance() if written_out else linear.variances()

    def state(self) -> Snapshot:
        own = {"frequency": np.array(self.orbit.frequency), "repeats": np.array(self.pace.repeats)}
        return super().state() | own | self.coordinates.snapshot()

    @classmethod
    def restore(cls, target: Target, state: Snapshot) -> "LearnedChain":
        chain = cls(target)
        chain.adopt(Coordinates.restore(state))
        chain.orbit.frequency, chain.pace.repeats = state["frequency"], state["repeats"]
        chain._resume(state)
        return chain
