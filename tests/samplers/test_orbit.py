"""The integrator, the involutions, and what a transition costs and reports."""

import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CORRELATED, SKEWED, Z_LIMIT, posterior, stan_target, z_scores
from test_balance import SAMPLERS

from gist_hmc import leapfrog
from gist_hmc.framework import uturn_gist
from gist_hmc.hmc import orbit as leapfrog_orbit
from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.orbit import State
from gist_hmc.hmc.target import python_target
from gist_hmc.samplers.aaps import segment_of
from gist_hmc.samplers.adaptive_nuts import Alpha
from gist_hmc.samplers.auto import Path
from gist_hmc.samplers.gist import Gist
from gist_hmc.samplers.rules.doubling import Tree
from gist_hmc.samplers.rules.selection import Selection
from gist_hmc.support.seeds import stream

phase_points = st.lists(st.floats(-1.5, 1.5), min_size=4, max_size=4).map(np.array)
step_sizes, step_counts = st.floats(0.01, 0.3), st.integers(1, 12)


@numba.njit
def integrate(orbit, rho, steps):
    for k in range(rho.size):
        leapfrog_orbit.momentum(orbit, 0)[k] = rho[k]
    leapfrog_orbit.begin(orbit)
    leapfrog_orbit.energy(orbit, steps)
    theta, rho = leapfrog_orbit.position(orbit, steps), leapfrog_orbit.momentum(orbit, steps)
    return theta[0], theta[1], rho[0], rho[1]


def chain_at(point, step_size, inverse_mass=None):
    chain = Chain(stan_target(SKEWED), step_size, inverse_mass)
    chain.memory.reserve(64)
    assert chain.place(point[:2])[0] > -np.inf
    return chain


def flow(point, step_size, steps, inverse_mass, frequency=0.0):
    chain = chain_at(point, step_size, inverse_mass)
    chain.orbit.frequency = frequency
    return np.array(integrate(chain.orbit, point[2:].copy(), steps))


metrics = st.sampled_from([None, np.array([0.5, 1.5]), np.array([[0.7, 0.5], [0.5, 1.6]])])
frequencies = st.sampled_from([0.0, 0.6, 1.0])
FLIP = np.array([1, 1, -1, -1])


@given(phase_points, step_sizes, step_counts, metrics, frequencies)
def test_leapfrog_is_reversible(point, step_size, steps, inverse_mass, omega):
    there = FLIP * flow(point, step_size, steps, inverse_mass, omega)
    assert FLIP * flow(there, step_size, steps, inverse_mass, omega) == pytest.approx(
        point, abs=1e-9
    )
    backward = flow(FLIP * point, step_size, -steps, inverse_mass, omega)
    assert backward == pytest.approx(there, abs=1e-12)


@given(phase_points, step_sizes, step_counts, metrics, frequencies)
def test_leapfrog_preserves_volume(point, step_size, steps, inverse_mass, omega):
    def derivative(nudge):
        ahead, behind = (
            flow(point + s * nudge, step_size, steps, inverse_mass, omega) for s in (1, -1)
        )
        return (ahead - behind) / 2e-6

    jacobian = [derivative(nudge) for nudge in 1e-6 * np.eye(4)]
    assert np.linalg.det(jacobian) == pytest.approx(1, abs=1e-6)


@given(phase_points, step_sizes, step_counts)
def test_plain_and_compiled_leapfrog_agree(point, step_size, steps):
    plain = leapfrog(stan_target(SKEWED), point[:2], point[2:], step_size, steps)
    assert flow(point, step_size, steps, None) == pytest.approx(np.concatenate(plain), abs=1e-11)


@numba.njit
def apply_twice(sampler, orbit, alpha):
    there, reverse = sampler.involution(orbit, State(0, 1), alpha)
    return there, sampler.involution(orbit, there, reverse)


