"""What the table of level combinations of a set of factors says about its confounding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, islice
from math import prod

import numpy as np
from numpy.typing import NDArray

from ..request.terms import contrasts
from ..runtime.arrays import IntArray

FloatArray = NDArray[np.float64]

_NUMBERS_PER_CHUNK = 2**20
_EQUAL_EIGENVALUES_WITHIN = 1e-6


@dataclass(frozen=True, eq=False)
class Projections:
    """Factor sets whose members have the same numbers of levels, each with its table of run counts.

    `sets` has a row of columns for each set, and `cells` is indexed [set, level, level, ...].
    """

    n: int
    sets: IntArray
    cells: IntArray

    @property
    def levels(self) -> tuple[int, ...]:
        return self.cells.shape[1:]

    def select(self, which: NDArray[np.bool_]) -> "Projections":
        return Projections(self.n, self.sets[which], self.cells[which])

    @cached_property
    def word_counts(self) -> IntArray:
        """n² a(S) of each set, whatever its strength."""
        centred = self.cells
        for axis, s in enumerate(self.levels, start=1):
            centred = s * centred - centred.sum(axis=axis, keepdims=True)
        return (centred * self.cells).reshape(len(self.sets), -1).sum(axis=1)

    def subsets_are_uniform(self) -> NDArray[np.bool_]:
        """For each set, whether its strength is at least its size less one."""
        uniform = np.ones(len(self.sets), dtype=bool)
        for axis in range(1, self.cells.ndim):
            uniform &= np.ptp(self.cells.sum(axis=axis).reshape(len(self.sets), -1), axis=1) == 0
        return uniform

    def squared_correlations(self, member: int) -> FloatArray:
        """Squared canonical correlations of one member's main effect with the full model in the others.

        One row of s − 1 values for each set. Valid only where `subsets_are_uniform`.
        """
        unfolded = np.moveaxis(self._contrast_means, member + 1, 1)
        unfolded = unfolded.reshape(len(self.sets), self.levels[member] - 1, -1)
        return np.linalg.eigvalsh(unfolded @ unfolded.swapaxes(1, 2)).clip(0, 1)

    def interaction_contributions(self) -> tuple[FloatArray, FloatArray]:
        """a(S) split along the singular vectors of each set's interaction columns.

        Equal singular values fix only their total. The first result gives it to one of them, and
        the second shares it evenly.
        """
        coding = reduce(lambda left, right: np.kron(left, right).astype(float), map(contrasts, self.levels))
        step = max(1, _NUMBERS_PER_CHUNK // coding.size)
        cells = self.cells.reshape(len(self.sets), -1)
        starts, parts = [], []
        for first in range(0, len(cells), step):
            own = cells[first : first + step, None, :]
            eigenvalues, vectors = np.linalg.eigh((coding.T * own) @ coding)
            parts.append(((own @ coding / self.n) @ vectors).ravel() ** 2)
            starts.append(np.diff(eigenvalues, prepend=-1.0).ravel() > _EQUAL_EIGENVALUES_WITHIN)
        starts_group = np.concatenate(starts)
        group = np.cumsum(starts_group) - 1
        totals = np.bincount(group, weights=np.concatenate(parts))
        return totals[group] * starts_group, (totals / np.bincount(group))[group]

    @cached_property
    def _contrast_means(self) -> FloatArray:
        means = self.cells / self.n
        for s in self.levels:
            means = np.tensordot(means, contrasts(s), axes=(1, 0))
        return means


def projections(array: IntArray, levels: Sequence[int], size: int) -> Iterator[Projections]:
    """All sets of `size` factors, in batches of bounded memory."""
    n = len(array)
    sizes = np.array(levels)
    columns = np.ascontiguousarray(array.T, dtype=np.int32)
    remaining = combinations(np.argsort(sizes, kind="stable").tolist(), size)
    largest_table = prod(sorted(levels)[-size:])
    while chunk := list(islice(remaining, max(1, _NUMBERS_PER_CHUNK // max(n, largest_table, 32)))):
        all_sets = np.array(chunk)
        all_sets = all_sets[np.lexsort(sizes[all_sets].T)]
        changes = np.flatnonzero(np.diff(sizes[all_sets], axis=0).any(axis=1)) + 1
        for sets in np.split(all_sets, changes):
            shape = sizes[sets[0]].tolist()
            cell = np.repeat(np.arange(len(sets), dtype=np.int32), n).reshape(len(sets), n)
            for members, s in zip(sets.T, shape, strict=True):
                cell *= s
                cell += columns[members]
            cells = np.bincount(cell.ravel(), minlength=len(sets) * prod(shape))
            yield Projections(n, sets, cells.reshape(len(sets), *shape))
