"""How long a run goes on, what it keeps, and continuing it."""

import logging
import pickle
import re
import signal
import tracemalloc

import numpy as np
import pytest
from mishaps import signal_once_sampling
from support import NORMAL

import gist_hmc
from gist_hmc import GistError, SamplingWarning
from gist_hmc.sampling import bars, chains, run

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
NOISY = """data { real centre; } parameters { real mu; vector[2] z; }
model { mu ~ normal(centre, 1); z ~ normal(mu, 1); }
generated quantities { real y = normal_rng(mu, 1); int n = poisson_rng(exp(mu)); }"""
QUICK = {"warmup": 100, "chains": 2, "seed": 1}


@pytest.fixture
def sample(write):
    def sample(code=NOISY, centre=1, **settings):
        return gist_hmc.sample(
            write("m.stan", code), {"centre": centre}, engine="stanli", **settings
        )

    return sample


def assert_same(one, other):
    assert one.to_dataframe().equals(other.to_dataframe())
    assert (one.problems(), one.notes, one.seed) == (other.problems(), other.notes, other.seed)
    for name in ("step_size", "inverse_mass", "warmup_gradients"):
        np.testing.assert_equal(getattr(one, name), getattr(other, name))


@pytest.mark.parametrize(
    "settings",
    [
        {"sampler": "auto", "warmup": None},
        {"sampler": "empirical", "metric": "dense"},
        {"options": {"max_steps": 5}, "metric": "unit", "thin": 7, "variables": ["y", "z"]},
    ],
)
def test_going_on_is_as_if_the_run_had_been_longer(sample, settings, tmp_path, monkeypatch):
    monkeypatch.setattr(chains, "_NUMBERS_A_GENERATOR", 3 * 40)  # a new one every 40 draws
    first = sample(**QUICK | settings, draws=53)
    second = sample(resume=first, draws=27, cores=1)
    second.save(tmp_path / "fit.nc")
    whole = sample(**QUICK | settings, draws=150)
    assert len(np.unique(whole["y"])) == whole["y"].size
    assert_same(sample(**QUICK | settings, resume=tmp_path / "fit.nc", draws=70), whole)
    assert_same(sample(resume=pickle.loads(pickle.dumps(first)), draws=97), whole)


def test_only_the_same_posterior_and_settings_can_go_on(sample, tmp_path):
    fit = sample(**QUICK, draws=20)
    fit.save(tmp_path / "fit.csv")
    for change, cause in [
        ({"centre": 2}, "other data"),
        ({"code": NOISY.replace("(centre, 1)", "(centre, 2)")}, "not the program"),
        ({"seed": 2}, "seed: cannot change.*was 1"),
        ({"sampler": "nuts"}, "sampler: cannot change"),
        ({"init": 0}, "init: cannot go with resume"),
        ({"resume": tmp_path / "fit.csv"}, "lacks its chains' states"),
    ]:
        with pytest.raises(GistError, match=cause):
            sample(**{"resume": fit} | change)
    fit = gist_hmc.sample(lambda x: (-x @ x / 2, -x), dimension=2, draws=20, **QUICK)
    assert gist_hmc.sample(lambda x: (-x @ x / 2, -x), resume=fit, draws=5).values.shape[1] == 25
    with pytest.raises(GistError, match="another density"):
        gist_hmc.sample(lambda x: (-x @ x, -2 * x), resume=fit)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_carries_the_draws_of_every_chain(sample, number):
    with signal_once_sampling(number), pytest.raises(KeyboardInterrupt) as caught:
        sample(**QUICK, draws=10**6, cores=1)
    partial = caught.value.fit
    assert "interrupted" in partial.problems()[0]
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    assert_same(sample(resume=partial, draws=9), sample(**QUICK, draws=partial["y"].shape[1] + 9))


def test_thinning_and_choosing_keep_part_of_the_same_run(sample):
    whole = sample(**QUICK, draws=100)
    part = sample(**QUICK, draws=100, thin=3, variables=["n", "z"])
    assert part.variables == ["z", "n"]
    for name in ("z", "n", "lp__"):
        assert np.array_equal(part[name], whole[name][:, ::3])
    with pytest.raises(GistError, match="has no q; it has mu, z, y, n"):
        sample(variables="q")


def test_thinning_hides_no_divergence(sample):
    settings = QUICK | {"warmup": 0, "step_size": 0.5, "draws": 200}
    code = "parameters { real x; } model { target += 2 * log(x) - x; }"
    divergent = sample(code, **settings)["divergent__"].sum()
    assert f"{divergent} of 400 transitions" in str(sample(code, **settings, thin=50).problems())


