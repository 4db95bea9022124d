"""A GIST sampler that tunes its step size, with the path's duration held fixed.

α is the number of times that the step is halved: the fewest that nearly conserve energy, or one
more. From the proposal the fewest may be another number, and the tuning ratio accounts for that.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gist_hmc import UniformInteger, hamiltonian, leapfrog


@dataclass
class StepSizeTuning:
    step_size: Any = None
    steps: int = 10
    tolerance: float = 0.3
    most_halvings: int = 6

    def flow(self, target: Any, theta: Any, rho: Any, halvings: int) -> tuple[Any, Any]:
        refine = 2**halvings
        with np.errstate(all="ignore"):  # a coarse level may blow up
            return leapfrog(target, theta, rho, self.step_size / refine, self.steps * refine)

    def tuning(self, target: Any, theta: Any, rho: Any) -> UniformInteger:
        start = hamiltonian(target, theta, rho)
        for halvings in range(self.most_halvings):
            end = hamiltonian(target, *self.flow(target, theta, rho, halvings))
            if abs(end - start) < self.tolerance:
                break
        return UniformInteger(halvings, halvings + 1)

    def involution(self, target: Any, theta: Any, rho: Any, halvings: int) -> tuple[Any, Any, int]:
        theta, rho = self.flow(target, theta, rho, halvings)
        return theta, -rho, halvings
