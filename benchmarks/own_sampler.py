"""The paper's sampler as a user would write it, compiled, against the built-in one."""

from dataclasses import dataclass
from typing import Any

from benchmarks.overhead import per_gradient, started
from benchmarks.timing import alternate, result
from gist_hmc import UniformInteger, leapfrog, steps_to_uturn
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.subject import Subject
from gist_hmc.samplers.compiled_own import compile_own
from gist_hmc.samplers.gist import Gist
from gist_hmc.support.tables import Row

MODELS = ("normal", "ill_normal", "rosenbrock", "garch")


@dataclass
class LaterHalf:
    step_size: float

    def tuning(self, target: Any, theta: Any, rho: Any) -> UniformInteger:
        uturn = steps_to_uturn(target, theta, rho, self.step_size)
        return UniformInteger(max(1, uturn // 2), uturn)

    def involution(self, target: Any, theta: Any, rho: Any, steps: int) -> tuple[Any, Any, int]:
        theta, rho = leapfrog(target, theta, rho, self.step_size, steps)
        return theta, -rho, steps


def against_built_in(subject: Subject, reference: Reference) -> Row:
    own = compile_own(LaterHalf(reference.step_size), [], "benchmark")
    chain, transitions = started(subject, reference, own)
    built_in, ours = alternate(
        lambda: per_gradient(chain, Gist(), transitions),
        lambda: per_gradient(chain, own, transitions),
    )
    part, detail = (
        "A user's compiled sampler ÷ the built-in",
        f"{ours:.3g} µs against {built_in:.3g}",
    )
    return result(part, subject.name, ours / built_in, f"{detail} a gradient", most=1.2)
