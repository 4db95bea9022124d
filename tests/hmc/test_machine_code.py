"""Machine code is kept where it can be, and a run does without where it cannot."""

import errno
import logging
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest
from numba.core.codegen import CPUCodegen
from numba.core.compiler import CompileResult

from gist_hmc.hmc import machine_code
from gist_hmc.hmc.machine_code import entry_point


def double(x):
    return 2 * x


def compilations():
    function = entry_point(double)
    assert function(3) == 6
    return function.stats.cache_misses.total()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GIST_HMC_CACHE", str(tmp_path / "cache"))
    machine_code._say_once.cache_clear()
    return tmp_path / "cache"


def test_code_is_kept_for_each_processor_and_nowhere_else(folder, monkeypatch):
    setting = numba.config.CACHE_DIR
    assert [compilations(), compilations()] == [1, 0]
    monkeypatch.setattr(CPUCodegen, "magic_tuple", lambda self: ("another", "processor", ""))
    assert compilations() == 1
    assert list(folder.parent.iterdir()) == [folder]
    assert setting == numba.config.CACHE_DIR


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (machine_code, "_SOURCES", "edited"),
        (machine_code.llvmlite, "__version__", "0"),
        (machine_code.np, "__version__", "2.99.0"),
        (numba.config, "BOUNDSCHECK", 1),
    ],
)
def test_other_sources_or_tools_get_code_of_their_own(folder, monkeypatch, module, name, value):
    compilations()
    with monkeypatch.context() as patch:
        patch.setattr(module, name, value)
        assert compilations() == 1
    assert compilations() == 0


def test_a_new_file_of_compiled_code_changes_the_key(write, tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "PACKAGE", tmp_path)
    digests = set()
    for name in ("hmc/a.py", "samplers/b.py", "samplers/rules/c.py", "stan/interpreter/d.py"):
        write(name, "pass")
        digests.add(machine_code._shared_sources())
    assert len(digests) == 4


@pytest.mark.parametrize("share", [0, 0.02, 0.3, 0.9, None])
def test_a_damaged_file_is_compiled_again(folder, share):
    compilations()
    (stored,) = folder.glob("*/*")
    content = bytearray(stored.read_bytes())
    if share is None:
        del content[100:]
    else:
        content[int(share * len(content))] ^= 1
    stored.write_bytes(content)
    assert [compilations(), compilations()] == [1, 0]


def test_the_cache_is_private_whatever_the_umask(folder):
    before = os.umask(0)
    try:
        compilations()
    finally:
        os.umask(before)
    assert [path.stat().st_mode & 0o77 for path in (folder, *folder.rglob("*"))] == [0, 0, 0]


@pytest.mark.parametrize(("pattern", "again"), [("cache", 1), ("cache/*", 1), ("cache/*/*", 0)])
def test_nothing_is_loaded_that_another_user_can_write(folder, pattern, again):
    compilations()
    (shared,) = folder.parent.glob(pattern)
    shared.chmod(0o777)
    assert [compilations(), compilations()] == [1, again]


def test_nothing_is_loaded_from_another_users_cache(folder, monkeypatch):
    compilations()
    if os.geteuid() == 0:
        os.chown(folder, 12345, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert compilations() == 1


def test_only_code_that_went_unused_for_a_month_is_pruned(folder):
    compilations()
    (used,) = folder.glob("*/*")
    days = {used: 40, used.with_name("notes.txt"): 40, used.with_name(f"recent-{'a' * 24}"): 20}
    stale = used.with_name(f"stale-{'a' * 24}")
    for path, age in (days | {stale: 40}).items():
        path.touch()
        os.utime(path, (time.time() - age * 86400,) * 2)
    assert compilations() == 0
    entry_point(double)(0.5)
    assert all(path.exists() for path in days)
    assert not stale.exists()


@pytest.mark.parametrize("sampler", ["gist", "auto"])
def test_numba_disable_jit_is_refused_by_name(write, sampler):
    program = write("m.stan", "parameters { real x; } model { x ~ std_normal(); }")
    command = [sys.executable, "-m", "gist_hmc", "sample", program, "--engine", "stanli"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(
        [*command, "--sampler", sampler], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 1
    assert "NUMBA_DISABLE_JIT is set" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize("trouble", ["not a folder", "full"])
def test_a_folder_that_cannot_be_written_costs_one_warning(folder, monkeypatch, caplog, trouble):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    if trouble == "full":
        monkeypatch.setattr(Path, "write_bytes", full)
    else:
        folder.touch()
    monkeypatch.setattr(logging.getLogger("gist_hmc"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("gist_hmc"), "propagate", False)
    assert [compilations(), compilations()] == [1, 1]
    assert caplog.text.count(f"compiled code cannot be kept in {folder}") == 1


@pytest.mark.parametrize("lost", ["_rebuild", "_reduce"])
def test_code_is_compiled_afresh_if_numba_changes_how_it_is_stored(folder, monkeypatch, lost):
    monkeypatch.delattr(CompileResult, lost)
    assert [compilations(), compilations()] == [1, 1]


def test_a_c_function_is_compiled_afresh_if_numba_moves_its_class(folder, monkeypatch):
    monkeypatch.setattr(machine_code, "CodeCache", None)  # as calling a changed class would fail
    function = machine_code.c_function(lambda x: x + 1, numba.int64(numba.int64))
    assert function.ctypes(1) == 2


def test_no_other_file_uses_numbas_inner_parts():
    sources = machine_code.PACKAGE.rglob("*.py")
    users = [
        path.name for path in sources if re.search(r"numba\.core|\._cache\b", path.read_text())
    ]
    assert users == ["machine_code.py"]
