"""Factors with their names and level labels, and the ways a caller may state them.

`argument` is what errors call the value: the name of an argument, or a `Message`, such as a file's path.
"""

import re
import string
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from ..errors import InputError
from ..messages import Message
from ..runtime.arrays import IntArray
from .checks import mention, shown, whole_number
from .frame_roles import block_column, with_factors_only, without
from .frames import FrameColumn, named_series, plain_series, read_frame
from .limits import MAX_FACTORS, MAX_LEVELS, most_listed_runs

_TERM = re.compile(r"([0-9]{1,18})(?:\^([0-9]{1,18}))?")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FORMS = 'level counts such as [2, 2, 3], a string such as "2^4 3^2 4", or a mapping from name to labels'


@dataclass(frozen=True)
class Factors:
    """Factor names, and for each factor the labels of its levels in the order of their codes."""

    names: tuple[str, ...]
    labels: tuple[tuple[Any, ...], ...]

    @property
    def levels(self) -> tuple[int, ...]:
        return tuple(map(len, self.labels))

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
        for lookup in (self._by_label(column), self._by_code(column)):
            if isinstance(level, Hashable) and level in lookup:
                return lookup[level]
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
        codes_first = isinstance(rows, np.ndarray) and rows.dtype.kind in "iu"
        cells = self._cells(rows, argument)
        readings = (self._by_code, self._by_label) if codes_first else (self._by_label, self._by_code)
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


def parse_factors(levels: Any, argument: str = "levels") -> Factors:
    """Validate level counts, a string such as "2^4 3^2 4", or a mapping from name to labels or count."""
    if isinstance(levels, Factors):
        return levels
    if isinstance(levels, str):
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
    labels = [
        _labels(entry, Message(mention(argument), f": factor {name}"))
        for name, entry in zip(names, entries, strict=True)
    ]
    return Factors(names, tuple(labels))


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


def _labels(entry: Any, owner: Message) -> tuple[Any, ...]:
    entry = plain_series(entry)
    if isinstance(entry, Number) or not _is_collection(entry):
        return tuple(range(whole_number(Message(owner, ": the number of levels"), entry, 2, MAX_LEVELS)))
    if isinstance(entry, set | frozenset):
        raise InputError(owner, ": a set has no order; give the labels as a list", value=entry)
    labels = tuple(x.item() if isinstance(x, np.generic) else x for x in _at_most(entry, MAX_LEVELS))
    if not 2 <= len(labels) <= MAX_LEVELS:
        raise InputError(owner, f" needs from 2 to {MAX_LEVELS} labels, got {shown(labels)}", value=entry)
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
