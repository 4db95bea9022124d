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
from gist_hmc.support.errors import GistError
from gist_hmc.support.tables import Row
from gist_hmc.support.users_files import name_of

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


def _own(label: str, given: Row) -> OwnEntry:
    is_function, compiled = "function" in given, given.get("compiled", False)
    if is_function == ("class" in given):
        raise GistError(f"sampler {label}: with a file, give either its class or its function")
    if is_function and compiled:
        raise GistError(f"sampler {label}: only a class can be compiled, and this is a function")
    attribute = given["function" if is_function else "class"]
    return OwnEntry(
        label, given["file"], attribute, is_function, given.get("options", {}), compiled
    )


def _require_python(file: Path) -> None:
    try:
        ast.parse(file.read_bytes())
    except OSError as error:
        raise GistError(f"{file}: cannot be read: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None)
        cause = f"line {line}: {error.args[0]}" if line else f"{error.args[0]}. Save it as UTF-8"
        raise GistError(f"{file}: is not valid Python: {cause}") from None


class SamplerSettings:
    """Only `check` and `located` look at a user's files."""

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
            if isinstance(self.entry(label), OwnEntry):
                _require_python(Path(self.located(label).path))

    def is_own(self, label: str) -> bool:
        return "file" in self._by_label.get(label, {})

    def entry(self, label: str) -> SamplerEntry:
        if label == NUTS:
            return StansEntry()
        given = self._by_label.get(label, {})
        options = given.get("options", {})
        if self.is_own(label):
            return _own(label, given)
        if (found := _built_in(label)) is None:
            known = [*SAMPLERS, *dict(variants()), *self._by_label]
            raise GistError(
                f"{label}: is not a built-in sampler, nor one of extra_samplers with a file."
                f"{did_you_mean(label, known)}"
            )
        if not options:
            return found
        return replace(found, options=recipe(found.sampler, found.options | options).given)

    def located(self, label: str) -> OwnEntry:
        """A user's sampler with the place of its file, for the job that checks it."""
        entry = self.entry(label)
        assert isinstance(entry, OwnEntry)
        return replace(entry, path=name_of(self._locate(entry.file), Path.cwd()))

    def on_the_funnel(self, name: str) -> OwnEntry | None:
        """A user's sampler, or None for one that `sample` knows by this name."""
        if self.is_own(name):
            return _own(name, self._by_label[name])
        if name not in SAMPLERS:
            known = [*SAMPLERS, *filter(self.is_own, self._by_label)]
            raise GistError(
                f"funnel.samplers: {name} is not a sampler of `sample`, nor one of extra_samplers "
                f"with a file.{did_you_mean(name, known)}"
            )
        return None
