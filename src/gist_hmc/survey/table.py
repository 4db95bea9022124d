"""The survey's rows. Efficiency is NUTS's mean squared error over a sampler's."""

import json
import math
import re
import statistics
from collections.abc import Collection, Iterable, Mapping
from itertools import groupby

import numpy as np

from gist_hmc.comparison.entries import NUTS
from gist_hmc.support.arrays import Vector
from gist_hmc.support.tables import Row, averages, mean_and_se, select
from gist_hmc.survey.accuracy import HARDLY_MOVED
from gist_hmc.survey.outcomes import MEASURED, NO_TRUTH
from gist_hmc.survey.suites import HARD, LISTED, suite_of

EFFICIENCIES = {
    "efficiency": "mse",
    "efficiency_sq": "mse_sq",
    "efficiency_centred": "mse_centred",
    "efficiency_tail": "mse_tail",
}
# Each column of gradients to accuracy, and the error of a chain that it follows from.
GRADIENTS = {
    "gradients_mean": "mse",
    "gradients_centred": "error_centred",
    "gradients_tail": "mse_tail",
    "gradients_worst": "error_worst",
}
EFFECTIVE_DRAWS = 100  # The accuracy that is paid for is that of so many independent draws.
VARIANT = ("sampler", "metric", "step_factor", "options")
_FALSE_ALARM = 1e-4  # This is about the chance that a correct sampler's cell is flagged.
_EASY_DIVERGENCES = 0.001  # On an easy posterior, at most this share of NUTS's transitions diverge.
_LEAST_ERROR = 1e-30  # Mirrored draws can get a mean exactly right, and ratios must stay finite.
_MEANS = ("msjd", "no_return", "reject", "divergent", "leapfrog_per_transition", "reverse_share")
_FACTS = ("bias_z", "bias_sd", "step_size", "budget_gradients", "learning_gradients")
_CORRELATIONS = (
    "autocorrelation",
    "autocorrelation_centred",
    "move_correlation",
    "move_correlation_centred",
    "no_return_weight",
)
_LABELS = ("model", *VARIANT, "data_set", "data_source", "suite", "shipped", "own_step", "quoted")
COLUMNS = (
    *("model", *VARIANT[:3], "outcome", "cause"),
    *(name + end for name in (*EFFICIENCIES, *_MEANS) for end in ("", "_se")),
    *(*_CORRELATIONS, *_FACTS, "chains", "draws", "truth", "data_set", "data_source"),
    *(name + end for name in (*GRADIENTS, *EFFICIENCIES.values()) for end in ("", "_se")),
    *("lower_bound", "biased", "bias_in", "seconds_per_gradient", "dimension"),
    *("suite", "shipped", "own_step", "quoted", "options"),
)
_SERIES = re.compile(r"(nes)\d+|(Rate)_\d_data|(three_men)\d|(ecdc)\d+")


def data_set(posterior: str) -> str:
    """posteriordb names a posterior DATA-MODEL. A series, such as a poll's years, is one set."""
    name = posterior.partition("-")[0]
    return series[series.lastindex or 0] if (series := _SERIES.fullmatch(name)) else name


def _error_of_mean(values: Vector, warmups: int) -> float:
    """Chains that share a warm-up are not quite independent, so the error between warm-ups is used
    where it is the larger.
    """
    between = mean_and_se(values[k::warmups].mean() for k in range(min(warmups, len(values))))[1]
    return float(np.nanmax([mean_and_se(values)[1], between]))


def relative_efficiency(ours: Vector, nuts: Vector, warmups: int = 1) -> tuple[float, float]:
    """From each chain's error: the ratio and its standard error. Chain k of both has one start."""
    pairs = min(len(ours), len(nuts))
    ours, nuts = ours[:pairs], nuts[:pairs]
    ratio = float(nuts.mean() / ours.mean())
    return ratio, ratio * _error_of_mean(nuts / nuts.mean() - ours / ours.mean(), warmups)


def ratio_of(above: Row, below: Row, column: str) -> tuple[float, float]:
    """Of a column in two rows whose chains are not paired, with its standard error."""
    ratio = above[column] / below[column]
    return ratio, ratio * math.hypot(*(row[f"{column}_se"] / row[column] for row in (above, below)))


def _correlations(sums: Vector) -> Row:
    """At lag one, of θ and of (θ − mean)²: over all transitions, and over the accepted moves."""
    products, squares, rejected, no_return = sums.T
    with np.errstate(all="ignore"):
        moves = (products - rejected) / (squares - rejected)
        values = [*(products / squares), *moves, no_return[1] / squares[1]]
    return dict(zip(_CORRELATIONS, map(float, values), strict=True))


def _errors(cell: Row, error: str) -> Vector:
    """Each chain's. That of a chain from a file is scaled from its own cost to the budget."""
    budget = cell["budget_gradients"]
    errors = [one[error] * one.get("gradients", budget) / budget for one in cell["chains"]]
    return np.fmax(errors, _LEAST_ERROR)


