"""What `sample` and `check_sampler` expect of a sampler that a user wrote."""

import copy
from typing import Any

import numpy as np

from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError


def is_chain_function(sampler: Any) -> bool:
    return callable(sampler) and not isinstance(sampler, type) and not hasattr(sampler, "tuning")


def require_sampler(sampler: Any) -> None:
    if isinstance(sampler, type):
        raise GistError(f"sampler: pass an instance of {sampler.__name__}, not the class")
    if not all(callable(getattr(sampler, name, None)) for name in ("tuning", "involution")):
        raise GistError(
            "sampler: must be a name, or an object with the methods tuning and involution, "
            f"not {sampler!r:.60}"
        )


def wants_step_size(sampler: Any) -> bool:
    return getattr(sampler, "step_size", 0) is None


def with_step_size(sampler: Any, step_size: float) -> Any:
    """A copy with this step, if the sampler's `step_size` is None; otherwise the sampler itself."""
    if not wants_step_size(sampler):
        return sampler
    if hasattr(sampler, "_replace"):
        return sampler._replace(step_size=step_size)
    sampler = copy.copy(sampler)
    object.__setattr__(sampler, "step_size", step_size)  # it may be a frozen dataclass
    return sampler


class Guarded:
    """Hands a sampler copies, which it may change in place, and checks what it gives back."""

    def __init__(self, sampler: Any):
        self.sampler = sampler
        self.proposal: tuple[Vector, Vector]  # the latest θ′ and ρ′

    def tuning(self, target: Any, theta: Vector, rho: Vector) -> Any:
        distribution = self.sampler.tuning(target, theta.copy(), rho.copy())
        if not (hasattr(distribution, "draw") and hasattr(distribution, "log_density")):
            raise GistError(
                "sampler: its tuning must return a distribution, with the methods draw and "
                f"log_density; it returned {distribution!r:.200}"
            )
        return distribution

    def involution(
        self, target: Any, theta: Vector, rho: Vector, alpha: Any
    ) -> tuple[Vector, Vector, Any]:
        result = self.sampler.involution(target, theta.copy(), rho.copy(), copy.deepcopy(alpha))
        try:
            position, momentum, alpha = result
            position, momentum = np.array([position, momentum], np.float64).reshape(2, theta.size)
        except (TypeError, ValueError):
            raise GistError(
                f"sampler: its involution must return (theta, rho, alpha), with {theta.size} "
                f"numbers in each of the first two; it returned {result!r:.200}"
            ) from None
        self.proposal = position, momentum
        return position, momentum, alpha
