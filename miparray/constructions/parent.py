"""What a construction hands to a search."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..runtime.arrays import IntArray

Maker = Callable[[np.random.Generator], IntArray]
FROM_STORED = " from a stored ingredient"


@dataclass(frozen=True, eq=False)
class Parent:
    """An array to take columns from, with at least the stated strength.

    With `is_linear`, the rows form a group with row 0 as identity, and whether two rows agree in a
    column depends only on their difference. The pairs with row 0 then stand for all pairs.
    """

    name: str
    array: IntArray
    levels: tuple[int, ...]
    strength: int
    is_linear: bool


@dataclass(frozen=True, eq=False)
class Recipe:
    """A parent that is not built yet. It supplies `covers` of the requested factors.

    It `is_stored` if an ingredient of it is kept as data.
    """

    name: str
    levels: tuple[int, ...] = field(repr=False)
    strength: int
    covers: int
    make: Maker = field(repr=False)
    is_linear: bool = False
    is_stored: bool = False

    @property
    def source(self) -> str:
        """The name under which a design from this parent reports its origin."""
        return "construction" + FROM_STORED if self.is_stored else "construction"

    def build(self, seed: int = 0) -> Parent:
        """A new array. Most recipes give other arrays for other seeds."""
        array = np.array(self.make(np.random.default_rng(seed)), dtype=np.int64, order="C")
        return Parent(self.name, array, self.levels, self.strength, self.is_linear)


def column_limit(n: int) -> int:
    """The most columns worth offering in a parent of n runs, unless more are requested."""
    return min(1_023, 2_000_000 // n)
