"""The variables and rows that programs over the counting vector are made of."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import isqrt, prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..quality.confounding import word_weights
from ..quality.pattern import interaction_degrees
from ..request import Request
from ..request.limits import MAX_PROGRAM_VARIABLES
from ..request.terms import Effect
from ..runtime.arrays import IntArray
from .kronecker import contrast_rows
from .size import TooLargeError
from .space import RunSpace, row_labels
from .sparse import Builder, Cone, FloatArray, first_equal_rows, widened

# The paper's allowance on an earlier word count. It admits no further array, as counts are integers.
_CAP_ALLOWANCE = 0.3


def open_tables(request: Request, order: Iterable[int], length: int) -> list[tuple[int, ...]]:
    """The sets of so many factors, but for those of existing columns, which no solution can change."""
    return [own for own in combinations(order, length) if max(own) >= request.fixed.shape[1]]


class Draft(Builder):
    """Problem (1), to which word lengths are added one by one."""

    def __init__(
        self, space: RunSpace, order: tuple[int, ...], strength: int, start: IntArray | None
    ) -> None:
        super().__init__()
        self.space, self.order, self.strength = space, order, strength
        request = self.request = space.request
        self.start = np.zeros(space.size) if start is None else space.encode(start)
        most = 1 if request.distinct else self._most_in_cell(request.levels)
        forced = space.encode(request.forced)
        allowed = ~request.bars(space.representatives)
        self.add_variables(
            forced, np.maximum(forced, np.minimum(most * allowed, request.n // space.orbit_sizes)), self.start
        )
        self.add_rows(sparse.csr_array(space.orbit_sizes[None].astype(float)), request.n, request.n)
        if strength:
            tables = list(combinations(order, strength))
            rows, table, _ = space.margins(tables)
            totals = request.n / self._cells_of(tables)[table]
            self.add_rows(rows, totals, totals)
            self._keep_within(rows, totals)
        if request.fixed.size:
            self._keep_fixed_columns()

    def add_cells(
        self,
        length: int,
        slack: int | None,
        *,
        capped: bool,
        minimised: bool = False,
        reach: int | None = None,
    ) -> None:
        """Price uneven j-factor tables. `slack` is the most that matters of n² A_j above its floor."""
        n, tables = self.request.n, open_tables(self.request, self.order, length)
        if not tables:
            return
        rows, table, copies = self.space.margins(tables)
        cells = self._cells_of(tables)[table]
        most = np.array([self._most_in_cell([self.request.levels[f] for f in own]) for own in tables])[table]
        (even, spare), units = np.divmod(n, cells), np.full(len(cells), n if reach is None else reach)
        if slack is not None:
            shares, share_of = np.unique(cells * copies, return_inverse=True)
            affordable = [(isqrt(1 + 4 * (max(slack, 0) // own)) - 1) // 2 for own in shares.tolist()]
            units = np.minimum(units, np.array(affordable)[share_of])
        above, below = np.minimum(units, most - even - 1).clip(0), np.minimum(units, even)
        if self.size + (count := int((above + below).sum())) > 2 * MAX_PROGRAM_VARIABLES:
            raise TooLargeError
        # Each row has its units above the even counts, and then those below.
        row, firsts = np.arange(len(cells)).repeat(above + below), np.r_[0, (above + below).cumsum()]
        unit = np.arange(count) - firsts[row] + 1
        is_above = unit <= above[row]
        unit -= np.where(is_above, 0, above[row])
        surplus, prices = (rows @ self.start - even)[row], 2.0 * (cells * copies)[row] * unit
        signs = sparse.csr_array(
            (np.where(is_above, -1.0, 1.0), np.arange(count), firsts), (len(cells), count)
        )
        upper = even + ((spare > 0) | (below > 0))
        self.add_rows(sparse.hstack([widened(rows, self.size), signs], "csr"), even, upper)
        self._keep_within(rows, upper + above)
        used = np.where(is_above, surplus - 1, -surplus) >= unit
        columns = self.add_variables(0, 1, used, cost=prices if minimised else 0)
        if capped and count:
            self.add_rows(
                sparse.csr_array((prices, columns, [0, count]), shape=(1, self.size)), -np.inf, slack
            )

    def _cells_of(self, tables: Sequence[Sequence[int]]) -> IntArray:
        return np.array([prod(self.request.levels[factor] for factor in own) for own in tables])

    def _keep_within(self, rows: sparse.csr_array, most: ArrayLike) -> None:
        """Most orbits overfill some cell by themselves. A solver would see that only after loading them."""
        if self.space.is_reduced:
            self.limit_variables(rows.indices, np.repeat(most, np.diff(rows.indptr)) // rows.data)

    def add_contrasts(self, length: int, *, minimised: bool) -> tuple[IntArray, Any, float]:
        """Add y = M_jᵀ r. Returns the variables, their weights and n² A_j of the start."""
        rows, weights = contrast_rows(self.space.runs, self.request.levels, combinations(self.order, length))
        members, weights, values, _ = self._add_sums(rows, weights, minimised)
        return members, weights, round(float(weights @ values**2))

    def add_confounding(self, cap: int | None, *, minimised: bool, is_conic: bool) -> None:
        """Cap the confounding within the model, or minimise it. It weighs the word counts of some sets."""
        sets = {
            own: weight
            for own, weight in word_weights(self.request.model).items()
            if len(own) > self.strength
        }
        if not sets:
            return
        rows, weights = contrast_rows(self.space.runs, self.request.levels, sets)
        if cap == 0:
            self._require(rows, 0)
            return
        weights *= np.repeat(
            list(sets.values()), [Effect.of(own, self.request.levels).degrees for own in sets]
        )
        members, weights, values, limits = self._add_sums(rows, weights, False)
        most = np.ceil(weights @ limits**2) if cap is None else cap + _CAP_ALLOWANCE
        head = self.add_variables(0, most, weights @ values**2, integer=False, cost=1 if minimised else 0)
        if is_conic:
            self.cones.append(Cone(int(head[0]), members, weights))
            return
        # A contrast is a whole number y, so y² is the largest of the lines through (k, k²)
        # and (k + 1, (k + 1)²).
        reach = np.minimum(limits, np.sqrt(most / weights)).astype(np.int64) + 1
        if 2 * reach.sum() > MAX_PROGRAM_VARIABLES:
            raise TooLargeError
        squares = self.add_variables(0, reach**2, values**2, integer=False)
        own = np.arange(len(reach)).repeat(2 * reach)
        k, line = np.concatenate([np.arange(-each, each) for each in reach]), np.arange(len(own))
        entries = np.r_[2 * k + 1, -np.ones(len(k))], (np.r_[line, line], np.r_[members[own], squares[own]])
        self.add_rows(sparse.csr_array(entries, shape=(len(k), self.size)), -np.inf, k * (k + 1))
        total = np.r_[weights, -1], np.r_[squares, head], [0, len(squares) + 1]
        self.add_rows(sparse.csr_array(total, shape=(1, self.size)), -np.inf, 0)

    def _add_sums(
        self, rows: sparse.csr_array, weights: FloatArray, minimised: bool
    ) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
        """A variable for each row, with its weight, its value at the start and its largest size."""
        limits = abs(rows).max(axis=1).toarray().ravel() * self.request.n
        rows = self.space.reduce(rows)
        if self.space.is_reduced:
            kept, which = np.unique(first_equal_rows(rows, np.zeros(len(weights))), return_inverse=True)
            rows, limits, weights = rows[kept], limits[kept], np.bincount(which, weights).astype(float)
        values = rows @ self.start
        self.add_rows(sparse.hstack([widened(rows, self.size), -sparse.eye_array(len(values))], "csr"), 0, 0)
        members = self.add_variables(
            -limits, limits, values, integer=False, squares=weights if minimised else 0
        )
        return members, weights, values, limits

    def add_cone(self, length: int, *, cap: int | None) -> None:
        """Add t ≥ n² A_j, and either cap t or minimise it."""
        members, weights, value = self.add_contrasts(length, minimised=False)
        if cap is None:
            largest = self.request.n**2 * interaction_degrees(self.request.levels, length)[length]
            head = self.add_variables(0, largest, value, cost=1)
        else:
            head = self.add_variables(0, cap + _CAP_ALLOWANCE, value, integer=False)
        self.cones.append(Cone(int(head[0]), members, weights))

    def _most_in_cell(self, levels: Sequence[int]) -> int:
        """The largest possible count of one level combination of factors with these level counts."""
        most = self.request.n // prod(sorted(levels, reverse=True)[: self.strength])
        return min(most, self.request.full_size // prod(levels)) if self.request.distinct else most

    def _require(self, rows: sparse.csr_array, totals: Any) -> None:
        self.add_rows(self.space.reduce(rows), totals, totals)

    def _keep_fixed_columns(self) -> None:
        fixed, runs = self.request.fixed, self.space.runs
        labels = row_labels(np.vstack([fixed, runs[:, : fixed.shape[1]]]))
        totals = np.bincount(labels[: len(fixed)])
        entries = np.ones(len(runs)), (labels[len(fixed) :], np.arange(len(runs)))
        self._require(sparse.csr_array(entries, shape=(len(totals), len(runs))), totals)
