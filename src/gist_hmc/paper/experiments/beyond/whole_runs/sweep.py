"""The job that runs `auto` once on a program as it is written, and says how that went."""

import warnings
from pathlib import Path
from typing import Any

from gist_hmc.paper.experiments.beyond.whole_runs.contestants import rehearse
from gist_hmc.paper.experiments.beyond.whole_runs.limit import OUT_OF_TIME, run_limited
from gist_hmc.paper.experiments.beyond.whole_runs.quality import bias, convergence
from gist_hmc.paper.experiments.shared.inputs import Subject
from gist_hmc.paper.experiments.shared.reference import published_draws
from gist_hmc.paper.tables import Row, write_table
from gist_hmc.sampling.fit import stored_of
from gist_hmc.sampling.sample import sample
from gist_hmc.support.files import read_json
from gist_hmc.support.seeds import stan_seed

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


def job(*, model: Path, table: Path, seconds: float, seed: int) -> None:
    subject, files = Subject.read(model), read_json(model)["files"]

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
        row |= bias(draws, published_draws(subject))
    write_table(
        table, [row | {"outcome": outcome(row), "data_source": subject.labels["data_source"]}]
    )
