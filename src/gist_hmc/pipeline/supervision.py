"""What surrounds the jobs of a run: the plan, the lock on the folder, and the last lines."""

import atexit
import contextlib
import sys
from pathlib import Path
from typing import Any

from gist_hmc.pipeline import snakemake_internals as internals
from gist_hmc.pipeline.closing import closing_lines, failure_lines
from gist_hmc.pipeline.lock import begin_run
from gist_hmc.pipeline.staleness import refusing
from gist_hmc.pipeline.study import Study


def _say_last_lines(workflow: Any, models: list[str], folder: Path) -> None:
    if run := internals.files_of_run(workflow):
        files, is_done = run
        with contextlib.chdir(folder):
            lines = closing_lines(files, models) if is_done else failure_lines(files)
        print("", *lines, sep="\n", file=sys.stderr)


def supervise(workflow: Any, study: Study) -> None:
    """For the end of the Snakefile, when all rules are known."""
    internals.allow_any_path_to_python()
    internals.quieten_benchmarks()
    internals.plan_by_records(workflow, study.settings)
    if internals.is_main_process(workflow) and not internals.is_dry_run(workflow):
        with refusing():
            begin_run()
        # Snakemake skips `onsuccess` when there is nothing to do.
        atexit.register(_say_last_lines, workflow, study.models, Path.cwd())
