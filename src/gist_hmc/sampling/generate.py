"""Generated quantities without sampling: of a program with no parameters, and on a fit's draws."""

import logging
import math
import os
import secrets
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from gist_hmc.sampling.fit import Files, Fit, fit_of, stored_of
from gist_hmc.sampling.models import (
    FAILED_QUANTITIES,
    AnyModel,
    StanSource,
    describe_failures,
    kept_columns,
    stan_source,
)
from gist_hmc.sampling.plan import Plan
from gist_hmc.sampling.stored import STATISTICS, StoredFit
from gist_hmc.stan.model import BuiltModel
from gist_hmc.stan.names import variable_of
from gist_hmc.support import arguments
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError, SamplingWarning
from gist_hmc.support.progress import BlockPacer, announced, shown
from gist_hmc.support.resources import require_memory
from gist_hmc.support.seeds import stan_seed

_NUMBERS_A_BLOCK = 2**18


def generate(
    program: str | os.PathLike[str] | StanSource,
    data: Any = None,
    *,
    fit: Fit | Files,
    seed: int | None = None,
    variables: str | Iterable[str] | None = None,
    engine: str = "auto",
    progress: bool = True,
) -> Fit:
    """Run a Stan program's generated quantities on each draw of a fit, as for predictions.

    The program's parameters are taken from the fit by name, and its `model` block plays no part.
    docs/predict.md has the details.

    Args:
        program: a Stan program's path, or a `Model`.
        data: the program's data, in any form that `sample` takes. It may be new.
        fit: a fit, or any files that `load` takes.
        seed: makes the generated quantities reproducible. Random by default.
        variables: the names of those to keep; by default all.
        engine: as for `sample`.
        progress: whether to print a random seed and progress to stderr.

    Returns:
        A fit with the same chains and draws, of the program's parameters, transformed parameters
        and generated quantities.

    Raises:
        GistError: if the fit lacks a parameter, or has it in another shape or outside its bounds.

    Example:
        ```python
        new = gist_hmc.generate("predict.stan", {"M": 2, "x_new": [0.5, 3]}, fit=fit, seed=1)
        new["y_new"].mean(axis=(0, 1))
        ```
    """
    with shown(progress):
        source, earlier = stan_source(program, engine, "program"), stored_of(fit, "fit")
        if seed is None:
            seed = secrets.randbits(31)
            logging.getLogger("gist_hmc").info("Random seed: %d.", seed)
        seed = arguments.whole("seed", seed, 0)
        # Random transformed data are drawn as they were for the fit.
        data_seed = stan_seed(seed if earlier.seed is None else earlier.seed, "transformed data")
        model = source._open(data, data_seed, density=False)
        wanted = None if variables is None else arguments.names("variables", variables)
        generated, failures = _on_draws(model, earlier, seed, kept_columns(model, wanted))
    for failure in failures:
        warnings.warn(failure, SamplingWarning, stacklevel=2)
    return fit_of(generated, progress)


