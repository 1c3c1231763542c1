"""Finding the header and the runs among titles, comments and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_low

from ..errors import InputError
from ..messages import Argument, Message
from ..request.checks import shown
from ..request.factors import default_names
from ..result.cells import as_text, is_numeric, keyword
from .advice import hint, ways_out
from .grid import Row, without_empty_columns

_MOST_TITLE_ROWS = 30
SUMMARY_WORDS = {"total", "totals", "sum", "mean", "average"}
_UNIT = re.compile(
    r"[(\[].*|\S*[/%°]\S*|-|[kmcnµu]?([gmlLsVAWNJKC]|Pa|Hz|mol|bar)|h|d|min|sec|rpm|ppm|psi|days?"
)
_RULE = re.compile(r"[-=:+ ]{3,}")


@dataclass(frozen=True)
class Column:
    """`position` counts from 1. `name` is empty where the header has none, and None without a header."""

    position: int
    name: str | None
    cells: tuple[str, ...]
    lines: tuple[int, ...]

    def at(self, rows: Sequence[int]) -> "Column":
        """With only these of its cells."""
        return replace(
            self, cells=tuple(self.cells[row] for row in rows), lines=tuple(self.lines[row] for row in rows)
        )

    def at_lines(self, lines: Sequence[int]) -> "Column":
        """With only its cells on these lines of the file."""
        wanted = set(lines)
        return self.at([row for row, line in enumerate(self.lines) if line in wanted])

    def __str__(self) -> str:
        return shown(self.name) if self.name else f"column {self.position}"


def find_columns(rows: list[Row], header: bool | None, notes: list[str]) -> list[Column]:
    """The columns of the table proper. Every line that is passed over is reported in `notes`."""
    body = _without_margins(rows, header)
    if header is not False and body:
        body = _without_copies_of_header(body)
    if not body:
        raise ValueError("the file holds no table, with one run on each line")
    names = None
    if len(body) > 1 and _starts_with_header(body) if header is None else header:
        names, body = _aligned_names(body), _without_units(body[1:])
    elif header is None and not all(map(is_numeric, body[0].filled)):
        notes.append(
            Message(
                f"Line {body[0].line} was read as a run.",
                hint("If it names the columns, pass ", Argument("header", True), "."),
            )
        )
    used = {row.line for row in body} | {names.line if names else 0}
    if passed := [row for row in rows if row.line not in used and not _is_rule(row)]:
        more = f" and {len(passed) - 1} more" if len(passed) > 1 else ""
        notes.append(f"Passed over as no run: line {passed[0].line} ({shown(passed[0].filled[0])}){more}.")
    if not body:
        raise InputError(
            "there are no runs below the header",
            ways_out(Message("if there is none, pass ", Argument("header", False))),
        )
    lines = tuple(row.line for row in body)
    return [
        Column(index + 1, as_text(names.cells[index]) if names else None, cells, lines)
        for index, cells in enumerate(zip(*(row.cells for row in body), strict=True))
        if not names or names.cells[index] or any(cells)
    ]


def _without_margins(rows: list[Row], header: bool | None) -> list[Row]:
    usual = median_low(len(row.filled) for row in rows[len(rows) // 2 :])
    rows = _without_comments(rows, usual)
    seen = Counter(entry for row in rows for entry in enumerate(row.cells))

    def is_remark(row: Row) -> bool:
        # A run with missing cells is no remark: it starts with a number or shares a level with others.
        shared = any(cell and seen[index, cell] > 1 for index, cell in enumerate(row.cells))
        return not shared and not is_numeric(row.filled[0])

    rows = [row for row in rows if not (_is_rule(row) and is_remark(row))]
    start, end = 0, len(rows)
    while start < min(end - 2, _MOST_TITLE_ROWS):
        row = rows[start]
        is_short = len(row.filled) == 1 < usual
        may_be_title = header is not False and (is_short or is_remark(row))
        if not (is_short and is_remark(row)) and not (may_be_title and _header_follows(rows, start, usual)):
            break
        start += 1
    while end > start:
        last = rows[end - 1]
        is_summary = keyword(last.filled[0]) in SUMMARY_WORDS and seen[0, last.filled[0]] <= 1
        if not (is_summary and usual > 1) and not (len(last.filled) < usual and is_remark(last)):
            break
        end -= 1
    return without_empty_columns(rows[start:end])


def _without_comments(rows: list[Row], usual: int) -> list[Row]:
    """A line that starts with # is a comment, unless it is a run or as wide as a header."""
    plain = [row for row in rows if not row.cells[0].startswith("#")]
    levels = {entry for row in plain for entry in enumerate(row.cells) if entry[1]}
    numbered = 2 * len({row.cells[0] for row in plain}) > len(plain) + 2
    kept = []
    for row in rows:
        is_above = not plain or row.line < plain[0].line
        if not row.cells[0].startswith("#") or usual == 1:
            kept.append(row)
        elif row.cells[0] == "#" and is_above and not numbered and len(row.filled) == usual + 1:
            kept.append(Row(row.line, (*row.cells[1:], "")))  # The header as numpy.savetxt writes it.
        elif len(row.filled) >= usual:
            is_run = len(row.filled) == usual and not levels.isdisjoint(enumerate(row.cells))
            if is_run or row.cells[0] != "#" or (is_above and numbered):
                kept.append(row)
    return kept


