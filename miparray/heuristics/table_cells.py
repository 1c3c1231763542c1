"""Whether a symmetry leaves room for tables that are as even as possible.

If every orbit of runs has full length, the count in a cell of a table is a multiple of the order
of any subgroup that keeps the cell. That rules out most symmetries before any search.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, combinations, product
from math import prod

import numpy as np
from numpy.typing import NDArray

from ..checks import IntArray
from ..quality.pattern import interaction_degrees

_MOST_CELLS = 6_000


@dataclass(frozen=True, eq=False)
class TableCells:
    """The points of each cell, the two counts that it may have, and how many of each its table needs."""

    points: IntArray
    counts: NDArray[np.uint16]
    table_starts: IntArray
    room: IntArray

    def misfits(self, point_stabilisers: NDArray[np.uint64]) -> int:
        """The cells whose count is forced away from its even value, given each point's stabiliser as a mask."""
        orders = np.bitwise_count(np.bitwise_and.reduce(point_stabilisers[self.points]))
        barred = self.counts % orders != 0
        excess = np.add.reduceat(barred, self.table_starts, axis=1, dtype=np.int64) - self.room
        return int(excess.clip(0).sum()) + int(np.count_nonzero(barred[0] & barred[1]))


@lru_cache(maxsize=64)
def table_cells(n: int, levels: tuple[int, ...], size: int) -> TableCells:
    """The tables of `size` and of one fewer columns, or smaller ones if those are too many."""
    while size > 1 and interaction_degrees([s + 1 for s in levels], size)[size] > _MOST_CELLS:
        size -= 1
    first = [0, *accumulate(levels)]
    points, widths = [], []
    for length in range(max(1, size - 1), size + 1):
        for columns in combinations(range(len(levels)), length):
            cells = product(*(range(first[c], first[c + 1]) for c in columns))
            points += [cell + cell[:1] * (size - length) for cell in cells]
            widths.append(prod(levels[c] for c in columns))
    width = np.array(widths)
    low, high = np.divmod(n, width)
    counts = np.array([low, low + 1], dtype=np.uint16).repeat(width, axis=1)
    return TableCells(
        np.array(points).T.copy(), counts, width.cumsum() - width, np.array([high, width - high])
    )
