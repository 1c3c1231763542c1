"""A list of factors and their levels in a table or a TOML file."""

import logging
import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..messages import Argument, Message
from ..request.checks import flag, one_of, shown
from ..request.factors import Factors, parse_factors
from ..request.ranges import LabelsOfRange, Range
from ..result.cells import UNSTORED, as_labels, as_text, is_error, is_number, is_numeric, keyword, trimmed
from ..runtime.atomic import PathLike
from .advice import given, hint, withholding
from .coded_lists import (
    NAME_HEADING,
    Lines,
    beside_codes,
    note_factor_like_codes,
    real_of_long_list,
    under_codes,
    without_coded_columns,
)
from .grid import Row, read_grid, without_empty_columns
from .ranges import range_columns, range_levels, toml_range, with_ranges
from .readback import factors_text
from .regions import read_one_table
from .text import decode, naming_file, read_bytes
from .workbook import error_value, unstored_formula

LAYOUTS = ("columns", "rows", "long")
_LEVEL_HEADING = re.compile(
    r"((factor|n|no|num|number)(of)?)?(level|label|value|setting|stufe|niveau|nivel|livello)s?\w*|l?\d*"
    r"|(actual|real|natural|uncoded)?(low|lower|mid|middle|medium|center|centre|high|upper"
    r"|min|max|minimum|maximum)(level|value|actual|real|natural|uncoded)?\d*"
)
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){30}""")
_LARGEST_TOML_BYTES = 2 * 2**20
_log = logging.getLogger("miparray")

_Entries = list[tuple[str, list[str]]]


def read_factors(
    path: PathLike,
    *,
    layout: str | None = None,
    skip: int = 0,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    cell_range: str | None = None,
    header: bool | None = None,
    columns: Iterable[str | int] | None = None,
) -> dict[str, Any]:
    """Read a CSV, xlsx or TOML factor list as a mapping from name to labels, which `mip_array` takes.

    `layout` is "columns" (names in the first row, labels below), "rows" (a name and its labels on
    each line) or "long" (a name and one label on each line); by default it is worked out from the
    file. A single whole number in place of the labels is a number of levels. `header` says whether a
    line of headings stands above a list in rows, and `columns` chooses factors by name or position.
    A minimum and a maximum, with any step and unit, become a `Range` for a request with a `model`.
    The other options are those of `read_design`. Anything that had to be guessed is logged as a warning.
    """
    levels, notes = factor_list(
        path,
        layout=layout,
        skip=skip,
        encoding=encoding,
        delimiter=delimiter,
        sheet=sheet,
        cell_range=cell_range,
        header=header,
        columns=columns,
    )
    if notes:
        for note in [*notes, f"Read {factors_text(parse_factors(levels))}."]:
            _log.warning(Message(f"{Path(path)}: ", note))
    return levels


def factor_list(
    path: PathLike,
    *,
    layout: str | None = None,
    skip: int = 0,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    cell_range: str | None = None,
    header: bool | None = None,
    columns: Iterable[str | int] | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """Return the factors as `read_factors` finds them, and notes on what had to be guessed."""
    if layout is not None:
        one_of("layout", layout, LAYOUTS)
    notes: list[str] = []
    header = None if header is None else flag("header", header)
    stated = given(
        layout=layout, skip=skip, encoding=encoding, delimiter=delimiter, sheet=sheet, cell_range=cell_range
    )

    def read(rows: list[Row], own_notes: list[str]) -> list[tuple[str, Any]]:
        for row in (row for row in rows if UNSTORED in row.cells):
            raise ValueError(unstored_formula(row.line, f"column {row.cells.index(UNSTORED) + 1}"))
        entries = _entries(_without_remarks(rows, own_notes), layout, header, grid.decimal_comma, own_notes)
        _refuse_error_values(rows, entries)
        return [(as_text(name), _stated(cells, grid.decimal_comma)) for name, cells in entries]

    with naming_file(path) as source, withholding(stated, notes):
        if source.suffix.lower() == ".toml":
            listed = _from_toml(source, encoding, notes)
        else:
            grid = read_grid(source, notes, "Factors", encoding, delimiter, sheet, skip, cell_range)
            listed = read_one_table(grid.rows, read, _is_like_a_list, "list of factors", notes)
        if columns is not None:
            listed = _chosen(listed, columns)
        for name, count in Counter(name for name, _ in listed).items():
            if count > 1:
                raise ValueError(f"the factor {shown(name)} is listed twice")
        factors = parse_factors(dict(listed), Message("the list"))
    for name, (first, *others) in zip(factors.names, factors.labels, strict=True):
        if len(others) > 1 and not is_number(first) and all(map(is_number, others)):
            notes.append(f"{shown(first)} was read as a level of {shown(name)}. If it is a unit, remove it.")
    levels = {
        name: entry if isinstance(entry, Range | LabelsOfRange) else list(labels)
        for name, labels, (_, entry) in zip(factors.names, factors.labels, listed, strict=True)
    }
    return levels, notes


def _refuse_error_values(rows: list[Row], entries: _Entries) -> None:
    for name, cells in entries:
        for cell in filter(is_error, [name, *cells]):
            line = next(row.line for row in rows if cell in row.cells)
            owner = "the name of a factor" if cell == name else shown(name)
            raise ValueError(f"{error_value(line, cell, owner)}; mend that cell")


def _is_like_a_list(listed: list[tuple[str, Any]]) -> bool:
    try:
        factors = parse_factors(dict(listed))
    except ValueError:
        return False
    return len(factors.names) == len(listed) and not any(map(is_numeric, factors.names))


def _chosen(listed: list[tuple[str, Any]], columns: Iterable[str | int]) -> list[tuple[str, Any]]:
    names = Factors(tuple(name for name, _ in listed), ())
    keys = (int(key) if str(key).isdecimal() and key not in names.names else key for key in columns)
    return [listed[names.position(key, "columns")] for key in keys]


def _from_toml(path: Path, encoding: str | None, notes: list[str]) -> list[tuple[str, Any]]:
    content = read_bytes(path)
    if len(content) > _LARGEST_TOML_BYTES:
        raise ValueError(f"the file is past the limit of {_LARGEST_TOML_BYTES // 2**20} MB for TOML")
    text = decode(content, encoding, notes)
    if _DEEP_KEY.search(text):  # The TOML parser needs quadratic time and memory for these.
        raise ValueError("a key is nested too deeply for a factor list")
    try:
        document: Any = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(
            f'this is not valid TOML ({error}); write lines like Speed = ["low", "high"]'
        ) from None
    for key, value in document.items():
        is_tables = isinstance(value, list) and value and all(isinstance(each, dict) for each in value)
        if keyword(key) in ("factor", "factors") and (is_tables or isinstance(value, dict)):
            if others := [other for other in document if other != key]:
                notes.append(f"Only [{key}] was read, not {shown(others)}.")
            document = value
            break
    pairs = (
        document.items() if isinstance(document, dict) else [(each.get("name"), each) for each in document]
    )
    listed = []
    for name, entry in pairs:
        if isinstance(entry, dict):
            keys = [key for key in ("levels", "labels", "values") if key in entry]
            entry = entry[keys[0]] if keys else toml_range(str(name), entry)
        if not isinstance(name, str) or not isinstance(entry, list | int | Range):
            raise ValueError(
                f"the factor {shown(name)} needs a name and a list of levels or their number, "
                'as in Speed = ["low", "high"], or a range, as in Heat = {min = 150, max = 200}'
            )
        listed.append((name, entry))
    return listed


def _without_remarks(rows: list[Row], notes: list[str]) -> list[Row]:
    """Drop comments, and lines of a single cell above a list that is wider."""
    kept = [row for row in rows if not row.filled[0].startswith("# ")]
    start = next((index for index, row in enumerate(kept) if len(row.filled) > 1), 0)
    if start:
        notes.append(f"Passed over as a title: {shown(kept[0].filled[0])}.")
    if not kept:
        raise ValueError("the file holds only comments")
    return without_empty_columns(kept[start:])


def _entries(
    rows: list[Row], layout: str | None, header: bool | None, decimal_comma: bool, notes: list[str]
) -> _Entries:
    """Each factor's name with the cells that state its levels."""
    lines = [row.cells for row in rows]
    if layout in (None, "long") and (pairs := real_of_long_list(lines, notes)):
        return _long(pairs)
    if header is not False and layout in (None, "rows") and (plain := under_codes(lines, notes)):
        return _laid_out(plain, layout, header, decimal_comma, notes)
    if header is not False and layout in (None, "columns") and (plain := beside_codes(lines, notes)):
        return _laid_out(plain, "rows", header, decimal_comma, notes)
    return _laid_out(lines, layout, header, decimal_comma, notes)


