"""Data as people bring it: the clean result, or one message with the file and the cause."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from support import posterior

from gist_hmc import GistError
from gist_hmc.stan.data import read_data
from gist_hmc.stan.names import bracketed, layout
from gist_hmc.stan.program import Program
from gist_hmc.stan.values import to_json
from gist_hmc.support.files import atomic

CODE = """
data {
  int<lower=0> N; // real commented_out;
  array[N] int<lower=0, upper=(N > 1 ? 9 : 8)> k;
  matrix[N, 3] X;
  real low, high;
}
parameters { real x; }
model { target += x * (sum(k) + X[1, 2] + is_inf(low) + 10 * is_nan(high)); }
"""
GOOD = {"N": 2, "k": [1, 2], "X": [[0, 0.5, 0], [7, 0, 0]], "low": 0, "high": 1}
DUMP = """# written by R (4.4)
"N" <- 2L
k <- 1:2
X <-
structure(c(0, 7, 5e-1, 0,
0, 0), .Dim = c(2L, 3L), .Dimnames = list(c("a)", "b = #"), NULL))
low = -Inf; `high` <- 1
names <- list(first = "x <- 1")
"""


def with_field(name, text, instead=False):
    others = {key: value for key, value in GOOD.items() if not (instead and key == name)}
    return f'{json.dumps(others)[:-1]}, "{name}": {text}}}'


def slope(data, code=CODE):
    return posterior(code, data).model.target(np.zeros(1))[1][0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(write, encoding):
    text = json.dumps(GOOD | {"note": "café"}, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    assert slope(write("mes données/d a t a.json", text.encode(encoding))) == 3.5


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"N": 2.0, "k": [1.0, 2.0]}, 3.5),
        ({"unused": "text", "also": None, "ragged": [[1], []]}, 3.5),
        ({"low": -np.inf, "high": np.nan}, 14.5),
        ({"low": "inf", "high": "nan"}, 14.5),
        ({"low": "-Infinity"}, 4.5),
        ({"k": [True, True]}, 2.5),
        ({"N": "2", "k": [" 1", "2.0"], "X": [["0", "−5e-1", 0], [7, 0, 0]]}, 2.5),
        ({"N": [2], "k": [[1], [2]], "low": [[0]], "X": [GOOD["X"]]}, 3.5),
        ({"N": 1, "k": 4, "X": [0, 0.5, 0]}, 4.5),
    ],
)
def test_spellings_in_files_and_dicts(write, change, expected):
    assert slope(GOOD | change) == slope(write("d.json", json.dumps(GOOD | change))) == expected


def test_numpy_and_pandas_values():
    values = {"N": np.int32(2), "k": pd.Series([1, 2], [5, 3], "Int64"), "low": np.array(0.0)}
    assert slope(GOOD | values | {"X": pd.DataFrame(GOOD["X"])}) == 3.5
    code = "data { vector[2] y; } parameters { real x; } model { target += x * y[2]; }"
    assert slope(pd.DataFrame({"y": [1, 4], "name": ["a", "b"]}), code) == 4


@pytest.mark.parametrize("sizes", ["0, 2", "2, 0"])
@pytest.mark.parametrize("data", [{"X": []}, {"X": np.empty((0, 2))}, {}])
def test_an_empty_matrix(sizes, data):
    rest = "parameters { real x; } model { target += x * (rows(X) + cols(X)); }"
    assert slope(data, f"data {{ matrix[{sizes}] X; }} {rest}") == 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"N": 2.5}, "N holds 2.5 where an integer"),
        ({"k": [1, 2, 3]}, r"k has shape \[3\].*declares \[2\], from \[N\]"),
        ({"N": -1}, "N is -1.*size"),
        ({"N": 2**31}, "N holds 2147483648.*2,147,483,647"),
        ({"low": [1, 2]}, r"low has shape \[2\].*one number"),
        ({"low": "1,5"}, "low holds the text '1,5'.*decimal point"),
        ({"low": "1_0"}, "low holds the text"),
        ({"low": 10**400}, "low holds a number beyond"),
        ({"k": [1, 10]}, "k.* is 10"),
        ({"k": [1, None]}, "k holds null"),
        ({"low": "none"}, "low holds the text 'none'"),
        ({"X": [[1, 2, 3], [4]]}, "X has rows of different sizes"),
        ({"X": [[1, 2], [3, 4], [5, 6]]}, r"X has shape \[3, 2\].*\[2, 3\]"),
        ({"X": [1, 2, 3, 4, 5, 6]}, r"X has shape \[6\]"),
    ],
)
def test_bad_values(write, change, cause):
    with pytest.raises(GistError, match=rf"d\.json.*{cause}"):
        slope(write("d.json", json.dumps(GOOD | change)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"N": 2, "k": [1, 2], "low": 0}', "lacks X, high"),
        ("N,k\n2,1", "not JSON or an R dump.*line 1"),
        ("", "is empty"),
        ("[1]", "one JSON object"),
        (with_field("N", "1"), "N is given twice"),
        (with_field("low", "9" * 5000, instead=True), "low holds a number beyond 1.8e308"),
        (with_field("k", "[" * 500 + "]" * 500, instead=True), "k is nested more than 32"),
        (with_field("k", "[" * 10**5 + "]" * 10**5), "nested too deeply; the limit is 32"),
        (DUMP.replace("1:2", "c(1, NA)"), r"k \(line 3\) holds the text 'NA'"),
        (DUMP.replace("1:2", "seq(1, 2)"), r"k \(line 3\) calls seq\(\)"),
        (DUMP.replace("1:2", "c(" * 99 + "1" + ")" * 99), "k .*nested more than 32"),
        (DUMP.replace("2L, 3L", "3L, 3L"), r"X .*6 values for the dimensions \[3, 3\]"),
    ],
    ids=lambda text: text[-30:],
)
def test_bad_files(write, content, cause):
    with pytest.raises(GistError, match=rf"d\.json.*{cause}"):
        slope(write("d.json", content))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (np.array([1, 2], "M8[ns]"), "dates"),
        (np.array([1, 2], "m8[ns]"), "dates"),
        ([np.array([1], "M8[ns]")] * 2, "dates"),
        (np.ma.masked_equal([1, 2], 2), "null"),
        ({0: 1, 1: 2}, "mapping"),
    ],
)
def test_values_that_only_look_like_numbers(value, cause):
    with pytest.raises(GistError, match=f"k .*{cause}"):
        slope(GOOD | {"k": value})


def test_a_pandas_gap_and_an_absent_file(tmp_path):
    with pytest.raises(GistError, match="k holds"):
        slope(GOOD | {"k": pd.Series([1, None], dtype="Int64").astype(object)})
    with pytest.raises(GistError, match=r"absent\.json: cannot be read"):
        slope(tmp_path / "absent.json")


def test_declarations_are_found_among_tuples_and_bounds():
    code = """data { tuple(real<lower=0, upper=1>, array[2, 3] int) t; /* int no; */
    array[n[1]] vector<upper=f(1, 2)>[2] v, w; cov_matrix[K - 1] S; }"""
    found = [leaf for whole in Program("", code).declared("data") for leaf in whole.leaves()]
    assert [(leaf.name, leaf.kind, leaf.sizes) for leaf in found] == [
        ("t:1", "real", ()),
        ("t:2", "int", ("2", "3")),
        ("v", "vector", ("n[1]", "2")),
        ("w", "vector", ("n[1]", "2")),
        ("S", "cov_matrix", ("K - 1", "K - 1")),
    ]


def fitted(declarations, data, functions=""):
    program = Program("test.stan", f"functions {{ {functions} }} data {{ {declarations} }}")
    return read_data(data).for_program(program)


def test_sizes_of_one_are_mended_before_an_engine_sees_them():
    declared = "int N; vector[N] y; matrix[N, 1] X; array[1] real a; matrix[N, 0] E;"
    text = fitted(declared, {"N": [2.0], "y": [[1], [2]], "X": [3, 4], "a": 5, "E": []}).json()
    assert json.loads(text) == {"N": 2, "y": [1, 2], "X": [[3], [4]], "a": [5], "E": []}


def test_sizes_that_are_expressions():
    declared = "array[2] int n; matrix[twice(n[1]), sum(n) %/% 2 + 1] X;"
    twice, X = "int twice(int n) { return 2 * n; }", np.arange(6).reshape(2, 3)
    assert np.array_equal(fitted(declared, {"n": [1, 4], "X": X[None]}, twice).values["X"], X)
    with pytest.raises(GistError, match=r"X has shape \[3, 2\].*declares \[2, 3\]"):
        fitted(declared, {"n": [1, 4], "X": X.T}, twice)


@pytest.mark.parametrize("size", ["N", "N + 1 - 1"])
def test_an_axis_of_over_a_million_cells(size):
    code = f"data {{ int N; array[{size}] int y; }} parameters {{ real x; }}"
    data = {"N": 1_000_001, "y": np.full(1_000_001, 3)}
    assert slope(data, code + "model { target += x * y[N]; }") == 3


def test_complex_numbers_and_tuples_from_python_or_json():
    declared = "complex z; complex_vector[2] v; array[2] tuple(int, tuple(real, vector[2])) t;"
    pairs = [{"1": k, "2": {"1": 0.5, "2": [k, 7]}} for k in (1, 2)]
    as_json = {"z": [1, 2], "v": [[0, 1], [3, 0]], "t": pairs}
    as_python = {"z": 1 + 2j, "v": [1j, 3], "t": [(k, (0.5, np.array([k, 7]))) for k in (1, 2)]}
    for form in (as_json, as_python):
        data = fitted(declared, form)
        assert json.loads(data.json()) == as_json
        assert data.arrays()["z"] == 1 + 2j
        assert data.arrays()["t:2:2"].tolist() == [[1, 7], [2, 7]]
    with pytest.raises(GistError, match="t:2 must be a tuple of 2 parts"):
        fitted(declared, as_python | {"t": [(1, 2), (1, 2)]})
    with pytest.raises(GistError, match="x holds complex numbers, but is declared real"):
        fitted("real x;", {"x": 1j})


def test_an_r_dump(write):
    assert slope(write("d.data.R", DUMP)) == 4.5
    dump = "a <- structure(1:12, dim = c(2, 3, 2))\nb <- c(3:2, TRUE, 1e+05)\nc <- integer(0)"
    values = fitted("array[2, 3, 2] int a; vector[4] b; vector[0] c;", write("d.R", dump)).values
    assert values["a"][1, 2].tolist() == [6, 12]
    assert values["b"].tolist() == [3, 2, 1, 100_000]


@pytest.mark.parametrize("value", ["1L2", "c(1L2)", "c(L3, 4)", "c(1LL)", "c(1L.5)", "1L2:3"])
def test_an_integers_mark_counts_only_at_its_end(write, value):
    dump = write("d.R", f"a <- {value}\nb <- c(1L , 2L,\n3L)\nc <- 1e2L")
    with pytest.raises(GistError, match=r"d\.R: a \(line 1\) holds the text"):
        fitted("real a;", dump)
    values = fitted("array[3] int b; int c;", dump).values
    assert (values["b"].tolist(), values["c"]) == ([1, 2, 3], 100)


def test_a_path_may_begin_with_a_tilde(write, monkeypatch):
    monkeypatch.setenv("HOME", str(write("d.json", '{"x": 2}').parent))
    assert fitted("real x;", "~/d.json").values["x"] == 2


@pytest.mark.parametrize(
    "unused",
    [
        b'"caf\xe9"',
        '"表"'.encode("cp932"),
        b"9" * 5000,
        b"[" * 200 + b"]" * 200,
        b'{"a": 1, "a": 2}',
    ],
    ids=len,
)
def test_fields_that_are_not_used_may_hold_anything(write, unused):
    assert slope(write("d.json", with_field("note", "?").encode().replace(b"?", unused))) == 3.5


def test_polars_and_record_arrays():
    polars = pytest.importorskip("polars")
    code = "data { vector[2] y; } parameters { real x; } model { target += x * y[2]; }"
    frame = polars.DataFrame({"y": [1, 4], "name": ["a", None]})
    for table in (frame, frame.lazy(), frame.to_numpy(structured=True), {"y": frame[["y"]]}):
        assert slope(table, code) == 4
    with pytest.raises(GistError, match="y holds null"):
        slope(polars.DataFrame({"y": [1.0, None]}), code)


def test_data_too_large_for_memory_is_refused_with_its_size():
    huge = np.broadcast_to(np.float32(1), (10**6, 10**6))
    with pytest.raises(GistError, match=r"1,000,000,000,000 values \(8,000.0 GB\).*limit"):
        fitted("matrix[1000000, 1000000] X;", {"X": huge})


def test_a_fault_of_the_program_is_not_blamed_on_the_data():
    with pytest.raises(GistError, match="old array syntax"):
        fitted("real y[2];", {"y": [1, 2]})


def test_identity_follows_the_posterior_and_not_its_spelling():
    def identity(code=CODE, data=GOOD, seed=1):
        return replace(posterior(code, data), seed=seed).model.identity

    same = identity(CODE + "// a remark", GOOD | {"k": np.array([[1.0], [2.0]]), "extra": 1}, 2)
    assert same == identity()
    changed = identity(data=GOOD | {"high": 2})
    assert (changed["program"], changed["data"] == same["data"]) == (same["program"], False)
    assert identity(CODE.replace("10 *", "11 *"))["program"] != same["program"]
    random = "transformed data { real c = normal_rng(0, 1); } parameters { real x; }"
    assert identity(random, seed=1)["data"] != identity(random, seed=2)["data"]


@given(arrays.arrays(float, arrays.array_shapes(min_dims=0, max_dims=3)))
def test_any_array_survives_as_strict_json(values):
    text = json.dumps(json.loads(to_json(values)), allow_nan=False)
    assert np.array_equal(np.array(json.loads(text), object).astype(float), values, equal_nan=True)


@given(arrays.array_shapes(max_dims=3, max_side=11), st.randoms())
def test_columns_are_matched_by_name_in_any_order(shape, random):
    cells = list(np.ndindex(shape))
    random.shuffle(cells)
    columns = layout([bracketed("x." + ".".join(str(i + 1) for i in cell)) for cell in cells])["x"]
    assert [columns[cell] for cell in cells] == list(range(len(cells)))


def test_a_failed_write_keeps_the_old_file(write):
    path = write("table.csv", "old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [
        ("table.csv", "old")
    ]
