"""The cells of the survey and of its presets, and the scale at which each is run."""

import math
import re
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from gist_hmc.comparison.entries import NUTS
from gist_hmc.paper.baseline import BASELINE
from gist_hmc.pipeline.sampler_settings import label_of
from gist_hmc.pipeline.study import MODEL_NAME, Study
from gist_hmc.posteriors import database
from gist_hmc.samplers.catalog import definition, variants
from gist_hmc.support.errors import GistError
from gist_hmc.support.tables import Row, distinct
from gist_hmc.survey.quoted import comparable_rows
from gist_hmc.survey.shipped import ADAPTATION
from gist_hmc.survey.suites import LISTED, SUITES, Suite, suite_of

ON_THE_PAPERS_REFERENCE = ("efficiency", "samplers")  # they take Figure 6's step, truth and starts
BASELINE_SURVEY = BASELINE / "survey.csv"
_BEYOND_THE_PAPER = ["gist_0.5", "empirical", "auto"]
# Every survey has the yardstick, and the strongest simple rival.
_ALWAYS = (NUTS, "empirical")
# These are the default limits on a cell's CPU seconds. The first lets a sampler in plain Python
# finish `core`. The second keeps a survey of all of posteriordb to some hours.
_SECONDS_IN_A_SUITE, _SECONDS = 600, 60


def _usable(names: list[str]) -> list[str]:
    """A name becomes part of a job's paths, which a stray file such as "x copy.json" cannot."""
    strays = [name for name in names if not re.fullmatch(MODEL_NAME, name)]
    if strays:
        left_out = ", ".join(f"{name}.json" for name in strays)
        print(f"warning: posteriordb's {left_out} cannot name a model", file=sys.stderr)
    return [name for name in names if name not in strays]


