"""The table that compares every sampler: means over each model's chains."""

from pathlib import Path

from gist_hmc.experiments.comparison import summarize
from gist_hmc.tables import read_table, write_table


def job(*, chains: list[Path], table: Path) -> None:
    write_table(table, summarize(read_table(*chains)))
