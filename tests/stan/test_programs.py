"""Programs that fail, or that an engine finds hard: the right answer, or the true cause."""

import re
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import stanli
from support import Z_LIMIT, posterior, z_scores

import gist_hmc
from gist_hmc import GistError, SamplingWarning
from gist_hmc.stan import messages
from gist_hmc.stan.data import read_data
from gist_hmc.stan.interpreter import engine as interpreter
from gist_hmc.stan.interpreter import outputs, runtime
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import Program, read_program

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
QUICK = {"warmup": 100, "draws": 100, "chains": 1, "seed": 1, "progress": False}
X = "parameters { real x; } "

# One program for many faults, as the cmdstan engine takes long to compile each.
FAULTY = """
data { int fault; array[2] int group; vector<lower=0>[2] v; }
transformed data { real centre = fault == 6 ? normal_rng(0, 10) : 0; vector[2] w = v[group]; }
parameters { real x; }
transformed parameters { real<lower=0> positive_part = fault == 1 ? x : 1; }
model {
  x ~ normal(centre, 1);
  if (fault == 2) target += w[x > 1 ? 3 : 1];
  if (fault == 3 && x > 1) reject("index ", 3, " out of range at ", x);
  if (fault == 4 && x > 1) fatal_error("too far: ", x);
  if (fault == 8 && abs(x) > 0.0004) reject("only near zero");
  if (fault == 5) v ~ normal([x, x, x], 1);
}
generated quantities { real y = w[fault == 7 && x > 1 ? 3 : 1]; }
"""
DATA = {"fault": 0, "group": [1, 2], "v": [[0], [0]]}


@pytest.fixture(params=["stanli", "cmdstan"])
def engine(request):
    if request.param == "cmdstan":
        request.getfixturevalue("needs_bridgestan")
        request.getfixturevalue("needs_cmdstan")
    return request.param


@pytest.fixture
def faulty(write, engine):
    def sample(init=0.5, **data):
        path = write("faulty.stan", FAULTY)
        return gist_hmc.sample(path, DATA | data, init={"x": init}, engine=engine, **QUICK)

    return sample


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"fault": 2}, "an index is out of range"),
        ({"fault": 2, "init": 2}, "an index is out of range"),
        ({"fault": 4}, r"called fatal_error: too far: \d"),
        ({"fault": 5}, "sizes do not match"),
        ({"fault": 7}, "an index is out of range"),
        ({"group": [0, 1]}, r"out of range \(Stan counts from 1\).*0 occurs in group$"),
        ({"v": [-1, 1.2345]}, r"v(\[1\])? is -1, but must be greater"),
    ],
)
def test_errors_that_stop_stan_stop_us(faulty, change, cause):
    with pytest.raises(GistError, match=f"faulty.stan.*{cause}") as caught:
        faulty(**change)
    assert not re.search(r"cmdstan|program\.stan|1\.2345|<fatal", str(caught.value))


@pytest.mark.parametrize(
    ("fault", "message"),
    [(1, "positive_part is …, but must be greater than or equal to 0"), (3, "out of range at …")],
)
def test_rejections_are_reported_in_the_models_words(faulty, fault, message):
    with pytest.warns(SamplingWarning, match=message) as caught:
        assert faulty(fault=fault)["x"].size == 100
    assert not any("<reject>" in str(warning.message) for warning in caught)


def test_rejections_are_grouped_and_bounded():
    tally = Counter()
    for k in range(1, 200):
        messages.count(
            tally, f"f: y2[{k}] is -{k}e-07, but must be at least 0.500000 (in 'm', line 3)"
        )
        messages.count(tally, "a" * k)
    assert tally["f: y2[…] is …, but must be at least 0.5 (in 'm', line 3)"] == 199
    assert (len(tally), tally.total()) == (51, 398)
    assert messages.without_numbers("a is 0, b is -inf, c is 0.5") == "a is 0, b is -inf, c is …"


def test_a_message_of_bridgestan_loses_the_data_and_the_build_folder():
    said = (
        f"construct({[0.25] * 10**5}, 1) failed with exception: Exception: m: y[1] is 0.25, "
        "but must be less than 0 (in '/tmp/build-a/program.stan', line 1, column 7 to column 9)\n"
    )
    error = messages.setup_error(said, Program("m.stan", ""), read_data({"y": 1}))
    assert str(error) == (
        "data: does not fit m.stan: m: y[1] is 0.25, but must be less than 0 "
        "(in 'm.stan', line 1, column 7 to column 9)"
    )


