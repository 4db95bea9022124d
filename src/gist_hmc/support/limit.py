"""Running something in a process of its own, which is killed when its time is up."""

import contextlib
import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import psutil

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


def run_limited(prepare: Callable[[], Callable[[], Any]], seconds: float) -> Outcome:
    """`prepare` is not timed, and gives the work that is."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child() -> None:
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        began = cpu_seconds()
        try:
            work = prepare()
            signal.setitimer(signal.ITIMER_PROF, seconds if seconds < math.inf else 0)
            began = cpu_seconds()
            result, failure = work(), ""
        except Exception as error:
            result, failure = (
                None,
                " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE],
            )
        taken = cpu_seconds() - began
        signal.setitimer(signal.ITIMER_PROF, 0)
        sender.send(Outcome(result, taken, failure))

    process = context.Process(target=child)
    process.start()
    sender.close()
    deadline = time.monotonic() + 60 + _PATIENCE * seconds
    try:
        while not receiver.poll(_SECONDS_BETWEEN_LOOKS):
            # The timer counts only the child's own time.
            overdue = any(_is_overdue(one, seconds) for one in _programs_of(process.pid))
            if overdue or time.monotonic() > deadline:
                return Outcome(None, seconds, OUT_OF_TIME)
        return receiver.recv()
    except EOFError:
        process.join()
        crashed = process.exitcode != -signal.SIGPROF
        return Outcome(None, seconds, f"crashed ({process.exitcode})" if crashed else OUT_OF_TIME)
    finally:
        for program in _programs_of(process.pid) if process.is_alive() else ():
            with contextlib.suppress(psutil.Error):
                program.kill()
        process.kill()
        process.join()
