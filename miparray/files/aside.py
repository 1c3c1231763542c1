"""Lines that are no part of the plan, such as centre points and holdout cards."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

from ..messages import Message
from ..result.cells import as_labels, is_number, keyword
from ..result.kept import SET_ASIDE
from .advice import COLUMNS, LEVELS, hint
from .layout import Column

_MARKER = re.compile(
    r"(is)?(cent(er|re)(pts?|points?|runs?)|cp|holdout(card|task)?)|(pt|point|space|run|card)type|iscent(er|re)"
)
_MAY_BE_MARKER = re.compile(r"type|status|role|kind|point|use|purpose|sample|cent(er|re)")
_INSIDE = re.compile(
    r"(fact(orial)?|cube|corner|vertex|edge|design|plan|estimation|calibration|train(ing)?|model)(point|run|card)?"
)
_OUTSIDE = re.compile(
    r"(cent(er|re)|axial|star|holdout|simulation|validation|confirmation|check)(point|run|card)?"
)
_FLAGS = {"0", "1", "2", "-1", "true", "false", "yes", "no", "y", "n", "x", ""}
_MOST_LEVELS_OF_A_SETTING = 5
_LEAST_RUNS = 4


@dataclass(frozen=True)
class Aside:
    """The `rows` that are outside the plan, counted from 0, and the column that says so, if any."""

    rows: frozenset[int] = frozenset()
    marker: Column | None = None


def set_aside(
    columns: list[Column],
    factors: list[Column] | None,
    has_levels: bool,
    decimal_comma: bool,
    notes: list[str],
) -> Aside:
    """`factors` are the columns that the caller listed.

    Stated levels keep unmarked centre points in the plan.
    """
    aside = Aside()
    for column in (column for column in columns if column not in (factors or ())):
        if rows := _marked(column, columns):
            aside = Aside(rows, column)
            break
    if not (aside.rows or has_levels):
        aside = Aside(_centre_points(factors or columns, decimal_comma))
    if aside.rows:
        count, first = len(aside.rows), columns[0].lines[min(aside.rows)]
        runs = f"{count} {'run' if count == 1 else 'runs'}"
        if aside.marker:
            kinds = (
                "holdout cards"
                if re.search("holdout|status", str(aside.marker).casefold())
                else "centre points"
            )
            remark = f"{SET_ASIDE}{runs} that {aside.marker} marks as outside the plan, such as {kinds}"
            advice = hint(f"To count them, list {aside.marker} in ", COLUMNS, ".")
        else:
            remark = f"{SET_ASIDE}{runs} as centre points"
            advice = hint("To count them, state the ", LEVELS, ".")
        notes.append(Message(f"{remark}, from line {first} on. They are kept on writing.", advice))
    return aside


def _marked(column: Column, columns: list[Column]) -> frozenset[int]:
    name, groups = keyword(column.name or ""), defaultdict(list)
    is_marker = _MARKER.fullmatch(name) or (column.name or "").upper() == "STATUS_"
    if not (is_marker or _MAY_BE_MARKER.fullmatch(name)):
        return frozenset()
    for row, cell in enumerate(column.cells):
        groups[cell.casefold().removesuffix(".0")].append(row)
    outside = [cell for cell in groups if _OUTSIDE.fullmatch(keyword(cell))]
    others = [cell for cell in groups if cell not in outside]
    is_worded = outside and others and all(not cell or _INSIDE.fullmatch(keyword(cell)) for cell in others)
    is_flag = groups.keys() <= _FLAGS and len(groups) > 1
    # Programs differ in which flag means what, but the plan has the most different settings.
    settings = [
        own.cells for own in columns if own is not column and len(set(own.cells)) <= _MOST_LEVELS_OF_A_SETTING
    ]
    variety = {
        cell: len({tuple(own[row] for own in settings) for row in rows}) for cell, rows in groups.items()
    }
    if is_flag and (is_marker or (name in ("center", "centre") and min(variety.values()) == 1)):
        inside = (
            "1"
            if name == "pttype" and "1" in groups
            else max(groups, key=lambda cell: (variety[cell], len(groups[cell])))
        )
        outside = [cell for cell in groups if cell != inside]
    elif not is_worded:
        return frozenset()
    rows = frozenset(row for cell in outside for row in groups[cell])
    return rows if len(column.cells) - len(rows) >= 2 else frozenset()


def _centre_points(columns: list[Column], decimal_comma: bool) -> frozenset[int]:
    """The rows in which two or more two-level factors, and in no others, stand halfway."""
    halfway: dict[frozenset[int], list[tuple[bool, ...]]] = defaultdict(list)
    for column in (column for column in columns if len(set(column.cells)) == 3):
        values = as_labels(column.cells, decimal_comma)
        if set(column.cells) == {"-", "0", "+"}:
            values = ["-0+".index(cell) for cell in column.cells]
        if all(map(is_number, values)) and len(set(values)) == 3:
            low, middle, high = sorted(set(values))
            if abs(low + high - 2 * middle) <= 1e-9 * (high - low):
                rows = frozenset(row for row, value in enumerate(values) if value == middle)
                halfway[rows].append(tuple(value == high for value in values if value != middle))
    for rows, sides in halfway.items():
        is_crossed = any(
            len(set(zip(one, other, strict=True))) == 4 for one, other in combinations(sides[:10], 2)
        )
        if is_crossed and len(halfway) == 1 and len(sides[0]) >= _LEAST_RUNS:
            return rows
    return frozenset()
