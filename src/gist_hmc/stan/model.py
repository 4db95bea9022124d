"""A `bridgestan.StanModel`, from either engine, as a target with names and transforms."""

import contextlib
import ctypes
import re
import sys
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from gist_hmc.hmc.target import Target, address_of, constrain_rows
from gist_hmc.stan import messages
from gist_hmc.stan.data import Origin, digest
from gist_hmc.stan.names import bracketed, layout, nested, variable_of
from gist_hmc.stan.program import GENERATED
from gist_hmc.stan.rounding import undo_rounding
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError


def take_message(model: Any, address: int | None) -> str:
    """The text of an error message that a library has allocated, which is then freed."""
    if not address:
        return "unknown error"
    text = ctypes.string_at(address).decode(errors="replace")
    model.stanlib.bs_free_error_msg(ctypes.c_char_p(address))
    return text


class Columns:
    """A `bridgestan.StanModel`'s parameters, with or without the quantities derived from them."""

    def __init__(self, model: Any, *, derived: bool, switch: float | None = None):
        """`switch` is the value for a first parameter that the model has beyond the user's."""
        self.model, self._derived, self._switch = model, derived, switch
        self.width = model.param_num(include_tp=derived, include_gq=derived)
        self._skipped = int(switch is not None)
        self._function = address_of(model.stanlib.bs_param_constrain)

    @cached_property
    def names(self) -> list[str]:
        names = self.model.param_names(include_tp=self._derived, include_gq=self._derived)
        return [bracketed(name) for name in names[self._skipped : self.width]]

    def __call__(self, positions: Vector, rng: Any = None) -> tuple[Vector, dict[int, str]]:
        """A row for each position, and the message of each row that failed and is NaN."""
        if self._switch is not None:
            positions = np.insert(positions, 0, self._switch, axis=1)
        model, generator = self.model.model, rng.ptr if rng else 0
        values, statuses, errors = constrain_rows(
            self._function, model, self._derived, generator, positions, self.width
        )
        failed = np.flatnonzero(statuses).tolist()
        values[failed] = np.nan
        said = {row: take_message(self.model, int(errors[row])) for row in failed}
        return values[:, self._skipped :], said


def is_stan_model(model: object) -> bool:
    bridgestan = sys.modules.get("bridgestan")  # whoever has such a model has imported it
    return bridgestan is not None and isinstance(model, bridgestan.StanModel)


