"""The mean products of a model's columns over its region: each range uniformly, and all levels alike."""

from collections.abc import Callable, Sequence

import numpy as np

from ..runtime.arrays import Matrix
from .terms import Term, contrasts

# Gauss's rule with these is exact for the product of two of the highest powers.
_NODES = 12


def moments(terms: Sequence[Term], coding: Callable[[int], Matrix] = contrasts) -> Matrix:
    """E[f f'] for the columns f of the mean and the terms, with categorical factors in this coding.

    The factors vary independently, so each entry is a product of one mean for each factor.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    starts = np.cumsum([1, *(term.degrees for term in terms)])
    rows: dict[int, list[int]] = {}
    tables: dict[int, list[Matrix]] = {}
    levels: dict[int, int] = {}
    for term, start in zip(terms, starts, strict=False):
        indices = np.indices([s - 1 if s else 1 for s in term.levels]).reshape(len(term.levels), -1)
        for place, (factor, s) in enumerate(zip(term.factors, term.levels, strict=True)):
            levels[factor] = s
            rows.setdefault(factor, []).extend(range(start, start + term.degrees))
            tables.setdefault(factor, []).append(
                (coding(s) if s else term.part(place, nodes))[:, indices[place]]
            )
    products = np.ones((starts[-1], starts[-1]))
    for factor, own in rows.items():
        table, s = np.hstack(tables[factor]), levels[factor]
        weighted = table.T * (1 / s if s else weights / 2)
        means, within = weighted.sum(axis=1), products[np.ix_(own, own)] * (weighted @ table)
        products[own] *= means[:, None]
        products[:, own] *= means
        products[np.ix_(own, own)] = within
    products[np.abs(products) < 1e-14] = 0
    return products
