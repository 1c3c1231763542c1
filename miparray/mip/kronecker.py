"""Margins, the model matrix M_j and H_j = M_j M_jᵀ, from one small piece for each factor.

Contrasts are kept as integers. The normalised columns of the paper are these times the square
roots of their weights, so n² A_j = Σ weight · (column · counts)².
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from ..runtime.arrays import IntArray
from .counting import full_factorial
from .sparse import FloatArray


def margin_rows(runs: IntArray, levels: Sequence[int], factors: Sequence[int]) -> sparse.csr_array:
    """One 0/1 row for each level combination of these factors, marking the runs that have it."""
    cells = np.zeros(len(runs), dtype=np.int32)
    for factor in factors:
        cells *= levels[factor]
        cells += runs[:, factor]
    shape = prod(levels[factor] for factor in factors), len(runs)
    starts = np.arange(len(runs) + 1, dtype=np.int32)
    return sparse.csc_array((np.ones(len(runs)), cells, starts), shape=shape).tocsr()


def contrast_rows(
    runs: IntArray, levels: Sequence[int], factor_sets: Iterable[Sequence[int]]
) -> tuple[sparse.csr_array, FloatArray]:
    """The interaction contrasts of these sets of factors as rows over the runs, and their weights."""
    rows, weights = [], []
    for factors in factor_sets:
        pieces, scales = zip(*(_helmert(levels[factor]) for factor in factors), strict=True)
        on_cells = reduce(lambda left, right: sparse.kron(left, right, format="csr"), pieces)
        rows.append(on_cells @ margin_rows(runs, levels, factors))
        weights.append(reduce(np.kron, scales))
    return sparse.vstack(rows, format="csr"), np.concatenate(weights)


def contrast_matrix(levels: Sequence[int], length: int) -> sparse.csc_array:
    """M_j: the N × df(j) matrix of normalised contrasts for the interactions of j factors."""
    factor_sets = combinations(range(len(levels)), length)
    rows, weights = contrast_rows(full_factorial(levels), levels, factor_sets)
    return (sparse.diags_array(np.sqrt(weights)) @ rows).T


def word_operator(levels: Sequence[int], length: int) -> Any:
    """H_j as a SciPy LinearOperator: counts @ (H_j @ counts) is n² A_j."""
    from scipy.sparse.linalg import aslinearoperator

    contrasts = aslinearoperator(contrast_matrix(levels, length))
    return contrasts @ contrasts.T


def _helmert(s: int) -> tuple[sparse.csr_array, FloatArray]:
    """Row k sets level k against the levels before it. Its weight brings its squared length to s."""
    k = np.arange(1, s)
    rows = -np.tri(s - 1, s)
    rows[k - 1, k] = k
    return sparse.csr_array(rows), s / (k * (k + 1))