def test_every_sampler_sees_the_same_random_transformed_data(engine):
    program, data = Program("faulty.stan", FAULTY), read_data(DATA | {"fault": 6})
    shared = Posterior(program, data, engine, seed=3, threads=True)
    centre = shared.model.target(np.zeros(1))[1][0]
    means = [shared.nuts(NutsSettings(100, 50), seed).draws.mean() for seed in range(1, 13)]
    assert len(set(means)) == 12
    assert abs(z_scores(means, centre)) < Z_LIMIT
    assert np.std(means) < 0.5
    other = replace(shared, seed=4)
    vars(other)["model"] = shared.model  # as if its NUTS had drawn other numbers
    with pytest.raises(GistError, match="different random numbers in transformed data"):
        other.nuts(NutsSettings(10, 10), 1)


def test_stans_nuts_shrinks_its_radius_and_names_what_stops_it(engine):
    def run(fault):
        shared = Posterior(
            Program("faulty.stan", FAULTY), read_data(DATA | {"fault": fault}), engine, threads=True
        )
        return shared.nuts(NutsSettings.fixed(3, 1e-9, None), 1)

    assert 0 < np.abs(run(8).draws).max() <= 0.0004
    with pytest.raises(GistError, match=r"faulty\.stan: sizes do not match"):
        run(5)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("transformed data { matrix[2, 1] Q = qr_thin_Q([[1], [2]]); }" + X, "function qr_thin_Q"),
        (X + "model { target += sum(qr_thin_Q([[x], [2]])); }", "function qr_thin_Q"),
        ("parameters { complex z; }", "complex numbers"),
        ("parameters { tuple(real, real) t; }", "tuples"),
    ],
)
def test_what_stanli_lacks_is_named(code, cause):
    with pytest.raises(
        GistError, match=f"^test.stan: stanli lacks (the )?{cause}; use the cmdstan"
    ):
        posterior("data { int N; }" + code, {"N": 1}).model.target(np.zeros(1))


@pytest.mark.parametrize(
    "use",
    [
        "model { a[g] ~ normal(0, 1); }",
        "model { for (n in 1:2) target += a[g[n]]; }",
        "generated quantities { vector[2] b = a[g]; }",
    ],
)
def test_a_bad_index_in_the_data_is_found_before_sampling(use):
    head = "data { array[2] int g; } parameters { vector[2] a; }"
    with pytest.raises(GistError, match=r"counts from 1.*3 occurs in g$"):
        assert posterior(head + use, {"g": [3, 1]}).model


def test_a_negative_size_is_not_blamed_on_the_engine():
    with pytest.raises(GistError, match="with data: a declared size is too small"):
        assert posterior("data { int n; } parameters { vector[n] v; }", {"n": -2}).model


FAR = """
data { array[2] vector[2] top; }
parameters { real x; simplex[2] p; }
transformed parameters { real<lower=5> y = 2 * x; }
model { x ~ normal(10, 0.5); }
generated quantities {
  int<lower=0> n = poisson_rng(x - 5), m; // a comment; real z = 1;
  array[2] vector<upper=TOP>[2] scaled = {p * x, -p};
  { vector[n] parts = rep_vector(1, n); m = n + size(parts); }
}
"""


