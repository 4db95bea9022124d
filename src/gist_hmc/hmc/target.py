"""A log density as compiled code sees it: a C function with BridgeStan's signature."""

import ctypes
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gist_hmc.hmc.compiled import addresses
from gist_hmc.hmc.machine_code import c_function
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

DensityFunction = Callable[[Vector], tuple[float, Any]]

# int f(model, propto, jacobian, theta, log_density, gradient, error_message)
_GRADIENT = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_void_p, ctypes.c_bool, ctypes.c_bool, *[ctypes.c_void_p] * 4
)


DENSITY_SIGNATURE = types.int32(types.intp, types.int32, types.int32, *[types.intp] * 4)
_ON_FAILURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


@intrinsic
def _call(
    context: Any, function: Any, model: Any, flag: Any, a: Any, b: Any, c: Any, error: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, byte = ir.IntType(8).as_pointer(), ir.IntType(32)
        shape = ir.FunctionType(ir.IntType(32), [address, byte, byte, *[address] * 4])
        function, model, flag, *buffers = arguments
        flag = builder.zext(flag, byte)  # C passes a bool widened
        buffers = [builder.inttoptr(buffer, address) for buffer in buffers]
        return builder.call(
            builder.inttoptr(function, shape.as_pointer()),
            [builder.inttoptr(model, address), flag, flag, *buffers],
        )

    return types.int32(types.intp, types.intp, types.boolean, *[types.intp] * 4), generate


@intrinsic
def _notify(context: Any, function: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.VoidType(), [arguments[1].type])
        builder.call(builder.inttoptr(arguments[0], shape.as_pointer()), [arguments[1]])
        return context.get_dummy_value()

    return types.void(types.intp, types.intp), generate


# Calls `function(model, flag, flag, a, b, c, error)`, the shape of both bs_log_density_gradient and
# bs_param_constrain. Addresses arrive as integers at run time, which keeps callers cacheable.
call_bridgestan: Any = _call
notify: Any = _notify  # calls `function(argument)`


@dataclass(frozen=True)
class Target:
    """A density on unconstrained space. Calling it gives the log density and its gradient."""

    dimension: int
    evaluate: DensityFunction  # raises, with the reason, where the density is undefined
    function: int
    handle: int
    owner: object  # keeps the two addresses valid
    faults: list[BaseException] = field(default_factory=list)  # bugs met inside compiled code
    rejections: Counter[str] = field(default_factory=Counter)  # the messages of failed evaluations
    # Given the address of a failed evaluation's message, which it must free. It files the message
    # under `rejections` or `faults`. Without it, no message is asked for.
    on_failure: Callable[[int], None] | None = None
    # Where threads would contend for one model: builds another, and gives its handle and owner.
    copy: Callable[[], tuple[int, object]] | None = None

    @cached_property
    def _idle(self) -> list[tuple[int, object]]:
        return [(self.handle, self.owner)]

    @contextmanager
    def borrowed(self) -> Iterator[int]:
        """A handle that no other chain is using, if copies can be made."""
        if self.copy is None:
            yield self.handle
            return
        try:
            model = self._idle.pop()
        except IndexError:
            model = self.copy()
        try:
            yield model[0]
        finally:
            self._idle.append(model)

    @cached_property
    def failure_callback(self) -> Any:
        return self.on_failure and _ON_FAILURE(self.on_failure)

    def __call__(self, theta: Vector) -> tuple[float, Vector]:
        log_density, gradient = self.evaluate(np.ascontiguousarray(theta, dtype=np.float64))
        return log_density, gradient


def python_target(function: DensityFunction, dimension: int) -> Target:
    """Wrap `function(theta) -> (log density, gradient)` for the compiled samplers.

    An ArithmeticError or ValueError means that the density is zero there, as a rejection does in
    Stan. Any other exception is a bug in the function, and stops the chain.
    """
    faults: list[BaseException] = []
    rejections: Counter[str] = Counter()
    lock = threading.Lock()  # the function may reuse buffers between calls

    def evaluate(theta: Vector) -> tuple[float, Vector]:
        with lock, np.errstate(all="ignore"):
            result = function(theta.copy())
            try:
                value, gradient = result
                return np.asarray(value, float).item(), np.array(gradient, float).reshape(dimension)
            except (TypeError, ValueError):
                raise GistError(
                    "the model function must return (log density, gradient): a number and "
                    f"{dimension} numbers; it returned {result!r:.200}"
                ) from None

    def call(_model: int, _propto: bool, _jacobian: bool, *buffers: int) -> int:
        theta, value, gradient, _message = buffers
        if faults:
            return -1
        try:
            view(value, 1)[0], view(gradient, dimension)[:] = evaluate(view(theta, dimension))
        except BaseException as error:  # nothing may unwind through compiled code
            if isinstance(error, GistError) or not isinstance(error, ArithmeticError | ValueError):
                faults.append(error)
            else:
                rejections[str(error).strip() or type(error).__name__] += 1
            return -1
        return 0

    callback = _GRADIENT(call)
    return Target(dimension, evaluate, address_of(callback), 0, callback, faults, rejections)


def view(address: int, count: int) -> Vector:
    return np.asarray((ctypes.c_double * count).from_address(address))


def address_of(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def why_undefined(target: Target, theta: Vector) -> str | None:
    """Why a chain cannot stand at θ, in the model's own words if it has any; None if it can."""
    try:
        log_density, gradient = target(theta)
    except GistError:
        raise
    except (ArithmeticError, RuntimeError, ValueError) as error:
        return str(error).strip() or type(error).__name__
    if not np.isfinite(log_density):
        return f"the log density is {log_density}"
    with np.errstate(over="ignore"):
        return None if np.isfinite(gradient @ gradient) else "the gradient is not finite"


def _each_row(function: int, model: int, flag: int, rows: int, table: int) -> None:
    """`table` has the address of row 0 and the bytes in a row, for four arguments and a status."""
    at = addresses(table, 10)
    for n in range(rows):
        a, b, c, message = (
            at[0] + n * at[1],
            at[2] + n * at[3],
            at[4] + n * at[5],
            at[6] + n * at[7],
        )
        addresses(at[8], rows)[n] = call_bridgestan(function, model, flag != 0, a, b, c, message)


def _call_on_rows(function: int, model: int, flag: bool, *arguments: Any) -> Any:
    """An argument is an array with a row for each call, or one address for all. Gives statuses."""
    statuses = np.zeros(len(arguments[0]), np.int64)
    table = np.array(
        [
            (one, 0) if isinstance(one, int) else (one.ctypes.data, one[:1].nbytes)
            for one in (*arguments, statuses)
        ]
    )
    each_row = c_function(_each_row, types.void(*[types.intp] * 5)).ctypes
    each_row(function, model, flag, statuses.size, table.ctypes.data)
    return statuses


def constrain_rows(
    function: int, model: int, derived: bool, rng: int, positions: Vector, width: int
) -> tuple[Vector, Any, Any]:
    """With bs_param_constrain: the values, each row's status, and its message's address."""
    positions = np.ascontiguousarray(positions, np.float64)
    values, messages = np.empty((len(positions), width)), np.zeros(len(positions), np.int64)
    statuses = _call_on_rows(function, model, derived, positions, values, int(rng or 0), messages)
    return values, statuses, messages


def density_rows(function: int, model: int, positions: Vector) -> tuple[Vector, Vector]:
    """The log density and its gradient at each row: −∞ and NaN where either is undefined."""
    positions = np.ascontiguousarray(positions, np.float64)
    values, gradients = np.empty(len(positions)), np.empty(positions.shape)
    failed = _call_on_rows(function, model, True, positions, values, gradients, 0) != 0
    failed |= ~np.isfinite(values + gradients.sum(1))
    values[failed], gradients[failed] = -np.inf, np.nan
    return values, gradients
