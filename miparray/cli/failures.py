"""From the library's errors to one message, in terms of flags, and an exit code."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NoReturn

import typer

from ..errors import InfeasibleError, NotFoundError, SolverError, message_of
from ..messages import Advice, Argument, Message
from .console import tell
from .wording import FlagWording, using, worded

BAD_INPUT, IMPOSSIBLE, NOT_FOUND, SOLVER, FILE, INTERRUPTED = 2, 3, 4, 5, 6, 130
EXIT_CODES = (
    f"Exit codes: 0 done, {BAD_INPUT} bad input, {IMPOSSIBLE} proven impossible, {NOT_FOUND} not found or "
    f"not finished, {SOLVER} solver or extra missing or failed, {FILE} file error, {INTERRUPTED} interrupted."
)

_OUT_OF_MEMORY = Message(
    "out of memory",
    Advice("; ", "try a smaller request", Message("use fewer ", Argument("workers")), end="."),
)


def describe(error: BaseException) -> str:
    """Return what went wrong, in terms of the running command's flags."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return worded(message_of(error))


def fail(message: str, code: int) -> NoReturn:
    tell(message)
    raise typer.Exit(code)


def reporting_failures(
    command: Callable[..., None], own_flags: Callable[[], frozenset[str]]
) -> Callable[..., None]:
    """Return the command, ending in a message and an exit code where it would raise an error."""

    @wraps(command)
    def guarded(**options: Any) -> None:
        with using(FlagWording(own_flags())):
            try:
                command(**options)
            except ValueError as error:
                fail(f"Error: {describe(error)}", BAD_INPUT)
            except InfeasibleError as error:
                fail(f"Impossible: {describe(error)}", IMPOSSIBLE)
            except NotFoundError as error:
                fail(f"Not finished: {describe(error)}", NOT_FOUND)
            except MemoryError:
                fail(f"Not finished: {worded(_OUT_OF_MEMORY)}", NOT_FOUND)
            except (SolverError, ImportError) as error:
                fail(f"Error: {describe(error)}", SOLVER)
            except OSError as error:
                fail(f"Error: {describe(error)}", FILE)
            except KeyboardInterrupt as error:
                fail(f"Interrupted: {describe(error) or 'there was no result yet.'}", INTERRUPTED)

    return guarded
