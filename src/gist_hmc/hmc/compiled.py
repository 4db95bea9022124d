"""Numba plumbing: the decorators for compiled code, and raw memory."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from gist_hmc.hmc.machine_code import REORDER_SUMS, Function
from gist_hmc.support.arrays import Vector


def compiled(function: Function) -> Function:
    """Make a function callable from compiled code."""
    return register_jitable(error_model="numpy", fastmath=False)(function)


def vectorized(function: Function) -> Function:
    """Like `compiled`, for loops over coordinates."""
    return register_jitable(error_model="numpy", fastmath=REORDER_SUMS)(function)


def inlined(function: Function) -> Function:
    """Like `vectorized`, for what runs at every step: in few dimensions a call costs the most."""
    return register_jitable(error_model="numpy", fastmath=REORDER_SUMS, forceinline=True)(function)


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.intp), generate


@intrinsic
def _call_step(context: Any, function: Any, orbit: Any, source: Any, index: Any, h: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function, *rest = arguments
        shape = ir.FunctionType(ir.DoubleType(), [argument.type for argument in rest])
        return builder.call(builder.inttoptr(function, shape.as_pointer()), rest)

    return types.float64(*[types.intp] * 4, types.float64), generate


pointer: Any = _pointer
call_step: Any = _call_step  # calls `function(orbit, source, index, h)`
malloc: Any = types.ExternalFunction("malloc", types.intp(types.intp))


@compiled
def doubles(address: int, count: int) -> Vector:
    """An array over memory owned elsewhere. It carries no reference count, so it is free."""
    return numba.carray(pointer(address), count, np.float64)


@compiled
def addresses(address: int, count: int) -> NDArray[np.int64]:
    return numba.carray(pointer(address), count, np.int64)


@compiled
def stretch(vector: Vector, start: int, count: int) -> Vector:
    """`vector[start : start + count]`, without a slice's reference counting."""
    return doubles(vector.ctypes.data + 8 * start, count)
