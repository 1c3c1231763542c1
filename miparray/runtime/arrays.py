"""The array types that all layers share, and some functions of runs."""

from collections.abc import Sequence
from math import gcd, lcm, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.int64]
Matrix = NDArray[np.float64]


def read_only(array: Any) -> IntArray:
    """An integer copy that cannot be changed, nor made changeable again."""
    values = np.asarray(array, dtype=np.int64)
    return np.frombuffer(values.tobytes(), dtype=np.int64).reshape(values.shape)


def all_runs(levels: Sequence[int]) -> IntArray:
    """Every row of codes below these numbers, with the last column changing fastest."""
    return np.ascontiguousarray(np.indices(levels, dtype=np.int64).reshape(len(levels), prod(levels)).T)


def codes_at(codes: Sequence[IntArray], places: IntArray) -> IntArray:
    """The runs that have, in each column, the code at this place in the column's own list."""
    return np.column_stack([own[place] for own, place in zip(codes, places.T, strict=True)])


def cycling_columns(steps: IntArray, levels: Sequence[int]) -> list[IntArray]:
    """Each counts through its levels, and skips one whenever it would repeat itself with those before it."""
    columns, period = [], 1
    for s in levels:
        columns.append((steps + steps // min(lcm(period, s), len(steps)) % gcd(period, s)) % s)
        period *= s
    return columns


def is_among(runs: IntArray, listed: IntArray) -> NDArray[np.bool_]:
    """For each run, whether it is one of those listed."""
    whole = np.dtype((np.void, 8 * runs.shape[1]))
    own, others = (
        np.ascontiguousarray(each, np.int64).view(whole).ravel().tolist() for each in (runs, listed)
    )
    known = set(others)
    return np.array([run in known for run in own], dtype=bool)