def test_what_is_not_kept_takes_no_memory(sample):
    code = NORMAL + "generated quantities { vector[5000] wide = rep_vector(theta[1], 5000); }"
    sample(code, **QUICK, draws=1)
    tracemalloc.start()
    try:
        sample(code, **QUICK, draws=1000, variables="theta")
        assert tracemalloc.get_traced_memory()[1] < 2 * 1000 * 5000 * 8 / 4
    finally:
        tracemalloc.stop()


def test_sampling_until_it_is_enough(sample):
    fit = sample(**QUICK, draws=50, target_ess=300, max_draws=20_000)
    table = fit.summary()
    assert table[["ess_bulk", "ess_tail"]].min(axis=None) >= 300
    assert table["r_hat"].max() <= 1.01
    assert 50 < fit.values.shape[1] < 20_000
    assert_same(fit, sample(**QUICK, draws=50, target_ess=300, max_draws=20_000, cores=1))
    assert_same(fit, sample(**QUICK, draws=fit.values.shape[1]))


def test_the_cap_ends_a_run_that_is_never_enough(sample):
    modes = "parameters { real x; } model { target += -square(abs(x) - 20); }"
    with pytest.warns(SamplingWarning, match="not reached: after 600 draws.*max_draws"):
        sample(modes, **QUICK, draws=30, target_ess=50, init=[{"x": -20}, {"x": 20}])


def test_a_fit_starts_more_chains_of_another_model(sample):
    fit = sample(**QUICK, draws=20)
    other = "parameters { real mu; real extra; } model { [mu, extra] ~ std_normal(); }"
    starts = sample(other, init=fit, warmup=0, step_size=1e-9, draws=1, sampler="nuts")["mu"][:, 0]
    assert starts == pytest.approx(fit["mu"][:, [-1, -6]].T.ravel(), abs=1e-5)
    with pytest.raises(GistError, match="none of the parameters"):
        sample(NORMAL, init=fit)


def test_the_warm_ups_words_and_the_seed_reach_the_user(sample, monkeypatch, capsys, tmp_path):
    def warm_up(*arguments, real=run.warm_up):
        return real(*arguments)._replace(notes=("z was rescaled",), warnings=("it was odd",))

    monkeypatch.setattr(run, "warm_up", warm_up)
    with pytest.warns(SamplingWarning, match="it was odd"):
        fit = sample(warmup=30, draws=20)
    assert {f"Random seed: {fit.seed}.", "z was rescaled"} <= set(
        capsys.readouterr().err.split("\n")
    )
    fit.save(tmp_path / "fit.nc")
    later = sample(resume=tmp_path / "fit.nc", draws=5)
    assert (later.notes, later.problems()[0]) == (("z was rescaled",), "it was odd")
    sample(warmup=30, draws=20, progress=False)
    assert "rescaled" not in capsys.readouterr().err


def test_the_models_failures_are_named_in_place_of_the_step_size():
    def density(theta):
        if theta[0] < 0:
            raise ValueError("below the wall")
        return -theta @ theta / 2, -theta

    text = " ".join(gist_hmc.sample(density, init=np.ones(1), draws=100, **QUICK).problems())
    assert "below the wall (" in text
    assert "divergent" in text
    assert "target acceptance" not in text


def test_an_overflow_is_not_taken_for_the_cause_of_divergences(sample):
    code = "parameters { real x; } model { x ~ normal(0, 1); 0 ~ normal(0, exp(x)); }"
    fit = sample(code, **QUICK | {"warmup": 0}, step_size=100, draws=10, init={"x": 0})
    assert re.search("target acceptance.*overflowed.*Scale parameter", fit.problems()[0])


def test_a_long_wait_shows_progress_without_a_terminal(monkeypatch, caplog):
    monkeypatch.setattr(bars, "_SECONDS_BEFORE_LINES", 0)
    shown = bars.Bars(2, True)
    shown.begin("sampling", 1000)
    with caplog.at_level(logging.INFO, "gist_hmc"):
        shown.show()
        shown.count(1, 300)
        shown.show()
        shown.show()
    assert caplog.messages == ["sampling: 300 of 2,000 transitions"]


@pytest.mark.parametrize(
    "default",
    [{"sampler": "gist"}, {"chains": 4}, {"thin": 1}, {"init_radius": 2}, {"reparameterize": True}],
)
def test_a_setting_at_its_default_is_not_ignored_on_resuming(write, default):
    path = write("m.stan", "parameters { real x; } model { x ~ std_normal(); }")
    others = {"sampler": "nuts", "chains": 2, "thin": 2, "init_radius": 1, "reparameterize": False}
    fit = gist_hmc.sample(path, **others, warmup=20, draws=10, engine="stanli")
    with pytest.raises(GistError, match=f"{next(iter(default))}: cannot change"):
        gist_hmc.sample(path, resume=fit, engine="stanli", **default)
