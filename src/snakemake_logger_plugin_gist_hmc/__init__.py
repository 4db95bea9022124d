"""`snakemake --logger gist-hmc`: overall progress in place of an account of every job.

Snakemake finds a logger by the name of its package. Its own account stays in .snakemake/log/.
"""

import logging
import os
import sys
import threading
import time
from datetime import timedelta
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

BRIEF = "GIST_HMC_BRIEF"  # an environment variable, which quietens the jobs too
_STEPS, _QUIET_SECONDS = 20, 60


class LogHandler(LogHandlerBase):
    """A line for each twentieth of the jobs, one a minute while long jobs run, and any error."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        os.environ[BRIEF] = "1"
        self._running: dict[int, str] = {}
        self._done = self._total = 0
        self._began = self._said = time.monotonic()
        threading.Thread(target=self._keep_saying, daemon=True).start()

    def _say(self, note: str = "") -> None:
        self._said = time.monotonic()
        elapsed = timedelta(seconds=round(self._said - self._began))
        share = self._done / max(1, self._total)
        print(f"{elapsed} {share:4.0%} {self._done} of {self._total} jobs{note}", file=sys.stderr)

    def _keep_saying(self) -> None:
        while True:
            time.sleep(1)
            if self._running and time.monotonic() - self._said > _QUIET_SECONDS:
                self._say(f"; running {', '.join(list(self._running.values())[:4])}")

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.RUN_INFO and hasattr(record, "stats"):
            self._total = record.stats["total"]
            self._say()
        elif event == LogEvent.JOB_INFO and record.log:
            self._running[record.jobid] = "/".join(Path(record.log[0]).with_suffix("").parts[2:])
        elif event == LogEvent.JOB_FINISHED:
            self._running.pop(record.job_id, None)
        elif event == LogEvent.PROGRESS:
            before, self._done, self._total = self._done, record.done, record.total
            if _STEPS * self._done // self._total > _STEPS * before // self._total:
                self._say()
        elif getattr(record, "exception", None) in ("OSError", "PermissionError"):
            cause = record.getMessage().strip().splitlines()[-1]  # the rest is a traceback
            print(f"error: {cause}", file=sys.stderr)
        elif event != LogEvent.WORKFLOW_STARTED and record.levelno >= logging.WARNING:
            self._running.pop(getattr(record, "jobid", -1), None)
            print(self.format(record), file=sys.stderr)
