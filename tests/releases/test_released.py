"""The library and the command as version 0.1.0 released them, and files that it wrote.

Nothing here may be edited to make a change pass. The files in released/ came from that version:
`sample("model.stan", **RUN)`, then `save` and `pickle.dumps`.
"""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray

import gist_hmc
from gist_hmc.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
FILES = Path(__file__).parent / "released"
RUN = {"warmup": 30, "draws": 12, "chains": 2, "seed": 7, "engine": "stanli"}

# After the star, arguments go by name alone.
SIGNATURES = {
    "Exponential": "mean",
    "Uniform": "low high",
    "UniformInteger": "low high",
    "auxiliary_step": "theta log_density conditional involution rng",
    "gist_step": "sampler target theta rng",
    "hamiltonian": "target theta rho",
    "leapfrog": "target theta rho step_size steps",
    "load_target": "program data * engine",
    "run_gist": "sampler target theta draws rng",
    "sample": "model data * sampler path_fraction options step_size metric target_acceptance "
    "warmup draws chains seed init dimension cores engine progress",
    "Fit": "names values stats step_size inverse_mass warmup_gradients sampler seed _parameters",
    "Fit.summary": "self first",
    "Fit.problems": "self",
    "Fit.to_dataframe": "self",
    "Fit.to_arviz": "self",
    "Fit.save": "self path",
}
OPTIONS = {
    "gist": {"path_fraction": 0.3, "from_zero": True, "max_steps": 64},
    "binomial": {"probability": 0.8, "max_steps": 64},
    "virial": {"max_steps": 64},
    "multinomial": {"steps": 5},
    "nuts": {"selection": "categorical", "uturn": "both", "max_depth": 5},
    "nuts_slice": {"uturn": "both", "max_depth": 5},
    "aaps": {"segments": 2, "weight": "boltzmann", "max_steps": 64},
    "randomized": {"mean_steps": 4, "max_steps": 64},
    "empirical": {},
    "auto": {},
}
FLAGS = {
    "sample": "--data --engine --sampler --path-fraction --option --step-size --metric "
    "--target-acceptance --warmup --draws --chains --cores --seed --init --output",
    "compare": "--data --engine --chains --draws --warmup --reference-draws --seed --output",
    "reproduce": "--cores -c",
}


@pytest.fixture(scope="module")
def old():
    return pickle.loads((FILES / "fit.pickle").read_bytes())


@pytest.fixture(scope="module")
def new():
    return gist_hmc.sample(FILES / "model.stan", **RUN)


def assert_binds(name, released):
    owner, _, method = name.partition(".")
    thing = getattr(gist_hmc, owner)
    signature = inspect.signature(getattr(thing, method) if method else thing)
    ordered, _, named = (part.split() for part in released.partition("*"))
    bound = signature.bind(*ordered, **{key: key for key in named})
    assert bound.arguments == {key: key for key in ordered + named}
    return bound


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_call_still_binds(name):
    assert name.partition(".")[0] in gist_hmc.__all__
    bound = assert_binds(name, SIGNATURES[name])
    bound.signature.bind(**bound.arguments)


def test_the_other_released_names():
    from gist_hmc.samplers.catalog import recipe

    assert issubclass(gist_hmc.GistError, ValueError)
    assert issubclass(gist_hmc.SamplingWarning, UserWarning)
    assert set(OPTIONS) <= set(gist_hmc.SAMPLERS)
    for sampler, options in OPTIONS.items():
        assert recipe(sampler, options).options.items() >= options.items()
    defaults = {"sampler": "gist", "draws": 1000, "chains": 4, "engine": "auto", "progress": True}
    parameters = inspect.signature(gist_hmc.sample).parameters
    assert {name: parameters[name].default for name in defaults} == defaults


@pytest.mark.parametrize("command", FLAGS)
def test_the_released_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(capsys.readouterr().out.replace(",", " ").split())


def test_a_seed_gives_the_released_draws(old, new):
    assert (new.names, new.variables) == (old.names, old.variables)
    assert (new.sampler, new.seed) == ("gist", 7)
    for attribute in ("values", "step_size", "inverse_mass", "warmup_gradients"):
        np.testing.assert_allclose(getattr(new, attribute), getattr(old, attribute), 1e-6)
    for name, column in old.stats.items():
        np.testing.assert_allclose(new.stats[name], column, 1e-6, 1e-9)