class SurveyGrid:
    def __init__(self, study: Study):
        self._study, self._settings = study, study.settings
        self._survey = study.settings["survey"]
        given = self._survey["models"]
        self._given = [given] if isinstance(given, str) else given
        # A user's model may have had such a name before there were suites.
        self._suites = [name for name in SUITES if name in self._given and not study.is_users(name)]

    @cached_property
    def models(self) -> list[str]:
        if self._survey["models"] == "all":
            root = self._study.database
            return (
                _usable(database.posterior_names(root)) if root else database.pinned()["posteriors"]
            )
        names: list[str] = []
        for one in self._given:
            if not isinstance(one, str):
                names.append(one["name"])
            else:
                names += SUITES[one].chains if one in self._suites else [one]
        self._study.check_models("survey.models", names)
        return names

    def _suite_name(self, model: str) -> str:
        """A posterior runs as one of its suite only where the settings name that suite."""
        name = suite_of(model)
        return name if name and name in self._suites else LISTED

    def _suite(self, model: str) -> Suite | None:
        return SUITES.get(self._suite_name(model))

    def suite_names(self) -> dict[str, str]:
        return {model: self._suite_name(model) for model in self.models}

    def _own_or_older(self, section: str, *keys: str) -> Row:
        """Settings of `survey`. Where one is null, that of this section stands in."""
        return {key: self._survey[key] or self._settings[section][key] for key in keys}

    def adaptation(self, preset: str) -> Row:
        keys = ("warmup", "target_acceptance")
        if preset == "survey":
            return self._own_or_older("heldout", *keys)
        return {key: self._settings["heldout"][key] for key in keys}

    def truth(self) -> Row:
        """The fields of the `ReferenceSettings` for a truth that is not shipped."""
        settings = self._study.reference() | self._own_or_older("heldout", "warmup")
        return settings | {"starts": max(settings["starts"], self._survey["chains"] or 0)}

    def step_factors(self, model: str) -> list[float]:
        suite = self._suite(model)
        factors = self._survey["step_factors"] or (suite.step_factors if suite else [1])
        return list(map(float, factors))

    def scale(self, preset: str, model: str) -> Row:
        """The fields of a `Scale`, apart from its time limit."""
        scale = dict(self._settings["efficiency"])
        if preset == "survey":
            if suite := self._suite(model):
                scale["chains"] = min(scale["chains"], suite.chains[model])
                scale["budget"] *= suite.length
            scale = {key: self._survey[key] or older for key, older in scale.items()}
        scale["transitions"] = scale.pop("budget")
        if preset == "samplers":
            return scale | {
                "chains": self._settings["samplers"]["chains"],
                "transitions": self._settings["comparison"]["draws"],
                "warmups": 1,
                "equal_gradients": False,
            }
        return scale

    def seconds(self, model: str) -> float:
        """The safety stop of a model's cells, from which those of its other jobs follow."""
        return self._survey["seconds"] or (_SECONDS_IN_A_SUITE if self._suite(model) else _SECONDS)

    def _quoted_rows(self, model: str) -> list[Row]:
        """The baseline's rows that may stand beside this run's, but for samplers that it names."""
        survey = self._survey
        adaptations = [self.adaptation("survey") | {"metric": one} for one in survey["metrics"]]
        is_alike = adaptations == [ADAPTATION] and not (survey["warmups"] or survey["learning"])
        if not (survey["quote_baseline"] and self._suite(model) and is_alike):
            return []
        rows = comparable_rows(BASELINE_SURVEY, model, self.scale("survey", model)["transitions"])
        return [row for row in rows if row["sampler"] not in self._study.samplers.surveyed]

    def quoted_samplers(self) -> dict[str, list[str]]:
        quoted = {model: distinct(self._quoted_rows(model), "sampler") for model in self.models}
        return {model: samplers for model, samplers in quoted.items() if samplers}

    def has_own_step(self, sampler: str) -> bool:
        """Whether its draws are in files that are not told apart by their step factor."""
        pattern = self._study.samplers.draws_pattern(sampler)
        return pattern is not None and "{factor}" not in pattern

    def _has_cell(self, sampler: str, model: str, metric: str, factor: float) -> bool:
        """Files that name no step or metric are scored once, beside NUTS at its adapted step."""
        if not (pattern := self._study.samplers.draws_pattern(sampler)):
            return True
        if "{model}" not in pattern and len(self.models) > 1:
            raise GistError(f"sampler {sampler}: {pattern}: needs {{model}}, to tell models apart")
        nearest = min(self.step_factors(model), key=lambda one: abs(math.log(one)))
        has_metric = "{metric}" in pattern or metric == self._survey["metrics"][0]
        return has_metric and (factor == nearest or not self.has_own_step(sampler))

    def _surveyed_cells(self) -> Iterator[Sequence[Any]]:
        samplers = self._study.samplers
        named = [trial for name in samplers.surveyed for trial in samplers.trials(name)]
        unnamed = [name for name in _ALWAYS if name not in samplers.surveyed]
        for model in self.models:
            columns = ("metric", "step_factor", "sampler")
            quoted = {tuple(row[key] for key in columns) for row in self._quoted_rows(model)}
            labels = [unnamed[0], *named, *unnamed[1:]]
            for cell in product(self._survey["metrics"], self.step_factors(model), labels):
                if cell not in quoted and self._has_cell(cell[2], model, *cell[:2]):
                    yield model, *cell

    def _preset_cells(self, preset: str) -> Iterator[Sequence[Any]]:
        models, metric, samplers = self._study.models, "unit", _BEYOND_THE_PAPER
        if preset == "heldout":
            models, metric = self._settings["heldout"]["models"], "diag"
        elif preset == "samplers":
            samplers = [label_of(name) for name, how in variants() if definition(how.name).compared]
        return product(models, [metric], [1.0], [NUTS, *samplers])

    def cells(self, preset: str) -> list[Row]:
        """Each group begins with its yardstick, Stan's NUTS, unless that is quoted."""
        grid = self._surveyed_cells() if preset == "survey" else self._preset_cells(preset)
        names = ("preset", "model", "metric", "factor", "sampler")
        return [dict(zip(names, (preset, *cell), strict=True)) for cell in grid]
