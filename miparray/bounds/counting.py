"""Bounds from counting alone: Propositions 1 to 3 of Grömping & Fontana (2019), for any word length."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import comb, inf, sqrt
from operator import add, mul

from ..quality.pattern import interaction_degrees, word_counts
from ..request import Request
from .proof import Bound

BY_EVEN_COUNTS = "even cell counts"
BY_SATURATION = "saturation"


def counting_bound(request: Request, given: Sequence[int]) -> Bound:
    """A bound on the word count after these n² (A_1, ..., A_(j−1)) that takes no time to find.

    The unevenness of the tables of all j-factor sets equals Σ_(i≤j) C(m−i, j−i) n² A_i, and is
    least when the counts in each table differ by at most one. With no shorter words this is
    Proposition 1; for j = m it is Proposition 3, as an inequality that allows repeated runs.
    """
    n, levels, length = request.n, request.levels, len(given) + 1
    total = least_unevenness(n, levels, length)
    if existing := levels[: request.fixed.shape[1]]:
        counts = word_counts(request.fixed, existing, length)[1:]
        total += _unevenness(counts, len(existing), length) - least_unevenness(n, existing, length)
    value = max(0, total - _unevenness(given, request.m, length))
    if tuple(given) == (0,) and (saturation := saturation_bound(n, levels)) > value:
        return Bound((0,), saturation, BY_SATURATION)
    return Bound(tuple(given), value, BY_EVEN_COUNTS)


def plain_model_bound(imbalance: int) -> Bound:
    """A bound on the confounding within a model, given n² A_1, which is a part of it twice over."""
    return Bound((imbalance,), 2 * imbalance, BY_EVEN_COUNTS)


def saturation_bound(n: int, levels: Sequence[int]) -> int:
    """Proposition 2: a bound on n² A_2 of a balanced array, positive once it is supersaturated."""
    degrees = sum(levels) - len(levels)
    return -(-(n * n * degrees * (degrees - n + 1)) // (2 * (n - 1)))


def table_unevenness(n: int, cells: int) -> int:
    """The least P Σ count² − n² for n runs in a table of P cells."""
    remainder = n % cells
    return remainder * (cells - remainder)


@lru_cache(maxsize=1024)
def least_unevenness(n: int, levels: tuple[int, ...], size: int) -> int:
    """The sum of `table_unevenness` over all sets of `size` factors, without listing the sets."""
    small: list[Counter[int]] = [Counter({1: 1})] + [Counter() for _ in range(size)]
    all_cells = [1] + [0] * size
    for s in levels:
        for k in range(size, 0, -1):
            all_cells[k] += s * all_cells[k - 1]
            for cells, sets in small[k - 1].items():
                if cells * s <= n:
                    small[k][cells * s] += sets
    # A table with more cells than runs contributes n (P − n), which is linear in P.
    linear = n * (all_cells[size] - n * comb(len(levels), size))
    return linear + sum(
        sets * (table_unevenness(n, cells) - n * (cells - n)) for cells, sets in small[size].items()
    )


def block_bound(
    request: Request, counts: Sequence[int], shorter: Sequence[Fraction], *, as_if_equal: bool = False
) -> Fraction:
    """A bound on n² B_j, the words of the blocks with j factors, given n² (A_1, ...) and (B_1, ..., B_(j−1)).

    A_j + B_j is a weighted mean of the blocks' own word counts, and counting bounds each of those. Within a
    whole plot, only the tables of the other factors can be even. `as_if_equal` weighs the pairs of runs in
    all blocks alike, as the heuristics' tables do.
    """
    length, hard = len(shorter) + 1, request.hard_to_change
    easy = tuple(s for column, s in enumerate(request.levels) if column not in hard)
    constant_cells = interaction_degrees([request.levels[column] + 1 for column in hard], length)
    total = Fraction(0)
    for k, blocks in Counter(request.block_sizes).items():
        squares = (
            comb(len(easy), t) * k * k + (t and least_unevenness(k, easy, t)) for t in range(length + 1)
        )
        unevenness = sum(map(mul, constant_cells[::-1], squares)) - comb(request.m, length) * k * k
        total += blocks * unevenness * (request.blocks if as_if_equal else Fraction(request.n, k))
    known = [*map(add, counts, shorter), counts[length - 1]]
    return max(Fraction(0), total - _unevenness(known, request.m, length))


def settled_block_words(request: Request, counts: Sequence[int], words: Sequence[Fraction]) -> int:
    """How many of n² (B_1, B_2, ...), in turn, are at their bounds, for an array with n² (A_0, A_1, ...)."""
    above = (
        j for j, count in enumerate(words) if count and count > block_bound(request, counts[1:], words[:j])
    )
    return next(above, len(words))


def greatest_gr(n: int, levels: Sequence[int], resolution: int) -> float:
    """An upper bound on the generalized resolution of an array of exactly this resolution."""
    if resolution > len(levels):
        return inf
    # Ascending order makes the first member of a set its smallest.
    tables: list[set[tuple[int, int]]] = [{(0, 1)}] + [set() for _ in range(resolution)]
    for s, count in sorted(Counter(levels).items()):
        for _ in range(min(count, resolution)):
            for k in range(resolution, 0, -1):
                tables[k] |= {(least or s, cells * s) for least, cells in tables[k - 1]}
    worst = max(table_unevenness(n, cells) / (least - 1) for least, cells in tables[resolution])
    return resolution + 1 - sqrt(worst) / n


def _unevenness(counts: Sequence[int], m: int, size: int) -> int:
    return sum(comb(m - i, size - i) * count for i, count in enumerate(counts, 1))
