"""What the benchmarks beside nutpie share: the cost and the yield of one call."""

import os
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.evaluation.quality import convergence


class Timed(NamedTuple):
    result: Any
    cpu_seconds: float  # of all threads, and of child processes such as a compiler


def timed(work: Callable[..., Any], *arguments: Any, **settings: Any) -> Timed:
    def now() -> float:
        return time.process_time() + sum(os.times()[2:4])

    with warnings.catch_warnings(action="ignore"):
        began = now()
        return Timed(work(*arguments, **settings), now() - began)


def worst_ess(posterior: Any, parameters: list[str]) -> float:
    """As in the target `peers`. `posterior` gives each variable as (chain, draw, …)."""
    arrays = [np.asarray(posterior[name]) for name in parameters]
    draws = np.concatenate([array.reshape(*array.shape[:2], -1) for array in arrays], axis=2)
    return float(convergence(draws)["ess"])
