"""The embedded engine: stanli interprets the program, so nothing is compiled to C++."""

import time
from collections.abc import Callable
from typing import Any

import stanli

from gist_hmc.stan import messages
from gist_hmc.stan.data import Data, Origin
from gist_hmc.stan.interpreter.counted import CountingLibrary, stans_own
from gist_hmc.stan.interpreter.fast_math import accelerated
from gist_hmc.stan.interpreter.outputs import derived_columns
from gist_hmc.stan.interpreter.runtime import a_tape, construct, integer_value, translate
from gist_hmc.stan.interpreter.tape import pointer_index
from gist_hmc.stan.model import BuiltModel, Columns
from gist_hmc.stan.names import bracketed
from gist_hmc.stan.nuts import STATISTICS, NutsRun, NutsSettings, progress_to_log
from gist_hmc.stan.program import GENERATED, TRANSFORMED, Program
from gist_hmc.support.arrays import Vector
from gist_hmc.support.progress import announced
from gist_hmc.support.resources import usable_cores

__all__ = ["CountingLibrary", "StanliNuts", "integer_value", "load", "stans_own", "translate"]

_SECONDS_FOR_A_COPY = 0.25  # a model that takes longer to build is too large to hold twice
_USUAL_CHAINS = 4


def load(
    origin: Origin, *, strict: bool = False, threads: bool = False, fast_math: bool = False
) -> BuiltModel:
    """One construction serves nearly every run; the smaller submodels are built when they are used.

    With `strict`, it is an error if stanli cannot give every generated quantity.
    """
    program, began = origin.program, time.monotonic()
    whole, note = _construct(program, origin)
    # Threads that share a model queue for it, which on a cheap gradient is slower than one thread.
    cheap = time.monotonic() - began < _SECONDS_FOR_A_COPY
    silent = "print" not in program.calls("transformed data")
    copy = _copier(origin, whole, threads) if cheap and silent else None

    def submodel(transformed: bool) -> Any:
        """To constrain a point stanli runs every later block too, and those may throw."""
        if not program.block(GENERATED) and (transformed or not program.block(TRANSFORMED)):
            return whole
        smaller = program.without(GENERATED) if transformed else program.parameters_alone()
        with announced(f"loading part of {program.name}"):
            return _construct(smaller, origin)[0]

    outputs = derived_columns(origin, whole, note, strict) or Columns(submodel(True), derived=True)
    model = BuiltModel(program.name, whole, origin, outputs, submodel, copy)
    if fast_math:
        model.target = accelerated(model.target, origin)
    return model


def _copier(origin: Origin, whole: Any, threads: bool) -> Callable[[], Any]:
    if pointer_index():
        return lambda: _construct(origin.program, origin)[0]
    # Building may need an autodiff tape, which no chain's thread can be lent here.
    count = min(usable_cores(), _USUAL_CHAINS) - 1 if threads else 0
    ready = iter([_construct(origin.program, origin)[0] for _ in range(count)])
    return lambda: next(ready, whole)


def _construct(program: Program, origin: Origin) -> tuple[Any, str]:
    try:
        return construct(program, origin.data.values, origin.seed)
    except RuntimeError as error:
        raise messages.setup_error(str(error), program, origin.data) from None


class _FixedDataModel(stanli.Model):
    def _prepare_run(self, seed: int, threads_per_chain: int) -> None:
        """stanli would draw `transformed data` again here, from the seed of each run."""


class StanliNuts:
    version = f"stanli {stanli.__version__}"

    def __init__(self, program: Program, data: Data, model: BuiltModel, seed: int):
        """`data` is already fitted to the program."""
        mir, values = translate(program.without(GENERATED)), data.json()
        with a_tape():
            self._sampler, self._model = _FixedDataModel(mir=mir, data=values, seed=seed), model

    def density(self, theta: Vector) -> tuple[float, Vector] | None:
        try:
            with a_tape():
                return self._sampler.log_prob_grad(theta)
        except RuntimeError:
            return None

    def __call__(self, settings: NutsSettings, seed: int, start: Vector | None = None) -> NutsRun:
        try:
            with progress_to_log(), a_tape():
                fit = self._sampler.sample(
                    chains=1,
                    seed=seed,
                    inits=start,
                    init_radius=settings.init_radius,
                    warmup=settings.warmup,
                    samples=settings.draws,
                    thin=settings.thin,
                    save_warmup=True,
                    adapt_engaged=settings.warmup > 0,
                    delta=settings.target_acceptance,
                    metric=f"{settings.metric}_e",
                    inv_metric=settings.inverse_mass,
                    step_size=settings.step_size,
                    refresh=settings.refresh,
                )
        except RuntimeError as error:
            raise messages.nuts_error(str(error), self._model.name) from None
        column = {bracketed(name): k for k, name in enumerate(fit.names)}
        draws = fit.draws()[0][:, [column[name] for name in self._model.names]]
        statistics = {name: fit[name] for name in STATISTICS}
        return NutsRun.split(settings, draws, statistics, fit.inv_metric[0])
