"""Ending Python code that hangs, in the process where it runs."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gist_hmc.support.errors import GistError

_TICK = 0.5  # seconds


class _Hang(BaseException):
    """It is no Exception, so that the code that hangs does not catch it."""


class Watchdog:
    def __init__(self, seconds: float):
        self.seconds, self._waited = seconds, 0.0

    def note_progress(self) -> None:
        self._waited = 0.0

    def as_progress(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """The same function, each call of which counts as progress."""

        def noted(argument: Any) -> Any:
            self.note_progress()
            return function(argument)

        return noted

    def _tick(self, *signal_and_frame: Any) -> None:
        self._waited += _TICK
        if self._waited > self.seconds:
            raise _Hang

    @contextmanager
    def watching(self, message: str) -> Iterator[None]:
        """Raise this error once the block has made no progress for the watchdog's seconds.

        Only the main thread gets signals, so on another one the block is not watched.
        """
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        handler = signal.signal(signal.SIGALRM, self._tick)
        timer = signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
        try:
            yield
        except _Hang as hang:
            raise GistError(message).with_traceback(hang.__traceback__) from None
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL if handler is None else handler)
            signal.setitimer(signal.ITIMER_REAL, *timer)
