"""Checks of single arguments, with errors that name the argument.

`name` is the name of an argument, or a `Message` for a part of one, such as an entry of a mapping.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any, TypeVar, cast

import numpy as np

from ..errors import InputError
from ..messages import Argument, Message

Choice = TypeVar("Choice", bound=str)


def shown(value: object) -> str:
    """A repr short enough for an error message."""
    if isinstance(value, int) and value.bit_length() > 100:
        return f"a number of {value.bit_length()} bits"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def likely_meant(word: str, known: Iterable[str]) -> str | None:
    """The one that a mistyped word most resembles, if any."""
    by_lower = {own.lower(): own for own in known}
    return next((by_lower[own] for own in get_close_matches(word.lower(), by_lower, 1)), None)


def mention(name: str) -> Message:
    """What an error calls a value: a plain string is an argument's name, and a message stays as it is."""
    return name if isinstance(name, Message) else Message(Argument(name))


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole:
        raise InputError(mention(name), f" must be a whole number, got {shown(value)}", value=value)
    if value < least:
        raise InputError(mention(name), f" must be at least {least}, got {shown(value)}", value=value)
    if most is not None and value > most:
        raise InputError(mention(name), f" must be at most {most:,}, got {shown(value)}", value=value)
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value) or value <= 0:
        raise InputError(
            mention(name), f" must be a positive number, such as 10, got {shown(value)}", value=value
        )
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(mention(name), f" must be True or False, got {shown(value)}", value=value)
    return bool(value)


def one_of(name: str, value: Any, choices: Collection[Choice]) -> Choice:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            mention(name), f" must be one of {', '.join(map(repr, choices))}, got {shown(value)}", value=value
        )
    return cast(Choice, value)


def keyword_mapping(name: str, value: Any) -> dict[str, Any]:
    """A private copy of an optional mapping from option name to value."""
    if value is None:
        return {}
    if not isinstance(value, Mapping) or not all(isinstance(key, str | int) for key in value):
        raise InputError(
            mention(name), f" must be a mapping from option name to value, got {shown(value)}", value=value
        )
    return dict(value)


def probability(name: str, value: Any, example: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(
            mention(name), f" must lie between 0 and 1, such as {example}, got {shown(value)}", value=value
        )
    return float(value)


def checked_test(effect_size: Any, alpha: Any) -> tuple[float, float]:
    if math.isinf(positive_number("effect_size", effect_size)):
        raise InputError(Argument("effect_size"), " must be finite, such as 2", value=effect_size)
    return float(effect_size), probability("alpha", alpha, 0.05)
