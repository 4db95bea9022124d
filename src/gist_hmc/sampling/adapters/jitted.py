"""A Numba function from a vector to a tuple of one vector, called by its address.

One cached caller then serves every model. A wrapper compiled around each model's own code would
have Numba optimize all that code again, in every process.
"""

import ctypes
import inspect
import warnings
from collections import Counter
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from gist_hmc.hmc.compiled import addresses, doubles, malloc
from gist_hmc.hmc.machine_code import c_function
from gist_hmc.hmc.target import Target, view
from gist_hmc.stan import messages
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

_ARGUMENT, _RESULT = types.UniTuple(types.float64[::1], 1), types.UniTuple(types.float64[:], 1)
_ADDRESS, _INPUTS, _OUTPUTS = range(3)  # the words of a handle
# As a domain error does in Stan, these mean that the density is zero. Others are bugs.
_REJECTIONS = (ArithmeticError, AssertionError, ValueError)


@intrinsic
def _call(context: Any, function: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        shape = convention.get_function_type(_RESULT, [_ARGUMENT])
        callee = builder.inttoptr(arguments[0], shape.as_pointer())
        status, result = convention.call_function(
            builder, callee, _RESULT, [_ARGUMENT], arguments[1:]
        )
        with builder.if_then(status.is_python_exc):  # from a part that runs in Python
            python = context.get_python_api(builder)
            held = python.gil_ensure()
            python.err_clear()
            python.gil_release(held)
        return context.make_tuple(builder, signature.return_type, [status.is_error, result])

    return types.Tuple([types.boolean, _RESULT])(types.intp, _ARGUMENT), generate


_call_jitted: Any = _call  # gives (whether it raised, its result)


def _jitted_gradient(
    handle: int, propto: int, jacobian: int, theta: int, value: int, rest: int, message: int
) -> int:
    """The result's first number goes to `value`. The "message" of a failure is a copy of θ."""
    words = addresses(handle, 3)
    position = doubles(theta, words[_INPUTS])
    failed, (result,) = _call_jitted(words[_ADDRESS], (position,))
    if failed or result.size != words[_OUTPUTS]:
        if message:
            kept = addresses(message, 1)[0] = malloc(8 * position.size)
            for k in range(position.size if kept else 0):
                doubles(kept, position.size)[k] = position[k]
        return -1
    doubles(value, 1)[0], others = result[0], doubles(rest, result.size - 1)
    for k in range(others.size):
        others[k] = result[k + 1]
    return 0


def compile_now(function: Any) -> Any:
    """Numba would wait for the first call."""
    # One that PyTensor caches takes `*vectors`. In machine code the two are called alike.
    gathers = inspect.getfullargspec(function.py_func).varargs
    signature = (_ARGUMENT if gathers else _ARGUMENT.dtype,)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Cannot cache compiled function")  # with large data
        function.compile(signature)
    return function.overloads[signature]


def jitted_target(name: str, function: Any, dimension: int) -> Target:
    """`function(theta)` gives a tuple of one vector: the log density, and then its gradient."""
    made = compile_now(function)
    (returned,) = made.signature.return_type
    if (returned.dtype, returned.ndim) != (types.float64, 1):
        raise TypeError(f"the compiled density returns {returned}")
    address = made.library.get_pointer_to_function(made.fndesc.llvm_func_name)
    words = np.array([address, dimension, 1 + dimension], np.int64)
    faults: list[BaseException] = []
    rejections: Counter[str] = Counter()

    def evaluate(theta: Vector) -> tuple[float, Vector]:
        try:
            (result,) = function(np.array(theta).reshape(dimension))
        except _REJECTIONS as error:
            raise RuntimeError(str(error).strip() or type(error).__name__) from None
        except Exception as error:
            raise GistError(f"{name}: {type(error).__name__}: {error}") from error
        return float(result[0]), np.array(result[1:])

    def on_failure(theta: int) -> None:
        try:
            if theta:
                evaluate(view(theta, dimension))
        except RuntimeError as error:
            messages.count(rejections, str(error))
        except BaseException as fault:  # nothing may unwind through compiled code
            faults[:] = faults[:1] or [fault]
        finally:
            ctypes.CDLL(None).free(ctypes.c_void_p(theta))

    signature = types.int32(types.intp, types.int32, types.int32, *[types.intp] * 4)
    code, owner = c_function(_jitted_gradient, signature), (words, function)
    calls = dimension, evaluate, code.address, words.ctypes.data, owner
    return Target(*calls, faults, rejections, on_failure)
