"""Snakemake's scheduler waits without timers, unless the user limits the rate of jobs."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.workflow
SNAKEFILE = """
import threading
from gist_hmc.pipeline.snakemake_internals import drop_default_rate_limit

timers, start = [], threading.Timer.start
threading.Timer.start = lambda timer: (timers.append(timer), start(timer))

onstart:
    drop_default_rate_limit(workflow)

onsuccess:
    print("timers", len(timers))

rule all:
    input: "a", "b"

rule make:
    output: touch("{name}")
"""


@pytest.mark.parametrize("limit", [[], ["--max-jobs-per-timespan", "50/1s"]])
def test_only_a_users_own_limit_starts_timers(tmp_path, limit):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--scheduler", "greedy", *limit]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (int(run.stdout.split()[-1]) > 0) == bool(limit)
