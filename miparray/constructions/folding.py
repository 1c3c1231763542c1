"""Mixed-level arrays of strength 3, from one of strength 2 folded over by a new factor."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from .mixed import orthogonal_plans
from .plans import Demand, Plan, less
from .stored import stored


def strength_three_plans(n: int, demand: Demand) -> Iterator[Plan]:
    """Plans of strength 3 for two-level factors and one or two larger ones.

    Of two larger factors, one must have a multiple of the other's levels.

    The new factor's level is added to every column, modulo that column's levels. Words of three
    two-level columns then change sign with it, and so do those of two with the other large column.
    """
    large = [s for s, count in demand if s > 2 for _ in range(count)]
    if 1 <= len(large) <= 2 and large[0] % 2 == n % large[0] == large[0] % large[-1] == 0:
        s, left = large[0], less(demand, Counter(large[:1]))
        for half in orthogonal_plans(n // s, tuple(pair for pair in left if pair[1]))[:1]:
            others = [column for column, own in enumerate(half.levels) if own > 2][: len(large) - 1]
            kept = [*others, *(column for column, own in enumerate(half.levels) if own == 2)]
            levels = (s, *(half.levels[column] for column in kept))
            make = partial(_folded, half, kept, levels)
            yield Plan(f"{half.name}, folded over by a {s}-level factor", levels, make, half.is_stored)
    for array in stored("array", n):
        if array.strength == 3 and set(array.levels) == dict(demand).keys():
            yield Plan("parent array", array.levels, array.copy, is_stored=True)


def _folded(half: Plan, kept: list[int], levels: tuple[int, ...], rng: Generator) -> IntArray:
    array = np.pad(half.make(rng)[:, kept], ((0, 0), (1, 0)))
    return ((array + np.arange(levels[0])[:, None, None]) % levels).reshape(-1, len(levels))
