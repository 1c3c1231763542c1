"""Duals of BCH codes, with their extensions and shortenings. The Golay codes are among them."""

from collections.abc import Iterator
from functools import cache
from math import comb

import numpy as np

from ..quality.pattern import agreement_polynomial
from ..runtime.arrays import IntArray
from .fields import galois_field

_LEAST_STRENGTH = 4  # Caps are longer at strength 3.
_LARGEST_FIELD = 4_096
_FIELD_ORDERS = (2, 3, 4, 5)  # Larger fields leave too few dimensions within the limit on runs.


@cache
def cyclic_generators(q: int, dimension: int) -> tuple[tuple[str, int, IntArray], ...]:
    """Name, computed strength and generator matrix of one code for each length and strength found."""
    found: dict[tuple[int, int], tuple[str, int, IntArray]] = {}
    if q in _FIELD_ORDERS:
        for name, generator in _candidates(q, dimension):
            strength = _strength(q, generator)
            if strength >= _LEAST_STRENGTH:
                found.setdefault((generator.shape[1], strength), (name, strength, generator))
    return tuple(found.values())


def _candidates(q: int, dimension: int) -> Iterator[tuple[str, IntArray]]:
    length = dimension + 2
    # Rao's bound for strength 4 ends the lengths.
    while 1 + (length - 1) * (q - 1) + comb(length - 1, 2) * (q - 1) ** 2 <= q**dimension:
        for zeros in _zero_sets(q, length, dimension):
            name = "Golay code" if (q, length) in ((2, 23), (3, 11)) else "BCH code"
            generator = _trace_generator(q, length, zeros)
            if len(generator) == dimension:
                yield f"dual {name}", generator
            elif len(generator) > dimension:
                yield f"shortened dual {name}", generator[1:, 1:]
            else:
                padded = np.pad(generator, ((0, 1), (0, 1)))
                padded[-1] = 1
                yield f"dual extended {name}", padded
        length += 1


def _zero_sets(q: int, length: int, dimension: int) -> Iterator[tuple[int, ...]]:
    """Runs 0, 1, ... or 1, 2, ... of exponents whose conjugates number `dimension`, give or take one."""
    degree = _splitting_degree(q, length)
    if degree is None:
        return
    for start in (1, 0):
        leaders: list[int] = []
        conjugates: set[int] = set()
        for exponent in range(start, length):
            if exponent in conjugates:
                continue
            leaders.append(exponent)
            conjugates.update(exponent * q**i % length for i in range(degree))
            if len(conjugates) > dimension + 1:
                break
            if len(conjugates) >= dimension - start:
                yield tuple(leaders)


def _splitting_degree(q: int, length: int) -> int | None:
    """The degree of the least extension with a root of unity of this order, if that field is small."""
    degrees = range(1, _LARGEST_FIELD.bit_length())
    return next((m for m in degrees if q**m <= _LARGEST_FIELD and q**m % length == 1), None)


def _trace_generator(q: int, length: int, zeros: tuple[int, ...]) -> IntArray:
    """The words Tr(a · β^(z·i)), which span the dual of the cyclic code with the zeros β^z."""
    degree = _splitting_degree(q, length)
    assert degree is not None
    large = galois_field(q**degree)
    units = large.q - 1
    exponents = np.outer(zeros, np.arange(length)) * (units // length) + np.arange(degree)[:, None, None]
    trace = np.zeros_like(exponents)
    for i in range(degree):
        trace = large.add(trace, large.powers[exponents * q**i % units])
    if q == 4:  # Prime fields keep their numbers inside an extension; GF(4) must be renumbered.
        trace = (1 + large.logs[trace] // (units // 3)) * (trace != 0)
    return galois_field(q).row_basis(trace.reshape(-1, length))


def _strength(q: int, generator: IntArray) -> int:
    """The strength of a code: one less than its dual distance, found by the MacWilliams identities."""
    dimension, length = generator.shape
    tally = np.bincount((galois_field(q).span(generator) == 0).sum(axis=1)).tolist()
    terms = [
        (count, agreement_polynomial(q, length, same, dimension)) for same, count in enumerate(tally) if count
    ]
    dual_weights = (j for j in range(1, dimension + 1) if sum(count * values[j] for count, values in terms))
    return next(dual_weights, dimension + 1) - 1
