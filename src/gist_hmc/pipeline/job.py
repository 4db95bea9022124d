"""What every script of the workflow runs inside: `with job(snakemake): ...`."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gist_hmc.pipeline.lock import join_run
from gist_hmc.pipeline.records import recording
from gist_hmc.support.errors import GistError
from snakemake_logger_plugin_gist_hmc import BRIEF

WARNING_MARK, ERROR_MARK = "warning: ", "error: "  # the end of the run repeats such lines


def _mark_warning(record: logging.LogRecord) -> bool:
    if record.levelno == logging.WARNING and not str(record.msg).startswith(WARNING_MARK):
        record.msg = f"{WARNING_MARK}{record.msg}"
    return True


def _to_terminal(path: Path) -> logging.Handler:
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING if os.environ.get(BRIEF) else logging.INFO)
    name = "/".join(path.with_suffix("").parts[2:]).replace("%", "%%")
    terminal.setFormatter(logging.Formatter(f"[{name}] %(message)s"))
    terminal.addFilter(_mark_warning)
    return terminal


@contextmanager
def job(snakemake: Any) -> Iterator[None]:
    """Log the block, record what made its outputs, and end the process with its status.

    Everything goes to the rule's log. Progress, warnings and errors also go to the terminal.
    """
    path, log, status = Path(snakemake.log[0]), logging.getLogger("gist_hmc"), 1
    log.setLevel(logging.DEBUG)
    log.addHandler(_to_terminal(path))
    logging.raiseExceptions = (
        False  # on a full disk, a traceback for each line would hide the cause
    )
    try:
        join_run()
        log.addHandler(file := logging.FileHandler(path, "w", encoding="utf-8"))
        file.addFilter(_mark_warning)
        log.debug("rule %s", snakemake.rule)
        with recording(snakemake):
            yield
        status = 0
    except (GistError, OSError, MemoryError) as error:
        log.error("%s%s", ERROR_MARK, str(error) or "out of memory")
    except KeyboardInterrupt:
        log.error("interrupted")
        status = 130
    except Exception:
        log.exception("%sunexpected failure", ERROR_MARK)
    logging.shutdown()
    sys.stdout.flush()
    os._exit(status)  # outputs are closed, and unloading Numba would take a tenth of a second
