"""How clear the main effects of a plan with numeric factors are, and how its second-order terms correlate."""

from typing import NamedTuple

import numpy as np

from ..request.factors import Factors
from ..request.terms import Settings, contrasts
from ..runtime.arrays import IntArray, Matrix
from .efficiency import block_means

_ZERO = 1e-9


class Correlations(NamedTuple):
    largest: float
    root_mean_square: float


def main_effect_columns(factors: Factors, settings: Settings) -> tuple[Matrix, IntArray]:
    """The columns of all main effects, and the factor of each."""
    parts = [
        own[:, None] if factors.range_of(factor) else contrasts(s)[own.astype(np.int64)]
        for factor, (own, s) in enumerate(zip(settings.T, factors.levels, strict=True))
    ]
    return np.hstack(parts), np.arange(len(parts)).repeat([part.shape[1] for part in parts])


def numeric_resolution(factors: Factors, array: IntArray) -> int:
    """2 if the main effects are orthogonal to the mean, and 3 if also to each other.

    4 if they are also orthogonal to every square, and to every interaction of two numeric factors.
    """
    settings = factors.settings(array)
    mains, owner = main_effect_columns(factors, settings)
    if np.abs(mains.sum(axis=0)).max() > _ZERO:
        return 1
    if np.abs((mains.T @ mains)[owner[:, None] != owner]).max(initial=0) > _ZERO:
        return 2
    values = settings[:, factors.numeric]
    products = (mains.T @ (values[:, place:] * values[:, [place]]) for place in range(values.shape[1]))
    return 3 if any(np.abs(own).max() > _ZERO for own in products) else 4


def second_order_correlations(factors: Factors, array: IntArray) -> Correlations:
    """Among the squares of factors with three or more values, and the interactions of numeric factors.

    A term that does not vary cannot be told from any other, and counts as fully correlated.
    """
    values = factors.settings(array)[:, factors.numeric]
    one, other = np.triu_indices(values.shape[1])
    is_term = (one != other) | (np.array(factors.levels)[list(factors.numeric)][one] > 2)
    columns = values[:, one[is_term]] * values[:, other[is_term]]
    sizes = np.abs(correlations(columns, constant=1.0))[np.triu_indices(columns.shape[1], 1)]
    if not len(sizes):
        return Correlations(0.0, 0.0)
    return Correlations(round(float(sizes.max()), 9), round(float(np.sqrt((sizes**2).mean())), 9))


def correlations(columns: Matrix, constant: float) -> Matrix:
    """Those of each two columns, with this value for a column that is `constant`."""
    centred = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    is_constant = lengths < _ZERO
    scaled = centred / np.where(is_constant, 1, lengths)
    return np.where(is_constant[:, None] | is_constant, constant, (scaled.T @ scaled).clip(-1, 1))


def varies_each_pair(factors: Factors, array: IntArray) -> bool:
    """Whether each two numeric factors leave their centres together. One at a time shows no interaction."""
    is_off_centre = (factors.settings(array)[:, factors.numeric] != 0).astype(float)
    return bool((is_off_centre.T @ is_off_centre).all())


def block_imbalance(factors: Factors, array: IntArray, blocks: IntArray | None) -> float:
    """The main effects' sum of squares between the blocks: 0 if they are clear of them."""
    if blocks is None:
        return 0.0
    mains = main_effect_columns(factors, factors.settings(array))[0]
    return round(float((block_means(mains - mains.mean(axis=0), blocks) ** 2).sum()), 9)
