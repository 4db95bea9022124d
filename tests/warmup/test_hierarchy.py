"""Hierarchical models converge as they are written, and their necks are right."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import ROOT, Z_LIMIT, z_scores

import gist_hmc
from gist_hmc.evaluation.quality import convergence
from gist_hmc.hmc import latent_map
from gist_hmc.warmup.pooled import learner

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")

FUNNEL = (ROOT / "models/funnel.stan").read_text()
LEVELS = np.array([0.01, 0.05, 0.5])
HEAD = "data { int J; vector[J] y; vector[J] s; } parameters { real mu; real<lower=0> tau;"
PRIORS = "mu ~ normal(0, 5); tau ~ cauchy(0, 5);"
CENTRED = f"""{HEAD} vector[J] theta; }}
model {{ {PRIORS} theta ~ normal(mu, tau); y ~ normal(theta, s); }}"""
NON_CENTRED = f"""{HEAD} vector[J] eta; }}
model {{ {PRIORS} eta ~ std_normal(); y ~ normal(mu + tau * eta, s); }}"""
Y = np.array([21.0, 6, -4, 9, 0, 2, 15, -11])
WEAK, STRONG = ({"J": 8, "y": Y, "s": size * np.linspace(0.7, 1.3, 8)} for size in (12, 0.3))


def quantiles_of_tau(data):
    """By quadrature, with mu and the effects integrated out."""
    tau, log_density = np.exp(np.linspace(-12, 6, 2000)), []
    for value in tau:
        covariance = 25 + np.diag(data["s"] ** 2 + value**2)
        fit = data["y"] @ np.linalg.solve(covariance, data["y"]) + np.linalg.slogdet(covariance)[1]
        log_density.append(np.log(value / (25 + value**2)) - fit / 2)
    mass = np.exp(log_density - np.max(log_density))
    return np.interp(LEVELS, (mass.cumsum() - mass / 2) / mass.sum(), tau)


def worst_z_of_the_neck(scale, quantiles):
    return np.abs(z_scores((scale[..., None] < quantiles).mean(1), LEVELS)).max()


def test_the_neck_of_neals_funnel(auto):
    fit = auto(FUNNEL, chains=32)
    assert fit.notes == ("x was whitened given v",)
    assert worst_z_of_the_neck(fit["v"], stats.norm(0, 3).ppf(LEVELS)) < Z_LIMIT


@pytest.mark.parametrize(
    ("code", "data", "note"),
    [
        (CENTRED, WEAK, "mu and theta were whitened given tau"),
        (NON_CENTRED, STRONG, "mu and eta were whitened given tau"),
    ],
)
def test_a_model_written_the_wrong_way_round_has_the_right_neck(auto, code, data, note):
    fit = auto(code, data, chains=32)
    assert note in fit.notes
    assert worst_z_of_the_neck(fit["tau"], quantiles_of_tau(data)) < Z_LIMIT


def test_a_dropped_jacobian_is_caught(auto, write, monkeypatch):
    source = Path(latent_map.__file__).read_text()
    broken = source.replace("doubles(value, 1)[0] +=", "_dropped =")
    assert broken != source
    spec = importlib.util.spec_from_file_location("no_jacobian", write("no_jacobian.py", broken))
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    sound = auto(CENTRED, WEAK, chains=32, draws=1)
    monkeypatch.setattr("gist_hmc.hmc.coordinates.LatentPullback", module.LatentPullback)
    fit = auto(CENTRED, WEAK, seed=None, resume=sound, draws=30)
    assert worst_z_of_the_neck(fit["tau"], quantiles_of_tau(WEAK)) > Z_LIMIT


@pytest.mark.parametrize("seed", range(5))
def test_a_centred_model_converges_in_few_gradients(auto, seed):
    fit = auto(CENTRED, WEAK, seed)
    assert convergence(fit.values)["converged"]
    assert fit.warmup_gradients.sum() + fit["n_leapfrog__"].sum() < 40_000


def test_the_log_density_is_the_programs_own(auto):
    fit = auto(FUNNEL, draws=20)
    v, squares = fit["v"], (fit["x"] ** 2).sum(2)
    assert fit.notes
    assert fit["lp__"] == pytest.approx(-(v**2) / 18 - 4.5 * v - squares * np.exp(-v) / 2)


def test_it_can_be_turned_off(auto):
    fit = auto(CENTRED, WEAK, reparameterize=False)
    assert not any("whitened" in note for note in fit.notes)
    assert fit["n_leapfrog__"].mean() > 10  # the neck is then slow to reach


@given(st.floats(-1000, 1000), st.floats(-2, 3), st.integers(0, 2**31))
@settings(max_examples=12)
def test_the_result_does_not_depend_on_the_datas_origin_or_units(
    tmp_path_factory, shift, log_unit, seed
):
    unit, path = 10**log_unit, tmp_path_factory.getbasetemp() / "measured.stan"
    priors = "mu ~ normal(origin, 5 * unit); tau ~ cauchy(0, 5 * unit);"
    path.write_text(CENTRED.replace(PRIORS, priors).replace("int J;", "real origin, unit; int J;"))
    data = {"origin": shift * unit, "unit": unit, "y": (shift + Y) * unit, "s": WEAK["s"] * unit}
    fit = gist_hmc.sample(path, WEAK | data, sampler="auto", seed=seed, chains=24, draws=300)
    assert "mu and theta were whitened given tau" in fit.notes
    assert worst_z_of_the_neck(fit["tau"] / unit, quantiles_of_tau(WEAK)) < stats.t.isf(3e-6, 23)


def test_varying_slopes_with_their_scales_in_a_vector(auto):
    code = """data { matrix[15, 4] y; vector[4] t; }
    parameters { vector[2] mu; vector<lower=0>[2] tau; vector[15] a; vector[15] b; }
    model { mu ~ normal(0, 3); tau ~ std_normal(); a ~ normal(mu[1], tau[1]);
      b ~ normal(mu[2], tau[2]); for (j in 1:15) y[j] ~ normal(a[j] + b[j] * t, 1); }"""
    fit = auto(code, {"y": np.random.default_rng(1).normal(size=(15, 4)), "t": [-1, 0, 0.5, 1]})
    assert fit.notes[0] == "mu, a and b were whitened given tau"
    assert convergence(fit.values)["converged"]


def test_the_parents_of_a_function_are_found_from_the_draws():
    def funnel(theta):
        """The scale is the fourth coordinate, in units of its own."""
        v, x = 3 * theta[3], np.delete(theta, 3)
        pull = x * np.exp(-v)
        slope = 3 * (x @ pull / 2 - x.size / 2) - theta[3]
        return -(x @ pull + x.size * v + theta[3] ** 2) / 2, np.insert(-pull, 3, slope)

    fit = gist_hmc.sample(funnel, dimension=10, sampler="auto", seed=1)
    assert fit.notes == ("theta (9 of 10 cells) was whitened given theta[4]",)
    assert convergence(fit.values)["converged"]


def test_a_map_in_which_paths_diverge_is_undone(auto, monkeypatch):
    sample_round, rounds = learner.sample_round, []

    def failing_in_a_map(pool, tuning, *rest):
        starts = np.array([walker.chain.position for walker in pool.members])
        rounds.append((bool(tuning.coordinates.latent), starts))
        found = sample_round(pool, tuning, *rest)
        return found._replace(divergent=1.0) if tuning.coordinates.latent else found

    monkeypatch.setattr(learner, "sample_round", failing_in_a_map)
    fit = auto(NON_CENTRED, WEAK, draws=10)
    assert "whitened" not in "".join(fit.notes)
    first = [has_map for has_map, _ in rounds].index(True)
    np.testing.assert_array_equal(rounds[first + 1][1], rounds[first][1])
