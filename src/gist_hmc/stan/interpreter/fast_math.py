"""stanli's fast mode as a target.

In that mode stanli merges repeated observations into sufficient statistics and shares repeated
work. The density changes only by rounding. But the mode is not offered through BridgeStan's
interface: its gradient serves one thread at a time, and does not say why it fails. So a compiled
function with BridgeStan's signature stands in front of it. That takes a lock, and where the fast
model fails it asks the ordinary one, whose answer or message then stands.
"""

import contextlib
import ctypes
import re
import threading
from dataclasses import replace
from typing import Any

import numpy as np
from numba import types

from gist_hmc.hmc.compiled import addresses, c_function
from gist_hmc.hmc.target import Target, address_of, call_bridgestan
from gist_hmc.stan.fast_trial import call_fast, runs_on_any_thread
from gist_hmc.stan.origin import Origin
from gist_hmc.stan.program import GENERATED
from gist_hmc.stan.stanli_runtime import FastModel
from gist_hmc.support.arrays import Vector

_LEAST_ROWS = 16  # stanli merges no fewer observations than this
_LARGE = 10**6  # values of data, from which copies are built in turn to bound the peak of memory
_AGREEMENT = 1e-9  # relative; rounding alone gives about 1e-14
# A program would print twice, and a loop or a solver may never end at the trial's wild points.
_UNSUITED = re.compile(r"print|while|(ode|dae|integrate|solve|algebra_solver)(_\w+)?")
_BUILDING = threading.Lock()

# The words of a handle. The lock comes last, and has room for any system's pthread_mutex_t.
_FAST_FUNCTION, _FAST_MODEL, _PLAIN_FUNCTION, _PLAIN_MODEL, _LOCK = range(5)
_WORDS = _LOCK + 16

_lock: Any = types.ExternalFunction("pthread_mutex_lock", types.int32(types.intp))
_unlock: Any = types.ExternalFunction("pthread_mutex_unlock", types.int32(types.intp))


def _fast_gradient(
    handle: int, propto: int, jacobian: int, theta: int, value: int, slope: int, message: int
) -> int:
    words = addresses(handle, _WORDS)
    _lock(handle + 8 * _LOCK)
    failed = call_fast(words[_FAST_FUNCTION], words[_FAST_MODEL], theta, value, slope)
    _unlock(handle + 8 * _LOCK)
    if not failed:
        return 0
    plain, model = words[_PLAIN_FUNCTION], words[_PLAIN_MODEL]
    return call_bridgestan(plain, model, True, theta, value, slope, message)


def _machine_code() -> Any:
    signature = types.int32(types.intp, types.int32, types.int32, *[types.intp] * 4)
    return c_function(_fast_gradient, signature)


def _new_handle(plain: Target, origin: Origin) -> tuple[int, tuple[Any, FastModel, object]]:
    large = sum(array.size for array in origin.data.arrays().values()) > _LARGE
    with _BUILDING if large else contextlib.nullcontext():
        fast = FastModel(origin.program, origin.data.values, origin.seed)
    if fast.dimension != plain.dimension:
        raise RuntimeError("the fast model has other parameters")
    words = np.zeros(_WORDS, np.int64)
    words[:_LOCK] = address_of(fast.gradient), fast.address, plain.function, plain.handle
    ctypes.CDLL(None).pthread_mutex_init(ctypes.c_void_p(words.ctypes.data + 8 * _LOCK), None)
    return words.ctypes.data, (words, fast, plain.owner)


def accelerated(plain: Target, origin: Origin) -> Target:
    """The target in fast mode, or `plain` itself where that is of no use or not sound.

    The choice depends on the program and the data alone, so a seed gives the same draws each time.
    """
    program = origin.program.without(GENERATED)
    has_rows = any(array.size >= _LEAST_ROWS for array in origin.data.arrays().values())
    if not (has_rows and plain.dimension) or any(map(_UNSUITED.fullmatch, program.words)):
        return plain
    origin = origin._replace(program=program)
    try:
        handle, owner = _new_handle(plain, origin)
    except RuntimeError:
        return plain
    if not runs_on_any_thread(owner[1]):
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
