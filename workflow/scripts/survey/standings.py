"""The standings, as a table and as LaTeX."""

import logging

from gist_hmc.paper import latex
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import write_text
from gist_hmc.support.tables import distinct, read_table, select, write_table
from gist_hmc.survey.presentation import footnotes, ratios
from gist_hmc.survey.standings import standings

with job(snakemake):
    lines = [line for line, _ in standings(read_table(snakemake.input.table))]
    write_table(snakemake.output.table, lines)
    header, groups = ratios(lines)
    notes: dict[str, list[list[str]]] = {note: [] for note in footnotes(lines)}
    write_text(snakemake.output.latex, latex.grouped_table(header, groups | notes))
    measured = [line for line in select(lines, step_at_edge=True) if line["posteriors"]]
    if at_edge := distinct(select(measured, quoted=False), "sampler"):
        logging.getLogger("gist_hmc").warning(
            "the best step of %s is at an end of survey.step_factors; a wider grid may do better",
            ", ".join(at_edge),
        )
