"""The baseline's rivals, whose rows stand in the survey without being run again."""

import functools
import math
from collections import defaultdict
from pathlib import Path

from gist_hmc.comparison.reference import Reference
from gist_hmc.support.tables import Row, read_table
from gist_hmc.survey.shipped import shipped_files


@functools.cache
def rows_by_model(table: Path) -> dict[str, list[Row]]:
    """The baseline's survey.csv, with each row marked as quoted."""
    rows = defaultdict(list)
    for row in read_table(table):
        rows[row["model"]].append(row | {"quoted": True})
    return rows


def comparable_rows(table: Path, model: str, transitions: int) -> list[Row]:
    """A model's rows, if they had the shipped step and a budget of so many transitions."""
    rows, shipped = rows_by_model(table).get(model, []), Reference.read(*shipped_files(model))
    if not rows:
        return []
    nuts = rows[0]
    has_step = math.isclose(
        nuts["step_size"], nuts["step_factor"] * shipped.step_size, rel_tol=1e-6
    )
    return rows if has_step and nuts["budget_gradients"] == shipped.budget(transitions) else []
