"""Generated quantities that stanli finds hard: all that can be had, and the rest named."""

import warnings

import numpy as np
import pytest
from support import posterior

from gist_hmc import GistError, SamplingWarning
from gist_hmc.stan.interpreter.rewriting import without_dependents
from gist_hmc.stan.program import GENERATED, Program

HEAD = """
functions { real pair_rng(real x) { return pareto_rng(1, 1); }
real via_rng(real x) { return pair_rng(x); } }
data { array[2] real t; } parameters { real x; vector[2] m; }
transformed parameters { real y; for (n in 1:1) y = x + n; }
"""
THROWS_NEAR_ZERO = "int n = poisson_rng(x - 5); { vector[n] parts; }"


def outputs(block, x=1.0):
    model = posterior(f"{HEAD} generated quantities {{ {block} }}", {"t": [1, 2]}).model
    values, failures = model.outputs(np.array([[x, 2.0, 3.0]]), model.new_rng(1))
    return dict(zip(model.output_names[4:], values[0, 4:], strict=True)), failures


@pytest.mark.parametrize(
    ("block", "lacking", "lost"),
    [
        ("array[2] int k = multinomial_rng(softmax(m), 5); real a = y;", "multinomial_rng", "k"),
        ("real b, a; for (n in 1:2) { b = via_rng(x); a = y; } real c = b;", "pareto_rng", "b, c"),
        ("real b = x > 5 ? via_rng(x) : 0, a = y;", "pareto_rng", "b"),
        ("real a = y; real b = log_mix(softmax(m), m);", "use of the function log_mix", "b"),
        ("matrix[2, 2] K = gp_exp_quad_cov(t, t, 1, 1); real a = y;", "gp_exp_quad_cov", "K"),
        ("real a = y; complex z = to_complex(x, 1); real b = abs(z);", "complex numbers", "z, b"),
        ("tuple(real, real) u; u.1 = x; real a = y;", "tuples", "u"),
        # The interpreter lacks log_mix, but is not needed once the generator is gone.
        ("real b = via_rng(x); real a = log_mix(0.5, y, y);", "pareto_rng", "b"),
        (
            "real b = via_rng(x); real a = y; real c = sum(qr_thin_Q([[x], [1]]));",
            "pareto_rng and the function qr_thin_Q",
            "b, c",
        ),
    ],
)
def test_what_stanli_lacks_costs_only_what_depends_on_it(block, lacking, lost):
    said = f"stanli lacks [a-z ]*{lacking}, so the draws will lack {lost}; use the cmdstan"
    with pytest.warns(SamplingWarning, match=said):
        assert outputs(block) == ({"a": pytest.approx(2)}, [])


@pytest.mark.parametrize(
    ("block", "kept"),
    [
        ("real a, b, c; if (bad() > 0) a = 1; else { b = 2; } c = 3;", "c"),
        ("real a, b, c; (a, b) = (bad(), 1); c = 3;", "c"),
        ("int i = 1; vector[2] a; real b, c; (a[{i}[1]], (b, c)) = (1, (2, bad()));", "i"),
        ("real a, b, c; if (x > 0) a = bad(); else b = 2; c = 3;", "b c"),
        ("real a = 0, b = 0; for (n in 1:9) { if (bad() > 0) break; a += 1; } b = 1;", "b"),
        ("real a, b; for (n in 1:2) { b = 1; while (1) { if (bad()) { break; } a = 1; } }", "b"),
        ("vector[2] a, b; real c; for (n in 1:2) { c = a[1]; a[n] .*= bad(); b[n] = 1; }", "b"),
        ("int n = bad(); real a, b; { vector[n] v; a = size(v); } b = x == 1;", "b"),
        ("array[2] int a = {1, 2}; a[bad()] = 1; real b; for (k in a) b = k; real c;", "c"),
        ('real a; // bad();\n print("bad();"); profile("p") { a = 1; }', "a"),
    ],
)
def test_dependence_is_followed_through_loops_branches_and_sizes(block, kept):
    program = Program("", f"generated quantities {{\n{block}\n}}")
    smaller = without_dependents(program, {"bad"})
    assert [variable.name for variable in smaller.declared(GENERATED)] == kept.split()
    assert "bad" not in smaller.words
    assert smaller.code.count("\n") == program.code.count("\n")


def test_a_function_that_only_some_draws_reach_is_not_blamed_on_the_user():
    block = "real a = 0; if (x > 5) a = log_mix(softmax(m), m);"
    assert outputs(block, 9)[1][0].startswith("stanli lacks this use of the function log_mix")
    code = "parameters { vector[2] m; } model { if (m[1] > 0) target += log_mix(m, m); }"
    with pytest.raises(GistError, match="stanli lacks this use of the function log_mix"):
        assert posterior(code).model


@pytest.mark.parametrize(("top", "failures"), [(30, []), (20, ["w is …, but must be <= 20"])])
def test_a_rewritten_program_checks_bounds_of_every_shape(top, failures):
    block = f"""{THROWS_NEAR_ZERO} real<lower=0> switch_0 = 1;
    vector<lower=-m, upper=[99, {top}]'>[2] w = m * x;"""
    with warnings.catch_warnings(action="error"):
        assert outputs(block, 10)[1] == failures


def test_a_rewritten_program_has_names_of_its_own():
    found = outputs(f"{THROWS_NEAR_ZERO} vector<lower=0>[2] i0_0 = m; real switch_ = 7;", 10)[0]
    assert (found["switch_"], found["i0_0[2]"]) == (7, 3)


def test_a_constraint_that_goes_unchecked_is_named():
    with pytest.warns(SamplingWarning, match="cannot check the constraints of p here"):
        assert outputs(f"{THROWS_NEAR_ZERO} simplex[2] p = m;", 10)[0]["p[2]"] == 3
