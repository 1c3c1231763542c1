"""One status line for a long call."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LOG_LINES = 2.0


@contextmanager
def status_line(progress: bool | Callable[[str], None]) -> Iterator[Callable[[str], None]]:
    """A function that shows a status: live on a terminal, and in a log as a line when it has changed."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda _: None
    else:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        console = Console(stderr=True)
        if not (console.is_terminal or console.is_jupyter):
            yield _occasional_lines()
            return
        columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:
            task = display.add_task("starting")
            yield lambda text: display.update(task, description=text)


def _occasional_lines() -> Callable[[str], None]:
    due, last = 0.0, ""

    def show(text: str) -> None:
        nonlocal due, last
        if text != last and time.monotonic() >= due:
            due, last = time.monotonic() + _SECONDS_BETWEEN_LOG_LINES, text
            print(text, file=sys.stderr, flush=True)

    return show
