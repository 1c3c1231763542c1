"""The array types that all layers share, and two ways to make an array."""

from collections.abc import Sequence
from math import prod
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