def example_alpha(name, low, high, i):
    if name.startswith(("virial", "multinomial")):
        return Selection(low, high, i)
    if name.startswith("nuts"):
        return (0.7, Tree(low, high, 1), i) if "slice" in name else (Tree(low, high, -1), i)
    if name.startswith("adaptive_nuts"):
        size = 2 ** (high % 4)
        low, later = -(-low % size), size * (high % (16 // size))
        return Alpha(later - low, 1, Tree(low, low + size - 1, 1), low + i % size)
    if name == "auto":
        return Path(high, -low % 3, high % 2), i
    return (1, i) if name.startswith("aaps") else abs(i)


def known_orbit(point):
    chain = chain_at(point, 0.4)
    integrate(chain.orbit, point[2:].copy(), 30)
    numba_energy(chain.orbit, -30)
    return chain


numba_energy = numba.njit(leapfrog_orbit.energy)


@pytest.mark.parametrize("name", SAMPLERS)
@given(phase_points, st.integers(-20, 0), st.integers(0, 20), st.data())
def test_every_g_is_an_involution(name, point, low, high, data):
    alpha = example_alpha(name, low, high, data.draw(st.integers(low, high)))
    chain = known_orbit(point)
    there, back = apply_twice(SAMPLERS[name], chain.orbit, alpha)
    assert there.sign == -1
    assert back == (State(0, 1), alpha)


def test_the_printed_aaps_map_is_no_involution():
    chain, segment = known_orbit(np.array([0.2, -0.7, 1.3, 0.4])), numba.njit(segment_of)
    c, i = 0, 20
    once = c + segment(chain.orbit, State(0, 1), i)
    assert once + segment(chain.orbit, State(i, -1), i) != c


@pytest.mark.parametrize("name", SAMPLERS)
def test_no_gradient_is_evaluated_twice_and_all_are_counted(name):
    seen = []

    def density(theta):
        seen.append(theta.tobytes())
        return stan_target(SKEWED)(theta)

    chain = Chain(python_target(density, 2), 0.45).start(np.array([0.1, 0.2]), stream(1))
    reports = chain.advance(SAMPLERS[name], 100).reports
    assert len(set(seen)) == len(seen) == 1 + reports["gradients"].sum()


@pytest.mark.parametrize("psi", [0.0, 0.5])
def test_the_compiled_gist_agrees_with_the_plain_one(psi):
    target, step_size, no_returns = stan_target(CORRELATED), 0.3, 0
    for k in range(200):
        theta, rho = stream(2, k).normal(size=2), stream(3, k).normal(size=2)
        chain = Chain(target, step_size).start(theta, stream(3, k))
        (position,), (report,) = chain.advance(Gist(psi), 1)
        steps = report["steps"]
        plain = uturn_gist.propose(target, theta, rho, steps, step_size, psi)
        assert steps in plain.forward
        assert report["gradients"] == plain.forward[-1] + max(plain.reverse[-1] - steps, 0)
        assert report["no_return"] == (steps not in plain.reverse)
        assert report["acceptance"] == pytest.approx(plain.acceptance)
        assert position == pytest.approx(plain.theta if report["accepted"] else theta)
        no_returns += report["no_return"]
    assert 0 < no_returns < 200


@pytest.mark.parametrize("is_sound", [True, False])
def test_the_plain_gist_keeps_a_normal_exact(is_sound, monkeypatch):
    if not is_sound:  # a proposal is always accepted
        propose = uturn_gist.propose
        monkeypatch.setattr(uturn_gist, "propose", lambda *a: propose(*a)._replace(acceptance=1))
    rng = stream(1)
    starts = rng.standard_normal((3000, 2))
    ends = [uturn_gist.transition(lambda x: (-x @ x / 2, -x), x, 1.0, 0.5, rng) for x in starts]
    assert (abs(z_scores(np.square(ends).sum(1), 2)) < Z_LIMIT) == is_sound


def test_chains_at_work_together_get_models_of_their_own(monkeypatch):
    monkeypatch.setattr("gist_hmc.stan.interpreter.engine._SECONDS_FOR_A_COPY", np.inf)
    target = posterior(
        "transformed data { real c = normal_rng(0, 1); }" + SKEWED.replace("2 * x", "(2 + c^2) * x")
    ).model.target
    chain = Chain(target, 0.4)
    alone = chain.start(np.zeros(2), stream(1)).advance(Gist(), 20).positions
    with target.borrowed() as taken:
        beside = chain.start(np.zeros(2), stream(1)).advance(Gist(), 20).positions
        assert taken == target.handle != chain.orbit.handle
    assert np.array_equal(alone, beside)


def test_streaming_gives_the_same_draws(monkeypatch):
    monkeypatch.setattr("gist_hmc.hmc.chain._BLOCK_NUMBERS", 14)
    chain = Chain(stan_target(SKEWED), 0.4)
    whole = chain.start(np.zeros(2), stream(1)).advance(Gist(), 50).positions
    blocks = [block.positions for block in chain.start(np.zeros(2), stream(1)).stream(Gist(), 50)]
    assert len(blocks) == 8
    assert np.array_equal(np.concatenate(blocks), whole)


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's memory counters")
def test_memory_follows_the_orbit_and_not_the_cap():
    script = """
import numpy as np, psutil
from gist_hmc.hmc.chain import Chain
from gist_hmc.samplers.gist import Gist
from gist_hmc.hmc.target import python_target
rng = np.random.default_rng(1)
chain = Chain(python_target(lambda x: (-x @ x / 2, -x), 100_000), 0.07)
chain.start(rng.normal(size=100_000), rng).advance(Gist(max_steps=2), 1)
before = psutil.Process().memory_info().vms
chain.advance(Gist(max_steps=100_000), 5)
print(psutil.Process().memory_info().vms - before)
"""
    grown = int(subprocess.check_output([sys.executable, "-c", script]))
    assert 50e6 < grown < 300e6  # about 70 points of 2.4 MB; the cap's worth would be 480 GB


COLLECTED_ON_LEAVING_ERRSTATE = """
import contextvars, gc
import numpy as np
from gist_hmc.hmc.chain import OrbitMemory

contextvars.ContextVar("another").set(1)
usual = np.geterr()
for allocations in range(10):
    gc.collect(0)
    gc.disable()
    garbage = [OrbitMemory(1, 3)]
    garbage.append(garbage)
    del garbage
    with np.errstate(all="ignore"):
        gc.set_threshold(gc.get_count()[0] + allocations)
        gc.enable()
    assert np.geterr() == usual
"""


def test_collecting_an_orbit_leaves_numpy_no_freed_error_state():
    subprocess.run([sys.executable, "-c", COLLECTED_ON_LEAVING_ERRSTATE], check=True)
