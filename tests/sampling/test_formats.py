"""A fit in ArviZ, in files and on a page."""

import re
import signal
import tracemalloc
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from mishaps import disk_full_after
from scipy.stats import norm

import gist_hmc
from gist_hmc import Fit, GistError, load
from gist_hmc.sampling.formats.groups import import_arviz
from gist_hmc.sampling.formats.netcdf import Sink
from gist_hmc.sampling.stored import STATISTICS

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
Y = np.array([0.3, -1.1, 0.8, 1.4, 0.1, -0.4, 0.9, 0.5])
PROGRAM = """data { int N; vector[N] y; real centre; } parameters { real mu; }
model { mu ~ normal(centre, 1); y ~ normal(mu, 1); }
generated quantities {
  vector[N] log_lik; array[N] real y_rep = normal_rng(rep_vector(mu, N), 1);
  array[2, 2] int chain = rep_array(poisson_rng(3), 2, 2); int draw = mu > 0;
  for (n in 1:N) log_lik[n] = normal_lpdf(y[n] | mu, 1);
}"""
LABELS = {
    "posterior_predictive": {"y": "y_rep"},
    "observed_data": "y",
    "coords": {"day": pd.date_range("2020-01-01", periods=8), "side": ["<é>", "a/b"]},
    "dims": {"y": ["day"], "log_lik": "day", "chain": ["side"]},
}


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "<b>&.stan"
    path.write_text(PROGRAM)
    data = {"N": len(Y), "y": Y}
    return lambda centre: gist_hmc.sample(
        path, data | {"centre": centre}, sampler="nuts", warmup=150, seed=1, engine="stanli"
    )


@pytest.fixture(scope="module")
def fit(sample):
    return sample(0)


def made_up(values, names=None):
    chains, draws, width = values.shape
    stats = {name: np.zeros((chains, draws), s.dtype) for name, s in STATISTICS.items()}
    names, ones = names or [f"x[{k + 1}]" for k in range(width)], np.ones(chains)
    return Fit(names, values, stats, ones, [None] * chains, ones, "gist", 1, width)


def test_loo_has_its_closed_form_and_compare_prefers_the_better_prior(fit, sample):
    arviz = import_arviz()
    loo = arviz.loo(fit.to_arviz())
    exact = norm.logpdf(Y, (Y.sum() - Y) / len(Y), np.sqrt(1 + 1 / len(Y))).sum()
    assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) == pytest.approx(exact, abs=0.3)
    ranking = arviz.compare({"far": sample(12).to_arviz(), "near": fit.to_arviz()})
    assert list(ranking.index) == ["near", "far"]


def test_the_summary_is_arvizs(fit):
    theirs = import_arviz().summary(fit.to_arviz(), ["mu", "draw_"], round_to="none")
    shared = ["mean", "sd", "mcse_mean", "ess_bulk", "r_hat"]  # its versions differ in the tail
    np.testing.assert_allclose(fit.summary(["mu", "draw"])[shared], theirs[shared], 1e-9)
    assert list(fit.summary(1, ["y_rep[2]", "mu"]).index) == ["y_rep[2]"]
    with pytest.raises(GistError, match="no sigma"):
        fit.summary("sigma")


def test_labels_reach_arviz_and_survive_a_file(fit, tmp_path):
    fit.save(tmp_path / "fit.nc", **LABELS)
    data = fit.to_arviz(**LABELS)
    assert data.posterior_predictive["y"].dims == ("chain", "draw", "day")
    assert np.array_equal(data.observed_data["y"], Y)
    assert list(data.posterior) == ["mu", "log_lik", "chain_", "draw_"]
    assert data.posterior["chain_"].sel(side="<é>").dtype == np.int64
    assert data.sample_stats["reached_max_treedepth"].dtype == bool
    for stored in (xarray.load_datatree(tmp_path / "fit.nc"), load(tmp_path / "fit.nc").to_arviz()):
        for group in ("posterior", "sample_stats", "log_likelihood", *list(LABELS)[:2]):
            assert list(stored[group]) == list(data[group])
            for name, array in data[group].data_vars.items():
                xarray.testing.assert_equal(stored[group][name], array)
                assert stored[group][name].dtype == array.dtype


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ({"log_likelihood": "absent"}, "there is no absent"),
        ({"observed_data": ["x"]}, "has only N, y, centre"),
        ({"dims": {"mu": ["a"]}}, "mu has 0 dimensions"),
        ({"dims": {"nu": ["a"]}}, "there is no nu"),
        ({"dims": {"chain": ["a", "a"]}}, "a name of its own"),
        ({"dims": {"y_rep": ["a"]}, "coords": {"a": [1, 2]}}, "length 2, but 8 in y_rep"),
        ({"coordinates": {}}, "must be one of"),
    ],
)
def test_bad_labels_are_refused_by_name(fit, tmp_path, labels, cause):
    with pytest.raises(GistError, match=cause):
        fit.save(tmp_path / "fit.nc", **labels)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["fit.csv", "fit.nc"])
