"""What the names in `extra_samplers` and `survey.samplers` stand for."""

import ast
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from gist_hmc.comparison.entries import (
    NUTS,
    BuiltInEntry,
    OwnEntry,
    SamplerEntry,
    StansEntry,
)
from gist_hmc.pipeline.option_lists import single_valued
from gist_hmc.posteriors.database import did_you_mean
from gist_hmc.samplers.catalog import SAMPLERS, recipe, variants
from gist_hmc.support.errors import GistError
from gist_hmc.support.tables import Row
from gist_hmc.support.users_files import name_of

# In every table `nuts` is Stan's, so the built-in sampler of that name goes by another.
OUR_NUTS = "gist_nuts"
PATH_FRACTION = r"gist_[\d.]+(?:e-\d+)?"
# The jobs of a sampler whose options list values to try go by labels such as mine--rate-2, which
# takes the value at index 2 of the list `rate`.
_PICK = "--"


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


def _own(label: str, given: Row, tried: Row) -> OwnEntry:
    is_function, compiled = "function" in given, given.get("compiled", False)
    if is_function == ("class" in given):
        raise GistError(f"sampler {label}: with a file, give either its class or its function")
    if is_function and compiled:
        raise GistError(f"sampler {label}: only a class can be compiled, and this is a function")
    attribute = given["function" if is_function else "class"]
    options = given.get("options", {}) | tried
    return OwnEntry(label, given["file"], attribute, is_function, options, compiled, tried=tried)


def _check_draws_entry(given: Row) -> None:
    name, pattern = given["name"], given["draws"]
    if others := sorted(given.keys() - {"name", "draws"}):
        raise GistError(f"sampler {name}: its draws are already made, so it takes no {others[0]}")
    if unknown := set(re.findall(r"\{(\w*)\}", pattern)) - {"model", "metric", "factor"}:
        raise GistError(
            f"sampler {name}: {pattern}: only {{model}}, {{metric}} and {{factor}} can be filled "
            f"in, and not {{{min(unknown)}}}"
        )


def _syntax_of(file: Path) -> ast.Module:
    try:
        return ast.parse(file.read_bytes())
    except OSError as error:
        raise GistError(f"{file}: cannot be read: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None)
        cause = f"line {line}: {error.args[0]}" if line else f"{error.args[0]}. Save it as UTF-8"
        raise GistError(f"{file}: is not valid Python: {cause}") from None


class SamplerSettings:
    """Only `check`, `trials` and `located` look at a user's files."""

    def __init__(self, settings: dict[str, Any], locate: Callable[[str], Path]):
        self._locate, self._settings = locate, settings
        self.surveyed = [label_of(given) for given in settings["survey"]["samplers"]]
        entries = [*settings["extra_samplers"], *settings["survey"]["samplers"]]
        self._given = [given for given in entries if not isinstance(given, str)]
        self._by_label = {label_of(given): given for given in self._given}
        # Draws in files were made for the survey's cells, and are no box of Figure 6.
        extra = map(label_of, settings["extra_samplers"])
        self.extra = [label for label in extra if not self.draws_pattern(label)]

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
            if given.keys() & {"file", "draws"} and is_taken:
                raise GistError(
                    f"extra_samplers: the name {given['name']} is taken; choose another"
                )
            if "draws" in given:
                _check_draws_entry(given)
        for label in [*self.extra, *self.surveyed]:
            if self.is_own(label):
                _syntax_of(Path(self.located(label).path))
            for trial in () if self.draws_pattern(label) else self.trials(label):
                self.entry(trial)
        for label in self.surveyed:
            for key in (key for key, found in self._is_tried(label).items() if found is None):
                print(
                    f"warning: sampler {label} is given the list {key} whole. To try each value, "
                    f"annotate {key} as an int, float, str or bool; otherwise as a list.",
                    file=sys.stderr,
                )

    def draws_pattern(self, label: str) -> str | None:
        return self._by_label.get(label, {}).get("draws")

    def _is_tried(self, name: str) -> dict[str, bool | None]:
        """For each option that is given a list: whether to try its values, if that shows."""
        given = self._by_label.get(name, {})
        keys = [key for key, x in given.get("options", {}).items() if isinstance(x, list)]
        if not (keys and "file" in given):
            return dict.fromkeys(keys, True)
        syntax = _syntax_of(self._locate(given["file"]))
        single = single_valued(syntax, _own(name, given, {}).attribute)
        return {key: single.get(key) for key in keys}

    def _lists(self, name: str) -> dict[str, list[Any]]:
        """The options of a sampler that are lists of values to try."""
        options = self._by_label.get(name, {}).get("options", {})
        lists = {key: options[key] for key, is_tried in self._is_tried(name).items() if is_tried}
        for key, values in lists.items():
            if not values or len(set(map(repr, values))) < len(values):
                raise GistError(f"sampler {name}: {key} lists no value to try, or lists one twice")
        return lists

    def trials(self, name: str) -> list[str]:
        """A label for each combination of a sampler's values to try, or else its name alone."""
        picks = (
            [f"{_PICK}{key}-{index}" for index in range(len(values))]
            for key, values in self._lists(name).items()
        )
        return [name + "".join(combination) for combination in product(*picks)]

    def _picked(self, label: str) -> tuple[str, Row]:
        """The name behind a label, and the values that it picks."""
        for name, given in self._by_label.items():
            picks = re.fullmatch(rf"{re.escape(name)}((?:{_PICK}\w+-\d+)+)", label)
            if picks and label not in self._by_label:
                with suppress(LookupError, TypeError):  # Then the label is refused as unknown.
                    pairs = re.findall(r"(\w+)-(\d+)", picks[1])
                    return name, {key: given["options"][key][int(index)] for key, index in pairs}
        return label, {}

    def _first_values(self, name: str) -> Row:
        """Outside the survey, a sampler takes the first value of each list."""
        return {key: values[0] for key, values in self._lists(name).items()}

    def is_own(self, label: str) -> bool:
        return "file" in self._by_label.get(self._picked(label)[0], {})

    def entry(self, label: str) -> SamplerEntry:
        if label == NUTS:
            return StansEntry()
        name, tried = self._picked(label)
        given = self._by_label.get(name, {})
        if self.is_own(name):
            return _own(name, given, tried)
        if (found := _built_in(name)) is None:
            known = [*SAMPLERS, *dict(variants()), *self._by_label]
            raise GistError(
                f"{label}: is not a built-in sampler, nor one of extra_samplers with a file."
                f"{did_you_mean(label, known)}"
            )
        if not (options := given.get("options", {}) | (tried or self._first_values(name))):
            return found
        checked = recipe(found.sampler, found.options | options).given
        return replace(found, options=checked, tried=tried)

    def located(self, label: str) -> OwnEntry:
        """A user's sampler with the place of its file, for the job that checks it."""
        entry = self.entry(label)
        assert isinstance(entry, OwnEntry)
        path = name_of(self._locate(entry.file), Path.cwd())
        tried = entry.tried or self._first_values(entry.name)
        return replace(entry, path=path, options=entry.options | tried, tried=tried)

    def on_the_funnel(self, name: str) -> OwnEntry | None:
        """A user's sampler, or None for one that `sample` knows by this name."""
        if self.is_own(name):
            return _own(name, self._by_label[name], {})
        if name not in SAMPLERS:
            known = [*SAMPLERS, *filter(self.is_own, self._by_label)]
            raise GistError(
                f"funnel.samplers: {name} is not a sampler of `sample`, nor one of extra_samplers "
                f"with a file.{did_you_mean(name, known)}"
            )
        return None
