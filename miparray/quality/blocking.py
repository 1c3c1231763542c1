"""What the blocks of a plan are confounded with."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..runtime.arrays import IntArray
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
