"""Matrices of −1, 0 and 1 with orthogonal columns. A conference matrix has one zero in each."""

from functools import cache

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from .fields import all_vectors, is_prime_power
from .hadamard import hadamard, hadamard_kinds, paley_conference

_LONGEST_SEQUENCE = 11
_MOST_ORDER = 200


def conference_orders(least: int, most: int) -> list[int]:
    """Those in this range that `conference` makes."""
    orders = range(max(4, least + least % 2), min(most, _MOST_ORDER) + 1, 2)
    return [order for order in orders if is_prime_power(order - 1) or _is_skew(order)]


@cache
def conference(order: int) -> IntArray:
    """Paley's matrix, or a skew one of half the order doubled."""
    if is_prime_power(order - 1):
        return paley_conference(order - 1, np.arange(order))
    half = conference(order // 2)
    identity = np.eye(len(half), dtype=np.int64)
    return np.block([[half, half + identity], [half - identity, -half]])


def weighing_columns(
    rows: int, width: int, rng: Generator, *, only_conference: bool = False
) -> IntArray | None:
    """Random orthogonal columns in at most so many rows, from matrices one under another; None if none fits.

    The first matrix has zeros, so that a fold-over can estimate squares.
    """
    parts: list[IntArray] = []
    while matrix_orders := _orders(width, rows, is_first=not parts):
        # Mostly the largest; otherwise any, which may leave room for more.
        order = matrix_orders[-1] if only_conference or rng.random() < 0.5 else int(rng.choice(matrix_orders))
        matrix = conference(order) if only_conference else _any_matrix(order, width, rng, is_first=not parts)
        parts.append(matrix[:, rng.permutation(order)[:width]] * rng.choice([-1, 1], width))
        rows -= order
    return np.vstack(parts) if parts else None


def _orders(width: int, rows: int, *, is_first: bool) -> list[int]:
    circulant = range(max(4, width + width % 2), min(rows, 2 * _LONGEST_SEQUENCE) + 1, 2)
    axial = [] if is_first or rows < width else [width]
    return sorted({*conference_orders(width, rows), *circulant, *axial})


def _any_matrix(order: int, width: int, rng: Generator, *, is_first: bool) -> IntArray:
    applies = {
        "conference": bool(conference_orders(order, order)),
        "circulants": order % 2 == 0 and 4 <= order <= 2 * _LONGEST_SEQUENCE,
        "Hadamard": not is_first and bool(hadamard_kinds(order)),
        "axial": not is_first and order == width,
    }
    kind = rng.choice([kind for kind, holds in applies.items() if holds])
    if kind == "conference":
        return conference(order)
    if kind == "Hadamard":
        return 1 - 2 * hadamard(order, order, None, rng)
    return _of_two_circulants(order // 2, rng) if kind == "circulants" else np.eye(order, dtype=np.int64)


def _is_skew(order: int) -> bool:
    return order % 4 == 0 and (is_prime_power(order - 1) or _is_skew(order // 2))


def _of_two_circulants(length: int, rng: Generator) -> IntArray:
    """[A, B; −B', A'] for sequences whose periodic autocorrelations cancel. Each weight is as likely."""
    by_weight = _complementary_pairs(length)
    pairs = by_weight[rng.integers(len(by_weight))]
    offsets = np.arange(length) - np.arange(length)[:, None]
    a, b = (own[(offsets + rng.integers(length)) % length] for own in pairs[rng.integers(len(pairs))])
    return np.block([[a, b], [-b.T, a.T]])


@cache
def _complementary_pairs(length: int) -> list[IntArray]:
    """For each weight from a half to all but one of the entries, some such pairs of ternary sequences."""
    sequences = (all_vectors(3, length) - 1).astype(np.int8)
    sequences = sequences[(sequences[:, 0] == 1) | ~sequences.any(axis=1)]
    shifted = (
        (sequences * np.roll(sequences, shift, axis=1)).sum(axis=1) for shift in range(length // 2 + 1)
    )
    correlations = np.column_stack(list(shifted))
    kinds, places = np.unique(
        correlations @ (2 * length + 1) ** np.arange(length // 2 + 1), return_index=True
    )
    weights = correlations[places, 0]
    one, other = np.nonzero((kinds - weights)[:, None] + (kinds - weights) == 0)
    pairs, total = (
        sequences[places[np.column_stack([one, other])]].astype(np.int64),
        weights[one] + weights[other],
    )
    return [pairs[total == weight] for weight in range(length, 2 * length) if (total == weight).any()]
