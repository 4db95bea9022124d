"""`gist_hmc.sample` and its results."""

import numpy as np
import pandas as pd
import pytest
import stanli
from support import CORRELATED, NORMAL, ROOT, Z_LIMIT, posterior, z_scores

import gist_hmc
from gist_hmc import GistError, SamplingWarning
from gist_hmc.posteriors.simulated import simulate
from gist_hmc.warmup.windowed import metric_windows

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
QUICK = {"warmup": 150, "draws": 100, "chains": 2, "seed": 1, "engine": "stanli"}


@pytest.fixture
def sample(write):
    def sample(code, data=None, **settings):
        return gist_hmc.sample(write("my modèle.stan", code), data, **QUICK | settings)

    return sample


def test_the_public_names_exist():
    assert all(getattr(gist_hmc, name) for name in gist_hmc.__all__)


@pytest.mark.parametrize("sampler", gist_hmc.SAMPLERS)
def test_every_sampler_finds_the_moments(sample, sampler):
    theta = sample(NORMAL, sampler=sampler, chains=24, draws=500)["theta"]
    moments = np.hstack([theta.mean(1), (theta**2).mean(1)])
    assert np.abs(z_scores(moments, [1, -2, 2, 13])).max() < Z_LIMIT


def test_three_kinds_of_model_give_the_same_chain(sample):
    def density(theta):
        z = (theta - [1, -2]) / [1, 3]
        return -z @ z / 2, -z / [1, 3]

    fixed = {"warmup": 0, "step_size": 0.7, "init": np.array([0.5, 0.5])}
    from_file = sample(NORMAL, **fixed)
    assert set(from_file.step_size) == {0.7}
    for model in (stanli.bridgestan_model(stan_code=NORMAL), density):
        assert gist_hmc.sample(model, **QUICK | fixed).values == pytest.approx(from_file.values)


def test_draws_depend_on_the_seed_and_not_on_the_cores(sample):
    code = NORMAL + "generated quantities { real noise = normal_rng(0, 1); }"
    one = sample(code, cores=1).values
    assert np.array_equal(one, sample(code, cores=2).values)
    assert not np.array_equal(one, sample(code, seed=2).values)
    assert len(np.unique(one[..., 2])) == 200


def test_warm_up_learns_the_metric_and_stans_step_size(write, sample):
    dense = sample(CORRELATED, metric="dense", warmup=1000, chains=16)
    entries = [matrix.ravel() for matrix in dense.inverse_mass]
    assert np.abs(z_scores(entries, 0.99 * np.array([1, 0.8, 0.8, 1]))).max() < Z_LIMIT
    ours = sample(CORRELATED, metric="unit", warmup=500, chains=16).step_size
    stans = stanli.Model(stan_code=CORRELATED).sample(
        chains=16, warmup=500, samples=1, metric="unit_e", refresh=0
    )
    assert abs(z_scores(np.log(ours / stans.step_size), 0)) < Z_LIMIT


def test_the_metric_windows_are_stans():
    assert [window.stop for window in metric_windows(1000)] == [100, 150, 250, 450, 950]


SHAPES = """
parameters { matrix[2, 3] a; array[2] vector[3] b; }
transformed parameters { matrix[3, 2] flipped = a'; }
model {
  for (i in 1:2) for (j in 1:3) {
    a[i, j] ~ normal(10 * i + j, 0.01);
    b[i][j] ~ normal(-10 * i - j, 0.01);
  }
}
generated quantities { array[2] vector[3] negated = {-b[1], -b[2]}; }
"""


def test_cells_come_back_in_the_right_places(sample, tmp_path):
    fit, cells = sample(SHAPES), np.array([[11, 12, 13], [21, 22, 23]])
    fit.save(tmp_path / "draws.csv")
    fit.save(tmp_path / "draws.nc")
    import arviz

    stored, table = arviz.from_netcdf(tmp_path / "draws.nc"), pd.read_csv(tmp_path / "draws.csv")
    for name, means in {"a": cells, "b": -cells, "flipped": cells.T, "negated": cells}.items():
        assert fit[name].mean((0, 1)) == pytest.approx(means, abs=0.1)
        assert np.array_equal(stored.posterior[name].values, fit[name])
        assert table[f"{name}[2,1]"].mean() == pytest.approx(means[1, 0], abs=0.1)
        assert fit.summary().loc[f"{name}[1,2]", "mean"] == pytest.approx(means[0, 1], abs=0.1)
    assert list(table.columns[:4]) == ["chain", "draw", "lp__", "n_leapfrog__"]
    pd.testing.assert_frame_equal(table, fit.to_dataframe())
    assert len(arviz.summary(fit.to_arviz())) == 24
    assert stored.sample_stats["diverging"].shape == (2, 100)