def _laid_out(
    lines: Lines, layout: str | None, header: bool | None, decimal_comma: bool, notes: list[str]
) -> _Entries:
    """The entries of a list with one line of headings at most."""
    headings = [keyword(cell) for cell in lines[0]]
    name_at = next((at for at, heading in enumerate(headings) if NAME_HEADING.fullmatch(heading)), None)
    level_at = [at for at, heading in enumerate(headings) if _LEVEL_HEADING.fullmatch(heading)]
    has_levels = any(headings[at] for at in level_at)
    if name_at and headings[0] in ("n", "no", "num", "number"):
        headings[0] = "serial"  # It numbers the factors, and does not count their levels.
    if name_at is None and not lines[0][0] and len(lines) > 1:
        # An empty corner stands above the names, or above headings such as Low and High that go down.
        goes_down = all(_LEVEL_HEADING.fullmatch(keyword(line[0])) for line in lines[1:])
        if layout == "columns" or (layout is None and goes_down and len(level_at) < len(headings)):
            return _by_line(list(zip(*lines, strict=True))[1:])
        header = header is not False
    if header and name_at is None:
        name_at = 0
    if header and not has_levels and not range_columns(headings):
        level_at, has_levels = list(range(len(headings))), True
    level_at = [at for at in level_at if at != name_at]
    has_headings = layout != "columns" and header is not False and name_at is not None
    if has_headings and name_at is not None and (places := range_columns(headings)):
        cells = [(line[name_at], {kind: line[at] for kind, at in places.items()}) for line in lines[1:]]
        entries = [(name, range_levels(name, own, decimal_comma)) for name, own in cells]
        return with_ranges(entries, lines, decimal_comma)
    if has_headings and name_at is not None and has_levels:
        level_at = [at for at in level_at if at > name_at or headings[at][:1].isalpha()]
        level_at = without_coded_columns(level_at, headings)
        if unused := [cell for at, cell in enumerate(lines[0]) if at != name_at and at not in level_at]:
            notes.append(f"Left out the columns {shown(unused)}.")
        chosen = [tuple(line[at] for at in (name_at, *level_at)) for line in lines[1:]]
        is_long = layout == "long" or (layout is None and len(level_at) == 1)
        return _long(chosen) if is_long else with_ranges(_by_line(chosen), lines, decimal_comma)
    readings = {
        "columns": _by_line(list(zip(*lines, strict=True))),
        "rows": _by_line(lines),
        "long": _long(lines),
    }
    if layout:
        return readings[layout]
    if len(headings) != 2 or len(readings["long"]) == len(lines):
        del readings["long"]
    oddities = {name: _oddities(entries) for name, entries in readings.items()}
    best, *others = sorted(oddities, key=oddities.__getitem__)
    if oddities[best][0] == oddities[others[0]][0] == 0 and oddities[others[0]][1] - oddities[best][1] < 1:
        names = shown([name for name, _ in readings[best]])
        notes.append(
            Message(
                f"Read the factors as {names}.",
                hint("If that is wrong, pass ", Argument("layout", others[0]), "."),
            )
        )
    if best == "rows" and header is None:
        note_factor_like_codes(readings[best], notes)
    return readings[best]


