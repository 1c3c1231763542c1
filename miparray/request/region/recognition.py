"""Telling a mixture from the numbers in a table."""

from collections.abc import Sequence

import numpy as np

from ...runtime.arrays import Matrix
from ..limits import MAX_LINKED_FACTORS
from .linked import ROUNDING_OF_A_TOTAL

_LEAST_DIFFERENT_RUNS = 3
_LARGEST_CODE = 9


def mixture_among(columns: Sequence[Matrix | None]) -> tuple[range, float] | None:
    """Return neighbouring columns whose values add up to the same in every run, and that total.

    None stands for a column that is not all numbers.
    """
    for first in range(len(columns)):
        shares: list[Matrix] = []
        for column in columns[first : first + MAX_LINKED_FACTORS]:
            if column is None or column.min() < 0 or not np.ptp(column):
                break
            shares.append(column)
            if len(shares) > 1 and (total := _total_of(np.column_stack(shares))):
                return range(first, first + len(shares)), total
    return None


def usual_total(values: Matrix) -> float:
    """Return the sum of most rows, or the round number that their rounded values just miss."""
    sums = values.sum(axis=1)
    middle = float(f"{np.sort(sums)[len(sums) // 2]:.12g}")
    return middle if np.ptp(sums) <= 1e-9 * middle else _rounded_total(sums, middle)


def _rounded_total(sums: Matrix, middle: float) -> float:
    return next((own for own in (1.0, 100.0) if np.abs(sums / own - 1).max() <= ROUNDING_OF_A_TOTAL), middle)


def _total_of(values: Matrix) -> float | None:
    total = usual_total(values)
    misses = np.abs(values.sum(axis=1) - total)
    # Rounding is small beside the shares' own spread, and leaves many sums exact.
    is_constant = misses.max() <= ROUNDING_OF_A_TOTAL * min(total, 2 * np.ptp(values, axis=0).max())
    if not is_constant or np.mean(misses <= 1e-9 * total) < 1 / 3:
        return None
    # Codes and indicators of categories add up too, and so do a factor and its mirror image.
    are_codes = (values % 1 == 0).all() and values.max() <= _LARGEST_CODE
    is_mirrored = values.shape[1] == 2 and total not in (1, 100)
    if are_codes or is_mirrored or len(np.unique(values, axis=0)) < _LEAST_DIFFERENT_RUNS:
        return None
    return total
