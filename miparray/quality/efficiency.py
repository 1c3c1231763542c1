"""How much a plan tells of a model, beside its mean and its blocks."""

import numpy as np

from ..request.model import Model
from ..runtime.arrays import IntArray, Matrix

_SINGULAR_BELOW = 1e-10


def information(model: Model, array: IntArray, blocks: IntArray | None = None) -> Matrix:
    """The information matrix of the model's terms, in units of the variance of a run."""
    columns = model.matrix(array)
    if blocks is None:
        columns = columns - columns.mean(axis=0)
    elif not model.hard_to_change:
        columns = columns - block_means(columns, blocks)
    else:
        mean = 1 / np.sqrt(1 + model.variance_ratio * np.bincount(blocks)[blocks, None])
        whitened = columns - (1 - mean) * block_means(columns, blocks)
        columns = whitened - mean * (mean.T @ whitened) / (mean**2).sum()
    return columns.T @ columns


def d_efficiency(model: Model, array: IntArray, blocks: IntArray | None = None) -> float:
    """det(information / n)^(1/degrees): 1 if terms and blocks are orthogonal, 0 unless all is estimable.

    For the main effects of a balanced array this is the D of Wang & Wu (1992) that Xu (2002) reports.
    """
    n = len(array)
    if n < model.parameters:
        return 0.0
    eigenvalues = np.linalg.eigvalsh(information(model, array, blocks) / n)
    if eigenvalues[0] < _SINGULAR_BELOW:
        return 0.0
    efficiency = np.exp(np.log(eigenvalues).mean())
    if blocks is not None and model.hard_to_change:
        # At best, a whole-plot contrast has this share of the information of the others.
        share = np.mean(1 / (1 + model.variance_ratio * np.bincount(blocks)[blocks]))
        efficiency /= share ** (model.whole_plot_degrees / (model.parameters - 1))
    return min(1.0, float(efficiency))


def block_means(matrix: Matrix, blocks: IntArray) -> Matrix:
    """For each run, the mean of its block."""
    sums = np.zeros((blocks.max() + 1, matrix.shape[1]))
    np.add.at(sums, blocks, matrix)
    return sums[blocks] / np.bincount(blocks)[blocks, None]
