"""A .nc file that its owner has edited or added to, or that is damaged."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import gist_hmc
from gist_hmc import GistError, load
from gist_hmc.cli import main
from gist_hmc.support.seeds import stream

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
PROGRAM = """parameters { vector[3] theta; matrix[2, 2] m; }
model { theta ~ normal([10, 20, 30], 1); to_vector(m) ~ normal([1, 2, 3, 4], 0.1); }
generated quantities {
  array[3] real y_rep = normal_rng(theta, 1); vector[3] log_lik = -square(theta);
  int n = poisson_rng(4); real draw_ = -0.0 * theta[1]; real gap = sqrt(-theta[1]);
}"""
LABELS = {
    "posterior_predictive": {"y": "y_rep"},
    "log_likelihood": {"y": "log_lik"},
    "observed_data": {"y": [11, 21, 31]},
    "dims": {"theta": ["school"], "y": ["school"]},
    "coords": {"school": ["A", "B", "C"]},
}


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("edited") / "model.stan"
    path.write_text(PROGRAM)
    return path


@pytest.fixture(scope="module")
def fit(program):
    fit = gist_hmc.sample(program, warmup=60, draws=20, chains=2, seed=1, engine="stanli")
    fit.save(program.with_suffix(".nc"), **LABELS)
    return fit


@pytest.fixture
def edited(fit, program, tmp_path):
    """The fit's file after a trip through xarray. An edit works in place, or gives a new tree."""

    def edited(edit):
        tree = xarray.load_datatree(program.with_suffix(".nc"))
        changed = edit(tree)
        (tree if changed is None else changed).to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
        return tmp_path / "fit.nc"

    return edited


def in_group(group, edit):
    def apply(tree):
        tree[group] = edit(tree[group].to_dataset())

    return apply


def resume(program, earlier):
    return gist_hmc.sample(program, resume=earlier, draws=5, engine="stanli")


def assert_plain(program, path):
    assert "edited" in load(path).notes[0]
    with pytest.raises(GistError, match="can be the init"):
        resume(program, path)


def test_a_trip_through_xarray_is_no_edit(fit, program, edited):
    path = edited(in_group("posterior", lambda part: part.rename(m_dim_0="row")))
    assert load(path).notes == ()
    longer = resume(program, path)
    assert longer.to_dataframe().equals(resume(program, fit).to_dataframe())
    assert "row" in longer.to_arviz().posterior["m"].dims


@pytest.mark.parametrize(
    ("where", "column"), [("posterior/theta", "theta"), ("sample_stats/lp", "lp__")]
)
def test_one_changed_number_is_read_and_cannot_be_resumed(fit, program, edited, where, column):
    def edit(tree):
        tree[where].values[1, 7] += 1e-9

    path = edited(edit)
    changed = load(path)[column] != fit[column]
    assert changed[1, 7].all() and changed.sum() == changed[1, 7].size
    assert load(path).names == fit.names
    assert_plain(program, path)


@pytest.mark.parametrize(
    "edit",
    [
        lambda tree: tree.sel(school=["C", "A", "B"]),
        in_group("posterior", lambda part: part.sortby("school", ascending=False)),
        in_group("posterior", lambda part: part.isel(m_dim_1=[1, 0])),
        in_group("posterior", lambda part: part.transpose(..., "m_dim_1", "m_dim_0")),
        in_group("posterior", lambda part: part.transpose("draw", "chain", ...)),
        in_group("log_likelihood", lambda part: part.isel(chain=[1, 0])),
    ],
)
def test_rearranged_draws_are_read_under_their_own_names(fit, program, edited, edit):
    loaded = load(path := edited(edit))
    assert loaded.to_dataframe().equals(fit.to_dataframe())
    exported, wanted = loaded.to_arviz(), fit.to_arviz(**LABELS)
    for group in ("posterior", "posterior_predictive", "log_likelihood", "observed_data"):
        assert list(exported[group]) == list(wanted[group])
        for name, array in wanted[group].data_vars.items():
            xarray.testing.assert_equal(exported[group][name], array)
    assert_plain(program, path)


@pytest.mark.parametrize(("schools", "kept"), [(["C", "A"], [0, 2]), ("B", [1])])
def test_cells_keep_their_numbers_when_others_are_cut(fit, edited, schools, kept):
    loaded = load(edited(in_group("posterior", lambda part: part.sel(school=schools))))
    assert np.array_equal(loaded["theta"][..., kept], fit["theta"][..., kept])
    assert np.isnan(np.delete(loaded["theta"], kept, -1)).all()
    assert "cells of theta were cut" in loaded.notes[1]
    assert loaded.to_arviz().posterior["theta"].shape == loaded["theta"].shape


def test_the_other_groups_follow_a_posterior_that_was_thinned(fit, edited):
    loaded = load(edited(in_group("posterior", lambda part: part.isel(draw=slice(1, None, 2)))))
    for name in ("theta", "y_rep", "lp__"):
        assert np.array_equal(loaded[name], fit[name][:, 1::2])


