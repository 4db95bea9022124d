"""The set-up in the Makefile, with stand-ins for conda and Python that say how they are called."""

import os
import shutil
import subprocess
import sys

import pytest
import yaml
from support import ROOT

PYTHON = '#!/bin/sh\necho "$0 $*"\n'
# Like conda's, its `run` leaves an activated virtual environment first in PATH.
CONDA = """#!/bin/sh
case "$1 $2" in
"run --help") echo "options: --prefix {flag}" ;;
create*)
    echo "conda $* ${{CONDA_ALWAYS_YES:+with CONDA_ALWAYS_YES}}"
    case "$*" in *--quiet*) exit {status} ;; esac
    [ {status} = 0 ] || {{ echo "nothing provides cmdstan"; exit {status}; }}
    mkdir -p .conda/bin && cp python .conda/bin ;;
run*)
    shift
    [ "$1" = --prefix ] || {{ echo "run with $1"; shift; }}
    shift 2
    PATH="$PATH:$PWD/.conda/bin" exec "$@" ;;
esac
"""


@pytest.fixture
def make(tmp_path, write):
    for name in ("Makefile", "environment.yml", "pyproject.toml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    for name in ("python", ".venv/bin/python", ".venv/bin/gist-hmc"):
        write(name, PYTHON).chmod(0o755)

    def make(*arguments, flag="", status=0):
        (conda := write("tools/mamba", CONDA.format(flag=flag, status=status))).chmod(0o755)
        run = subprocess.run(
            ["make", "--silent", f"CONDA={conda}", *arguments],
            cwd=tmp_path,
            env={"PATH": f"{tmp_path}/.venv/bin:{os.environ['PATH']}"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        return run.returncode, run.stdout.splitlines()

    return make


@pytest.mark.parametrize("target", ["reproduce-conda", "baseline"])
def test_the_conda_route_runs_condas_python_beside_an_active_venv(make, target):
    status, lines = make(target, "ARGS=--dry-run")
    assert status == 0
    assert lines[2].startswith(".conda/bin/python -m gist_hmc reproduce")
    assert all(line.startswith(".conda/bin/python") for line in lines[1:])


def test_the_environment_has_what_its_file_lists_from_conda_forge_alone(make, tmp_path):
    described = yaml.safe_load((ROOT / "environment.yml").read_text())
    *packages, from_pip = described["dependencies"]
    assert described["channels"] == ["conda-forge"]
    assert make("setup-conda")[1] == [
        "conda create --yes --override-channels --channel conda-forge "
        f"--prefix {tmp_path}/.conda {' '.join(packages)} ",
        f".conda/bin/python -m pip install --quiet {' '.join(from_pip['pip'])}",
    ]


def test_an_environment_that_cannot_be_built_says_why(make, tmp_path):
    status, lines = make("reproduce-conda", status=1)
    assert status != 0
    assert "nothing provides cmdstan" in lines
    assert not (tmp_path / ".conda/ready").exists()


@pytest.mark.parametrize("flag", ["", "--no-capture-output"])
def test_output_is_not_held_back_whatever_the_tool_is_called(make, flag):
    passed = [line for line in make("reproduce-conda", flag=flag)[1] if "run with" in line]
    assert passed == ([f"run with {flag}"] if flag else [])


@pytest.mark.parametrize("target", ["setup", "test-adapters"])
@pytest.mark.parametrize("minor", [10, 11, 14, 15])
def test_a_python_without_wheels_is_refused_with_a_hint(make, write, target, minor):
    pretend = f"import sys; sys.version_info = (3, {minor}, 0)"
    checks = f'[ "$1" = -c ] && exec "{sys.executable}" -c "{pretend}; $2"'
    (python := write("other", f"#!/bin/sh\n{checks}\necho accepted; exit 1\n")).chmod(0o755)
    first = make(target, f"PYTHON={python}")[1][0]
    if minor in (11, 14):
        assert first == "accepted"
    else:
        assert first.endswith(f"this is 3.{minor}; name another with PYTHON=...")
