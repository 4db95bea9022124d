"""The article, as one self-contained page and as a PDF, and its numbers as LaTeX macros."""

import json
import tempfile
from pathlib import Path
from typing import Any

import jinja2
import typst

from gist_hmc.paper import latex
from gist_hmc.paper.article.blocks import Block, blocks
from gist_hmc.paper.article.page import figure_block, html, table_block
from gist_hmc.paper.article.results import Results
from gist_hmc.paper.verdicts.judge import CLAIM, SLIP
from gist_hmc.paper.verdicts.rules import NOT_CHECKED, SLIGHTLY
from gist_hmc.paper.verdicts.tally import measurement, shortfalls
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json, read_text, write_bytes, write_text
from gist_hmc.support.tables import Row, distinct, read_table, select
from gist_hmc.survey.findings import survey_numbers
from gist_hmc.survey.presentation import ratios
from gist_hmc.survey.standings import standings

_TABLES = (
    "claims",
    "exact_flow",
    "summary",
    "references",
    "path_fraction_authors",
    "archived",
)
_LETTERED = {"dimension": "Figure A", "standings": "Figure B, from the baseline"}


def filled_caption(path: Path, settings: dict[str, Any]) -> str:
    """A caption is a template, which Snakemake's own report fills in from the same names."""
    template = jinja2.Template(read_text(path), undefined=jinja2.StrictUndefined)
    return " ".join(template.render(snakemake={"config": settings}).split())


def _figure(png: Path, caption: str) -> Block:
    label = _LETTERED.get(png.stem) or f"Figure {png.stem.removeprefix('figure')[0]}"
    return figure_block(png, label, caption)


def _claim(row: Row, rows: list[Row], protocol: str) -> Block:
    """With the checks of our own that bear on it."""
    has_both = row["verdict_authors"] and protocol == "paper" and row["kind"] != SLIP
    return {key: row[key] for key in ("claim", "section", "paper", "verdict")} | {
        "is_slip": row["kind"] == SLIP,
        "ours": measurement(row) or "none",
        "note": row["note"] if isinstance(row["note"], str) else "",
        "rule": row["rule"] if isinstance(row["rule"], str) else "it can be run",
        "authors": [measurement(row, "_authors") or "none", row["verdict_authors"]]
        if has_both
        else [],
        "parts": [_claim(part, rows, protocol) for part in select(rows, parent=row["id"])],
    }


def _pdf(layout: Path, article: list[Block], figures: list[Path]) -> bytes:
    """With Typst's own fonts alone, so that it is the same on every machine."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "article.typ").write_text(read_text(layout), "utf-8")
        (folder / "article.json").write_text(json.dumps(article))
        for figure in figures:
            (folder / figure.name).write_bytes(figure.read_bytes())
        return typst.compile(str(folder / "article.typ"), ignore_system_fonts=True)


with job(snakemake):
    files, record = snakemake.input, read_json(snakemake.input.provenance)
    survey = read_table(files.survey)
    results = Results(
        **{name: read_table(files[name]) for name in _TABLES},
        survey_numbers=survey_numbers(survey, SLIGHTLY),
        survey_table=ratios([line for line, _ in standings(survey)]).flat(),
        provenance=record,
    )
    claims, settings, numbers = results.claims, record["settings"], results.numbers()
    pngs = [Path(path) for path in files.figures if path.endswith(".png")]

    tables = results.tables()
    shown = {f"{key}_table": table_block(*cells) for key, cells in tables.items()}
    for png, caption in zip(pngs, files.captions, strict=True):
        shown[png.stem] = _figure(png, filled_caption(caption, settings))
    for about in distinct(claims, "about"):
        own = [
            _claim(row, claims, settings["protocol"])
            for row in select(claims, about=about, stated=True)
        ]
        shown[f"claims_on_{about.lower().replace(' ', '_')}"] = {"kind": "claims", "claims": own}

    unchecked = select(claims, kind=CLAIM, verdict=NOT_CHECKED)
    article = blocks(
        read_text(files.text),
        shown,
        n=numbers,
        run=record,
        verdict={row["id"]: row["verdict"] for row in claims if row["verdict"] != NOT_CHECKED},
        shortfalls=shortfalls(claims),
        unchecked=distinct(unchecked, "note"),
        simulated=distinct(select(record["models"], data_source="simulated"), "model"),
        edited=distinct(select(record["models"], data_source="edited"), "model"),
        has_archive=bool(tables["archive"][1]),
    )
    page = html(files.page_layout, "A replication of GIST", article, pngs, record)
    write_text(snakemake.output.page, page)
    vectors = [png.with_suffix(".pdf") for png in pngs]
    write_bytes(snakemake.output.article, _pdf(files.pdf_layout, article, vectors))
    write_text(snakemake.output.numbers, latex.macros(numbers))