def test_variables_of_one_name_are_both_read_without_our_group(fit, edited):
    loaded = load(edited(lambda tree: tree.drop_nodes("gist_hmc")))
    assert np.array_equal(loaded["y"], fit["y_rep"])
    assert np.array_equal(loaded["y_log_likelihood"], fit["log_lik"])
    assert np.array_equal(loaded.to_arviz().log_likelihood["y"], fit["log_lik"])


def test_a_fit_that_was_edited_in_memory_does_not_resume(fit, program):
    for values in (fit.values + 1, fit.values[:, :10], fit.values[::-1]):
        with pytest.raises(GistError, match="not those that its chains left"):
            resume(program, replace(fit, values=values))


def test_resuming_into_the_same_file_keeps_what_was_added(fit, program, edited):
    prior = xarray.Dataset(
        {"theta": (("chain", "draw", "school"), np.ones((1, 50, 3)), {"units": "points"})},
        {"chain": [0], "draw": range(50), "school": ["A", "B", "C"]},
        {"source": "by hand"},
    )
    days = np.array(["2020-01-01", "NaT"], "datetime64[ns]")
    survey = xarray.Dataset({"day": ("visit", days), "late": ("visit", [True, False]), "n": 2})

    def add(tree):
        tree["prior"], tree["study/survey"] = prior, survey
        tree["posterior/twice"] = 2 * tree["posterior/theta"]
        tree["posterior"] = tree["posterior"].to_dataset().assign_coords(town=("school", [*"xyz"]))
        tree.attrs["title"], tree["posterior"].attrs["checked"] = "Schools", "yes"

    path = edited(add)
    command = ["sample", str(program), "--engine", "stanli", "--draws", "5"]
    for _ in range(2):
        assert main([*command, "--resume", str(path), "--output", str(path)]) == 0
    tree, exported = xarray.load_datatree(path), load(path).to_arviz()
    xarray.testing.assert_identical(tree["study/survey"].to_dataset(), survey)
    for groups in (tree, exported):
        xarray.testing.assert_identical(groups["prior"]["theta"], prior["theta"])
        twice = groups["posterior"]["twice"]
        assert np.array_equal(twice[:, :20], 2 * fit["theta"])
        assert twice.shape[1] == 30 and twice[:, 20:].isnull().all()
        assert list(twice["town"]) == [*"xyz"]
        assert (groups.attrs["title"], groups["posterior"].attrs["checked"]) == ("Schools", "yes")


def _leaves(branch):
    """Each (container, key) of a record."""
    keys = range(len(branch)) if isinstance(branch, list) else branch
    for key in keys:
        yield branch, key
        if isinstance(branch[key], list | dict):
            yield from _leaves(branch[key])


def _with_record(source, path, change, checked):
    with h5py.File(shutil.copy(source, path), "r+") as file:
        record = json.loads(file["gist_hmc"].attrs["record"])
        change(record)
        file["gist_hmc"].attrs["record"] = json.dumps(record)
        if not checked:
            del file["gist_hmc"].attrs["record_checksum"]
    return path


def test_a_changed_record_is_noticed(fit, program, tmp_path):
    source, path = program.with_suffix(".nc"), tmp_path / "fit.nc"
    _with_record(source, path, lambda record: record["run"]["settings"].update(seed=2), True)
    with pytest.raises(GistError, match="record fails its checksum"):
        load(path)
    _with_record(source, path, lambda record: record.update(format=2), True)
    with pytest.raises(GistError, match="a later version"):
        load(path)


@pytest.mark.parametrize("seed", range(40))
def test_a_fuzzed_record_is_refused_or_gives_the_same_draws(fit, program, tmp_path, seed):
    """As in a file of version 0.2.0, the record has no checksum to shield what reads it."""
    rng = stream(seed)
    junk = [
        None,
        -1,
        0,
        1,
        3,
        2**40,
        10**30,
        0.5,
        "",
        "<f4",
        "|O",
        "theta[9999999999]",
        [],
        {},
        [1],
    ]

    def change(record):
        part = rng.choice(["run", "states", "labels", "places", "", ""])
        leaves = list(_leaves(record[part] if part else record))
        branch, key = leaves[rng.integers(len(leaves))]
        if rng.random() < 0.2:
            del branch[key]
        else:
            branch[key] = junk[rng.integers(len(junk))]

    path = _with_record(program.with_suffix(".nc"), tmp_path / "fit.nc", change, False)
    try:
        loaded = load(path)
        loaded.problems()
        longer = resume(program, loaded)
    except GistError as error:
        assert str(error).startswith((str(path), "resume: ", str(program))), error
    else:
        assert np.array_equal(longer["theta"], resume(program, fit)["theta"])


def test_a_home_folder_is_found(fit, program, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(program.parent)
    fit.save("~/fit.nc")
    assert load("~/fit.nc").names == fit.names
    gist_hmc.sample(program, resume="~/fit.nc", checkpoint="~/new/run.nc", draws=1, engine="stanli")
    assert main(["summary", "~/fit.nc", "--output=~/fit.csv"]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"fit.nc", "fit.csv", "new"}
    assert not Path("~").exists()
