"""Giving a sampler its options as they were typed.

No schema says what type an option has, and Snakemake's reading loses some of what was typed: it
passes all that is nested in `--config` as text, and YAML takes 1e-3 for text too. So text that
spells a number becomes one, unless it was in quotes.
"""

import contextlib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from gist_hmc.pipeline.settings_files import as_yaml

# A sampler's name, the keys and indices that lead to one of its options, and that option's text.
OptionPlace = tuple[str, ...]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?\.inf|\.nan", re.IGNORECASE)
_WORDS = {"true": True, "false": False, "null": None}


class _Quoted(str):
    pass


class _KeepingQuotes(yaml.SafeLoader):
    def construct_scalar(self, node: Any) -> Any:
        text = super().construct_scalar(node)
        return _Quoted(text) if node.style else text


def _entries(settings: Any) -> Iterator[dict[str, Any]]:
    """The samplers that have options, in settings that need not be valid."""
    if not isinstance(settings, Mapping):
        return
    survey = settings.get("survey")
    surveyed = survey.get("samplers") if isinstance(survey, Mapping) else None
    for listed in (settings.get("extra_samplers"), surveyed):
        for entry in listed if isinstance(listed, list) else ():
            if isinstance(entry, dict) and "options" in entry and "name" in entry:
                yield entry


def _quoted_in(value: Any, place: OptionPlace) -> Iterator[OptionPlace]:
    if isinstance(value, _Quoted):
        yield (*place, str(value))
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _quoted_in(item, (*place, str(key)))


def quoted_options(files: Iterable[Path], arguments: Iterable[str]) -> set[OptionPlace]:
    """Those in quotes, in the settings files or in the arguments of `--config`."""
    texts = [("", as_yaml(file)) for file in files]
    texts += [argument.partition("=")[::2] for argument in arguments]
    found = set[OptionPlace]()
    for key, text in texts:
        with contextlib.suppress(yaml.YAMLError):  # Snakemake has read what can be read.
            document = yaml.load(text, _KeepingQuotes)
            for entry in _entries({key: document} if key else document):
                found.update(_quoted_in(entry["options"], (str(entry["name"]),)))
    return found


def _as_typed(value: Any, place: OptionPlace, quoted: Collection[OptionPlace]) -> Any:
    if isinstance(value, dict):
        return {key: _as_typed(item, (*place, str(key)), quoted) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_typed(item, (*place, str(k)), quoted) for k, item in enumerate(value)]
    if not isinstance(value, str) or (*place, value) in quoted:
        return value
    if _NUMBER.fullmatch(value):
        return int(value) if value.lstrip("+-").isdigit() else float(value)
    if _NOT_FINITE.fullmatch(value):
        return float(value.replace(".", ""))
    return _WORDS.get(value.lower(), value)


def read_options(settings: dict[str, Any], quoted: Collection[OptionPlace]) -> None:
    """In place. Quotes count only for a user's sampler, as a built-in one checks its own types."""
    for entry in _entries(settings):
        kept = quoted if "file" in entry else ()
        entry["options"] = _as_typed(entry["options"], (entry["name"],), kept)
