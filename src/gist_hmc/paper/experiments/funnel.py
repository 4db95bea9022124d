"""Neal's funnel at equal gradients: each sampler's law of the log scale, beside the exact one."""

import math
import warnings
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.posteriors.subject import Subject
from gist_hmc.sampling.fit import Fit
from gist_hmc.sampling.sample import sample
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError, SamplingWarning
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stan_seed
from gist_hmc.support.tables import Row, averages, mean_and_se

EXACT = NormalDist(0, 3)  # the law of v in models/funnel.stan
THRESHOLDS = np.arange(-12, 12.5, 0.5)  # four standard deviations each way
_FIRST_DRAWS = 200  # enough to learn what a draw costs
_SPARE = 1.1  # a little too much is cheaper than going on once more


class FunnelRun(NamedTuple):
    log_scales: Vector  # the draws of v from all chains
    warned: bool


def _spent(fit: Fit) -> Vector:
    """The gradients that all chains together have used after each draw, warm-up included."""
    return fit.warmup_gradients.sum() + fit["n_leapfrog__"].sum(0).cumsum()


def budgeted_run(model: Any, sampler: str, gradients: int, seed: int) -> FunnelRun:
    """A run with the sampler's default settings, kept up to the last draw that is paid for."""
    quietly: dict[str, Any] = {"cores": 1, "progress": False}
    with warnings.catch_warnings(action="ignore", category=SamplingWarning):
        fit = sample(model, sampler=sampler, draws=_FIRST_DRAWS, seed=seed, **quietly)
        while (left := gradients - _spent(fit)[-1]) > 0:
            more = math.ceil(_SPARE * left / fit["n_leapfrog__"].sum(0).mean())
            fit = sample(model, resume=fit, draws=more, **quietly)
    kept = np.count_nonzero(_spent(fit) <= gradients)
    if not kept:
        raise GistError(f"funnel.gradients: {gradients:,} do not cover the warm-up of {sampler}")
    return FunnelRun(fit["v"][:, :kept].ravel(), bool(fit.problems()))


def distribution(runs: list[FunnelRun]) -> list[Row]:
    """The share of draws below each threshold. Errors come from the spread between runs."""
    whole = averages([{"mean": v.mean(), "sd": v.std()} for v, _ in runs], ["mean", "sd"]) | {
        "draws": mean_and_se(run.log_scales.size for run in runs)[0],
        "runs": len(runs),
        "warned": sum(run.warned for run in runs),
    }
    return [
        {"threshold": threshold, "exact": EXACT.cdf(threshold)}
        | averages([{"below": np.mean(v < threshold)} for v, _ in runs], ["below"])
        | whole
        for threshold in THRESHOLDS.tolist()
    ]


def funnel_table(
    subject: Subject, samplers: list[str], runs: int, gradients: int, seed: int
) -> list[Row]:
    rows = []
    density = subject.posterior.model.target.owner  # BridgeStan's model, already built
    for sampler in samplers:
        seeds = [stan_seed(seed, "funnel", sampler, k) for k in range(runs)]
        done = [budgeted_run(density, sampler, gradients, each) for each in tracked(seeds, sampler)]
        scale = {"gradients": gradients} | subject.labels
        rows += [{"sampler": sampler} | row | scale for row in distribution(done)]
    return rows