def test_a_released_pickle_works(old):
    import gist_hmc.fit

    assert type(old) is gist_hmc.fit.Fit is gist_hmc.Fit
    assert old["a"].shape == (2, 12, 2, 3)
    assert "a[2,1]" in old
    assert "2 × 12 draws" in repr(old)
    columns = ["mean", "sd", "5%", "50%", "95%", "mcse_mean", "ess_bulk", "ess_tail", "r_hat"]
    assert list(old.summary()) == columns
    assert list(old.summary(2).index) == old.names[:2]
    assert any("ESS" in problem for problem in old.problems())
    assert old.notes == ()
    pd.testing.assert_frame_equal(old.to_dataframe(), pd.read_csv(FILES / "fit.csv"))


@pytest.mark.parametrize("name", ["fit.csv", "fit.nc"])
def test_a_released_file_loads_whole(old, name):
    fit = gist_hmc.load(FILES / name)
    assert fit.names == old.names
    assert np.array_equal(fit.values, old.values)
    assert np.array_equal(fit.step_size, old.step_size)
    assert (fit.sampler, fit.seed) == (("gist", 7) if name == "fit.nc" else ("unknown", None))
    pd.testing.assert_frame_equal(fit.to_dataframe(), old.to_dataframe(), check_exact=True)


@pytest.mark.parametrize("name", ["fit.pickle", "fit.csv", "fit.nc"])
def test_a_released_fit_takes_the_later_methods(old, name, tmp_path):
    fit = old if name == "fit.pickle" else gist_hmc.load(FILES / name)
    assert list(fit.summary("log_lik").index) == ["log_lik[1]", "log_lik[2]"]
    assert "y" in fit.to_arviz(posterior_predictive={"y": "count"}).posterior_predictive
    fit.save(tmp_path / "again.nc", observed_data={"y": 3})
    again = gist_hmc.load(tmp_path / "again.nc")
    pd.testing.assert_frame_equal(again.to_dataframe(), old.to_dataframe(), check_exact=True)
    assert again.problems() == fit.problems()
    still = {"warmup": 0, "step_size": 1e-9, "draws": 1, "sampler": "nuts", "init": fit}
    started = gist_hmc.sample(FILES / "model.stan", **RUN | still)
    assert started["a"][:, 0] == pytest.approx(old["a"][:, -1])
    with pytest.raises(gist_hmc.GistError, match="can be the init"):
        gist_hmc.sample(FILES / "model.stan", resume=fit)


def test_a_released_pickle_makes_a_page(old, tmp_path):
    old.save(tmp_path / "fit.html")
    assert "a[2,1]" in (tmp_path / "fit.html").read_text("utf-8")


def test_what_was_exported_stays(old, new, tmp_path):
    table = pd.read_csv(FILES / "fit.csv")
    released = xarray.load_datatree(FILES / "fit.nc")
    for fit in (old, new):
        fit.save(tmp_path / "fit.csv")
        fit.save(tmp_path / "fit.nc")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "fit.csv"), table, check_dtype=False)
        for exported in (xarray.load_datatree(tmp_path / "fit.nc"), fit.to_arviz()):
            for group in ("posterior", "sample_stats"):
                assert exported[group].attrs.items() >= released[group].attrs.items()
                for name, array in released[group].data_vars.items():
                    xarray.testing.assert_allclose(exported[group][name], array)


@pytest.mark.parametrize("folder", ["released", "released_0_2"])
def test_released_pickles_of_other_objects_load(folder):
    things = pickle.loads((FILES.parent / folder / "objects.pickle").read_bytes())
    assert things["uniform"].log_density(2) == pytest.approx(-np.log(2))
    kinds = {"integer": "UniformInteger", "exponential": "Exponential", "error": "GistError"}
    for name, kind in (kinds | {"warning": "SamplingWarning"}).items():
        assert type(things[name]) is getattr(gist_hmc, kind)
    assert str(things["error"]) == "draws: too few"
    assert (things["step"].accepted, things["step"].forward) == (True, (1, 5))
