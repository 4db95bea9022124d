"""A row for each cell, with its efficiency relative to Stan's NUTS, and their averages."""

import logging
from collections import Counter

from gist_hmc.comparison.entries import NUTS
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.support.tables import Row, distinct, select, write_table
from gist_hmc.survey.outcomes import MEASURED
from gist_hmc.survey.presets import efficiency_row, samplers_row
from gist_hmc.survey.quoted import rows_by_model
from gist_hmc.survey.suites import LISTED
from gist_hmc.survey.summary import summary_rows
from gist_hmc.survey.table import survey_rows

_PRESETS = {"efficiency": efficiency_row, "samplers": samplers_row}


def warn_of_gaps(rows: list[Row], table: str) -> None:
    warn, rows = logging.getLogger("gist_hmc").warning, select(rows, quoted=False)
    if others := Counter(row["outcome"] for row in rows if row["outcome"] != MEASURED):
        counts = ", ".join(f"{count} {outcome}" for outcome, count in others.items())
        said = "of %d cells, some were not measured, and %s gives their causes: %s"
        warn(said, len(rows), table, counts)
    if biased := distinct(select(rows, biased=True), "sampler"):
        warn("some cells of %s are biased, and %s says in what", ", ".join(biased), table)
    strays = [
        row for row in select(rows, outcome=MEASURED, shipped=False) if row["suite"] != LISTED
    ]
    if strays:
        said = "the standings leave out %s, as the program or the data are not the suite's"
        warn(said, ", ".join(distinct(strays, "model")))


with job(snakemake):
    params, cells = snakemake.params, map(read_json, snakemake.input.cells)
    if params.columns == "survey":
        quoted = {
            model: [
                row
                for row in rows_by_model(snakemake.input.baseline)[model]
                if row["sampler"] in samplers
            ]
            for model, samplers in getattr(params, "quoted", {}).items()
        }
        rows = survey_rows(cells, getattr(params, "suites", {}), quoted)
        warn_of_gaps(rows, snakemake.output.table)
    else:
        rows = []
        for cell in cells:
            if cell["sampler"] == NUTS:  # it comes before the cells that it is the yardstick of
                nuts = cell
            rows.append(_PRESETS[params.columns](cell, nuts))
    write_table(snakemake.output.table, rows)
    if summary := snakemake.output.get("summary"):
        write_table(summary, summary_rows(rows))
