"""The pooled warm-up of `auto`. Efficiency is counted in gradients, never in seconds."""

from dataclasses import replace

import numpy as np
import pytest
from support import NORMAL, ROOT, Z_LIMIT, posterior, z_scores

import gist_hmc
from gist_hmc import GistError, SamplingWarning
from gist_hmc.evaluation.quality import convergence
from gist_hmc.evaluation.trust.families import generate
from gist_hmc.posteriors.simulated import simulate
from gist_hmc.samplers.catalog import recipe
from gist_hmc.warmup.context import WarmupContext, WarmupSettings
from gist_hmc.warmup.pooled import probe
from gist_hmc.warmup.pooled.adaptation import warm_up
from gist_hmc.warmup.pooled.learner import Learner

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")


def gradients(fit):
    return fit.warmup_gradients.sum() + fit["n_leapfrog__"].sum()


def mixture(weight, narrow, wide, dimension=1):
    """Modes at −10 and 10, the first with this weight."""
    return f"""parameters {{ vector[{dimension}] x; }} model {{ target += log_mix({weight},
    normal_lpdf(x | -10, {narrow}), normal_lpdf(x | 10, {wide})); }}"""


def test_a_correlated_gaussian_takes_about_one_gradient_a_draw(auto):
    fit = auto((ROOT / "models/corr_normal.stan").read_text(), {"D": 20, "r": 0.99})
    lags = np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    assert fit.inverse_mass[0] == pytest.approx(0.99**lags, abs=0.02)
    assert fit["n_leapfrog__"].mean() < 1.1
    assert convergence(fit.values)["ess"] > 2000
    assert fit.notes == ()


def test_units_do_not_matter(auto):
    code = """parameters { real a; real b; real<lower=0> c; }
    model { a ~ normal(2e12, 3e10); b ~ normal(0, 1e-4); c ~ normal(2e12, 3e10); }"""
    fit = auto(code, chains=24, draws=300)
    z = (fit.values - [2e12, 0, 2e12]) / [3e10, 1e-4, 3e10]
    assert np.abs(z_scores(np.hstack([z.mean(1), (z**2).mean(1) - 1]), 0)).max() < Z_LIMIT
    assert convergence(auto(code).values)["converged"]


@pytest.mark.parametrize("sampler", ["auto", "gist"])
@pytest.mark.parametrize("sd", [1e6, 1e20])
def test_a_wide_posterior_is_not_called_improper(write, sampler, sd):
    path = write("wide.stan", f"parameters {{ real x; }} model {{ x ~ normal(0, {sd}); }}")
    x = gist_hmc.sample(path, sampler=sampler, seed=1, chains=16, draws=200, engine="stanli")["x"]
    assert abs(z_scores(((x / sd) ** 2).mean(1), 1)) < Z_LIMIT


@pytest.mark.parametrize("declared", ["real x;", "real<lower=0> x;", "real x; real y;"])
def test_an_improper_posterior_is_called_so(auto, declared):
    model = "y ~ std_normal();" if "y" in declared else ""
    with pytest.raises(GistError, match="improper"):
        auto(f"parameters {{ {declared} }} model {{ {model} }}")


def test_one_chain_in_one_dimension_on_a_function():
    def log_gamma(x):
        return 2 * x[0] - np.exp(x[0]), 2 - np.exp(x)

    settings = {"dimension": 1, "sampler": "auto", "chains": 1, "draws": 200}
    runs = [gist_hmc.sample(log_gamma, seed=seed, **settings)["theta"] for seed in range(16)]
    assert abs(z_scores([np.exp(x).mean() for x in runs], 2)) < Z_LIMIT


def test_many_dimensions_need_no_more_gradients(auto):
    fit = auto(
        (ROOT / "models/ill_normal.stan").read_text(), {"D": 3000, "largest_sd": 1}, draws=100
    )
    assert gradients(fit) < 4000
    z = fit["theta"] / np.linspace(1 / 3000, 1, 3000)
    assert abs(z_scores((z**2).mean((0, 1)), 1)) < Z_LIMIT


