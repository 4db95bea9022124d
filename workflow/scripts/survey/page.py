"""The standings as one self-contained page, with their method and provenance."""

from collections import Counter
from pathlib import Path

from gist_hmc.paper.article.blocks import blocks
from gist_hmc.paper.article.page import figure_block, html, table_block
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json, read_text, write_text
from gist_hmc.support.tables import distinct, read_table, select
from gist_hmc.survey import presentation
from gist_hmc.survey.outcomes import MEASURED
from gist_hmc.survey.standings import standings

with job(snakemake):
    files = snakemake.input
    rows, record, png = read_table(files.table), read_json(files.provenance), Path(files.figure)
    found = standings(rows)
    lines = [line for line, _ in found]
    tables = {
        "ratios": presentation.ratios(lines),
        "records": presentation.records(lines),
        "by_dimension": presentation.by_dimension(lines),
        "posteriors": presentation.posteriors(found),
    }
    shown = {f"{name}_table": table_block(*table.flat()) for name, table in tables.items()}
    shown[png.stem] = figure_block(png, "Figure 1", read_text(files.caption).strip())
    gaps = Counter(row["outcome"] for row in rows if row["outcome"] != MEASURED)
    text = blocks(
        read_text(files.text),
        shown,
        run=record,
        quoted=bool(select(lines, quoted=True)),
        gaps=[f"{count} {outcome}" for outcome, count in gaps.items()],
        simulated=distinct(select(rows, data_source="simulated"), "model"),
        edited=distinct(select(rows, data_source="edited"), "model"),
    )
    write_text(snakemake.output.page, html(files.layout, "Standings", text, [png], record))
