"""Small objects that no formula gives. Each is found by a short search and kept in memory."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..checks import IntArray
from .fields import all_vectors

LONGEST_WILLIAMSON = 29
LONGEST_GOETHALS_SEIDEL = 13
# The most two-level columns beside a column of n / 4 levels (Xu 2002, Tables 1 and 5).
COLUMNS_IN_BLOCKS_OF_FOUR = {12: 4, 20: 8}
_MOST_QUADRUPLES = 2_000


@cache
def complementary_quadruples(length: int, symmetric: bool) -> NDArray[np.int8]:
    """Sets of four ±1 sequences whose periodic autocorrelations cancel, indexed [set, sequence, place].

    Symmetric ones, of odd length, are Williamson's.
    """
    free = all_vectors(2, length // 2 if symmetric else length - 1)
    bits = np.hstack([np.zeros((len(free), 1), dtype=np.int64), free, *([free[:, ::-1]] * symmetric)])
    sequences = (1 - 2 * bits).astype(np.int8)
    # The four power spectra add up to 4 · length at every frequency, so none may exceed that.
    spectra = np.abs(np.fft.rfft(sequences.astype(float))) ** 2
    possible = spectra.max(axis=1) < 4 * length + 0.5
    sequences, spectra = sequences[possible], spectra[possible]
    correlations = np.rint(np.fft.irfft(spectra, length)[:, 1 : length // 2 + 1]).astype(np.int64)
    # A linear hash turns the match of two pairs into a match of two integers.
    keys = correlations @ np.random.default_rng(0).integers(2**52, size=correlations.shape[1])
    keys, kept = np.unique(keys, return_index=True)
    sequences, spectra, correlations = sequences[kept], spectra[kept].astype(np.float32), correlations[kept]
    fits = np.triu(np.ones((len(keys), len(keys)), dtype=bool))
    for power in spectra.T:
        fits &= power[:, None] < 4 * length + 0.5 - power
    first, second = np.nonzero(fits)
    sums = keys[first] + keys[second]
    _, left, right = np.intersect1d(sums, -sums, return_indices=True)
    sets = np.column_stack([first[left], second[left], first[right], second[right]])[:_MOST_QUADRUPLES]
    return sequences[sets[~correlations[sets].sum(axis=1).any(axis=1)]]


@cache
def ternary_scheme_of_order_12() -> IntArray:
    """The difference scheme D(12, 12, 3)."""

    def balanced(vectors: IntArray) -> NDArray[np.bool_]:
        return ((vectors == 1).sum(axis=1) == 4) & ((vectors == 2).sum(axis=1) == 4)

    ones = np.array([np.isin(range(12), places) for places in combinations(range(1, 12), 4)], dtype=np.int8)
    first, second = np.nonzero(ones @ ones.T == 0)
    columns = _clique(ones[first] + 2 * ones[second], lambda rest, one: balanced((rest - one) % 3), 11)
    return np.column_stack([np.zeros(12, dtype=np.int64), *columns])


@cache
def columns_in_blocks_of_four(n: int) -> IntArray:
    """Orthogonal two-level columns that are balanced within every four consecutive runs."""
    patterns = np.array([np.isin(range(4), places) for places in combinations(range(4), 2)])
    signs = 1 - 2 * patterns[all_vectors(6, n // 4)].reshape(-1, n)
    columns = _clique(signs[signs[:, 0] > 0], lambda rest, one: rest @ one == 0, COLUMNS_IN_BLOCKS_OF_FOUR[n])
    return (1 - np.column_stack(columns)) // 2


def _clique(
    candidates: IntArray, compatible: Callable[[IntArray, IntArray], NDArray[np.bool_]], size: int
) -> list[IntArray]:
    """`size` mutually compatible rows, by greedy passes in random order. Such a set must exist."""
    rng = np.random.default_rng(0)
    second_choices = candidates[compatible(candidates, candidates[0])]
    while True:
        chosen, rest = [candidates[0]], second_choices
        while len(rest) and len(chosen) < size:
            chosen.append(rest[rng.integers(len(rest))])
            rest = rest[compatible(rest, chosen[-1])]
        if len(chosen) == size:
            return chosen
