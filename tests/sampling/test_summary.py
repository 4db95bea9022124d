"""Summaries and the page, as people read them."""

import csv
import pickle
from dataclasses import replace

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_formats import made_up

from gist_hmc import GistError, load
from gist_hmc.cli import main
from gist_hmc.sampling.formats.summary import to_error

NOISE = np.random.default_rng(1).standard_normal((4, 1000, 6))


def printed(values, names=None, **options):
    """The cells of each row, by its name."""
    lines = repr(made_up(values, names).summary(**options)).splitlines()
    return {line.split()[0]: line.split()[1:] for line in lines[1:]}


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (2020.31, 0.12, "2020.3"),
        (2020.31, 0.096, "2020.3"),
        (2020.31, 0.04, "2020.31"),
        (2020.31, 30, "2020"),
        (-0.001, 0.02, "0.00"),
        (1.23456e-9, 2e-12, "1.235e-09"),
        (1e-12, 2e-9, "0"),
        (1.000000123, 1e-8, "1.00000012"),
        (6.02214e23, 3e20, "6.022e+23"),
        (0.1, 0, "0.1"),
        (np.inf, np.nan, "inf"),
    ],
)
def test_digits_go_down_to_the_error(value, error, text):
    assert to_error(value, error) == text


@given(st.floats(-1e30, 1e30), st.floats(1e-30, 1e30))
def test_rounding_costs_less_than_the_error(value, error):
    assert abs(float(to_error(value, error)) - value) <= max(error, 1e-14 * abs(value))


def test_a_year_a_constant_and_a_heavy_tail():
    year, tail = 2020.3 + 7 * (NOISE[..., 0] - NOISE[..., 0].mean()), np.exp(4 * NOISE[..., 1])
    rows = printed(np.dstack([year, np.full_like(year, 0.1)]), ["year", "c"])
    assert (rows["year"][0], rows["year"][5]) == ("2020.3", "0.1")
    assert rows["c"][:6] == ["0.1", "0", "0.1", "0.1", "0.1", "0"]
    quantiles = list(map(float, printed(tail[..., None], ["t"])["t"][2:5]))
    np.testing.assert_allclose(quantiles, np.quantile(tail, [0.05, 0.5, 0.95]), 0.05)


@pytest.mark.parametrize("name", ["a", "sigma_county", "a_rather_long_name_for_a_parameter"])
@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
@pytest.mark.parametrize("count", [0, 3, 11])
def test_it_fits_80_columns_and_drops_nothing(name, scale, count):
    fit = made_up(scale * NOISE, [f"{name}[{k + 1}]" for k in range(6)])
    text = repr(fit.summary(quantiles=np.linspace(0, 1, count)))
    assert max(map(len, text.splitlines())) <= 80
    rows = [line.split()[1:] for line in text.splitlines() if line.startswith(f"{name}[2]")]
    assert sum(map(len, rows)) == 6 + count


def test_quantiles_are_those_asked_for():
    fit = made_up(NOISE)
    table = fit.summary(quantiles=[0.025, 0.07, 1])[["2.5%", "7%", "100%"]]
    np.testing.assert_allclose(table, np.quantile(NOISE, [0.025, 0.07, 1], axis=(0, 1)).T)
    for wrong in ([5, 95], "0.5", [np.nan]):
        with pytest.raises(GistError, match=r"quantiles: must be a number in \[0, 1\]"):
            fit.summary(quantiles=wrong)


def test_the_summary_is_still_a_data_frame():
    table = made_up(np.tile(NOISE, 11)).summary()
    assert repr(table).endswith("… and 6 more rows")
    assert table.loc["x[1]", "mean"] == pytest.approx(NOISE[..., 0].mean(), rel=1e-12)
    for derived in (table.round(2), table[["mean"]], pickle.loads(pickle.dumps(table))):
        assert type(derived) is pd.DataFrame
    table["note"] = "mine"
    assert "mine" in repr(table)


