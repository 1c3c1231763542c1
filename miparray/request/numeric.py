"""Making factors numeric, fitting their grids to a request, and advising so where numbers were categories."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..phrases import listed
from ..runtime.arrays import IntArray, cycling_columns
from .checks import shown
from .factors import Factors, parse_factors
from .frames import read_frame
from .ranges import USUAL_INTERVALS, LabelsOfRange, Listed, Range

# A function that forbids runs is asked about every run of the grid, and a search checks all its answers.
_MOST_RUNS_ASKED_ABOUT = 20_000


def stated_factors(
    levels: Any, numeric: Any, *, has_model: bool, quantities: Collection[str] = ()
) -> Factors:
    """The factors, with those that `numeric` names as quantities.

    The minimum and maximum of a factor list become a range if it names them, or if there is a model.
    """
    factors = parse_factors(levels, quantities=quantities)
    named = numeric_columns(numeric, factors)
    for column, entry in enumerate(levels.values() if isinstance(levels, Mapping) else ()):
        if isinstance(entry, LabelsOfRange) and (has_model or column in named):
            factors = factors.with_range(column, entry.range, entry.range.grid())
    for column in named:
        if factors.range_of(column) is None:
            labels = factors.labels[column]
            factors = factors.with_range(column, Listed(min(labels), max(labels)), labels)
    return factors


def numeric_columns(numeric: Any, factors: Factors, argument: str = "numeric") -> list[int]:
    """The columns that `numeric` names; for "all", those whose labels are all numbers."""
    if numeric is None:
        return []
    possible = list(filter(factors.has_numbers, range(len(factors.names))))
    if isinstance(numeric, str) and numeric == "all":
        if not possible:
            raise InputError(Argument(argument, "all"), " finds no factor whose levels are all numbers")
        return possible
    is_one = isinstance(numeric, str) or not isinstance(numeric, Iterable)
    columns = [factors.position(each, argument) for each in ([numeric] if is_one else numeric)]
    for column in columns:
        if column not in possible:
            fault = f" names {factors.names[column]}, whose levels {shown(factors.labels[column])} are not"
            raise InputError(Argument(argument), f"{fault} all numbers; leave it out", value=numeric)
    return columns


def names_in(columns: Any, table: Any) -> Collection[str]:
    """The names that `numeric` or `mixture` gives, before the table's factors are known."""
    if isinstance(columns, str):
        frame = read_frame(table, "design") if columns == "all" else None
        return frame.names if frame else [columns]
    return [name for name in columns if isinstance(name, str)] if isinstance(columns, Collection) else ()


def coarsened(factors: Factors) -> Factors:
    """The factors with grids so coarse, where they are ours to choose, that all runs can be listed."""
    for intervals in (USUAL_INTERVALS, USUAL_INTERVALS // 2, 4, 2):
        if prod(factors.levels) <= _MOST_RUNS_ASKED_ABOUT:
            break
        for column in factors.numeric:
            own = factors.range_of(column)
            if own and not isinstance(own, Listed):
                factors = factors.with_range(column, own, own.grid(intervals))
    return factors


def with_centres(factors: Factors, columns: Iterable[int]) -> Factors:
    """The factors with the centre as a last level of these columns, so that the codes keep their meaning."""
    labels = list(factors.labels)
    for column in columns:
        if (own := factors.range_of(column)) and own.step is None and own.centre not in labels[column]:
            labels[column] += (own.centre,)
    return replace(factors, labels=tuple(labels))


def centre_code(factors: Factors, column: int, argument: Argument) -> int:
    """The code of a numeric factor's centre, which this argument needs."""
    own, codes = factors.range_of(column), np.flatnonzero(factors.coded_levels[column] == 0)
    assert own is not None
    if not len(codes):
        remedy = "list it" if own.step is None else f"use a step of {Range(0, own.step).half_width}"
        fault = f" needs the centre of {factors.names[column]}, {own.centre}, which is not among its values"
        raise InputError(argument, f"{fault}; {remedy}")
    return int(codes[0])


def centre_runs(
    factors: Factors, count: int, argument: Argument, of_region: Mapping[int, int] | None = None
) -> IntArray:
    """So many runs with each numeric factor at its centre, and the others at their levels in turn.

    `of_region` has the codes of the centre for the columns that are constrained.
    """
    of_region = of_region or {}
    levels = [1 if column in factors.numeric else s for column, s in enumerate(factors.levels)]
    runs = np.column_stack(cycling_columns(np.arange(count, dtype=np.int64), levels))
    for column in factors.numeric:
        runs[:, column] = of_region[column] if column in of_region else centre_code(factors, column, argument)
    return runs


def numbers_as_categories(factors: Factors, least_levels: int = 3) -> Advice | str:
    """A sentence, with a leading space, on the factors of so many numbers that are taken as categories."""
    names = [
        name
        for column, (name, labels) in enumerate(zip(factors.names, factors.labels, strict=True))
        if len(labels) >= least_levels
        and factors.has_numbers(column)
        and labels != tuple(range(len(labels)))
        and column not in factors.numeric
    ]
    if not names:
        return ""
    numeric = Argument("numeric", "all" if names == list(factors.names) else names)
    lead = f" The numbers of {listed(names)} were taken as categories; if they are quantities, give "
    return Advice(lead, Message(numeric, " and a model, such as ", Argument("model", "squares")), end=".")
