"""Running a kernel as plain Python, for NUMBA_DISABLE_JIT, with the arithmetic of its machine code.

NumPy's scalars would compute in 8 or 32 bits, and add truth values by `or`. So a kernel gets Python's
numbers from its arrays, and what it stores is cut to the array's width. Where else it relies on 64-bit
wrap-around, it says so with `wrapped`.
"""

import os
import sys
from collections.abc import Iterator
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .steps import Function, field_hints, is_named_tuple, parameter_hints

# No time limit can interrupt a kernel, so the `work` or `steps` of one call are cut to about a second.
_MOST_WORK = 2_000_000
_MOST_STEPS_TIMES_CELLS = 200_000


def is_jit_disabled() -> bool:
    """Whether Numba is switched off. Until something has imported it, only the environment can tell."""
    config: Any = getattr(sys.modules.get("numba"), "config", None)
    if hasattr(config, "DISABLE_JIT"):
        return bool(config.DISABLE_JIT)
    try:
        return int(os.environ.get("NUMBA_DISABLE_JIT", "0")) != 0
    except ValueError:
        return False


def interpreted(function: Function) -> Function:
    """The kernel as plain Python. One that takes `work` must return the work done."""
    parameters, hints = signature(function), parameter_hints(function)

    def call(*arguments: Any, **keywords: Any) -> Any:
        values = parameters.bind(*arguments, **keywords).args
        named = dict(zip(parameters.parameters, map(_converted, values, hints), strict=True))
        if "steps" in named:
            named["steps"] = min(named["steps"], 1 + _MOST_STEPS_TIMES_CELLS // _most_cells(values))
        if (work := named.get("work", 0)) > _MOST_WORK:
            # Charged in proportion, or a counted budget would make up for the cut with more calls.
            return function(**named | {"work": _MOST_WORK}) * work // _MOST_WORK
        return function(**named)

    return call


def _most_cells(value: Any) -> int:
    """The size of the largest array in the value."""
    return max(map(_most_cells, value)) if isinstance(value, tuple) else np.size(value)


def _converted(value: Any, hint: Any) -> Any:
    if hint in (int, float, bool):
        return hint(value)
    if is_named_tuple(hint):
        return hint(*map(_converted, value, field_hints(hint)))
    return _Array(value)


class _Array:
    """A view of an array, with what kernels use of NumPy's interface."""

    __slots__ = ("_array", "_cells", "_dimensions", "shape", "size")

    def __init__(self, array: NDArray[Any]) -> None:
        self._array, self._cells, self._dimensions = array, array.data, array.ndim
        self.shape, self.size = array.shape, array.size

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cells) if self._dimensions == 1 else map(_Array, self._array)

    def __getitem__(self, index: Any) -> Any:
        indices = len(index) if type(index) is tuple else 1
        if indices < self._dimensions or type(index) is slice:
            return _Array(self._array[index])
        return self._cells[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        try:
            self._cells[index] = value
        except ValueError:  # An integer that does not fit.
            self._array[index] = np.uint64(value % 2**64).astype(self._array.dtype)