@pytest.fixture
def labelled(tmp_path):
    names = ["theta[1,1]", "theta[2,1]", "theta[1,2]", "theta[2,2]", "y_rep[1]", "y_rep[2]"]
    made_up(NOISE, names).save(
        tmp_path / "fit.nc",
        posterior_predictive={"y": "y_rep"},
        coords={"school": ["A", "<C>"], "day": pd.date_range("2020-01-01", periods=2)},
        dims={"theta": ["school"], "y": ["day"]},
    )
    return tmp_path / "fit.nc"


def test_labels_show_wherever_a_summary_does(labelled, capsys):
    fit, page = load(labelled), labelled.with_suffix(".html")
    assert main(["summary", str(labelled), "--output", str(page)]) == 0
    for text in (capsys.readouterr().out, repr(fit.summary())):
        assert "\ntheta[<C>,1] " in text
        assert "\ny_rep[2020-01-02] " in text
    for html in (page.read_text("utf-8"), fit._repr_html_(), fit.summary()._repr_html_()):
        assert "<th>theta[&lt;C&gt;,1]</th>" in html
    assert list(fit.summary().index) == fit.names
    assert fit.summary(labels=True).index[1] == "theta[<C>,1]"


def test_the_command_takes_quantiles_and_prints_the_labels_it_is_given(labelled, write, capsys):
    labels = write("labels.json", '{"coords": {"s": ["P", "Q"]}, "dims": {"theta": ["s"]}}')
    options = ["--arviz", str(labels), "--output", str(labelled), "--quantiles", "0.1,0.9"]
    assert main(["summary", str(labelled), *options]) == 0
    heading, first, *_ = capsys.readouterr().out.splitlines()
    assert (heading.split()[2:4], first.split()[0]) == (["10%", "90%"], "theta[P,1]")


def test_a_fit_in_a_notebook_gives_its_warnings():
    apart = NOISE + np.arange(4)[:, None, None]
    assert "the chains disagree" in made_up(apart)._repr_html_()
    assert "the chains disagree" not in made_up(NOISE)._repr_html_()


@pytest.mark.parametrize("width", [1, 3])
def test_the_page_has_its_plots_first_and_no_empty_panel(tmp_path, monkeypatch, width):
    save, figures = matplotlib.figure.Figure.savefig, []

    def keep(figure, *arguments, **options):
        figures.append([axes.has_data() for axes in figure.axes])
        save(figure, *arguments, **options)

    monkeypatch.setattr(matplotlib.figure.Figure, "savefig", keep)
    fit = made_up(NOISE[:2, :100, :width])
    fit.stats["divergent__"][:, :3] = True
    fit.save(tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert page.rindex("<img") < page.index("<h2>Summary")
    assert list(map(all, figures)) == [True] * 3


@pytest.mark.parametrize(
    "names",
    [["draw_"], ["draw"], ["draw", "draw_"], ["draw_", "draw[1]"], ["chain_", "chain__", "draw"]],
)
def test_a_csv_gives_back_the_names_that_it_was_given(tmp_path, names):
    fit = made_up(NOISE[:2, :5, : len(names)], names)
    fit.save(tmp_path / "fit.csv")
    assert load(tmp_path / "fit.csv").names == names
    np.testing.assert_array_equal(load(tmp_path / "fit.csv").values, fit.values)
    assert list(pd.read_csv(tmp_path / "fit.csv")) == list(fit.to_dataframe())


@pytest.mark.parametrize(
    "style", [{"sep": ";"}, {"sep": "\t", "encoding": "utf-16"}, {"quoting": csv.QUOTE_ALL}]
)
def test_a_csv_that_another_program_saved_again_is_read(tmp_path, style):
    fit = made_up(NOISE[:2, :5, :3], ["draw", "a[1,1]", "a[2,1]"])
    fit.to_dataframe().to_csv(tmp_path / "fit.csv", index=False, **style)
    assert load(tmp_path / "fit.csv").names == fit.names
    np.testing.assert_array_equal(load(tmp_path / "fit.csv").values, fit.values)


def test_the_page_of_a_simulation_claims_no_checks(tmp_path):
    replace(made_up(NOISE[:1, :5]), sampler="fixed_param").save(tmp_path / "fit.html")
    assert "no convergence to check" in (tmp_path / "fit.html").read_text("utf-8")
