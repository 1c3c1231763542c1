"""One column of a file as level labels and codes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from typing import Any

from ..errors import InputError
from ..messages import Keyword, Message
from ..request.checks import shown
from ..request.limits import MAX_LEVELS
from ..request.tables import as_table
from ..result.cells import UNSTORED, as_text, column_values, is_error, is_number, number
from .advice import COLUMNS, LEVELS, ways_out
from .layout import Column
from .workbook import error_value, unstored_formula

_GROUP_MARK = re.compile(r"[,\s](?=[0-9]{3}\b)")
_SIGNS = {"-": -1, "−": -1, 0: 0, "+": 1}


def column_labels(column: Column, decimal_comma: bool, notes: list[str], most: int = 0) -> list[Any]:
    """The label of each run. What may be a typing error is reported in `notes`."""
    if "" in column.cells:
        if 2 * column.cells.count("") >= len(column.cells) and not column.name:
            line = next(line for line, cell in zip(column.lines, column.cells, strict=True) if cell)
            problem, remedy = f"line {line} has more cells than the other lines", "remove the extra one"
        else:
            problem, remedy = (
                f"line {column.lines[column.cells.index('')]} has no value for {column}",
                "fill it in",
            )
        raise InputError(
            problem,
            ways_out(
                remedy, Message("list the factors in ", COLUMNS), Message("check ", Keyword("delimiter"))
            ),
        )
    if UNSTORED in column.cells:
        problem = unstored_formula(column.lines[column.cells.index(UNSTORED)], str(column))
        raise InputError(problem, ways_out(Message("if it is no factor, list the factors in ", COLUMNS)))
    labels = column_values(column.cells, decimal_comma)
    first: dict[Any, Any] = {}
    labels = [first.setdefault(_as_seen(label), label) for label in labels]
    if len(first) > (most or MAX_LEVELS):
        raise ValueError(
            f"{column} has {len(first)} different values, past the limit of {most or MAX_LEVELS:,} levels"
        )
    if len(set(column.cells)) > len(first):
        notes.append(f"{column} spells one level in several ways, which were read as the same.")
    _note_suspects(column, labels, notes)
    return labels


def refuse_error_values(column: Column, known: Collection[Any] = ()) -> None:
    """Raise an error for a cell such as #REF!, unless it is a `known` label."""
    if is_error(column.name or ""):
        raise ValueError(
            f"column {column.position} has the spreadsheet error {column.name} as its name; mend it"
        )
    for line, cell in zip(column.lines, column.cells, strict=True):
        if is_error(cell) and cell not in known:
            raise InputError(
                error_value(line, cell, str(column)),
                ways_out(
                    "mend that cell",
                    Message("if it is no factor, list the factors in ", COLUMNS),
                    "if it is a label, put an apostrophe before it",
                ),
            )


def observed_levels(column: Column, labels: list[Any]) -> tuple[Any, ...]:
    """Numbers and signs in rising order, other labels in order of appearance."""
    levels = list(dict.fromkeys(labels))
    if len(levels) < 2:
        raise InputError(
            f"{column} is {shown(levels[0])} in every run", ways_out("drop it", Message("state its ", LEVELS))
        )
    if all(isinstance(level, int | float) for level in levels):
        return tuple(sorted(levels))
    sizes = {level: number(_GROUP_MARK.sub("", str(level))) for level in levels}
    if None not in sizes.values() and len(set(sizes.values())) == len(levels):
        return tuple(sorted(levels, key=lambda level: sizes[level] or 0))
    return tuple(sorted(levels, key=_SIGNS.__getitem__) if set(levels) <= _SIGNS.keys() else levels)


def declared_codes(
    column: Column, labels: list[Any], declared: tuple[Any, ...]
) -> tuple[tuple[Any, ...], list[int]]:
    """The levels and codes of a column whose labels, or number of levels, the caller stated."""
    by_text = {str(label): code for code, label in enumerate(declared)}
    by_label = {label: code for code, label in enumerate(declared)}
    codes = [
        by_label.get(
            label,
            by_text.get(as_text(cell), by_label.get(number(cell), -1) if number(cell) is not None else -1),
        )
        for label, cell in zip(labels, column.cells, strict=True)
    ]
    if -1 not in codes:
        return declared, codes
    count = len(declared)
    only_counted = declared == tuple(range(count))
    if only_counted or any(set(labels) == set(range(start, start + count)) for start in (0, 1)):
        try:
            table = as_table([[label] for label in labels], [count])
        except ValueError:
            found = shown(list(dict.fromkeys(labels)))
            raise InputError(
                LEVELS, f" gives {column} {count} levels, but it holds {found}", value=count
            ) from None
        return table.factors.labels[0] if only_counted else declared, table.array[:, 0].tolist()
    run = codes.index(-1)
    raise InputError(
        f"line {column.lines[run]} has {shown(labels[run])} for {column}, but ",
        LEVELS,
        f" lists {shown(declared)}",
        value=declared,
    )


def _as_seen(label: Any) -> Any:
    """Without what no reader of a table can see, such as the last digit of 0.1 + 0.2."""
    if isinstance(label, str):
        return unicodedata.normalize("NFC", label).replace("\u00a0", " ")
    return float(f"{label:.15g}") if isinstance(label, float) else label


def _note_suspects(column: Column, labels: list[Any], notes: list[str]) -> None:
    tally = Counter(labels)
    spellings: dict[str, Any] = {}
    for label in tally:
        plain = "".join(unicodedata.normalize("NFKC", str(label)).casefold().split())
        if (other := spellings.setdefault(plain, label)) is not label:
            notes.append(
                f"{column} has both {shown(other)} and {shown(label)}; they were read as two levels."
            )
            return
    *others, (rarest, count) = tally.most_common()
    if count > 1 or len(others) < 2:
        return
    if others[-1][1] > 2 or (not is_number(rarest) and all(is_number(label) for label, _ in others)):
        line = column.lines[labels.index(rarest)]
        notes.append(f"{column} is {shown(rarest)} only on line {line}; it was read as a level of its own.")
