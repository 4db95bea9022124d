"""The cells of the survey and of its presets, and the scale at which each is run."""

import re
import sys
from itertools import product
from typing import Any

from gist_hmc.comparison.entries import NUTS
from gist_hmc.pipeline.sampler_settings import label_of
from gist_hmc.pipeline.study import MODEL_NAME, Study
from gist_hmc.posteriors import database
from gist_hmc.samplers.catalog import definition, variants

ON_THE_PAPERS_REFERENCE = ("efficiency", "samplers")  # they take Figure 6's step, truth and starts
_BEYOND_THE_PAPER = ["gist_0.5", "empirical", "auto"]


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

    def _surveyed_models(self) -> list[str]:
        if (given := self._settings["survey"]["models"]) == "all":
            root = self._study.database
            return (
                _usable(database.posterior_names(root)) if root else database.pinned()["posteriors"]
            )
        names = [one if isinstance(one, str) else one["name"] for one in given]
        self._study.check_models("survey.models", names)
        return names

    def _axes(self, preset: str) -> list[list[Any]]:
        """Its models, metrics, step factors and samplers."""
        study, survey = self._study, self._settings["survey"]
        if preset == "efficiency":
            return [study.models, ["unit"], [1], _BEYOND_THE_PAPER]
        if preset == "heldout":
            return [self._settings["heldout"]["models"], ["diag"], [1], _BEYOND_THE_PAPER]
        if preset == "samplers":
            compared = [label_of(name) for name, how in variants() if definition(how.name).compared]
            return [study.models, ["unit"], [1], compared]
        models, samplers = self._surveyed_models(), study.samplers.surveyed
        return [models, survey["metrics"], survey["step_factors"], samplers]

    def cells(self, preset: str) -> list[dict[str, Any]]:
        """Each group begins with its yardstick, Stan's NUTS."""
        models, metrics, factors, samplers = self._axes(preset)
        grid = product([preset], models, metrics, map(float, factors), [NUTS, *samplers])
        names = ("preset", "model", "metric", "factor", "sampler")
        return [dict(zip(names, cell, strict=True)) for cell in grid]

    def scale(self, preset: str) -> dict[str, Any]:
        """The fields of a `Scale`, apart from its time limit."""
        scale = dict(self._settings["efficiency"])
        scale["transitions"] = scale.pop("budget")
        if preset == "samplers":
            chains, draws = (
                self._settings["samplers"]["chains"],
                self._settings["comparison"]["draws"],
            )
            return scale | {
                "chains": chains,
                "transitions": draws,
                "warmups": 1,
                "equal_gradients": False,
            }
        return scale

    def seconds(self, preset: str) -> float | None:
        """The time limit of a cell. The other presets have none."""
        return self._settings["survey"]["seconds"] if preset == "survey" else None
