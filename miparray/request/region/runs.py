"""Runs of a region as codes: near given ones, at its centre, and listed for a rule that is not linear."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import prod

import numpy as np

from ...runtime.arrays import IntArray, Matrix, all_runs, codes_at, read_only
from ..factors import Factors
from ..forbidden import Forbidden
from ..ranges import Listed
from .lattice import lattice_of
from .linked import linked_columns, linked_groups, outside

_MOST_LISTED_RUNS = 60_000
_INTERVALS_OF_OTHER_FACTORS = 4


def with_values(factors: Factors, columns: Sequence[int], values: Matrix) -> tuple[Factors, IntArray]:
    """Return the factors with any new values of these columns as further levels, and the values as codes."""
    labels, codes = list(factors.labels), np.zeros(values.shape, np.int64)
    for place, column in enumerate(columns):
        different, which = np.unique(values[:, place], return_inverse=True)
        code_of = {float(label): code for code, label in enumerate(labels[column])}
        new = [value for value in different.tolist() if value not in code_of]
        code_of |= {value: code for code, value in enumerate(new, len(labels[column]))}
        labels[column] += tuple(int(value) if value.is_integer() else value for value in new)
        codes[:, place] = np.array([code_of[value] for value in different.tolist()], np.int64)[which]
    return replace(factors, labels=tuple(labels)), codes


def values_of(factors: Factors, columns: Sequence[int], array: IntArray) -> Matrix:
    return np.column_stack([np.array(factors.labels[column], float)[array[:, column]] for column in columns])


def into_region(factors: Factors, array: IntArray) -> tuple[Factors, IntArray]:
    """Return the runs with each that is outside the region moved in, such as 0.333 three times."""
    array, rows = array.copy(), np.flatnonzero(outside(factors, array))
    for group in linked_groups(factors) if len(rows) else ():
        lattice, columns = lattice_of(group), group.columns_in(factors)
        places = lattice.nearest(values_of(factors, columns, array[rows]))
        places[places[:, 0] < 0] = lattice.centre
        factors, array[rows[:, None], columns] = with_values(factors, columns, lattice.at(places))
    return factors, array


def region_centre(factors: Factors) -> tuple[Factors, dict[int, int]]:
    """Return the factors with the centre of the region among their levels, and its code by linked column."""
    centre: dict[int, int] = {}
    for group in linked_groups(factors):
        lattice, columns = lattice_of(group), group.columns_in(factors)
        factors, codes = with_values(factors, columns, lattice.at(lattice.centre[None]))
        centre |= zip(columns, codes[0].tolist(), strict=True)
    return factors, centre


def listed_where_allowed(
    factors: Factors, rule: Callable[[Factors], Forbidden], given: IntArray, fixed: IntArray
) -> tuple[Factors, Forbidden]:
    """Return the factors with coarse values for the region, and the runs of those that the rule allows.

    The rule is also asked about the `given` runs. The leading columns are as in some row of `fixed`.
    """
    settled, m = fixed.shape[1], len(factors.names)
    parts = [(list(range(settled)), np.unique(fixed, axis=0))] if settled else []
    groups = linked_groups(factors.chosen(range(settled, m)))
    linked = linked_columns(factors, groups)
    for column in sorted(set(range(settled, m)) - linked):
        own, codes = factors.range_of(column), np.arange(factors.levels[column])[:, None]
        if own and not isinstance(own, Listed):
            grid = np.array(own.grid(_INTERVALS_OF_OTHER_FACTORS), float)
            factors, codes = with_values(factors, [column], grid[:, None])
        parts.append(([column], codes))
    room = (_MOST_LISTED_RUNS / prod(len(codes) for _, codes in parts)) ** (1 / max(1, len(groups)))
    for group in groups:
        lattice, columns = lattice_of(group), group.columns_in(factors)
        factors, codes = with_values(factors, columns, lattice.at(lattice.coarse_runs(int(room) + 1)))
        parts.append((columns, codes))
    runs = crossed(parts)
    runs = np.unique(
        np.vstack([runs[~outside(factors, runs, settled=factors.names[:settled])], given]), axis=0
    )
    allowed = read_only(runs[~rule(factors).matches(runs)])
    return factors, Forbidden(allowed[:0], allowed=allowed)


def crossed(parts: list[tuple[list[int], IntArray]]) -> IntArray:
    """Every combination of one row of each part or, of very many, a sample."""
    counts = [len(codes) for _, codes in parts]
    if prod(counts) <= 2 * _MOST_LISTED_RUNS:
        choices = all_runs(counts)
    else:
        choices = np.random.default_rng(0).integers(counts, size=(_MOST_LISTED_RUNS, len(counts)))
    order = np.argsort([column for columns, _ in parts for column in columns])
    return codes_at([codes for _, codes in parts], choices)[:, order]
