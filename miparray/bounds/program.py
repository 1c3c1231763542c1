"""The mixed-level linear program that bounds one word count, in exact integers.

Its variables count the unordered pairs of runs with each profile: the number of agreements among
the factors of each size. A word's type likewise counts its factors of each size. The word counts
by type are the product-Krawtchouk transform of the variables.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..quality.pattern import agreement_polynomial
from .congruences import Progression, attainable_values, first_word_step, parity_form
from .counting import table_unevenness

WordType = tuple[int, ...]
_MOST_LATTICE_CELLS = 6_000


@dataclass(frozen=True)
class Row:
    """lower ≤ coefficients · x ≤ upper. `values` lists what the form can equal at all, if that is known."""

    coefficients: NDArray[Any]
    lower: int
    upper: int | None = None
    values: Progression | None = None


@dataclass(frozen=True)
class SubArrayBound:
    """Every sub-array with this many factors of each size has at least this word count."""

    sizes: WordType
    value: int


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise n² A_j given the shorter counts, with a row for each word type up to length `order`."""

    n: int
    levels: tuple[int, ...]
    given: tuple[int, ...]
    distinct: bool
    order: int
    sub_arrays: tuple[SubArrayBound, ...] = ()
    _transforms: dict[WordType, NDArray[Any]] = field(default_factory=dict)

    @cached_property
    def classes(self) -> list[tuple[int, int]]:
        return sorted(Counter(self.levels).items())

    @cached_property
    def sizes(self) -> WordType:
        return tuple(size for _, size in self.classes)

    @property
    def pairs(self) -> int:
        return comb(self.n, 2)

    @cached_property
    def column_limits(self) -> list[int]:
        """The last profile is agreement everywhere: a repeated run."""
        return [self.pairs] * (prod(size + 1 for size in self.sizes) - 1) + [
            0 if self.distinct else self.pairs
        ]

    @cached_property
    def objective(self) -> NDArray[Any]:
        return self._of_length(len(self.given) + 1)

    @cached_property
    def offset(self) -> int:
        return self._own_pairs(self.objective)

    @cached_property
    def rows(self) -> list[Row]:
        rows = [Row(np.ones(len(self.column_limits), dtype=object), self.pairs, self.pairs)]
        for length in range(1, self.order + 1):
            for kind in word_types(self.sizes, length):
                rows.append(self._word_row(kind))
                if length > self._strength + 1 and self.n > self._cells(kind):
                    rows.append(self._even_counts_row(kind))
        for length, count in enumerate(self.given, 1):
            if count:
                form = self._of_length(length)
                rows.append(Row(form, count - self._own_pairs(form), count - self._own_pairs(form)))
        return rows + [self._sub_array_row(bound) for bound in self.sub_arrays]

    @cached_property
    def values(self) -> Progression | None:
        """What the objective can equal over integer variables; None if the equations have no solution."""
        exact = [row for row in self.rows if row.lower == row.upper]
        spaced = [row for row in self.rows if row.values is not None]
        if (len(exact) + len(spaced)) * len(self.objective) > _MOST_LATTICE_CELLS:
            return Progression(0, 1)
        free = np.flatnonzero(self.column_limits)
        no_slack = [0] * len(spaced)
        equations = [[*row.coefficients[free], *no_slack, -row.lower] for row in exact]
        for index, row in enumerate(spaced):
            assert row.values is not None
            slack = [-row.values.step * (other == index) for other in range(len(spaced))]
            equations.append([*row.coefficients[free], *slack, -row.values.base])
        return attainable_values(equations, [*self.objective[free], *no_slack, self.offset])

    @cached_property
    def _strength(self) -> int:
        return next((j for j, count in enumerate(self.given) if count), len(self.given))

    def _word_row(self, kind: WordType) -> Row:
        form, length, strength = self._transform(kind), sum(kind), self._strength
        own = self._own_pairs(form)
        if length <= strength:
            return Row(form, -own, -own)
        two_level = kind[0] if self.classes[0][0] == 2 else 0
        cells, least, step = self._cells(kind), 0, 0
        if length == strength + 1:
            least = self._sets(kind) * table_unevenness(self.n, cells)
            step = first_word_step(self.n, cells, two_level, length)
        elif two_level == length and strength > 0:
            least, step = parity_form(self.n, self.sizes[0], strength, length)
        return Row(form, least - own, None, Progression(least - own, step) if step else None)

    def _even_counts_row(self, kind: WordType) -> Row:
        """Pairs of runs that share a cell, over all tables of this type: fewest when the counts are even."""
        parts = [
            [comb(same, k) for same in range(size + 1)] for size, k in zip(self.sizes, kind, strict=True)
        ]
        each, remainder = divmod(self.n, self._cells(kind))
        return Row(
            _kronecker(parts), self._sets(kind) * (self._cells(kind) * comb(each, 2) + remainder * each)
        )

    def _sub_array_row(self, bound: SubArrayBound) -> Row:
        """The bound, summed over all sub-arrays of its shape."""
        form = sum(
            prod(comb(m - k, sub - k) for m, sub, k in zip(self.sizes, bound.sizes, kind, strict=True))
            * self._transform(kind)
            for kind in word_types(bound.sizes, len(self.given) + 1)
        )
        assert isinstance(form, np.ndarray)
        return Row(form, self._sets(bound.sizes) * bound.value - self._own_pairs(form))

    def _of_length(self, length: int) -> NDArray[Any]:
        return reduce(np.add, map(self._transform, word_types(self.sizes, length)))

    def _transform(self, kind: WordType) -> NDArray[Any]:
        """What one unordered pair with each profile adds to the count of words of this type."""
        if kind not in self._transforms:
            self._transforms[kind] = 2 * _kronecker(
                [agreement_polynomial(s, size, same, self.order)[k] for same in range(size + 1)]
                for (s, size), k in zip(self.classes, kind, strict=True)
            )
        return self._transforms[kind]

    def _own_pairs(self, form: NDArray[Any]) -> int:
        """What the n pairs of a run with itself add to a word count."""
        return int(self.n * form[-1] // 2)

    def _cells(self, kind: WordType) -> int:
        return prod(s**k for (s, _), k in zip(self.classes, kind, strict=True))

    def _sets(self, kind: WordType) -> int:
        return prod(map(comb, self.sizes, kind))


def word_types(sizes: Sequence[int], length: int) -> Iterator[WordType]:
    """All ways to take `length` factors from classes of these sizes, in lexicographic order."""
    if not sizes:
        yield ()
        return
    for first in range(max(0, length - sum(sizes[1:])), min(sizes[0], length) + 1):
        for rest in word_types(sizes[1:], length - first):
            yield first, *rest


def _kronecker(parts: Any) -> NDArray[Any]:
    return reduce(
        lambda left, right: np.multiply.outer(left, right).ravel(), (np.array(p, object) for p in parts)
    )
