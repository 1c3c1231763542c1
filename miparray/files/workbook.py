"""Reading and writing xlsx workbooks."""

import datetime
import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from ..errors import InputError
from ..messages import Keyword, Message
from ..request.checks import shown
from ..request.limits import MAX_CELLS, MAX_UNPACKED_BYTES
from ..result.cells import (
    UNSTORED,
    ErrorValue,
    as_cell,
    column_number,
    escaped,
    is_number,
    is_numeric,
    needs_guard,
    trimmed,
    unescaped,
)
from .advice import ways_out
from .archive import within_limits
from .delimited import NumberedRows

_LONGEST_TEXT = 32_767
_PREVIEW_ROWS = 200
_MOST_MERGED_COLUMNS = 100
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})"')
_UNSTORED = re.compile(
    rb'<c r="([A-Z]{1,3})([0-9]{1,7})"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def workbook_rows(
    content: bytes, sheet: str | int | None, usual_title: str, notes: list[str]
) -> NumberedRows:
    """The rows of one sheet, with cells spelled as in a CSV file."""
    from openpyxl import load_workbook

    with _reporting_damage():
        reduced, too_large = within_limits(content)
        book = load_workbook(reduced, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            large = [page for page in book.worksheets if page._worksheet_path in too_large]
            page = _chosen(book.worksheets, large, sheet, usual_title)
            if page in large:
                raise InputError(
                    f"the sheet {shown(page.title)} is past the limit of {MAX_CELLS:,} cells "
                    f"or {MAX_UNPACKED_BYTES // 2**20} MB"
                )
            if large and sheet is None:
                titles = shown([each.title for each in large])
                notes.append(f"Read the sheet {shown(page.title)}, and passed over {titles} as too large.")
            with page._get_source() as stream:  # openpyxl's streaming reader shows neither of these.
                markup = stream.read()
            yield from _mended(enumerate(_rows(page), 1), _MERGED.findall(markup), _UNSTORED.findall(markup))


def unstored_formula(line: int, column: str) -> str:
    return (
        f"line {line} has a formula with no stored value for {column}, as programs other than spreadsheets "
        "leave them; open the workbook and save it again"
    )


def error_value(line: int, cell: str, column: str) -> str:
    return f"line {line} has the spreadsheet error {cell} for {column}"


def workbook_bytes(header: Sequence[str], rows: Sequence[Sequence[Any]], title: str) -> bytes:
    """A workbook of one sheet, in which text is never a formula. None leaves a cell empty."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    page = book.active
    page.title, page.freeze_panes = title, "A2"
    for column, labels in enumerate(zip(header, *rows, strict=True), 1):
        for row, label in enumerate(labels, 1):
            if label is not None:
                _fill(page.cell(row, column), label)
        top = page.cell(1, column)
        top.font = Font(bold=True)
        longest = max(len(str(label)) for label in labels)
        page.column_dimensions[top.column_letter].width = min(max(longest + 3, 8), 40)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fill(cell: Any, label: Any) -> None:
    if isinstance(label, bool):
        cell.value = label
    elif is_number(label):
        # As text of type "n", because openpyxl rounds a float to 16 digits.
        cell.value, cell.data_type = str(label).lstrip("+"), "n"
    else:
        text = escaped(str(label))
        if len(text) > _LONGEST_TEXT:
            raise ValueError(f"the label {shown(label)} is too long for a cell of a workbook; use CSV")
        cell.value, cell.data_type = text, "s"
        if needs_guard(str(label)) and not isinstance(label, ErrorValue):
            cell.quotePrefix = True


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:  # Ours, as opposed to whatever openpyxl raises on a damaged file.
        raise
    except Exception as error:
        raise ValueError(
            f"this is not a readable xlsx workbook ({shown(str(error))}); save it again as xlsx or CSV"
        ) from error


def _chosen(pages: list[Any], large: list[Any], sheet: str | int | None, usual_title: str) -> Any:
    titles = [page.title for page in pages]
    if sheet is not None:
        for position, page in enumerate(pages, 1):
            if sheet == page.title or (sheet not in titles and str(sheet) == str(position)):
                return page
        raise InputError(Keyword("sheet", sheet), f" is neither one of {shown(titles)} nor a number from 1")
    visible = [page for page in pages if page.sheet_state == "visible"] or pages
    if len(visible) == 1:
        return visible[0]
    filled = [(page, _filled_counts(page)) for page in visible]
    tables = [page for page, counts in filled if sum(count > 1 for count in counts) > 1]
    tables = tables or large[:1] or [page for page, counts in filled if any(counts)] or visible[:1]
    tables = [
        page for page in dict.fromkeys(tables + large) if page.title.casefold() == usual_title.casefold()
    ] or tables
    if len(tables) > 1:
        titles = [page.title for page in tables]
        problem = f"the sheets {shown(titles)} all hold tables"
        raise InputError(
            problem, ways_out("keep only one", Message("choose one, as in ", Keyword("sheet", titles[0])))
        )
    return tables[0]


def _mended(
    rows: NumberedRows, merged: list[tuple[bytes, ...]], unstored: list[tuple[bytes, ...]]
) -> NumberedRows:
    """A merged cell's value stands in each of its rows, and a number also in each of its columns.

    In a heading of several lines, it moves down to the last, where the names of the other columns are.
    """
    starting, formulas = defaultdict(list), defaultdict(list)
    for corners in merged:
        sides = column_number(corners[0].decode()), column_number(corners[2].decode())
        starting[int(corners[1])].append((*sides, int(corners[3])))
    for letters, digits in unstored:
        formulas[int(digits)].append(column_number(letters.decode()))
    filling: dict[int, tuple[range, str]] = {}
    for line, cells in rows:
        has_heading = any(
            right > left and left < len(cells) and not is_numeric(cells[left])
            for left, right, _ in starting[line]
        )
        for left, right, bottom in starting.pop(line):
            value = cells[left] if left < len(cells) else ""
            last = min(right, left + _MOST_MERGED_COLUMNS) if is_numeric(value) else left
            filling |= dict.fromkeys(
                range(left, last + 1), (range(bottom if has_heading else line, bottom + 1), value)
            )
        filling = {at: own for at, own in filling.items() if line < own[0].stop}
        changes = {at: value if line in lines else "" for at, (lines, value) in filling.items()}
        for at, value in (changes | dict.fromkeys(formulas.pop(line, ()), UNSTORED)).items():
            cells += [""] * (at + 1 - len(cells))
            cells[at] = value
        yield line, cells


def _filled_counts(page: Any) -> list[int]:
    return [sum(map(bool, row)) for row in islice(_rows(page), _PREVIEW_ROWS)]


def _rows(page: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # The declared size is often wrong, and may be vast.
    for row in page.iter_rows():
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return as_cell(unescaped(value)) if cell.style_array.quotePrefix else trimmed(unescaped(value))
    if value is None:
        return "'" if cell.data_type == "inlineStr" and cell.style_array.quotePrefix else ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return str(value)
