"""The runs that a program may use, and the variable that counts each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..messages import Argument
from ..request import Request
from ..runtime.arrays import IntArray, is_among
from .counting import full_factorial
from .sparse import first_equal_rows


@dataclass(frozen=True, eq=False)
class RunSpace:
    """Candidate runs in the caller's columns. The runs of one orbit share a variable."""

    request: Request
    runs: IntArray
    variable_of: IntArray

    @cached_property
    def orbit_sizes(self) -> IntArray:
        return np.bincount(self.variable_of)

    @property
    def size(self) -> int:
        return len(self.orbit_sizes)

    @property
    def is_reduced(self) -> bool:
        return self.size < len(self.runs)

    @cached_property
    def representatives(self) -> IntArray:
        """The first run of each variable."""
        return self.runs[np.unique(self.variable_of, return_index=True)[1]]

    def reduce(self, rows: sparse.csr_array) -> sparse.csr_array:
        """Rows over the runs as rows over the variables."""
        if not self.is_reduced:
            return rows
        starts = np.arange(len(self.runs) + 1)
        return rows @ sparse.csr_array((np.ones(len(self.runs)), self.variable_of, starts))

    def margins(self, tables: Sequence[Sequence[int]]) -> tuple[sparse.csr_array, IntArray, IntArray]:
        """Rows over the variables that count the cells of these tables of factors, each different one once.

        Also returns the table of each row, and for how many cells it stands.
        """
        levels, columns = self.request.levels, np.ascontiguousarray(self.runs.T, dtype=np.int32)
        widths = np.array([prod(levels[factor] for factor in own) for own in tables])
        cells = np.zeros((len(tables), len(self.runs)), np.int32)
        for row, own, first in zip(cells, tables, (widths.cumsum() - widths).tolist(), strict=True):
            for factor in own:
                row *= levels[factor]
                row += columns[factor]
            row += first
        by_variable = cells.T[self.variable_of.argsort(kind="stable")] if self.is_reduced else cells.T
        starts = np.r_[0, self.orbit_sizes.cumsum()] * len(tables)
        entries = np.ones(cells.size), by_variable.ravel(), starts
        rows = sparse.csc_array(entries, shape=(widths.sum(), self.size)).tocsr()
        table = np.arange(len(tables)).repeat(widths)
        if not self.is_reduced:
            return rows, table, np.ones(len(table), np.int64)
        rows.sum_duplicates()
        kept, copies = np.unique(first_equal_rows(rows, widths[table]), return_counts=True)
        return rows[kept], table[kept], copies

    def encode(self, array: IntArray) -> IntArray:
        """The least values of the variables that cover those runs of the array which are candidates."""
        counts = np.zeros(self.size, dtype=np.int64)
        if len(array):
            labels = row_labels(np.vstack([self.runs, array]))
            tally = np.bincount(labels[len(self.runs) :], minlength=labels.max() + 1)
            np.maximum.at(counts, self.variable_of, tally[labels[: len(self.runs)]])
        return counts

    def decode(self, point: Any) -> IntArray:
        """The array of a solution. Existing columns get their row order back."""
        counts = np.rint(point[: self.size]).astype(np.int64).clip(0, self.request.n)
        array = np.repeat(self.runs, counts[self.variable_of], axis=0)
        fixed = self.request.fixed
        if fixed.size and len(array) == len(fixed):
            array[np.lexsort(fixed.T)] = array[np.lexsort(array[:, : fixed.shape[1]].T)]
        return array


def run_space(request: Request, order: Sequence[int], orbit_of: Any = None) -> RunSpace:
    """The admissible runs, sorted as a full factorial with its columns in `order`."""
    fixed = request.fixed
    if orbit_of is None and request.candidates is not None:
        runs = np.unique(np.vstack([request.candidates, request.forced]), axis=0)
        orbits = np.arange(len(runs))
    elif orbit_of is None:
        heads = np.unique(fixed, axis=0) if fixed.size else fixed[:1]
        tails = full_factorial(request.levels[fixed.shape[1] :])
        runs = np.hstack([np.repeat(heads, len(tails), axis=0), np.tile(tails, (len(heads), 1))])
        orbits = np.arange(len(runs))
    else:
        orbits = np.asarray(orbit_of)
        if orbits.shape != (request.full_size,) or orbits.dtype.kind not in "iu":
            raise InputError(
                Argument("orbit_of"),
                f" must be {request.full_size:,} integers, one for each run of the full factorial",
                value=orbit_of,
            )
        kept = np.flatnonzero(orbits >= 0)
        runs, orbits = np.column_stack(np.unravel_index(kept, request.levels)), orbits[kept]
    ranking = np.lexsort(runs.T[list(order)[::-1]].astype(np.int16))
    if not request.is_symmetric and len(runs):
        excluded = request.bars(runs) & ~is_among(runs, request.forced)
        if fixed.size:
            excluded |= ~is_among(runs[:, : fixed.shape[1]], fixed)
        ranking = ranking[~np.isin(orbits, orbits[excluded])[ranking]]
    _, first, orbit_index = np.unique(orbits[ranking], return_index=True, return_inverse=True)
    return RunSpace(request, runs[ranking], np.argsort(np.argsort(first))[orbit_index])


def candidate_count(request: Request) -> int:
    """The number of runs that `run_space` lists without orbits."""
    if request.candidates is not None:
        return len(request.candidates) + len(request.forced)
    heads = len(np.unique(request.fixed, axis=0)) if request.fixed.size else 1
    return heads * prod(request.levels[request.fixed.shape[1] :])


def row_labels(rows: IntArray) -> IntArray:
    """Integers from 0 that are equal exactly where the rows are."""
    order = np.lexsort(rows.T.astype(np.int16))
    labels = np.empty(len(rows), dtype=np.int64)
    labels[order] = np.r_[0, np.cumsum((np.diff(rows[order], axis=0) != 0).any(axis=1))]
    return labels
