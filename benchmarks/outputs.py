"""What a user waits for after sampling, against ArviZ and pandas doing the same the plain way."""

import multiprocessing
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from arviz_stats.base import array_stats

from benchmarks.timing import result
from gist_hmc.sampling.fit import Fit
from gist_hmc.sampling.formats.groups import import_arviz
from gist_hmc.sampling.stored import STATISTICS
from gist_hmc.support.arrays import Vector
from gist_hmc.support.tables import Row

_PART = "After sampling"
_CHAINS, _DRAWS, _QUANTITIES = 4, 1000, 2000
_SIZE = f"{_CHAINS} × {_DRAWS:,} draws of {_QUANTITIES:,} quantities"


def _simulated_fit(width: int) -> Fit:
    """Autoregressive chains in which, as after a rejection, one draw in five repeats the last."""
    rng, values = np.random.default_rng(1), np.empty((_CHAINS, _DRAWS, width))
    for chain in values:
        chain[0] = rng.standard_normal(width)
        for t in range(1, _DRAWS):
            moves = rng.random() > 0.2
            chain[t] = 0.3 * chain[t - 1] + rng.standard_normal(width) if moves else chain[t - 1]
    stats: Any = {name: np.zeros((_CHAINS, _DRAWS), s.dtype) for name, s in STATISTICS.items()}
    names, ones = [f"x[{k + 1}]" for k in range(width)], np.ones(_CHAINS)
    return Fit(names, values, stats, ones, [None] * _CHAINS, ones, "gist", 1, width)


def _column_by_column(values: Vector) -> None:
    """The same table from ArviZ's functions for arrays, which both its major versions share."""
    axes = {"chain_axis": 0, "draw_axis": 1}
    for column in values.transpose(2, 0, 1):
        column.mean(), column.std(ddof=1), np.percentile(column, [5, 50, 95])
        array_stats.mcse(column, method="mean", **axes)
        array_stats.ess(column, method="bulk", **axes)
        array_stats.ess(column, method="tail", prob=(0.05, 0.95), **axes)
        array_stats.rhat(column, **axes)


def _cpu_seconds(work: Callable[[], Any]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _speed_up(
    case: str, ours: Callable[[], Any], plain: Callable[[], Any], least: float | None
) -> Row:
    times = [_cpu_seconds(work) for work in (ours, ours, plain, ours)][1:]  # the first imports
    theirs, mine = times[1], statistics.mean(times[::2])
    detail = f"{_SIZE}: {mine:.2f} s against {theirs:.1f} s"
    return result(_PART, case, theirs / mine, detail, least=least)


def _rise_of_the_peak(path: Path) -> float:
    """In a process of its own, and with the imports that saving needs."""

    def peak() -> int:  # unlike getrusage's, this one is not inherited from the parent
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])

    fit = _simulated_fit(4 * _QUANTITIES)
    before = peak()
    fit.save(path)
    return (peak() - before) / fit.values.nbytes


def rows() -> Iterator[Row]:
    fit, arviz = _simulated_fit(_QUANTITIES), import_arviz()
    data, table = fit.to_arviz(), fit.to_dataframe()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        csv = Path(folder, "fit.csv")
        plain = partial(_column_by_column, fit.values)
        yield _speed_up("summary(), times the speed of arviz-stats", fit.summary, plain, 10)
        yield _speed_up(
            "summary(), times that of arviz.summary", fit.summary, lambda: arviz.summary(data), None
        )
        yield _speed_up(
            "CSV, times pandas' speed", lambda: fit.save(csv), lambda: table.to_csv(csv), 5
        )
        if Path("/proc/self/status").exists():
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                rise = pool.apply(_rise_of_the_peak, [Path(folder, "fit.nc")])
            case, detail = "saving .nc, rise of peak memory over the draws' size", "256 MB of draws"
            yield result(_PART, case, rise, detail, most=0.25)
