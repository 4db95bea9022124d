"""`check_sampler` refuses samplers with slips, gives the cause, and passes their right versions."""

import itertools
import math
import signal
import time
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pytest
import slips
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import Z_LIMIT, z_scores

from gist_hmc import GistError, Uniform, check_sampler, run_gist
from gist_hmc.framework import check, exact_flow
from gist_hmc.framework.checks.stationarity import MOST_Z, standard_error
from gist_hmc.framework.checks.targets import FUNNEL, SKEWED
from gist_hmc.paper.experiments.exact_flow import gaussian
from gist_hmc.support.seeds import stream


@pytest.mark.parametrize("known", [SKEWED, FUNNEL])
def test_a_targets_density_gradient_and_draws_agree(known):
    """By Stein's identity, θ times the gradient has the mean −1 in each coordinate."""
    thetas = known.draws(4000, stream(1))
    assert np.abs(z_scores([x * known.density(x)[1] for x in thetas], -1)).max() < Z_LIMIT
    x, nudges = thetas[0], 1e-6 * np.eye(2)
    slopes = [(known.density(x + h)[0] - known.density(x - h)[0]) / 2e-6 for h in nudges]
    assert slopes == pytest.approx(known.density(x)[1], rel=1e-5)


@given(st.integers(100, 5000))
def test_a_rare_event_that_was_missed_is_no_bias(count):
    """An event that is expected ten times is missed once in 22,000 samples."""
    values = np.full((count, 1), 10 / count)
    assert values.mean() / standard_error(values) < MOST_Z


@pytest.mark.parametrize(("kind", "slip", "field"), slips.CLASSES)
def test_a_class_with_a_slip_is_refused(kind, slip, field):
    found = check_sampler(kind(slip), chains=None if field == "stationary" else 100)
    assert (bool(found), getattr(found, field)) == (False, False)
    assert ("in a funnel" in repr(found)) >= (kind is slips.Cautious)
    assert ("normalizing constant" in repr(found)) == (field == "density_matches")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", [slips.ToUTurn, slips.Cautious, slips.Drifting, slips.Impure])
def test_without_its_slip_a_class_passes(kind, seed):
    found = check_sampler(kind(), chains=200, seed=seed)
    assert found, found


@pytest.mark.parametrize(
    "sampler",
    [exact_flow.ExactVirial(), exact_flow.ExactGist(exact_flow.angle_uturn)],
    ids=["virial", "angle"],
)
def test_a_sampler_for_one_target_is_checked_on_that_alone(sampler):
    target = gaussian(3)
    found = check_sampler(sampler, target, lambda rng: rng.normal(0, target.sd), chains=200)
    assert found, found


@pytest.mark.parametrize(("function", "slip"), slips.FUNCTIONS)
def test_a_function_with_a_slip_is_refused(function, slip):
    is_slow = function is slips.persistent
    found = check_sampler(partial(function, slip=slip), chains=400 if is_slow else 2000)
    assert (bool(found), found.repeatable, found.stationary) == (False, True, False)


@pytest.mark.parametrize("function", [slips.persistent, slips.langevin, slips.scaling])
def test_without_its_slip_a_function_passes(function):
    found = check_sampler(function, chains=200)
    assert (bool(found), found.undoes_itself, found.density_matches) == (True, None, None), found


def test_a_function_runs_as_many_chains_as_its_time_allows(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("gist_hmc.framework.checks.stationarity.monotonic", lambda: next(ticks))
    assert "in 129 chains" in repr(check_sampler(slips.scaling))


@pytest.mark.parametrize(
    ("sampler", "cause"),
    [
        (slips.Impure("np.random"), "global random generator of np.random"),
        (slips.Impure("random"), "global random generator of the module random"),
        (slips.Impure("a generator in the module"), "uses a global random generator"),
        (partial(slips.persistent, slip="np.random"), "global random generator of np.random"),
        (slips.Impure("a generator on self"), "state on self, as self.rng changed"),
        (slips.Impure("appends to a list"), "state on self, as self.history changed"),
        (slips.Impure("counts on the class"), "state on self, as self.calls changed"),
        (slips.Impure("shrinks its step after a divergence"), "self.step_size changed"),
    ],
)
def test_a_global_generator_or_state_on_self_is_given_as_the_cause(sampler, cause):
    found = check_sampler(sampler)
    assert (bool(found), found.repeatable) == (False, False)
    assert cause in repr(found)


def test_a_constant_that_is_worked_out_late_and_a_users_own_exact_draws_are_no_fault():
    class Lazy(slips.Drifting):
        law = stats.uniform(-1, 2)

        @cached_property
        def width(self):
            return self.law.ppf(1)

        def tuning(self, target, theta, rho):
            return Uniform(-self.width, self.width)

    np.random.seed(1)
    assert check_sampler(Lazy(), lambda x: (-x @ x / 2, -x), lambda rng: np.random.normal(size=1))


@dataclass
class Undefined(slips.Drifting):
    def tuning(self, target, theta, rho):
        return self

    def draw(self, rng):
        return rng.normal()

    def log_density(self, offset):
        return math.nan if offset > 1 else -(offset**2) / 2


def test_a_density_of_nan_is_an_error():
    with pytest.raises(GistError, match=r"log_density .* not NaN or inf, at α = \d"):
        run_gist(Undefined(), lambda x: (-x @ x / 2, -x), np.zeros(1), 100, stream(1))
    with pytest.raises(GistError, match="not NaN"):
        check_sampler(Undefined())


class Endless(slips.Drifting):
    def tuning(self, target, theta, rho):
        while True:
            try:
                target(theta)
            except Exception:
                continue


def asleep(target, theta, step_size, rng):
    yield theta
    time.sleep(1000)


@pytest.mark.parametrize(("sampler", "name"), [(Endless(), "Endless"), (partial(asleep), "asleep")])
def test_one_that_hangs_ends_with_its_name(sampler, name, monkeypatch):
    monkeypatch.setattr(check, "PATIENCE", 1)
    before = signal.getsignal(signal.SIGALRM), signal.getitimer(signal.ITIMER_REAL)
    with pytest.raises(GistError, match=f"^{name} hangs"):
        check_sampler(sampler)
    assert (signal.getsignal(signal.SIGALRM), signal.getitimer(signal.ITIMER_REAL)) == before


def test_slow_exact_draws_are_not_taken_for_a_sampler_that_hangs(monkeypatch):
    monkeypatch.setattr(check, "PATIENCE", 2)
    pauses = iter([0.3] * 9)

    def slow(rng):
        time.sleep(next(pauses, 0))
        return rng.normal(size=1)

    assert check_sampler(slips.Drifting(), lambda x: (-x @ x / 2, -x), slow, chains=100)


@pytest.mark.parametrize(
    ("draws", "cause"),
    [
        (lambda target, theta: theta, "must yield its draws"),
        (lambda target, theta: iter([theta]), "without end, but it stopped"),
        (lambda target, theta: itertools.repeat((theta, 0.8)), "one θ of 2 numbers"),
        (lambda target, theta: itertools.repeat(theta * np.nan), "not finite"),
        (lambda target, theta: map(target, [np.zeros(3)]), r"one θ of shape \(2,\)"),
    ],
)
def test_a_malformed_function_is_told_what_it_lacks(draws, cause):
    with pytest.raises(GistError, match=cause):
        check_sampler(lambda target, theta, step_size, rng: draws(target, theta))


def test_a_function_that_never_moves_is_refused():
    found = check_sampler(lambda target, theta, *_: itertools.repeat(theta), chains=100)
    assert not found
    assert "only 0 of 100 chains moved" in repr(found)
