"""A process that compiles kernels into the cache, so that a second core shares the first wait.

It reads the kernels' names from a pipe. It ends when the pipe closes, which it does however the program
ends, or when it has had nothing to do for a while. Nothing depends on its success.
"""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import Empty, PriorityQueue

from .kernel_cache import CacheEntry
from .steps import Function

_IDLE_SECONDS = 5.0
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

_Names = PriorityQueue[tuple[int, int, str, str]]
_lock = threading.Lock()
_process: subprocess.Popen[bytes] | None = None


def request(functions: list[Function], urgency: int = 0) -> None:
    """Pass these kernels to the helper, which is started if need be. It takes the most urgent first."""
    global _process
    if not _can_start_python():
        return
    names = "".join(f"{urgency} {function.__module__} {function.__name__}\n" for function in functions)
    with _lock, suppress(OSError, ValueError, RuntimeError):
        if _process is None or _process.poll() is not None:
            stop()
            _process = _start()
            # Waiting for it keeps it from lingering as a zombie.
            threading.Thread(target=_process.wait, name="miparray-helper", daemon=True).start()
        assert _process.stdin is not None
        _process.stdin.write(names.encode())


def is_running() -> bool:
    return _process is not None and _process.poll() is None


@atexit.register
def stop() -> None:
    global _process
    process, _process = _process, None
    if process is not None and process.stdin is not None:
        process.stdin.close()
        process.kill()
        process.wait()


def _can_start_python() -> bool:
    """In a frozen or embedding application, sys.executable would start that application again."""
    return not getattr(sys, "frozen", False) and Path(sys.executable or "").name.lower().startswith("python")


def _start() -> subprocess.Popen[bytes]:
    # Optimising strips docstrings and assertions, and so changes the kernels' fingerprints.
    options = ["-O"] * sys.flags.optimize
    return subprocess.Popen(
        [sys.executable, *options, "-c", _PROGRAM, *map(str, sys.path)],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        # Out of reach of the terminal's Ctrl-C, and on Windows without a window.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _leave_to_parent() -> None:
    """A forked child must neither stop its parent's helper nor hold the pipe open."""
    global _lock, _process
    if _process is not None and _process.stdin is not None:
        _process.stdin.close()
        _process.returncode = 0  # Otherwise Popen warns that it is dropped while running.
    _lock, _process = threading.Lock(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_to_parent)


def serve() -> None:
    """The helper's main program."""
    # On Windows, loading a library can hang while another thread reads the standard input itself.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    names = _Names()
    threading.Thread(target=_read_until_closed, args=(pipe, names), daemon=True).start()
    from .compiler import compile_leanly

    with suppress(Empty):
        while True:
            *_, module, name = names.get(timeout=_IDLE_SECONDS)
            function = getattr(import_module(module), name).__wrapped__
            entry = CacheEntry(function)
            with entry.claim() as is_granted:
                if is_granted and not entry.exists():
                    compile_leanly(function)
                    if not entry.exists():  # Nothing can be stored, so a claim would only delay others.
                        return


def _read_until_closed(pipe: int, names: _Names) -> None:
    with open(pipe, encoding="utf-8") as lines:
        for place, line in enumerate(lines):
            urgency, module, name = line.split()
            names.put((-int(urgency), place, module, name))
    os._exit(0)