class BuiltModel:
    labels = None  # a program does not name its dimensions

    def __init__(
        self,
        name: str,
        density: Any,
        origin: Origin | None = None,
        outputs: Columns | None = None,
        submodel: Callable[[bool], Any] | None = None,
        copy: Callable[[], Any] | None = None,
    ):
        """`submodel` builds the model without generated quantities, given whether to keep the
        transformed parameters. `origin` is unknown for a model that came ready-made. `copy`
        builds `density` again, for a second thread."""
        self.name, self._density, self._origin = name, density, origin
        self._outputs = outputs or Columns(density, derived=True)
        self._submodel = submodel or (lambda transformed: density)
        if not self._outputs.width:
            raise GistError(f"{name}: has no parameters and no generated quantities")
        self.target = _target(name, density, copy)
        self.thread_safe = "STAN_THREADS=true" in density.model_info()

    @cached_property
    def built_with(self) -> dict[str, str]:
        """The versions that a compiled library reports, which its Python package's need not be."""
        info = self._density.model_info()
        found = dict(re.findall(r"^(BridgeStan|Stan) version: (\S+)", info, re.MULTILINE))
        return {
            "bridgestan_sources": found.get("BridgeStan", "unknown"),
            "bridgestan_stan": found.get("Stan", "unknown"),
        }

    @cached_property
    def paths(self) -> list[str]:
        """The `parameters` block as the engine names its cells: a.1.2, t:1, z.real."""
        return self._density.param_names()[: self._density.param_num()]

    @cached_property
    def names(self) -> list[str]:
        """The `parameters` block, on the constrained scale."""
        return self.output_names[: self._density.param_num()]

    @cached_property
    def columns(self) -> dict[str, Any]:
        """For each parameter, the places of its cells among `names`."""
        return layout(self.names)

    @cached_property
    def coordinates(self) -> dict[str, Any]:
        """For each parameter, its places in an unconstrained position."""
        return layout(self.unconstrained_names)

    @cached_property
    def unconstrained_names(self) -> list[str]:
        return [bracketed(name) for name in self._density.param_unc_names() if name]

    @property
    def output_names(self) -> list[str]:
        """Parameters, then transformed parameters, then generated quantities."""
        return self._outputs.names

    @cached_property
    def integer_variables(self) -> set[str]:
        """The outputs that are declared `int`, by their names in `layout`."""
        declared = self._origin.program.declared(GENERATED) if self._origin else []
        integers = {leaf.name for v in declared for leaf in v.leaves() if leaf.kind == "int"}
        return integers and integers & {variable_of(name) for name in self.output_names}

    @cached_property
    def has_random_outputs(self) -> bool:
        if self._origin:
            return self._origin.program.is_random(GENERATED)
        return self._density.param_num(include_gq=True) > self._density.param_num()

    @cached_property
    def data(self) -> dict[str, Any]:
        """The declared data, as arrays by name; empty for a model that came ready-made."""
        return self._origin.data.arrays() if self._origin else {}

    @cached_property
    def identity(self) -> dict[str, str]:
        """Digests of the "program" and the "data". Equal ones mean the same posterior."""
        if self._origin:
            return self._origin.identity()
        program = digest(self.name, *self.output_names)
        return {"program": program, "data": digest(getattr(self._density, "data", ""))}

    @cached_property
    def _parameters(self) -> Columns:
        return Columns(self._submodel(False), derived=False)

    @cached_property
    def _with_transformed(self) -> Any:
        return self._submodel(True)

    def constrain(self, positions: Vector) -> Vector:
        """The parameters' values at each row of unconstrained positions; NaN where it has none."""
        return self._parameters(positions)[0]

    def variables(self, theta: Vector) -> dict[str, Any]:
        """The parameters at one unconstrained position, by name, in the form of Stan's JSON."""
        return nested(self.paths, self.constrain(theta[None])[0].tolist())

    def unconstrain(self, values: Vector, exact: Any = False) -> Vector:
        """From constrained values in the order of `names`, which may be rounded unless `exact`."""
        with contextlib.suppress(RuntimeError):
            if np.isfinite(theta := self._density.param_unconstrain(np.array(values))).all():
                return theta
        anywhere = np.random.default_rng(0).uniform(-0.1, 0.1, (1, self.target.dimension))
        restored = undo_rounding(values, self.constrain(anywhere)[0], self.columns.values())
        try:
            return self._density.param_unconstrain(np.where(exact, values, restored))
        except RuntimeError as error:
            said = messages.tidy(str(error), self.name)
            raise GistError(f"{self.name}: not a valid starting point: {said}") from None

    def new_rng(self, seed: int) -> Any:
        return self._outputs.model.new_rng(seed)

    def outputs(self, positions: Vector, rng: Any) -> tuple[Vector, list[str]]:
        """All output columns, and a message for each draw in which some failed."""
        values, failures = self._outputs(positions, rng)
        for row, message in failures.items():
            if error := messages.fault(f"in generated quantities: {message}", self.name):
                raise error
            rest = self._surviving_outputs(positions[row])
            values[row, : rest.size] = rest
        return values, [self._in_words(message) for message in failures.values()]

    def _in_words(self, message: str) -> str:
        if lacking := messages.what_is_lacking(message):
            return f"stanli lacks {lacking}; {messages.USE_A_COMPILER}"
        return messages.without_numbers(messages.tidy(message, self.name))

    def _surviving_outputs(self, theta: Vector) -> Vector:
        with contextlib.suppress(RuntimeError):
            return self._with_transformed.param_constrain(theta, include_tp=True)
        values, failures = self._parameters(theta[None])
        if failures:
            raise GistError(
                f"{self.name}: generated quantities failed, and this model object gives no "
                f"parameters without them; pass the .stan file instead. The error: {failures[0]}"
            )
        return values[0]


def _target(name: str, density: Any, copy: Callable[[], Any] | None) -> Target:
    faults: list[BaseException] = []
    rejections: Counter[str] = Counter()

    def error_for(message: str) -> Exception:
        fatal = messages.lacking_error(message, name) or messages.fault(message, name)
        return fatal or RuntimeError(messages.tidy(message, name))

    def evaluate(theta: Vector) -> tuple[float, Vector]:
        try:
            return density.log_density_gradient(theta)
        except RuntimeError as error:
            raise error_for(str(error)) from None

    def on_failure(address: int) -> None:
        try:
            if isinstance(error := error_for(take_message(density, address)), GistError):
                raise error
            messages.count(rejections, str(error))
        except BaseException as fault:  # nothing may unwind through compiled code
            faults[:] = faults[:1] or [fault]

    def another() -> tuple[int, object]:
        model = copy() if copy else density
        return model.model, model

    function = address_of(density.stanlib.bs_log_density_gradient)
    calls = density.param_unc_num(), evaluate, function, density.model, density
    return Target(*calls, faults, rejections, on_failure, another if copy else None)
