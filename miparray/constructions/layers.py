"""Difference schemes whose first columns are tied to columns of the array that stands beside them.

A scheme on p symbols develops r rows into r·p runs. If one of its columns differs evenly from each other
one within every level of a column t of the rows, the two merge into one column of t·p levels.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations, product

import numpy as np
from numpy.random import Generator, default_rng

from ..runtime.arrays import IntArray
from .fields import all_vectors, divisors
from .plans import Plan
from .schemes import difference_scheme

_SCHEMES_WITH_SIGNS = 12, 24
_MOST_MATCHING_STEPS = 300


@dataclass(frozen=True, eq=False)
class Layer:
    """A difference scheme with `ties` tied columns and `width` others.

    `make` returns the columns that they are tied to, and the scheme.
    """

    ties: int
    width: int
    make: Callable[[Generator], tuple[IntArray, IntArray]]
    is_stored: bool = False


def binary_layer(plan: Plan, t: int) -> Layer:
    """A layer on two symbols: a column of zeros, then an orthogonal array with a column of t levels."""
    width = plan.supply[2] - 1 if t == 2 else plan.supply[2]
    return Layer(1, width, partial(_beside_zeros, plan, t), plan.is_stored)


def layers(r: int, p: int, t: int) -> Iterator[Layer]:
    """For an odd prime p and ties of t levels, the widest layer for each number of ties."""
    found = [_stacked(r, p, t)]
    for rows in (*divisors(r), r):
        seeds = [Layer(1, 0, partial(_single_tie, t))] if rows == t else []
        if (p, t) == (3, 2) and rows in _SCHEMES_WITH_SIGNS:
            seeds += [Layer(j, rows - 4 * j, partial(_signs, rows, j)) for j in range(1, rows // 4 + 1)]
        outer, inner = difference_scheme(r // rows, p), difference_scheme(rows, p)
        for seed in seeds:
            width, make = seed.width + (outer.width - 1) * inner.width, partial(_enlarged, seed, r, p)
            found.append(Layer(seed.ties, width, make, outer.is_stored or inner.is_stored))
    for ties in sorted({layer.ties for layer in found}):
        yield max((layer for layer in found if layer.ties == ties), key=lambda layer: layer.width)


def tied_array(layer: Layer, p: int, t: int, beside: Plan, rng: Generator) -> IntArray:
    """The merged columns, the scheme's others, and the columns of `beside` that were not merged."""
    # Up to two columns of an orthogonal array match any others. For more, `can_tie` has tried this seed.
    joined = _joined(layer, t, beside, rng if layer.ties <= 2 else default_rng(0))
    assert joined is not None
    ties, scheme, rest = joined
    developed = (scheme[:, None] + np.arange(p)[:, None]) % p
    developed[:, :, : layer.ties] += p * ties[:, None]
    return np.hstack([developed.reshape(-1, scheme.shape[1]), rest.repeat(p, axis=0)])


def can_tie(layer: Layer, t: int, beside: Plan) -> bool:
    if beside.supply[t] < layer.ties:
        return False
    return layer.ties <= 2 or _joined(layer, t, beside, default_rng(0)) is not None


def aligned(array: IntArray, columns: IntArray, target: IntArray) -> IntArray:
    """The array with its runs in the order in which `columns`, which go with them, become `target`."""
    return array[np.lexsort(columns.T)][np.lexsort(target.T).argsort()]


def _joined(layer: Layer, t: int, beside: Plan, rng: Generator) -> tuple[IntArray, IntArray, IntArray] | None:
    (ties, scheme), array = layer.make(rng), rng.permutation(beside.make(rng))
    choices = rng.permutation(np.flatnonzero(np.array(beside.levels) == t)).tolist()
    steps = iter(range(_MOST_MATCHING_STEPS))

    def matches(used: list[int], cells: IntArray) -> Iterator[tuple[list[int], IntArray]]:
        """Columns, with their levels shifted, whose table is that of the ties."""
        if len(used) == layer.ties:
            yield used, cells
            return
        wanted = np.sort(ties[:, : len(used) + 1] @ t ** np.arange(len(used) + 1))
        for column, shift in product(choices, range(t)):
            if column not in used and next(steps, None) is not None:
                finer = cells + (array[:, column] + shift) % t * t ** len(used)
                if np.array_equal(np.sort(finer), wanted):
                    yield from matches([*used, column], finer)

    for used, cells in matches([], np.zeros(len(array), dtype=np.int64)):
        target = ties @ t ** np.arange(layer.ties)
        # The columns of a plan are counted by size, so the first ones are taken to be those that go.
        first = np.flatnonzero(np.array(beside.levels) == t)
        array[:, first] = array[:, np.r_[used, np.setdiff1d(first, used)]]
        return ties, scheme, np.delete(aligned(array, cells[:, None], target[:, None]), first[: len(used)], 1)
    return None


