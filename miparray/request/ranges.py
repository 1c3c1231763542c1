"""The range of a numeric factor, and the grid of values that a search may give it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any, cast

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Matrix
from .checks import shown
from .limits import MAX_LEVELS

USUAL_INTERVALS = 20
_ROUND_DIGITS = 1, 2, Fraction(5, 2), 5
# Floats keep 15 digits, and the values of a grid must differ within them.
_LEAST_RELATIVE_WIDTH = Fraction(1, 10**10)
_LARGEST_END, _LEAST_WIDTH = 10**100, Fraction(1, 10**100)
_STEP_TOLERANCE = Fraction(1, 10**9)


@dataclass(frozen=True)
class Range:
    """A numeric factor, which takes values from `low` to `high`. It stands wherever a factor's levels may.

    With a `step`, only `low`, `low + step`, ... can be set. Without, the plan takes round values, among them
    both ends and the centre. `unit` is shown in summaries and run sheets.
    """

    low: float
    high: float
    step: float | None = None
    unit: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        for name, example in (("low", 150), ("high", 200), ("step", 5)):
            value = getattr(self, name)
            if not (is_quantity(value) or (name == "step" and value is None)):
                raise InputError(
                    f"Range: {name} must be a finite number, such as {example}, got {shown(value)}",
                    value=value,
                )
            if value is not None:
                object.__setattr__(self, name, _plain(exactly(value)))
        if not isinstance(self.unit, str):
            raise InputError(
                f'Range: unit must be text, such as "g", got {shown(self.unit)}', value=self.unit
            )
        self._check_ends()
        if self.step is not None:
            self._check_step(exactly(self.step))

    def _check_ends(self) -> None:
        low, high = exactly(self.low), exactly(self.high)
        if low >= high:
            ends = (
                (self.high, self.low) if low > high else (self.low, _plain(low + max(Fraction(1), abs(low))))
            )
            raise InputError(f"Range: low must be below high, as in Range{ends}", value=self.low)
        if high - low < max(_LEAST_WIDTH, _LEAST_RELATIVE_WIDTH * abs(high)):
            raise InputError(
                "Range: low and high are too close to tell values between them apart; "
                "state the difference from low in a smaller unit, as in Range(0, 1)",
                value=self.high,
            )

    def _check_step(self, step: Fraction) -> None:
        width = exactly(self.high) - exactly(self.low)
        if step > 0 and round(width / step) and abs(width / step - round(width / step)) <= _STEP_TOLERANCE:
            return
        near = step if 0 < step < width else width / 2
        fitting = min(
            (width / count for count in (2, 4, 8, 10, 20, 40, 100)), key=lambda own: abs(own - near)
        )
        ways = f"step={_plain(fitting)}"
        if 0 < step < width:
            ways += f", or end at {_plain(exactly(self.low) + width // step * step)}"
        raise InputError(
            f"Range: a step of {self.step} does not lead from {self.low} to {self.high}; use {ways}",
            value=self.step,
        )

    @property
    def centre(self) -> int | float:
        return _plain((exactly(self.low) + exactly(self.high)) / 2)

    @property
    def half_width(self) -> int | float:
        return _plain((exactly(self.high) - exactly(self.low)) / 2)

    def coded(self, value: Any) -> float:
        """−1 for `low`, and 1 for `high`."""
        return _coded(self.low, self.high, value)

    def all_coded(self, values: Sequence[Any]) -> Matrix:
        """The same for several. Very many are coded in floats, which is exact only at the ends."""
        if len(values) <= MAX_LEVELS:
            return np.array(list(map(self.coded, values)))
        return (2 * (np.array(values, float) - self.low) / (self.high - self.low) - 1).round(13)

    def allows(self, value: Any) -> bool:
        """Whether the factor can be set to this value, even if its grid lacks it."""
        if not (is_quantity(value) and self.low <= value <= self.high):
            return False
        if self.step is None:
            return True
        steps = (exactly(value) - exactly(self.low)) / exactly(self.step)
        return abs(steps - round(steps)) <= _STEP_TOLERANCE

    def nearest(self, coded: float) -> int | float:
        """The value that can be set next to a coded one: on the step, or rounded to a 200th of the range."""
        low, high = exactly(self.low), exactly(self.high)
        value = low + (high - low) * (Fraction(coded) + 1) / 2
        if self.step is not None:
            return _plain(self._on_the_step(value))
        precision = Fraction(10) ** math.floor(math.log10((high - low) / 200))
        return _plain(value if coded in (-1, 0, 1) else round(value / precision) * precision)

    def grid(self, intervals: int | None = None) -> tuple[int | float, ...]:
        """Every step or, without one or with too many, about so many intervals between round values."""
        low, high = exactly(self.low), exactly(self.high)
        most = MAX_LEVELS - 1 if intervals is None else intervals
        if self.step is not None and (count := round((high - low) / exactly(self.step))) <= most:
            return as_grid(_plain(low + (high - low) * place / count) for place in range(count + 1))
        values = _round_values(low, high, intervals or USUAL_INTERVALS)
        return as_grid(_plain(value if self.step is None else self._on_the_step(value)) for value in values)

    def _on_the_step(self, value: Fraction) -> Fraction:
        assert self.step is not None
        low, width = exactly(self.low), exactly(self.high) - exactly(self.low)
        count = round(width / exactly(self.step))
        return low + width * round((value - low) / width * count) / count


class Listed(Range):
    """The range of a numeric factor that takes only the values which were listed for it."""

    def allows(self, value: Any) -> bool:
        return False


class LabelsOfRange(list[Any]):
    """The labels that a factor list gives for a minimum and a maximum. A model takes them as that `range`."""

    def __init__(self, labels: Iterable[Any], stated: Range) -> None:
        super().__init__(labels)
        self.range = stated


def is_quantity(value: Any) -> bool:
    if isinstance(value, Decimal):
        return value.is_finite() and abs(value) < _LARGEST_END
    return (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and -_LARGEST_END < cast(float, value) < _LARGEST_END
    )


def exactly(value: Any) -> Fraction:
    """The number as it was written: 0.1 is a tenth."""
    if isinstance(value, int | Fraction | Decimal):
        return Fraction(value)
    return Fraction(str(value) if hasattr(value, "dtype") else repr(float(value)))


def as_grid(values: Iterable[Any]) -> tuple[int | float, ...]:
    """The different values in rising order, with whole ones as integers."""
    return tuple(sorted({_plain(exactly(value)) for value in values}))


@lru_cache(maxsize=2**14, typed=True)
def _coded(low: float, high: float, value: Any) -> float:
    return round(
        float((2 * exactly(value) - exactly(low) - exactly(high)) / (exactly(high) - exactly(low))), 13
    )


def _plain(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 and abs(value) < 2**53 else float(value)


def _round_values(low: Fraction, high: Fraction, intervals: int) -> list[Fraction]:
    """Evenly spaced if a round step leads from the ends to the centre; otherwise multiples of such a step."""
    centre, wanted = (low + high) / 2, (high - low) / intervals
    steps = sorted(_round_steps(wanted), key=lambda step: abs(math.log(step / wanted)))
    for step in steps:
        if (centre - low) % step == 0 and wanted / 2 < step <= 2 * wanted:
            return [low + step * place for place in range((high - low) // step + 1)]
    step, anchors = steps[0], [low, centre, high]
    multiples = (step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1))
    apart = (value for value in multiples if all(abs(value - anchor) >= step / 2 for anchor in anchors))
    return [*anchors, *apart] if intervals > 2 else anchors


def _round_steps(near: Fraction) -> Iterator[Fraction]:
    exponent = math.floor(math.log10(near))
    for power in range(exponent - 1, exponent + 2):
        yield from (digit * Fraction(10) ** power for digit in _ROUND_DIGITS)
