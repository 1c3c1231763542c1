"""Several tables on one sheet, side by side or one below another."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import TypeVar

from ..errors import InputError
from ..messages import Argument, Keyword, Message
from ..request.checks import shown
from ..result.cells import column_letters, is_numeric
from .advice import hint, ways_out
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


@dataclass
class _Growing:
    """The rows of a table so far, with what the next stretch is compared to. Gaps may be many."""

    rows: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    widths: set[int] = field(default_factory=set)
    below_top: set[tuple[int, str]] = field(default_factory=set)

    def add(self, row: Row) -> None:
        self.rows.append(row)
        if len(row.filled) > 1:
            if self.body:
                self.below_top |= {entry for entry in enumerate(row.cells) if entry[1]}
            self.body.append(row)
            self.widths.add(len(row.filled))


def _parts(band: Region) -> Iterator[Region]:
    """A table ends where another header follows, and not where more runs do."""
    table = _Growing()
    for stretch in _stretches(band):
        if len(table.body) >= _LEAST_ROWS and _starts_another(table, stretch):
            yield Region(band.left, table.rows)
            table = _Growing()
        for row in stretch:
            table.add(row)
    yield Region(band.left, table.rows)


def _stretches(band: Region) -> list[list[Row]]:
    """Cut the rows at empty lines, and before each line of names with the title that it may have."""
    body = band.body
    seen = Counter(entry for row in body for entry in enumerate(row.cells))
    headers = {row.line for row, below in pairwise(body) if _is_later_header(row, below, body[0], seen)}
    stretches: list[list[Row]] = []
    for row in band.rows:
        if not stretches or row.line > stretches[-1][-1].line + 1:
            stretches.append([])
        elif row.line in headers:
            has_title = len(stretches[-1][-1].filled) == 1
            stretches.append([stretches[-1].pop()] if has_title else [])
        stretches[-1].append(row)
    return [stretch for stretch in stretches if stretch]


def _is_later_header(row: Row, below: Row, top: Row, seen: Counter[tuple[int, str]]) -> bool:
    """Whether a row repeats the `top` one, or has names that occur nowhere else and head runs."""
    if row is top or any(map(is_numeric, row.filled)) or len(set(row.filled)) < len(row.filled):
        return False
    if row.cells == top.cells:
        return True
    counts = [seen[at, cell] - (cell == top.cells[at]) for at, cell in enumerate(row.cells) if cell]
    # In a list of factors, lines of words and of numbers alternate too, but each starts with a new name.
    starts_alike = row.filled[0] == top.filled[0] and not any(map(is_numeric, top.filled))
    heads_runs = is_numeric(below.filled[0]) and len(below.filled) == len(row.filled)
    return max(counts) == 1 and (starts_alike or heads_runs)


def _starts_another(earlier: _Growing, stretch: list[Row]) -> bool:
    rows = Region(0, stretch).body
    if len(rows) < _LEAST_ROWS:
        return False
    top, recurs = rows[0], not earlier.below_top.isdisjoint(enumerate(rows[0].cells))
    is_words = not any(map(is_numeric, top.filled))
    if top.cells == earlier.body[0].cells and is_words:
        return not recurs and _is_set_apart(earlier, stretch, rows)
    columns = zip(*(row.cells for row in rows), strict=True)
    tops_numbers = any(name and all(map(is_numeric, below)) for name, *below in columns)
    is_header = is_words and (tops_numbers or not recurs)
    has_other_width = earlier.widths.isdisjoint(len(row.filled) for row in rows)
    return is_header or (has_other_width and not recurs and not top.recurs_in(earlier.body[:1]))


def _is_set_apart(earlier: _Growing, stretch: list[Row], rows: list[Row]) -> bool:
    """Whether the same header starts a new table. In joined files and printouts, it does not."""
    first, last, following = (row.filled[0] for row in (earlier.body[1], earlier.body[-1], rows[1]))
    is_numbered = all(map(str.isdecimal, (first, last, following))) and len(last) + len(following) < 20
    if is_numbered and int(following) == int(last) + 1:
        return False
    remarks = [row.filled[0] for row in (earlier.rows[-1], stretch[0]) if len(row.filled) == 1]
    has_title = any(not remark.startswith("#") for remark in remarks)
    counts_again = is_numbered and first == following == "1" and last == str(len(earlier.body) - 1)
    return has_title or (counts_again and stretch[0].line > earlier.rows[-1].line + 1)