def test_rounded_simplexes_and_cholesky_factors_are_starting_points(sample):
    code = """parameters { simplex[3] p; cholesky_factor_corr[3] L; real<lower=0> s; }
    model { L ~ lkj_corr_cholesky(2); s ~ exponential(1); }"""
    earlier = sample(code)
    for digits in (6, 2):
        init = {name: earlier[name][0, -1].round(digits) for name in ("p", "L")}
        fit = sample(code, init=init, warmup=0, step_size=1e-7, draws=1, sampler="nuts")
        assert fit["p"][0, 0] == pytest.approx(init["p"], abs=0.02)
        assert fit["L"][0, 0] == pytest.approx(init["L"], abs=0.02)
    with pytest.raises(GistError, match="not a valid starting point"):
        sample(code, init={"p": [0.5, 0.5, 0.5]})
    with pytest.raises(GistError, match="has no q"):
        sample(code, init={"q": 1})


def test_an_init_is_mended_and_completed_without_touching_the_rest(sample):
    code = """parameters { simplex[3] p; corr_matrix[2] R; vector[2] v; vector[0] none;
    real a; real<lower=a> b; } model { v ~ std_normal(); [a, b] ~ std_normal(); }"""
    init = {"p": [0.33] * 3, "R": [[1, 0.1], [0.1, 1]], "v": [0.5, 0.51], "none": [], "a": 3}
    fit = sample(code, init=init, warmup=0, step_size=1e-9, draws=1, sampler="nuts")
    for name in ("R", "v", "a"):
        assert fit[name][0, 0] == pytest.approx(np.array(init[name]), abs=1e-5)


def test_a_wrong_gradient_is_named():
    with pytest.warns(SamplingWarning, match="gradient disagrees"):
        gist_hmc.sample(lambda x: (-x @ x / 2, -2 * x), dimension=2, **QUICK)


def test_starts_avoid_a_region_where_the_density_explodes(sample):
    data = simulate("arma-arma11", 1)  # its innovations grow without bound once |theta| > 1
    fit = sample((ROOT / "models/arma.stan").read_text(), data, chains=12, draws=30)
    assert np.abs(fit["theta"]).max() < 1.1


def test_an_edited_program_is_loaded_again(sample):
    assert sample(NORMAL)["theta[1]"].mean() < 2
    assert sample(NORMAL.replace("[1, -2]", "[9, -2]"))["theta[1]"].mean() > 8


def test_includes_are_found_beside_the_program(sample, write):
    write("parts/outer.stan", "#include inner.stan\n")
    write("parts/inner.stan", "real centre() { return 5; }")
    code = 'functions {\n#include "parts/outer.stan"\n} // #include absent.stan\n'
    fit = sample(code + "parameters { real x; } model { x ~ normal(centre(), 0.1); }")
    assert fit["x"].mean() == pytest.approx(5, abs=0.2)


def test_print_is_shown(sample, capsys):
    sample('transformed data { print("hello {"); }' + NORMAL)
    assert "hello {" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("parameters { real x } model { }", "Syntax error.*line 1"),
        ("parameters { real x[2]; } model { }", "old array syntax"),
        ("#include absent.stan", "absent.stan is not in"),
        ('#include "my modèle.stan"', "includes itself"),
        ("", "no parameters"),
        ('parameters { real x; } model { reject("never happy"); }', "never happy"),
        ("parameters { real x; } model { target += sqrt(-1 - x^2); }", "log density is -?nan"),
        ("parameters { real x; } model { }", "improper"),
        ("parameters { real<lower=0> x; } model { }", "improper"),
    ],
)
def test_a_bad_program_gets_one_message(sample, code, cause):
    with pytest.raises(GistError, match=f"(?s)my modèle.stan.*{cause}"):
        sample(code)


def test_a_posterior_improper_in_one_direction_does_not_pass_in_silence(sample):
    try:
        problems = sample("parameters { real x; real y; } model { x ~ normal(0, 1); }").problems()
    except GistError as error:
        problems = [str(error)]
    assert "proper" in " ".join(problems)


