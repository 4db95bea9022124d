"""What the names in `extra_samplers` and `survey.samplers` stand for."""

import ast
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from gist_hmc.comparison.entries import NUTS, BuiltInEntry, OwnEntry, SamplerEntry, StansEntry
from gist_hmc.posteriors.database import did_you_mean
from gist_hmc.samplers.catalog import SAMPLERS, recipe, variants
from gist_hmc.support.digests import python_digest, text_digest
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_text
from gist_hmc.support.tables import Row

# In every table `nuts` is Stan's, so the built-in sampler of that name goes by another.
OUR_NUTS = "gist_nuts"
PATH_FRACTION = r"gist_[\d.]+(?:e-\d+)?"


def label_of(given: str | Row) -> str:
    name = given if isinstance(given, str) else given["name"]
    if (psi := _path_fraction(name)) is not None:
        return f"gist_{psi}"
    return OUR_NUTS if name == NUTS else name


def _path_fraction(label: str) -> float | None:
    try:
        return float(label.removeprefix("gist_")) if re.fullmatch(PATH_FRACTION, label) else None
    except ValueError:
        return None


def _built_in(label: str) -> BuiltInEntry | None:
    if (psi := _path_fraction(label)) is not None and psi <= 1:
        return BuiltInEntry(label, "gist", {"path_fraction": psi})
    if label == OUR_NUTS or label in SAMPLERS:
        return BuiltInEntry(label, NUTS if label == OUR_NUTS else label)
    how = dict(variants()).get(label)
    return BuiltInEntry(label, how.name, how.given) if how else None


def _sources(path: Path) -> dict[str, str]:
    """The file, then what it imports from its own folder, by their paths from there."""
    found, waiting = dict[str, str](), [path]
    while waiting:
        if (name := str((file := waiting.pop(0)).relative_to(path.parent))) in found:
            continue
        found[name] = read_text(file)
        try:
            nodes = list(ast.walk(ast.parse(found[name])))
        except (SyntaxError, ValueError) as error:
            cause = f"line {error.lineno}: {error.msg}" if isinstance(error, SyntaxError) else error
            raise GistError(f"{file}: is not valid Python: {cause}") from None
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [
            one.name for node in nodes if isinstance(node, ast.Import) for one in node.names
        ]
        for top in {module.partition(".")[0] for module in filter(None, modules)}:
            waiting += path.parent.glob(f"{top}.py")
            if (path.parent / top / "__init__.py").is_file() and top != "gist_hmc":
                waiting += sorted((path.parent / top).rglob("*.py"))
    return {name: found[name] for name in [path.name, *sorted(found.keys() - {path.name})]}


class SamplerSettings:
    """Only `check` and the methods named for sources look at a user's files."""

    def __init__(self, settings: dict[str, Any], locate: Callable[[str], Path]):
        self._locate, self._settings = locate, settings
        self.extra = [label_of(given) for given in settings["extra_samplers"]]
        self.surveyed = [label_of(given) for given in settings["survey"]["samplers"]]
        entries = [*settings["extra_samplers"], *settings["survey"]["samplers"]]
        self._given = [given for given in entries if not isinstance(given, str)]
        self._by_label = {label_of(given): given for given in self._given}

    def check(self) -> None:
        boxes = [f"gist_{psi}" for psi in self._settings["comparison"]["path_fractions"]]
        for setting, labels in (
            ("extra_samplers", boxes + self.extra),
            ("survey.samplers", self.surveyed),
        ):
            if repeated := [label for label in labels if labels.count(label) > 1]:
                raise GistError(f"{setting}: {repeated[0]} is listed twice")
        for given in self._given:
            if given != self._by_label[label := label_of(given)]:
                raise GistError(f"extra_samplers: {label} is defined in two ways")
            is_taken = _built_in(label) or re.fullmatch(f"(authors_)?{PATH_FRACTION}", label)
            if "file" in given and is_taken:
                raise GistError(
                    f"extra_samplers: the name {given['name']} is taken; choose another"
                )
        for label in [*self.extra, *self.surveyed]:
            self.source(label) if self.is_own(label) else self.entry(label)

    def is_own(self, label: str) -> bool:
        return "file" in self._by_label.get(label, {})

    def entry(self, label: str) -> SamplerEntry:
        if label == NUTS:
            return StansEntry()
        given = self._by_label.get(label, {})
        options = given.get("options", {})
        if self.is_own(label):
            return OwnEntry(label, given["class"], options, given.get("compiled", False))
        if (found := _built_in(label)) is None:
            known = [*SAMPLERS, *dict(variants()), *self._by_label]
            raise GistError(
                f"{label}: is not a built-in sampler, nor one of extra_samplers with a file and a "
                f"class.{did_you_mean(label, known)}"
            )
        if not options:
            return found
        return replace(found, options=recipe(found.sampler, found.options | options).given)

    def source(self, label: str) -> Row:
        """The text of a user's sampler, comments and all, and one digest of what runs."""
        sources = _sources(self._locate(file := self._by_label[label]["file"]))
        code = [self._by_label[label]["class"], *map(python_digest, sources.values())]
        return {"digest": text_digest(repr(code))[:24], "file": file, "sources": sources}

    def source_digests(self, label: str) -> list[tuple[str, str]]:
        return [(name, python_digest(text)) for name, text in self.source(label)["sources"].items()]
