"""Numba kernels: cached on disk, free of the GIL, and compiled together with one notice."""

import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
# Kernels allocate nothing, so they need no reference counting (_nrt), which slows every slice and the compiler.
_SETTINGS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_log = logging.getLogger("miparray")
_lock = threading.Lock()
_waiting: list[tuple[Any, str]] = []


def kernel(argument_types: str) -> Callable[[Function], Function]:
    """Compile a function for exactly these Numba argument types, such as "int64[:, ::1], int64"."""

    def decorate(function: Function) -> Function:
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **_SETTINGS)(function)
        except RuntimeError:  # No writable cache folder: compile in each process.
            dispatcher = numba.njit(nogil=True, **_SETTINGS)(function)
        _waiting.append((dispatcher, f"({argument_types},)"))
        return cast(Function, dispatcher)

    return decorate


def helper(function: Function) -> Function:
    """A function that only kernels call. It is cached as part of them."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_SETTINGS)(function))


class _Notice(event.Listener):
    """Numba signals a compilation only when its cache has no answer."""

    said = False

    def on_start(self, _: Any) -> None:
        if not _Notice.said:
            _Notice.said = True
            _log.warning("miparray is compiling its search kernels; this happens once after installing.")

    def on_end(self, _: Any) -> None:
        pass


def prepare_kernels() -> None:
    """Load or compile every kernel imported so far. Call it before the clock of a budget starts."""
    with _lock:
        while _waiting:
            dispatcher, signature = _waiting[-1]
            with event.install_listener("numba:compile", _Notice()):
                dispatcher.compile(signature)
            dispatcher.disable_compile()
            _waiting.pop()
