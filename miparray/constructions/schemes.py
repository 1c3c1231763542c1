"""Difference schemes D(r, c, s): in r rows, any two of the c columns differ by each element equally often.

The group is that of GF(s) if s is a prime power, and the integers modulo s otherwise.

Hadamard matrices give D(r, r, 2). For s dividing q, a field's multiplication table gives D(q, q, s), and
Addelman and Kempthorne D(2q, 2q, s) if q is odd. A square scheme of order h, with h − 1 a prime power,
gives those of Scarpis' type of order h(h − 1)^t for t ≤ 3. D(r, p, s) is cyclic for the least prime p of s,
and D(12, 6, 6) comes from a short search. A Kronecker sum has the product of the widths, and a stack the
smaller.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from .codes import projective_points
from .fields import divisors, factorisation, galois_field, is_prime_power
from .hadamard import hadamard, hadamard_kinds
from .ingredients import refined_to_six_symbols
from .stored import Ingredient, stored

Columns = Callable[[IntArray, Generator], IntArray]


@dataclass(frozen=True)
class Scheme:
    """`columns(indices, rng)` computes the columns with these distinct indices below `width`."""

    width: int
    columns: Columns
    is_stored: bool = False

    def sample(self, count: int, rng: Generator) -> IntArray:
        return self.columns(rng.permutation(self.width)[:count], rng)

    def whole(self, rng: Generator) -> IntArray:
        return self.sample(self.width, rng)


def group_sum(s: int, a: IntArray, b: IntArray) -> IntArray:
    return galois_field(s).add(a, b) if is_prime_power(s) else (a + b) % s


@cache
def difference_scheme(r: int, s: int) -> Scheme:
    """The widest scheme known here. If s does not divide r, that is a single column."""
    best = _unstacked(r, s)
    if r % s:
        return best
    for upper in range(r // s // 2 * s, best.width, -s):
        if upper <= best.width:
            break
        parts = _unstacked(upper, s), _unstacked(r - upper, s)
        if (width := min(part.width for part in parts)) > best.width:
            best = Scheme(width, partial(_stacked, parts), any(part.is_stored for part in parts))
    return best


@cache
def _unstacked(r: int, s: int) -> Scheme:
    p = factorisation(s)[0][0]
    if r % s:
        return Scheme(1, partial(_cyclic, r, s))
    if (r, s) == (12, 6):
        return Scheme(6, _six_symbols)
    if is_prime_power(s) and (square := _square(r, s, p)):
        return Scheme(r, square)
    schemes = [Scheme(p, partial(_cyclic, r, s))] if not is_prime_power(s) else []
    for left, right in ((_unstacked(d, s), _unstacked(r // d, s)) for d in divisors(r) if d * d <= r):
        make = partial(_kronecker_sum, s, left, right)
        schemes.append(Scheme(left.width * right.width, make, left.is_stored or right.is_stored))
    for own in (own for own in stored("scheme", r) if own.levels[0] == s):
        schemes.append(Scheme(len(own.levels), partial(_stored_columns, own), is_stored=True))
    return max(schemes, key=lambda scheme: scheme.width)


def _square(r: int, s: int, p: int) -> Columns | None:
    """A direct construction of D(r, r, s), for s a power of the prime p."""
    if s == 2 and hadamard_kinds(r):
        return partial(_hadamard, r)
    if is_prime_power(r):
        return partial(_multiplication_table, r, s)
    if p > 2 and r % 2 == 0 and is_prime_power(r // 2):
        return partial(_addelman_kempthorne, r // 2, s)
    for seed in divisors(r):
        depths = [depth for depth in (1, 2, 3) if r == seed * (seed - 1) ** depth]
        if depths and is_prime_power(seed - 1) and _unstacked(seed, s).width == seed:
            return partial(_scarpis, seed, depths[0], s)
    return None


def _stored_columns(scheme: Ingredient, indices: IntArray, _: Generator) -> IntArray:
    return scheme.table[:, indices]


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


def _six_symbols(indices: IntArray, _: Generator) -> IntArray:
    return _six_symbol_scheme()[:, indices]


@cache
def _six_symbol_scheme() -> IntArray:
    return refined_to_six_symbols(_unstacked(12, 3).columns(np.arange(12), np.random.default_rng(0)))


def _scarpis(seed: int, depth: int, s: int, indices: IntArray, rng: Generator) -> IntArray:
    """A square scheme of order h (h − 1)^depth from one of order h and the affine plane of order h − 1.

    A column is a direction of the plane with `depth` elements of its field. The rows come in layers;
    each layer is orthogonal within itself and to the one before, and the last two make the scheme.
    """
    group, field = galois_field(s), galois_field(seed - 1)
    square = _unstacked(seed, s).whole(rng)
    square = group.add(square, group.negate(square[:, :1]))
    square = group.add(square, group.negate(square[0]))
    direction, *places = np.unravel_index(indices, (seed, *(field.q,) * depth))
    lines = field.span(projective_points(field.q, 2))
    line, crossing = lines[:, direction], lines[:, (direction + 1) % seed]

    def layer(earlier: IntArray, shifts: IntArray, place: IntArray) -> IntArray:
        core = square[1 + field.add(shifts[:, None], line), 1 + place]
        return group.add(earlier[:, None], core).reshape(-1, len(indices))

    layers = [square[1:, direction], square[1 + line, 1 + places[0]]]
    if depth > 1:
        layers.append(layer(layers[0], field.multiply(np.arange(field.q)[:, None], places[0]), places[1]))
    if depth > 2:
        shifts = field.add(field.multiply(crossing, places[0]), field.multiply(line, places[1]))
        layers.append(layer(layers[1], shifts, places[2]))
    return np.vstack(layers[-2:])


def _kronecker_sum(s: int, left: Scheme, right: Scheme, indices: IntArray, rng: Generator) -> IntArray:
    parts = []
    for scheme, own in zip((left, right), np.divmod(indices, right.width), strict=True):
        used, places = np.unique(own, return_inverse=True)
        parts.append(scheme.columns(used, rng)[:, places])
    return group_sum(s, parts[0][:, None], parts[1]).reshape(-1, len(indices))


def _stacked(parts: tuple[Scheme, ...], indices: IntArray, rng: Generator) -> IntArray:
    return np.vstack([part.sample(len(indices), rng) for part in parts])
