"""Xu's (2002) algorithm: add one balanced column after another, each with the least J2 that swaps find.

With δ the weighted number of columns in which two runs agree, J2 is the sum of δ² over pairs of runs.
Expanded, it is the sum over columns k and l of w_k · w_l · (pairs of runs that agree in both).

Departures from the paper:
- The gain of a swap, equation (4), has its sign reversed. As printed, it selects the worst swap.
- n need not be a multiple of the level counts. Level counts then differ by at most one.
- The bound takes every pair of columns to be as evenly filled as n allows. It equals the paper's bound (1)
  when n allows an orthogonal array, and is higher otherwise.
- A run has a cap on its work, shared among the columns, so large requests get fewer swaps and tries.
- Above 100 runs, a pass over all pairs makes the best swap of each run in turn, instead of one swap in all.
- Above 1,024 runs, groups of runs are optimised apart, because δ grows with n². J2 is still that of the
  whole array.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import gcd, inf, lcm
from operator import mul

import numpy as np

from ...runtime.arrays import IntArray
from .j2_kernels import add_column, count_agreeing_pairs

_LARGEST_SECTION = 1_024
_SECONDS_PER_PAIR = 3e-9
_SECONDS_PER_PASS = 2e-7
_SECONDS_PER_COLUMN = 4e-5
_MOST_SECONDS_PER_CALL = 0.15
_LEAST_PASSES = 4


@dataclass(frozen=True, eq=False)
class J2Result:
    """The columns at the first `orthogonal_columns` positions of `order` form an orthogonal array.

    `effort` estimates the seconds taken, from counted steps.
    """

    array: IntArray
    j2: int
    orthogonal_columns: int
    order: tuple[int, ...]
    effort: float


def j2_bound(n: int, levels: Sequence[int], weights: Sequence[int]) -> int:
    """J2 if every pair of columns is as evenly filled as n allows. No array has less.

    This is Xu's bound (1) when n allows an orthogonal array, and higher otherwise.
    """
    total = 0
    for last, weight in enumerate(weights):
        total += _j2_increase(weight, weights, _least_pairs(n, np.array(levels[: last + 1])))
    return total


def j2_array(
    n: int,
    levels: Sequence[int],
    *,
    weights: Sequence[int] | None = None,
    t1: int = 100,
    t2: int = 100,
    seed: int = 0,
    order: Sequence[int] | None = None,
    max_effort: float = inf,
    stop: Callable[[], bool] | None = None,
) -> J2Result:
    """One run of the algorithm. Level counts within a column differ by at most one.

    The weights default to the level counts, which makes J2 equivalent to A_2. A column gets up to
    `t1` random starts while the array is orthogonal, and `t2` afterwards. Columns enter in `order`,
    by default by falling weight and level count. They share `max_effort`; once that is spent, or
    `stop()` is true, the remaining ones are random.
    """
    rng = np.random.default_rng(seed)
    given = levels if weights is None else weights
    m = len(levels)
    order = sorted(range(m), key=lambda k: (-given[k], -levels[k])) if order is None else order
    sizes, ordered_weights = np.array([levels[k] for k in order]), [int(given[k]) for k in order]
    sections = [
        (rows, np.zeros((rows.stop - rows.start,) * 2, dtype=np.int64)) for rows in _sections(n, levels)
    ]
    columns = np.empty((m, n), dtype=np.int64)
    table, pairs = np.zeros((max(levels),) * 2, dtype=np.int64), np.empty(m, dtype=np.int64)
    j2 = orthogonal = 0
    effort = m * (_SECONDS_PER_COLUMN + n * m * _SECONDS_PER_PAIR / 2)
    for last, (s, weight) in enumerate(zip(sizes.tolist(), ordered_weights, strict=True)):
        tries = max(1, t1 if orthogonal == last else t2)
        share = min((max_effort - effort) / (m - last) / len(sections), _MOST_SECONDS_PER_CALL)
        columns[last] = np.arange(n) % s
        for rows, similarity in sections:
            column, size = columns[last, rows], len(similarity)
            if last == 0:
                column.sort()
            elif last > 1:
                rng.shuffle(column)
            if effort >= max_effort or (stop is not None and stop()):
                continue
            pass_cost = _SECONDS_PER_PASS + size * size / 2 * _SECONDS_PER_PAIR
            least = sum(map(mul, ordered_weights, _least_pairs(size, sizes[: last + 1])[:-1]))
            most_passes = max(_LEAST_PASSES, int(share / pass_cost))
            pull, stream = np.empty((s, size), dtype=np.int64), rng.integers(2**62, size=1)
            passes = add_column(
                similarity, column, column.copy(), pull, weight, least, tries, most_passes, stream
            )
            effort += passes * pass_cost
        count_agreeing_pairs(columns, last, table, pairs)
        found = pairs[: last + 1].tolist()
        j2 += _j2_increase(weight, ordered_weights, found)
        if orthogonal == last and n % s == 0 and not (n % (sizes[:last] * s)).any():
            orthogonal += found == _least_pairs(n, sizes[: last + 1])
    return J2Result(np.ascontiguousarray(columns[np.argsort(order)].T), j2, orthogonal, tuple(order), effort)


def _least_pairs(n: int, sizes: IntArray) -> list[int]:
    """The fewest pairs of runs that can agree both in a column and in the last one."""
    cells = sizes * sizes[-1]
    cells[-1] = sizes[-1]
    each, fuller = np.divmod(n, cells)
    return (cells * each * (each - 1) // 2 + fuller * each).tolist()


def _j2_increase(weight: int, weights: Sequence[int], pairs: list[int]) -> int:
    return weight * (2 * sum(map(mul, weights, pairs)) - weight * pairs[-1])


def _sections(n: int, levels: Sequence[int]) -> list[slice]:
    """Groups of runs that are optimised apart, because time and memory grow with the square of their size."""
    count = -(-n // _LARGEST_SECTION)
    orthogonal_size = gcd(n, lcm(*levels) ** 2)
    unit = max(d for d in range(1, _LARGEST_SECTION // 4 + 1) if orthogonal_size % d == 0)
    return [slice(a, b) for a, b in pairwise(n // unit * i // count * unit for i in range(count + 1))]
