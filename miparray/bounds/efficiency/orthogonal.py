"""Orthogonal plans, checked in integers. No other can be more efficient."""

import numpy as np

from ...quality.confounding import block_confounding, confounding
from ...request.model import Model
from ...runtime.arrays import IntArray

BY_ORTHOGONALITY = "orthogonality"


def orthogonality_proof(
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
    is_clear = blocks is None or _is_clear_of_blocks(model, array, blocks)
    return BY_ORTHOGONALITY if is_clear and confounding(model, array) == 0 else None


def _is_clear_of_blocks(model: Model, array: IntArray, blocks: IntArray) -> bool:
    """Whether each term adds up to zero in each block, or is constant in it by design."""
    sizes = np.bincount(blocks)
    if model.hard_to_change and np.ptp(sizes):
        return False
    # An orthogonal whole-plot contrast has all of its sum of squares between the plots.
    unavoidable = model.whole_plot_degrees * len(array) ** 2
    return block_confounding(model, array, blocks) == unavoidable
