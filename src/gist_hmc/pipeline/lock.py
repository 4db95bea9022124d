"""One run at a time in a folder, counting the jobs that a killed run left behind.

Snakemake's own lock is a file that outlives a killed run, and knows nothing of its jobs. Here a
run and each of its jobs share a lock that the system releases however a process ends.
"""

import fcntl
import os
import secrets
from pathlib import Path
from typing import IO

from gist_hmc.support.errors import GistError

LOCK = Path("results/.lock")  # it holds the name of the latest run
_RUN = "GIST_HMC_RUN"  # the environment variable that tells a job the name of its run
_held: list[IO[str]] = []


def _lock(file: IO[str], kind: int) -> bool:
    """Whether it was free. A file system without locks still has the name of the run."""
    try:
        fcntl.flock(file, kind)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def _holders() -> list[str]:
    import psutil

    ours = str(LOCK.resolve())
    return [
        str(process.pid)
        for process in psutil.process_iter(["open_files"])
        if process.pid != os.getpid()
        and any(file.path == ours for file in process.info["open_files"] or ())
    ]


def begin_run() -> None:
    try:
        LOCK.parent.mkdir(exist_ok=True)
        _held.append(file := LOCK.open("a+"))
        if not _lock(file, fcntl.LOCK_EX | fcntl.LOCK_NB):
            stop = f" (kill {' '.join(holders)})" if (holders := _holders()) else ""
            raise GistError(
                f"{Path.cwd()}: another run, or a job that one left behind, is at work in this "
                f"folder. Wait for it, or stop it{stop}."
            )
        os.environ[_RUN] = secrets.token_hex(8)
        file.truncate(0)
        os.write(file.fileno(), os.environ[_RUN].encode())
    except OSError as error:
        raise GistError(f"{LOCK.parent.resolve()}: cannot be written: {error.strerror}") from None
    _lock(file, fcntl.LOCK_SH)


def join_run() -> None:
    """A job that waited in a cluster's queue may find that a later run has the folder."""
    _held.append(file := LOCK.open("a+"))
    _lock(file, fcntl.LOCK_SH)
    file.seek(0)
    latest = file.read()
    if os.environ.get(_RUN, latest) != latest:
        raise GistError(f"{Path.cwd()}: a later run has taken over this folder")
