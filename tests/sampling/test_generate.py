"""Simulating before a fit, predicting after it, and one program with many data sets."""

import itertools
import pickle
import sys
import time
import warnings

import numpy as np
import pytest
from optional import follow_page, worst_error
from scipy import stats
from support import Z_LIMIT

import gist_hmc
from gist_hmc import GistError, Model, SamplingWarning, cli
from gist_hmc.cli import main
from gist_hmc.stan import toolchain
from gist_hmc.stan.interpreter import runtime

QUIET = {"seed": 1, "progress": False}
PRIOR = """data { real centre; }
generated quantities { real x = normal_rng(centre, 2); int heads = binomial_rng(10, 0.3); }"""
FITTED = """data { array[2] int votes; }
transformed data { real shift = normal_rng(0, 100); }
parameters { real mu; simplex[2] p; matrix[2, 3] grid; }
model { mu ~ normal(shift, 1); votes ~ multinomial(p); to_vector(grid) ~ std_normal(); }
generated quantities { real centred = mu - shift; }"""
PREDICT = """data { int M; array[M] int index; }
transformed data { real shift = normal_rng(0, 100); }
parameters { matrix[2, 3] grid; simplex[2] p; real mu; }
transformed parameters { real corner = grid[1, 3]; }
model { p[index] ~ std_normal(); }
generated quantities { real y = normal_rng(mu - shift, 2); int wins = binomial_rng(M, p[1]); }"""
NEW = {"M": 3, "index": [1, 2, 2]}


@pytest.fixture(params=["stanli", "bridgestan"])
def engine(request):
    if request.param == "bridgestan":
        request.getfixturevalue("needs_bridgestan")
    return request.param


def fitted(engine):
    model = Model(code=FITTED, engine=engine)
    return model.sample({"votes": [6, 2]}, sampler="auto", **QUIET)


@pytest.fixture(scope="module")
def fit():
    return fitted("stanli")


def predict(fit, code=PREDICT, data=NEW, engine="stanli", **settings):
    return gist_hmc.generate(Model(code=code, engine=engine), data, fit=fit, **QUIET | settings)


def test_a_program_without_parameters_gives_independent_draws(write, engine):
    path = write("prior.stan", PRIOR)
    with warnings.catch_warnings(action="error", category=SamplingWarning):
        prior = gist_hmc.sample(path, {"centre": 3}, engine=engine, **QUIET)
    assert (prior["heads"].shape, prior["heads"].dtype) == ((4, 1000), np.int64)
    assert worst_error(prior["x"], stats.norm(3, 2)) < Z_LIMIT
    assert worst_error(prior["heads"], stats.binom(10, 0.3)) < Z_LIMIT
    assert np.unique(prior["x"]).size == 4000
    few = gist_hmc.sample(path, {"centre": 3}, engine=engine, variables="x", draws=5, **QUIET)
    assert np.array_equal(few.values[..., 0], prior["x"][:, :5])


@pytest.mark.parametrize("kind", ["nc", "csv", "html"])
def test_a_simulation_is_saved_and_read_without_complaint(write, capsys, kind):
    path, data = write("prior.stan", PRIOR), write("data.json", '{"centre": 3}')
    output = path.with_suffix(f".{kind}")
    command = ["sample", str(path), "--data", str(data), "--engine", "stanli", "--draws", "20"]
    assert main([*command, "--output", str(output)]) == 0
    assert kind == "html" or main(["summary", str(output)]) == 0
    printed = capsys.readouterr()
    assert "heads" in printed.out
    assert "warning" not in printed.err


def test_a_program_with_nothing_to_give_is_refused():
    with pytest.raises(GistError, match="no parameters and no generated quantities"):
        Model(code="model {}", engine="stanli").sample()
    with pytest.raises(GistError, match="no parameters, so there is nothing to sample"):
        gist_hmc.load_target(Model(code=PRIOR, engine="stanli"), {"centre": 0})


def test_predictions_follow_the_exact_predictive_distribution(engine):
    new = predict(fit := fitted(engine), engine=engine)
    assert new.variables == ["grid", "p", "mu", "corner", "y", "wins"]
    assert all(np.array_equal(new[name], fit[name]) for name in ("grid", "p", "mu", "lp__"))
    assert new["corner"] == pytest.approx(fit["grid"][:, :, 0, 2])
    assert worst_error(new["y"], stats.norm(0, np.sqrt(5))) < Z_LIMIT
    assert worst_error(new["y"] - fit["centred"], stats.norm(0, 2)) < Z_LIMIT
    assert worst_error(new["wins"], stats.betabinom(3, 7, 3)) < Z_LIMIT
    assert worst_error(new["wins"], stats.betabinom(3, 3, 7)) > Z_LIMIT


