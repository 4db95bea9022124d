"""From blocks to one self-contained page, and the blocks that show a figure or a table."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from gist_hmc.paper.article.blocks import Block
from gist_hmc.support.files import read_text


def figure_block(png: Path, label: str, caption: str) -> Block:
    spans = [{"style": "strong", "text": f"{label}. "}, {"style": "text", "text": caption}]
    alt = f"{label}: {caption.partition('. ')[0]}"
    return {"kind": "figure", "name": png.stem, "caption": spans, "alt": alt}


def table_block(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Block:
    return {"kind": "table", "header": header, "rows": rows}


def html(layout: Path, title: str, text: list[Block], pngs: list[Path], run: Any) -> str:
    """`run` is the provenance, whose `models` the page lists with their checksums."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    images = {png.stem: base64.b64encode(png.read_bytes()).decode() for png in pngs}
    page = environment.from_string(read_text(layout))
    return page.render(title=title, article=text, images=images, run=run)