def test_draws_do_not_depend_on_the_cores(auto, monkeypatch):
    code = (ROOT / "models/funnel.stan").read_text()
    alone = auto(code, cores=1, chains=3, draws=50).values
    monkeypatch.setattr("gist_hmc.warmup.pooled.pool._WORTH_A_THREAD", 0)
    monkeypatch.setattr("gist_hmc.warmup.pooled.pool._PYTHONS_SHARE", 0)
    assert np.array_equal(alone, auto(code, cores=2, chains=3, draws=50).values)


@pytest.mark.parametrize("weight", [1e-20, 1e-200])
def test_a_chain_in_a_negligible_mode_is_restarted_and_the_user_is_told(auto, weight):
    with pytest.warns(SamplingWarning, match="chain 2 was lost"):
        fit = auto(mixture(weight, 0.1, 0.1), init=[[10.0], [-10.0], [10.0], [10.0]])
    assert fit["x"].min() > 0
    assert convergence(fit.values)["converged"]


@pytest.mark.parametrize("seed", range(3))
def test_no_chain_is_moved_into_a_sharp_mode_of_little_mass(auto, seed):
    code = """parameters { vector[25] x; } model { target += log_mix(1e-5,
    double_exponential_lpdf(x | 6, 0.004), normal_lpdf(x | 0, 1)); }"""
    with pytest.warns(SamplingWarning, match="R-hat|mode"):
        fit = auto(code, seed=seed, init=[np.full(25, at) for at in (6.01, 0, 0, 0)], draws=100)
    assert np.abs(fit["x"][1:].mean()) < 1


def test_a_start_deep_in_a_funnel_with_declared_multipliers(auto):
    code = """parameters { real<lower=0> s; real m; vector<offset=m, multiplier=s>[15] x; }
    model { s ~ std_normal(); m ~ std_normal(); x ~ normal(m, s); }"""
    s = auto(code, init={"s": 0.01}, chains=16, draws=300)["s"]
    assert abs(z_scores(s.mean(1), np.sqrt(2 / np.pi))) < Z_LIMIT


def test_warm_up_refuses_at_once_what_would_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr("gist_hmc.support.resources._available_bytes", lambda: 10**8)
    with pytest.raises(GistError, match=r"warming up 4 chains in 20,000 dimensions .* 0\.\d GB"):
        gist_hmc.sample(lambda x: (-x @ x / 2, -x), dimension=20_000, sampler="auto", draws=5)


def test_a_main_mode_that_no_chain_reached_is_scouted_out():
    code = """parameters { vector[20] x; } model { target += log_mix(1e-30,
    logistic_lpdf(x | -10, 1), logistic_lpdf(x | 10, 1)); }"""
    target, starts = posterior(code).model.target, [np.full(20, -9.0)] * 4
    context = WarmupContext(target, starts, 1, lambda f, ks: [*map(f, ks)], lambda k, n: None)
    for new_start, side in [(None, -1), (lambda n: np.full(20, 7.0 if n == 2 else -7.0), 1)]:
        warmed = warm_up(WarmupSettings(recipe("auto", {})), replace(context, new_start=new_start))
        assert {np.sign(kernel.position.mean()) for kernel in warmed.kernels} == {side}
        assert bool(warmed.warnings) == (side == 1)


# In the second, the modes' densities differ by a factor of e^46 and their masses not at all.
@pytest.mark.parametrize(
    "modes", [(0.5, 1, 1), (0.5, 0.01, 1, 10), (0.001, 1, 1), (0.5, 1e-6, 1, 5)]
)
@pytest.mark.parametrize("odd_one", [-10, 10])
def test_a_real_second_mode_is_never_hidden(auto, modes, odd_one):
    ones = np.ones(modes[3] if len(modes) > 3 else 1)
    with pytest.warns(SamplingWarning, match="R-hat"):
        fit = auto(mixture(*modes), init=[odd_one * ones, *[-odd_one * ones] * 3], draws=200)
    assert not any("lost" in said for said in (*fit.notes, *fit.problems()))
    assert np.sign(fit["x[1]"].mean(1)).tolist() == np.sign([odd_one, *[-odd_one] * 3]).tolist()


