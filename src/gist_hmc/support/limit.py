"""Running something in a process of its own, which is killed when its time is up."""

import contextlib
import math
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable
from importlib.machinery import PathFinder
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple

import psutil

from gist_hmc.support.circumstances import circumstances
from gist_hmc.support.errors import GistError, PassingFault

OUT_OF_TIME = "out of time"
_PATIENCE = 10  # times the limit, on the clock, for a run that hangs without using the processor
_SECONDS_BETWEEN_LOOKS = 1.0
_LONGEST_CAUSE = 800  # characters; the compiler quotes the program before it says what is wrong


class Outcome(NamedTuple):
    result: Any  # None after a failure
    cpu_seconds: float  # of all threads
    failure: str


def cpu_seconds() -> float:
    """Of this process, and of the programs that it has run, such as CmdStan."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _programs_of(pid: int | None) -> list[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def _is_overdue(program: psutil.Process, seconds: float) -> bool:
    with contextlib.suppress(psutil.Error):
        return sum(program.cpu_times()[:2]) > seconds
    return False


def _may_pass(error: BaseException | None) -> bool:
    """Whether the machine caused it or an error behind it, as a full disk does."""
    if error is None:
        return False
    # On a full disk, the search for a temporary folder ends in this error too, but names no file.
    is_absent_file = isinstance(error, FileNotFoundError) and error.filename
    if isinstance(error, PassingFault | MemoryError | OSError) and not is_absent_file:
        return True
    return "bad_alloc" in str(error) or _may_pass(error.__context__)


class _ImportReporter:
    """Tells the parent of each file before it is imported, as the child may never answer."""

    def __init__(self, sender: Connection):
        self._sender = sender

    def find_spec(self, name: str, path: Any, target: Any = None) -> None:
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            self._sender.send(spec.origin)


def _in_child(prepare: Callable[[], Callable[[], Any]], seconds: float, sender: Connection) -> None:
    for descriptor in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    sys.meta_path.insert(0, _ImportReporter(sender))
    circumstances.tell_parent = sender.send
    began = cpu_seconds()
    try:
        work = prepare()
        signal.setitimer(signal.ITIMER_PROF, seconds if seconds < math.inf else 0)
        began = cpu_seconds()
        result, failure = work(), ""
    except Exception as error:
        kind = GistError if isinstance(error, GistError) else type(error)
        result, failure = None, " ".join(f"{kind.__name__}: {error}".split())[:_LONGEST_CAUSE]
        if _may_pass(error):
            circumstances.fault = failure.removeprefix("GistError: ")
    taken = cpu_seconds() - began
    signal.setitimer(signal.ITIMER_PROF, 0)
    circumstances.took(taken, seconds)
    circumstances.tell_parent = None
    sender.send((Outcome(result, taken, failure), circumstances))


def _answer(process: BaseProcess, receiver: Connection, seconds: float) -> Outcome | None:
    """What the child sends back, or None if its time is up first."""
    deadline = time.monotonic() + 60 + _PATIENCE * seconds
    try:
        while True:
            while not receiver.poll(_SECONDS_BETWEEN_LOOKS):
                # The timer counts only the child's own time.
                overdue = any(_is_overdue(one, seconds) for one in _programs_of(process.pid))
                if overdue or time.monotonic() > deadline:
                    return None
            match receiver.recv():
                case str(file):
                    circumstances.imported.add(file)
                case dict(read):
                    circumstances.read = read | circumstances.read
                case outcome, childs:
                    circumstances.include(childs)
                    return outcome
    except (EOFError, OSError):  # The child ended before its answer, or in the middle of it.
        process.join()
        if process.exitcode == -signal.SIGPROF:
            return None
        circumstances.fault = f"crashed ({process.exitcode})"
        return Outcome(None, seconds, circumstances.fault)


def run_limited(prepare: Callable[[], Callable[[], Any]], seconds: float) -> Outcome:
    """`prepare` is not timed, and gives the work that is. `circumstances` notes how it went."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_in_child, args=(prepare, seconds, sender))
    process.start()
    sender.close()
    try:
        if outcome := _answer(process, receiver, seconds):
            return outcome
        circumstances.ran_out_of_time()
        return Outcome(None, seconds, OUT_OF_TIME)
    finally:
        for program in _programs_of(process.pid) if process.is_alive() else ():
            with contextlib.suppress(psutil.Error):
                program.kill()
        process.kill()
        process.join()
