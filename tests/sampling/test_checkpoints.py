"""Runs that are killed, hung up on, ended by an error or short of time."""

import logging
import multiprocessing
import os
import pty
import signal
import sys
import termios
import time
from pathlib import Path

import numpy as np
import pytest
from mishaps import disk_full_after, signal_once_sampling

import gist_hmc
from gist_hmc import GistError, SamplingWarning, load
from gist_hmc.cli import main
from gist_hmc.hmc.learned_chain import LearnedChain
from gist_hmc.sampling import checkpoint, run, threads
from gist_hmc.support.seeds import stream
from gist_hmc.support.signals import Terminated, postponed, terminable
from gist_hmc.warmup.kernel import OutdatedState

pytestmark = [
    pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning"),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]
PROGRAM = """parameters { real mu; vector[2] z; } model { mu ~ normal(1, 1); z ~ normal(mu, 1); }
generated quantities { real y = normal_rng(mu, 1); }"""
SETTINGS = {"warmup": 60, "chains": 2, "seed": 1, "engine": "stanli", "thin": 3}
COMMAND = ["sample", "m.stan", *(f"--{name}={value}" for name, value in SETTINGS.items())]
FORKED = multiprocessing.get_context("fork")  # which need not import and load everything again
ENDLESS = 3 * 10**6


@pytest.fixture(autouse=True)
def folder(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("m.stan", PROGRAM)


@pytest.fixture
def always_writing(monkeypatch):
    monkeypatch.setattr(checkpoint, "_PAUSE_OVER_WRITE", 0)
    monkeypatch.setattr(threads, "_SECONDS_BETWEEN_LOOKS", 0.001)


def sample(**settings):
    return gist_hmc.sample("m.stan", **SETTINGS | settings)


def files():
    return sorted(path.name for path in Path().iterdir() if path.name != "m.stan")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def assert_goes_on_exactly(path):
    fit = sample(resume=path, draws=30)
    assert fit.to_dataframe().equals(sample(draws=3 * fit.values.shape[1]).to_dataframe())


def test_a_kill_at_any_moment_leaves_a_file_that_goes_on_exactly(always_writing):
    sample(draws=3).save("loads the libraries.nc")
    rng, cut_short = stream(1), 0
    for k in range(4):
        options = [f"--draws={ENDLESS}", f"--output={k}/out.nc", "--checkpoint-seconds=0.001"]
        job = FORKED.Process(target=main, args=([*COMMAND, *options],))
        job.start()
        try:
            wait_for(Path(f"{k}/out.partial.nc").exists)
            time.sleep(rng.uniform(0, 0.2))
            if k % 2:  # in the midst of a write
                wait_for(lambda k=k: any(Path(str(k)).glob(".partial-*")))
        finally:
            job.kill()
            job.join()
        assert job.exitcode == -signal.SIGKILL
        cut_short += any(Path(str(k)).glob(".partial-*"))
        assert_goes_on_exactly(f"{k}/out.partial.nc")
    assert cut_short


@pytest.mark.parametrize("goal", [["--draws=9000"], ["--draws=3000", "--target-ess=3000"]])
def test_resuming_without_draws_finishes_the_run_and_removes_the_checkpoint(goal, capsys):
    with signal_once_sampling(signal.SIGTERM):
        assert main([*COMMAND, *goal, "--cores=1", "--output=out.nc", "--output=out.csv"]) == 143
    assert "leave out --draws and add --resume out.partial.nc" in capsys.readouterr().err
    assert files() == ["out.partial.csv", "out.partial.nc"]
    assert main([*COMMAND, "--resume=out.partial.nc", "--output=out.nc"]) == 0
    assert main([*COMMAND, *goal, "--output=whole.csv", "--checkpoint-seconds=0.001"]) == 0
    assert files() == ["out.nc", "out.partial.csv", "whole.csv"]
    assert load("out.nc").to_dataframe().equals(load("whole.csv").to_dataframe())
    assert "interrupted" not in str(load("out.nc").problems())


def test_the_library_keeps_a_checkpoint_until_its_run_ends():
    with signal_once_sampling(signal.SIGINT), pytest.raises(KeyboardInterrupt) as caught:
        sample(draws=9000, cores=1, checkpoint="run.nc")
    assert "are in run.nc" in caught.value.__notes__[0]
    assert np.array_equal(load("run.nc").values, caught.value.fit.values)
    sample(draws=3, seed=2).save("other.nc")
    for settings in ({}, {"resume": "other.nc", "seed": 2}):
        with pytest.raises(GistError, match=r"run\.nc exists"):
            sample(checkpoint="run.nc", **settings)
    with pytest.raises(GistError, match=r"other\.nc exists"):
        sample(resume="other.nc", checkpoint="other.nc", seed=2)
    fit = sample(resume="run.nc", checkpoint="run.nc")
    assert np.array_equal(fit.values, sample(draws=9000).values)
    assert files() == ["other.nc"]


def test_writes_are_spaced_to_take_under_a_twentieth_of_a_growing_run(monkeypatch):
    now, writes = [0.0], []

    def write_fit(fit, path, labels):
        writes.append((now[0], cost := 0.05 + now[0] / 100))  # the file grows with the run
        now[0] += cost

    monkeypatch.setattr(checkpoint, "write_fit", write_fit)
    monkeypatch.setattr(checkpoint, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    file = checkpoint.Checkpoint(Path("run.nc"), 60)
    while now[0] < 10**5:
        file.update(object)
        now[0] += 1
    times, costs = np.transpose(writes)
    assert times[:2] == pytest.approx([60, 120], abs=2)
    assert (np.cumsum(costs) / times).max() < 0.05
    assert (times[2:] / times[1:-1]).max() < 1.6


def test_a_checkpoint_that_cannot_be_written_does_not_end_the_run(always_writing, caplog):
    sample(draws=3)
    with disk_full_after(1000), caplog.at_level(logging.INFO, "gist_hmc"):
        fit = sample(draws=30_000, checkpoint="run.nc", checkpoint_seconds=0.001)
    assert (fit.values.shape[1], files()) == (10_000, [])
    assert "The checkpoint is out of date: run.nc: cannot be written" in caplog.text


def test_a_checkpoint_stays_if_the_output_cannot_be_saved(always_writing, monkeypatch, capsys):
    def fail(fit, path, labels):
        raise GistError(f"{path}: cannot be written")

    monkeypatch.setattr("gist_hmc.sampling.commands.write_fit", fail)
    assert main([*COMMAND, "--draws=60000", "--output=out.nc", "--checkpoint-seconds=0.001"]) == 1
    assert "The last checkpoint is out.partial.nc" in capsys.readouterr().err
    assert_goes_on_exactly("out.partial.nc")


def test_a_late_error_in_generated_quantities_keeps_the_draws(write, capsys):
    write("m.stan", PROGRAM.replace("normal_rng(mu, 1)", "z[mu > 4.7 ? 3 : 1]"))
    assert main([*COMMAND, "--draws=1000000", "--output=out.nc"]) == 1
    said = capsys.readouterr().err.splitlines()
    assert "generated quantities" in said[-2]
    assert said[-1].endswith("draws of each chain are in out.partial.nc.")
    assert "was ended by an error" in load("out.partial.nc").problems()[0]
    with pytest.raises(GistError) as caught:
        sample(draws=10**6)
    for fit in (load("out.partial.nc"), caught.value.fit):
        assert np.array_equal(fit.values, sample(draws=3 * fit.values.shape[1] - 2).values)


def test_an_exception_in_a_model_function_carries_the_draws():
    allowance = [None] * 20_000

    def density(theta):
        allowance.pop()
        return -theta @ theta / 2, -theta

    with pytest.raises(IndexError) as caught:
        gist_hmc.sample(density, dimension=2, draws=10**5, **SETTINGS, checkpoint="run.nc")
    assert np.array_equal(load("run.nc").values, caught.value.fit.values)


def test_a_closed_terminal_keeps_the_draws():
    sample(draws=3)
    pid, terminal = pty.fork()
    if not pid:
        status = 1
        try:
            signal.signal(signal.SIGHUP, signal.SIG_DFL)  # nohup would have it ignored
            termios.tcsetwinsize(2, (24, 80))  # or there is no room for the bars
            sys.stdout = sys.stderr = open(2, "w", buffering=1)  # noqa: SIM115
            status = main([*COMMAND, f"--draws={ENDLESS}", "--max-seconds=30", "--output=out.nc"])
        finally:
            os._exit(status)
    shown = b""
    try:
        while b"sampling" not in shown:
            shown += os.read(terminal, 1000)
    finally:
        os.close(terminal)
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    assert (status, files()) == (129, ["out.partial.nc"])
    assert_goes_on_exactly("out.partial.nc")


def test_a_repeated_hangup_does_not_give_up_the_save():
    before, saved = signal.signal(signal.SIGHUP, signal.SIG_DFL), []
    try:
        with pytest.raises(Terminated), terminable(), postponed(lambda: None):
            for _ in range(3):
                signal.raise_signal(signal.SIGHUP)
            saved.append(True)
    finally:
        signal.signal(signal.SIGHUP, before)
    assert saved


def _handlers_while_sampling():
    seen = set()

    def density(theta):
        seen.add(signal.getsignal(signal.SIGTERM) == signal.SIG_DFL)
        return -theta @ theta / 2, -theta

    gist_hmc.sample(density, dimension=1, draws=5, **SETTINGS)
    return seen


def test_sigterm_is_left_alone_in_a_worker_process():
    assert _handlers_while_sampling() == {False}
    with terminable(), FORKED.Pool(1) as pool:  # a worker does not inherit the handler either
        assert pool.apply(_handlers_while_sampling) == {True}


def test_max_seconds_returns_what_there_is():
    sample(draws=3)
    with pytest.warns(SamplingWarning, match=rf"reached max_seconds, 1, after \d+ of {ENDLESS}"):
        fit = sample(draws=ENDLESS, max_seconds=1)
    fit.save("fit.nc")
    assert_goes_on_exactly("fit.nc")
    assert sample(draws=30, max_seconds=600).values.shape[1] == 10
    with pytest.raises(GistError, match="ran out before warm-up had ended"):
        sample(warmup=ENDLESS, max_seconds=0.2)


def test_a_fit_records_its_times(monkeypatch):
    def warm_up(*arguments, real=run.warm_up):
        time.sleep(0.3)
        return real(*arguments)

    monkeypatch.setattr(run, "warm_up", warm_up)
    began = time.monotonic()
    fit = sample(draws=30)
    assert 0.3 < fit.warmup_seconds < fit.warmup_seconds + fit.sampling_seconds
    assert fit.warmup_seconds + fit.sampling_seconds < time.monotonic() - began
    fit.save("fit.nc")
    longer = sample(resume="fit.nc", draws=30)
    assert longer.warmup_seconds == fit.warmup_seconds
    assert longer.sampling_seconds > fit.sampling_seconds
    assert fit.to_arviz().sample_stats.attrs["sampling_seconds"] == fit.sampling_seconds


def test_an_outdated_state_warms_up_again_and_keeps_its_draws(monkeypatch):
    def restore(target, state):
        raise OutdatedState

    fit = sample(sampler="auto", warmup=None, draws=100, thin=1)
    monkeypatch.setattr(LearnedChain, "restore", restore)
    longer = gist_hmc.sample("m.stan", resume=fit, draws=2000, engine="stanli")
    assert np.array_equal(longer.values[:, :100], fit.values)
    assert "warmed up again after draw 100" in str(longer.notes)
    assert (longer.warmup_gradients > fit.warmup_gradients).all()
    mu = longer.summary("mu").iloc[0]
    assert abs(mu["mean"] - 1) < 4.5 * mu["mcse_mean"]


def test_other_packages_names_are_answered_with_ours(capsys):
    with pytest.raises(
        GistError, match=r"adapt_delta: .*target_acceptance; iter_sampling: .*draws"
    ):
        sample(adapt_delta=0.9, iter_sampling=10)
    with pytest.raises(TypeError, match="nonsense"):
        sample(nonsense=1)
    with pytest.raises(SystemExit):
        main([*COMMAND, "--iter-warmup", "10"])
    assert "--iter-warmup: here it is called --warmup" in capsys.readouterr().err
