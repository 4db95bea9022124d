"""A row for each cell, with its efficiency relative to Stan's NUTS, and their averages."""

import logging
from collections import Counter

from gist_hmc.comparison.entries import NUTS
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.support.tables import write_table
from gist_hmc.survey.outcomes import MEASURED
from gist_hmc.survey.presets import efficiency_row, samplers_row
from gist_hmc.survey.table import summary_rows, survey_row

_ROWS = {"survey": survey_row, "efficiency": efficiency_row, "samplers": samplers_row}

with job(snakemake):
    rows = []
    for cell in map(read_json, snakemake.input.cells):
        if cell["sampler"] == NUTS:  # it comes before the cells that it is the yardstick of
            nuts = cell
        rows.append(_ROWS[snakemake.params.columns](cell, nuts))
    write_table(snakemake.output.table, rows)
    if summary := snakemake.output.get("summary"):
        write_table(summary, summary_rows(rows))
    if others := Counter(
        row["outcome"] for row in rows if row.get("outcome", MEASURED) != MEASURED
    ):
        logging.getLogger("gist_hmc").warning(
            "of %d cells, some were not measured, and %s gives their causes: %s",
            len(rows),
            snakemake.output.table,
            ", ".join(f"{count} {outcome}" for outcome, count in others.items()),
        )
