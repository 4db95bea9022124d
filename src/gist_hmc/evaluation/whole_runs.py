"""Whole runs, from the first gradient to the last: against the peers, and on every posterior."""

import math
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from gist_hmc.evaluation.contestants import (
    CONTESTANTS,
    OURS,
    WholeRun,
    installed_version,
    rehearse,
)
from gist_hmc.evaluation.quality import bias, convergence
from gist_hmc.posteriors.subject import Subject
from gist_hmc.sampling.fit import stored_of
from gist_hmc.sampling.sample import sample
from gist_hmc.stan.data import read_data
from gist_hmc.stan.interpreter.engine import CountingLibrary
from gist_hmc.stan.program import Program
from gist_hmc.support.limit import OUT_OF_TIME, run_limited
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stan_seed
from gist_hmc.support.tables import Row

# Run first, untimed, so that no sampler is charged for loading its own code.
_REHEARSAL = Program("rehearsal", "parameters { real x; } model { x ~ std_normal(); }")


def whole_runs(subject: Subject, sampler: str, seeds: int, seconds: float, seed: int) -> list[Row]:
    """Ours runs with each of the seeds, and the peers with the first."""
    program = subject.posterior.program.without("generated quantities")
    data, reference = subject.posterior.data.for_program(program), subject.published_draws()
    version, load = installed_version(sampler), CONTESTANTS[sampler][0]
    if sampler == OURS:
        rehearse()

    def prepare(number: int) -> Callable[[], WholeRun]:
        load(library, _REHEARSAL, read_data(None))(1)
        run = load(library, program, data)
        library.count.value = 0
        return partial(run, stan_seed(seed, "whole run", subject.name, number))

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        library = CountingLibrary(Path(folder))
        for number in tracked(range(1, 1 + (seeds if sampler == OURS else 1)), "runs"):
            run, taken, failure = run_limited(partial(prepare, number), seconds)
            row: Row = {"model": subject.name, "sampler": sampler, "run": number}
            row |= {"gradients": library.count.value, "cpu_seconds": taken, "failure": failure}
            row |= {"ess": 1.0, "r_hat": float("nan"), "converged": False, "warnings": 0}
            if run:
                row |= {
                    "gradients": run.gradients or row["gradients"],
                    "warnings": len(run.warnings),
                }
                row |= convergence(run.draws) | bias(run.draws, reference)
            labels = {"version": version, "data_source": subject.labels["data_source"]}
            rows.append(row | labels)
    return rows


OUTCOMES = CONVERGED, WARNED, FAILED, TOO_SLOW, SILENT = (
    "converged",
    "warned",
    "failed with its cause",
    OUT_OF_TIME,
    "wrong in silence",
)


def outcome(row: Row) -> str:
    if row["failure"]:
        named = row["failure"].startswith("GistError")
        return TOO_SLOW if row["failure"] == OUT_OF_TIME else FAILED if named else "crashed"
    if row["converged"] and not row.get("biased"):
        return CONVERGED
    return WARNED if row["warnings"] else SILENT


def sweep_row(subject: Subject, seconds: float, seed: int) -> Row:
    files = subject.source["files"]

    def run() -> tuple[Any, list[str], int]:
        with warnings.catch_warnings(action="ignore"):
            fit = sample(
                files["program"],
                files["data"],
                sampler="auto",
                seed=stan_seed(seed, "sweep", subject.name),
                engine="stanli",
                cores=1,
                progress=False,
            )
        gradients = fit.warmup_gradients.sum() + fit["n_leapfrog__"].sum()
        parameters = fit.values[:, :, : stored_of(fit).parameters]
        return parameters, fit.problems(), int(gradients)

    rehearse()
    result, taken, failure = run_limited(lambda: run, seconds)
    row: Row = {"model": subject.name, "cpu_seconds": taken, "failure": failure}
    if result:
        draws, problems, gradients = result
        row |= {"gradients": gradients, "warnings": len(problems)} | convergence(draws)
        row |= bias(draws, subject.published_draws())
    return row | {"outcome": outcome(row), "data_source": subject.labels["data_source"]}


COSTS = {"per_gradient": "gradients", "per_second": "cpu_seconds"}


def failed(row: Row) -> bool:
    return isinstance(row["failure"], str) and row["failure"] != ""


def with_ratios(runs: list[Row]) -> list[Row]:
    """For one posterior. A failed run counts as one effective draw for all that it spent."""
    peers = [row for row in runs if row["sampler"] != OURS and not failed(row)]
    ratios: list[Row] = [{} for _ in runs]
    for name, cost in COSTS.items():
        best = max((row["ess"] / row[cost] for row in peers), default=math.nan)
        for row, ratio in zip(runs, ratios, strict=True):
            ratio[name] = row["ess"] / row[cost] / best if row[cost] else math.nan
    return [row | ratio for row, ratio in zip(runs, ratios, strict=True)]
