"""Turning a kernel into machine code: by the lean route if this release of Numba allows it, else plainly."""

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, get_args

import numba

from .kernel_cache import CacheEntry
from .steps import (
    Function,
    field_hints,
    fingerprint,
    is_inlined,
    is_named_tuple,
    is_unrolled,
    parameter_hints,
    with_steps_replaced,
)

_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
_log = logging.getLogger("miparray")


def load(function: Function) -> Function | None:
    """The kernel from the cache on disk, if that holds a sound and current one."""
    try:
        from . import lean_numba

        code = CacheEntry(function).read(lean_numba.target())
        if code is None:
            return None
        with _without_collector():
            return lean_numba.callable_kernel(function, lean_numba.from_bytes(code))
    except Exception:
        _log.debug("could not load %s", function.__name__, exc_info=True)
        return None


def compile_kernel(function: Function) -> Function:
    """Compile the kernel, and keep it on disk if possible."""
    try:
        return compile_leanly(function)
    except Exception:
        # Numba's private interfaces may change in any way. A fault of the kernel itself recurs below.
        _log.debug("leaving %s to plain Numba", function.__name__, exc_info=True)
    return _compile_plainly(function)


def compile_leanly(function: Function) -> Function:
    from . import lean_numba

    with _without_collector():
        own = with_steps_replaced(function, _lean_step)
        compiled = lean_numba.compile_kernel(own, _argument_types(function), unroll=is_unrolled(function))
        kernel = lean_numba.callable_kernel(function, compiled)
        with suppress(Exception):  # A kernel that cannot be stored still serves this process.
            CacheEntry(function).write(lean_numba.target(), lean_numba.to_bytes(compiled))
    return kernel


@cache
def _lean_step(function: Function) -> Function:
    from . import lean_numba

    own = with_steps_replaced(function, _lean_step)
    lean_numba.register_step(own, _argument_types(function), inline=is_inlined(function))
    return own


@cache
def _compile_plainly(function: Function) -> Function:
    """Compile a kernel or a step through Numba's public interface alone."""
    own = with_steps_replaced(function, _compile_plainly)
    # Numba names its cache files after the function, and would not notice a change to a step.
    own.__qualname__ += f"_{fingerprint(function)[:16]}"
    signatures = [_argument_types(function)]
    try:
        return numba.njit(signatures, nogil=True, error_model="numpy", cache=True)(own)
    except Exception:  # The cache is damaged, or there is nowhere to write.
        return numba.njit(signatures, nogil=True, error_model="numpy")(own)


def _argument_types(function: Function) -> tuple[Any, ...]:
    return tuple(map(_numba_type, parameter_hints(function)))


@cache
def _numba_type(hint: Any) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if is_named_tuple(hint):
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in field_hints(hint)], hint)
    array, dimensions = get_args(hint)
    scalar = get_args(array)[-1]
    (scalar,) = get_args(scalar) or (scalar,)  # NumPy's releases differ in whether dtype[...] stands between.
    return numba.types.Array(numba.from_dtype(scalar), dimensions, "C")


@contextmanager
def _without_collector() -> Iterator[None]:
    """Pause the search for cycles, which is slow among the millions of small objects that Numba makes."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
