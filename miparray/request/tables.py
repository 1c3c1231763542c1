"""Any table of runs that a caller hands in, as codes and factors."""

from collections.abc import Mapping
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
from .limits import MAX_FACTORS, MAX_RUNS

# Marks a data frame from `Design.to_frame` whose first column holds blocks and is no factor.
BLOCKS_LEAD = "miparray_blocks_lead"


@dataclass(frozen=True, eq=False)
class Table:
    """Runs as 0-based codes, with the factors that give the codes their meaning."""

    array: IntArray
    factors: Factors
    blocks: IntArray | None = None


def as_table(table: Any, levels: Any = None, argument: str = "array") -> Table:
    """Read a design, a data frame or rows of codes or labels.

    Without `levels`, a factor's levels are the values that occur in its column.
    """
    if levels is None and isinstance(getattr(table, "factors", None), Factors):
        return Table(table.array, table.factors, table.blocks)
    if isinstance(table, str | PathLike):
        raise InputError(
            mention(argument), " must be a table, not a path; read the file with read_design", value=table
        )
    if getattr(table, "attrs", {}).get(BLOCKS_LEAD) and list(table.columns[:1]) == ["Block"]:
        blocks = np.unique(table.iloc[:, 0], return_inverse=True)[1]
        frame = table.iloc[:, 1:]
        frame.attrs = {}
        return replace(as_table(frame, levels, argument), blocks=blocks)
    names, columns = _columns(table, argument)
    if levels is None:
        observed = dict(zip(names, map(_observed, columns), strict=True))
        if constant := [name for name, values in observed.items() if len(values) == 1]:
            raise InputError(
                mention(argument),
                f": column {constant[0]} has only one value",
                Advice("; ", "leave it out", Message("give ", Argument("levels"))),
                value=table,
            )
        factors = parse_factors(observed, argument)
        return Table(_codes(columns, factors.labels), factors)
    factors = parse_factors(levels)
    is_named = isinstance(levels, Mapping | Factors)
    picks_columns = is_named and hasattr(table, "itertuples") and set(factors.names) <= set(names)
    if len(factors.names) != len(columns) and not picks_columns:
        raise InputError(
            Argument("levels"),
            f" has {len(factors.names)} factors, but ",
            mention(argument),
            f" has {len(columns)} columns",
            value=levels,
        )
    if is_named:
        return Table(factors.encode(table, argument), factors)
    labels = tuple(_declared(*each, argument) for each in zip(names, columns, factors.levels, strict=True))
    return Table(_codes(columns, labels), Factors(names, labels))


def _columns(table: Any, argument: str) -> tuple[tuple[str, ...], list[list[Any]]]:
    is_frame = hasattr(table, "itertuples")
    cells = table if is_frame or isinstance(table, np.ndarray) else np.asarray(table, dtype=object)
    if cells.ndim != 2 or 0 in cells.shape:
        raise InputError(
            mention(argument), " must be a table with equally long rows, one for each run", value=table
        )
    if cells.shape[0] > MAX_RUNS or cells.shape[1] > MAX_FACTORS:
        raise InputError(
            mention(argument),
            f" is past the limit of {MAX_RUNS:,} runs and {MAX_FACTORS:,} factors",
            value=table,
        )
    if is_frame:
        names = tuple(map(str, table.columns))
        if len(set(names)) < len(names):
            raise InputError(
                mention(argument), f" has two columns of the same name: {shown(names)}", value=table
            )
        if table.isna().any(axis=None):
            raise InputError(
                mention(argument), f" has an empty cell in column {table.isna().any().idxmax()}", value=table
            )
        return names, [column.tolist() for _, column in table.items()]
    names, columns = default_names(cells.shape[1]), cells.T.tolist()
    for name, column in zip(names, columns, strict=True):
        if any(cell is None or isinstance(cell, list | dict | np.ndarray) or cell != cell for cell in column):
            raise InputError(mention(argument), f" has an empty or nested cell in column {name}", value=table)
    return names, columns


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