def test_a_seed_gives_the_same_predictions_from_a_fit_its_file_and_the_command(fit, write):
    program, data = write("predict.stan", PREDICT), write("new.json", str(NEW).replace("'", '"'))
    fit.save(file := program.with_name("fit.nc"))
    expected = predict(fit)
    assert np.array_equal(predict(file).values, expected.values)
    assert not np.array_equal(predict(fit, seed=2)["y"], expected["y"])
    command = ["generate", str(program), "--data", str(data), "--fit", str(file), "--seed", "1"]
    output = program.with_name("new.nc")
    assert main([*command, "--engine", "stanli", "--variables", "y", "--output", str(output)]) == 0
    assert np.array_equal(gist_hmc.load(output).values[..., 0], expected["y"])
    with pytest.raises(GistError, match="resume: "):
        gist_hmc.sample(program, data, resume=output)


def test_the_model_block_plays_no_part_and_any_variable_may_be_a_parameter(fit):
    assert predict(fit, data=NEW | {"index": [7, 8, 9]})["y"].shape == (4, 1000)
    code = "parameters { real centred; } generated quantities { real twice = 2 * centred; }"
    assert np.array_equal(predict(fit, code, None)["twice"], 2 * fit["centred"])


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ("real mu, nu, tau;", "lacks nu, tau, which model.stan declares .* it has mu, p, grid"),
        ("matrix[3, 2] grid;", r"grid has shape \[2, 3\], but model.stan declares \[3, 2\]"),
        ("vector[1] mu;", r"mu is one number, but model.stan declares \[1\]"),
        ("real<upper=2> centred;", r"draw \d+ of chain \d breaks a constraint of model.stan: \w"),
    ],
)
def test_a_mismatch_is_named(fit, parameters, cause):
    with pytest.raises(GistError, match=f"^fit: {cause}"):
        predict(fit, f"parameters {{ {parameters} }}", None)


@pytest.mark.filterwarnings("ignore:R-hat")
def test_failed_draws_are_counted_and_the_fits_problems_are_kept():
    with pytest.warns(SamplingWarning, match="ESS"):
        short = Model(code=FITTED, engine="stanli").sample({"votes": [6, 2]}, draws=20, **QUIET)
    code = "parameters { real centred; } generated quantities { real<lower=0> same = centred; }"
    with pytest.warns(SamplingWarning, match=f"failed in {(short['centred'] < 0).sum()} draws"):
        new = predict(short, code, None)
    assert np.array_equal(np.isnan(new["same"]), short["centred"] < 0)
    assert any("ESS" in problem for problem in new.problems())


def test_a_model_is_compiled_once_and_gives_the_draws_of_its_path(write, monkeypatch):
    write("prior.stan", "p ~ beta(2, 2.25);")
    code = """data { int k; } parameters { real<lower=0, upper=1> p; }
    model { k ~ binomial(9, p);\n#include prior.stan\n}"""
    path = write("coin.stan", code)
    monkeypatch.chdir(path.parent)
    monkeypatch.setenv("HOME", str(path.parent))
    models = [Model("~/coin.stan", engine="stanli"), Model(code=code, engine="stanli")]
    expected = gist_hmc.sample(path, {"k": 7}, sampler="auto", engine="stanli", **QUIET)
    path.unlink()
    monkeypatch.setattr(runtime.stanli, "stan_to_mir", None)
    for model in (*models, pickle.loads(pickle.dumps(models[0]))):
        assert np.array_equal(
            model.sample({"k": 7}, sampler="auto", **QUIET).values, expected.values
        )
    other = models[0].sample({"k": 1}, sampler="auto", **QUIET)
    assert worst_error(other["p"], stats.beta(3, 10.25)) < Z_LIMIT


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "needs either the path"),
        ({"path": "a.stan", "code": ""}, "needs either the path"),
        ({"path": "parameters { real x; }"}, r"not its text, or gist_hmc.Model\(code="),
        ({"code": b"model {}"}, "code: must be a Stan program's text"),
        ({"code": "parameters { real x }"}, "Syntax error in model.stan"),
    ],
)
def test_a_bad_model_is_refused_at_once(given, cause):
    with pytest.raises(GistError, match=cause):
        Model(**given, engine="stanli")


