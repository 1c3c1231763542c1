"""Regular arrays of 2, 4, 8, ... levels: subspaces of a binary space that share no point but zero."""

from functools import lru_cache
from random import Random

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from .fields import galois_field

LARGEST_PACKED = 512
_RESTARTS = 6
_STEPS_PER_LINE = 25
_ODDS_OF_TWO_EVICTIONS = 0.1

# A subspace is given by a basis, each vector as the bits of a number.
Basis = tuple[int, ...]


@lru_cache(maxsize=256)
def packing(n: int, sizes: tuple[int, ...]) -> tuple[Basis, ...] | None:
    """Subspaces of these descending sizes above 2, then each point that is left; None if the search fails.

    The larger ones come from a spread, and lines are fitted around them.
    """
    rng, dimension = Random(0), n.bit_length() - 1
    for _ in range(_RESTARTS):
        large = _from_a_spread(dimension, [size.bit_length() - 1 for size in sizes if size > 4], rng)
        if large is None:
            return None
        points = set(range(1, n)).difference(*map(_span, large))
        if (lines := _lines(points, sizes.count(4), rng)) is not None:
            return *large, *lines, *((point,) for point in sorted(points.difference(*map(_span, lines))))
    return None


def packed_array(n: int, bases: tuple[Basis, ...], _: Generator) -> IntArray:
    digits = (np.bitwise_count(np.arange(n)[:, None] & np.concatenate(bases)) & 1).astype(np.int64)
    places = np.concatenate([np.arange(len(basis)) for basis in bases])
    return np.add.reduceat(digits << places, np.flatnonzero(places == 0), axis=1)


def _span(basis: Basis) -> list[int]:
    points = [0]
    for vector in basis:
        points += [point ^ vector for point in points]
    return points


def _from_a_spread(dimension: int, ranks: list[int], rng: Random) -> list[Basis] | None:
    """Disjoint subspaces from a spread: the leading coordinates, then graphs of products in their field."""
    if not ranks:
        return []
    first, low = tuple(1 << (dimension - 1 - place) for place in range(ranks[0])), max(ranks[1:], default=0)
    if not low:
        return [first]
    if ranks[0] + low > dimension or len(ranks) - 1 > 2 ** (dimension - low):
        return None
    field = galois_field(2 ** (dimension - low))
    units = [1 << np.arange(rank) for rank in ranks[1:]]
    factors = rng.sample(range(field.q), len(units))
    graphs = (field.multiply(factor, own) << low | own for factor, own in zip(factors, units, strict=True))
    return [first, *(tuple(graph.tolist()) for graph in graphs)]


def _lines(points: set[int], count: int, rng: Random) -> list[Basis] | None:
    """Find disjoint lines by hill climbing: draw one through a free point, and evict the one in its way."""
    free, line_of = set(points), dict[int, tuple[int, ...]]()
    for _ in range(_STEPS_PER_LINE * count + 1):
        if len(line_of) == 3 * count:
            return sorted({line[:2] for line in line_of.values()})
        if not free:
            break
        choices = sorted(free)
        point = rng.choice(choices)
        partners = [other for other in choices if point ^ other in free]
        if not partners:
            others = sorted(points) if rng.random() < _ODDS_OF_TWO_EVICTIONS else choices
            partners = [other for other in others if point ^ other in points]
        if partners:
            line = point, (partner := rng.choice(partners)), point ^ partner
            for evicted in {each for own in line for each in line_of.get(own, ())}:
                del line_of[evicted]
                free.add(evicted)
            line_of.update(dict.fromkeys(line, line))
            free.difference_update(line)
    return None