def simulate(model: AnyModel, plan: Plan, began: float) -> StoredFit:
    """What `sample` gives for a program without parameters: independent draws."""
    chains, rows = plan.settings.chains, -(-plan.goal["draws"] // plan.settings.thin)
    columns = kept_columns(model, plan.settings.variables)
    seed = stan_seed(plan.seed, "simulation")  # so that `generate` with that seed draws others

    def nowhere(chain: int, block: slice) -> Vector:
        return np.empty((block.stop - block.start, 0))

    deadline = began + (plan.max_seconds or math.inf)
    values, failures = _outputs(model, (chains, rows), nowhere, seed, columns, deadline)
    if (done := values.shape[1]) < rows:
        limit = f"max_seconds, {plan.max_seconds:g},"
        failures, rows = [f"sampling reached {limit} after {done} of {rows} draws", *failures], done
    names = [model.output_names[k] for k in columns]
    return StoredFit(
        names=names,
        values=values,
        stats={name: np.zeros((chains, rows), each.dtype) for name, each in STATISTICS.items()},
        step_size=np.zeros(chains),
        inverse_mass=[None] * chains,
        warmup_gradients=np.zeros(chains, np.int64),
        sampler="fixed_param",  # Stan's name for this
        seed=plan.seed,
        parameters=0,
        warnings=tuple(failures),
        integers=_integers(model, names),
        data=model.data,
    )


def _on_draws(
    model: BuiltModel, fit: StoredFit, seed: int, columns: Any
) -> tuple[StoredFit, list[str]]:
    sources = _matched(model, fit)

    def positions(chain: int, block: slice) -> Vector:
        rows = enumerate(fit.values[chain, block][:, sources], block.start)
        return np.array([_position(model, row, chain, draw) for draw, row in rows])

    values, failures = _outputs(model, fit.values.shape[:2], positions, seed, columns)
    parameters = columns[columns < len(model.names)]
    # The trip through unconstrained space has rounded them.
    values[:, :, : len(parameters)] = fit.values[:, :, sources[parameters]]
    names, record = [model.output_names[k] for k in columns], fit.record
    if record:
        record = record.copy()
        record["model"] = Path(model.name).name
        record["parameters_dropped"] |= len(parameters) < fit.parameters
    generated = replace(
        fit,
        names=names,
        values=values,
        parameters=len(parameters),
        notes=(*fit.notes, f"{Path(model.name).name} generated its quantities with seed {seed}."),
        warnings=(*(text for text in fit.warnings if FAILED_QUANTITIES not in text), *failures),
        integers=_integers(model, names),
        record=record,
        states=(),
        data=model.data,
        labels=_labels_of(fit, {variable_of(name) for name in names[: len(parameters)]}),
    )
    return generated, failures


def _matched(model: BuiltModel, fit: StoredFit) -> Any:
    """For each of the program's parameters, its column in the fit."""
    if missing := [name for name in model.columns if name not in fit.layout]:
        raise GistError(
            f"fit: lacks {', '.join(missing)}, which {model.name} declares in its parameters; "
            f"it has {', '.join(fit.layout)}"
        )
    sources = np.empty(len(model.names), np.intp)
    for name, cells in model.columns.items():
        if (found := fit.layout[name]).shape != cells.shape:
            has = f"has shape {list(found.shape)}" if found.ndim else "is one number"
            declared = list(cells.shape) if cells.ndim else "one number"
            raise GistError(f"fit: {name} {has}, but {model.name} declares {declared}")
        sources[cells] = found
    return sources


def _position(model: BuiltModel, values: Vector, chain: int, draw: int) -> Vector:
    where = f"fit: draw {draw + 1} of chain {chain + 1}"
    if np.isnan(values).any():
        raise GistError(f"{where} has NaN for {model.names[np.isnan(values).argmax()]}")
    try:
        return model.unconstrain(values) if values.size else values
    except GistError as error:
        cause = str(error).partition("not a valid starting point: ")[2] or error
        raise GistError(f"{where} breaks a constraint of {model.name}: {cause}") from None


def _outputs(
    model: AnyModel,
    shape: tuple[int, ...],
    positions: Callable[[int, slice], Vector],
    seed: int,
    columns: Any,
    deadline: float = math.inf,
) -> tuple[Vector, list[str]]:
    """The columns at each (chain, draw), up to the deadline, and a warning if some failed."""
    (chains, draws), failures = shape, Counter[str]()
    what = f"{chains} chains of {draws:,} draws of {len(columns):,} values"
    require_memory(8 * chains * draws * len(columns), what)
    values = np.empty((chains, draws, len(columns)))
    most, pacer, done = max(1, _NUMBERS_A_BLOCK // len(model.output_names)), BlockPacer(), 0
    generators: list[Any] = [model.new_rng(stan_seed(seed, "generate", k)) for k in range(chains)]
    with announced("computing generated quantities"):
        while done < draws and not (done and monotonic() > deadline):
            with pacer.block(min(most, draws - done)) as size:
                block, done = slice(done, done + size), done + size
                for k in range(chains):
                    outputs, failed = model.outputs(positions(k, block), generators[k])
                    values[k, block] = outputs[:, columns]
                    failures.update(failed)
    return values[:, :done], describe_failures(failures)


def _integers(model: AnyModel, names: list[str]) -> tuple[str, ...]:
    return tuple(sorted(model.integer_variables & set(map(variable_of, names))))


def _labels_of(fit: StoredFit, parameters: set[str]) -> dict[str, Any]:
    """Those of the parameters alone: with new data, other variables may have other sizes."""
    dims = {k: names for k, names in (fit.labels.get("dims") or {}).items() if k in parameters}
    used = {dim for names in dims.values() for dim in names}
    coords = {k: values for k, values in (fit.labels.get("coords") or {}).items() if k in used}
    return {"dims": dims, "coords": coords} if dims else {}
