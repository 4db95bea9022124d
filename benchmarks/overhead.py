"""What a chain costs beyond its gradients, and our NUTS against Stan's."""

import itertools

import numba
import numpy as np

from benchmarks.timing import SECONDS_A_ROUND, alternate, result, seconds
from gist_hmc.comparison.reference import Reference
from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.orbit import Orbit, displacement_dot_momentum, leapfrog
from gist_hmc.hmc.target import call_bridgestan
from gist_hmc.hmc.transition import Sampler
from gist_hmc.posteriors.subject import Subject
from gist_hmc.samplers.gist import Gist
from gist_hmc.samplers.nuts import Nuts
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.support.arrays import Vector
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row

_AIMS = dict.fromkeys(["normal", "ill_normal", "corr_normal", "rosenbrock", "glmm_poisson"], 1.3)
_AIM_FOR_COSTLY_GRADIENTS = 1.15


@numba.njit
def _bare(function: int, handle: int, points: Vector, calls: int) -> float:
    value, gradient = np.zeros(1), np.zeros(points.shape[1])
    for n in range(calls):
        theta = points[n * len(points) // calls].ctypes.data
        call_bridgestan(function, handle, True, theta, value.ctypes.data, gradient.ctypes.data, 0)
    return value[0] + gradient[0]


@numba.njit
def _steps_in_place(orbit: Orbit, calls: int) -> float:
    """A leapfrog step and a U-turn test that never leave the fastest cache: a chain's floor."""
    total = 0.0
    for _ in range(calls):
        total += leapfrog(orbit, 0, 1, orbit.step_size) + displacement_dot_momentum(orbit, 0, 1, 1)
    return total


def started(subject: Subject, reference: Reference, sampler: Sampler) -> tuple[Chain, int]:
    """A chain that is compiled and warm, and the transitions that fill one round."""
    chain = Chain(subject.posterior.model.target, reference.step_size)
    chain.start(reference.start(0), stream(1, "bench")).advance(sampler, 20)
    return chain, max(20, int(50 * SECONDS_A_ROUND / seconds(chain.advance, sampler, 50)))


def per_gradient(chain: Chain, sampler: Sampler, transitions: int) -> float:
    runs = []
    taken = seconds(lambda: runs.append(chain.advance(sampler, transitions)))
    return 1e6 * taken / runs[0].reports["gradients"].sum()


def against_bare_gradients(subject: Subject, reference: Reference) -> Row:
    chain, transitions = started(subject, reference, Gist())
    points, reports = chain.advance(Gist(), transitions)
    target, calls = chain.target, int(reports["gradients"].sum())
    bare, whole, floor = alternate(
        lambda: 1e6 * seconds(_bare, target.function, target.handle, points, calls) / calls,
        lambda: per_gradient(chain, Gist(), transitions),
        lambda: 1e6 * seconds(_steps_in_place, chain.orbit, calls) / calls,
    )
    detail = (
        f"gradient {bare:.3g} µs; the chain adds {whole - bare:.2f} µs, "
        f"and a step that stays in cache would give {floor / bare:.2f}"
    )
    aim = _AIMS.get(subject.name, _AIM_FOR_COSTLY_GRADIENTS)
    return result("Chain time ÷ bare gradient calls", subject.name, whole / bare, detail, most=aim)


def against_stans_nuts(subject: Subject, reference: Reference) -> Row:
    chain, transitions = started(subject, reference, Nuts())
    settings, seeds = NutsSettings(transitions, step_size=reference.step_size), itertools.count(1)

    def stans() -> float:
        runs = []
        nuts, start = subject.posterior.nuts, chain.position
        taken = seconds(lambda: runs.append(nuts(settings, next(seeds), start)))
        return 1e6 * taken / runs[0].statistics["n_leapfrog__"].sum()

    theirs, ours = alternate(stans, lambda: per_gradient(chain, Nuts(), transitions))
    detail = f"{ours:.3g} µs against {theirs:.3g} µs"
    return result(
        "Time per gradient, our NUTS ÷ Stan's", subject.name, ours / theirs, detail, most=1
    )
