"""Orthogonal arrays that are planned but not built, and the columns that are still asked of them."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from .parent import Maker

# Pairs of a level count and the number of columns still needed; 0 admits the level count as a spare.
Demand = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """An orthogonal array that can be built. It `is_stored` if any part of it comes from stored.csv."""

    name: str
    levels: tuple[int, ...]
    make: Maker
    is_stored: bool = False

    @cached_property
    def supply(self) -> Counter[int]:
        return Counter(self.levels)

    def covers(self, demand: Demand) -> bool:
        return all(count <= self.supply[s] for s, count in demand)

    def merit(self, demand: Demand) -> tuple[int, int, int]:
        """A key to rank plans by: the demand met, then spare capacity. Large factors weigh most."""
        met = sum(s * (s - 1) * min(count, self.supply[s]) for s, count in demand)
        return met, sum(self.levels) - len(self.levels), -len(self.levels)


@dataclass(frozen=True)
class Filling:
    """`times` columns of `size` levels, each to be replaced by `plan`, which has a run for each level."""

    plan: Plan
    size: int
    times: int

    @property
    def levels(self) -> tuple[int, ...]:
        return self.plan.levels * self.times


def filled(array: IntArray, levels: tuple[int, ...], fillings: list[Filling], rng: Generator) -> IntArray:
    """The fillings in turn, each in place of the next unused columns of its size."""
    unused, parts = np.array(levels), [array[:, :0]]
    for filling in fillings:
        columns = np.flatnonzero(unused == filling.size)[: filling.times]
        unused[columns] = 0
        parts.append(filling.plan.make(rng)[array[:, columns]].reshape(len(array), -1))
    return np.hstack(parts)


def less(demand: Demand, supply: Counter[int], times: int = 1) -> Demand:
    return tuple((s, max(0, count - times * supply[s])) for s, count in demand)


def more(demand: Demand, s: int, count: int) -> Demand:
    return tuple(sorted({**dict(demand), s: dict(demand).get(s, 0) + count}.items(), reverse=True))


def could_be_met(n: int, demand: Demand) -> bool:
    """Whether the degrees of freedom fit, and n is a multiple of each table of two columns."""
    sizes = [s for s, count in demand for _ in range(min(count, 2))]
    has_room = sum((s - 1) * count for s, count in demand) < n
    return has_room and not any(n % (one * other) for one, other in combinations(sizes, 2))
