"""A GIST sampler that stops at random as its path bends, and so searches no farther than it moves.

After n steps the bend is |1 − (outward speed now) / (mean outward speed so far)|. It is 0 on a
straight path and 1 at the paper's U-turn. The path stops there with the hazard rate × bend / n.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gist_hmc import leapfrog


class StoppingTime(NamedTuple):
    target: Any
    theta: Any
    rho: Any
    step_size: float
    rate: float

    def walk(self, most: int, patience: float) -> tuple[int, float, float]:
        """The step at which it stops, the hazard survived before it, and that step's own."""
        theta, rho, survived = self.theta, self.rho, 0.0
        for n in range(1, most + 1):
            theta, rho = leapfrog(self.target, theta, rho, self.step_size, 1)
            jump = theta - self.theta
            bend = abs(1 - n * self.step_size * (jump @ rho) / (jump @ jump))
            hazard = self.rate * bend / n if n < 1024 and bend < math.inf else math.inf
            if n == most or survived + hazard >= patience:
                break
            survived += hazard
        return n, survived, hazard

    def draw(self, rng: np.random.Generator) -> int:
        return self.walk(1024, rng.exponential())[0]

    def log_density(self, steps: int) -> float:
        n, survived, hazard = self.walk(steps, math.inf)
        return np.log(-np.expm1(-hazard)) - survived if n == steps else -math.inf


@dataclass
class Hazard:
    step_size: Any = None  # the workflow fills it in
    rate: float = 4.0  # tuned on the posteriors that docs/survey.md names

    def tuning(self, target: Any, theta: Any, rho: Any) -> StoppingTime:
        return StoppingTime(target, theta, rho, self.step_size, self.rate)

    def involution(self, target: Any, theta: Any, rho: Any, steps: int) -> tuple[Any, Any, int]:
        theta, rho = leapfrog(target, theta, rho, self.step_size, steps)
        return theta, -rho, steps
