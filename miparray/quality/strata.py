"""The degrees of freedom that a plan leaves for error, between whole plots and within them."""

from typing import NamedTuple

import numpy as np

from ..request.model import Model
from ..runtime.arrays import IntArray, Matrix
from .efficiency import block_means
from .pattern import repeated_runs

_ZERO = 1e-7


class ErrorDegrees(NamedTuple):
    """`whole_plot` is None unless the plan is a split-plot one."""

    within: int
    whole_plot: int | None = None


def error_degrees(model: Model, array: IntArray, blocks: IntArray | None) -> ErrorDegrees:
    columns = model.matrix(array)
    rank = rank_of(columns - columns.mean(axis=0))
    if blocks is None:
        return ErrorDegrees(len(array) - 1 - rank)
    count, rank_within = int(blocks.max()) + 1, rank_of(columns - block_means(columns, blocks))
    between = count - 1 - (rank - rank_within)
    return ErrorDegrees(len(array) - count - rank_within, between if model.hard_to_change else None)


def pure_error_degrees(array: IntArray, blocks: IntArray | None) -> int:
    """The runs that repeat an earlier one of their block. Their spread is error whatever the true model."""
    return repeated_runs(array if blocks is None else np.column_stack([array, blocks]))


def rank_of(matrix: Matrix) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=_ZERO)) if matrix.size else 0
