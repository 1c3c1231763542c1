"""Difference schemes D(r, c, s): in r rows, any two of the c columns differ by each element equally often.

The group is that of GF(s) if s is a prime power, and the integers modulo s otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from math import isqrt

import numpy as np
from numpy.random import Generator

from ..checks import IntArray
from .codes import projective_points
from .fields import divisors, factorisation, galois_field, is_prime_power
from .hadamard import hadamard, hadamard_kinds
from .ingredients import ternary_scheme_of_order_12

_LARGEST_SCARPIS_SEED = 32


@dataclass(frozen=True)
class Scheme:
    """`columns(indices, rng)` computes the columns with these distinct indices below `width`."""

    width: int
    columns: Callable[[IntArray, Generator], IntArray]

    def sample(self, count: int, rng: Generator) -> IntArray:
        return self.columns(rng.permutation(self.width)[:count], rng)


def group_sum(s: int, a: IntArray, b: IntArray) -> IntArray:
    return galois_field(s).add(a, b) if is_prime_power(s) else (a + b) % s


@cache
def difference_scheme(r: int, s: int) -> Scheme:
    """The widest scheme known here. If s does not divide r, that is a single column."""
    best = _unstacked(r, s)
    if r % s or not is_prime_power(s):
        return best
    for upper in range(r // s // 2 * s, best.width, -s):
        if upper <= best.width:
            break
        parts = _unstacked(upper, s), _unstacked(r - upper, s)
        if (width := min(part.width for part in parts)) > best.width:
            best = Scheme(width, partial(_stacked, parts))
    return best


@cache
def _unstacked(r: int, s: int) -> Scheme:
    p = factorisation(s)[0][0]
    if r % s or not is_prime_power(s):
        return Scheme(1 if r % s else p, partial(_cyclic, r, s))
    if s == 2 and hadamard_kinds(r):
        return Scheme(r, partial(_hadamard, r))
    if is_prime_power(r):
        return Scheme(r, partial(_multiplication_table, r, s))
    if p > 2 and r % 2 == 0 and is_prime_power(r // 2):
        return Scheme(r, partial(_addelman_kempthorne, r // 2, s))
    if (r, s) == (12, 3):
        return Scheme(r, _order_12)
    seed = isqrt(r) + 1
    has_scarpis_form = r == seed * (seed - 1) and seed <= _LARGEST_SCARPIS_SEED and is_prime_power(seed - 1)
    if has_scarpis_form and _unstacked(seed, s).width == seed:
        return Scheme(r, partial(_scarpis, seed, s))
    pairs = [(_unstacked(d, s), _unstacked(r // d, s)) for d in divisors(r) if d * d <= r]
    left, right = max(pairs, key=lambda pair: pair[0].width * pair[1].width)
    return Scheme(left.width * right.width, partial(_kronecker_sum, s, left, right))


def _cyclic(r: int, s: int, indices: IntArray, _: Generator) -> IntArray:
    return np.arange(r)[:, None] * indices % s


def _hadamard(r: int, indices: IntArray, rng: Generator) -> IntArray:
    return hadamard(r, len(indices), None, rng)


def _multiplication_table(r: int, s: int, indices: IntArray, _: Generator) -> IntArray:
    return galois_field(r).multiply(np.arange(r)[:, None], indices) % s


def _addelman_kempthorne(q: int, s: int, indices: IntArray, _: Generator) -> IntArray:
    """D(2q, 2q, q) for odd q, mapped onto s symbols.

    Between its two halves of columns, the difference runs through a constant plus the squares in
    the upper rows, and through the same constant plus the non-squares in the lower rows.
    """
    field = galois_field(q)
    add, times = field.add, field.multiply
    non_square = field.powers[1]
    shift = times(add(non_square, field.negate(1)), field.power(4 % field.p, -1))
    x, (right, y) = np.arange(q)[:, None], np.divmod(indices, q)
    upper = times(x, add(y, x * right))
    scale = np.where(right, non_square, 1)
    constant = times(times(y, y), times(shift, np.where(right, 1, field.power(non_square, -1))))
    return np.vstack([upper, add(times(upper, scale), constant)]) % s


def _order_12(indices: IntArray, _: Generator) -> IntArray:
    return ternary_scheme_of_order_12()[:, indices]


def _scarpis(seed: int, s: int, indices: IntArray, rng: Generator) -> IntArray:
    """A square scheme of order h (h − 1) from one of order h and the affine plane of order h − 1."""
    field = galois_field(s)
    square = _unstacked(seed, s).sample(seed, rng)
    square = field.add(square, field.negate(square[:, :1]))
    square = field.add(square, field.negate(square[0]))
    plane = galois_field(seed - 1).span(projective_points(seed - 1, 2))
    direction, place = np.divmod(indices, seed - 1)
    return np.vstack([square[1:, direction], square[1 + plane[:, direction], 1 + place]])


def _kronecker_sum(s: int, left: Scheme, right: Scheme, indices: IntArray, rng: Generator) -> IntArray:
    parts = []
    for scheme, own in zip((left, right), np.divmod(indices, right.width), strict=True):
        used, places = np.unique(own, return_inverse=True)
        parts.append(scheme.columns(used, rng)[:, places])
    return group_sum(s, parts[0][:, None], parts[1]).reshape(-1, len(indices))


def _stacked(parts: tuple[Scheme, ...], indices: IntArray, rng: Generator) -> IntArray:
    return np.vstack([part.sample(len(indices), rng) for part in parts])
