"""Hadamard matrices. Only the columns asked for are computed, so large orders stay cheap.

With q a prime power, the orders are: Sylvester's powers of 2; Paley's q + 1 for q ≡ 3 and 2(q + 1) for q ≡
1 (mod 4); Williamson's 4t for odd t from 5 to 29; Goethals and Seidel's 16 to 52, 156, 172 and 292; the
double of two unrelated matrices; Kronecker products; and, from 16 to 64, switched matrices.

Each seed normalises on another column and, up to order 64, may transpose. Goethals-Seidel, doubled and
switched matrices also vary with the seed, which gives many inequivalent ones of each order.
"""

from functools import cache

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from .fields import divisors, galois_field, is_prime_power
from .ingredients import GOETHALS_SEIDEL_MULTIPLIERS, LONGEST_WILLIAMSON, complementary_quadruples
from .switching import LARGEST_SWITCHED_ORDER, switch

_MOST_SWITCHES = 8


@cache
def hadamard_kinds(order: int) -> tuple[str, ...]:
    """The constructions that give this order, those with the least aliased columns first."""
    if order % 4:
        return ("Sylvester",) if order <= 2 else ()
    quarter = order // 4
    applies = {
        "Paley I": is_prime_power(order - 1),
        "Paley II": quarter % 2 == 1 and is_prime_power(order // 2 - 1),
        "Goethals-Seidel": quarter in GOETHALS_SEIDEL_MULTIPLIERS,
        "Williamson": quarter % 2 == 1 and 5 <= quarter <= LONGEST_WILLIAMSON,
        "doubled": order > 8 and bool(hadamard_kinds(order // 2)),
        "Kronecker": bool(_kronecker_factors(order)),
        "Sylvester": order.bit_count() == 1,
    }
    kinds = tuple(kind for kind, holds in applies.items() if holds)
    return (*kinds, "switched") if 16 <= order <= LARGEST_SWITCHED_ORDER else kinds


def hadamard(order: int, width: int, kind: str | None, rng: Generator) -> IntArray:
    """`width` random columns of a Hadamard matrix, as 0 and 1, normalised so that the first is zero.

    Without a `kind`, one is drawn.
    """
    if kind is None:
        kind = str(rng.choice(hadamard_kinds(order)))
    if order > LARGEST_SWITCHED_ORDER:
        bits = _CONSTRUCTIONS[kind](order, rng.permutation(order)[:width], rng)
    else:
        bits = _CONSTRUCTIONS[kind](order, np.arange(order), rng)
        bits = (bits.T if rng.integers(2) else bits)[:, rng.permutation(order)[:width]]
    bits = bits ^ bits[:, :1]
    return (bits ^ bits[0]).astype(np.int64)


def two_level_array(n: int, width: int, kind: str | None, rng: Generator) -> IntArray:
    """Up to n − 1 two-level columns of strength 2."""
    return hadamard(n, width + 1, kind, rng)[:, 1:]


def fold_over(n: int, width: int, kind: str | None, rng: Generator) -> IntArray:
    """Up to n / 2 two-level columns of strength 3."""
    half = hadamard(n // 2, width, kind, rng)
    return np.vstack([half, 1 - half])


def _kronecker_factors(order: int) -> list[int]:
    return [
        d
        for d in divisors(order)
        if 4 <= d <= order // d and hadamard_kinds(d) and hadamard_kinds(order // d)
    ]


def _sylvester(order: int, columns: IntArray, _: Generator) -> IntArray:
    return np.bitwise_count(np.arange(order)[:, None] & columns) & 1


def paley_conference(q: int, columns: IntArray) -> IntArray:
    """Columns of Paley's matrix of order q + 1, which is zero on the diagonal and ±1 elsewhere."""
    field = galois_field(q)
    matrix = np.ones((q + 1, len(columns)), dtype=np.int64)
    signs = field.character(np.arange(q))
    matrix[:q] = signs[field.add(np.arange(q)[:, None], field.negate(columns % q))]
    matrix[:q, columns == q] = signs[field.negate(1)]
    matrix[q, columns == q] = 0
    return matrix


def _paley_one(order: int, columns: IntArray, _: Generator) -> IntArray:
    return (paley_conference(order - 1, columns) < 0).astype(np.int8)


def _paley_two(order: int, columns: IntArray, _: Generator) -> IntArray:
    conference = paley_conference(order // 2 - 1, columns // 2)
    diagonal, sign = conference == 0, 1 - 2 * (columns % 2)
    return (np.vstack([conference + diagonal * sign, conference * sign - diagonal]) < 0).astype(np.int8)


def _circulants(order: int, symmetric: bool, rng: Generator) -> IntArray:
    """Four circulant matrices whose Gram matrices add up to order · I."""
    length = order // 4
    multiplier = -1 if symmetric else GOETHALS_SEIDEL_MULTIPLIERS[length]
    sequences = rng.permutation(rng.choice(complementary_quadruples(length, multiplier)))
    shifts = np.zeros(4, dtype=np.int64) if symmetric else rng.integers(length, size=4)
    offsets = np.arange(length) - np.arange(length)[:, None]
    return np.array([row[(offsets + shift) % length] for row, shift in zip(sequences, shifts, strict=True)])


def _williamson(order: int, columns: IntArray, rng: Generator) -> IntArray:
    a, b, c, d = _circulants(order, True, rng)
    matrix = np.block([[a, b, c, d], [-b, a, -d, c], [-c, d, a, -b], [-d, -c, b, a]])
    return (matrix[:, columns] < 0).astype(np.int8)


def _goethals_seidel(order: int, columns: IntArray, rng: Generator) -> IntArray:
    a, *others = _circulants(order, False, rng)
    b, c, d = (block[:, ::-1] for block in others)
    bt, ct, dt = (block.T[:, ::-1] for block in others)
    matrix = np.block([[a, b, c, d], [-b, a, dt, -ct], [-c, -dt, a, bt], [-d, ct, -bt, a]])
    return (matrix[:, columns] < 0).astype(np.int8)


def _doubled(order: int, columns: IntArray, rng: Generator) -> IntArray:
    """[A, B; A, −B] for two unrelated matrices of half the order."""
    half, width = order // 2, (len(columns) + 1) // 2
    left, right = (rng.permutation(hadamard(half, width, None, rng)) for _ in range(2))
    return np.block([[left, right], [left, 1 - right]])[:, : len(columns)]


def _kronecker(order: int, columns: IntArray, rng: Generator) -> IntArray:
    small = int(rng.choice(_kronecker_factors(order)))
    outer, inner = np.divmod(columns, small)
    used, outer = np.unique(outer, return_inverse=True)
    left, right = hadamard(order // small, len(used), None, rng), hadamard(small, small, None, rng)
    return (left[:, None, outer] ^ right[:, inner]).reshape(order, -1)


def _switched(order: int, columns: IntArray, rng: Generator) -> IntArray:
    kinds = [kind for kind in hadamard_kinds(order) if kind not in ("switched", "Paley I")]
    signs = 1 - 2 * hadamard(order, order, str(rng.choice(kinds or ["Paley I"])), rng)
    for _ in range(rng.integers(1, _MOST_SWITCHES + 1)):
        signs = switch(signs.T if rng.integers(2) else signs, rng)
    return (signs[:, columns] < 0).astype(np.int8)


_CONSTRUCTIONS = {
    "Sylvester": _sylvester,
    "Paley I": _paley_one,
    "Paley II": _paley_two,
    "Williamson": _williamson,
    "Goethals-Seidel": _goethals_seidel,
    "doubled": _doubled,
    "Kronecker": _kronecker,
    "switched": _switched,
}
