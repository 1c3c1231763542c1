"""A text file or a workbook as a rectangle of trimmed cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..messages import Argument, Keyword
from ..request.checks import shown, whole_number
from ..request.limits import MAX_CELLS, MAX_FACTORS, MAX_RUNS
from ..result.cells import column_number, is_numeric, trimmed
from .delimited import NumberedRows, split_text
from .text import decode, read_bytes
from .workbook import workbook_rows

# Room for titles, run numbers and responses around the largest design.
_EXTRA_ROWS = 100
_MOST_COLUMNS = 2 * MAX_FACTORS
_MOST_CELLS = 2 * MAX_CELLS
_MOST_LINES = 2**20
_RANGE = re.compile("([A-Z]{0,3})([0-9]{0,7}):([A-Z]{0,3})([0-9]{0,7})")
_CODE_FENCE = "```"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def recurs_in(self, others: Iterable["Row"]) -> bool:
        """Whether any of its cells stands in the same column of another row."""
        return any(a and a == b for other in others for a, b in zip(self.cells, other.cells, strict=True))


@dataclass(frozen=True)
class Grid:
    """Equally long rows, without those that are wholly empty. Cells keep their columns."""

    rows: list[Row]
    decimal_comma: bool


def read_grid(
    path: Path,
    notes: list[str],
    usual_sheet: str,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    skip: int = 0,
    cell_range: str | None = None,
    most_runs: int = MAX_RUNS,
) -> Grid:
    """Read a file by what it holds, whatever its name ends in."""
    skip = whole_number("skip", skip, 0)
    window, content = _window(cell_range), read_bytes(path)
    if content.startswith(_OLD_EXCEL):
        raise ValueError("this is an old (.xls) or password-protected workbook; save it as xlsx or CSV")
    if content.startswith(_ZIP):
        return Grid(
            _rectangle(workbook_rows(content, sheet, usual_sheet, notes), skip, *window, most_runs),
            decimal_comma=False,
        )
    if sheet is not None:
        raise InputError(
            "this is a text file, which has no sheets; leave out ", Keyword("sheet"), value=sheet
        )
    *skipped, text = decode(content, encoding, notes).split("\n", min(skip, _MOST_LINES))
    if text.count("\n") > _MOST_LINES:
        raise _too_large(most_runs)
    rows, delimiter = split_text("\n" * len(skipped) + text, delimiter)
    table = _rectangle(rows, skip, *window, most_runs)
    with_commas = (cell for row in table for cell in row.cells if "," in cell)
    return Grid(table, decimal_comma=delimiter == ";" and any(map(is_numeric, with_commas)))


def without_empty_columns(rows: list[Row]) -> list[Row]:
    used = [index for index, cells in enumerate(zip(*(row.cells for row in rows), strict=True)) if any(cells)]
    return [Row(row.line, tuple(row.cells[index] for index in used)) for row in rows]


def _window(cell_range: str | None) -> tuple[range, range]:
    """The lines and the columns of a range such as B2:E10. What it leaves open goes on to the end."""
    text = cell_range.replace("$", "").replace(" ", "").upper() if isinstance(cell_range, str) else ""
    if corners := _RANGE.fullmatch(":" if cell_range is None else text):
        left, top, right, bottom = corners.groups()
        lines = range(int(top or 1), int(bottom or _MOST_LINES) + 1)
        columns = range(column_number(left or "A"), column_number(right or "ZZZZ") + 1)
        if lines and columns:
            return lines, columns
    raise InputError(
        Argument("cell_range"),
        f' must be like "B2:E10", from top left to bottom right, got {shown(cell_range)}',
        value=cell_range,
    )


def _rectangle(numbered: NumberedRows, skip: int, lines: range, columns: range, most_runs: int) -> list[Row]:
    kept: list[tuple[int, list[str]]] = []
    width = visited = 0
    for line, raw in numbered:
        visited += len(raw)
        if line > _MOST_LINES or visited > 2 * _MOST_CELLS:
            raise _too_large(most_runs)
        if line <= skip or line not in lines or not any(raw):
            continue
        cells = [trimmed(cell) if at in columns else "" for at, cell in enumerate(raw[: columns.stop])]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (len(cells) == 1 and cells[0].startswith(_CODE_FENCE)):
            kept.append((line, cells))
            width = max(width, len(cells))
            if (
                len(kept) > most_runs + _EXTRA_ROWS
                or width > _MOST_COLUMNS
                or len(kept) * width > _MOST_CELLS
            ):
                raise _too_large(most_runs)
    if not kept:
        if len(lines) < _MOST_LINES or columns.start:
            raise InputError(Argument("cell_range"), " is empty in this file")
        if skip:
            raise InputError("nothing is left after ", Argument("skip", skip))
        raise ValueError("the file is empty")
    return [Row(line, (*cells, *[""] * (width - len(cells)))) for line, cells in kept]


def _too_large(most_runs: int) -> ValueError:
    return ValueError(
        f"the table is past the limit of {most_runs:,} runs, {MAX_FACTORS:,} factors and {MAX_CELLS:,} cells"
    )
