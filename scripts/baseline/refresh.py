"""`python -m scripts.baseline.refresh`: make the run in this checkout the baseline."""

import functools
import subprocess
import sys
from itertools import product
from pathlib import Path

from gist_hmc.comparison.reference import Reference
from gist_hmc.paper.verdicts.judge import TOO_NOISY
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_json, write_bytes, write_json
from gist_hmc.support.locations import WORKFLOW
from gist_hmc.support.tables import Row, distinct, read_table, write_table
from gist_hmc.survey.outcomes import MEASURED
from gist_hmc.survey.shipped import TRUTHS, shipped_files
from gist_hmc.survey.standings import standings
from gist_hmc.survey.suites import SUITES
from scripts.baseline.docs import update_docs

_RAW = ("comparison", "trajectories")  # long, and shown by their summary or their figure
# The standings stand for all of these, and are refreshed apart from the paper.
_SURVEYS = {"survey", "survey_summary", "survey_models", "standings", "truths"}
_SURVEYS |= {"efficiency", "heldout", "samplers"}
_BUDGET = 100  # This is the usual budget, in transitions of NUTS.


def refresh(run: Path, checkout: Path) -> None:
    tables = run / "results/tables"
    notes = {
        row["note"] for row in read_table(tables / "claims.csv") if isinstance(row["note"], str)
    }
    if obstacles := sorted(note for note in notes if note != TOO_NOISY):
        raise GistError(f"{tables}: not a full run on the real data: {'; '.join(obstacles)}")
    sources = (row.get("data_source") for path in tables.rglob("*.csv") for row in read_table(path))
    if "simulated" in sources:
        raise GistError(f"{tables}: some tables there rest on simulated data")
    if read_json(run / "results/provenance.json")["settings"]["protocol"] != "paper":
        raise GistError(f"{tables}: the baseline must follow the paper's protocol")
    # For a target that was not run, the baseline keeps what it has.
    files = [path for path in tables.glob("*.csv") if path.stem not in {*_RAW, *_SURVEYS}]
    files += [run / "results/provenance.json", run / "results/article.pdf"]
    for file in files:
        write_bytes(checkout / "results/baseline" / file.name, file.read_bytes())
    for folder, name in product(("appendix", "authors"), ("comparison_summary", "references")):
        if (file := tables / folder / f"{name}.csv").exists():
            write_bytes(checkout / "results/baseline" / f"{folder}_{name}.csv", file.read_bytes())
    for figure in (run / "figures").glob("*.png"):
        if figure.stem not in _SURVEYS:
            write_bytes(checkout / "figures/baseline" / figure.name, figure.read_bytes())


@functools.cache
def _full_scale(name: str, model: str) -> tuple[int, int]:
    """The chains and the budget of a posterior in this suite."""
    suite, shipped = SUITES[name], Reference.read(*shipped_files(model))
    return suite.chains[model], shipped.budget(_BUDGET * suite.length)


def _is_at_full_scale(row: Row) -> bool:
    if not (row["suite"] in SUITES and row["shipped"] and row["outcome"] == MEASURED):
        return False
    return (row["chains"], row["budget_gradients"]) == _full_scale(row["suite"], row["model"])


def refresh_standings(run: Path, checkout: Path) -> None:
    """Rivals that the run quoted stay, so a new sampler needs only its own cells."""
    table, baseline = run / "results/tables/survey.csv", checkout / "results/baseline"
    rows = [row | {"quoted": False} for row in read_table(table)]
    if distinct(rows, "suite") != list(SUITES) or not all(map(_is_at_full_scale, rows)):
        raise GistError(f"{table}: is not a survey of both suites, whole and at their own scale")
    record = read_json(run / "results/survey_provenance.json")
    write_table(baseline / "survey.csv", rows)
    write_table(baseline / "standings.csv", [line for line, _ in standings(rows)])
    runs = [one | {"quoted": False} for one in record["runs"]]
    write_json(baseline / "survey_provenance.json", record | {"runs": runs})
    # The run's own figure may mark rows as quoted, so the baseline's is drawn from its new table.
    figure = "results/from_baseline/standings.png"
    subprocess.run([sys.executable, "-m", "gist_hmc", "reproduce", figure], cwd=run, check=True)
    write_bytes(checkout / "figures/baseline/standings.png", (run / figure).read_bytes())


def refresh_truths(run: Path, checkout: Path) -> None:
    table = run / "results/tables/truths.csv"
    rows = read_table(table)
    if lacking := [row["model"] for row in rows if row["outcome"] != MEASURED]:
        raise GistError(f"{table}: has no truth for {', '.join(lacking)}")
    for row in rows:
        for file in shipped_files(row["model"]):
            made = run / "results/truths" / file.name
            write_bytes(checkout / TRUTHS.relative_to(WORKFLOW) / file.name, made.read_bytes())


if __name__ == "__main__":
    parts = {"claims": refresh, "standings": refresh_standings, "truths": refresh_truths}
    made = [part for table, part in parts.items() if Path(f"results/tables/{table}.csv").exists()]
    try:
        for part in made:
            part(Path(), WORKFLOW)
    except GistError as error:
        sys.exit(f"error: {error}")
    if not made:
        sys.exit("error: results/tables holds no run of the paper, the survey or the truths")
    update_docs()