def _accuracy(cell: Row) -> Row:
    """The mean errors, and the gradients to accuracy."""
    row, cost = {}, EFFECTIVE_DRAWS * cell["budget_gradients"]
    columns = [(error, error, 1) for error in EFFICIENCIES.values()]
    for column, error, unit in columns + [(*pair, cost) for pair in GRADIENTS.items()]:
        if error in cell["chains"][0]:
            values = unit * _errors(cell, error)
            row[column], row[f"{column}_se"] = (
                values.mean(),
                _error_of_mean(values, cell["warmups"]),
            )
    return row


def bias_verdict(clearest: Row) -> Row:
    """From a cell's clearest bias. The limit allows for the number of estimands that were tried."""
    from scipy.special import stdtrit

    chance = _FALSE_ALARM / (2 * clearest["comparisons"])
    biased = bool(clearest["z"] > -stdtrit(clearest["degrees_of_freedom"], chance))
    where = "{of}, by {sd:.2g} sd ({z:.1f} standard errors)".format_map(clearest)
    return {"biased": biased, "bias_in": where if biased else ""}


def beside(option: str, columns: Collection[str]) -> str:
    """The name of an option's column, in a table that has these already."""
    return f"option_{option}" if option in columns else option


def option_columns(options: Mapping[str, object]) -> Row:
    """A column for each option that was tried, and `options` with all of them in words."""
    texts = {key: x if isinstance(x, str) else json.dumps(x) for key, x in options.items()}
    words = ", ".join(f"{key}={text}" for key, text in texts.items())
    return {"options": words} | {beside(key, COLUMNS): text for key, text in texts.items()}


def _own_row(cell: Row) -> Row:
    """What a cell gives without its yardstick."""
    flags = {name: cell.get(name, False) for name in ("shipped", "own_step", "quoted")}
    row = {name: cell.get(name, math.nan) for name in COLUMNS} | flags
    row |= option_columns(cell.get("options", {}))
    if cell["outcome"] != MEASURED:
        return row
    chains = cell["chains"]
    row |= averages(chains, _MEANS) | {"chains": len(chains)} | _accuracy(cell)
    row["draws"] = statistics.fmean(chain["draws"] for chain in chains)
    row |= _correlations(np.sum([chain["lag_one"] for chain in chains], 0))
    if "clearest_bias" in cell:
        row["lower_bound"] = bool(np.mean([one["error_worst"] for one in chains]) > HARDLY_MOVED)
        row |= bias_verdict(cell["clearest_bias"])
    return row


def survey_row(cell: Row, nuts: Row | None) -> Row:
    """From the record of a cell. Its yardstick is another such record, or a quoted row."""
    row = _own_row(cell)
    if cell["outcome"] != MEASURED or nuts is None:
        return row
    if nuts["outcome"] != MEASURED:
        return row | {"outcome": nuts["outcome"], "cause": f"for Stan's NUTS, {nuts['cause']}"}
    errors = {column: error for column, error in EFFICIENCIES.items() if error in cell["chains"][0]}
    # A quoted row has no chains to pair with, and chains from files may have had other starts.
    if nuts.get("quoted") or "gradients" in cell["chains"][0]:
        theirs = nuts if nuts.get("quoted") else _accuracy(nuts)
        for column, error in errors.items():
            row[column], row[f"{column}_se"] = ratio_of(theirs, row, error)
        return row
    for column, error in errors.items():
        pair = _errors(cell, error), _errors(nuts, error)
        row[column], row[f"{column}_se"] = relative_efficiency(*pair, cell["warmups"])
    return row | {"chains": min(row["chains"], len(nuts["chains"]))}


def _contradiction(rows: list[Row]) -> str | None:
    """What Stan's NUTS says against one model's truth, if it is to be believed."""
    nuts = select(rows, sampler=NUTS, outcome=MEASURED)
    if not nuts or nuts[0]["truth"] == "exact" or suite_of(nuts[0]["model"]) == HARD:
        return None
    adapted = min(nuts, key=lambda row: abs(math.log(row["step_factor"])))
    if adapted["biased"] is True and adapted["divergent"] <= _EASY_DIVERGENCES:
        return f"Stan's NUTS runs well there, and contradicts the truth in {adapted['bias_in']}"
    return None


def _model_rows(cells: list[Row], quoted: list[Row]) -> list[Row]:
    quoted = quoted if cells[0].get("shipped") else []
    nuts = {_place(one): one for one in select([*quoted, *cells], sampler=NUTS)}
    rows = [survey_row(cell, nuts.get(_place(cell))) for cell in cells] + quoted
    if cause := _contradiction(rows):
        blank = {name: math.nan for name in COLUMNS if name not in _LABELS}
        return [row | blank | {"outcome": NO_TRUTH, "cause": cause} for row in rows]
    return rows


def _place(row: Row) -> tuple[str, float]:
    return row["metric"], row["step_factor"]


def survey_rows(
    cells: Iterable[Row], suites: Mapping[str, str], quoted: Mapping[str, list[Row]]
) -> list[Row]:
    """The whole table. `suites` has each model's suite, and `quoted` the baseline's rows for it.

    Those are left out where this run could not use the shipped truth.
    """
    return [
        row | {"suite": suites.get(model, LISTED)}
        for model, own in groupby(cells, lambda cell: cell["model"])
        for row in _model_rows(list(own), quoted.get(model, []))
    ]
