"""Figures of a plan with numeric factors, from its labels and the textbook formulas."""

from itertools import combinations_with_replacement, product

import numpy as np
from scipy.linalg import helmert

from miparray import Range


def coded(factors, rows):
    """For each factor, its columns: a value from −1 to 1, or contrasts of mean square 1."""
    parts = []
    for own, cells in zip(factors, zip(*rows, strict=True), strict=True):
        if isinstance(own, Range):
            parts.append((2 * np.array(cells, float)[:, None] - own.low - own.high) / (own.high - own.low))
        else:
            parts.append(helmert(own).T[list(cells)] * np.sqrt(own))
    return parts


def model_matrix(factors, model, rows):
    parts = coded(factors, rows)
    columns = [np.ones((len(rows), 1)), *parts]
    for one, other in combinations_with_replacement(range(len(parts)), 2):
        is_square = one == other and isinstance(factors[one], Range) and model in ("squares", "quadratic")
        if is_square or (one != other and model in ("interactions", "quadratic")):
            columns.append((parts[one][:, :, None] * parts[other][:, None]).reshape(len(rows), -1))
    return np.hstack(columns)


def covariance(factors, model, rows, blocks=None, ratio=None):
    """Of the coefficients, beside fixed blocks whose effects average zero or random ones; or None."""
    x = model_matrix(factors, model, rows)
    size, weights = x.shape[1], np.eye(len(x))
    if blocks is not None:
        z = np.eye(max(blocks) + 1)[list(blocks)]
        if ratio is None:
            x = np.hstack([x, (z - z.mean(axis=0))[:, 1:]])
        else:
            weights = np.linalg.inv(weights + ratio * z @ z.T)
    if np.linalg.matrix_rank(x, tol=1e-6) < x.shape[1]:
        return None
    return np.linalg.inv(x.T @ weights @ x)[:size, :size]


def d_efficiency(factors, model, rows, blocks=None):
    own = covariance(factors, model, rows, blocks)
    return 0.0 if own is None else 100 * np.linalg.det(own * len(rows)) ** (-1 / len(own))


def region_moments(factors, model):
    """By Gauss's rule with three points, which is exact up to the fifth power."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    axes = [
        list(zip((own.low + own.high + nodes * (own.high - own.low)) / 2, weights / 2, strict=True))
        if isinstance(own, Range)
        else [(level, 1 / own) for level in range(own)]
        for own in factors
    ]
    points = list(product(*axes))
    x = model_matrix(factors, model, [[value for value, _ in point] for point in points])
    return x.T * [np.prod([share for _, share in point]) for point in points] @ x


def average_variance(factors, model, rows, blocks=None, ratio=None):
    own = covariance(factors, model, rows, blocks, ratio)
    return np.inf if own is None else np.trace(own @ region_moments(factors, model))


def is_screening_plan(factors, rows):
    """Whether main effects are orthogonal to the mean, each other, squares and numeric interactions."""
    parts = coded(factors, rows)
    numeric = [part for part, own in zip(parts, factors, strict=True) if isinstance(own, Range)]
    second_order = [np.ones((len(rows), 1)), *(a * b for a, b in combinations_with_replacement(numeric, 2))]
    return all(
        np.allclose(part.T @ np.hstack([*second_order, *parts[:place]]), 0)
        for place, part in enumerate(parts)
    )
