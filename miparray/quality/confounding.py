"""How much the terms of a factorial model are confounded with each other and with blocks, exactly."""

from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np

from ..request.model import Model
from ..runtime.arrays import IntArray, Matrix


def confounding(model: Model, array: IntArray) -> int:
    """‖X'X − nI‖² for the mean and all terms. It is 0 only if they are orthogonal."""
    cells, weights = _cells(model, array)
    by_cell = (cells.T @ cells).astype(np.int64) ** 2 @ weights
    total = sum(weight * own for weight, own in zip(weights.tolist(), by_cell.tolist(), strict=True))
    return total - len(array) ** 2 * model.stated_parameters


def block_confounding(model: Model, array: IntArray, blocks: IntArray) -> Fraction:
    """n times the sum of squares between the blocks, over the columns of all terms."""
    cells, weights = _cells(model, array)
    sizes = np.bincount(blocks)
    tables = np.zeros((len(sizes), len(weights)), dtype=np.int64)
    np.add.at(tables, blocks, cells.astype(np.int64))
    total = Fraction(-int(tables.sum(axis=0) ** 2 @ weights))
    for size in np.unique(sizes[blocks]).tolist():
        total += Fraction(len(array), size) * int((tables[sizes == size] ** 2).sum(axis=0) @ weights)
    return total


def word_weights(model: Model) -> Counter[tuple[int, ...]]:
    """`confounding` as a weighted sum of n² times the word counts of sets of factors.

    With k = s·[two runs agree] − 1, a factor that is in both of two terms gives k² = s − 1 + (s − 2)·k.
    """
    weights: Counter[tuple[int, ...]] = Counter()
    sets = [set[int](), *(set(term.factors) for term in model.terms)]
    for one, other in product(sets, repeat=2):
        shared, apart = sorted(one & other), one ^ other
        for stays in product((False, True), repeat=len(shared)):
            kept = (factor for factor, own in zip(shared, stays, strict=True) if own)
            weight = prod(model.levels[factor] - 1 - own for factor, own in zip(shared, stays, strict=True))
            weights[tuple(sorted([*apart, *kept]))] += weight
    del weights[()]
    return +weights


def _cells(model: Model, array: IntArray) -> tuple[Matrix, IntArray]:
    """Indicators W of the cells of the mean and of each term, and weights w, with XX' = W diag(w) W'."""
    assert model.is_factorial
    levels, partners = model.levels, Counter(factor for pair in model.interactions for factor in pair)
    places, sizes = [np.zeros(len(array), np.int64)], [1]
    weights = [1 - len(levels) + len(model.interactions)]
    for factor, s in enumerate(levels):
        places.append(array[:, factor])
        sizes.append(s)
        weights.append(s * (1 - partners[factor]))
    for one, other in model.interactions:
        places.append(array[:, one] * levels[other] + array[:, other])
        sizes.append(levels[one] * levels[other])
        weights.append(sizes[-1])
    cells = np.zeros((len(array), sum(sizes)))
    np.put_along_axis(cells, np.column_stack(places) + np.cumsum(sizes) - sizes, 1, axis=1)
    return cells, np.repeat(weights, sizes)
