"""The kinds of model that `sample` takes, behind one interface."""

import logging
import os
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from inspect import isfunction
from pathlib import Path
from typing import Any

import numpy as np

from gist_hmc.hmc.target import DensityFunction, Target, python_target, why_undefined
from gist_hmc.sampling.adapters.base import Adapter
from gist_hmc.sampling.stored import STATISTICS
from gist_hmc.stan import toolchain
from gist_hmc.stan.data import Data, digest, read_data
from gist_hmc.stan.messages import USE_A_COMPILER, Unsupported
from gist_hmc.stan.model import BuiltModel, is_stan_model
from gist_hmc.stan.names import variable_of, whole_name
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import Program, read_program
from gist_hmc.stan.values import as_array
from gist_hmc.support import arguments
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.locations import user_path

# The other samplers keep Stan's own rounding, and with it the draws that a seed has always given.
_FAST_BY_DEFAULT = ("auto", "adaptive_nuts")
FAILED_QUANTITIES = "generated quantities failed"


class FunctionModel:
    """A Python function of one unconstrained vector, which the draws call theta."""

    thread_safe = True  # its calls are serialized
    has_random_outputs = False
    labels = None

    def __init__(self, function: DensityFunction, dimension: int):
        self.name = getattr(function, "__name__", "the model function")
        self.target = python_target(function, dimension)
        self.names = self.output_names = [f"theta[{k + 1}]" for k in range(dimension)]
        self.unconstrained_names = self.names
        self.integer_variables: set[str] = set()
        self.data: dict[str, Any] = {}
        known_as = getattr(function, "__qualname__", type(function).__qualname__)
        self.identity = {"program": digest(known_as, dimension), "data": digest()}

    def new_rng(self, seed: int) -> None:
        return None

    def outputs(self, positions: Vector, rng: None) -> tuple[Vector, list[str]]:
        return positions, []

    def start_from(self, given: Data) -> Vector:
        if set(given.values) != {"theta"}:
            raise GistError("init: a model function has one variable, theta")
        with given.blaming("theta"):
            return np.atleast_1d(as_array(given.values["theta"]).squeeze()).astype(np.float64)

    def gradient_is_wrong(self, theta: Vector, rng: np.random.Generator) -> bool:
        """Against central differences along a random direction, at several scales."""
        direction = rng.standard_normal(theta.size)
        slope = self.target(theta)[1] @ direction
        for nudge in (1e-2, 1e-4, 1e-6):
            ends = theta + nudge * direction, theta - nudge * direction
            if any(why_undefined(self.target, end) for end in ends):
                return False
            rise = self.target(ends[0])[0] - self.target(ends[1])[0]
            if np.isclose(rise / (2 * nudge), slope, rtol=0.05, atol=1e-4):
                return False
        return True


AnyModel = BuiltModel | FunctionModel | Adapter


class StanSource:
    """A Stan program on an engine, before it has data."""

    def __init__(self, program: Program, engine: str):
        self._program, self._engine = program, toolchain.choose_engine(engine)[0]
        self._may_compile = engine == "auto" and self._engine == "stanli"

    def _compile(self) -> None:
        if self._engine == "stanli":
            from gist_hmc.stan.interpreter.engine import translate

            translate(self._program)
        else:
            toolchain.cached_library(self._program, self._engine, threads=True)

    def _open(
        self,
        data: Any,
        seed: int,
        *,
        threads: bool = False,
        fast_math: bool = False,
        density: bool = True,
    ) -> BuiltModel:
        """Without `density`, the model need give only its outputs."""
        posterior = Posterior(self._program, read_data(data), self._engine, seed=seed)
        posterior = replace(posterior, threads=threads, fast_math=fast_math)
        if self._engine != "stanli":
            return posterior.any_model
        program, has_compiler = self._program, self._may_compile and toolchain.has_bridgestan()
        if not density:  # the new data may not suit it
            program = program.with_body("model", "\n" * program.body("model").count("\n"))
        interpreted = replace(posterior, program=program)
        if not has_compiler:
            return interpreted.any_model
        try:
            return replace(interpreted, strict=True).any_model
        except Unsupported as error:
            cause = str(error).partition(f"; {USE_A_COMPILER}")[0].partition(", so the draws")[0]
            logging.getLogger("gist_hmc").info("%s. Engine: bridgestan instead.", cause)
        try:
            return replace(posterior, engine="bridgestan").any_model
        except GistError:
            with suppress(Unsupported):  # a broken toolchain need cost only some quantities
                return interpreted.any_model
            raise


def program_at(path: Any, argument: str, include_paths: Sequence[Path] = ()) -> Program:
    if not isinstance(path, str | os.PathLike):
        raise GistError(f"{argument}: must be a Stan program's path, not {type(path).__name__}")
    if "{" in str(path) and not os.path.exists(path):  # noqa: PTH110 (Path raises on long text)
        raise GistError(
            f"{argument}: pass the path of a Stan program, not its text, or gist_hmc.Model(code=…)"
        )
    return read_program(user_path(path), include_paths)


def stan_source(program: Any, engine: str, argument: str) -> StanSource:
    """From a path or a `gist_hmc.Model`, which keeps its own engine unless another is named."""
    if not isinstance(program, StanSource):
        return StanSource(program_at(program, argument), engine)
    return program if engine == "auto" else StanSource(program._program, engine)