def _header_follows(rows: list[Row], start: int, usual: int) -> bool:
    """Whether the next row of about full width is made of names, none of which recurs below it."""

    def has_names(index: int) -> bool:
        return not any(map(is_numeric, rows[index].filled)) and not rows[index].recurs_in(rows[index + 1 :])

    for index in range(start + 1, min(len(rows) - 2, start + _MOST_TITLE_ROWS)):
        words, below = rows[index].filled, rows[index + 1].filled
        if len(words) < max(usual - 1, 2) or (len(words) < len(below) and has_names(index + 1)):
            continue
        if len(rows[start].filled) < len(words):
            return has_names(index)
        # Of two full lines of words, the second is the header unless it holds units.
        units = sum(bool(_UNIT.fullmatch(word)) for word in words)
        is_units = len(set(words)) < len(words) or 2 * units > len(words)
        is_lettered = tuple(words) == default_names(len(words))
        return (is_lettered or not is_units) and has_names(index) and not has_names(index + 1)
    return False


def _is_rule(row: Row) -> bool:
    return all(map(_RULE.fullmatch, row.filled))


def _starts_with_header(rows: list[Row]) -> bool:
    """Names differ from each other and do not recur in their columns; the levels of a run do recur."""
    first = rows[0]
    columns = [Counter(cells) for cells in zip(*(row.cells for row in rows[1:]), strict=True)]
    pairs = [(top, below) for top, below in zip(first.cells, columns, strict=True) if top]
    repeating = [(top, below) for top, below in pairs if 2 * len(below) <= len(rows)] or pairs
    new = [top not in below for top, below in repeating]
    if all(map(is_numeric, first.filled)):
        numbering = [[str(start + step) for step in range(len(first.filled))] for start in (0, 1)]
        if first.filled not in numbering or len(first.filled) < 2 or not any(new):
            return False
        if len(first.filled) > 3 and new[-1] and new[-2]:
            return True
    else:
        above_numbers = [top for top, below in pairs if all(is_numeric(cell) for cell in below if cell)]
        named = [top for top in above_numbers if not is_numeric(top)]
        if all(new) or 2 * len(named) > len(above_numbers):
            return True
        if len(set(first.filled)) < len(first.filled) and not named:
            return False
    if all(len(set(below.values())) == 1 for _, below in repeating):
        return True  # The runs are balanced without this line, so they would not be with it.
    if tuple(first.filled) == default_names(len(first.filled)) and any(new):
        return True
    if not any(new) or all(len(set((below + Counter([top])).values())) == 1 for top, below in repeating):
        return False
    problem = f"line {first.line} ({shown(first.filled)}) could be the names of the columns or a run"
    raise InputError(
        problem, ways_out(Message("pass ", Argument("header", True), " or ", Argument("header", False)))
    )


def _aligned_names(rows: list[Row]) -> Row:
    """R's write.table and printed data frames leave out the name of the leading row numbers."""
    names, runs = rows[0], rows[1:]
    one_short = not names.cells[-1] and all(names.cells[:-1]) and all(row.cells[-1] for row in runs)
    numbered = len({row.cells[0] for row in runs if row.cells[0].isdigit()}) == len(runs)
    if one_short and numbered and not re.match("run|std|no$|id$", keyword(names.cells[0])):
        return Row(names.line, ("", *names.cells[:-1]))
    return names


def _without_copies_of_header(rows: list[Row]) -> list[Row]:
    """Joined files and printouts repeat the header. Unlike a repeated run, it shares no cell with others."""
    first = rows[0]
    page_titles = {
        row.line for row, below in pairwise(rows) if below.cells == first.cells and len(row.filled) == 1
    }
    others = [row for row in rows if row.cells != first.cells and row.line not in page_titles]
    has_names = len(set(first.filled)) == len(first.filled) > 1 and not any(map(is_numeric, first.filled))
    return [first, *others] if has_names and len(others) > 3 and not first.recurs_in(others) else rows


def _without_units(rows: list[Row]) -> list[Row]:
    """Drop a line of words between the header and columns of numbers."""
    if len(rows) < 5 or any(map(is_numeric, rows[0].filled)) or rows[0].recurs_in(rows[1:]):
        return rows
    columns = zip(*(row.cells for row in rows), strict=True)
    return rows[1:] if any(top and all(map(is_numeric, below)) for top, *below in columns) else rows
