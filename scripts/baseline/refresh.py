"""`python -m scripts.baseline.refresh`: make the run in this checkout the baseline."""

import sys
from itertools import product
from pathlib import Path

from gist_hmc.paper.verdicts.judge import TOO_NOISY
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_json, write_bytes
from gist_hmc.support.locations import WORKFLOW
from gist_hmc.support.tables import read_table
from scripts.baseline.docs import update_docs

_RAW = ("comparison", "trajectories")  # long, and shown by their summary or their figure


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
    files = [path for path in tables.glob("*.csv") if path.stem not in _RAW]
    files += [run / "results/provenance.json", run / "results/article.pdf"]
    for file in files:
        write_bytes(checkout / "results/baseline" / file.name, file.read_bytes())
    for folder, name in product(("appendix", "authors"), ("comparison_summary", "references")):
        if (file := tables / folder / f"{name}.csv").exists():
            write_bytes(checkout / "results/baseline" / f"{folder}_{name}.csv", file.read_bytes())
    for figure in (run / "figures").glob("*.png"):
        write_bytes(checkout / "figures/baseline" / figure.name, figure.read_bytes())


if __name__ == "__main__":
    try:
        refresh(Path(), WORKFLOW)
    except GistError as error:
        sys.exit(f"error: {error}")
    update_docs()
