"""The wait for first draws, against stanli's own NUTS; and what `auto`'s warm-up costs in time."""

import itertools
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import stanli

import gist_hmc
from benchmarks.timing import alternate, result, seconds
from gist_hmc.support.files import write_json
from gist_hmc.support.locations import WORKFLOW
from gist_hmc.support.tables import Row

_PART = "First draws"
_REGRESSION = """data { int N; matrix[N, 3] X; vector[N] y; }
parameters { real a; vector[3] b; real<lower=0> sigma; }
model { a ~ normal(0, 5); b ~ normal(0, 5); sigma ~ exponential(1); y ~ normal(a + X * b, sigma); }
"""
_SCRIPT = """import stanli
print(stanli.Model(stan_file="model.stan", data="data.json").sample(refresh=0).summary())
"""


def _process(folder: Path, *command: str, **variables: str) -> float:
    quiet: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    run = partial(subprocess.check_call, cwd=folder, env=os.environ | variables, **quiet)
    return seconds(run, [sys.executable, *command])


def _whole_processes(folder: Path) -> Iterator[Row]:
    command = "-m gist_hmc sample model.stan --data data.json --engine stanli --sampler auto"
    ours = partial(_process, folder, *command.split())
    script, caches = partial(_process, folder, "-c", _SCRIPT), itertools.count()

    def first_use() -> float:
        return ours(GIST_HMC_CACHE=str(folder / f"cache{next(caches)}"))

    for case, measure, rounds, most in (
        ("`gist-hmc sample --sampler auto` ÷ a script with stanli's NUTS", ours, 11, 6),
        ("the same on first use", first_use, 3, 50),
    ):
        theirs, mine = alternate(script, measure, rounds=rounds)
        yield result(_PART, case, mine / theirs, f"{mine:.2f} s against {theirs:.2f} s", most=most)


def _within_a_process(folder: Path) -> Iterator[Row]:
    model, data, seeds = folder / "model.stan", folder / "data.json", itertools.count(1)

    def auto(model: Path = model, data: Any = data, **settings: Any) -> float:
        settings |= {"sampler": "auto", "engine": "stanli", "seed": next(seeds), "progress": False}
        return seconds(partial(gist_hmc.sample, model, data, **settings))

    def stans() -> float:
        return seconds(lambda: stanli.Model(model, data).sample(seed=next(seeds), refresh=0))

    def long(cores: int) -> Any:
        return partial(auto, cores=cores, draws=10_000)

    def wide(dimension: int) -> Any:
        data = {"D": dimension, "largest_sd": 1}
        return partial(auto, WORKFLOW / "models/ill_normal.stan", data, draws=200)

    for case, base, measure, most in (
        ("a second `sample` ÷ stanli's NUTS, loading included", stans, auto, 2),
        ("two cores ÷ one", partial(auto, cores=1), partial(auto, cores=2), 1),
        ("the same for 10,000 draws a chain", long(cores=1), long(cores=2), 1),
        ("with ÷ without `reparameterize`", partial(auto, reparameterize=False), auto, 1.1),
        ("10,000 dimensions ÷ 1,000", wide(1000), wide(10_000), 12),
    ):
        theirs, mine = alternate(base, measure, rounds=5 if "dimensions" in case else 41)
        detail = f"{1000 * mine:,.0f} ms against {1000 * theirs:,.0f} ms"
        yield result(_PART, case, mine / theirs, detail, most=most)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    x = rng.standard_normal((100, 3))
    y = 1 + x @ [0.5, -1, 0] + rng.standard_normal(100)
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        (Path(name) / "model.stan").write_text(_REGRESSION)
        write_json(Path(name) / "data.json", {"N": 100, "X": x.tolist(), "y": y.tolist()})
        yield from _whole_processes(Path(name))
        yield from _within_a_process(Path(name))
