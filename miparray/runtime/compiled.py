"""Kernels: annotated functions that Numba compiles at their first call, and that run without the GIL.

The functions that a kernel calls are compiled into it. A parameter is an int, a float, a bool, one of
the array types below, or a NamedTuple of those. Arrays are C-contiguous and writable.
"""

from collections.abc import Callable
from functools import wraps
from typing import Annotated, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from .loading import ready_to_run

# The number is that of the dimensions.
Ints = Annotated[NDArray[np.int64], 1]
IntTable = Annotated[NDArray[np.int64], 2]
IntCube = Annotated[NDArray[np.int64], 3]
Floats = Annotated[NDArray[np.float64], 1]
FloatTable = Annotated[NDArray[np.float64], 2]
Flags = Annotated[NDArray[np.bool_], 1]
# Unsigned, so that indexing with them needs no test for a negative index.
Indices = Annotated[NDArray[np.uint32], 1]
IndexTable = Annotated[NDArray[np.uint32], 2]
ByteTable = Annotated[NDArray[np.int8], 2]

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def kernel(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Mark a function to be compiled. Neither it nor what it calls may allocate an array."""

    @wraps(function)
    def call(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        return ready_to_run(function)(*arguments, **keywords)

    return call


def not_inlined(step: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Mark a long step that is called in several places, so that it is compiled once and not into each."""
    vars(step)["is_inlined"] = False
    return step


def unrolled(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Mark a kernel, below `@kernel`, whose loops are so tight that unrolling them is worth the compiling."""
    vars(function)["is_unrolled"] = True
    return function


def bit_count(word: int) -> int:
    """The ones in a 64-bit word, for kernels: Numba lacks int.bit_count, and LLVM knows this pattern."""
    word -= (word >> 1) & 0x5555555555555555
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333)
    return (((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56 & 0xFF


def wrapped(value: int) -> int:
    """The value as a signed 64-bit integer. This changes nothing in machine code, only in plain Python."""
    return -(value >> 63 & 1) << 63 | value & 0x7FFFFFFFFFFFFFFF
