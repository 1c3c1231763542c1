"""Whether a symmetry leaves room for tables that are as even as possible.

If every orbit of runs has full length, the count in a cell of a table is a multiple of the order
of any subgroup that keeps the cell. That rules out most symmetries before any search.
"""

from functools import lru_cache
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from ...quality.pattern import interaction_degrees
from ...runtime.compiled import IndexTable, Ints, IntTable, bit_count, kernel
from .small_groups import LARGEST_ORDER

MOST_CELLS = 15_000


class TableCells(NamedTuple):
    """The `points` of each cell in the tables of some size, then from `first_large` on in those one larger.

    The cells of table t begin at starts[t]. For one whose stabiliser has order k, costs[kinds[t], k] is
    what its count adds at least to n² times the word count, and `bars_lower` and `bars_upper` say there
    whether it cannot be the lower or the upper even count.
    """

    points: IndexTable
    starts: Ints
    kinds: Ints
    costs: IntTable
    bars_lower: IntTable
    bars_upper: IntTable
    first_large: int
    runs: int


@kernel
def forced_excess(cells: TableCells, point_stabilisers: Ints) -> tuple[int, int, int]:
    """Estimate how far a symmetry forces the smaller and the larger tables from being even.

    Returns those two figures, and the number of pairs of a group element and a cell that it fixes. Each
    stabiliser is a bit mask over the elements.
    """
    smaller = larger = kept = 0
    for table in range(len(cells.kinds)):
        kind, cost, must_be_upper, must_be_lower = cells.kinds[table], 0, 0, 0
        for cell in range(cells.starts[table], cells.starts[table + 1]):
            stabiliser = -1
            for place in range(cells.points.shape[1]):
                stabiliser &= point_stabilisers[cells.points[cell, place]]
            order = bit_count(stabiliser)
            cost, kept = cost + cells.costs[kind, order], kept + order
            must_be_upper += cells.bars_lower[kind, order]
            must_be_lower += cells.bars_upper[kind, order]
        width = cells.starts[table + 1] - cells.starts[table]
        upper = cells.runs % width
        cost = max(cost, width * max(must_be_upper - upper, must_be_lower - (width - upper)))
        smaller, larger = (smaller + cost, larger) if table < cells.first_large else (smaller, larger + cost)
    return smaller, larger, kept


@lru_cache(maxsize=64)
def table_cells(n: int, levels: tuple[int, ...], size: int) -> TableCells:
    """The tables of one fewer than `size` columns and of `size` columns, as far as they are not too many."""
    cells = interaction_degrees([s + 1 for s in levels], size)
    smaller = max(length for length in range(size) if length < 2 or cells[length] <= MOST_CELLS)
    lengths = [max(1, smaller)]
    if size > 1 and cells[size] <= MOST_CELLS:
        lengths.append(size)
    first = np.cumsum([0, *levels])
    tables = [own for length in lengths for own in combinations(range(len(levels)), length)]
    points = []
    for columns in tables:
        grid = np.indices([levels[c] for c in columns]).reshape(len(columns), -1) + first[list(columns), None]
        points.append(grid[np.arange(lengths[-1]) % len(columns)])
    widths = np.array([own.shape[1] for own in points])
    distinct, kinds = np.unique(widths, return_inverse=True)
    orders = np.arange(LARGEST_ORDER + 1).clip(1)
    low = (n // distinct)[:, None]
    below, above = low % orders, -(low + 1) % orders
    return TableCells(
        points=np.ascontiguousarray(np.concatenate(points, axis=1).T, dtype=np.uint32),
        starts=np.cumsum([0, *widths]),
        kinds=kinds,
        costs=distinct[:, None] * np.minimum(below * (below + 1), above * (above + 1)),
        bars_lower=np.sign(below),
        bars_upper=np.sign(above),
        first_large=comb(len(levels), lengths[0]),
        runs=n,
    )
