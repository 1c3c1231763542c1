"""A bound on a variance function over a whole polytope, and not just over a grid.

On a simplex, the model's row is an average of its Bernstein coefficients. The variance is convex in the row,
so it is nowhere above its largest value at those. Simplices that may hold the maximum are halved.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement
from math import factorial, inf

import numpy as np

from ...request.region.linked import Linked
from ...runtime.arrays import Matrix

_MOST_CELLS = 1_500_000


def largest_variance_in(
    group: Linked, degree: int, rows_at: Callable[[Matrix], Matrix], form: Matrix, tolerance: float
) -> float:
    """Return a bound on f'Af for the rows f at any point of the group's region; infinity if none is found.

    `rows_at` gives some rows for each point's settings, as polynomials of this degree.
    """

    def variances(rows: Matrix) -> Matrix:
        return ((rows.reshape(-1, len(form)) @ form).reshape(rows.shape) * rows).sum(axis=-1)

    polytope = group.polytope
    corners = group.settings(group.values(polytope.corners))
    if degree <= 1:
        return float(variances(rows_at(corners)).max()) if polytope.has_all_corners else inf
    if polytope.simplices is None:
        return inf
    shares, to_coefficients = _bernstein(polytope.dimension, degree)
    simplices, cells_of_each = corners[np.array(polytope.simplices)], len(shares) * rows_at(corners[:1]).size
    reached, bound, cells = 0.0, inf, 0
    while len(simplices) and (cells := cells + len(simplices) * cells_of_each) <= _MOST_CELLS:
        rows = rows_at((shares @ simplices).reshape(-1, corners.shape[1])).reshape(
            len(simplices), len(shares), -1
        )
        reached = max(reached, variances(rows.reshape(-1, len(form))).max())
        bounds = variances((to_coefficients @ rows).reshape(len(simplices), -1, len(form))).max(axis=1)
        bound = max(reached * (1 + tolerance), bounds.max())
        simplices = _halved(simplices[bounds > reached * (1 + tolerance)])
    return float(bound)


def _halved(simplices: Matrix) -> Matrix:
    """Each is cut at the middle of its longest edge."""
    count, corners = simplices.shape[:2]
    lengths = ((simplices[:, :, None] - simplices[:, None]) ** 2).sum(axis=3).reshape(count, corners**2)
    (one, other), each = np.divmod(lengths.argmax(axis=1), corners), np.arange(count)
    halves = np.stack([simplices, simplices])
    halves[0, each, one] = halves[1, each, other] = (simplices[each, one] + simplices[each, other]) / 2
    return halves.reshape(-1, *simplices.shape[1:])


@cache
def _bernstein(dimension: int, degree: int) -> tuple[Matrix, Matrix]:
    """An even lattice on a simplex, and the map from a polynomial's values there to its coefficients."""
    choices = combinations_with_replacement(range(dimension + 1), degree)
    powers = np.array([np.bincount(chosen, minlength=dimension + 1) for chosen in choices])
    ways = factorial(degree) / np.vectorize(factorial)(powers).prod(axis=1)
    shares = powers / degree
    return shares, np.linalg.inv(ways * (shares[:, None] ** powers).prod(axis=2))
