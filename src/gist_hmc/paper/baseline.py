"""The committed results, and which of their rows a run's settings ask for."""

import functools
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from gist_hmc.support.files import read_json
from gist_hmc.support.locations import WORKFLOW
from gist_hmc.support.tables import read_table, select

BASELINE = WORKFLOW / "results" / "baseline"


class Checked(NamedTuple):
    keys: tuple[str, ...]  # the columns that say which numbers are the same quantity
    folder: str = "results/tables"  # where the workflow puts the table that is compared


CHECKED = {
    "exact_flow": Checked(("sampler", "dimension")),
    "dimension": Checked(("sampler", "dimension")),
    "learning_curve": Checked(("sampler", "iteration", "dimension", "step_size")),
    "path_fraction": Checked(("step_size", "path_fraction", "dimension", "draws")),
    "path_fraction_authors": Checked(("step_size", "path_fraction", "dimension", "draws")),
    "step_size": Checked(("setting", "dimension", "warmup")),
    "comparison_summary": Checked(("model", "sampler", "draws"), "results/check"),
    "references": Checked(("model", "warmup")),
    "claims": Checked(("id",), "results/check"),
}


@functools.cache
def baseline_settings() -> dict[str, Any]:
    return read_json(BASELINE / "provenance.json")["settings"]


def baseline_step(model: str) -> float | None:
    rows = select(read_table(BASELINE / "references.csv"), model=model)
    return rows[0]["step_size"] if rows else None


Settings = Mapping[str, Any]

# The settings that can put the claims about each table or figure out of a run's reach.
_BEHIND = {
    "Table 1": ("exact_flow",),
    "Dimension": ("dimension",),
    "Figure 4": ("learning_curve",),
    "Figure 5": ("path_fraction", "step_size"),
    "Figure 6": ("models", "reference", "comparison"),
    "Binomial steps": ("models", "reference", "comparison"),
}


def changed_for(subject: str, settings: Settings, baseline: Settings) -> bool:
    """Whether the claims about a table or figure were run with other than the baseline's."""
    return any(settings[name] != baseline[name] for name in _BEHIND[subject])


def requested(settings: Settings) -> dict[str, dict[str, Collection[Any]]]:
    """For each table, the values that the settings ask for in the columns that describe a row."""

    def fixed(section: str, *names: str) -> dict[str, Collection[Any]]:
        return {name: [settings[section][name]] for name in names}

    figure5, figure6 = settings["path_fraction"], settings["comparison"]
    curves = fixed("path_fraction", "dimension", "draws", "chains") | {
        "step_size": figure5["step_sizes"],
        "path_fraction": figure5["path_fractions"],
    }
    # A learning curve is sure to pass through the powers of ten only if it ends on one.
    last, decades = settings["learning_curve"]["draws"], [10**k for k in range(10)]
    iterations = [n for n in decades if n <= last and last in decades]
    steps = ["adapted", *(f"fixed_{step}" for step in figure5["step_sizes"])]
    samplers = ["nuts", *(f"gist_{psi}" for psi in figure6["path_fractions"])]
    models = {"model": settings["models"]}
    return {
        "exact_flow": fixed("exact_flow", "dimension", "draws"),
        "dimension": fixed("dimension", "draws")
        | {"dimension": settings["dimension"]["dimensions"]},
        "learning_curve": fixed("learning_curve", "dimension", "step_size")
        | {"iteration": iterations},
        "path_fraction": curves,
        "path_fraction_authors": curves,
        "step_size": fixed("step_size", "warmup", "chains")
        | fixed("path_fraction", "dimension")
        | {"setting": steps},
        "comparison_summary": fixed("comparison", "draws", "chains")
        | models
        | {"sampler": samplers},
        "references": fixed("reference", "warmup") | models,
    }