def _beside_zeros(plan: Plan, t: int, rng: Generator) -> tuple[IntArray, IntArray]:
    array, tie = plan.make(rng), plan.levels.index(t)
    others = [column for column, s in enumerate(plan.levels) if s == 2 and column != tie]
    return array[:, [tie]], np.pad(array[:, others], ((0, 0), (1, 0)))


def _single_tie(t: int, _: Generator) -> tuple[IntArray, IntArray]:
    return np.arange(t)[:, None], np.zeros((t, 1), dtype=np.int64)


def _stacked(r: int, p: int, t: int) -> Layer:
    scheme = difference_scheme(r // t, p)
    return Layer(1, scheme.width - 1, partial(_stack, r, p, t), scheme.is_stored)


def _stack(r: int, p: int, t: int, rng: Generator) -> tuple[IntArray, IntArray]:
    scheme = difference_scheme(r // t, p)
    return np.arange(t).repeat(r // t)[:, None], np.vstack([scheme.whole(rng) for _ in range(t)])


def _enlarged(seed: Layer, r: int, p: int, rng: Generator) -> tuple[IntArray, IntArray]:
    """A Kronecker sum, in which only the part that goes with one column of the outer scheme is tied."""
    ties, own = seed.make(rng)
    copies = r // len(own)
    outer, inner = (difference_scheme(rows, p).whole(rng) for rows in (copies, len(own)))
    others = (outer[:, 1:] - outer[:, :1])[:, None, :, None] + inner[:, None]
    return np.tile(ties, (copies, 1)), np.hstack([np.tile(own, (copies, 1)), others.reshape(r, -1) % p])


def _signs(r: int, count: int, _: Generator) -> tuple[IntArray, IntArray]:
    scheme, quadruples, signs = _sign_quadruples(r)
    untouched = np.setdiff1d(np.arange(r), quadruples[:count])
    return signs[:, :count], scheme[:, [*quadruples[:count, 0], *untouched]]


@cache
def _sign_quadruples(r: int) -> tuple[IntArray, IntArray, IntArray]:
    """Group the columns of D(r, r, 3) in fours in which, as roots of unity, three add up to ± the fourth."""
    scheme = difference_scheme(r, 3).whole(default_rng(0))
    left, quadruples, signs = list(range(r)), [], list[IntArray]()
    while left:
        # Each of the four gives another column of signs. One must be orthogonal to those before.
        quadruple = [left[0], *_sign_of(scheme, left[0], left[1:])[0]]
        for _ in range(4):
            quadruple = [*quadruple[1:], quadruple[0]]
            sign = _sign_of(scheme, quadruple[0], quadruple[1:])[1]
            if all(2 * (sign ^ other).sum() == r for other in signs):
                break
        else:
            raise AssertionError("the signs are not orthogonal")
        quadruples.append(quadruple)
        signs.append(sign)
        left = [column for column in left if column not in quadruple]
    return scheme, np.array(quadruples), np.column_stack(signs)


def _sign_of(scheme: IntArray, column: int, others: list[int]) -> tuple[list[int], IntArray]:
    triples = np.array(list(combinations(others, 3)))
    exponents = (scheme - scheme[:, [column]])[:, triples, None] + all_vectors(3, 3)[:9].T
    sums = np.exp(2j * np.pi / 3 * np.arange(3))[exponents % 3].sum(axis=2)
    triple, turn = np.argwhere(abs(sums**2 - sums[0] ** 2).max(axis=0) < 0.5)[0]
    own = sums[:, triple, turn]
    return triples[triple].tolist(), (abs(own - own[0]) > 0.5).astype(np.int64)
