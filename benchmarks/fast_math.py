"""`python -m benchmarks.fast_math [wild]`: stanli's fast mode on all of posteriordb.

POSTERIOR_DB_PATH must name it. Without an argument, this times a gradient in both modes, on the
first posterior of each data set of up to 600 kB. With `wild`, it calls every program's fast
gradient from a new thread at points of every size. A call that lacked a tape would end the process.
"""

import itertools
import json
import os
import statistics
import sys
import time
import zipfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from benchmarks.timing import alternate
from gist_hmc.hmc.target import Target, call_bridgestan, why_undefined
from gist_hmc.stan.data import read_data
from gist_hmc.stan.interpreter.fast_math import is_fast
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import GENERATED, read_program
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

_LARGEST_BYTES, _SECONDS_A_ROUND = 600_000, 0.004
RADII = (0.1, 1, 3, 10, 30, 100, 300, 1000, 1e30, 1e300, np.inf, np.nan)
_SECONDS_A_PROGRAM, _FEWEST_POINTS, _MOST_POINTS = 0.3, 3, 200  # the points are for each radius


class _Entry(NamedTuple):
    name: str
    program: Path
    data: Path
    size: int  # of the data, in bytes

    def posterior(self) -> Posterior:
        with zipfile.ZipFile(self.data) as archive:
            data = read_data(json.loads(archive.read(archive.infolist()[0])))
        return Posterior(read_program(self.program).without(GENERATED), data, "stanli")


def _entries(database: Path) -> Iterator[_Entry]:
    for file in sorted(database.glob("posteriors/*.json")):
        about = json.loads(file.read_text())
        program = database / "models" / "stan" / f"{about['model_name']}.stan"
        if (packed := database / "data" / "data" / f"{about['data_name']}.json.zip").exists():
            with zipfile.ZipFile(packed) as archive:
                yield _Entry(file.stem, program, packed, archive.infolist()[0].file_size)


def defined_at_wild_points(target: Target, count: int) -> int:
    """At how many of `count` points for each radius there is a density, asked on a new thread.

    In every other point only some coordinates are that large, since a program may stop at the
    first that is out of range.
    """

    def ask() -> int:
        rng, result, defined = np.random.default_rng(0), np.empty(target.dimension + 1), 0
        with target.borrowed() as handle:
            for radius, n in itertools.product(RADII, range(count)):
                theta = rng.uniform(-1, 1, target.dimension)
                theta[rng.random(theta.size) < (rng.random() ** 2 if n % 2 else 1)] *= radius
                _repeat(target.function, handle, theta, result, 1)
                defined += bool(np.isfinite(result[0]))
        return defined

    with ThreadPoolExecutor(1) as new_thread:
        return new_thread.submit(ask).result()


@numba.njit
def _repeat(function: int, handle: int, theta: Vector, result: Vector, calls: int) -> None:
    value = np.intp(result.ctypes.data)
    for _ in range(calls):
        if call_bridgestan(function, handle, True, theta.ctypes.data, value, value + 8, 0):
            result[0] = np.nan


def _seconds(target: Target, theta: Vector, calls: int) -> float:
    began = time.thread_time()
    _repeat(target.function, target.handle, theta, np.empty(theta.size + 1), calls)
    return (time.thread_time() - began) / calls


def try_wild_points(entries: list[_Entry]) -> None:
    smallest = {entry.program: entry for entry in sorted(entries, key=lambda entry: -entry.size)}
    outcomes, points, defined = Counter[str](), 0, 0
    for entry in sorted(smallest.values()):
        print(entry.name, end=": ", flush=True)
        try:
            target = replace(entry.posterior(), fast_math=True).model.target
            outcome = "fast" if is_fast(target) else "ordinary"
        except GistError:
            outcome = "not on stanli"
        outcomes[outcome] += 1
        if outcome == "fast":
            cost = len(RADII) * min(
                _seconds(target, np.zeros(target.dimension), 1) for _ in range(2)
            )
            count = int(np.clip(_SECONDS_A_PROGRAM / cost, _FEWEST_POINTS, _MOST_POINTS))
            points += count * len(RADII)
            defined += defined_at_wild_points(target, count)
        print(outcome, flush=True)
    print(f"{dict(outcomes)}; no crash at {points:,} points, of which {defined:,} had a density")


def time_gradients(entries: list[_Entry]) -> None:
    ratios, first = {}, {entry.data: entry for entry in reversed(entries)}
    for entry in sorted(entry for entry in first.values() if entry.size <= _LARGEST_BYTES):
        name, posterior = entry.name, entry.posterior()
        plain, fast = posterior.model.target, replace(posterior, fast_math=True).model.target
        theta = np.random.default_rng(0).uniform(-0.5, 0.5, plain.dimension)
        if why_undefined(plain, theta) is None:
            calls = 1 + int(_SECONDS_A_ROUND / min(_seconds(plain, theta, 1) for _ in range(3)))
            before, after = alternate(
                *(partial(_seconds, t, theta, calls) for t in (plain, fast)), rounds=5
            )
            ratios[name] = before / after
            print(f"{name}: {1e6 * before:.3g} µs, {ratios[name]:.3g} times as fast", flush=True)
    values = sorted(ratios.values())
    print(
        f"{len(values)} posteriors: geometric mean {statistics.geometric_mean(values):.3g}, median "
        f"{statistics.median(values):.3g}, least {values[0]:.2g}, most {values[-1]:.3g}; "
        f"{sum(value >= 2 for value in values)} at least twice as fast"
    )


if __name__ == "__main__":
    task = try_wild_points if sys.argv[1:] == ["wild"] else time_gradients
    task(list(_entries(Path(os.environ["POSTERIOR_DB_PATH"]))))
