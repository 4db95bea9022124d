"""What version 0.2.0 added to the library and the command, and files that it wrote.

Nothing here may be edited to make a change pass. The files in released_0_2/ came from that version:
`sample(draws=20, **RUN, **FITS[name])`, then `save` and `pickle.dumps`; and with `draws=30` for
those that end in _longer.csv.
"""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from test_released import FLAGS as FIRST_FLAGS
from test_released import assert_binds

import gist_hmc
from gist_hmc import GistError, cli

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
FILES = Path(__file__).parent / "released_0_2"
RUN = {"chains": 2, "seed": 7, "engine": "stanli", "cores": 1}
HIERARCHY = {"model": FILES / "hierarchy.stan", "data": FILES / "hierarchy.json"}
PLAIN = {"model": FILES / "plain.stan"}
FITS = {
    "hierarchy_auto": HIERARCHY | {"sampler": "auto"},
    "plain_auto": PLAIN | {"sampler": "auto"},
    "plain_gist": PLAIN | {"warmup": 60, "metric": "dense", "thin": 2},
}
# After the star, arguments go by name alone.
SIGNATURES = {
    "check_sampler": "sampler target exact_draw * chains seed",
    "load": "path",
    "sample": "model data * reparameterize target_ess max_draws thin variables init_radius resume",
    "Fit": "names values stats step_size inverse_mass warmup_gradients sampler seed _parameters "
    "notes",
    "Fit.summary": "self first variables",
    "Fit.to_arviz": "self * log_likelihood posterior_predictive observed_data coords dims",
}
FLAGS = {
    "sample": f"{FIRST_FLAGS['sample']} --arviz --no-reparameterize --target-ess --max-draws "
    "--thin --variables --init-radius --resume",
    "summary": "--output --arviz --variables",
}


def stored(file):
    path = FILES / file
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else gist_hmc.load(path)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_call_still_binds(name):
    assert_binds(name, SIGNATURES[name])


def test_the_released_defaults():
    defaults = {"reparameterize": True, "thin": 1, "init_radius": 2, "warmup": None, "metric": None}
    parameters = inspect.signature(gist_hmc.sample).parameters
    assert {name: parameters[name].default for name in defaults} == defaults


@pytest.mark.parametrize(
    ("command", "flags"),
    [(name, FIRST_FLAGS[name]) for name in ("sample", "compare")] + list(FLAGS.items()),
)
def test_every_short_form_of_a_released_flag_keeps_its_meaning(command, flags, monkeypatch):
    calls, flags = [], flags.split()
    monkeypatch.setitem(cli._COMMANDS, command, lambda **settings: calls.append(settings))
    values = {"--engine": "stanli", "--sampler": "nuts", "--metric": "unit", "--option": "a=1"}
    for flag in flags:
        value = [] if flag == "--no-reparameterize" else [values.get(flag, "1")]
        starts = [flag[:end] for end in range(3, len(flag))]
        unique = [s for s in starts if sum(other.startswith(s) for other in flags) == 1]
        calls.clear()
        for form in (flag, *unique):
            assert cli.main([command, "file", form, *value]) == 0
            assert cli.main([command, "file", "=".join([form, *value])]) == 0
        assert calls == calls[:1] * 2 * (1 + len(unique))


@pytest.mark.parametrize("name", FITS)
def test_a_released_fit_loads_whole(name, tmp_path):
    pickled, loaded = stored(f"{name}.pickle"), stored(f"{name}.nc")
    pickled.save(tmp_path / "again.nc")
    table = stored(f"{name}_longer.csv").to_dataframe()
    table = table[table["draw"] <= pickled.values.shape[1]].reset_index(drop=True)
    for fit in (pickled, loaded, gist_hmc.load(tmp_path / "again.nc")):
        pd.testing.assert_frame_equal(fit.to_dataframe(), table, check_exact=True)
        assert (fit.sampler, fit.seed, fit.warmup_seconds) == (name.rpartition("_")[2], 7, None)
        assert (fit.notes, fit.problems()) == (pickled.notes, pickled.problems())
        for field in ("step_size", "inverse_mass", "warmup_gradients"):
            assert len(getattr(fit, field)) == 2
            np.testing.assert_equal(getattr(fit, field), getattr(pickled, field))


def test_released_labels_and_data_are_kept():
    released = xarray.load_datatree(FILES / "hierarchy_auto.nc")
    fit = stored("hierarchy_auto.nc")
    assert fit.notes == ("theta was rescaled by tau (non-centred)",)
    exported = fit.to_arviz()
    for group in set(released.children) - {"gist_hmc"}:
        assert list(exported[group]) == list(released[group])
        for name, array in released[group].data_vars.items():
            xarray.testing.assert_equal(exported[group][name], array)
    data = stored("hierarchy_auto.pickle").to_arviz(observed_data="y").observed_data
    assert list(data["y"]) == [21, 4, -6, 9, 0, 14]


def test_a_seed_gives_the_released_draws():
    fit = gist_hmc.sample(**FITS["plain_gist"], **RUN, draws=30)
    np.testing.assert_allclose(fit.values, stored("plain_gist_longer.csv").values, 1e-6)


@pytest.mark.parametrize("suffix", [".nc", ".pickle"])
@pytest.mark.parametrize("name", FITS)
def test_a_released_fit_resumes_exactly_or_says_that_it_warmed_up_again(name, suffix, tmp_path):
    earlier = stored(name + suffix)
    fit = gist_hmc.sample(**FITS[name], **RUN, resume=earlier, draws=10)
    longer = stored(f"{name}_longer.csv")
    assert fit.values.shape == longer.values.shape
    assert np.array_equal(fit.values[:, : earlier.values.shape[1]], earlier.values)
    if "warmed up again" in str(fit.notes):
        assert fit.sampler == "auto"
        assert (fit.warmup_gradients > earlier.warmup_gradients).all()
    else:
        np.testing.assert_allclose(fit.values, longer.values, 1e-6)
    fit.save(tmp_path / "fit.nc")
    again = gist_hmc.sample(**FITS[name], **RUN, resume=tmp_path / "fit.nc", draws=10)
    whole = gist_hmc.sample(**FITS[name], **RUN, resume=earlier, draws=20)
    assert again.to_dataframe().equals(whole.to_dataframe())
    assert again.notes == fit.notes


def test_a_released_file_that_was_edited_does_not_resume(tmp_path):
    tree = xarray.load_datatree(FILES / "hierarchy_auto.nc")
    tree.isel(school=slice(None, None, -1)).to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    fit = gist_hmc.load(tmp_path / "fit.nc")
    assert "reordered labels" in fit.notes[-1]
    xarray.testing.assert_equal(
        fit.to_arviz().posterior["theta"].sel(school="A"), tree["posterior/theta"].sel(school="A")
    )
    with pytest.raises(GistError, match="not those that its chains left"):
        gist_hmc.sample(**HIERARCHY, resume=fit)


@pytest.mark.parametrize("file", ["released/fit.nc", "released_0_2/plain_auto.nc"])
def test_cells_that_were_reordered_in_a_released_file_keep_their_names(file, tmp_path):
    tree = xarray.load_datatree(path := FILES.parent / file)
    order = {"a_dim_1": [2, 0, 1]} if "a" in tree["posterior"] else {"x_dim_0": [2, 0, 1]}
    tree["posterior"] = tree["posterior"].to_dataset().isel(order).transpose()
    tree.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    assert (
        gist_hmc.load(tmp_path / "fit.nc").to_dataframe().equals(gist_hmc.load(path).to_dataframe())
    )
