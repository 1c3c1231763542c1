"""What the blocks of a plan are confounded with."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..runtime.arrays import IntArray, Matrix
from .pattern import word_counts_within


def block_words(
    array: IntArray, levels: Sequence[int], blocks: IntArray, counts: Sequence[int]
) -> tuple[Fraction, ...]:
    """n² (B_1, B_2, ...), as far as the array's own `counts` go.

    A_j + B_j is the mean of the blocks' own A_j, weighted by their sizes. So B_j is 0 exactly if each
    effect of j factors has the same mean in every block.
    """
    sizes, longest = np.bincount(blocks)[blocks], len(counts) - 1
    words = [Fraction(-count) for count in counts[1:]]
    for size in np.unique(sizes).tolist():
        rows = sizes == size
        for j, count in enumerate(word_counts_within(array[rows], levels, blocks[rows], longest)[1:]):
            words[j] += Fraction(len(array), size) * count
    return tuple(words)


def constant_within_blocks(array: IntArray, blocks: IntArray) -> list[int]:
    """The columns that have one level in each block."""
    leaders = np.zeros(blocks.max() + 1, dtype=np.int64)
    leaders[blocks] = np.arange(len(blocks))
    return np.flatnonzero((array == array[leaders[blocks]]).all(axis=0)).tolist()


def incidence(treatments: IntArray, count: int, blocks: IntArray) -> Matrix:
    """How often each of so many treatments is in each block."""
    width = int(blocks.max()) + 1
    return (
        np.bincount(treatments * width + blocks, minlength=count * width).reshape(count, width).astype(float)
    )


def concurrences(incidence: Matrix) -> dict[int, int]:
    """For each number of times that two treatments share a block, how many pairs do."""
    meetings = (incidence @ incidence.T).astype(np.int64)
    pairs = np.bincount(meetings[np.tri(len(meetings), k=-1, dtype=bool)])
    return {times: count for times, count in enumerate(pairs.tolist()) if count}


def contrast_eigenvalues(incidence: Matrix) -> Matrix:
    """Those of the information on treatments within blocks, rising, without the zero for their mean."""
    information = np.diag(incidence.sum(axis=1)) - incidence / incidence.sum(axis=0) @ incidence.T
    return np.linalg.eigvalsh(information)[1:].astype(float)


def efficiency_factor(incidence: Matrix) -> float:
    """The mean variance of a difference without blocks and with equal replication, over that here."""
    count, replication = len(incidence), incidence.sum(axis=1)
    eigenvalues = contrast_eigenvalues(incidence)
    if eigenvalues[0] < 1e-9:
        return 0.0
    return round(float((count - 1) / replication.mean() / (1 / eigenvalues).sum()), 12)
