"""`python -m benchmarks.latent`: how the latent map grows with a model, and its cost unused."""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import gist_hmc
from benchmarks.timing import result
from gist_hmc.evaluation.contestants import rehearse
from gist_hmc.posteriors.synthetic import BUILT_IN, walk_normal

_STATES, _DRAWS, _SEEDS = (1000, 10_000, 30_000, 100_000), 100, 3
_WITHOUT_A_MAP = ("walk_normal_noncentred", "horseshoe")  # a dense factor; too many scales


def _run(name: str, data: dict[str, Any], **settings: Any) -> tuple[gist_hmc.Fit, float, int]:
    """With its CPU seconds and its gradients."""
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        fit = gist_hmc.sample(
            BUILT_IN[name].path, data, sampler="auto", cores=1, progress=False, **settings
        )
    gradients = fit.warmup_gradients.sum() + fit["n_leapfrog__"].sum()
    return fit, time.process_time() - began, int(gradients)


def _walk(states: int) -> None:
    rehearse()
    data = walk_normal(np.random.default_rng(1), states) | {"centred": 1}
    fit, seconds, gradients = _run(
        "walk_normal_centred", data, seed=1, draws=_DRAWS, variables=["sigma", "noise"]
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    detail = f"{gradients:,} gradients, {fit['n_leapfrog__'].mean():.2g} a draw; {peak:,.0f} MB"
    ess = fit.summary()["ess_bulk"].min()
    result("Random walk, CPU seconds", f"{states:,} states", seconds, f"{detail}; ESS {ess:.0f}")


def _unused(name: str) -> None:
    run, ratios = partial(_run, name, BUILT_IN[name].own_data()), []
    for seed in range(_SEEDS):
        (_, *searching), (_, *plain) = run(seed=seed), run(seed=seed, reparameterize=False)
        ratios.append(np.divide(searching, plain))
    seconds, gradients = np.exp(np.log(ratios).mean(0))
    result(
        "Against reparameterize=False", name, seconds, f"in gradients {gradients:.2f}", most=1.15
    )


if __name__ == "__main__":
    rehearse()
    for model in _WITHOUT_A_MAP:
        _unused(model)
    for size in _STATES:  # each in a new process, for its own peak of memory
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(_walk, size).result()