def test_a_density_that_is_nan_in_part_of_the_space(sample):
    with pytest.warns(SamplingWarning, match="divergent"):
        fit = sample("parameters { real x; } model { target += 2 * log(x) - x; }", chains=24)
    assert fit["x"].min() > 0
    assert abs(z_scores(fit["x"].mean(1), 3)) < Z_LIMIT


def test_generated_quantities_that_throw_cost_only_themselves(sample):
    code = NORMAL + 'generated quantities { real y = 1; if (theta[1] > 1) reject("too big"); }'
    with pytest.warns(SamplingWarning, match="generated quantities failed.*too big"):
        fit = sample(code)
    assert np.isfinite(fit["theta"]).all()
    assert np.array_equal(np.isnan(fit["y"]), fit["theta[1]"] > 1)


def test_parameters_survive_a_transformed_parameter_that_throws():
    code = """parameters { real<lower=0> x; } transformed parameters { real<upper=2> y = x; }
    model { } generated quantities { real z = y; }"""
    model, beyond = posterior(code).model, np.log([[3.0]])
    values, messages = model.outputs(beyond, model.new_rng(1))
    assert values[0] == pytest.approx([3, np.nan, np.nan], nan_ok=True)
    assert model.constrain(beyond)[0] == pytest.approx([3])
    assert "y is …" in messages[0]


def test_warnings_come_when_they_should(sample):
    assert sample(NORMAL, draws=2000, sampler="nuts").problems() == []
    modes = "parameters { real x; } model { target += -square(abs(x) - 20); }"
    with pytest.warns(SamplingWarning) as caught:
        sample(modes, init=[{"x": -20}, {"x": 20}])
    text = " ".join(str(warning.message) for warning in caught)
    assert "R-hat" in text
    assert "ESS" in text


def test_a_chain_that_never_moves_is_an_error(sample):
    with pytest.raises(GistError, match=r"never moved.*100% diverged"):
        sample(NORMAL, warmup=0, step_size=1000)
    assert "chain 1 never moved" in sample(NORMAL, warmup=0, step_size=1000, draws=5).problems()


def test_faults_in_a_model_function_surface():
    calls = []

    def buggy(theta):
        calls.append(theta)
        return -theta @ theta / 2, -theta if len(calls) < 50 else {}["missing"]

    with pytest.raises(KeyError, match="missing"):
        gist_hmc.sample(buggy, dimension=2, **QUICK)
    with pytest.raises(GistError, match=r"must return \(log density, gradient\)"):
        gist_hmc.sample(lambda theta: 1.0, dimension=2, **QUICK)
    with pytest.raises(GistError, match="dimension"):
        gist_hmc.sample(buggy, **QUICK)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"path_fraction": 1.5}, "path_fraction"),
        ({"path_fraction": float("nan")}, "path_fraction"),
        ({"step_size": 0}, "step_size"),
        ({"warmup": 0}, "step_size"),
        ({"draws": 0}, "draws"),
        ({"chains": 1.5}, "chains"),
        ({"metric": "full"}, "metric"),
        ({"options": "max_steps=3"}, "options"),
        ({"init": np.array(1.0)}, "needs 2"),
        ({"sampler": "hmc"}, "sampler"),
        ({"sampler": "nuts", "path_fraction": 0.5}, "nuts has no option path_fraction"),
        ({"sampler": "empirical", "warmup": 0, "step_size": 1}, "warm-up"),
        ({"init": [[0, 0]] * 3}, "3 starting points for 2 chains"),
        ({"init": [0, 0, 0]}, "needs 2"),
        ({"draws": 10**12}, r"need [\d,.]+ GB.*limit"),
    ],
)
def test_a_bad_setting_is_refused_by_name(sample, settings, cause):
    with pytest.raises(GistError, match=cause):
        sample(NORMAL, **settings)


@pytest.mark.parametrize("sampler", ["gist", "auto"])
def test_only_another_samplers_warnings_suggest_auto(write, sampler):
    code = "parameters { real x; } model { x ~ std_normal(); }"
    with pytest.warns(gist_hmc.SamplingWarning):
        fit = gist_hmc.sample(write("m.stan", code), sampler=sampler, draws=10, engine="stanli")
    assert ("auto" in str(fit.problems())) == (sampler != "auto")
