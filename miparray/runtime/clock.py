"""The clock that time limits follow. It stands still while a kernel is compiled or loaded."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_stoppers: set[object] = set()
# The seconds lost so far, and since when the clock stands. One tuple, so that readers need no lock.
_pause: tuple[float, float | None] = (0.0, None)


def now() -> float:
    lost, since = _pause
    return (time.monotonic() if since is None else since) - lost


@contextmanager
def stopped() -> Iterator[None]:
    """Stop the clock for all threads, until the last that has stopped it is done."""
    stopper = object()
    try:
        _stoppers.add(stopper)
        _stop_or_resume()
        yield
    finally:
        _stoppers.discard(stopper)
        _stop_or_resume()


def _stop_or_resume() -> None:
    global _pause
    with _lock:
        lost, since = _pause
        if _stoppers and since is None:
            _pause = lost, time.monotonic()
        elif not _stoppers and since is not None:
            _pause = lost + time.monotonic() - since, None


def _resume_after_fork() -> None:
    """The threads that had stopped the clock do not exist in a forked child."""
    global _lock
    _lock = threading.Lock()
    _stoppers.clear()
    _stop_or_resume()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_resume_after_fork)
