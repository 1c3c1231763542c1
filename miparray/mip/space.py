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
from ..runtime.arrays import IntArray
from .counting import full_factorial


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
        runs, orbits = full_factorial(request.levels), np.asarray(orbit_of)
        if orbits.shape != (len(runs),) or orbits.dtype.kind not in "iu":
            raise InputError(
                Argument("orbit_of"),
                f" must be {len(runs):,} integers, one for each run of the full factorial",
                value=orbit_of,
            )
    labels = row_labels(np.vstack([runs, request.forced]))
    excluded = (orbits < 0) | (request.bars(runs) & ~np.isin(labels[: len(runs)], labels[len(runs) :]))
    if fixed.size:
        labels = row_labels(np.vstack([fixed, runs[:, : fixed.shape[1]]]))
        excluded |= ~np.isin(labels[len(fixed) :], labels[: len(fixed)])
    ranking = np.lexsort(runs.T[list(order)[::-1]])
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
    order = np.lexsort(rows.T)
    labels = np.empty(len(rows), dtype=np.int64)
    labels[order] = np.r_[0, np.cumsum((np.diff(rows[order], axis=0) != 0).any(axis=1))]
    return labels
