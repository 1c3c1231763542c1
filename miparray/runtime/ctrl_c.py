"""Who handles Ctrl-C, and for how long. Only the main thread can change that."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_was_pressed = False


@contextmanager
def remembered() -> Iterator[None]:
    """Note a Ctrl-C, as a library that is being imported can swallow it. A program's own handler stays."""
    global _was_pressed
    if not _is_main_thread() or not _is_pythons_own(signal.getsignal(signal.SIGINT)):
        yield
        return
    try:
        with _handled_by(_press):
            yield
    finally:
        _was_pressed = False


def ignored() -> AbstractContextManager[None]:
    return _handled_by(signal.SIG_IGN)


def raise_if_pressed() -> None:
    if _was_pressed and _is_main_thread():
        raise KeyboardInterrupt


def reclaim() -> None:
    """Gurobi puts in a handler of its own, which swallows the signal if the solve is about to end anyway."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is not None and _is_main_thread():
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _handled_by(handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    if not _is_main_thread():
        yield
        return
    previous = signal.getsignal(signal.SIGINT)
    try:
        signal.signal(signal.SIGINT, handler)
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _is_pythons_own(handler: object) -> bool:
    """That of `asyncio.run` only cancels its task, which a search under way would never notice."""
    module = getattr(getattr(handler, "func", None), "__module__", None)
    return handler is signal.default_int_handler or module == "asyncio.runners"


def _press(*_: object) -> None:
    global _was_pressed
    _was_pressed = True
    raise KeyboardInterrupt


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
