"""Numbers and lists as they appear in summaries and reports."""

from collections.abc import Iterable, Sequence
from decimal import Context
from fractions import Fraction
from math import floor

from .messages import Message

_LONGEST_FRACTION = 9


def number(value: Fraction | float) -> str:
    """Four significant digits, or all of a moderate whole number. Also past the range of floats."""
    if value >= 10**9:
        return f"{Context(prec=4).create_decimal(round(value)):.3e}"
    return f"{round(value):,}" if value >= 1000 else f"{float(value):.4g}"


def exact(value: Fraction) -> str:
    """The decimal value, with the fraction beside it if that is short."""
    if value.denominator == 1 or len(str(value)) > _LONGEST_FRACTION:
        return number(value)
    return f"{number(value)} ({value})"


def percent(value: float) -> str:
    """One decimal, but never 100% or 0% for a value that only comes close."""
    if value in (0, 100):
        return f"{value:.0f}%"
    if value < 0.1:
        return f"{value:.2g}%"
    return f"{floor(value * 10) / 10 if 99.9 < value < 100 else value:.1f}%"


def counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """Such as "A, B and C", or "A, B and 7 more"."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else names
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def word_range(last: int) -> str:
    return "A_1" if last == 1 else f"A_1 to A_{last}"


def first_few(names: Sequence[str], most: int = 8) -> str:
    """Such as "A, B, C", or "A, B and 7 more"."""
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most} more"


def joined(separator: str, texts: Iterable[str]) -> Message:
    """Join texts as `str.join` does, but keep the arguments of those that are messages."""
    return Message(*[part for text in texts for part in (separator, text)][1:])
