"""Loading large data from NumPy, against the engine's own construction of the same model."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator

import numpy as np
import stanli

from benchmarks.timing import result
from gist_hmc.stan.data import read_data
from gist_hmc.stan.interpreter import runtime
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import Program
from gist_hmc.support.tables import Row

_PART = "Loading 900,000 × 10 values from NumPy"
_ROWS, _COLUMNS = 900_000, 10
_REGRESSION = """
data { int N; int K; matrix[N, K] X; vector[N] y; }
parameters { vector[K] b; real log_sigma; }
transformed parameters { real sigma = exp(log_sigma); }
model { y ~ normal(X * b, sigma); }
generated quantities { real total = sum(b); }
"""


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _cost(ours: bool, rows: int) -> tuple[float, float]:
    """CPU seconds, and the rise in peak memory."""
    rng, program = np.random.default_rng(1), Program("regression.stan", _REGRESSION)
    data = {"N": rows, "K": _COLUMNS, "X": rng.random((rows, _COLUMNS)), "y": rng.random(rows)}
    runtime.translate(program)  # starts the compiler, for both
    began, before = time.process_time(), _peak_megabytes()
    if ours:
        model = Posterior(program, read_data(data), "stanli").model
        model.outputs(np.zeros((1, model.target.dimension)), model.new_rng(1))
    else:
        stanli.bridgestan_model(stan_code=_REGRESSION, data=data)
    return time.process_time() - began, _peak_megabytes() - before


def rows() -> Iterator[Row]:
    # A peak never falls and is inherited, so each case is a child of a small fork server.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        cases = [(True, _ROWS), (False, _ROWS), (True, _ROWS // 10)]
        ours, bare, tenth = pool.starmap(_cost, cases, chunksize=1)
    for k, (what, unit) in enumerate([("time", "s"), ("memory", "MB")]):
        detail = f"{ours[k]:.1f} {unit} against {bare[k]:.1f} {unit}"
        yield result(_PART, f"{what} / stanli's own", ours[k] / bare[k], detail, most=1.5)
        detail = f"{ours[k]:.1f} {unit} against {tenth[k]:.1f} {unit}"
        yield result(_PART, f"{what} / that of a tenth", ours[k] / tenth[k], detail, most=12)
