"""Draws from CmdStan and from R, and our own after a trip through a spreadsheet."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import gist_hmc
from gist_hmc import GistError, cli

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
CODE = "parameters { real a; vector[2] b; } model { a ~ std_normal(); b ~ std_normal(); }"
DRAWS = np.random.default_rng(1).normal(size=(2, 6, 3)).round(5)
HEADER = "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,a,b.1,b.2"


@pytest.fixture
def cmdstan_files(write):
    def chain(draws):
        rows = [f"-1.5,0.9,0.6,3,7,0,2.5,{','.join(map(str, row))}\n" for row in draws]
        head = "# method = sample ()\n#  num_warmup = 3\n#  save_warmup = true\n#  thin = 2\n"
        return "".join([head, HEADER, "\n", *rows[-2:], "# Adaptation terminated\n", *rows, "# \n"])

    return [write(f"out_{k + 9}.csv", chain(draws)) for k, draws in enumerate(DRAWS)]


def test_cmdstans_chains_are_taken_wherever_a_fit_is(cmdstan_files, write, tmp_path, capsys):
    for given in (cmdstan_files, tmp_path / "out_*.csv"):
        fit = gist_hmc.load(given)
        assert (fit.names, fit.values.tolist()) == (["a", "b[1]", "b[2]"], DRAWS.tolist())
    assert (fit["n_leapfrog__"] == 7).all()
    files, model = list(map(str, cmdstan_files)), [str(write("m.stan", CODE)), "--engine", "stanli"]
    saved = str(tmp_path / "saved.nc")
    for command in (["summary", *files], ["generate", *model, "--fit", *files]):
        assert cli.main([*command, "--output", saved]) == 0
        assert np.array_equal(gist_hmc.load(saved).values, DRAWS)
    still = ["--warmup", "0", "--step-size", "1e-9", "--draws", "1", "--chains", "2"]
    assert cli.main(["sample", *model, "--init", *files, *still, "--output", saved]) == 0
    assert gist_hmc.load(saved).values[:, 0] == pytest.approx(DRAWS[:, -1], abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("b.2", "c", "out_10.csv: has other columns"),
        ("true", "false", "out_10.csv: has 8 draws, but .* has 6"),
        ("sample (", "optimize (", "out_10.csv: .*method optimize"),
    ],
)
def test_chains_that_do_not_belong_together_are_refused(cmdstan_files, old, new, said):
    cmdstan_files[1].write_text(cmdstan_files[1].read_text().replace(old, new))
    with pytest.raises(GistError, match=said):
        gist_hmc.load(cmdstan_files)


@pytest.mark.parametrize("signs", [{}, {"sep": ";", "decimal": ","}])
@pytest.mark.parametrize("row_names", [True, False])
def test_a_draws_df_from_r_is_read_and_its_mixing_judged(write, signs, row_names):
    frame = pd.DataFrame(DRAWS.reshape(12, 3), columns=["a", "b[1]", "b[2]"])
    frame[[".chain", ".iteration", ".draw"]] = [(k // 6 + 1, k % 6 + 1, k + 1) for k in range(12)]
    text = frame.to_csv(index=row_names, quoting=csv.QUOTE_NONNUMERIC, **signs)
    fit = gist_hmc.load(write("draws.csv", text))
    assert (fit.names, fit.values.tolist()) == (["a", "b[1]", "b[2]"], DRAWS.tolist())
    assert "ESS" in str(fit.problems())


@pytest.mark.parametrize("sep", ",;\t")
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize(("first", "end"), [("", ""), ("sep={}\n", ""), ("", "{}")])
def test_our_table_survives_a_spreadsheet(cmdstan_files, write, sep, decimal, first, end):
    frame, text = gist_hmc.load(cmdstan_files).to_dataframe(), io.StringIO()
    frame.to_csv(text, sep=sep, decimal=decimal, index=False)
    lines = "".join(f"{line}{end}\r\n" for line in text.getvalue().splitlines())
    fit = gist_hmc.load(write("sheet.csv", (first + lines).replace("{}", sep)))
    assert fit.to_dataframe().equals(frame)


def test_a_comma_beside_decimal_points_is_not_taken_for_one(write):
    with pytest.raises(GistError, match="could not convert string '1,200'"):
        gist_hmc.load(write("draws.csv", 'a,b,.chain,.iteration\n0.5,"1,200",1,1\n'))
