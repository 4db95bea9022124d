"""The last lines of a run: its verdicts, its warnings or errors, and where its results are."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from gist_hmc.paper.baseline import BASELINE
from gist_hmc.paper.verdicts.judge import CLAIM
from gist_hmc.paper.verdicts.rules import NOT_CHECKED
from gist_hmc.paper.verdicts.tally import near_boundary, tally
from gist_hmc.pipeline.job import ERROR_MARK, WARNING_MARK
from gist_hmc.pipeline.lock import LOCK
from gist_hmc.pipeline.reproduce import HOW_TO_GO_ON
from gist_hmc.support.files import read_json, read_text
from gist_hmc.support.tables import read_table, select
from snakemake_logger_plugin_gist_hmc import BRIEF

CLAIMS, REPORT = Path("results/tables/claims.csv"), Path("results/report.html")
CHECK, STANDINGS = Path("results/check/summary.txt"), Path("results/standings.html")


def _logged_warnings(logs: Iterable[Path]) -> list[str]:
    return [
        f"{line} ({path})"
        for path in logs
        for line in read_text(path, errors="replace").splitlines()
        if line.startswith(WARNING_MARK)
    ]


def _stand_ins(sources: Iterable[Path]) -> list[str]:
    records = map(read_json, sources)
    simulated = dict.fromkeys(r["model"] for r in records if r.get("data_source") == "simulated")
    if not simulated:
        return []
    return [
        f"{WARNING_MARK}Simulated data stood in for {', '.join(simulated)}: those results "
        "reproduce nothing. For the real data, set POSTERIOR_DB_PATH to a copy of "
        "stan-dev/posteriordb, or, with a network and without offline=true, run "
        "`snakemake --cores N --forcerun fetch`."
    ]


def closing_lines(files: list[Path], models: list[str]) -> list[str]:
    """For a finished run with these outputs and logs, whether it made them or found them made."""
    files = [path for path in files if path.exists()]
    order = {model: k for k, model in enumerate(models)}
    sources = sorted(path for path in files if path.name in ("source.json", "manifest.json"))
    lines = _logged_warnings(sorted(path for path in files if path.suffix == ".log"))
    lines += _stand_ins(sorted(sources, key=lambda path: order.get(path.parent.name, len(order))))
    if CLAIMS in files:
        rows = read_table(CLAIMS)
        reasons = Counter(row["note"] for row in select(rows, kind=CLAIM, verdict=NOT_CHECKED))
        lines += [f"{WARNING_MARK}{n} not checked: {reason}" for reason, n in reasons.items()]
        baseline = read_table(*BASELINE.glob(CLAIMS.name))
        lines += [tally(rows), *near_boundary(rows, baseline)]
    where = f"Report: {REPORT.resolve()}" if REPORT in files else f"Results are in {Path.cwd()}"
    lines += [f"Standings: {STANDINGS.resolve()}"] if STANDINGS in files else []
    return [*lines, where, *(read_text(CHECK).splitlines()[-1:] if CHECK in files else [])]


def failure_lines(files: list[Path]) -> list[str]:
    """What this run's failed jobs said, which Snakemake's own account has scrolled away."""
    logs = [path for path in files if path.suffix == ".log" and path.exists()]
    began = LOCK.stat().st_mtime if LOCK.exists() else 0
    texts = (read_text(path, errors="replace") for path in logs if path.stat().st_mtime >= began)
    causes = (text.partition(f"\n{ERROR_MARK}")[2].rstrip() for text in texts)
    errors = list(dict.fromkeys(f"{ERROR_MARK}{cause}" for cause in causes if cause))
    return errors or ([] if os.environ.get(BRIEF) else [HOW_TO_GO_ON])  # `reproduce` says it too
