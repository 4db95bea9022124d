"""Each sampler with its default settings: 4 chains of 1,000 kept draws, from random starts."""

import importlib
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.sampling.sample import sample
from gist_hmc.stan.data import Data
from gist_hmc.stan.interpreter.engine import CountingLibrary, stans_own
from gist_hmc.stan.names import bracketed, layout
from gist_hmc.stan.program import Program
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

OURS, STAN = "auto", "stan"
CHAINS, DRAWS = 4, 1000


class WholeRun(NamedTuple):
    draws: Vector  # (chain, draw, cell of the `parameters` block)
    gradients: int | None = None  # where the library cannot count them
    warnings: tuple[str, ...] = ()


# Loads the model, and gives the run itself, from its seed.
Contestant = Callable[[CountingLibrary, Program, Data], Callable[[int], WholeRun]]


def rehearse() -> None:
    """Load all the code that `auto` may use, so that no run is charged for that."""

    def funnel(theta: Vector) -> tuple[float, Vector]:
        v, x = theta[0], theta[1:]
        pull = x * np.exp(-v)
        slope = (x @ pull - x.size) / 2 - v / 9
        return -(x @ pull + x.size * v + v**2 / 9) / 2, np.append(slope, -pull)

    def cauchy(x: Vector) -> tuple[float, Vector]:
        return -float(np.log1p(x @ x)), -2 * x / (1 + x @ x)

    importlib.import_module("scipy.sparse.linalg")
    for model, dimension in ((funnel, 5), (cauchy, 1)):
        with warnings.catch_warnings(action="ignore"):
            settings: dict[str, Any] = {"seed": 1, "draws": 10, "cores": 1, "progress": False}
            sample(model, dimension=dimension, sampler=OURS, **settings)


def _ours(library: CountingLibrary, program: Program, data: Data) -> Callable[[int], WholeRun]:
    model = library.model(program, data)

    def run(seed: int) -> WholeRun:
        with warnings.catch_warnings(record=True, action="always") as caught:
            fit = sample(model, sampler="auto", seed=seed, cores=1, progress=False)
        said = tuple(str(warning.message) for warning in caught or [])
        return WholeRun(fit.values[:, :, : model.param_num()], warnings=said)

    return run


def _stan(library: CountingLibrary, program: Program, data: Data) -> Callable[[int], WholeRun]:
    model, names = stans_own(program, data), library.model(program, data).param_names()

    def run(seed: int) -> WholeRun:
        fit = model.sample(chains=CHAINS, seed=seed, save_warmup=True, parallel_chains=1, refresh=0)
        column = {bracketed(name): k for k, name in enumerate(fit.names)}
        draws = fit.draws()[:, -DRAWS:, [column[bracketed(name)] for name in names]]
        return WholeRun(draws, int(fit["n_leapfrog__"].sum()))

    return run


def _nutpie(adaptation: str) -> Contestant:
    def load(library: CountingLibrary, program: Program, data: Data) -> Callable[[int], WholeRun]:
        import nutpie
        from nutpie.compile_stan import CompiledStanModel

        counted, theirs = library.model(program, data), nutpie._lib.StanLibrary(str(library.path))
        inner = nutpie._lib.StanModel(theirs, {}, {}, {}, 1, counted.data, None)
        model = CompiledStanModel(
            _coords={}, data={}, code="", library=theirs, dims={}, model=inner
        )
        variables = layout([bracketed(name) for name in counted.param_names()])

        def run(seed: int) -> WholeRun:
            scale = {"chains": CHAINS, "draws": DRAWS, "cores": 1, "progress_bar": False}
            trace = nutpie.sample(model, seed=seed, adaptation=adaptation, **scale)
            draws = np.empty((CHAINS, DRAWS, counted.param_num()))
            for name, columns in variables.items():
                draws[:, :, columns] = trace.posterior[name].values
            return WholeRun(draws)

        return run

    return load


def _walnutpie(library: CountingLibrary, program: Program, data: Data) -> Callable[[int], WholeRun]:
    import walnutpie

    model = library.model(program, data)

    def run(seed: int) -> WholeRun:
        # By default it may stop early, which would leave it fewer draws than the others.
        chains = walnutpie.walnuts_stan(
            model, num_chains=CHAINS, seed=seed, min_sampling_iter=DRAWS
        )
        return WholeRun(np.array([chain.data[:, : model.param_num()] for chain in chains]))

    return run


# With the distribution that each comes in.
CONTESTANTS: dict[str, tuple[Contestant, str]] = {
    STAN: (_stan, "stanli"),
    "nutpie": (_nutpie("diag"), "nutpie"),
    "nutpie_low_rank": (_nutpie("low_rank"), "nutpie"),
    "walnutpie": (_walnutpie, "walnutpie"),
    OURS: (_ours, "gist-hmc"),
}


def installed_version(sampler: str) -> str:
    """It also imports a peer, so that no run pays for that."""
    package = CONTESTANTS[sampler][1]
    try:
        importlib.import_module(package.replace("-", "_"))
    except ImportError:
        raise GistError(
            f"peers: {package} is not installed. `make peers` installs it, on Python 3.12 or later"
        ) from None
    return f"{package} {version(package)}"
