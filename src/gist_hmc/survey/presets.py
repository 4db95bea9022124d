"""The targets `efficiency`, `heldout` and `samplers`: the survey's cells in their own columns."""

import math

from gist_hmc.comparison.entries import NUTS
from gist_hmc.comparison.metrics import summarize
from gist_hmc.support.errors import GistError
from gist_hmc.support.tables import Row
from gist_hmc.survey.outcomes import MEASURED
from gist_hmc.survey.table import EFFICIENCIES, survey_row

_STANS_WARMUP = 1000  # transitions, which every sampler here needs for its step size and metric
_KEPT = (
    *("model", "sampler"),
    *(name + end for name in list(EFFICIENCIES)[:3] for end in ("", "_se")),
    *("bias_z", "bias_sd", "budget_gradients", "draws", "warmup_gradients", "learning_gradients"),
    *("step_size", "chains", "data_source"),
)


def _require_measured(cell: Row) -> None:
    """These tables have no column for an outcome."""
    if cell["outcome"] != MEASURED:
        raise GistError(f"{cell['model']}, {cell['sampler']}: {cell['outcome']}: {cell['cause']}")


def efficiency_row(cell: Row, nuts: Row) -> Row:
    _require_measured(cell)
    row = survey_row(cell, nuts)
    row["warmup_gradients"] = round(_STANS_WARMUP * cell["nuts_leapfrog_per_transition"])
    row["learning_gradients"] = round(row["learning_gradients"])
    return {name: row[name] for name in _KEPT}


def samplers_row(cell: Row, nuts: Row) -> Row:
    """In this table `nuts` is the built-in sampler, and `stan_nuts` is Stan's."""
    _require_measured(cell)
    labels = {key: cell[key] for key in ("model", "step_size", "data_source")}
    labels["sampler"] = {NUTS: "stan_nuts", "gist_nuts": NUTS}.get(cell["sampler"], cell["sampler"])
    labels["implementation"] = "stan" if cell["sampler"] == NUTS else "gist-hmc"
    chains = [
        chain
        | labels
        | {"chain": k, "rmse": math.sqrt(chain["mse"]), "rmse_sq": math.sqrt(chain["mse_sq"])}
        for k, chain in enumerate(cell["chains"])
    ]
    return summarize(chains)[0]
