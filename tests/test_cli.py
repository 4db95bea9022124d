"""The `gist-hmc` command."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from mishaps import disk_full_after, signal_once_sampling
from support import NORMAL, ROOT

from gist_hmc import load
from gist_hmc.cli import main
from gist_hmc.pipeline.reproduce import snakemake_arguments

RELEASED = ROOT / "tests/releases/released/fit.nc"


@pytest.fixture
def run(write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write("normal.stan", NORMAL)

    def run(command, *options, file=None):
        subject = [str(file)] if file else ["normal.stan", "--engine", "stanli"]
        status = main([command, *subject, *options])
        return status, *capsys.readouterr()

    return run


def test_sample_needs_only_a_model(run):
    status, out, _ = run("sample")
    assert status == 0
    assert "theta[2]" in out
    assert "r_hat" in out


def test_sample_writes_one_table_and_keeps_a_fixed_step(run):
    options = "--warmup 0 --step-size 0.5 --path-fraction 0.2 --draws 30 --chains 3 --seed 4"
    status, _, err = run("sample", *options.split(), "--output", "new folder/out.csv")
    table = pd.read_csv("new folder/out.csv")
    assert status == 0
    assert "warning: bulk ESS" in err
    assert list(table.groupby("chain").size()) == [30] * 3
    assert set(table["stepsize__"]) == {0.5}


def test_sampler_options_pass_through(run):
    run("sample", "--sampler", "multinomial", "--option", "steps=7", "--output", "out.csv")
    assert set(pd.read_csv("out.csv")["n_leapfrog__"]) == {7}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--output", "normal.stan/out.csv", "--draws", "1000000"], "out.csv: cannot be written"),
        (["--output", "out.txt"], ".csv or .nc"),
        (["--data", "absent.json"], "absent.json"),
        (["--step-size", "-1"], "step_size"),
    ],
)
def test_errors_are_one_line(run, options, cause):
    status, out, err = run("sample", *options)
    assert (status, out) == (1, "")
    assert cause in err.splitlines()[-1]


def test_compare_gives_a_column_and_a_verdict(run):
    status, out, _ = run(
        "compare", "--chains", "20", "--warmup", "200", "--reference-draws", "4000"
    )
    table = pd.read_csv("normal_comparison.csv")
    assert status == 0
    assert "times NUTS's error" in out.splitlines()[-1]
    assert dict(table.groupby("sampler").size()) == {"nuts": 20, "gist_0.0": 20, "gist_0.5": 20}
    assert Path("normal_comparison.png").stat().st_size > 10_000


def python(code, *arguments, **more):
    return subprocess.Popen(
        [sys.executable, "-u", "-c", code, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **more,
    )


def test_ctrl_c_does_not_wait_for_a_warm_up_that_cannot_be_stopped(write, tmp_path):
    code = """
import time
from gist_hmc import cli
from gist_hmc.sampling import run
run.warm_up = lambda asked, setting: setting.each(lambda k: (print(k), time.sleep(600)), [0, 1])
cli.command()
"""
    with python(code, "sample", write("m.stan", NORMAL), "--engine", "stanli", cwd=tmp_path) as job:
        try:
            job.stdout.readline()
            job.send_signal(signal.SIGINT)
            err = job.communicate(timeout=120)[1]
        finally:
            job.kill()
    assert job.returncode == 130
    assert re.search(r"Random seed: \d+.*Interrupted; no output was written.\n$", err, re.S)
    assert [path.name for path in tmp_path.iterdir()] == ["m.stan"]


def test_a_plain_run_imports_no_slow_library(write, tmp_path):
    code = """
import sys
from gist_hmc import cli
cli.main()
print(*sys.modules)
"""
    options = ["--engine", "stanli", "--sampler", "auto", "--output", tmp_path / "out.csv"]
    out, err = python(code, "sample", write("m.stan", NORMAL), *options).communicate()
    assert "Draws are in" in out, err
    slow = {"arviz", "arviz_stats", "matplotlib", "pandas", "scipy.stats", "tqdm", "xarray"}
    assert not slow & set(out.split())


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupted_run_is_kept_as_partial_and_can_go_on(run, write, number, status):
    options = ["--seed", "3", "--warmup", "50", "--chains", "3", "--cores", "2", "--thin", "2"]
    write("out.partial.nc", "an earlier one")
    with signal_once_sampling(number):
        outcome = run("sample", *options, "--draws", "1000000", "--output", "out.nc")
    assert outcome[0] == status
    assert "--resume out.partial-2.nc" in outcome[2].splitlines()[-1]
    assert Path("out.partial.nc").read_text() == "an earlier one"
    assert not Path("out.nc").exists()
    assert "was interrupted after" in run("summary", file="out.partial-2.nc")[2]
    run("sample", *options, "--resume", "out.partial-2.nc", "--draws", "40", "--output", "more.csv")
    more = load("more.csv")
    run("sample", *options, "--draws", str(2 * more.values.shape[1]), "--output", "whole.csv")
    assert Path("more.csv").read_bytes() == Path("whole.csv").read_bytes()


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
@pytest.mark.parametrize("signals", [1, 2])
def test_a_signal_while_saving_is_told_truthfully(run, monkeypatch, suffix, signals):
    def fsync(descriptor):
        for _ in range(signals):
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(os, "fsync", fsync)
    status, _, err = run("summary", "--output", f"out{suffix}", file=RELEASED)
    left = {path.name for path in Path().iterdir()} - {"normal.stan"}
    assert (status, left) == (143, {f"out{suffix}"} if signals == 1 else set())
    assert (f"in full: out{suffix}" if signals == 1 else "no output was written") in err


def test_a_failed_save_still_prints_the_summary(run):
    with disk_full_after(3000):
        status, out, err = run("sample", "--draws", "200", "--output", "out.nc")
    assert status == 1
    assert "theta[2]" in out
    assert "Draws are in" not in out
    assert "out.nc: cannot be written" in err


def test_summary_prints_and_converts_a_saved_fit(run, write):
    labels = write("labels.json", '{"dims": {"a": ["row"]}, "coords": {"row": ["x", "y"]}}')
    options = ["--variables", "a[2,1],count", "--arviz", str(labels), "--output", "out.nc"]
    status, out, _ = run("summary", *options, file=RELEASED)
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()] == ["mean", "a[y,1]", "count", "Sampler"]
    assert float(out.splitlines()[1].split()[1]) == pytest.approx(21, abs=1)
    assert list(load("out.nc").to_arviz().posterior["row"]) == ["x", "y"]
    write("labels.json", '{"dims": {"b": ["row"]}}')
    status, _, err = run("summary", *options, file=RELEASED)
    assert status == 1
    assert "labels.json: dims: there is no b" in err
    assert "row" not in load("out.nc").to_arviz().posterior.dims


def test_starting_at_zero_and_the_hint_about_auto(run):
    options = "--init 0 --warmup 0 --step-size 1e-9 --draws 1 --output out.csv"
    assert "--sampler auto" in run("sample", *options.split())[2]
    assert "--sampler auto" not in run("sample", "--sampler", "nuts", *options.split())[2]
    assert abs(load("out.csv").values).max() < 1e-4


def test_reproduce_finds_bundled_overlays_and_recodes_config_files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("mine.yaml", "seed: 7\r\n".encode("utf-16"))
    words = snakemake_arguments(["check", "--configfile", "config/quick.yaml", "mine.yaml", "-n"])
    assert words[:4] == ["check", "-n", "--configfile", str(ROOT / "config/quick.yaml")]
    assert yaml.safe_load(Path(words[4]).read_text("utf-8")) == {"seed": 7}
