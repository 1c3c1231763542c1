"""Factors with their names and level labels, and the ways a caller may state them.

`argument` is what errors call the value: the name of an argument, or a `Message`, such as a file's path.
"""

import re
import string
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..messages import Message
from ..phrases import counted
from ..runtime.arrays import IntArray, Matrix
from .checks import mention, shown, whole_number
from .frame_roles import block_column, with_factors_only, without
from .frames import FrameColumn, named_series, plain_series, read_frame
from .limits import MAX_FACTORS, MAX_LEVELS, MAX_TREATMENTS, MAX_VALUES, most_listed_runs
from .ranges import Range, as_grid, is_quantity
from .region.constraints import Constraint

_TERM = re.compile(r"([0-9]{1,18})(?:\^([0-9]{1,18}))?")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FORMS = 'level counts such as [2, 2, 3], a string such as "2^4 3^2 4", or a mapping from name to labels'


@dataclass(frozen=True)
class Mixture:
    """Numeric factors that add up to a `total`, with their ranges as `stated`, before any was tightened."""

    names: tuple[str, ...]
    total: int | float
    stated: tuple[Range, ...]

    @property
    def text(self) -> str:
        return f"{' + '.join(self.names)} = {self.total}"


@dataclass(frozen=True)
class Factors:
    """Factor names, and for each factor the labels of its levels in the order of their codes.

    If any is numeric, `ranges` has an entry for each: None for a categorical one. The `constraints` and
    the `mixture` say which combinations of their values are possible.
    """

    names: tuple[str, ...]
    labels: tuple[tuple[Any, ...], ...]
    ranges: tuple[Range | None, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    mixture: Mixture | None = None

    def __post_init__(self) -> None:
        if not any(self.ranges):
            object.__setattr__(self, "ranges", ())

    @cached_property
    def levels(self) -> tuple[int, ...]:
        return tuple(map(len, self.labels))

    @cached_property
    def numeric(self) -> tuple[int, ...]:
        """The columns of the numeric factors."""
        return tuple(column for column, own in enumerate(self.ranges) if own)

    @cached_property
    def components(self) -> tuple[int, ...]:
        """The columns of the mixture."""
        return tuple(sorted(map(self.names.index, self.mixture.names))) if self.mixture else ()

    @property
    def is_constrained(self) -> bool:
        return bool(self.constraints or self.mixture)

    @property
    def numeric_kinds(self) -> list[str]:
        """Such as ["3 mixture components", "1 numeric factor"]."""
        counts = {"mixture component": len(self.components)}
        counts["numeric factor"] = len(self.numeric) - len(self.components)
        return [counted(count, noun) for noun, count in counts.items() if count]

    @property
    def kinds(self) -> str:
        """Such as "2^4 3", or "3 numeric factors"."""
        categorical = format_levels(s for column, s in enumerate(self.levels) if not self.range_of(column))
        if not self.numeric:
            return categorical
        numeric = (", " if categorical else " and ").join(self.numeric_kinds)
        return f"{numeric} and categorical ones with levels {categorical}" if categorical else numeric

    def range_of(self, column: int) -> Range | None:
        return self.ranges[column] if self.ranges else None

    def has_numbers(self, column: int) -> bool:
        return all(map(is_quantity, self.labels[column]))

    @cached_property
    def coded_levels(self) -> tuple[Matrix, ...]:
        """For each factor, the setting of each level: its value coded from −1 to 1, or else its code."""
        return tuple(
            own.all_coded(labels) if own else np.arange(float(len(labels)))
            for labels, own in zip(self.labels, map(self.range_of, range(len(self.names))), strict=True)
        )

    def settings(self, array: IntArray) -> NDArray[Any]:
        """What terms are functions of, for these rows of codes."""
        if not self.numeric:
            return array
        return np.column_stack([own[codes] for own, codes in zip(self.coded_levels, array.T, strict=False)])

    def chosen(self, columns: Sequence[int]) -> "Factors":
        names, labels = tuple(self.names[c] for c in columns), tuple(self.labels[c] for c in columns)
        constraints = tuple(own for own in self.constraints if set(own.names) <= set(names))
        mixture = self.mixture if set(self.components) <= set(columns) else None
        return Factors(names, labels, tuple(map(self.range_of, columns)), constraints, mixture)

    def with_range(self, column: int, own: Range, labels: tuple[Any, ...]) -> "Factors":
        """The same factors, but for one that is numeric with this range and these values."""
        if len(labels) > MAX_VALUES:
            raise InputError(
                f"the given runs bring {self.names[column]} to {len(labels):,} different values, past the "
                f"limit of {MAX_VALUES:,}; round them, or give its range a step"
            )
        ranges, all_labels = list(map(self.range_of, range(len(self.names)))), list(self.labels)
        ranges[column], all_labels[column] = own, labels
        return replace(self, labels=tuple(all_labels), ranges=tuple(ranges))

    def including(self, rows: Any, argument: str, *, is_done: bool = False) -> "Factors":
        """The factors with those values of these runs added to their grids that the ranges allow.

        Runs that are done may have any numbers, such as axial points outside the ranges.
        """
        if not self.numeric or rows is None:
            return self
        fits_as_codes = _holds_codes(rows) and rows.shape[1:] == (len(self.names),)
        if fits_as_codes and ((rows >= 0) & (rows < self.levels)).all():
            return self
        factors, cells = self, self._cells(rows, argument)
        for column, values in enumerate(zip(*cells, strict=True)):
            own, labels = self.range_of(column), self.labels[column]
            fits = is_quantity if is_done or not own else own.allows
            if own and (new := set(filter(fits, values)) - set(labels)):
                factors = factors.with_range(column, own, as_grid([*labels, *new]))
        return factors

    def position(self, factor: Any, argument: str) -> int:
        """The column of a factor given by name or by position."""
        if isinstance(factor, str) and factor in self.names:
            return self.names.index(factor)
        if (
            isinstance(factor, int | np.integer)
            and not isinstance(factor, bool)
            and 0 <= factor < len(self.names)
        ):
            return int(factor)
        raise InputError(
            mention(argument),
            f" names the unknown factor {shown(factor)}; "
            f"use one of {shown(self.names)} or a position from 0 to {len(self.names) - 1}",
            value=factor,
        )

    def code(self, column: int, level: Any, argument: str) -> int:
        """The code of a level given by label or, if no label matches, by code."""
        for lookup in (self._by_label(column), self._by_code_or_value(column)):
            if isinstance(level, Hashable) and level in lookup:
                return lookup[level]
        if own := self.range_of(column):
            near = min(
                self.labels[column], key=lambda x: abs(float(x) - float(level if is_quantity(level) else 0))
            )
            raise InputError(
                mention(argument),
                f" has the value {shown(level)} for factor {self.names[column]}, which is not among its "
                f"values from {own.low} to {own.high}; the nearest is {near}",
                value=level,
            )
        raise InputError(
            mention(argument),
            f" has the level {shown(level)} for factor {self.names[column]}; "
            f"use one of {shown(self.labels[column])} or a code from 0 to {self.levels[column] - 1}",
            value=level,
        )

    def decode(self, array: IntArray) -> list[tuple[Any, ...]]:
        """Rows of codes as rows of labels."""
        return [
            tuple(own[code] for own, code in zip(self.labels, row, strict=True)) for row in array.tolist()
        ]

    def encode(self, rows: Any, argument: str) -> IntArray:
        """Rows of labels or of 0-based codes as codes.

        A table is read wholly one way. Where both fit, a NumPy integer array holds codes and
        anything else holds labels.
        """
        codes_first = _holds_codes(rows)
        cells = self._cells(rows, argument)
        readings = (self._by_code, self._by_label) if codes_first else (self._by_label, self._by_code)
        if self.numeric and not codes_first:  # A value that is out of range must not pass for a code.
            readings = self._by_label, self._by_code_or_value
        for reading in readings:
            lookups = [reading(column) for column in range(len(self.names))]
            try:
                codes = [[own[cell] for own, cell in zip(lookups, row, strict=True)] for row in cells]
            except (KeyError, TypeError):
                continue
            return np.array(codes, dtype=np.int64).reshape(len(cells), len(self.names))
        for row in cells:
            for column, cell in enumerate(row):
                self.code(column, cell, argument)
        raise InputError(
            mention(argument), " mixes labels and codes; use labels throughout, or codes from 0", value=rows
        )

    def _cells(self, rows: Any, argument: str) -> list[Sequence[Any]]:
        if isinstance(getattr(rows, "factors", None), Factors):
            rows = self._runs_of(rows.factors, rows.array)
        elif frame := read_frame(rows, argument):
            frame = without(frame, block_column(frame, self.names))
            rows = with_factors_only(frame, self.names, argument).rows()
        elif isinstance(rows, np.ndarray):
            rows = rows.tolist()
        if not _is_collection(rows):
            raise InputError(
                mention(argument),
                f" must be a table with one row for each run, got {shown(rows)}",
                value=rows,
            )
        cells: list[Sequence[Any]] = []
        for row in rows:
            if len(cells) == (most := most_listed_runs(len(self.names))):
                raise InputError(mention(argument), f" lists more than the limit of {most:,} runs")
            if isinstance(row, Mapping):
                row = [row[name] for name in self.names if name in row]
            values = _at_most(row, MAX_FACTORS) if _is_collection(row) else []
            if len(values) != len(self.names):
                raise InputError(
                    mention(argument),
                    f" needs {len(self.names)} values in each run, one for each factor, "
                    f"but run {len(cells) + 1} is {shown(row)}",
                    value=row,
                )
            cells.append(values)
        return cells

    def _runs_of(self, other: "Factors", array: IntArray) -> list[Any]:
        """Another design's runs: columns by name, and levels by code where one side has no labels."""
        if len(other.names) != len(self.names):
            return other.decode(array)
        is_named_alike = set(other.names) == set(self.names)
        order = [other.names.index(name) for name in self.names] if is_named_alike else range(len(self.names))
        pairs = [(own, other.labels[column]) for own, column in zip(self.labels, order, strict=True)]
        if not all(set(theirs) <= set(own) for own, theirs in pairs):
            pairs = [(own, own if _matches_by_code(own, theirs) else theirs) for own, theirs in pairs]
        return Factors(self.names, tuple(labels for _, labels in pairs)).decode(array[:, list(order)])

    def _by_label(self, column: int) -> dict[Any, int]:
        return {label: code for code, label in enumerate(self.labels[column])}

    def _by_code(self, column: int) -> dict[Any, int]:
        return {code: code for code in range(len(self.labels[column]))}

    def _by_code_or_value(self, column: int) -> dict[Any, int]:
        return self._by_label(column) if self.range_of(column) else self._by_code(column)


def _holds_codes(rows: Any) -> bool:
    return isinstance(rows, np.ndarray) and rows.dtype.kind in "iu"


def parse_factors(levels: Any, argument: str = "levels", quantities: Collection[str] = ()) -> Factors:
    """Validate level counts, a string such as "2^4 3^2 4", or a mapping from name to levels.

    The factors that are about to become `quantities` may have more values than a categorical one.
    """
    if isinstance(levels, Factors):
        return levels
    if isinstance(levels, Range):
        levels = [levels]
    elif isinstance(levels, str):
        levels = _parse_counts(levels, argument)
    elif frame := read_frame(levels, argument):
        levels = {column.heading: _listed_labels(column) for column in frame.columns}
    else:
        levels = named_series(levels) or plain_series(levels)
    if not _is_collection(levels) or isinstance(levels, set | frozenset):
        raise InputError(mention(argument), f" must be {_FORMS}, got {shown(levels)}", value=levels)
    entries = _at_most(levels.values() if isinstance(levels, Mapping) else levels, MAX_FACTORS)
    if not entries:
        raise InputError(mention(argument), f" is empty; give {_FORMS}", value=levels)
    _check_factor_count(len(entries), argument, levels)
    names = tuple(map(str, levels)) if isinstance(levels, Mapping) else default_names(len(entries))
    if len(set(names)) < len(names) or not all(name.strip() for name in names):
        raise InputError(
            mention(argument),
            f" needs a different, non-empty name for each factor, got {shown(names)}",
            value=levels,
        )
    most = MAX_TREATMENTS if len(entries) == 1 else MAX_LEVELS
    labels = [
        _labels(
            entry,
            Message(mention(argument), f": factor {name}"),
            MAX_VALUES if name in quantities else most,
        )
        for name, entry in zip(names, entries, strict=True)
    ]
    return Factors(
        names, tuple(labels), tuple(entry if isinstance(entry, Range) else None for entry in entries)
    )


def categorical(factors: Factors) -> Factors:
    """The factors, for a function that knows only word counts."""
    if factors.numeric:
        name = factors.names[factors.numeric[0]]
        fault = f" has the numeric factor {name}, but this is for categorical ones; list its levels instead"
        raise InputError(mention("levels"), fault)
    return factors


def default_names(count: int) -> tuple[str, ...]:
    """A, B, C, ... while the alphabet lasts, otherwise F1, F2, F3, ..."""
    if count <= len(string.ascii_uppercase):
        return tuple(string.ascii_uppercase[:count])
    return tuple(f"F{number}" for number in range(1, count + 1))


def format_levels(levels: Iterable[int]) -> str:
    """Level counts in the form "2^4 3^2 4"."""
    return " ".join(f"{s}^{count}" if count > 1 else str(s) for s, count in sorted(Counter(levels).items()))


def _parse_counts(text: str, argument: str) -> list[int]:
    digits = str.maketrans(_SUPERSCRIPTS, string.digits)
    plain = re.sub(f"[{_SUPERSCRIPTS}]+", lambda power: f"^{power[0].translate(digits)} ", text)
    plain = re.sub(r" ?(\^|\*\*) ?", "^", " ".join(plain.split())).strip("[]()")
    counts: list[int] = []
    for term in filter(None, re.split(r"[ ,;x×*·]+", plain)):
        match = _TERM.fullmatch(term)
        if not match or int(match[2] or 1) == 0:
            raise InputError(
                mention(argument),
                f' has the unreadable term {shown(term)}; write it like "2^4 3^2 4"',
                value=text,
            )
        repeats = int(match[2] or 1)
        _check_factor_count(len(counts) + repeats, argument, text)
        counts += [int(match[1])] * repeats
    return counts


def _check_factor_count(count: int, argument: str, given: Any) -> None:
    if count > MAX_FACTORS:
        raise InputError(
            mention(argument), f" has more than the limit of {MAX_FACTORS:,} factors", value=given
        )


def _listed_labels(column: FrameColumn) -> list[Any]:
    try:
        return list(dict.fromkeys(column.filled_cells))
    except TypeError:  # Nested cells, which `_labels` refuses in the factor's name.
        return column.filled_cells


def _labels(entry: Any, owner: Message, most: int) -> tuple[Any, ...]:
    if isinstance(entry, Range):
        return entry.grid()
    entry = plain_series(entry)
    if isinstance(entry, Number) or not _is_collection(entry):
        return tuple(range(whole_number(Message(owner, ": the number of levels"), entry, 2, most)))
    if isinstance(entry, set | frozenset):
        raise InputError(owner, ": a set has no order; give the labels as a list", value=entry)
    labels = tuple(x.item() if isinstance(x, np.generic) else x for x in _at_most(entry, most))
    if not 2 <= len(labels) <= most:
        is_scale = len(labels) > most and all(map(is_quantity, labels))
        remedy = "; for a quantity, give Range(low, high)" if is_scale else ""
        raise InputError(owner, f" needs from 2 to {most:,} labels, got {shown(labels)}{remedy}", value=entry)
    try:
        repeated = [label for label, count in Counter(labels).items() if count > 1]
    except TypeError:
        raise InputError(
            owner, f": labels must be text or numbers, got {shown(labels)}", value=entry
        ) from None
    if repeated:
        raise InputError(owner, f" has the label {shown(repeated[0])} twice", value=entry)
    if any(label != label for label in labels):
        raise InputError(owner, ' has NaN as a label; use text such as "NA"', value=entry)
    return labels


def _matches_by_code(own: tuple[Any, ...], theirs: tuple[Any, ...]) -> bool:
    if len(theirs) > len(own):
        return False
    return own == tuple(range(len(own))) or (
        theirs == tuple(range(len(theirs))) and not set(theirs) <= set(own)
    )


def _is_collection(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def _at_most(values: Iterable[Any], limit: int) -> list[Any]:
    """The values, cut one past the limit so that an endless range is refused and never listed."""
    return [value for value, _ in zip(values, range(limit + 1), strict=False)]
