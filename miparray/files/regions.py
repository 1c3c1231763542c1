"""Several tables on one sheet, side by side or one below another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TypeVar

from ..errors import InputError
from ..messages import Argument, Keyword, Message
from ..request.checks import shown
from .advice import hint, ways_out
from .cells import column_letters, is_numeric
from .grid import Row, without_empty_columns

Reading = TypeVar("Reading")
_LEAST_ROWS = 3
_MOST_TABLES_TRIED = 20


@dataclass(frozen=True)
class Region:
    """Its rows have only the cells from the column `left` on, and none is empty."""

    left: int
    rows: list[Row]

    @property
    def body(self) -> list[Row]:
        """Without titles and footnotes."""
        return [row for row in self.rows if len(row.filled) > 1]

    def __str__(self) -> str:
        used = [
            at for at, cells in enumerate(zip(*(row.cells for row in self.body), strict=True)) if any(cells)
        ]
        first, last = self.body[0], self.body[-1]
        corners = (
            column_letters(self.left + used[0]),
            first.line,
            column_letters(self.left + used[-1]),
            last.line,
        )
        return "{}{}:{}{}".format(*corners)


def read_one_table(
    rows: list[Row],
    read: Callable[[list[Row], list[str]], Reading],
    is_likely: Callable[[Reading], bool],
    kind: str,
    notes: list[str],
) -> Reading:
    """What `read` makes of the only table, or of the only one that is likely to be of this kind."""
    tables = [part for band in _bands(rows) for part in _parts(band) if len(part.body) >= _LEAST_ROWS]
    if len(tables) < 2:
        return read(without_empty_columns(rows), notes)
    readings, likely = [], []
    for table in tables[:_MOST_TABLES_TRIED]:
        own: list[str] = []
        try:
            readings.append((table, read(without_empty_columns(table.rows), own), own))
        except ValueError:
            continue
        if is_likely(readings[-1][1]):
            likely.append(readings[-1])
    if len(likely) != 1 or len(tables) > _MOST_TABLES_TRIED:
        listing = ", ".join(
            f"{table} ({shown(table.body[0].filled[0])})" for table in tables[:_MOST_TABLES_TRIED]
        )
        problem = f"{len(tables)} tables were found, and it is not clear which is the {kind}: {listing}"
        example = likely[0][0] if likely else tables[0]
        raise InputError(
            problem,
            ways_out("keep only one", Message("choose one, as in ", Argument("cell_range", str(example)))),
        )
    ((table, reading, own),) = likely
    others = ", ".join(str(other) for other in tables if other is not table)
    remark = f"Read the table at {table} as the {kind}, and passed over {others}."
    notes += [Message(remark, hint("To choose another, use ", Keyword("cell_range"), ".")), *own]
    return reading


def _bands(rows: list[Row]) -> Iterator[Region]:
    """Columns between empty ones. A band that only goes on with the lines of the last is part of it."""
    is_used = [any(cells) for cells in zip(*(row.cells for row in rows), strict=True)]
    spans: list[list[int]] = []
    for used, own in groupby(range(len(is_used)), is_used.__getitem__):
        columns = list(own)
        if used and spans and _goes_on(_cut(rows, *spans[-1]), _cut(rows, columns[0], columns[-1])):
            spans[-1][1] = columns[-1]
        elif used:
            spans.append([columns[0], columns[-1]])
    return (_cut(rows, *span) for span in spans)


def _cut(rows: list[Row], left: int, right: int) -> Region:
    own = (Row(row.line, row.cells[left : right + 1]) for row in rows)
    return Region(left, [row for row in own if row.filled])


def _goes_on(before: Region, band: Region) -> bool:
    if len(before.body) < _LEAST_ROWS or len(band.body) < _LEAST_ROWS:
        return True
    lines, own = ([row.line for row in each.body] for each in (before, band))
    names = [cell for cell in band.body[0].filled if not is_numeric(cell)]
    is_header = len(set(names)) == len(band.body[0].filled) and not band.body[0].recurs_in(band.body[1:])
    if is_header and not set(names).isdisjoint(before.body[0].filled):
        return False
    # Responses may be filled in only in part.
    are_numbers = all(is_numeric(cell) for row in band.body[1:] for cell in row.filled)
    return own == lines or (own[0] == lines[0] and set(own) <= set(lines) and are_numbers)


def _parts(band: Region) -> Iterator[Region]:
    """An empty line ends a table if another header follows it, and not if more runs do."""
    stretches = [
        [row for _, row in own]
        for _, own in groupby(enumerate(band.rows), lambda pair: pair[1].line - pair[0])
    ]
    current: list[Row] = []
    for stretch in stretches:
        earlier, own = Region(0, current).body, Region(0, stretch).body
        if len(earlier) >= _LEAST_ROWS and len(own) >= _LEAST_ROWS and _starts_another(earlier, own):
            yield Region(band.left, current)
            current = []
        current += stretch
    yield Region(band.left, current)


def _starts_another(earlier: list[Row], rows: list[Row]) -> bool:
    top = rows[0]
    if top.cells == earlier[0].cells and not any(map(is_numeric, top.filled)):
        return False
    columns = zip(*(row.cells for row in rows), strict=True)
    tops_numbers = any(name and all(map(is_numeric, below)) for name, *below in columns)
    is_header = not any(map(is_numeric, top.filled)) and (tops_numbers or not top.recurs_in(earlier[1:]))
    widths, own_widths = ({len(row.filled) for row in each} for each in (earlier, rows))
    return is_header or (widths.isdisjoint(own_widths) and not top.recurs_in(earlier))
