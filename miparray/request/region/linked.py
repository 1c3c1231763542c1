"""Groups of factors that constraints or a mixture tie together, and the runs that keep to them."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from math import lcm

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import IntArray, Matrix
from ..factors import Factors
from ..ranges import Listed, exactly
from .constraints import Constraint
from .polytope import Polytope

# Given runs may miss a mixture's total by this share, as three times 0.33 does.
ROUNDING_OF_A_TOTAL = Fraction(1, 50)
_FLOAT_ERROR = 1e-13
_LONGEST_WRITTEN = 16


@dataclass(frozen=True, eq=False)
class Linked:
    """Such a group, with its `factors` alone. Its points are rows of their values, in real units."""

    factors: Factors

    @cached_property
    def ends(self) -> Matrix:
        """The least and the greatest value of each factor, as two rows."""
        ranges = map(self.factors.range_of, range(len(self.factors.names)))
        pairs = zip(ranges, self.factors.labels, strict=True)
        return np.array([(own.low, own.high) if own else (min(x), max(x)) for own, x in pairs], float).T

    @cached_property
    def limits(self) -> tuple[Matrix, Matrix]:
        """Weights, and the most that values times weights may be, with room for the errors of floats."""
        constraints = list(inequalities(self.factors))
        weights, most = self._rows(constraints)
        signs = np.array([-1 if constraint.is_strict else 1 for constraint in constraints])
        return weights, most + signs * _FLOAT_ERROR * (np.abs(weights) @ np.abs(self.ends).max(axis=0))

    def holds(self, values: Matrix) -> NDArray[np.bool_]:
        weights, most = self.limits
        return np.all(values @ weights.T <= most, axis=1)

    @cached_property
    def polytope(self) -> Polytope:
        """The region, with each range from 0 to 1. One component is left out, as the others fix it."""
        origin, basis = self._frame
        weights, most = self._rows(self.factors.constraints)
        if self.factors.mixture:
            last = np.eye(len(origin))[self._implied_component]
            weights = np.vstack([last, -last, weights])
            most = np.concatenate([[self.ends[1] @ last, -self.ends[0] @ last], most])
        return Polytope.in_unit_cube(weights @ basis.T, most - weights @ origin)

    def values(self, points: Matrix) -> Matrix:
        """Points of the polytope in real units."""
        origin, basis = self._frame
        return origin + points @ basis

    def settings(self, values: Matrix) -> Matrix:
        """What terms are functions of, for these values."""
        settings = 2 * (values - self.ends[0]) / (self.ends[1] - self.ends[0]) - 1
        for column, labels in enumerate(self.factors.labels):
            if self.factors.range_of(column) is None:
                settings[:, column] = np.abs(values[:, column, None] - np.array(labels, float)).argmin(axis=1)
        return settings

    def columns_in(self, factors: Factors) -> list[int]:
        return [factors.names.index(name) for name in self.factors.names]

    def _rows(self, constraints: Iterable[Constraint]) -> tuple[Matrix, Matrix]:
        names = self.factors.names
        rows = [[*(dict(own.weights).get(name, 0) for name in names), own.most] for own in constraints]
        table = np.array(rows, float).reshape(-1, len(names) + 1)
        return table[:, :-1], table[:, -1]

    @cached_property
    def _implied_component(self) -> int:
        return max(self.factors.components, key=lambda column: np.ptp(self.ends[:, column]))

    @cached_property
    def _frame(self) -> tuple[Matrix, Matrix]:
        origin, basis = self.ends[0].copy(), np.diag(self.ends[1] - self.ends[0])
        if self.factors.mixture is None:
            return origin, basis
        components, implied = list(self.factors.components), self._implied_component
        origin[implied] += self.factors.mixture.total - origin[components].sum()
        basis[:, implied] = -basis[:, components].sum(axis=1)
        return origin, np.delete(basis, implied, axis=0)


def linked_groups(factors: Factors) -> list[Linked]:
    """Return those with a numeric factor. A constraint on categorical ones alone only forbids some runs."""
    groups: list[set[str]] = []
    constraints = tuple(own for own in factors.constraints if not is_on_categories(own, factors))
    factors = replace(factors, constraints=constraints)
    for constraint in inequalities(factors):
        joined = set(constraint.names).union(*(own for own in groups if own & set(constraint.names)))
        groups = [*(own for own in groups if not own & joined), joined]
    columns = sorted([f for f, name in enumerate(factors.names) if name in own] for own in groups)
    return [_shared(_without_grids(factors.chosen(own))) for own in columns]


def linked_columns(factors: Factors, groups: Iterable[Linked] | None = None) -> set[int]:
    """Return the columns of these groups, by default of all."""
    chosen = linked_groups(factors) if groups is None else groups
    return {column for group in chosen for column in group.columns_in(factors)}


def is_on_categories(constraint: Constraint, factors: Factors) -> bool:
    return not any(factors.range_of(factors.names.index(name)) for name in constraint.names)


def inequalities(factors: Factors, rounding: Fraction = Fraction(0)) -> Iterator[Constraint]:
    """Yield the constraints, and two for a mixture's total, which may be missed by this share of it."""
    yield from factors.constraints
    if mixture := factors.mixture:
        total = as_meant(mixture.total)
        for sign in (1, -1):
            weights = tuple((name, Fraction(sign)) for name in mixture.names)
            yield Constraint(mixture.text, weights, (sign + rounding) * total)


