"""Plain references for models and blocks, which share no code with the package."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
from scipy.linalg import helmert


def term_columns(array, levels, term):
    columns = np.ones((len(array), 1))
    for factor in term:
        own = (helmert(levels[factor]).T * np.sqrt(levels[factor]))[np.asarray(array)[:, factor]]
        columns = np.einsum("ni,nj->nij", columns, own).reshape(len(array), -1)
    return columns


def model_matrix(array, levels, interactions=()):
    terms = [(), *((factor,) for factor in range(len(levels))), *interactions]
    return np.hstack([term_columns(array, levels, term) for term in terms])


def efficiency(array, levels, interactions=(), blocks=None):
    """In percent, beside fixed blocks."""
    matrix = model_matrix(array, levels, interactions)[:, 1:]
    groups = np.ones((len(matrix), 1)) if blocks is None else np.eye(max(blocks) + 1)[list(blocks)]
    rest = matrix - groups @ np.linalg.lstsq(groups, matrix, rcond=None)[0]
    if np.linalg.matrix_rank(rest, tol=1e-7) < rest.shape[1]:
        return 0.0
    return 100 * np.linalg.det(rest.T @ rest / len(matrix)) ** (1 / rest.shape[1])


def split_plot_determinant(array, levels, interactions, blocks, ratio):
    matrix = model_matrix(array, levels, interactions)
    covariance = np.eye(len(matrix)) + ratio * np.equal.outer(blocks, blocks)
    return np.linalg.det(matrix.T @ np.linalg.solve(covariance, matrix))


def confounding(array, levels, interactions):
    matrix = model_matrix(array, levels, interactions)
    return round(((matrix.T @ matrix - len(matrix) * np.eye(matrix.shape[1])) ** 2).sum())


def block_counts(array, levels, blocks):
    """n² (B_1, ..., B_m): n times the sums of squares between the blocks, for the effects of each order."""
    groups, m = np.eye(max(blocks) + 1)[list(blocks)], len(levels)
    counts = []
    for j in range(1, m + 1):
        columns = np.hstack([term_columns(array, levels, own) for own in combinations(range(m), j)])
        means = groups.T @ columns / groups.sum(axis=0)[:, None]
        between = groups.sum(axis=0) @ ((means - columns.mean(axis=0)) ** 2).sum(axis=1)
        counts.append(Fraction(len(array) * between).limit_denominator(10_000))
    return tuple(counts)


def all_blockings(n, sizes):
    return (
        own
        for own in product(range(len(sizes)), repeat=n)
        if np.bincount(own, minlength=len(sizes)).tolist() == list(sizes)
    )
