"""Getting each kernel ready once: from the cache, from another process that is compiling it, or here."""

import logging
import os
import threading
import time
from collections.abc import Iterable
from functools import cache
from inspect import unwrap

from . import clock, helper
from .interpreter import interpreted, is_jit_disabled
from .kernel_cache import CacheEntry
from .steps import Function

_POLL_SECONDS = 0.02
# A process that has claimed a kernel for longer than this has probably been suspended.
_LONGEST_WAIT_SECONDS = 20.0
_log = logging.getLogger("miparray")

# Held while this process loads or compiles. A fork waits for it, lest the child find Numba's locks taken.
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)

_ready: dict[Function, Function] = {}
# The kernels that threads are waiting for, and those that were passed to `compile_ahead`.
_needed: list[Function] = []
_expected: list[Function] = []


def compile_ahead(kernels: Iterable[Function]) -> None:
    """Have a helper process compile those of the kernels that are not cached, in this order.

    Returns at once. Whatever the helper does not deliver is compiled at its first call, as usual.
    """
    if is_jit_disabled():
        return
    missing = []
    for function in map(unwrap, kernels):
        if function not in _ready and function not in _expected:
            _expected.append(function)
            if _is_missing_on_disk(function):
                missing.append(function)
    if missing:
        helper.request(missing)


def compile_when_idle(kernels: Iterable[Function]) -> None:
    """Have a helper that is at work anyway go on with these, which may never be needed.

    This process does not turn to them while it waits, so they delay nothing.
    """
    if helper.is_running() and (missing := list(filter(_is_missing_on_disk, map(unwrap, kernels)))):
        helper.request(missing, urgency=-1)


def ready_to_run(function: Function) -> Function:
    """The kernel in the form that is called. Time limits stand still until it is there."""
    if function not in _ready:
        with clock.stopped():
            _needed.append(function)
            try:
                _wait_or_compile(function)
            finally:
                _needed.remove(function)
    return _ready[function]


def _wait_or_compile(function: Function) -> None:
    give_up = time.monotonic() + _LONGEST_WAIT_SECONDS
    while True:
        with _lock:
            if _try_to_get(function, ignore_claim=time.monotonic() > give_up):
                return
            _get_another()
        time.sleep(_POLL_SECONDS)  # This also lets other threads take the lock.


def _get_another() -> None:
    """Use a wait for one kernel: one that another thread needs, or else one that is expected."""
    for function in _needed + [each for each in _expected if _is_missing_on_disk(each)]:
        if function not in _ready and _try_to_get(function):
            return


def _try_to_get(function: Function, *, ignore_claim: bool = False) -> bool:
    """Load or compile the kernel, unless another process is compiling it. Returns whether it is ready."""
    if function in _ready:
        return True
    if is_jit_disabled():
        _announce_plain_python()
        _ready[function] = interpreted(function)
        return True
    # Claimed before Numba is imported, so that a helper that starts meanwhile takes another kernel.
    with CacheEntry(function).claim() as is_granted:
        from . import compiler

        kernel = compiler.load(function)
        if kernel is None:
            _announce_compiling()
            if not (is_granted or ignore_claim):
                return False
            _log.debug("compiling %s", function.__name__)
            kernel = compiler.compile_kernel(function)
    _ready[function] = kernel
    return True


def _is_missing_on_disk(function: Function) -> bool:
    """Whether the cache could hold the kernel, but does not."""
    entry = CacheEntry(function)
    return entry.folder is not None and not entry.exists()


@cache
def _announce_compiling() -> None:
    _log.warning("miparray is compiling the kernels that this request needs; each is compiled only once.")


@cache
def _announce_plain_python() -> None:
    _log.warning(
        "NUMBA_DISABLE_JIT is set, so miparray searches several hundred times more slowly; "
        "unset it, or give a time limit."
    )
