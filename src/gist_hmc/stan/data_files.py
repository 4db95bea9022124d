"""Files of data or starting values: JSON, or the dump format that R writes and CmdStan reads."""

import contextlib
import json
import logging
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gist_hmc.stan.values import DEEPEST, Unreadable, as_array
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_text
from gist_hmc.support.progress import announced
from gist_hmc.support.resources import require_memory

_STRING = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`"""
_ASSIGNMENT = rf"({_STRING}|[^\W\d][\w.]*|\.[\w.]+)\s*(?:<-|=(?!=))"
_INTEGER_MARK = re.compile(r"L(?<=[\d.]L)(?=\s*(?:,|$))")  # as in 12L
_WORDS = {"TRUE": "1", "FALSE": "0"}


def is_rdump(text: str) -> bool:
    return bool(re.match(rf"(?:\s|#[^\n]*+)*+{_ASSIGNMENT}", text))


def read_rdump(text: str) -> Iterator[tuple[str, Any]]:
    """Each name with its value, or with the reason why that cannot be read."""
    if "#" in text:
        text = re.sub(rf"({_STRING})|#[^\n]*", lambda match: match[1] or "", text)
    outline = _outline(text)
    heads = list(re.finditer(_ASSIGNMENT, outline))
    ends = [head.start() for head in heads[1:]] + [len(text)]
    for head, end in zip(heads, ends, strict=True):
        name = text[slice(*head.span(1))].strip("\"'`")
        try:
            yield name, _value(text[head.end() : end].strip().removesuffix(";"), 0)
        except (ValueError, OverflowError) as error:
            line = text.count("\n", 0, head.start()) + 1
            yield name, Unreadable(f"(line {line}) {error}")


def _outline(text: str) -> str:
    """The text with the insides of parentheses and strings blanked, at the same offsets."""
    pieces, depth = [], 0
    for k, piece in enumerate(re.split(rf"({_STRING}|[()])", text)):
        depth -= piece == ")"
        if depth > 0:
            pieces.append(" " * len(piece))
        else:
            pieces.append(f'"{" " * (len(piece) - 2)}"' if k % 2 and len(piece) > 1 else piece)
        depth += piece == "("
    return "".join(pieces)


def _value(text: str, depth: int) -> Any:
    if depth > DEEPEST:
        raise ValueError(f"is nested more than {DEEPEST} deep")
    if not (call := re.fullmatch(r"\s*([\w.]+)\s*\((.*)\)\s*", text, re.DOTALL)):
        return _literal(text.strip())
    function, inside = call.groups()
    if function == "c" and not re.search(r"""[(:="'A-DG-KM-Z]""", inside):  # the usual long list
        return as_array(_INTEGER_MARK.sub("", inside).split(",") if inside.strip() else [])
    arguments = [
        re.fullmatch(rf"\s*(?:{_ASSIGNMENT})?(.*)", inside[slice(*item.span())], re.DOTALL).groups()  # type: ignore[union-attr]
        for item in re.finditer("[^,]+", _outline(inside))
    ]
    if function == "c":
        return np.hstack([_value(argument, depth + 1) for _, argument in arguments])
    if function in ("integer", "double", "numeric", "logical"):
        return np.broadcast_to(0.0, int(_literal(inside.strip() or "0")))
    if function != "structure" or not arguments:
        raise ValueError(f"calls {function:.40}(), which is not part of Stan's dump format")
    cells = np.asarray(_value(arguments[0][1], depth + 1))
    for name, argument in arguments[1:]:
        if name in (".Dim", "dim"):
            shape = [int(size) for size in np.ravel(_value(argument, depth + 1))]
            if cells.size != math.prod(shape):
                raise ValueError(f"has {cells.size} values for the dimensions {shape}")
            return cells.reshape(shape, order="F")
    return cells


def _literal(text: str) -> Any:
    if ends := re.fullmatch(r"([-+]?\d+)L?\s*:\s*([-+]?\d+)L?", text):
        first, last = int(ends[1]), int(ends[2])
        require_memory(8 * abs(last - first), f"the values {first} to {last}")
        return np.arange(first, last + 1) if first <= last else np.arange(first, last - 1, -1)
    if re.fullmatch(r"[-+.\de]+[-+][.\de+-]+i", text):
        return np.asarray(complex(f"{text[:-1]}j"))
    return as_array(_WORDS.get(text, _INTEGER_MARK.sub("", text).strip("\"'")))


_SLOW_TO_PARSE = 50e6  # bytes
_BYTES_A_CHARACTER = 5  # the text, and the Python numbers that it is parsed into


def read_file(path: Path) -> dict[str, Any]:
    with contextlib.suppress(OSError):
        size = path.stat().st_size
        require_memory(_BYTES_A_CHARACTER * size, f"{path}: its {size / 1e6:,.0f} MB", whole=True)
        if size > _SLOW_TO_PARSE:  # the parser lets no other thread speak meanwhile
            logging.getLogger("gist_hmc").info("reading %s (%.0f MB)", path, size / 1e6)
    with announced(f"reading {path}"):
        # Names and numbers are ASCII, so an old code page can only spoil text that is not used.
        text = read_text(path, errors="replace")
        if not text or text.isspace():
            raise GistError(f"{path}: is empty")
        if not text.lstrip().startswith("{") and is_rdump(text):
            return _fields(read_rdump(text))
        try:
            values = _parse_file(path, text)
        except json.JSONDecodeError as error:
            raise GistError(f"{path}: is not JSON or an R dump: {error}") from None
        except RecursionError:
            raise GistError(f"{path}: is nested too deeply; the limit is {DEEPEST}") from None
    if not isinstance(values, dict):
        raise GistError(f'{path}: must hold one JSON object, such as {{"N": 10}}')
    return values


def _parse_file(path: Path, text: str) -> Any:
    try:
        return _parse_json(text)
    except json.JSONDecodeError:
        if "\N{REPLACEMENT CHARACTER}" in text:
            # In East Asian code pages a character's second byte may be that of a backslash.
            with contextlib.suppress(OSError, json.JSONDecodeError):
                return _parse_json(path.read_bytes().decode("gbk", "replace"))
        raise


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_fields, strict=False)
    except json.JSONDecodeError:
        raise
    except ValueError:  # Python converts no integer of thousands of digits; 400 are as far beyond
        return json.loads(
            text, object_pairs_hook=_fields, strict=False, parse_int=lambda long: int(long[:400])
        )


def _fields(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        differs = key in values and not _same(values[key], value)
        values[key] = Unreadable("is given twice, with different values") if differs else value
    return values


def _same(a: Any, b: Any) -> bool:
    arrays = isinstance(a, np.ndarray) or isinstance(b, np.ndarray)
    return a is b or (np.array_equal(a, b) if arrays else a == b)
