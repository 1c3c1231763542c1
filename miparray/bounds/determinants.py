"""When no plan can be more efficient."""

import numpy as np

from ..quality.confounding import block_confounding, confounding
from ..request.model import Model
from ..runtime.arrays import IntArray

BY_ORTHOGONALITY = "orthogonality"
BY_EHLICH = "the bound of Ehlich and Wojtas"


def efficiency_proof(
    model: Model, array: IntArray, blocks: IntArray | None, *, is_average: bool = False
) -> str | None:
    """The argument by which the D-efficiency is the highest for this size and model, checked in integers.

    With `is_average`, that by which the average prediction variance is the least.
    """
    is_restricted = bool(model.region.parts)  # The average is then over a part of the runs.
    if model.factors.numeric:
        # Without curvature, the determinant is largest at the ends, where the factors are two-level ones.
        ends = model.at_the_ends
        settings = model.factors.settings(array)
        if ends is None or (np.abs(settings[:, model.factors.numeric]) != 1).any():
            return None
        model, array = ends, settings.clip(0).astype(np.int64)
    if not model.is_factorial or model.is_reduced or (is_average and (model.hard_to_change or is_restricted)):
        return None
    n = len(array)
    if confounding(model, array) == 0 and (blocks is None or _is_clear_of_blocks(model, array, blocks)):
        return BY_ORTHOGONALITY
    if is_average or blocks is not None or set(model.levels) != {2} or n % 4 not in (1, 2):
        return None
    # The largest determinant of X'X has all products at 1 for an odd n. For an even one, the columns
    # fall into two halves, with products of 2 within each and of 0 between them. Signs do not matter.
    signs = np.rint(np.column_stack([np.ones(n), model.matrix(array)])).astype(np.int64)
    gram, step = signs.T @ signs, n % 4
    first = np.sign(gram[0])
    second = np.sign(gram[np.argmin(first != 0)]) * (first == 0)
    is_split_evenly = abs(np.count_nonzero(first) - np.count_nonzero(second)) <= 1
    best = (n - step) * np.eye(len(gram), dtype=np.int64) + step * (
        np.outer(first, first) + np.outer(second, second)
    )
    return (
        BY_EHLICH if np.array_equal(gram, best) and (first.all() if step == 1 else is_split_evenly) else None
    )


def _is_clear_of_blocks(model: Model, array: IntArray, blocks: IntArray) -> bool:
    """Whether each term adds up to zero in each block, or is constant in it by design."""
    sizes = np.bincount(blocks)
    if model.hard_to_change and np.ptp(sizes):
        return False
    # An orthogonal whole-plot contrast has all of its sum of squares between the plots.
    unavoidable = model.whole_plot_degrees * len(array) ** 2
    return block_confounding(model, array, blocks) == unavoidable
