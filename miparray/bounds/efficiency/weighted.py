"""Bounds from the equivalence theorem: the best weights on listed runs, and what no plan can add to them.

With the inverse V of any information matrix, let A be V, or VWV for the moments W of the region. A plan's
merit is then bounded by the sum of f'Af over its rows, and each of those by the largest that its run allows.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf, log

import numpy as np

from ...quality.efficiency import d_efficiency_from
from ...request.region.linked import Linked, linked_columns
from ...runtime.arrays import IntArray, Matrix
from .listing import Listing, is_ruled_on
from .subdivision import largest_variance_in

_ROUNDS = 6
_STEPS_IN_A_ROUND = 50
_MOST_WORK_IN_A_ROUND = 1.5e8
_CLOSE_ENOUGH = 1e-4
_MOST_GIVEN_BLOCKS = 8
_MOST_DIMENSIONS_CUT = 5


@dataclass(frozen=True, eq=False)
class Choices:
    """A plan has so many runs of each kind, and each kind has its own rows to choose from.

    A forced run is a kind with one row, and so is an existing run with its possible new settings.
    """

    listing: Listing
    is_average: bool

    def best_information(self) -> Matrix:
        """That of nearly the best weights, by the multiplicative algorithm on the most promising rows."""
        rows, kinds, counts = self._table
        weights = counts[kinds] / np.bincount(kinds)[kinds]
        even = best = (rows.T * weights) @ rows
        most = max(int(_MOST_WORK_IN_A_ROUND / _STEPS_IN_A_ROUND / rows.shape[1] ** 2), 6 * rows.shape[1])
        least, gains = self.merit(best)
        for _ in range(_ROUNDS):
            promise = gains / np.maximum.reduceat(gains, self._firsts)[kinds]
            is_active = np.isin(np.arange(len(rows)), np.argsort(-promise, kind="stable")[: most // 2])
            is_active |= (promise == 1) | (
                weights > np.sort(weights)[::-1][: most // 2][-1] * (len(rows) > most)
            )
            own, own_kinds = rows[is_active], kinds[is_active]
            shares = weights[is_active] + 0.02 * counts[own_kinds] / np.bincount(own_kinds)[own_kinds]
            for _ in range(_STEPS_IN_A_ROUND):
                shares *= (counts / np.bincount(own_kinds, shares))[own_kinds]
                information = (own.T * shares) @ own + 1e-9 * even
                own_gains = ((own @ self._form(information)) * own).sum(axis=1).clip(1e-300)
                shares *= np.sqrt(own_gains) if self.is_average else own_gains
            weights = np.zeros(len(rows))
            weights[is_active] = shares * (counts / np.bincount(own_kinds, shares))[own_kinds]
            merit, gains = self.merit(information)
            if merit < least:
                least, best = merit, information
            if merit <= (1 + _CLOSE_ENOUGH) * self._merit_given(information, float(weights @ gains)):
                break
        return best

    def information_of(self, columns: Matrix, blocks: IntArray | None) -> Matrix:
        rows = np.hstack(
            [self._means(np.zeros(len(columns), np.int64) if blocks is None else blocks), columns]
        )
        return rows.T @ rows

    def merit(self, information: Matrix) -> tuple[float, Matrix]:
        """The bound for plans of the listed runs, and f'Af for each row."""
        rows, _, counts = self._table
        gains = ((rows @ self._form(information)) * rows).sum(axis=1)
        total = float(counts @ np.maximum.reduceat(gains, self._firsts))
        return self._merit_given(information, total), gains

    def merit_between(self, information: Matrix, tolerance: float) -> float:
        """The bound for plans with any values between the listed ones; infinity if there is none."""
        request, between = self.listing.request, list(self.listing.between)
        factors, model = request.factors, request.model
        linked = linked_columns(factors)
        is_free = not (request.fixed.size or any(is_ruled_on(request, column) for column in between))
        if not (is_free and model.is_polynomial and linked <= set(between)):
            return inf
        degree = max(sum(factor in between for factor in term.product) for term in model.terms)
        group, others = Linked(factors.chosen(between)), factors.settings(self.listing.runs)
        if degree > 1 and group.polytope.dimension > _MOST_DIMENSIONS_CUT:
            return inf
        others[:, between] = 0
        others, form = np.unique(others, axis=0), self._form(information)
        gains = np.maximum.reduceat(self.merit(information)[1], self._firsts)
        for kind, block in enumerate(self._open_blocks, len(request.forced)):

            def rows_at(points: Matrix, block: int = block) -> Matrix:
                settings = np.tile(others, (len(points), 1))
                settings[:, between] = points.repeat(len(others), axis=0)
                return np.hstack([self._means(np.full(len(settings), block)), model.matrix_at(settings)])

            gains[kind] = largest_variance_in(group, degree, rows_at, form, tolerance)
        return self._merit_given(information, float(self._table[2] @ gains))

    @property
    def is_estimable(self) -> bool:
        rows, kinds, counts = self._table
        has_rows = len(np.unique(kinds)) == len(counts)
        return has_rows and np.linalg.eigvalsh(rows.T @ rows / len(rows))[0] > 1e-11

    def _merit_given(self, information: Matrix, total: float) -> float:
        request, size = self.listing.request, len(information)
        if self.is_average:
            return total / float((np.linalg.inv(information) * self._moments).sum()) ** 2
        logarithm = np.linalg.slogdet(information)[1] + size * log(total / size) - np.log(self._sizes).sum()
        return d_efficiency_from(request.model, logarithm - (request.model.parameters - 1) * log(request.n))

    def _form(self, information: Matrix) -> Matrix:
        inverse: Matrix = np.linalg.inv(information).astype(float)
        return inverse @ self._moments @ inverse if self.is_average else inverse

    @cached_property
    def _sizes(self) -> IntArray:
        """Those of the blocks if some runs bring theirs. Leaving others aside only loosens the bound."""
        request = self.listing.request
        are_given = request.fixed_blocks is not None
        are_given |= request.forced_blocks is not None and request.blocks <= _MOST_GIVEN_BLOCKS
        return np.array(request.block_sizes if are_given and not request.hard_to_change else [request.n])

    def _means(self, blocks: IntArray) -> Matrix:
        return np.eye(len(self._sizes))[blocks.clip(0, len(self._sizes) - 1)]

    @cached_property
    def _moments(self) -> Matrix:
        model, count = self.listing.request.model, len(self._sizes)
        rows = np.eye(model.parameters + count - 1, model.parameters, 1 - count)
        rows[:count, 0] = self._sizes / self._sizes.sum()
        return rows @ model.moments @ rows.T

    @cached_property
    def _forced_blocks(self) -> IntArray:
        request = self.listing.request
        if request.forced_blocks is None or len(self._sizes) == 1:
            return np.zeros(len(request.forced), np.int64)
        return request.forced_blocks

    @cached_property
    def _room(self) -> IntArray:
        return self._sizes - np.bincount(self._forced_blocks, minlength=len(self._sizes))

    @property
    def _open_blocks(self) -> list[int]:
        return np.flatnonzero(self._room).tolist()

    @cached_property
    def _table(self) -> tuple[Matrix, IntArray, IntArray]:
        """The rows, the kind of each in rising order, and the number of runs of each kind."""
        request, runs = self.listing.request, self.listing.runs
        if settled := request.fixed.shape[1]:
            blocks = np.zeros(request.n, np.int64) if request.fixed_blocks is None else request.fixed_blocks
            heads, counts = np.unique(np.column_stack([request.fixed, blocks]), axis=0, return_counts=True)
            labels = np.unique(np.vstack([heads[:, :-1], runs[:, :settled]]), axis=0, return_inverse=True)[
                1
            ].ravel()
            order = labels[len(heads) :].argsort(kind="stable")
            ends = (
                np.searchsorted(labels[len(heads) :][order], labels[: len(heads)], side)
                for side in ("left", "right")
            )
            tables = [
                (runs[order[first:last]], block)
                for first, last, block in zip(*ends, heads[:, -1], strict=True)
            ]
        else:
            tables = [
                (run[None], block) for run, block in zip(request.forced, self._forced_blocks, strict=True)
            ]
            tables += [(runs, block) for block in self._open_blocks]
            counts = np.concatenate([np.ones(len(request.forced), np.int64), self._room[self._open_blocks]])
        kinds = np.arange(len(tables)).repeat([len(own) for own, _ in tables])
        means = self._means(np.array([block for _, block in tables])[kinds])
        return np.hstack([means, request.model.matrix(np.vstack([own for own, _ in tables]))]), kinds, counts

    @cached_property
    def _firsts(self) -> IntArray:
        return np.flatnonzero(np.diff(self._table[1], prepend=-1))
