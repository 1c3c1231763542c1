"""Means over a region: each range uniformly, all levels alike, and only where runs are allowed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import IntArray, Matrix
from ..factors import Factors
from ..forbidden import ANY_LEVEL, Forbidden
from ..terms import Term, contrasts
from .lattice import lattice_of
from .linked import Linked, linked_groups

Coding = Callable[[int], Matrix]
# Gauss's rule with these is exact for the product of two of the highest powers.
_NODES = 12
_MOST_LISTED_RUNS = 100_000
_MOST_CELLS_AT_ONCE = 2_000_000
_DEPENDENT_BELOW = 1e-9


@dataclass(frozen=True, eq=False)
class ListedPart:
    """Factors that vary together: their settings in each allowed combination, and its share of the region."""

    names: tuple[str, ...]
    settings: Matrix
    shares: Matrix

    def rule(self, degree: int) -> tuple[Matrix, Matrix]:
        return self.settings, self.shares

    def is_sampled(self, degree: int) -> bool:
        return False

    def draw(self, count: int, generator: np.random.Generator, *, at_corners: bool) -> Matrix:
        return generator.choice(self.settings, count, p=None if at_corners else self.shares)


@dataclass(frozen=True, eq=False)
class ContinuousPart:
    """Numeric factors that vary together, within a polytope."""

    group: Linked

    @property
    def names(self) -> tuple[str, ...]:
        return self.group.factors.names

    def rule(self, degree: int) -> tuple[Matrix, Matrix]:
        points, weights = self.group.polytope.rule(degree)
        return self.group.settings(self.group.values(points)), weights

    def is_sampled(self, degree: int) -> bool:
        return not self.group.polytope.is_integrable(degree)

    def draw(self, count: int, generator: np.random.Generator, *, at_corners: bool) -> Matrix:
        polytope = self.group.polytope
        points = np.vstack([polytope.corners, polytope.centres]) if at_corners else polytope.sample[:count]
        points = np.resize(generator.permutation(points), (count, polytope.dimension))
        return self.group.settings(self.group.values(points))


Part = ListedPart | ContinuousPart


@dataclass(frozen=True, eq=False)
class Region:
    """That of these factors, without the `forbidden` runs. It knows factors by name, and not by column."""

    factors: Factors
    forbidden: Forbidden | None = None

    @cached_property
    def parts(self) -> list[Part]:
        """The groups of factors that do not vary independently."""
        factors, forbidden = self.factors, self.forbidden
        if forbidden is not None and forbidden.allowed is not None:
            return [_evenly(factors.names, factors.settings(forbidden.allowed))]
        parts = [_part_of(group) for group in linked_groups(factors)]
        if forbidden is not None:
            taken = np.isin(factors.names, [name for part in parts for name in part.names])
            patterns = forbidden.patterns[(forbidden.patterns[:, taken] == ANY_LEVEL).all(axis=1)]
            parts += filter(
                None, (_allowed(factors, own, patterns) for own in _tied(factors.levels, patterns))
            )
        return parts

    def is_sampled(self, terms: Sequence[Term], names: Sequence[str]) -> bool:
        """Whether the moments of these terms are estimated from a sample."""
        return any(part.is_sampled(_degree(part, terms, names)) for part in self.parts)

    def draw(self, factors: Factors, count: int, *, at_corners: bool = False) -> Matrix:
        """Seeded settings from all over the region, or with the tied factors at its corners and centres."""
        generator = np.random.default_rng(0)
        points = np.column_stack(
            [
                2 * own - 1 if factors.range_of(f) else np.floor(own * factors.levels[f])
                for f, own in enumerate(generator.random((len(factors.names), count)))
            ]
        )
        for part in self.parts:
            drawn = part.draw(count, generator, at_corners=at_corners)
            for name, own in zip(part.names, drawn.T, strict=True):
                if name in factors.names:
                    points[:, factors.names.index(name)] = own
        return points

    def moments(self, terms: tuple[Term, ...], names: tuple[str, ...], coding: Coding = contrasts) -> Matrix:
        """E[f f'] for the columns f of the mean and of the terms, whose factors have these names.

        The parts and the other factors vary independently, so each entry is a product of one mean for each.
        """
        key = terms, names, coding
        if key not in self._known:
            size = 1 + sum(term.degrees for term in terms)
            products = np.ones((size, size))
            for part, readers in self._readers(terms, names):
                own = sorted({row for row, _, _ in readers})
                means = _means(part, _degree(part, terms, names), readers, own, coding)
                within = products[np.ix_(own, own)] * means[1:, 1:]
                products[own] *= means[1:, :1]
                products[:, own] *= means[0, 1:]
                products[np.ix_(own, own)] = within
            products[np.abs(products) < 1e-14] = 0
            self._known[key] = products
        return self._known[key]

    @cached_property
    def _known(self) -> dict[Any, Matrix]:
        return {}

    def _readers(self, terms: Sequence[Term], names: Sequence[str]) -> Iterator[tuple[Part, list["_Reader"]]]:
        part_of = {name: part for part in self.parts for name in part.names}
        readers: dict[Part, list[_Reader]] = {}
        row = 1
        for term in terms:
            for indices in np.ndindex(*(s - 1 if s else 1 for s in term.levels)):
                for place, (factor, s) in enumerate(zip(term.factors, term.levels, strict=True)):
                    if (name := names[factor]) not in part_of:
                        part_of[name] = _alone(name, s)
                    part = part_of[name]
                    reading = term, place, indices[place]
                    readers.setdefault(part, []).append((row, part.names.index(name), reading))
                row += 1
        return iter(readers.items())


# A column of the model, the factor of a part that it reads, and the term, place and contrast that read it.
_Reader = tuple[int, int, tuple[Term, int, int]]


def _means(part: Part, degree: int, readers: list[_Reader], rows: list[int], coding: Coding) -> Matrix:
    """The mean products over the part of a constant, and of what these columns read from it."""
    nodes, weights = part.rule(degree)
    place_of = {row: place for place, row in enumerate(rows, 1)}
    means, step = np.zeros((len(rows) + 1, len(rows) + 1)), _MOST_CELLS_AT_ONCE // (len(rows) + 1)
    for start in range(0, len(nodes), step):
        settings = nodes[start : start + step].T.copy()
        table = np.ones((len(rows) + 1, settings.shape[1]))
        for row, factor, (term, place, contrast) in readers:
            if s := term.levels[place]:
                table[place_of[row]] *= coding(s)[settings[factor].astype(np.int64), contrast]
            else:
                table[place_of[row]] *= term.curve(place, settings[factor])
        means += (table * weights[start : start + step]) @ table.T
    return means


def independent_columns(moments: Matrix, order: IntArray) -> NDArray[np.bool_]:
    """Return for each column whether, over the region, it is no combination of those before it in order."""
    size = len(order)
    roots, is_independent = np.zeros((size, size)), np.zeros(size, bool)
    for turn, column in enumerate(order):
        rest = moments[column] - roots[:turn, column] @ roots[:turn]
        if rest[column] > _DEPENDENT_BELOW:
            roots[turn], is_independent[column] = rest / np.sqrt(rest[column]), True
    return is_independent


def _degree(part: Part, terms: Sequence[Term], names: Sequence[str]) -> int:
    if isinstance(part, ListedPart):
        return 0
    return max((sum(names[factor] in part.names for factor in term.product) for term in terms), default=0)


def _alone(name: str, levels: int) -> ListedPart:
    if levels:
        return _evenly((name,), np.arange(levels)[:, None])
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return ListedPart((name,), nodes[:, None], weights / 2)


def _evenly(names: tuple[str, ...], settings: NDArray[Any]) -> ListedPart:
    return ListedPart(names, settings.astype(float), np.ones(len(settings)) / len(settings))


def _part_of(group: Linked) -> Part:
    if len(group.factors.numeric) == len(group.factors.names):
        return ContinuousPart(group)
    lattice = lattice_of(group)
    return _evenly(group.factors.names, group.settings(lattice.at(lattice.coarse_runs(_MOST_LISTED_RUNS))))


def _tied(levels: Sequence[int], patterns: IntArray) -> list[list[int]]:
    """The columns that patterns tie together. Of too many to list, those patterns count that forbid most."""
    masks, counts = np.unique(patterns != ANY_LEVEL, axis=0, return_counts=True)
    sets = [set(np.flatnonzero(mask).tolist()) for mask in masks]
    shares = [
        count / prod(levels[column] for column in own)
        for own, count in zip(sets, counts.tolist(), strict=True)
    ]
    groups: list[set[int]] = []
    for place in np.argsort(shares, kind="stable")[::-1]:
        joined = sets[place].union(*(own for own in groups if own & sets[place]))
        if joined and prod(levels[column] for column in joined) <= _MOST_LISTED_RUNS:
            groups = [*(own for own in groups if not own & joined), joined]
    return [sorted(own) for own in groups]


def _allowed(factors: Factors, columns: list[int], patterns: IntArray) -> ListedPart | None:
    """A numeric factor's value stands for the stretch of its range that is nearest to it."""
    own = factors.chosen(columns)
    shares = np.ones(())
    for column, coded in enumerate(own.coded_levels):
        widths = np.ones(len(coded))
        if own.range_of(column):
            order = coded.argsort()
            rising = coded[order].clip(-1, 1)
            widths[order] = np.diff([-1, *(rising[1:] + rising[:-1]) / 2, 1]) * (np.abs(coded[order]) <= 1)
        shares = np.multiply.outer(shares, widths)
    is_within = (np.delete(patterns, columns, axis=1) == ANY_LEVEL).all(axis=1)
    for pattern in patterns[is_within][:, columns].tolist():
        shares[tuple(slice(None) if level == ANY_LEVEL else level for level in pattern)] = 0
    if not shares.any():
        return None
    return ListedPart(
        own.names, own.settings(np.argwhere(shares)).astype(float), shares[shares > 0] / shares.sum()
    )
