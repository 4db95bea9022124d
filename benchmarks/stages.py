"""Where the time of a default run goes."""

import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.timing import result, seconds
from gist_hmc.support.files import read_json, write_json
from gist_hmc.support.locations import WORKFLOW
from gist_hmc.support.tables import Row

_CORES = 2
_PART = "A default run on two cores"
_STAGES = {  # by rule
    "reference": "reference NUTS",
    "gist_chains": "Figure 6, GIST chains",
    "nuts_chains": "Figure 6, NUTS chains",
    "path_fraction": "Figure 5",
    "path_fraction_other_way": "Figure 5",
    "exact_flow": "Table 1",
}


def run_afresh(folder: Path) -> None:
    def cpu() -> float:
        return sum(psutil.Process().cpu_times()[2:4])

    folder.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(WORKFLOW / "Snakefile")]
    command += [
        "--directory",
        str(folder),
        "--cores",
        str(_CORES),
        "--forceall",
        "--quiet",
        "rules",
    ]
    before = cpu()
    wall = seconds(subprocess.check_call, command)
    write_json(folder / "timing.json", {"wall": wall, "cpu": cpu() - before})


def stages(folder: Path) -> Iterator[Row]:
    """From Snakemake's benchmark files. Each job has one thread, so its time is a core's."""
    timing, home = read_json(folder / "timing.json"), folder / "results/benchmarks"
    jobs = {path: pd.read_csv(path, sep="\t").iloc[0] for path in home.rglob("*.tsv")}
    wall, cpu, peak = timing["wall"], timing["cpu"], pd.DataFrame(jobs.values())["max_rss"].max()
    yield result(_PART, "wall time, minutes", wall / 60, f"{len(jobs)} jobs", most=5.5)
    yield result(_PART, "cores busy, %", 100 * cpu / (_CORES * wall), "", least=85)
    yield result(_PART, "largest job, MB", float(peak), "", most=2000)
    spent: Counter[str] = Counter()
    for path, job in jobs.items():
        rule = Path(path.relative_to(home).parts[0]).stem
        spent[_STAGES.get(rule, "all other jobs")] += job["s"]
    for stage, taken in spent.most_common():
        share, most = 100 * taken / spent.total(), 15 if stage == "Table 1" else None
        yield result(_PART, f"{stage}, % of CPU", share, f"{taken:.0f} s", most=most)
