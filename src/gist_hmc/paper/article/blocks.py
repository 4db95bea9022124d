"""From the article's text to blocks of plain data, which a layout shows and never interprets.

The text is Markdown inside a Jinja template. A paragraph that begins with `:::` shows things side
by side, and a quotation is a warning.
"""

import re
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

Block = dict[str, Any]


def _literal(value: Any) -> str:
    """Whatever is filled in stays text."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(str(value).split()))


def _spans(node: SyntaxTreeNode, style: str = "text") -> list[Block]:
    if node.type in ("text", "softbreak", "code_inline"):
        text = " " if node.type == "softbreak" else node.content
        return [{"style": "code" if node.type == "code_inline" else style, "text": text}]
    inner = node.type if node.type in ("strong", "em") else style
    return [span for child in node.children for span in _spans(child, inner)]


def _block(node: SyntaxTreeNode, shown: dict[str, Block]) -> Block:
    if node.type == "heading":
        return {"kind": "heading", "level": int(node.tag[1]), "spans": _spans(node)}
    if node.type.endswith("_list"):
        return {"kind": node.type, "entries": [_spans(item) for item in node.children]}
    if node.type == "blockquote":
        return {"kind": "warning", "spans": _spans(node)}
    if not (source := node.children[0].content).startswith(":::"):
        return {"kind": "paragraph", "spans": _spans(node)}
    names, _, caption = source.removeprefix(":::").partition("\n")
    parts = [shown[name] for name in names.split()]
    if caption:  # a table's stands in the text, under its name
        (inline,) = SyntaxTreeNode(MarkdownIt("js-default").parseInline(caption)).children
        parts[0] = parts[0] | {"caption": _spans(inline)}
    return {"kind": "shown", "parts": parts}


def blocks(template: str, shown: dict[str, Block], **names: Any) -> list[Block]:
    """`shown` has the figures and tables by name, and `names` are for the template."""
    environment = jinja2.Environment(finalize=_literal, undefined=jinja2.StrictUndefined)
    text = environment.from_string(template).render(**names)
    tree = SyntaxTreeNode(MarkdownIt("js-default").parse(text))  # this preset passes no HTML on
    return [_block(node, shown) for node in tree.children]