def breaches(factors: Factors, array: IntArray, constraint: Constraint) -> NDArray[np.bool_]:
    """Return for each run whether it breaks the constraint, in exact integers from the written values."""
    terms = []
    for name, weight in constraint.weights:
        column = factors.names.index(name)
        used, places = np.unique(array[:, column], return_inverse=True)
        terms.append((weight, [as_meant(factors.labels[column][code]) for code in used.tolist()], places))
    weight_scale = lcm(constraint.most.denominator, *(weight.denominator for weight, _, _ in terms))
    value_scale = lcm(*(value.denominator for _, values, _ in terms for value in values))
    sums = np.zeros(len(array), object)
    for weight, values, places in terms:
        whole = [value.numerator * (value_scale // value.denominator) for value in values]
        sums += np.array(whole, object)[places] * int(weight * weight_scale)
    return (sums > int(constraint.most * weight_scale * value_scale) - constraint.is_strict).astype(bool)


def outside(
    factors: Factors, array: IntArray, *, settled: Collection[str] = (), is_given: bool = False
) -> NDArray[np.bool_]:
    """Return for each run whether it is outside the region. Runs that are given may have a rounded total.

    What the `settled` factors alone decide is passed over.
    """
    found = np.zeros(len(array), dtype=bool)
    for constraint in inequalities(factors, ROUNDING_OF_A_TOTAL if is_given else Fraction(0)):
        if not set(constraint.names) <= set(settled):
            found |= breaches(factors, array, constraint)
    return found


def first_breach(factors: Factors, array: IntArray) -> tuple[int, str] | None:
    """Return a given run that is outside the region, counted from 1, and the constraint that it breaks."""
    for constraint in inequalities(factors, ROUNDING_OF_A_TOTAL):
        if len(rows := np.flatnonzero(breaches(factors, array, constraint))):
            return int(rows[0]) + 1, constraint.text
    return None


@lru_cache(maxsize=2**14, typed=True)
def as_meant(value: float) -> Fraction:
    """Return the number as it is written, or the simple fraction that fills a float's digits, such as 1/3."""
    written = exactly(value)
    if len(repr(value)) <= _LONGEST_WRITTEN:
        return written
    simple = written.limit_denominator(10**6)
    return simple if abs(simple - written) <= abs(written) / 10**14 else written


def _without_grids(factors: Factors) -> Factors:
    """A range's grid grows with the values that plans use, and says nothing of the region."""
    ranges = map(factors.range_of, range(len(factors.names)))
    labels = (
        (own.low, own.high) if own and not isinstance(own, Listed) else labels
        for own, labels in zip(ranges, factors.labels, strict=True)
    )
    return replace(factors, labels=tuple(labels))


@lru_cache(maxsize=16)
def _shared(factors: Factors) -> Linked:
    """One object for equal groups, so that their geometry is worked out once."""
    return Linked(factors)
