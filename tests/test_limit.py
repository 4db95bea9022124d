"""What a process of its own tells of its time, its faults and its code."""

import errno
import importlib
import math
import os
import signal
import tempfile

import pytest
from mishaps import disk_full_after

from gist_hmc import GistError
from gist_hmc.support import limit
from gist_hmc.support.circumstances import Circumstances
from gist_hmc.support.files import write_bytes
from gist_hmc.support.resources import require_memory


@pytest.fixture
def met(monkeypatch):
    monkeypatch.setattr(limit, "circumstances", fresh := Circumstances())
    return fresh


def fail(error):
    raise error


def on_a_full_disk(folder):
    with disk_full_after(10):
        write_bytes(folder / "draws", bytes(100))


def with_no_room_for_a_temporary_file(folder):
    tempfile.tempdir = None
    with disk_full_after(0):
        tempfile.gettempdir()


@pytest.mark.parametrize(
    ("work", "may_pass"),
    [
        (on_a_full_disk, True),
        (with_no_room_for_a_temporary_file, True),
        (lambda folder: os.kill(os.getpid(), signal.SIGKILL), True),
        (lambda folder: require_memory(10**18, "draws"), True),
        (lambda folder: fail(MemoryError()), True),
        (lambda folder: fail(RuntimeError("std::bad_alloc")), True),
        (lambda folder: fail(OSError(errno.EMFILE, "Too many open files")), True),
        (lambda folder: (folder / "absent").read_text(), False),
        (lambda folder: fail(GistError("m.stan: a syntax error")), False),
    ],
)
def test_only_the_machines_faults_may_pass(met, tmp_path, work, may_pass):
    assert limit.run_limited(lambda: lambda: work(tmp_path), 60).failure
    assert bool(met.fault) == may_pass


def test_work_that_ends_needs_a_share_of_its_limit(met):
    result, taken, _ = limit.run_limited(lambda: lambda: sum(range(10**6)), 60)
    limit.run_limited(lambda: lambda: 0, math.inf)
    assert result == 499_999_500_000
    assert met.seconds_needed(30) == pytest.approx(taken / 2)


def test_work_that_runs_out_of_time_still_tells_what_it_imported(met, write, monkeypatch):
    monkeypatch.syspath_prepend((endless := write("endless.py", "while True: pass")).parent)
    outcome = limit.run_limited(lambda: lambda: importlib.import_module("endless"), 0.3)
    assert (outcome.failure, met.seconds_needed(0.3)) == (limit.OUT_OF_TIME, None)
    assert str(endless) in met.imported
