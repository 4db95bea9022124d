"""The workflow on a machine, or in a setting, that is not ours."""

import functools
import json
import os
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from support import ROOT, TINY, copy_of_checkout, isolated_environment, snakemake

from gist_hmc.support import resources

TRAJECTORIES = "results/tables/trajectories.csv"
# There psutil has no counters of input and output, and only root may read another process's memory.
AS_ON_MACOS = """
import psutil

def denied(process):
    raise psutil.AccessDenied(process.pid)

del psutil.Process.io_counters
psutil.Process.memory_full_info = denied
"""


@pytest.mark.workflow
def test_on_macos_no_job_warns_of_its_benchmark_and_memory_is_still_measured(tmp_path, write):
    write("macos/sitecustomize.py", AS_ON_MACOS)
    paths = os.pathsep.join([str(tmp_path / "macos"), str(ROOT / "src")])
    settings = TINY | {"models": ["rosenbrock"]}
    printed = snakemake(tmp_path, settings, "results/provenance.json", PYTHONPATH=paths)
    assert "\tNA\t" in (tmp_path / "results/benchmarks/exact_flow.tsv").read_text()
    assert "Benchmark:" not in printed
    assert 50 < json.loads((tmp_path / "results/provenance.json").read_text())["peak_mb"] < 2000


@pytest.mark.parametrize(("platform", "units"), [("linux", 2**10), ("darwin", 2**20)])
def test_peak_memory_is_in_megabytes_on_either_system(monkeypatch, platform, units):
    usage = SimpleNamespace(ru_maxrss=10**6 * units)  # more than this process has
    monkeypatch.setattr(resources, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(resources.resource, "getrusage", lambda whose: usage)
    assert resources.peak_megabytes() == 10**6


def as_module(folder, snakefile):
    folder.mkdir()
    lines = ["module gist:", f"    snakefile: {str(snakefile)!r}", "use rule * from gist", ""]
    (folder / "Snakefile").write_text("\n".join(lines))
    command = [sys.executable, "-m", "snakemake", "--cores", "1", TRAJECTORIES]
    return subprocess.run(
        [*command, "--config", "offline=true", "engine=stanli"],
        cwd=folder,
        env=isolated_environment(no_proxy="127.0.0.1"),
        capture_output=True,
        text=True,
    )


@pytest.mark.workflow
@pytest.mark.parametrize("snakefile", ["Snakefile", "workflow/Snakefile"])
def test_as_a_module_from_a_url_it_is_refused_in_one_line(tmp_path, snakefile):
    served = copy_of_checkout(tmp_path / "served")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=served)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        run = as_module(tmp_path / "mine", f"http://127.0.0.1:{server.server_port}/{snakefile}")
        server.shutdown()
    (line,) = (run.stdout + run.stderr).splitlines()
    assert run.returncode == 1
    assert line.startswith("error: this workflow cannot run from a URL")


@pytest.mark.workflow
def test_as_a_module_from_a_checkout_behind_a_link_it_runs_once(tmp_path):
    (tmp_path / "link").symlink_to(ROOT)
    run = as_module(tmp_path / "mine", tmp_path / "link/workflow/Snakefile")
    assert run.returncode == 0, run.stderr
    again = subprocess.run(
        run.args,
        cwd=tmp_path / "mine",
        env=isolated_environment(PYTHONPATH=str(tmp_path / "link/src")),
        capture_output=True,
        text=True,
    )
    assert "Nothing to be done" in again.stderr
