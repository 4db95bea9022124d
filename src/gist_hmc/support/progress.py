"""Showing progress: lines for long jobs, short blocks of work, and who is watching."""

import logging
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Item = TypeVar("Item")
_NOTICEABLE_SECONDS, _SECONDS_BETWEEN_LINES = 1.5, 10


def tracked(items: Sequence[Item], what: str) -> Iterator[Item]:
    due = time.monotonic() + _NOTICEABLE_SECONDS
    for done, item in enumerate(items):
        if time.monotonic() > due:
            logging.getLogger("gist_hmc").info("%s: %d of %d", what, done, len(items))
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
        yield item


class _Lines(logging.Handler):
    """Writes to stderr, above any progress bars."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # a closed pipe or a full disk must not end the work
            if tqdm := getattr(sys.modules.get("tqdm"), "tqdm", None):
                tqdm.write(record.getMessage(), file=sys.stderr)
            else:
                print(record.getMessage(), file=sys.stderr, flush=True)


@contextmanager
def shown(wanted: bool = True) -> Iterator[None]:
    """Print our log to stderr meanwhile, unless the user's logging already takes it."""
    log = logging.getLogger("gist_hmc")
    if not wanted or log.level or (log.hasHandlers() and log.isEnabledFor(logging.INFO)):
        yield
        return
    handler, propagates = _Lines(), log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        log.propagate = propagates


@contextmanager
def announced(what: str) -> Iterator[None]:
    """For work that cannot count its steps: say what it is, once it has begun to take a while."""
    done, began = threading.Event(), time.monotonic()

    def keep_saying() -> None:
        pause = _NOTICEABLE_SECONDS
        while not done.wait(pause):
            logging.getLogger("gist_hmc").info("%s (%.0f s)", what, time.monotonic() - began)
            pause = _SECONDS_BETWEEN_LINES

    threading.Thread(target=keep_saying, daemon=True).start()
    try:
        yield
    finally:
        done.set()


_SECONDS_A_BLOCK = 0.1  # too short for a person to notice, and long beside a call's overhead
_FIRST_BLOCK = 2  # nothing is known yet of what a transition costs
_MOST_GROWTH = 16  # a few quick transitions say little about the next ones


class BlockPacer:
    """Learns how many transitions fit in a block. Draws must not depend on where blocks end."""

    def __init__(self) -> None:
        self.size = _FIRST_BLOCK

    @contextmanager
    def block(self, most: int) -> Iterator[int]:
        """Gives the number of transitions to make in the `with` body, and times it."""
        count, began = min(self.size, most), time.monotonic()
        yield count
        fitting = count * _SECONDS_A_BLOCK / max(time.monotonic() - began, 1e-6)
        self.size = max(1, min(int(fitting), _MOST_GROWTH * self.size))


def _ipython() -> Any:
    module = sys.modules.get("IPython")
    return module and module.get_ipython()


def in_notebook() -> bool:
    return hasattr(_ipython(), "kernel")


def say_where_draws_are(interruption: BaseException) -> None:
    """At a prompt, an exception that nothing caught is kept, and with it the fit that it holds."""
    if (_ipython() or hasattr(sys, "ps1")) and (fit := getattr(interruption, "fit", None)):
        interruption.add_note(
            f"{fit.values.shape[1]:,} draws of each chain are kept until the next error. "
            "To get them, run `import sys; fit = sys.last_value.fit`."
        )
