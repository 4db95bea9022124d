"""The plain-Python framework, its worked examples, and the exact-flow samplers on top of it."""

import contextlib
import math
import re
import runpy
import warnings
from itertools import islice
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, Z_LIMIT, z_scores

from gist_hmc import SamplingWarning, Uniform, UniformInteger, gist_step, load_target, run_gist
from gist_hmc.framework.exact_flow import (
    ExactGist,
    ExactVirial,
    RandomizedHmc,
    angle_uturn,
    distance_uturn,
    virial_zero,
)
from gist_hmc.framework.examples import metropolis_hastings_step, slice_step
from gist_hmc.paper.experiments.exact_flow import gaussian, table_row
from gist_hmc.support.seeds import stream

EXACT = {
    "randomized": RandomizedHmc(1.0),
    "angle": ExactGist(angle_uturn),
    "distance": ExactGist(distance_uturn),
    "virial": ExactVirial(),
}
CONDITIONS = {
    angle_uturn: lambda theta, rho, position, momentum: momentum @ rho,
    distance_uturn: lambda theta, rho, position, momentum: ((position - theta) * momentum).sum(1),
    virial_zero: lambda theta, rho, position, momentum: theta @ rho * (position * momentum).sum(1),
}


def exact_state(target, seed):
    rng = stream(seed)
    return target.sd * rng.normal(size=target.sd.size), rng.normal(size=target.sd.size)


@pytest.mark.parametrize("uturn", CONDITIONS)
@pytest.mark.parametrize(("dimension", "states"), [(1, 20), (3, 40), (40, 40), (1000, 2)])
def test_tau_is_the_first_root_of_a_dense_scan(uturn, dimension, states):
    target = gaussian(dimension)
    for seed in range(states):
        theta, rho = exact_state(target, seed)
        tau = uturn(target, theta, rho)
        # At least 20 points in the fastest coordinate's period, then one just past the root.
        before = np.linspace(1e-9, tau - 1e-8, max(2000, int(4 * tau * dimension)))
        times = np.append(before, tau + 1e-8)[:, None]
        values = CONDITIONS[uturn](theta, rho, *target.flow(theta, rho, times))
        assert values[:-1].min() > 0 > values[-1]


@pytest.mark.parametrize("name", EXACT)
@given(st.integers(0, 2**32))
def test_exact_involutions(name, seed):
    target, sampler = gaussian(5), EXACT[name]
    theta, rho = exact_state(target, seed)
    alpha = sampler.tuning(target, theta, rho).draw(stream(seed, "alpha"))
    back = sampler.involution(target, *sampler.involution(target, theta, rho, alpha))
    assert np.hstack(back) == pytest.approx(np.hstack([theta, rho, alpha]), abs=1e-10)


@pytest.mark.parametrize("name", ["randomized", "virial"])
@given(st.integers(0, 2**32), st.sampled_from([1, 4, 100]))
def test_exact_samplers_that_always_accept(name, seed, dimension):
    target = gaussian(dimension)
    step = gist_step(EXACT[name], target, exact_state(target, seed)[0], stream(seed, "step"))
    assert step.acceptance == pytest.approx(1, abs=1e-7)


class Unnormalized(Uniform):
    def log_density(self, value):
        return 0.0 if self.low <= value <= self.high else -math.inf


class ExactDroppedRatio(ExactGist):
    def tuning(self, target, theta, rho):
        return Unnormalized(*super().tuning(target, theta, rho))


def second_moment_z(sampler, target, sd, chains=150, draws=60):
    means = []
    for k in range(chains):
        rng = stream(4, k)
        positions = run_gist(sampler, target, sd * rng.normal(size=sd.size), draws, rng)
        means.append((positions**2).mean(0))
    return np.abs(z_scores(means, sd**2)).max()


@pytest.mark.parametrize("name", EXACT)
def test_exact_samplers_are_stationary(name):
    assert second_moment_z(EXACT[name], gaussian(2), gaussian(2).sd) < Z_LIMIT


