"""stanli's fast mode as a target.

In that mode stanli merges repeated observations into sufficient statistics and shares repeated
work. The density changes only by rounding. But the mode is not offered through BridgeStan's
interface: its gradient serves one thread at a time, brings no autodiff tape, and does not say why
it fails. So a compiled function with BridgeStan's signature stands in front of it. That takes a
lock and lends the thread a tape, and where the fast model fails it asks the ordinary one, whose
answer or message then stands.
"""

import contextlib
import ctypes
import re
import threading
from dataclasses import replace
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gist_hmc.hmc.compiled import addresses
from gist_hmc.hmc.machine_code import c_function
from gist_hmc.hmc.target import Target, address_of, call_bridgestan
from gist_hmc.stan.data import Origin
from gist_hmc.stan.interpreter.runtime import FastModel, NoFastMode
from gist_hmc.stan.interpreter.tape import pointer_index
from gist_hmc.stan.program import GENERATED
from gist_hmc.support.arrays import Vector

_LEAST_ROWS = 16  # stanli merges no fewer observations than this
_LARGE = 10**6  # values of data, from which copies are built in turn to bound the peak of memory
_AGREEMENT = 1e-9  # relative; rounding alone gives about 1e-14
# A program would print twice, and a loop or a solver may never end where the modes are compared.
_UNSUITED = re.compile(r"print|while|(ode|dae|integrate|solve|algebra_solver)(_\w+)?")
_BUILDING = threading.Lock()
# Some functions leave a little on the tape. Emptying it costs as much as the cheapest gradients.
_CALLS_BETWEEN_EMPTYINGS = 32

# The words of a handle. The lock comes last, and has room for any system's pthread_mutex_t.
_FAST_FUNCTION, _FAST_MODEL, _PLAIN_FUNCTION, _PLAIN_MODEL = range(4)
_TAPE, _TAPE_OWNER, _POINTER_INDEX, _CALLS, _ZERO, _SCRATCH, _LOCK = range(4, 11)
_WORDS = _LOCK + 16

_lock: Any = types.ExternalFunction("pthread_mutex_lock", types.int32(types.intp))
_unlock: Any = types.ExternalFunction("pthread_mutex_unlock", types.int32(types.intp))
_thread_local: Any = types.ExternalFunction("__tls_get_addr", types.intp(types.intp))


@intrinsic
def _call(context: Any, function: Any, model: Any, theta: Any, value: Any, slope: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function, *rest = arguments
        shape = ir.FunctionType(ir.IntType(32), [argument.type for argument in rest])
        return builder.call(builder.inttoptr(function, shape.as_pointer()), rest)

    return types.int32(*[types.intp] * 5), generate


_call_fast: Any = _call  # calls `function(model, theta, value, slope)`


def _fast_gradient(
    handle: int, propto: int, jacobian: int, theta: int, value: int, slope: int, message: int
) -> int:
    words = addresses(handle, _WORDS)
    plain = words[_PLAIN_FUNCTION]
    pointer = addresses(_thread_local(words[_POINTER_INDEX]), 1)
    own, pointer[0] = pointer[0], words[_TAPE]  # as `Tape.lent` does
    _lock(handle + 8 * _LOCK)
    failed = _call_fast(words[_FAST_FUNCTION], words[_FAST_MODEL], theta, value, slope)
    words[_CALLS] += 1
    if words[_CALLS] % _CALLS_BETWEEN_EMPTYINGS == 0:
        pointer[0], zero, scratch = 0, handle + 8 * _ZERO, handle + 8 * _SCRATCH
        call_bridgestan(plain, words[_TAPE_OWNER], True, zero, scratch, scratch, 0)
    _unlock(handle + 8 * _LOCK)
    pointer[0] = own
    if not failed:
        return 0
    return call_bridgestan(plain, words[_PLAIN_MODEL], True, theta, value, slope, message)


def _machine_code() -> Any:
    signature = types.int32(types.intp, types.int32, types.int32, *[types.intp] * 4)
    return c_function(_fast_gradient, signature)


def is_fast(target: Target) -> bool:
    return bool(target.function == _machine_code().address)


def _new_handle(plain: Target, origin: Origin) -> tuple[int, tuple[Any, FastModel, object]]:
    large = sum(array.size for array in origin.data.arrays().values()) > _LARGE
    with _BUILDING if large else contextlib.nullcontext():
        fast = FastModel(origin.program, origin.data.values, origin.seed)
    if fast.dimension != plain.dimension:
        raise NoFastMode("the fast model has other parameters")
    words = np.zeros(_WORDS, np.int64)
    words[:_TAPE] = address_of(fast.gradient), fast.address, plain.function, plain.handle
    words[_TAPE], words[_TAPE_OWNER] = fast.tape.address, fast.tape.owner.model
    words[_POINTER_INDEX] = ctypes.addressof(pointer_index())
    ctypes.CDLL(None).pthread_mutex_init(ctypes.c_void_p(words.ctypes.data + 8 * _LOCK), None)
    return words.ctypes.data, (words, fast, plain.owner)


def accelerated(plain: Target, origin: Origin) -> Target:
    """The target in fast mode, or `plain` itself where that is of no use or not sound.

    The choice depends on the program, the data and the platform alone, so a seed repeats its draws.
    """
    program = origin.program.without(GENERATED)
    has_rows = any(array.size >= _LEAST_ROWS for array in origin.data.arrays().values())
    if not (has_rows and plain.dimension) or any(map(_UNSUITED.fullmatch, program.words)):
        return plain
    origin = origin._replace(program=program)
    try:
        handle, owner = _new_handle(plain, origin)
    except NoFastMode:
        return plain
    code = _machine_code()
    call = code.ctypes

    def evaluate(theta: Vector) -> tuple[float, Vector]:
        result = np.empty(plain.dimension + 1)
        start = result.ctypes.data
        if theta.size != plain.dimension or call(
            handle, 1, 1, theta.ctypes.data, start, start + 8, 0
        ):
            return plain.evaluate(theta)  # for the error
        return float(result[0]), result[1:]

    fast = replace(
        plain,
        evaluate=evaluate,
        function=code.address,
        handle=handle,
        owner=owner,
        copy=lambda: _new_handle(plain, origin),
    )
    return fast if _agree(fast, plain) else plain


def _agree(fast: Target, plain: Target) -> bool:
    """At two fixed points, in the density, the gradient and whether there is any."""

    def outcome(target: Target, theta: Vector) -> Vector:
        try:
            return np.append(*target(theta))
        except (RuntimeError, ValueError):
            return np.full(theta.size + 1, np.nan)

    for theta in np.random.default_rng(0).uniform(-1, 1, (2, plain.dimension)):
        found, expected = outcome(fast, theta), outcome(plain, theta)
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=1)
        if not np.allclose(found, expected, 0, _AGREEMENT * scale, equal_nan=True):
            return False
    return True
