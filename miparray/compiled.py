"""Numba kernels: cached on disk, free of the GIL, and compiled together with one notice."""

import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_log = logging.getLogger("miparray")
_lock = threading.Lock()
_waiting: list[tuple[Any, str]] = []


def kernel(argument_types: str) -> Callable[[Function], Function]:
    """Compile a function for exactly these Numba argument types, such as "int64[:, ::1], int64"."""

    def decorate(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        try:
            dispatcher = numba.njit(cache=True, **settings)(function)
        except RuntimeError:  # No writable cache folder: compile in each process.
            dispatcher = numba.njit(**settings)(function)
        _waiting.append((dispatcher, f"({argument_types},)"))
        return cast(Function, dispatcher)

    return decorate


def helper(function: Function) -> Function:
    """A function that only kernels call. It is cached as part of them."""
    compile_inner = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return cast(Function, compile_inner(function))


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
