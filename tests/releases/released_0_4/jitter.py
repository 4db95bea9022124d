"""A sampler as a user of version 0.4.0 wrote one."""

from dataclasses import dataclass

from gist_hmc import UniformInteger, leapfrog, steps_to_uturn


@dataclass
class Jitter:
    step_size: float | None = None
    most: int = 8

    def tuning(self, target, theta, rho):
        return UniformInteger(1, steps_to_uturn(target, theta, rho, self.step_size, self.most))

    def involution(self, target, theta, rho, steps):
        theta, rho = leapfrog(target, theta, rho, self.step_size, steps)
        return theta, -rho, steps
