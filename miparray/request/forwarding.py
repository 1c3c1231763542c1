"""Keyword arguments that several public functions pass on, written once.

A function declares `**options: Unpack[SomeOptions]` and is decorated with `forwards_options`. A new
option needs a line in its TypedDict in `types.py`, and a parameter of `make_request` or `make_options`.
"""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar, get_args

from ..errors import InputError
from ..messages import Advice, Argument
from .making import make_request
from .options import make_options

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_OF_REQUEST = signature(make_request).parameters
_OF_SEARCH = signature(make_options).parameters


class UnknownOptionError(InputError, TypeError):
    """A TypeError as for any unknown keyword, and a ValueError as for any malformed request."""


def forwards_options(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Spell out `**options`, with types and defaults, for help() and `inspect`, and refuse other names."""
    declared = signature(function)
    *own, rest = declared.parameters.values()
    (typed_dict,) = get_args(rest.annotation)
    known = {**_OF_REQUEST, **_OF_SEARCH}
    forwarded = [known[name].replace(annotation=kind) for name, kind in typed_dict.__annotations__.items()]
    spelled_out = declared.replace(parameters=[*own, *forwarded])

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if unknown := keywords.keys() - spelled_out.parameters.keys():
            names = (name for name, each in spelled_out.parameters.items() if each.default is not each.empty)
            raise UnknownOptionError(
                Argument(min(unknown)),
                " is not an option here",
                Advice(f"; {function.__name__} takes ", *map(Argument, names), joiner=", "),
                value=keywords[min(unknown)],
            )
        return function(*arguments, **keywords)

    checked.__signature__ = spelled_out  # type: ignore[attr-defined]
    return checked


def for_request(options: Mapping[str, object]) -> dict[str, Any]:
    """The options that `make_request` takes."""
    return {name: value for name, value in options.items() if name in _OF_REQUEST}


def for_search(options: Mapping[str, object]) -> dict[str, Any]:
    """The options that `make_options` takes."""
    return {name: value for name, value in options.items() if name in _OF_SEARCH}


def taken_from(options: Any, *names: str) -> dict[str, Any]:
    """Remove these options, which are settled once and not passed on, and return those that were given."""
    return {name: options.pop(name) for name in names if name in options}