def _by_line(lines: list[tuple[str, ...]]) -> _Entries:
    return [(name, [cell for cell in cells if cell]) for name, *cells in lines]


def _long(lines: list[tuple[str, ...]]) -> _Entries:
    """An empty name repeats the one above it, as under a merged cell."""
    levels: dict[str, list[str]] = {}
    current = ""
    for name, cells in _by_line(lines):
        current = name or current
        levels.setdefault(current, []).extend(cells)
    return list(levels.items())


def _oddities(entries: _Entries) -> tuple[int, int]:
    """How many things make a reading invalid, and how many make it unlikely."""
    names = [name for name, _ in entries]
    invalid = len(names) - len(set(names)) + names.count("")
    unlikely = sum(map(is_numeric, names))
    for _, cells in entries:
        levels = _levels(cells, decimal_comma=False)
        invalid += (
            levels < 2 if isinstance(levels, int) else len(levels) < 2 or len(set(levels)) < len(levels)
        )
        unlikely += len(set(map(is_numeric, cells))) > 1
    return invalid, unlikely


def _stated(cells: list[str], decimal_comma: bool) -> Any:
    """The levels, which keep the range that their cells have."""
    levels = _levels(cells, decimal_comma)
    if not isinstance(cells, LabelsOfRange) or isinstance(levels, int):
        return levels
    if not levels:
        return cells.range
    are_its_ends = all(map(is_number, levels)) and (min(levels), max(levels)) == (
        cells.range.low,
        cells.range.high,
    )
    return LabelsOfRange(levels, cells.range) if are_its_ends else levels


def _levels(cells: list[str], decimal_comma: bool) -> list[Any] | int:
    """Labels, from one cell each or listed within a single cell, or the number of levels."""
    if len(cells) == 1:
        if count := re.fullmatch(r"([0-9]{1,9})(\.0+)?", cells[0]):
            return int(count[1])
        mark = next((mark for mark in (";", "|", ", ", ",") if mark in cells[0]), None)
        cells = [part for part in map(trimmed, cells[0].split(mark)) if part]
    labels = as_labels(cells, decimal_comma)
    # Different spellings of one number, such as versions 1.1 and 1.10, are meant as text.
    return labels if len(set(labels)) == len(set(cells)) else list(map(as_text, cells))