def open_posterior(
    program: str | os.PathLike[str],
    data: Any,
    engine: str,
    seed: int,
    include_paths: Sequence[Path] = (),
) -> Posterior:
    """A program with its data, on an engine that also has Stan's own NUTS."""
    if (chosen := toolchain.choose_engine(engine, nuts=True)[0]) == "bridgestan":
        raise GistError("engine: bridgestan lacks Stan's own NUTS; use cmdstan or stanli")
    return Posterior(
        program_at(program, "model", include_paths), read_data(data), chosen, seed=seed
    )


def wants_fast_math(given: Any, sampler: str) -> bool:
    if arguments.one_of("fast_math", given, (None, True, False)) is None:
        return sampler in _FAST_BY_DEFAULT
    return bool(given)


def open_model(
    model: Any,
    data: Any,
    engine: str,
    dimension: int | None,
    seed: int,
    threads: bool = True,
    fast_math: bool = False,
) -> AnyModel:
    """`threads` says whether chains will run at the same time."""
    if isinstance(model, str | os.PathLike | StanSource):
        source = stan_source(model, engine, "model")
        return source._open(data, seed, threads=threads, fast_math=fast_math)
    if data is not None:
        hint = _numpyro_hint() if isfunction(model) else ""
        raise GistError(f"data: goes with a Stan program; this kind of model holds its own{hint}")
    if is_stan_model(model):
        return BuiltModel(model.name(), model)
    if adapter := _adapted(model):
        adapter.target.faults.clear()  # those of an earlier run
        return adapter
    if not callable(model):
        raise GistError(
            "model: must be a Stan program's path, a gist_hmc.Model, a model of PyMC, Bambi or "
            f"BridgeStan, or a function, not {type(model).__name__}"
        )
    if not dimension:
        raise GistError(
            f"dimension: a model function needs it, or an array as init{_numpyro_hint()}"
        )
    return FunctionModel(model, dimension)


def _numpyro_hint() -> str:
    hint = ". Pass a NumPyro model as gist_hmc.from_numpyro(model, *arguments)"
    return hint if "numpyro" in sys.modules else ""


def _is_instance(model: object, module: str, kind: str) -> bool:
    """Whoever has such a model has imported its library, so we never need to."""
    return isinstance(model, getattr(sys.modules.get(module), kind, ()))


def _adapted(model: Any) -> Adapter | None:
    is_bambi = _is_instance(model, "bambi", "Model")
    if is_bambi or _is_instance(model, "pymc.model.core", "BaseModel"):
        from gist_hmc.sampling.adapters.pymc_model import BambiModel, PymcModel

        return BambiModel(model) if is_bambi else PymcModel(model)
    return model if isinstance(model, Adapter) else None


def kept_columns(model: AnyModel, variables: list[str] | None) -> Any:
    """Of variables and cells. The parts of a tuple or complex number go with its name.

    A statistic such as lp__ may be named too, and is kept in any case.
    """
    if variables is None:
        return np.arange(len(model.output_names))
    cells, owners = model.output_names, [variable_of(name) for name in model.output_names]
    wholes = {name: whole_name(name) if isinstance(model, BuiltModel) else name for name in owners}
    known = {*cells, *wholes, *wholes.values()}
    wanted = {name if name in known else name.replace(" ", "") for name in variables}
    if unknown := sorted(wanted - known - set(STATISTICS)):
        raise GistError(f"variables: {model.name} has no {unknown[0]}; it has {', '.join(wholes)}")
    if not wanted & known:
        raise GistError("variables: must name one of the model's; the statistics are always kept")
    pairs = zip(cells, owners, strict=True)
    return np.flatnonzero([bool(wanted & {cell, owner, wholes[owner]}) for cell, owner in pairs])


def is_reversed(model: AnyModel, coordinate: int) -> bool:
    """Whether the parameter of this name falls as its unconstrained coordinate grows."""
    if (name := model.unconstrained_names[coordinate]) not in model.names or not isinstance(
        model, BuiltModel
    ):
        return False
    points = np.zeros((2, model.target.dimension))
    points[1, coordinate] = 1
    before, after = model.constrain(points)[:, model.names.index(name)]
    return bool(after < before)


def describe_failures(messages: Counter[str]) -> list[str]:
    if not messages:
        return []
    example = next((f": {text}" for text, _ in messages.most_common() if text), "")
    return [f"{FAILED_QUANTITIES} in {messages.total()} draws and are NaN there{example}"]


def load_target(
    program: str | os.PathLike[str] | StanSource, data: Any = None, *, engine: str = "auto"
) -> Target:
    """A Stan program as a target for `gist_step`: θ ↦ (log density, gradient), with `.dimension`.

    θ is unconstrained. Where Stan rejects it, the log density is −∞.

    Args:
        program: a Stan program's path, or a `Model`.
        data: the program's data, in any form that `sample` takes.
        engine: as for `sample`.

    Example:
        ```python
        target = gist_hmc.load_target("schools.stan", "schools.json")
        log_density, gradient = target(np.zeros(target.dimension))
        ```
    """
    model = stan_source(program, engine, "program")._open(data, 1, threads=True)
    if not (target := model.target).dimension:
        raise GistError(f"{model.name}: has no parameters, so there is nothing to sample")

    def evaluate(theta: Vector) -> tuple[float, Vector]:
        try:
            return target(theta)
        except RuntimeError:
            return -np.inf, np.full(target.dimension, np.nan)

    return replace(target, evaluate=evaluate)
