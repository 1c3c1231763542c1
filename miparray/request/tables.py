"""Any table of runs that a caller hands in, as codes and factors."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..runtime.arrays import IntArray
from .checks import mention, shown
from .factors import Factors, default_names, parse_factors
from .frame_roles import block_column, is_blocking, with_factors_only, without, without_replicates
from .frames import PlainFrame, read_frame
from .limits import MAX_FACTORS, MAX_RUNS


@dataclass(frozen=True, eq=False)
class Table:
    """Runs as 0-based codes, with the factors that give the codes their meaning."""

    array: IntArray
    factors: Factors
    blocks: IntArray | None = None


def as_table(
    table: Any, levels: Any = None, argument: str = "array", quantities: Collection[str] = ()
) -> Table:
    """Read a design, a data frame or rows of codes or labels.

    Without `levels`, a factor's levels are the values that occur in its column. A frame's Block column
    holds the blocks, unless `levels` needs it as a factor.
    """
    if levels is None and isinstance(getattr(table, "factors", None), Factors):
        return Table(table.array, table.factors, table.blocks)
    if isinstance(table, str | PathLike):
        raise InputError(
            mention(argument), " must be a table, not a path; read the file with read_design", value=table
        )
    return table_of_frame(read_frame(table, argument), table, levels, argument, quantities)


def table_of_frame(
    frame: PlainFrame | None, table: Any, levels: Any, argument: str, quantities: Collection[str]
) -> Table:
    """The same for these columns of the table, or for its rows if it is no frame.

    The factors that are about to become `quantities` may have many values.
    """
    factors = None if levels is None else parse_factors(levels)
    is_named = isinstance(levels, Mapping | Factors)
    blocks = None
    if frame is None:
        names, columns = _columns_of_rows(table, argument)
    else:
        _check_shape((frame.height, len(frame.columns)), table, argument)
        frame, blocks = _split_off_blocks(frame, factors, table, argument)
        frame = with_factors_only(frame, factors.names if factors and is_named else (), argument)
        names, columns = _columns_of_frame(frame, table, argument)
    if factors is None:
        observed = dict(zip(names, map(_observed, columns), strict=True))
        if constant := [name for name, values in observed.items() if len(values) == 1]:
            raise InputError(
                mention(argument),
                f": column {constant[0]} has only one value",
                Advice("; ", "leave it out", Message("give ", Argument("levels"))),
                value=table,
            )
        factors = parse_factors(observed, argument, quantities)
        return Table(_codes(columns, factors.labels), factors, blocks)
    if len(factors.names) != len(columns):
        raise InputError(
            Argument("levels"),
            f" has {len(factors.names)} factors, but ",
            mention(argument),
            f" has {len(columns)} columns",
            value=levels,
        )
    if is_named or factors.numeric:
        rows = table if frame is None else frame.rows()
        factors = factors.including(rows, argument, is_done=True)
        return Table(factors.encode(rows, argument), factors, blocks)
    labels = tuple(_declared(*each, argument) for each in zip(names, columns, factors.levels, strict=True))
    return Table(_codes(columns, labels), Factors(names, labels), blocks)


def _split_off_blocks(
    frame: PlainFrame, factors: Factors | None, table: Any, argument: str
) -> tuple[PlainFrame, IntArray | None]:
    """The frame without its Block column, and that column as codes; or the whole frame and None."""
    frame = without_replicates(frame, factors.names if factors else ())
    column = block_column(frame, factors.names if factors else ())
    if column is None or not is_blocking(frame, column):
        return frame, None
    _, (cells,) = _columns_of_frame(replace(frame, columns=(column,)), table, argument)
    return without(frame, column), _codes([cells], (tuple(_observed(cells)),))[:, 0]


def _columns_of_frame(
    frame: PlainFrame, table: Any, argument: str
) -> tuple[tuple[str, ...], list[list[Any]]]:
    if len(set(frame.names)) < len(frame.names):
        raise InputError(
            mention(argument), f" has two columns of the same name: {shown(frame.names)}", value=table
        )
    for column in frame.columns:
        if column.has_empty_cell:
            raise InputError(mention(argument), f" has an empty cell in column {column.name}", value=table)
        _check_cells(column.name, column.cells, table, argument)
    return frame.names, [column.cells for column in frame.columns]


def _columns_of_rows(table: Any, argument: str) -> tuple[tuple[str, ...], list[list[Any]]]:
    cells = table if isinstance(table, np.ndarray) else np.asarray(table, dtype=object)
    _check_shape(cells.shape, table, argument)
    names, columns = default_names(cells.shape[1]), cells.T.tolist()
    for name, column in zip(names, columns, strict=True):
        _check_cells(name, column, table, argument)
    return names, columns


def _check_shape(shape: tuple[int, ...], table: Any, argument: str) -> None:
    if len(shape) != 2 or 0 in shape:
        raise InputError(
            mention(argument), " must be a table with equally long rows, one for each run", value=table
        )
    if shape[0] > MAX_RUNS or shape[1] > MAX_FACTORS:
        raise InputError(
            mention(argument),
            f" is past the limit of {MAX_RUNS:,} runs and {MAX_FACTORS:,} factors",
            value=table,
        )


def _check_cells(name: str, column: list[Any], table: Any, argument: str) -> None:
    if any(cell is None or isinstance(cell, list | dict | np.ndarray) or cell != cell for cell in column):
        raise InputError(mention(argument), f" has an empty or nested cell in column {name}", value=table)


def _observed(column: list[Any]) -> list[Any]:
    values = list(dict.fromkeys(column))
    return sorted(values) if all(isinstance(value, Real) for value in values) else values


def _declared(name: str, column: list[Any], count: int, argument: str) -> tuple[Any, ...]:
    """Labels for a column of which only the number of levels was declared."""
    values = _observed(column)
    for first in (0, 1):
        if set(values) <= set(range(first, first + count)):
            return tuple(range(first, first + count))
    if len(values) != count:
        raise InputError(
            Argument("levels"),
            f" gives column {name} {count} levels, but ",
            mention(argument),
            f" has {shown(values)} there; use codes from 0 to {count - 1}, or give the labels in a mapping",
            value=count,
        )
    return tuple(values)


def _codes(columns: list[list[Any]], labels: tuple[tuple[Any, ...], ...]) -> IntArray:
    lookups = [{label: code for code, label in enumerate(own)} for own in labels]
    codes = [[own[cell] for cell in column] for own, column in zip(lookups, columns, strict=True)]
    return np.ascontiguousarray(np.array(codes, dtype=np.int64).T)