def test_a_dropped_ratio_is_caught_on_the_exact_flow():
    assert second_moment_z(ExactDroppedRatio(angle_uturn), gaussian(2), gaussian(2).sd) > Z_LIMIT


def test_randomized_hmc_has_its_exact_msjd():
    row, sd = table_row("randomized_hmc", 30, 10_000, seed=1), gaussian(30).sd
    assert abs(row["msjd"] - np.sum(2 * sd**2 / (1 + sd**2))) < Z_LIMIT * row["msjd_se"]


class Drift(NamedTuple):
    """A lopsided proposal, so that the Hastings factor matters."""

    theta: float

    def draw(self, rng):
        return rng.normal(self.theta + 0.5)

    def log_density(self, value):
        return -((value - self.theta - 0.5) ** 2) / 2


def log_normal(theta):
    return -(theta**2) / 2


def test_metropolis_hastings_has_the_textbook_acceptance():
    for k in range(50):
        step = metropolis_hastings_step(0.3, log_normal, Drift, stream(k))
        proposal = step.auxiliary
        forward, back = Drift(0.3).log_density(proposal), Drift(proposal).log_density(0.3)
        ratio = math.exp(log_normal(proposal) - log_normal(0.3) + back - forward)
        assert step.acceptance == pytest.approx(min(1, ratio))
        assert step.theta == (proposal if step.accepted else 0.3)


def test_the_slice_sampler_always_accepts_and_is_stationary():
    def slice_at(height):
        return Uniform(-(edge := math.sqrt(-2 * math.log(height))), edge)

    rng = stream(5)
    steps = [slice_step(theta, log_normal, slice_at, rng) for theta in rng.normal(size=4000)]
    assert min(step.acceptance for step in steps) == pytest.approx(1)
    assert abs(z_scores([step.theta**2 for step in steps], 1)) < Z_LIMIT


@pytest.fixture(scope="module")
def documented():
    return runpy.run_path(str(ROOT / "examples/step_size.py"))


def test_the_page_on_writing_a_sampler_runs_and_shows_the_examples_own_code():
    names, page = {}, (ROOT / "docs/extending.md").read_text()
    with contextlib.chdir(ROOT), warnings.catch_warnings(action="ignore", category=SamplingWarning):
        for block in re.findall(r"```python\n(.*?)```", page, re.S):
            exec(block, names)
    assert names["fit"]["accepted__"].mean() > 0.5
    example, rng = runpy.run_path(str(ROOT / "examples/hazard.py")), stream(1)
    for theta, rho in rng.normal(size=(20, 2, 3)):
        shown, kept = (
            one["Hazard"](0.3).tuning(gaussian(3), theta, rho) for one in (names, example)
        )
        assert shown.log_density(4) == kept.log_density(4)
    shown, kept = (
        list(islice(one["chain"](gaussian(3), np.ones(3), 0.6, stream(1)), 50))
        for one in (names, runpy.run_path(str(ROOT / "examples/generalized_hmc.py")))
    )
    assert np.array_equal(shown, kept)


def test_the_documented_step_size_sampler_is_stationary(documented):
    sampler, sd = documented["StepSizeTuning"](step_size=1.8, steps=1, tolerance=1.0), np.ones(1)
    assert second_moment_z(sampler, gaussian(1), sd, 100, 60) < Z_LIMIT


def test_the_documented_sampler_needs_its_tuning_ratio(documented):
    class Unchecked(UniformInteger):
        def log_density(self, value):
            return 0.0

    class Broken(documented["StepSizeTuning"]):
        def tuning(self, target, theta, rho):
            return Unchecked(*super().tuning(target, theta, rho))

    sampler, sd = Broken(step_size=1.8, steps=1, tolerance=1.0), np.ones(1)
    assert second_moment_z(sampler, gaussian(1), sd, 100, 60) > Z_LIMIT


def test_a_stan_rejection_is_zero_density(write):
    target = load_target(write("m.stan", 'parameters { real x; } model { reject("no"); }'))
    assert target(np.zeros(target.dimension))[0] == -math.inf
