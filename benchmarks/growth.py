"""How time and memory grow. Each case runs in a new process, whose peak memory is its own."""

import multiprocessing
import resource
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gist_hmc
from benchmarks.timing import result, seconds
from gist_hmc.paper.experiments.path_fraction import cell
from gist_hmc.paper.gist_chains import PAPER
from gist_hmc.posteriors.subject import standard_normal
from gist_hmc.support.locations import WORKFLOW
from gist_hmc.support.tables import Row

_PART = "Growth"
_BASE = {"dimension": 500, "chains": 100, "draws": 100}


def peak_mb() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak / (2**20 if sys.platform == "darwin" else 2**10))


def _figure5_cell(manifest: Path, dimension: int, chains: int, draws: int) -> tuple[float, int]:
    """Seconds for each gradient and coordinate, and the peak memory."""
    model, rows = standard_normal(manifest, dimension).model, []
    step_size = 0.36 * (500 / dimension) ** 0.25  # keeps the acceptance rate
    cell(model, step_size, 0.5, PAPER, 2, 2, 1)
    taken = seconds(lambda: rows.append(cell(model, step_size, 0.5, PAPER, chains, draws, 1)))
    return taken / (rows[0]["leapfrog_per_transition"] * chains * draws * dimension), peak_mb()


def _wide_chain() -> int:
    warnings.simplefilter("ignore", gist_hmc.SamplingWarning)
    start = np.random.default_rng(1).standard_normal(100_000)
    settings: dict[str, Any] = {
        "warmup": 0,
        "step_size": 0.07,
        "draws": 200,
        "chains": 1,
        "seed": 1,
    }
    gist_hmc.sample(WORKFLOW / "models/normal.stan", {"D": start.size}, init=start, **settings)
    return peak_mb()


def _in_new_process(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments, keywords)


def growth(manifest: Path) -> Iterator[Row]:
    def fastest(**scale: int) -> tuple[float, int]:
        return min(_in_new_process(_figure5_cell, manifest, **scale) for _ in range(3))

    base, base_peak = fastest(**_BASE)
    for name, size in _BASE.items():
        taken, peak = fastest(**_BASE | {name: 10 * size})
        detail = f"peak memory {peak} MB against {base_peak} MB"
        yield result(_PART, f"time ÷ work at 10 × the {name}", taken / base, detail, most=1.1)
    peak = _in_new_process(_wide_chain)
    yield result(_PART, "200 draws in 100,000 dimensions, MB", peak, "through `sample`", most=2000)
