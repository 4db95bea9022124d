"""Starting values: given in part, rounded, or hard to find."""

import numpy as np
import pytest
import stanli
from support import NORMAL, posterior

from gist_hmc import GistError
from gist_hmc.sampling.starts import find_start, inits_by_chain
from gist_hmc.stan.model import BuiltModel
from gist_hmc.stan.names import nested
from gist_hmc.support.seeds import stream


def start(model, init, **settings):
    return find_start(model, inits_by_chain(init, 1)[0], stream(1), **settings)


def values_at_start(parameters, init):
    model = posterior(f"parameters {{ {parameters} }}").model
    return model.variables(start(model, init))


@pytest.mark.parametrize(
    ("parameters", "init"),
    [
        ("real a; real<lower=a> b;", {"a": 100}),
        ("real<lower=0> a; real<lower=a, upper=a + 0.01> b;", {"a": 1e5}),
        (
            "array[2] vector[200] a; array[2] vector<upper=a>[200] b;",
            {"a": np.linspace(-90, -50, 400).reshape(2, 200)},
        ),
        ("ordered[3] a; real<lower=a[3]> b; real<lower=b> c;", {"a": [5, 60, 700]}),
        ("real a; real<lower=a> b; real<lower=b> c;", {"a": 100, "c": 101}),
        ("real a; real<lower=a> b;", {"b": -100}),
        ("simplex[3] a; real<upper=-1000 * a[1]> b;", {"a": [0.998, 0.001, 0.001]}),
    ],
)
def test_values_left_out_follow_the_bounds_that_given_ones_set(parameters, init):
    values = values_at_start(parameters, init)
    for name, given in init.items():
        assert np.array(values[name]) == pytest.approx(given, rel=1e-9)


def test_a_ready_made_model_completes_an_init_too():
    code = "parameters { real a; real<lower=a> b; }"
    model = BuiltModel("m", stanli.bridgestan_model(stan_code=code))
    values = model.variables(start(model, {"a": 100}))
    assert 100 == values["a"] < values["b"] <= 100 + np.exp(2)


@pytest.mark.parametrize(
    ("kind", "rounded"),
    [
        ("simplex[3]", [0.999, 0.001, 0.001]),
        ("simplex[3]", [1, 0, 0]),
        ("simplex[30]", [0.03] * 30),
        ("unit_vector[2]", [0.99, 0.01]),
        ("array[2] unit_vector[2]", [[0.99, 0.01], [-0.71, 0.71]]),
        ("sum_to_zero_vector[3]", [0.99, -1, 0]),
        ("cholesky_factor_corr[2]", [[1, 0], [1, 0]]),
    ],
)
def test_rounded_values_go_back_on_their_own_constraint(kind, rounded):
    parameters = f"unit_vector[3] u; {kind} v; vector[2] free;"
    values = values_at_start(parameters, {"v": rounded, "free": [0.99, 0.02]})
    assert np.array(values["v"]) == pytest.approx(np.array(rounded), abs=0.011)
    assert values["free"].tolist() == [0.99, 0.02]


@pytest.mark.parametrize(
    ("init", "cause"),
    [
        ({"s": -1}, "not a valid starting point"),
        ({"v": [0.7, 0.7]}, "not a valid starting point"),
        ({"v": [1, 0, 0]}, r"v has shape \(3,\), not \(2,\)"),
        ({"s": "one"}, "s holds the text 'one'"),
        ({"s": np.nan}, "s holds NaN"),
        ({"t": 1}, "has no t; it has s, v"),
    ],
)
def test_a_bad_init_is_named(init, cause):
    with pytest.raises(GistError, match=cause):
        values_at_start("real<lower=0> s; simplex[2] v;", init)


def test_inits_are_read_as_data_is(write):
    for init in ({"s": ["2"], "v": [[0.25], [0.75]]}, write("i.R", "s <- 2\nv <- c(0.25, 0.75)")):
        values = values_at_start("real<lower=0> s; simplex[2] v;", init)
        assert [values["s"], *values["v"]] == pytest.approx([2, 0.25, 0.75])


@pytest.mark.parametrize(
    "code",
    [
        "parameters { cholesky_factor_corr[50] L; } model { L ~ lkj_corr_cholesky(2); }",
        "parameters { corr_matrix[50] R; } model { R ~ lkj_corr(2); }",
    ],
)
@pytest.mark.parametrize("init", [None, {"s": 0}])
def test_the_radius_shrinks_until_a_start_is_found(code, init):
    model = posterior(code.replace("{", "{ real s;", 1)).model
    theta = start(model, init)
    assert 0 < np.abs(theta).max() <= 0.5
    assert np.isfinite(model.target(theta)[0])


def test_a_number_is_a_radius_unless_the_model_has_one_dimension():
    model = posterior(NORMAL).model
    assert start(model, 0).tolist() == start(model, None, radius=0).tolist() == [0, 0]
    assert np.array_equal(start(model, 0.1), stream(1).uniform(-0.1, 0.1, 2))
    assert np.array_equal(start(model, None), stream(1).uniform(-2, 2, 2))
    assert start(posterior("parameters { real x; }").model, 5).tolist() == [5]


def test_cells_are_nested_as_stans_json_has_them():
    paths = ["z.real", "z.imag", "t.1:1", "t.1:2.1", "t.1:2.2", "t.2:1", "t.2:2.1", "t.2:2.2"]
    values = nested(paths, list(range(8)))
    assert values["z"].tolist() == [0, 1]
    assert [(item["1"], item["2"].tolist()) for item in values["t"]] == [(2, [3, 4]), (5, [6, 7])]