def test_a_saved_fit_loads_with_its_integers(fit, tmp_path, name):
    fit.save(tmp_path / name)
    loaded = load(tmp_path / name)
    assert loaded.names == fit.names
    assert [loaded[name].dtype.kind for name in loaded.variables] == list("fffii")
    pd.testing.assert_frame_equal(loaded.to_dataframe(), fit.to_dataframe(), check_exact=True)


def test_an_integer_that_failed_stays_nan(fit, tmp_path):
    gappy = replace(fit, values=fit.values.copy())
    gappy.values[1, 5, -1] = np.nan
    gappy.save(tmp_path / "fit.csv")
    assert np.isnan(load(tmp_path / "fit.csv")["draw"][1, 5])


@given(arrays(np.float64, st.tuples(*[st.integers(1, 3)] * 3)))
def test_csv_keeps_every_digit(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "digits.csv"
    made_up(values).save(path)
    np.testing.assert_equal(load(path).values.tolist(), values.tolist())


def test_a_file_cut_down_in_arviz_loads_but_cannot_go_on(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    tree = xarray.load_datatree(tmp_path / "fit.nc").isel(draw=slice(900, None))
    tree.to_netcdf(tmp_path / "cut.nc", engine="h5netcdf")
    assert np.array_equal(load(tmp_path / "cut.nc").values, fit.values[:, 900:])
    with pytest.raises(GistError, match="lacks its chains' states"):
        gist_hmc.sample("any.stan", resume=tmp_path / "cut.nc")


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
def test_a_damaged_file_is_named(fit, tmp_path, suffix):
    fit.save(path := tmp_path / f"fit{suffix}")
    whole = path.read_bytes()
    for content in (b"", b"a,b\n1,2\n", whole[: len(whole) * 7 // 8]):
        path.write_bytes(content)
        with pytest.raises(GistError, match=f"fit{suffix}: is damaged"):
            load(path)
    with pytest.raises(GistError, match=r"absent.*cannot be read"):
        load(tmp_path / f"absent{suffix}")


@pytest.mark.parametrize("name", ["fit.csv", "fit.nc"])
def test_a_full_disk_costs_only_the_new_file(fit, tmp_path, name):
    fit.save(path := tmp_path / name)
    whole = path.read_bytes()
    for room in (10, 5000, len(whole) // 2, len(whole) - 1):
        with disk_full_after(room), pytest.raises(GistError, match=f"{name}: cannot be written"):
            fit.save(path)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [(name, whole)]
    fit.save(path)


def test_sigterm_inside_hdf5_leaves_no_file(fit, tmp_path, monkeypatch):
    def write(self, content, real=Sink.write):
        signal.raise_signal(signal.SIGTERM)
        return real(self, content)

    monkeypatch.setattr(Sink, "write", write)
    with pytest.raises(SystemExit) as caught:
        fit.save(tmp_path / "fit.nc")
    assert (caught.value.code, list(tmp_path.iterdir())) == (143, [])


def test_saving_netcdf_copies_few_of_the_draws(fit, tmp_path):
    wide = made_up(np.ones((4, 1000, 1000)))
    fit.save(tmp_path / "fit.nc")  # for the imports
    tracemalloc.start()
    try:
        wide.save(tmp_path / "fit.nc")
        assert tracemalloc.get_traced_memory()[1] < wide.values.nbytes / 4
    finally:
        tracemalloc.stop()


def test_the_page_stands_alone_and_gives_its_verdict(fit, tmp_path):
    fit.save(tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert "No problems were found" in page
    assert "<h1>&lt;b&gt;&amp;.stan</h1>" in page
    assert re.findall(r'(?:src|href)="(.{15})', page) == ["data:image/png;"] * 2


def test_the_page_finds_the_divergences_and_keeps_names_as_text(tmp_path):
    names = ["calm", r"<i>$\nonsense$", "~stuck"]
    values = np.random.default_rng(1).standard_normal((2, 200, 3))
    values[1, :, 2] += 5
    fit = made_up(values, names)
    fit.stats["divergent__"][:] = values[..., 1] < -1.5
    fit.save(tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert "Do not rely" in page
    assert "<i>" not in page
    assert 'alt="Trace plots of ~stuck,' in page
    assert re.search(r"median when divergent.*?<tr><th>(.*?)<", page, re.S)[1].endswith("nonsense$")


@pytest.mark.parametrize(
    ("labels", "second"),
    [
        (pd.MultiIndex.from_product([["a", "b"], [1, 2, 3, 4]]), "a, 2"),
        ([(side, k) for side in "ab" for k in range(1, 5)], "a, 2"),
        (pd.to_timedelta(range(8), unit="h"), np.timedelta64(1, "h")),
        (pd.to_timedelta(range(8), unit="ns"), np.timedelta64(1, "ns")),
        ([timedelta(days=k) for k in range(8)], np.timedelta64(1, "D")),
        (pd.period_range("2020-01", periods=8, freq="M"), "2020-02"),
        (pd.Categorical(list("abcdefgh")), "b"),
    ],
)
def test_labels_of_every_kind_survive_a_file(fit, tmp_path, labels, second):
    named = {"dims": {"y_rep": ["case"]}, "coords": {"case": labels}}
    fit.save(tmp_path / "fit.nc", **named)
    loaded = load(tmp_path / "fit.nc")
    assert loaded.notes == ()
    for data in (
        fit.to_arviz(**named),
        loaded.to_arviz(),
        xarray.load_datatree(tmp_path / "fit.nc"),
    ):
        assert np.array_equal(data.posterior["y_rep"].sel(case=second), fit["y_rep[2]"])


def test_labels_for_no_dimension_are_pointed_out(fit):
    with pytest.warns(UserWarning, match="no dimension is called dya.* day"):
        fit.to_arviz(dims={"y_rep": ["day"]}, coords={"dya": range(8)})


def test_prior_predictions_and_constant_data_reach_arviz_and_survive_a_file(fit, tmp_path):
    cells = [f"y_rep[{k + 1}]" for k in range(8)]
    prior = made_up(np.random.default_rng(1).normal(size=(1, 30, 9)), ["mu", *cells])
    prior.save(tmp_path / "prior.csv")
    ahead = made_up(np.dstack([fit["mu"], fit["y_rep"][..., :3] + 1]), ["mu", *cells[:3]])
    labels = LABELS | {"constant_data": "centre", "predictions": ahead, "dims": {"y_rep": "day"}}
    labels["coords"] = {"day": LABELS["coords"]["day"]}
    fit.save(tmp_path / "fit.nc", **labels, prior=tmp_path / "prior.csv")
    load(tmp_path / "fit.nc").save(tmp_path / "again.nc")
    assert load(tmp_path / "again.nc").to_dataframe().equals(fit.to_dataframe())
    for data in (fit.to_arviz(**labels, prior=prior), load(tmp_path / "again.nc").to_arviz()):
        assert (list(data.prior), list(data.predictions)) == (["mu"], ["y_rep"])
        assert np.array_equal(data.prior["mu"], prior["mu"])
        assert np.array_equal(data.prior_predictive["y"].sel(day="2020-01-02"), prior["y_rep[2]"])
        assert np.array_equal(data.predictions["y_rep"], ahead["y_rep"])
        assert data.constant_data["centre"].item() == 0
    fit.save(tmp_path / "fit.nc", predictions="y_rep")
    loaded = load(tmp_path / "fit.nc")
    assert loaded.to_dataframe().equals(fit.to_dataframe())
    assert "y_rep" in loaded.to_arviz().predictions and "y_rep" not in loaded.to_arviz().posterior
