"""The library's arguments as the flags of the command that is running."""

import json
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from ..errors import InputError
from ..messages import Argument, Message, Wording
from .console import tell

_RENAMED = {
    "n": "runs",
    "rng": "seed",
    "cell_range": "range",
    "forbidden": "forbid",
    "constraints": "constraint",
    "responses": "response",
    "method_options": "method-option",
    "solver_options": "solver-option",
}


@dataclass(frozen=True)
class FlagWording(Wording):
    """Names arguments by a command's `flags`. Those of `withheld` arguments serve another file just now."""

    flags: frozenset[str]
    withheld: frozenset[str] = frozenset()

    def name(self, argument: Argument) -> str:
        flag, opposite = _flag(argument), _flag(argument, "no-")
        if argument.value is False and opposite in self.flags:
            return opposite
        if flag not in self.flags:
            return f"no {opposite}" if opposite in self.flags else super().name(argument)
        if not argument.has_value or argument.value is True:
            return flag
        if argument.value is False or argument.value is None:
            return f"no {flag}"
        if argument.name == "block" and isinstance(argument.value, list):  # A column's name may hold a comma.
            return " ".join(f"{flag} {_as_typed(each)}" for each in argument.value)
        return f"{flag} {_as_typed(argument.value)}"

    def offers(self, argument: Argument) -> bool:
        has_flag = _flag(argument) in self.flags or _flag(argument, "no-") in self.flags
        return has_flag and argument.name not in self.withheld


_running: ContextVar[FlagWording] = ContextVar("wording")


def command_wording() -> FlagWording:
    """Return the wording of the command that is running."""
    return _running.get()


def worded(text: str) -> str:
    """Return a message in terms of flags. Plain text stays as it is."""
    return Message(text).worded(command_wording())


@contextmanager
def using(wording: FlagWording) -> Iterator[None]:
    """Make this the command's wording, also for the notices that the library logs."""

    def show(record: logging.LogRecord) -> bool:
        if not isinstance(record.msg, Message) or record.args:
            return True
        # Worker threads, which may log too, do not see the context variable.
        tell(record.msg.worded(_running.get(wording)))
        return False

    logger, token = logging.getLogger("miparray"), _running.set(wording)
    logger.addFilter(show)
    try:
        yield
    finally:
        logger.removeFilter(show)
        _running.reset(token)


@contextmanager
def withholding(arguments: Iterable[str]) -> Iterator[None]:
    """Advise none of these arguments within, where their flags describe another file."""
    wording = command_wording()
    with using(replace(wording, withheld=wording.withheld | frozenset(arguments))):
        try:
            yield
        except InputError as error:
            raise InputError(worded(error.message), value=error.value) from error


def _flag(argument: Argument, prefix: str = "") -> str:
    return "--" + prefix + _RENAMED.get(argument.name, argument.name.replace("_", "-"))


def _as_typed(value: object) -> str:
    if isinstance(value, list | tuple):
        text = ",".join(map(str, value)) or "none"
        return _as_typed(text) if any(isinstance(each, str) for each in value) else text
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)