def test_a_mode_of_another_shape_is_not_hidden_either(auto):
    code = """parameters { vector[20] x; } model { target += log_mix(0.5, normal_lpdf(x | -20, 1),
    normal_lpdf(x[:10] | 5, 1) + normal_lpdf(x[11:] | x[:10], 0.03)); }"""
    fit = auto(code, init=[np.full(20, centre) for centre in (-20.0, 5, 5, 5)], draws=20)
    assert np.sign(fit["x[1]"].mean(1)).tolist() == [-1, 1, 1, 1]


def test_a_gradient_that_is_constant_in_places(auto):
    code = "parameters { vector[30] x; } model { x ~ double_exponential(0, 1); }"
    assert abs(z_scores(np.abs(auto(code, draws=200)["x"]).mean((0, 1)), 1)) < Z_LIMIT


def test_hard_walls_are_left_to_nuts(auto):
    code = 'parameters { vector[2] x; } model { if (min(x) < 0) reject("wall"); x ~ std_normal(); }'
    fit = auto(code, chains=12, draws=300)
    assert "NUTS" in fit.notes[-1]
    assert gradients(fit) < 1_000_000
    assert np.abs(z_scores(fit["x"].mean(1), np.sqrt(2 / np.pi))).max() < Z_LIMIT


def test_a_run_that_must_warn_is_short(auto):
    """Long orbits through an improper posterior's plateau would take 256 steps a draw, or more."""
    costs = []
    for number in range(6):
        improper = generate("improper", 1, number)[0]
        fit = auto(improper.code, improper.data, seed=number, draws=100)
        if "does not fall away" in fit.problems()[0] and "NUTS" in "".join(fit.notes):
            costs.append(fit["n_leapfrog__"].mean())
    assert costs
    assert max(costs) < 256


def test_many_narrow_directions_do_not_end_the_orbits_of_a_wide_one(auto):
    code = """parameters { real x; real y; vector[60] z; }
    model { x ~ std_normal(); y ~ normal(x^2, 0.1); z ~ std_normal(); }"""
    fit = auto(code, reparameterize=False, chains=12)
    assert "NUTS" in fit.notes[-1]
    assert convergence(fit.values)["ess"] > 2000  # about 1,000 if the first U-turn ends an orbit
    assert abs(z_scores(fit["y"].mean(1), 1)) < Z_LIMIT


@pytest.mark.parametrize("seed", range(4))
def test_starts_where_the_density_explodes_do_not_spoil_the_pool(auto, seed):
    fit = auto((ROOT / "models/arma.stan").read_text(), simulate("arma-arma11", 1), seed)
    assert convergence(fit.values)["converged"]


@pytest.mark.parametrize("transitions", [60, 333])
def test_a_given_warm_up_is_taken_in_full(transitions):
    made = [0, 0]

    def tick(chain, count):
        made[chain] += count

    starts = [np.zeros(2), np.ones(2)]
    context = WarmupContext(
        posterior(NORMAL).model.target, starts, 1, lambda f, ks: [*map(f, ks)], tick
    )
    warm_up(WarmupSettings(recipe("auto", {}), transitions=transitions), context)
    assert made == [transitions] * 2


def test_a_long_warm_up_ends_in_the_coordinates_that_were_probed(auto, monkeypatch):
    events = []
    for owner, name in ((Learner, "improve"), (probe, "probe")):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, f=real, n=name: events.append(n) or f(*a))
    auto("parameters { vector[3] x; } model { x ~ std_normal(); }", warmup=4000, draws=20)
    assert events[-2:] == ["improve", "probe"]


def test_a_given_metric_and_target_keep_their_meaning(auto):
    assert auto(NORMAL, metric="unit", warmup=100, draws=10).inverse_mass == [None] * 4
    assert auto(NORMAL, metric="diag", warmup=100, draws=10).inverse_mass[0].shape == (2,)
    code = "parameters { vector[20] x; } model { x ~ logistic(0, 1); }"
    usual, careful = (auto(code, target_acceptance=a, draws=300) for a in (None, 0.99))
    assert careful.step_size[0] < usual.step_size[0] / 2
    assert careful["accept_stat__"].mean() > 0.98
