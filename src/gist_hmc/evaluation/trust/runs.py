"""Runs of `auto` and Stan on one family, and how each went."""

import math
import re
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from gist_hmc.evaluation.contestants import CHAINS, OURS, STAN, rehearse
from gist_hmc.evaluation.trust.families import FAMILIES, HELD_OUT, generate, outcome
from gist_hmc.evaluation.trust.posterior import Generated
from gist_hmc.sampling.diagnostics import diagnose
from gist_hmc.sampling.problems import MAX_RHAT, MIN_ESS_PER_CHAIN
from gist_hmc.sampling.sample import sample
from gist_hmc.stan.data import read_data
from gist_hmc.stan.interpreter.engine import stans_own
from gist_hmc.stan.names import bracketed, layout
from gist_hmc.stan.program import Program
from gist_hmc.support.arrays import Vector
from gist_hmc.support.limit import run_limited
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stan_seed
from gist_hmc.support.tables import Row

# Ours has failed if it takes this many times Stan's time, and more than a person would notice.
_TIMES_STANS, _NOTICEABLE_SECONDS, _STANS_SECONDS = 10, 2.0, 120.0


def _tail(posterior: Generated, names: list[str], values: Vector) -> float:
    if posterior.in_tail is None:
        return math.nan
    rows = values.reshape(-1, len(names))
    draws = {name: rows[:, columns] for name, columns in layout(names).items()}
    return float(np.mean(posterior.in_tail(draws)))


def run_ours(posterior: Generated, seed: int) -> tuple[float, str]:
    """The share of the draws that lie in the tail, and the first warning."""
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        (path := Path(folder, "model.stan")).write_text(posterior.code)
        fit = sample(
            path, posterior.data, sampler=OURS, seed=seed, engine="stanli", cores=1, progress=False
        )
    return _tail(posterior, fit.names, fit.values), str(caught[0].message) if caught else ""


def run_stans(posterior: Generated, seed: int) -> tuple[float, str]:
    program = Program("model.stan", posterior.code)
    model = stans_own(program, read_data(posterior.data).for_program(program))
    fit = model.sample(chains=CHAINS, seed=seed, parallel_chains=1, refresh=0)
    kept = [k for k, name in enumerate(fit.names) if not name.endswith("__")]
    values = fit.draws()[:, :, kept]
    found = diagnose(values, "r_hat", "ess_bulk", "ess_tail")
    checks = {
        "divergences": fit["divergent__"].any(),
        "R-hat": not found["r_hat"].max() <= MAX_RHAT,
        "ESS": not min(found["ess_bulk"].min(), found["ess_tail"].min())
        >= MIN_ESS_PER_CHAIN * CHAINS,
    }
    warning = ", ".join(name for name, fails in checks.items() if fails)
    return _tail(posterior, [bracketed(fit.names[k]) for k in kept], values), warning


def _row(run: Callable[[], tuple[float, str]], exact: float, seconds: float) -> Row:
    result, taken, failure = run_limited(lambda: run, seconds)
    tail, warning = result or (math.nan, "")
    row = {"outcome": outcome(tail, exact, warning, failure), "tail": tail, "exact": exact}
    message = re.sub(r"\S*/model\.stan", "model.stan", failure or warning)  # a temporary file
    return row | {"cpu_seconds": taken, "message": message[:80]}


def trust_runs(family: str, seeds: int, seed: int) -> list[Row]:
    rehearse()
    group, rows = "heldout" if FAMILIES[family] in HELD_OUT else "tuned", []
    for number in tracked(range(1, seeds + 1), "posteriors"):
        posterior, exact = generate(family, seed, number)
        its_seed = stan_seed(seed, "trust run", family, number)
        stans = _row(partial(run_stans, posterior, its_seed), exact, _STANS_SECONDS)
        limit = max(_NOTICEABLE_SECONDS, _TIMES_STANS * stans["cpu_seconds"])
        ours = _row(partial(run_ours, posterior, its_seed), exact, limit)
        labels = {"group": group, "family": family, "run": number}
        rows += [labels | {"sampler": STAN} | stans, labels | {"sampler": OURS} | ours]
    return rows
