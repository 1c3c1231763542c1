"""Splitting text into cells, finding the delimiter if it is not given."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ..errors import InputError
from ..messages import Argument
from ..request.checks import shown
from ..result.cells import is_numeric

NumberedRows = Iterator[tuple[int, list[str]]]

# In order of preference: a file with semicolons may well have commas in its numbers.
_MARKS = ("\t", ";", "|", ",")
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_WIDE_GAP = "  "
_WORDS = {
    " ": re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)'),
    _WIDE_GAP: re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?: \S+)*)'),
}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
_LONGEST_LINE = 200_000
_SAMPLE_LINES = 100
_END = "\x01"


def split_text(text: str, delimiter: str | None) -> tuple[NumberedRows, str]:
    """Rows with their line numbers, and the delimiter that was used."""
    if hint := _EXCEL_HINT.match(text):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    if delimiter is None:
        filled = (line for line in _lines(text) if line.strip(" \n\t;,") and not line.startswith("# "))
        delimiter = _likeliest_delimiter(list(islice(filled, _SAMPLE_LINES)))
    elif not isinstance(delimiter, str) or len(delimiter := _NAMES.get(delimiter, delimiter)) != 1:
        raise InputError(
            Argument("delimiter"),
            f' must be one character, "tab" or "space", got {shown(delimiter)}',
            value=delimiter,
        )
    return _rows(_lines(text), delimiter), delimiter


def _lines(text: str) -> Iterator[str]:
    stream = io.StringIO(text)
    while line := stream.readline(_LONGEST_LINE + 1):
        if len(line) > _LONGEST_LINE:
            raise ValueError(f"a line is longer than the limit of {_LONGEST_LINE:,} characters")
        yield line


def _rows(lines: Iterable[str], delimiter: str) -> NumberedRows:
    if delimiter in _WORDS:
        for line_number, line in enumerate(lines, 1):
            words = _WORDS[delimiter].findall(line)
            yield line_number, [bare or quoted.replace('""', '"') for quoted, bare in words]
        return
    # An open quotation mark swallows the extra last line, which gives it away.
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    line_number = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                break
            yield line_number, row
            line_number = reader.line_num + 1
    except csv.Error:
        pass
    raise ValueError(f'line {line_number} opens a quotation mark (") that is not closed, or has a huge cell')


def _likeliest_delimiter(lines: list[str]) -> str:
    mark = max(_MARKS, key=lambda each: _fit(lines, each))
    gap = max(_WORDS, key=lambda each: _fit(lines, each))
    if _fit(lines, gap)[0] <= len(lines):
        return mark
    with_commas = (word for line in lines[1:] for word in line.split() if "," in word)
    only_decimal = all(is_numeric(word) and not word.endswith(",") for word in with_commas)
    if _fit(lines, mark)[0] <= len(lines) and not any(mark in line for line in lines[-2:]):
        return gap
    if mark == "," and only_decimal and len(lines) > 1:
        return gap
    if mark == "\t" and _fit(lines, gap)[0] == 2 * len(lines) > _fit(lines, mark)[0]:
        return gap
    return mark


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """A point for each line that splits and one for each of the usual width; then few stray quotes."""
    rows = []
    try:
        for _, row in _rows(lines, delimiter):
            rows.append(row)
    except ValueError:  # The sample may end within a quoted cell.
        pass
    widths = Counter(len(row) for row in rows if len(row) > 1)
    stray_quotes = sum(cell.count('"') for row in rows for cell in row)
    return widths.total() + max(widths.values(), default=0), -stray_quotes
