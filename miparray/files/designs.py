"""A table in a file as a Design."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ..errors import InfeasibleError, InputError
from ..messages import Argument, Keyword, Message
from ..plans import Plan
from ..plans.admissible import blocking_violation
from ..request import Request, make_request
from ..request.blocks import sizes_of
from ..request.checks import flag, shown, whole_number
from ..request.factors import parse_factors
from ..request.limits import MAX_CANDIDATES
from ..request.types import Levels, SomeFactors
from ..result.design import Design, load
from ..result.largest_model import with_largest_model
from ..result.mixtures import as_mixture
from ..result.quantities import with_quantities
from ..runtime.arrays import IntArray
from ..runtime.atomic import PathLike
from .advice import BLOCK_OPTION, COLUMNS, LEVELS, OPTIONS, given, ways_out, withholding
from .grid import Row, read_grid
from .interpret import Runs, interpret
from .layout import Column, find_columns
from .legend import decoded
from .oa import read_oa
from .packed import unpacked
from .readback import runs_text
from .regions import read_one_table
from .text import as_path, naming_file
from .writing import RUNS_SHEET


def read_design(
    path: PathLike,
    *,
    columns: Iterable[str | int] | None = None,
    levels: Levels | None = None,
    numeric: SomeFactors | None = None,
    mixture: SomeFactors | None = None,
    block: str | int | Sequence[str | int] | None = None,
    header: bool | None = None,
    skip: int = 0,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    index: int | None = None,
    cell_range: str | None = None,
) -> Design:
    """Read a table of runs: CSV, TSV, whitespace-separated text, xlsx, .oa, or a saved design (.json).

    Every option is worked out from the file if it is not given. What was left out or had to be
    guessed is listed in the design's `notes`; what cannot be settled raises a ValueError.

    Parameters
    ----------
    columns
        The factors, by name or by position from 0. By default, all but run numbers, blocks, responses
        and columns that follow from others.
    levels
        The factors in any form that `mip_array` takes, to fix the order of labels or add unused ones.
    numeric
        The factors that are quantities, or "all". Centre and axial points are then runs of the plan. Our
        run sheets and central composite plans show this by themselves.
    mixture
        The components of a mixture, or [] for none. By default, neighbouring columns with a constant sum.
    block
        The column that holds the blocks, or a list such as ["Rep", "Block"] with a block for each
        combination. By default, one that is named Block, within any that is named Replicate.
    header
        Whether the first line of the table names the columns.
    skip
        The number of lines above the table.
    encoding, delimiter
        Of a text file, such as "cp1250" and ";". The delimiter may also be "tab" or "space".
    sheet
        The sheet of a workbook, by name or by number from 1.
    index
        The array of an .oa file that holds several, numbered from 1 as in the file.
    cell_range
        The part of the sheet or file to read, such as "B2:E10".
    """
    ending = as_path(path).suffix.lower()
    if ending == ".json":
        if not (columns is None and levels is None and block is None):
            raise InputError(
                "a saved design states its own factors; leave out ",
                COLUMNS,
                ", ",
                LEVELS,
                " and ",
                BLOCK_OPTION,
            )
        return with_quantities(load(path), {"numeric": numeric, "mixture": mixture})
    mixture = list(mixture) if isinstance(mixture, Iterator) else mixture
    numeric = list(numeric) if isinstance(numeric, Iterator) else numeric
    header = None if header is None else flag("header", header)
    arrays = read_oa(path) if ending == ".oa" else None
    notes: list[str] = []
    stated = given(
        columns=columns,
        levels=levels,
        block=block,
        header=header,
        skip=skip,
        encoding=encoding,
        delimiter=delimiter,
        sheet=sheet,
        cell_range=cell_range,
    )
    columns = list(columns) if isinstance(columns, Iterator) else columns

    def read(rows: list[Row], own_notes: list[str]) -> Runs:
        found = _columns(decoded(rows, grid.decimal_comma, own_notes), header, levels, own_notes)
        if len(found[0].cells) < 2:
            raise ValueError("a design needs at least two runs, one on each line")
        return interpret(found, grid.decimal_comma, levels, columns, block, own_notes, numeric, mixture)

    with naming_file(path) as source, withholding(stated, notes):
        if arrays is not None:
            found = _oa_columns(arrays, index)
            runs = interpret(
                found,
                False,
                levels,
                range(len(found)) if columns is None and block is None else columns,
                block,
                notes,
            )
        elif index is not None:
            raise InputError("only .oa files hold several arrays; leave out ", Keyword("index"), value=index)
        else:
            grid = read_grid(source, notes, RUNS_SHEET, encoding, delimiter, sheet, skip, cell_range)
            runs = read_one_table(grid.rows, read, _is_like_a_plan, "plan", notes)
        request = _request(runs, notes)
        _show_guess(runs, notes)
    design = Design(runs.array, request, blocks=runs.blocks, notes=tuple(notes), kept=runs.kept)
    if numeric is not None:
        design = with_quantities(design, {"numeric": numeric})
    design = as_mixture(design, {"mixture": mixture}, "path", is_read=True)
    return with_largest_model(design) if runs.needs_a_model and not design.factors.mixture else design


def read_runs(path: PathLike, levels: Levels | None, notes: list[str]) -> Runs:
    """Runs of known factors, which need not make up a design: a single one will do. It takes no options."""
    ending = as_path(path).suffix.lower()

    def read(rows: list[Row], own_notes: list[str]) -> Runs:
        found = _columns(decoded(rows, grid.decimal_comma, own_notes), None, levels, own_notes)
        return interpret(found, grid.decimal_comma, levels, None, None, own_notes)

    with withholding(OPTIONS, notes):
        if ending in (".json", ".oa"):
            design = load(path) if ending == ".json" else read_design(path, levels=levels)
            return Runs(design.array, design.factors, design.blocks)
        with naming_file(path) as source:
            grid = read_grid(source, notes, RUNS_SHEET, most_runs=MAX_CANDIDATES)
            runs = read_one_table(grid.rows, read, lambda _: True, "list of runs", notes)
        _show_guess(runs, notes)
        return runs


def _request(runs: Runs, notes: list[str]) -> Request:
    request = partial(
        make_request, len(runs.array), runs.factors, forced=runs.forced, blocks=sizes_of(runs.blocks)
    )
    if runs.has_replicates and not runs.hard_to_change:
        with suppress(ValueError, InfeasibleError):
            resolvable = request(resolvable=True)
            if not blocking_violation(Plan(runs.array, resolvable, runs.blocks)):
                return resolvable
    if not runs.hard_to_change:
        return request()
    names = [runs.factors.names[at] for at in runs.hard_to_change]
    try:
        split = request(hard_to_change=names)
    except (ValueError, InfeasibleError):
        notes.append(f"The whole plots count as blocks: they make no split-plot plan for {shown(names)}.")
        return request()
    notes.append(f"Read {', '.join(map(shown, names))} as hard to change, being constant in each whole plot.")
    return split


def _show_guess(runs: Runs, notes: list[str]) -> None:
    """End the notes with what was read. Our own run sheets leave nothing to guess."""
    if notes and not (runs.kept and runs.kept.is_sheet):
        notes.append(runs_text(runs))


def _is_like_a_plan(runs: Runs) -> bool:
    """Several factors, of which every level comes up again unless they are numeric."""
    counts = [np.bincount(column) for column in runs.array.T]
    return len(counts) > 1 and (runs.needs_a_model or all(own.min() >= 2 for own in counts))


def _columns(rows: list[Row], header: bool | None, levels: Levels | None, notes: list[str]) -> list[Column]:
    stated = None if levels is None else parse_factors(levels)
    if stated is None or len(stated.names) > 1:
        rows = unpacked(rows, notes)
    if header is None and stated is not None:
        # In a table of very few runs, only the stated labels tell a run from a header.
        first = rows[0].cells
        fits = [cell in map(str, own) for cell, own in zip(first, stated.labels, strict=False)]
        if len(first) == len(stated.names) and all(fits) and first != stated.names:
            header = False
    return find_columns(rows, header, notes)


def _oa_columns(arrays: list[IntArray], index: int | None) -> list[Column]:
    if not arrays:
        raise ValueError("the file holds 0 arrays")
    if index is None and len(arrays) > 1:
        raise InputError(
            f"the file holds {len(arrays)} arrays",
            ways_out(Message("choose one with ", Argument("index", 1))),
        )
    array = arrays[0 if index is None else whole_number("index", index, 1, len(arrays)) - 1]
    runs = tuple(range(1, len(array) + 1))
    return [Column(at, None, tuple(map(str, codes)), runs) for at, codes in enumerate(array.T.tolist(), 1)]
