"""A sampler written to the public interface: `sample` runs it, and `check_sampler` tests it."""

from typing import NamedTuple

import numpy as np
import pytest
from support import Z_LIMIT, z_scores

import gist_hmc
from gist_hmc import GistError, Uniform, UniformInteger, check_sampler, leapfrog

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
# Without the adapted metric, no step suits both.
SCALED = "parameters { real x; real y; } model { x ~ normal(1, 0.01); y ~ normal(500 * x, 10); }"


class Hmc(NamedTuple):
    step_size: float | None = None

    def tuning(self, target, theta, rho):
        return UniformInteger(1, 3)

    def involution(self, target, theta, rho, steps):
        theta, rho = leapfrog(target, theta, rho, self.step_size, steps)
        return theta, -rho, steps


class Unflipped(Hmc):
    def involution(self, target, theta, rho, steps):
        return *leapfrog(target, theta, rho, self.step_size, steps), steps


class Stretching(Hmc):
    """It undoes itself, but not with volume kept."""

    def tuning(self, target, theta, rho):
        return UniformInteger(0, 1)

    def involution(self, target, theta, rho, shrinks):
        return theta * (0.8 if shrinks else 1.25), rho, 1 - shrinks


class Inverting(Hmc):
    """It keeps the volume of θ and ρ, but not that of α."""

    def tuning(self, target, theta, rho):
        return Uniform(0.5, 2.0)

    def involution(self, target, theta, rho, alpha):
        return theta + np.log(alpha), rho, 1 / alpha


class Shifting(Hmc):
    """A random walk, changing its arguments in place."""

    def tuning(self, target, theta, rho):
        return Uniform(-1.0, 1.0)

    def involution(self, target, theta, rho, alpha):
        theta += alpha
        return theta, rho, -alpha


class Misreported(Hmc):
    """Its involution is sound, but it hides that α depends on θ."""

    class Steps(UniformInteger):
        def log_density(self, value):
            return 0.0

    def tuning(self, target, theta, rho):
        return self.Steps(1, 1) if theta[0] > 0 else self.Steps(3, 3)


@pytest.mark.parametrize(
    ("sampler", "verdicts"),
    [
        (Hmc(), (True, True, True)),
        (Shifting(), (True, True, True)),
        (Unflipped(), (False, True)),
        (Stretching(), (True, False, False)),
        (Inverting(), (True, False, False)),
        (Misreported(), (True, True, False)),
        (Hmc(50.0), (False, False, False)),  # unstable, so nothing can be told
    ],
    ids=lambda value: type(value).__name__,
)
def test_the_check_tells_which_condition_fails(sampler, verdicts):
    check = check_sampler(sampler, chains=500)
    assert (check.undoes_itself, check.keeps_volume, check.stationary)[: len(verdicts)] == verdicts
    assert bool(check) == all(verdicts) == ("NO" not in str(check))


def test_the_check_takes_another_target():
    def wide(theta):
        return -theta @ theta / 8, -theta / 4

    assert check_sampler(Hmc(1.0), wide, lambda rng: rng.normal(0, 2, 3), chains=200)
    assert not check_sampler(Hmc(1.0), wide, lambda rng: rng.normal(0, 1, 3), chains=200)


@pytest.mark.parametrize("metric", ["diag", "dense"])
def test_sample_gives_it_a_metric_a_step_and_a_fit(write, tmp_path, metric):
    def sample(**settings):
        return gist_hmc.sample(write("m.stan", SCALED), engine="stanli", **settings)

    run = {"sampler": Hmc(), "metric": metric, "warmup": 200, "chains": 12, "seed": 1}
    fit = sample(**run, draws=100)
    standard = (fit.values - [1, 500]) / [0.01, 125**0.5]
    moments = np.hstack([standard.mean(1), (standard**2).mean(1)])
    assert np.abs(z_scores(moments, [0, 0, 1, 1])).max() < Z_LIMIT
    assert fit.sampler == "Hmc"
    assert np.array_equal(fit["stepsize__"][:, 0], fit.step_size)
    assert set(fit["n_leapfrog__"].ravel()) == {1, 2, 3}
    assert fit["accepted__"].mean() > 0.6
    sample(**run, draws=10).save(tmp_path / "fit.nc")
    more = sample(sampler=Hmc(), resume=tmp_path / "fit.nc", draws=10)
    assert more.to_dataframe().equals(fit.to_dataframe().query("draw <= 20").reset_index(drop=True))
    with pytest.raises(GistError, match="pass your Hmc again"):
        sample(resume=fit)


def test_its_own_step_is_kept_and_a_rejection_is_a_divergence(write):
    code = 'parameters { real x; } model { if (x < 0) reject("negative"); x ~ std_normal(); }'
    settings = {"warmup": 0, "draws": 100, "seed": 1, "engine": "stanli"}
    fit = gist_hmc.sample(write("m.stan", code), sampler=Hmc(0.3), **settings)
    assert set(fit.step_size) == {0.3}
    assert fit["x"].min() > 0
    assert fit["divergent__"].any()
    assert "negative" in fit.problems()[0]


class Short(Hmc):
    def involution(self, target, theta, rho, steps):
        return theta, rho


@pytest.mark.parametrize(
    ("sampler", "cause"),
    [(Hmc, "an instance of Hmc"), (3, "tuning and involution"), (Short(), "must return")],
)
def test_a_malformed_sampler_is_told_what_it_lacks(sampler, cause):
    with pytest.raises(GistError, match=cause):
        gist_hmc.sample(lambda x: (-x @ x / 2, -x), dimension=1, sampler=sampler, warmup=20)
    with pytest.raises(GistError, match=cause):
        check_sampler(sampler)
