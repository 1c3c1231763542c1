"""The order in which a result lists its runs."""

import numpy as np

from ..runtime.arrays import IntArray
from .plan import Plan


def standard_order(plan: Plan) -> IntArray:
    """The rows in turn: an existing plan keeps its order; forced runs lead; the rest is sorted by block."""
    request, array, blocks = plan.request, plan.array, plan.blocks
    if request.fixed.size:
        return np.arange(request.n)
    order = np.lexsort(array.T[::-1] if blocks is None else np.vstack([array.T[::-1], blocks]))
    if not len(request.forced):
        return order
    forced = request.forced
    if request.forced_blocks is not None and blocks is not None:
        forced, array = np.column_stack([forced, request.forced_blocks]), np.column_stack([array, blocks])
    leading = rows_of(forced, array, order)
    return np.concatenate([leading, order[~np.isin(order, leading)]])


def rows_of(runs: IntArray, array: IntArray, order: IntArray) -> list[int]:
    """A different row of the array for each of these runs: of equal ones, the first in this order."""
    places: dict[bytes, list[int]] = {}
    for row in order[::-1].tolist():
        places.setdefault(array[row].tobytes(), []).append(row)
    return [places[run.tobytes()].pop() for run in runs]