@pytest.mark.parametrize("bound", ["20", "top"])
def test_derived_quantities_that_throw_near_zero_are_kept(bound, capfd):
    code = FAR.replace("TOP", bound)
    with warnings.catch_warnings(action="error"):
        model = posterior(code, {"top": np.full((2, 2), 20)}).model
    positions = np.repeat([[10.0, 0.0], [50.0, 0.0], [0.0, 0.0]], [400, 1, 1], axis=0)
    values, failures = model.outputs(positions, model.new_rng(1))
    cell = dict(zip(model.output_names, values.T, strict=True))
    assert list(cell)[:6] == ["x", "p[1]", "p[2]", "y", "n", "m"]
    assert (cell["y"][0], cell["scaled[1,2]"][0], cell["scaled[2,1]"][0]) == (20, 5, -0.5)
    assert abs(z_scores(cell["n"][:400], 5)) < Z_LIMIT
    assert np.array_equal(cell["m"][:400], 2 * cell["n"][:400])
    assert (cell["x"][-1], np.isnan(cell["n"][-1])) == (0, True)
    assert "scaled is …, but must be <= 20" in failures
    assert model.integer_variables == {"n", "m"}
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "use",
    [
        "real y = lkj_corr_rng(2, 1)[1, 2];",
        "real y = x > 5 ? own_rng() : 0;",
        "int n = poisson_rng(x - 5); real y = own_rng();",
    ],
)
def test_a_generator_that_stanli_lacks_is_named_before_sampling(use):
    functions = """functions { real own_rng() { return lkj_corr_rng(2, 1)[1, 2]; }
    real unused_rng() { return pareto_rng(1, 1); } }"""
    with pytest.warns(
        SamplingWarning, match="stanli lacks (the function )?lkj_corr_rng, so .* lack y;"
    ):
        assert posterior(f"{functions} {X} generated quantities {{ {use} }}").model.names == ["x"]


def test_the_list_of_lacking_generators_is_in_step_with_stanli():
    assert stanli.__version__ == "0.24.0", "check LACKING_GENERATORS, and the private names used"
    for name in ("frechet_rng", "weibull_rng"):
        code = f"{X} generated quantities {{ real y = {name}(1, 1); }}"
        note = runtime.construct(Program("", code), {}, 1)[1]
        assert ("unsupported function" in note) == (name in outputs.LACKING_GENERATORS)


def test_a_model_is_constructed_once_and_its_submodel_without_the_data(monkeypatch):
    built, construct = [], interpreter.construct
    monkeypatch.setattr(interpreter, "construct", lambda *a: built.append(a[0]) or construct(*a))
    code = """data { int N, K; matrix[N, K] X; } parameters { vector<lower=0>[K] b; }
    transformed parameters { vector[N] mean = X * b; } generated quantities { real s = sum(b); }"""
    model = posterior(code, {"N": 1, "K": 2, "X": [[3, 4]]}).model
    assert model.outputs(np.zeros((1, 2)), model.new_rng(1))[0].tolist() == [[1, 1, 7, 2]]
    assert len(built) == 1
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(model.constrain, np.zeros((1, 2))).result().tolist() == [[1, 1]]
    assert [variable.name for variable in built[1].declared("data")] == ["K"]


def test_an_include_with_a_leading_slash(write):
    write("lib/one.stan", "real one;")
    absolute = write("elsewhere/two.stan", "real two;")
    path = write("m.stan", f'data {{\n#include /lib/one.stan\n#include "{absolute}"\n}}')
    assert [variable.name for variable in read_program(path).declared("data")] == ["one", "two"]


def test_generated_quantities_that_always_throw_keep_their_columns():
    code = """parameters { real x; } transformed parameters { real<upper=2> y = x; }
    generated quantities { int n = poisson_rng(-exp(x)); real z; { vector[n] v; z = size(v); } }"""
    model = posterior(code).model
    values, failures = model.outputs(np.array([[1.0], [3.0]]), model.new_rng(1))
    assert np.array_equal(values[:, :2], [[1, 1], [3, np.nan]], equal_nan=True)
    assert np.isnan(values[:, 2:]).all()
    assert failures[0] == "poisson_rng: Rate parameter is …, but must be positive!"


@pytest.mark.parametrize(
    "derived",
    ["matrix[2, 2] Z = X;", "matrix<lower=0>[2, 2] Z = exp(X);", "matrix[2, 2] Z = X - mean(X);"],
)
def test_nan_that_stops_a_run_is_named_through_transformed_data(engine, write, derived):
    code = f"""data {{ real unused; matrix[2, 2] X; }} transformed data {{ {derived} }}
    parameters {{ real a; }} model {{ target += -square(a * sum(Z)); }}"""
    data = {"unused": 1.0, "X": [[1, 2], [np.nan, 4]]}
    with pytest.raises(GistError, match=r"In the data, X\[2,1\] is NaN$"):
        gist_hmc.sample(write("m.stan", code), data, engine=engine)
