"""Writing a design as a plain table."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from ..errors import InputError
from ..messages import Argument
from ..request.checks import flag, one_of, shown
from ..request.frame_roles import BLOCK, REPLICATE
from ..result.cells import as_cell, as_labels, is_numeric
from ..result.design import Design
from ..result.kept import ASIDE
from ..runtime.atomic import PathLike, write_atomically
from .keeping import new_entries, old_entries, replicate_numbers, written_kept
from .oa import write_oa
from .text import as_path
from .workbook import workbook_bytes

SHEET_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
TABLE_ENDINGS = (*SHEET_ENDINGS, ".oa", ".json")
RUNS_SHEET = "Runs"
_NEEDS_QUOTES = re.compile('[,;|\t\n"]')


def write_table(design: Design, path: PathLike, *, decimal: str = ".", overwrite: bool = False) -> None:
    """Write a header of factor names and one row of labels for each run, in the design's order.

    A blocked design starts with a Block column, after Replicate if it is resolvable.
    The ending of `path` chooses the format: .csv, .tsv or .txt, .xlsx, .oa (codes only) or .json
    (`Design.save`). `decimal=","` gives decimal commas and, in CSV, semicolons.
    A plan from a file keeps its centre points and, once extended, its responses.
    """
    check_design(design)
    ending = checked_ending(path, TABLE_ENDINGS)
    if ending == ".json":
        design.save(path, overwrite=overwrite)
    elif ending == ".oa":
        if design.blocks is not None:
            raise ValueError("an .oa file cannot hold blocks; use .csv, .xlsx or .json")
        write_oa([design.array], path, overwrite=overwrite)
    else:
        write_rows(*table_rows(design), path, decimal=decimal, overwrite=overwrite, for_excel=False)


def table_rows(design: Design) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows of the plain table, with the lines and columns that the design keeps."""
    kept, old = written_kept(design), old_entries(design)
    done = {entry.row for entry in old}
    new = new_entries(design, [row for row in range(design.n) if row not in done])
    entries = old + new if done - {ASIDE} else new + old
    block = [] if design.blocks is None else [unused_name(BLOCK, (*design.names, *kept.columns))]
    header = [*kept.columns[: kept.leading], *block, *design.names, *kept.columns[kept.leading :]]
    rows = []
    for entry in entries:
        settings = [entry.block, *entry.labels] if block else entry.labels
        rows.append([*entry.cells[: kept.leading], *settings, *entry.cells[kept.leading :]])
    if design.replicates is not None and REPLICATE not in kept.columns:
        header.insert(0, unused_name(REPLICATE, header))
        rows = [[own, *row] for own, row in zip(replicate_numbers(design, entries), rows, strict=True)]
    return header, rows


def write_rows(
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    path: PathLike,
    *,
    decimal: str,
    overwrite: bool,
    for_excel: bool,
) -> None:
    """Excel needs a byte-order mark to see that a CSV file is UTF-8; other programs trip over it."""
    one_of("decimal", decimal, (".", ","))
    ending = checked_ending(path, SHEET_ENDINGS)
    if ending == ".xlsx":
        content = workbook_bytes(header, rows, RUNS_SHEET)
    else:
        delimiter = "\t" if ending in (".tsv", ".txt") else ";" if decimal == "," else ","
        text = delimited_text(header, rows, delimiter, decimal)
        content = text.encode("utf-8-sig" if for_excel and not text.isascii() else "utf-8")
    write_atomically(path, content, overwrite=flag("overwrite", overwrite))


def delimited_text(
    header: Sequence[str], rows: Sequence[Sequence[Any]], delimiter: str = ",", decimal: str = "."
) -> str:
    """The table as CSV. None leaves a cell empty."""
    is_alone = len(header) == 1
    columns = []
    for name, *labels in zip(header, *rows, strict=True):
        cells = ["" if label is None else as_cell(label) for label in labels]
        if decimal == ",":
            cells = _with_commas(cells, is_known=delimiter == ";" and not is_alone)
        columns.append([_quoted(cell, delimiter, is_alone) for cell in (as_cell(name), *cells)])
    return "".join(delimiter.join(row) + "\n" for row in zip(*columns, strict=True))


def _with_commas(cells: list[str], is_known: bool) -> list[str]:
    """Decimal commas, unless a reader could take them for something else."""
    changed = [cell.replace(".", ",") if is_numeric(cell) else cell for cell in cells]
    return changed if as_labels(changed, is_known) == as_labels(cells, is_known) else cells


def _quoted(cell: str, delimiter: str, is_alone: bool) -> str:
    """Quoting every possible delimiter leaves no doubt about the real one."""
    if is_alone:
        is_plain = not _NEEDS_QUOTES.search(cell) and len(cell.split()) < 2
    else:
        is_plain = not _NEEDS_QUOTES.search(cell) or (delimiter != "," and is_numeric(cell))
    return cell if is_plain else '"' + cell.replace('"', '""') + '"'


def checked_ending(path: PathLike, endings: Collection[str]) -> str:
    """The ending that chooses the format. A name without one, such as /dev/stdout, gets CSV."""
    target = as_path(path)
    ending = target.suffix.lower() or ".csv"
    if ending not in endings:
        raise ValueError(f"cannot write {target} in that format; end its name in one of {', '.join(endings)}")
    return ending


def check_design(design: Any) -> None:
    if not isinstance(design, Design):
        raise InputError(
            Argument("design"),
            f" must be a Design, as mip_array and read_design return, got {shown(design)}",
            value=design,
        )


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name
