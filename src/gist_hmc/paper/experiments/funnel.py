"""Neal's funnel at equal gradients: each sampler's law of the log scale, beside the exact one."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.comparison.chains import draws_within, joined
from gist_hmc.comparison.contract import REPORT, Advance, Block, Entrant, reported
from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.posteriors.subject import Subject
from gist_hmc.sampling.fit import Fit
from gist_hmc.sampling.problems import mixing_problems
from gist_hmc.sampling.sample import sample
from gist_hmc.stan.model import BuiltModel
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError, SamplingWarning
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stan_seed, stream
from gist_hmc.support.tables import Row, averages, mean_and_se

EXACT = NormalDist(0, 3)  # the law of v in models/funnel.stan
THRESHOLDS = np.arange(-12, 12.5, 0.5)  # four standard deviations each way
_FIRST_DRAWS = 200  # enough to learn what a draw costs
_SPARE = 1.1  # a little too much is cheaper than going on once more
_QUIETLY: dict[str, Any] = {"cores": 1, "progress": False}


class FunnelRun(NamedTuple):
    log_scales: Vector  # the draws of v from all chains
    warned: bool


def _spent(fit: Fit) -> Vector:
    """The gradients that all chains together have used after each draw, warm-up included."""
    return fit.warmup_gradients.sum() + fit["n_leapfrog__"].sum(0).cumsum()


def _too_few(gradients: int, sampler: str) -> GistError:
    return GistError(f"funnel.gradients: {gradients:,} do not cover the warm-up of {sampler}")


def budgeted_run(model: Any, sampler: str, gradients: int, seed: int) -> FunnelRun:
    """A run with the sampler's default settings, kept up to the last draw that is paid for."""
    with warnings.catch_warnings(action="ignore", category=SamplingWarning):
        fit = sample(model, sampler=sampler, draws=_FIRST_DRAWS, seed=seed, **_QUIETLY)
        while (left := gradients - _spent(fit)[-1]) > 0:
            more = math.ceil(_SPARE * left / fit["n_leapfrog__"].sum(0).mean())
            fit = sample(model, resume=fit, draws=more, **_QUIETLY)
    kept = np.count_nonzero(_spent(fit) <= gradients)
    if not kept:
        raise _too_few(gradients, sampler)
    return FunnelRun(fit["v"][:, :kept].ravel(), bool(fit.problems()))


def _abreast(chains: list[Advance]) -> Advance:
    """The chains as one, whose draws are (draw, chain, parameter) and reports those of them all."""

    def advance(transitions: int) -> Iterator[Block]:
        draws, reports = zip(*(joined(chain(transitions)) for chain in chains), strict=True)
        sums = {name: np.sum([one[name] for one in reports], 0) for name in REPORT.names or ()}
        yield Block(np.stack(draws, 1), reported(**sums))

    return advance


def own_run(
    model: BuiltModel,
    name: str,
    entrant: Callable[[BuiltModel, float, Vector | None], Entrant],
    gradients: int,
    seed: int,
) -> FunnelRun:
    """As `sample` does for a class, each chain goes on from a warm-up of NUTS, and pays for it."""
    with warnings.catch_warnings(action="ignore", category=SamplingWarning):
        warmed = sample(model.target.owner, sampler="nuts", draws=1, seed=seed, **_QUIETLY)
    if (left := int(gradients - _spent(warmed)[-1])) <= 0:
        raise _too_few(gradients, name)
    ends = map(model.unconstrain, warmed.values[:, -1])
    chains = [
        entrant(model, step_size, inverse_mass).start(k, end, stream(seed, "funnel", k))
        for k, (end, step_size, inverse_mass) in enumerate(
            zip(ends, warmed.step_size, warmed.inverse_mass, strict=True)
        )
    ]
    draws, reports = draws_within(left, _abreast(chains), _FIRST_DRAWS)
    warned = (reports["divergent"] > 0).any() or mixing_problems(draws.swapaxes(0, 1), model.names)
    return FunnelRun(draws[:, :, model.names.index("v")].ravel(), bool(warned))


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


def funnel_rows(
    subject: Subject, name: str, own: OwnEntry | None, runs: int, gradients: int, seed: int
) -> list[Row]:
    """Of a sampler that `sample` knows by this name, or else of a user's."""
    model = subject.posterior.model
    if own:
        from gist_hmc.comparison.own import OwnSampler  # Ours should not depend on this code.

        run = partial(own_run, model, name, OwnSampler(own).entrant)
    else:
        run = partial(budgeted_run, model.target.owner, name)  # The owner is BridgeStan's model.
    seeds = [stan_seed(seed, "funnel", name, k) for k in range(runs)]
    done = [run(gradients, each) for each in tracked(seeds, name)]
    scale = {"gradients": gradients} | subject.labels
    return [{"sampler": name} | row | scale for row in distribution(done)]
