"""How precisely a plan predicts over its region, and how much its terms inflate each other's variance."""

import numpy as np

from ..request.terms import Term
from ..runtime.arrays import Matrix
from .efficiency import Fit

_POINTS = 4_000
_CLIMBS = 24
_VALUES_IN_A_CLIMB = 21
_MOST_ROUNDS = 3
_MOST_WORK = 2e9


def sampled_variances(fit: Fit) -> Matrix:
    """Those at seeded random points of the region, in rising order."""
    return np.sort(fit.variances(fit.model.region.draw(fit.model.factors, _POINTS)))


def largest_variance(fit: Fit) -> float:
    """The largest that is found by climbing from the worst of many corners and other points."""
    factors = fit.model.factors
    tied = {name for part in fit.model.region.parts for name in part.names}
    free = [factor for factor, name in enumerate(factors.names) if name not in tied]
    inside, outer = (fit.model.region.draw(factors, _POINTS, at_corners=own) for own in (False, True))
    is_free = np.isin(np.arange(inside.shape[1]), list(set(free) & set(factors.numeric)))
    corners = np.where(is_free, np.sign(outer), outer)
    points = np.unique(
        np.vstack([inside, corners, np.where(is_free & (np.abs(outer) < 0.3), 0, corners)]), axis=0
    )
    variances = fit.variances(points)
    order = variances.argsort()[-_CLIMBS:]
    points, variances = points[order], variances[order]
    round_work = _CLIMBS * _VALUES_IN_A_CLIMB * len(factors.names) * 10 * fit.model.parameters**2
    for factor in free * min(_MOST_ROUNDS, int(_MOST_WORK / round_work)):
        values = (
            np.linspace(-1, 1, _VALUES_IN_A_CLIMB)
            if factors.range_of(factor)
            else factors.coded_levels[factor]
        )
        variants = points.repeat(len(values), axis=0)
        variants[:, factor] = np.tile(values, len(points))
        found = fit.variances(variants).reshape(len(points), -1)
        is_higher = found.max(axis=1) > variances
        points[is_higher, factor] = values[found.argmax(axis=1)][is_higher]
        variances = np.maximum(variances, found.max(axis=1))
    return float(variances.max())


def variance_inflation(fit: Fit) -> dict[Term, float]:
    """By how much the other terms and any fixed blocks raise each term's variance; 1 if they are orthogonal.

    For a term of several columns it is the generalized factor of Fox & Monette (1992), per column.
    """
    own = Fit(fit.model, fit.columns, None if fit.model.hard_to_change else fit.blocks)
    alone, factors = Fit(fit.model, fit.columns).information, {}
    for term, span in fit.model.spans.items():
        if degrees := fit.model.degrees(term):
            logarithm = np.linalg.slogdet(own.covariance[1:, 1:][span, span] @ alone[span, span])[1]
            factors[term] = round(float(np.exp(logarithm / degrees)), 9)
    return factors
