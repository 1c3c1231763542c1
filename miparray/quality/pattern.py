"""The generalized word length pattern in exact integers.

n² A_j is the sum, over ordered pairs of runs, of the coefficient of z^j in the product over
factors of 1 + (s − 1) z where the two runs agree and 1 − z where they differ. That coefficient
depends only on the pair's profile: the number of agreements among the factors of each size.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..request.tables import as_table
from ..request.types import Levels, Runs
from ..runtime.arrays import IntArray
from .agreements import Agreements
from .regular import regular_structure

_PAIRS_PER_CHUNK = 2**17
_MOST_COUNTED_PROFILES = 2**20
_LEAST_RUNS_WORTH_A_LOOK = 1_000
_LARGEST_STACKED_BLOCK = 16


def gwlp(array: Runs, levels: Levels | None = None) -> tuple[Fraction, ...]:
    """The exact generalized word length pattern (A_0, ..., A_m) of any table of runs.

    Parameters
    ----------
    array
        A `Design`, a data frame, or rows of codes or labels.
    levels
        The factors, in any form that `mip_array` takes. By default a factor's levels are the values
        in its column, so give this when a level is unused.
    """
    table = as_table(array, levels)
    return as_fractions(word_counts(table.array, table.factors.levels))


def as_fractions(counts: Sequence[int]) -> tuple[Fraction, ...]:
    """(A_0, A_1, ...) from n² times those values."""
    return tuple(Fraction(count, counts[0]) for count in counts)


def resolution_of(counts: Sequence[int | Fraction]) -> int:
    """The first word length with a positive count, or one past the last if there is none."""
    return next((j for j in range(1, len(counts)) if counts[j]), len(counts))


def word_counts(array: IntArray, levels: Sequence[int], longest: int | None = None) -> tuple[int, ...]:
    """n² (A_0, ..., A_longest) of an array of valid codes, as Python integers."""
    longest = len(levels) if longest is None else min(longest, len(levels))
    columns = [np.flatnonzero(np.equal(levels, s)) for s, _ in _classes(levels)]
    if len(array) >= _LEAST_RUNS_WORTH_A_LOOK and regular_structure(array, levels):
        # Every run of a regular fraction sees the same agreements, so the first stands for all.
        seen_from_first = np.column_stack([(array[:, own] == array[0, own]).sum(axis=1) for own in columns])
        profiles, pairs = np.unique(seen_from_first, axis=0, return_counts=True)
        pairs *= len(array)
    else:
        profiles, pairs = _pair_profiles(array, columns)
    return _sum_over_pairs(profiles, pairs, levels, longest)


def word_counts_within(
    array: IntArray, levels: Sequence[int], blocks: IntArray, longest: int
) -> tuple[int, ...]:
    """The total of `word_counts` over blocks that are equally large."""
    stack = array[np.argsort(blocks, kind="stable")].reshape(len(np.unique(blocks)), -1, len(levels))
    size = stack.shape[1]
    if size > _LARGEST_STACKED_BLOCK:
        return tuple(map(sum, zip(*(word_counts(block, levels, longest) for block in stack), strict=True)))
    agreements = [
        np.concatenate([(own == own[:, [run]]).sum(axis=2).ravel() for run in range(size)])
        for own in (stack[:, :, np.equal(levels, s)] for s, _ in _classes(levels))
    ]
    profiles, pairs = np.unique(np.column_stack(agreements), axis=0, return_counts=True)
    return _sum_over_pairs(profiles, pairs, levels, longest)


def _classes(levels: Sequence[int]) -> list[tuple[int, int]]:
    """(levels, number of factors), with the largest class last."""
    return sorted(Counter(levels).items(), key=lambda item: item[1])


def _sum_over_pairs(
    profiles: IntArray, pairs: IntArray, levels: Sequence[int], longest: int
) -> tuple[int, ...]:
    """The word counts of so many ordered pairs with each profile. The profiles must be in order."""
    classes = _classes(levels)
    fits = int(pairs.sum()) * max(interaction_degrees(levels, longest)) < 2**63
    dtype = np.int64 if fits else object
    polynomials = pairs.astype(dtype)[:, None]
    # Multiply in one class at a time, then merge the profiles that agree on the remaining classes.
    for index in reversed(range(len(classes))):
        s, size = classes[index]
        seen, which = np.unique(profiles[:, index], return_inverse=True)
        table = np.array(
            [agreement_polynomial(s, size, same, longest) for same in seen.tolist()], dtype=dtype
        )
        polynomials = multiply_rows(polynomials, table[which], longest)
        profiles = profiles[:, :index]
        starts = np.flatnonzero(np.r_[True, (profiles[1:] != profiles[:-1]).any(axis=1)])
        polynomials, profiles = np.add.reduceat(polynomials, starts), profiles[starts]
    return tuple(polynomials[0].tolist())


@lru_cache(maxsize=1024)
def agreement_polynomial(s: int, size: int, same: int, longest: int) -> tuple[int, ...]:
    """Coefficients of (1 + (s − 1) z)^same (1 − z)^(size − same): the Krawtchouk values."""
    values = [0, 1]
    for j in range(min(size, longest)):
        slope = j + (s - 1) * (size - j) - s * (size - same)
        values.append((slope * values[-1] - (s - 1) * (size - j + 1) * values[-2]) // (j + 1))
    return tuple(values[1:])


def interaction_degrees(levels: Sequence[int], longest: int) -> list[int]:
    """df(0), ..., df(longest): the number of contrasts among interactions of each order."""
    degrees = [1] + [0] * longest
    for s in levels:
        for j in range(longest, 0, -1):
            degrees[j] += (s - 1) * degrees[j - 1]
    return degrees


def multiply_rows(left: NDArray[Any], right: NDArray[Any], longest: int) -> NDArray[Any]:
    """Row-by-row products of polynomials, cut after z^longest."""
    if left.shape[1] > right.shape[1]:
        left, right = right, left
    width = min(longest + 1, left.shape[1] + right.shape[1] - 1)
    result = np.zeros((len(left), width), dtype=left.dtype)
    for power in range(min(left.shape[1], width)):
        span = min(right.shape[1], width - power)
        result[:, power : power + span] += left[:, power, None] * right[:, :span]
    return result


def repeated_runs(array: IntArray) -> int:
    """The number of runs that repeat an earlier one."""
    return len(array) - len({row.tobytes() for row in array})


def _pair_profiles(array: IntArray, classes: Sequence[IntArray]) -> tuple[IntArray, IntArray]:
    """The profiles over these classes of columns, in lexicographic order, and the ordered pairs with each."""
    n, sizes = len(array), [len(own) for own in classes]
    profile_count = prod(size + 1 for size in sizes)
    is_counted = profile_count <= _MOST_COUNTED_PROFILES
    tally = np.zeros(profile_count if is_counted else 0, dtype=np.int64)
    sparse_tally: Counter[int] = Counter()
    agreements = [Agreements(array[:, own]) for own in classes]
    step = max(1, _PAIRS_PER_CHUNK // n)
    dtype = np.int32 if is_counted else np.int64 if profile_count < 2**63 else object
    for start in range(0, n, step):
        height = min(step, n - start)
        keys = np.zeros((height, n - start), dtype=dtype)
        for own, size in zip(agreements, sizes, strict=True):
            keys *= size + 1
            keys += own.between(slice(start, start + height), slice(start, None))
        for part, orders in ((keys[:, :height], 1), (keys[:, height:], 2)):
            if is_counted:
                counts = np.bincount(part.ravel())
                tally[: len(counts)] += orders * counts
            else:
                seen, counts = np.unique(part, return_counts=True)
                sparse_tally.update(dict(zip(seen.tolist(), (orders * counts).tolist(), strict=True)))
    ordered = sorted(sparse_tally)
    found: NDArray[Any] = np.flatnonzero(tally) if is_counted else np.array(ordered, dtype=dtype)
    pairs = tally[found] if is_counted else np.array([sparse_tally[key] for key in ordered])
    profiles = np.empty((len(found), len(sizes)), dtype=np.int64)
    for index in reversed(range(len(sizes))):
        profiles[:, index] = found % (sizes[index] + 1)
        found //= sizes[index] + 1
    return profiles, pairs


def counting_cost(n: int, m: int) -> float:
    """About how many seconds it takes to count the words of an array."""
    return 6e-5 + m * 4e-6 + n * n * (30 + min(m, 30 + m / 8)) * 7e-11
