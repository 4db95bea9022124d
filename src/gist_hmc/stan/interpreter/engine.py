"""The embedded engine: stanli interprets the program, so nothing is compiled to C++."""

import time
from typing import Any

import stanli

from gist_hmc.stan import messages
from gist_hmc.stan.columns import Columns
from gist_hmc.stan.data import Data
from gist_hmc.stan.model import Model
from gist_hmc.stan.names import bracketed
from gist_hmc.stan.nuts import STATISTICS, NutsRun, NutsSettings, progress_to_log
from gist_hmc.stan.origin import Origin
from gist_hmc.stan.program import GENERATED, TRANSFORMED, Program
from gist_hmc.stan.stanli_outputs import derived_columns
from gist_hmc.stan.stanli_runtime import construct, translate
from gist_hmc.support.arrays import Vector
from gist_hmc.support.progress import announced

_SECONDS_FOR_A_COPY = 0.25  # a model that takes longer to build is too large to hold twice


def load(origin: Origin, strict: bool = False) -> Model:
    """One construction serves nearly every run; the smaller submodels are built when they are used.

    With `strict`, it is an error if stanli cannot give every generated quantity.
    """
    program, began = origin.program, time.monotonic()
    whole, note = _construct(program, origin)
    # Threads that share a model queue for it, which on a cheap gradient is slower than one thread.
    cheap = time.monotonic() - began < _SECONDS_FOR_A_COPY
    silent = "print" not in program.calls("transformed data")
    copy = (lambda: _construct(program, origin)[0]) if cheap and silent else None

    def submodel(transformed: bool) -> Any:
        """To constrain a point stanli runs every later block too, and those may throw."""
        if not program.block(GENERATED) and (transformed or not program.block(TRANSFORMED)):
            return whole
        smaller = program.without(GENERATED) if transformed else program.parameters_alone()
        with announced(f"loading part of {program.name}"):
            return _construct(smaller, origin)[0]

    outputs = derived_columns(origin, whole, note, strict) or Columns(submodel(True), derived=True)
    return Model(program.name, whole, origin, outputs, submodel, copy)


def _construct(program: Program, origin: Origin) -> tuple[Any, str]:
    try:
        return construct(program, origin.data.values, origin.seed)
    except RuntimeError as error:
        raise messages.setup_error(str(error), program, origin.data) from None


class _FixedDataModel(stanli.Model):
    def _prepare_run(self, seed: int, threads_per_chain: int) -> None:
        """stanli would draw `transformed data` again here, from the seed of each run."""


class StanliNuts:
    def __init__(self, program: Program, data: Data, model: Model, seed: int):
        """`data` is already fitted to the program."""
        mir, values = translate(program.without(GENERATED)), data.json()
        self._sampler, self._model = _FixedDataModel(mir=mir, data=values, seed=seed), model

    def __call__(self, settings: NutsSettings, seed: int, start: Vector | None = None) -> NutsRun:
        try:
            with progress_to_log():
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
