"""How far the chains are: bars in a terminal or notebook, and otherwise a line now and then.

Warm-up shows no time to go. It may end early, and its first transitions are the slowest.
"""

import logging
import sys
import time
from typing import Any

from gist_hmc.support.progress import in_notebook

_SECONDS_BEFORE_BARS, _SECONDS_BEFORE_LINES, _SECONDS_BETWEEN_LINES = 0.5, 1.5, 10
_SECONDS_BETWEEN_UPDATES = 0.5  # of a notebook, to which each is a message
_MOST_BARS = 16
_WARM_UP = "warm-up"


def _out_of(stage: str, count: int, total: int) -> str:
    return f"{count:,} of {'at most ' * (stage == _WARM_UP)}{total:,}"


class _TerminalBars:
    def __init__(self) -> None:
        self._bars, self._shown = list[Any](), ("", 0)

    def draw(self, stage: str, total: int, counts: list[int]) -> None:
        from tqdm import tqdm

        if (stage, total) != self._shown:
            self.close()
            form = "{desc}: |{bar}| {n} of at most {total}" if stage == _WARM_UP else None
            style: Any = {"total": total, "bar_format": form, "leave": False}
            self._bars = [  # the rate counts from `initial`
                tqdm(desc=f"chain {k + 1}, {stage}", position=k, initial=count, **style)
                for k, count in enumerate(counts)
            ]
        for bar, count in zip(self._bars, counts, strict=True):
            bar.n = count
            bar.refresh()
        self._shown = stage, total

    def close(self) -> None:
        for bar in reversed(self._bars):
            bar.close()


class _NotebookBars:
    """One output that is replaced in place. It is plain HTML, so it needs no widgets."""

    def __init__(self) -> None:
        self._output: Any = None
        self._stage, self._since, self._done_then = "", 0.0, 0

    def _time_to_go(self, stage: str, done: int, total: int) -> str:
        if stage != self._stage:
            self._stage, self._since, self._done_then = stage, time.monotonic(), done
        if stage == _WARM_UP or done <= self._done_then:
            return ""
        pace = (time.monotonic() - self._since) / (done - self._done_then)
        minutes, seconds = divmod(round(pace * (total - done)), 60)
        return f", about {minutes}:{seconds:02} to go"

    def draw(self, stage: str, total: int, counts: list[int]) -> None:
        from IPython.display import display

        done, whole = sum(counts), total * len(counts)
        line = f"{stage}: {_out_of(stage, done, whole)} transitions"
        line += self._time_to_go(stage, done, whole)
        bars = "".join(
            f'<div>chain {k + 1} <progress value="{count}" max="{total}"></progress></div>'
            for k, count in enumerate(counts)
        )
        content = {"text/plain": line, "text/html": f"<div>{line}</div>{bars}"}
        if self._output:
            self._output.update(content, raw=True)
        else:
            self._output = display(content, raw=True, display_id=True)

    def close(self) -> None:
        if self._output:
            self._output.update({"text/plain": "", "text/html": ""}, raw=True)


class Bars:
    """Any thread may count. One thread draws, and only once there is something to wait for."""

    def __init__(self, chains: int, wanted: bool):
        self._chains = chains
        self._display: _TerminalBars | _NotebookBars | None = None
        wait, self._pause = _SECONDS_BEFORE_LINES, float(_SECONDS_BETWEEN_LINES)
        if wanted and chains <= _MOST_BARS:
            if in_notebook():
                self._display = _NotebookBars()
                wait, self._pause = _SECONDS_BEFORE_BARS, _SECONDS_BETWEEN_UPDATES
            elif sys.stderr and sys.stderr.isatty():
                self._display = _TerminalBars()
                wait, self._pause = _SECONDS_BEFORE_BARS, 0
        self._due = time.monotonic() + wait
        self.begin("starting", 0)

    def begin(self, stage: str, total: int, done: int = 0) -> None:
        self._now = (stage, total, [done] * self._chains)

    def count(self, chain: int, transitions: int) -> None:
        self._now[2][chain] += transitions

    def show(self) -> None:
        stage, total, counts = self._now
        if time.monotonic() < self._due or not any(counts):
            return
        self._due = time.monotonic() + self._pause
        counts = [min(count, total) for count in counts]
        if self._display:
            self._display.draw(stage, total, counts)
        else:
            progress = _out_of(stage, sum(counts), total * len(counts))
            logging.getLogger("gist_hmc").info("%s: %s transitions", stage, progress)

    def close(self) -> None:
        if self._display:
            self._display.close()
