"""The classical plans for a quadratic surface, in settings from −1 to 1 and without their centre runs."""

from functools import cache
from itertools import combinations
from typing import get_args

import numpy as np

from ..request.types import Classical
from ..runtime.arrays import IntArray, Matrix, all_runs

CLASSICAL: tuple[Classical, ...] = get_args(Classical)
TITLES = {
    "face-centred": "face-centred central composite",
    "rotatable": "rotatable central composite",
    "box-behnken": "Box-Behnken",
}
LEAST_FACTORS = {"face-centred": 2, "rotatable": 2, "box-behnken": 3}
MOST_FACTORS = 20
# Values in a file are rounded.
_TOLERANCE = 5e-3


def classical_runs(kind: str, m: int) -> Matrix:
    """A rotatable plan has its axial runs at the ends of the ranges, and its cube within them."""
    if kind == "box-behnken":
        return _box_behnken(m)
    cube = 1.0 - 2 * _cube(m)
    if kind == "rotatable":
        cube = cube / len(cube) ** 0.25
    return np.vstack([cube, np.kron(np.eye(m), [[-1], [1]]) + 0.0])


def classical_title(settings: Matrix) -> str | None:
    """Such as "Box-Behnken", if these settings of numeric factors are a plan of that kind."""
    m, sizes = settings.shape[1], np.abs(settings)
    if not 2 <= m <= MOST_FACTORS:
        return None
    varied = (sizes > _TOLERANCE).sum(axis=1)
    signs, copies = np.unique(
        (np.sign(settings) * (sizes > _TOLERANCE))[varied > 0], axis=0, return_counts=True
    )
    counts = np.count_nonzero(signs, axis=1)
    if any(np.ptp(copies[counts == count]) for count in set(counts.tolist())):
        return None
    if m > 2 and np.array_equal(signs, np.unique(_box_behnken(m), axis=0)):
        return TITLES["box-behnken"] if np.ptp(sizes[sizes > _TOLERANCE]) < _TOLERANCE else None
    is_corner, cube = varied == m, signs[counts == m]
    if (counts == 1).sum() != 2 * m or len(cube) + 2 * m != len(signs) or not _has_resolution_v(cube):
        return None
    corners, axial = sizes[is_corner], sizes[varied == 1].max(axis=1)
    if max(np.ptp(corners), np.ptp(axial)) > 2 * _TOLERANCE:
        return None
    distance = axial.mean() / corners.mean()
    if abs(distance - 1) < _TOLERANCE:
        return TITLES["face-centred"]
    is_rotatable = abs(distance / (len(corners) * 2 * m / len(axial)) ** 0.25 - 1) < 2 * _TOLERANCE
    return TITLES["rotatable"] if is_rotatable else "central composite"


def _has_resolution_v(cube: Matrix) -> bool:
    one, other = np.triu_indices(cube.shape[1], 1)
    columns = np.column_stack([np.ones(len(cube)), cube, cube[:, one] * cube[:, other]])
    return len(cube) > 0 and np.array_equal(columns.T @ columns, len(cube) * np.eye(columns.shape[1]))


@cache
def _cube(m: int) -> IntArray:
    """A regular fraction of resolution V: each generator is the first that is no product of three others."""
    generators: list[int] = []
    products: list[set[int]] = [{0}, {0}, {0}, {0}]
    while len(generators) < m:
        generators.append(next(x for x in range(1, 2**m + 1) if x not in products[3]))
        for count in (3, 2, 1):
            products[count] |= {generators[-1] ^ x for x in products[count - 1]}
    runs = np.arange(2 ** max(generators).bit_length())
    return (np.bitwise_count(runs[:, None] & generators) & 1).astype(np.int64)


def _box_behnken(m: int) -> Matrix:
    """A full factorial in each pair of factors or, for six and seven, in each of the cyclic triples."""
    sets = np.array(list(combinations(range(m), 2)))
    if m in (6, 7):
        sets = (np.arange(m)[:, None] + [0, 1, 3]) % m
    factorial = 2.0 * all_runs([2] * sets.shape[1]) - 1
    return np.vstack([factorial @ np.eye(m)[own] + 0.0 for own in sets])