@pytest.mark.usefixtures("needs_bridgestan")
def test_without_cmdstan_bridgestan_runs_what_stanli_lacks(write, monkeypatch, capsys):
    monkeypatch.setattr(toolchain, "why_no_cmdstan", lambda: "CmdStan is not installed")
    monkeypatch.setitem(sys.modules, "cmdstanpy", None)
    code = "parameters { complex z; } model { [get_real(z), get_imag(z)] ~ normal(3, 1); }"
    fit = gist_hmc.sample(path := write("complex.stan", code), sampler="auto", seed=1)
    assert "stanli lacks complex numbers. Engine: bridgestan instead" in capsys.readouterr().err
    assert worst_error(fit["z.real"], stats.norm(3, 1)) < Z_LIMIT
    code = "generated quantities { array[2] int k = multinomial_rng([0.5, 0.5]', 4); }"
    assert (Model(code=code).sample(**QUIET)["k"].sum(2) == 4).all()
    with pytest.raises(GistError, match="stanli lacks complex numbers; use the cmdstan or bridge"):
        gist_hmc.sample(path, engine="stanli")
    assert main(["compare", str(path), "--engine", "bridgestan"]) == 1
    assert "lacks Stan's own NUTS" in capsys.readouterr().err


def test_a_broken_toolchain_costs_only_what_stanli_lacks(monkeypatch):
    def build(*_, **__):
        raise GistError("the build failed")

    monkeypatch.setattr(toolchain, "why_no_cmdstan", lambda: "CmdStan is not installed")
    monkeypatch.setattr(toolchain, "has_bridgestan", lambda: True)
    monkeypatch.setattr(toolchain, "cached_library", build)
    model = Model(code="generated quantities { real a = 1, b = pareto_rng(1, 1); }")
    with pytest.warns(SamplingWarning, match="will lack b"):
        assert model.sample(**QUIET).variables == ["a"]
    with pytest.raises(GistError, match="the build failed"):
        Model(code="parameters { complex z; }").sample(**QUIET)


@pytest.mark.filterwarnings("ignore")
def test_the_page_runs_as_it_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(toolchain, "why_no_cmdstan", lambda: "it is slow to compile")
    names = follow_page("predict.md")
    assert names["new"]["y_new"].shape == (4, 1000, 2)
    assert names["everything"].prior_predictive["y"].shape == (4, 1000, 40)
    assert stats.binom(20, 0.9).cdf(sum(names["covered"])) > stats.norm.sf(Z_LIMIT)


def test_included_files_may_be_in_folders_that_are_named(write, tmp_path):
    write("my lib/outer.stan", "#include inner.stan")
    write("more/inner.stan", "real centre() { return 3; }")
    path = write(
        "m.stan", "functions {\n#include outer.stan\n}\ngenerated quantities { real c = centre(); }"
    )
    with pytest.raises(GistError, match=r"outer\.stan is not in .*--include-paths"):
        gist_hmc.Model(path, engine="stanli")
    folders = [tmp_path / "my lib", str(tmp_path / "more")]
    for given in ({"path": path}, {"code": path.read_text()}):
        model = gist_hmc.Model(**given, engine="stanli", include_paths=folders)
        assert (model.sample(draws=2)["c"] == 3).all()
    flags = [f"--include-paths={folder}" for folder in folders]
    assert cli.main(["sample", str(path), "--engine", "stanli", *flags]) == 0


def test_a_program_without_parameters_stops_at_max_seconds(write, monkeypatch):
    path = write("m.stan", "generated quantities { real x = normal_rng(0, 1); }")
    settings = {"engine": "stanli", "seed": 1, "draws": 50_000}
    whole = gist_hmc.sample(path, **settings)
    clock = itertools.count(time.monotonic() + 100, 100)
    monkeypatch.setattr("gist_hmc.sampling.generate.monotonic", lambda: next(clock))
    with pytest.warns(
        gist_hmc.SamplingWarning, match=r"reached max_seconds, 250, after \d+ of 50000"
    ):
        short = gist_hmc.sample(path, max_seconds=250, **settings)
    assert np.array_equal(short.values, whole.values[:, : short.values.shape[1]])
