"""A mixed-integer program that knows nothing of factors or of solvers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..runtime.arrays import IntArray

FloatArray = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Cone:
    """Σ weights · x[members]² ≤ x[head] · x[second_head]. Without a second head, that is 1."""

    head: int
    members: IntArray
    weights: FloatArray
    second_head: int | None = None

    def excess(self, point: FloatArray) -> float:
        room = point[self.head] * (1 if self.second_head is None else point[self.second_head])
        return float((self.weights @ point[self.members] ** 2 - room) / max(1, room))


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost · x + squares · x² subject to row_lower ≤ matrix x ≤ row_upper and the cones.

    All variable bounds and upper row limits are finite. `start` is a feasible point, if one is known. The
    optimum is an integer, unless there is a `gap`: then a solver may stop when it is that near its bound.
    """

    lower: FloatArray
    upper: FloatArray
    integer: NDArray[np.bool_]
    cost: FloatArray
    squares: FloatArray
    matrix: sparse.csr_array
    row_lower: FloatArray
    row_upper: FloatArray
    cones: tuple[Cone, ...] = ()
    start: FloatArray | None = None
    gap: float = 0.0

    @property
    def size(self) -> int:
        return len(self.lower)

    def objective(self, point: FloatArray) -> float:
        return float(self.cost @ point[: self.size] + self.squares @ point[: self.size] ** 2)

    def admits(self, point: FloatArray, tolerance: float = 1e-4) -> bool:
        """Whether a point meets every bound, row, cone and integrality condition."""
        rows = self.matrix @ point
        excesses = [
            self.lower - point,
            point - self.upper,
            np.abs(point - np.rint(point))[self.integer],
            self.row_lower - rows,
            rows - self.row_upper,
            [cone.excess(point) for cone in self.cones],
        ]
        return bool((np.concatenate(excesses) <= tolerance).all())

    def with_linear_objective(self) -> "Program":
        """The same problem with any squares of the objective moved into a cone on one more variable."""
        members = np.flatnonzero(self.squares)
        if not len(members):
            return self
        largest = np.ceil(self.squares @ np.maximum(self.lower**2, self.upper**2))
        start = self.start
        return replace(
            self,
            lower=np.append(self.lower, 0),
            upper=np.append(self.upper, largest),
            integer=np.append(self.integer, False),
            cost=np.append(self.cost, 1),
            squares=np.zeros(self.size + 1),
            matrix=widened(self.matrix, self.size + 1),
            cones=(*self.cones, Cone(self.size, members, self.squares[members])),
            start=None if start is None else np.append(start, self.squares @ start**2),
        )


class Builder:
    """Collects blocks of variables and rows. Variables bring their start values along."""

    def __init__(self) -> None:
        self.size = 0
        self.cones: list[Cone] = []
        self._variables: list[FloatArray] = []
        self._rows: list[sparse.csr_array] = []
        self._limits: list[FloatArray] = []

    def add_variables(
        self, lower: Any, upper: Any, start: Any, *, integer: bool = True, cost: Any = 0, squares: Any = 0
    ) -> IntArray:
        """Add as many variables as `start` has entries, and return their indices."""
        fields = np.broadcast_arrays(lower, upper, integer, cost, squares, np.atleast_1d(start))
        self._variables.append(np.array(fields, dtype=float))
        first, self.size = self.size, self.size + len(fields[0])
        return np.arange(first, self.size)

    def limit_variables(self, indices: IntArray, upper: FloatArray) -> None:
        """Lower the upper bounds of some of the first block of variables, but not past their lower ones."""
        lower, own = self._variables[0][:2]
        np.minimum.at(own, indices, np.maximum(upper, lower[indices]))

    def add_rows(self, rows: sparse.csr_array, lower: Any, upper: Any) -> None:
        """Add rows over the leading variables."""
        self._rows.append(rows)
        self._limits.append(np.array(np.broadcast_arrays(lower, upper, np.empty(rows.shape[0]))[:2], float))

    def finish(self, *, drop_duplicates: bool) -> Program:
        """The program. It keeps the start values only if they are feasible."""
        lower, upper, integer, cost, squares, start = np.hstack(self._variables)
        matrix = sparse.vstack([widened(rows, self.size) for rows in self._rows], format="csr")
        limits = np.hstack(self._limits)
        if drop_duplicates:
            matrix.data[((lower == 0) & (upper == 0))[matrix.indices]] = 0
            matrix.eliminate_zeros()
            kept = np.unique(first_equal_rows(matrix, limits.T))
            matrix, limits = matrix[kept], limits[:, kept]
        program = Program(
            lower, upper, integer > 0, cost, squares, matrix, limits[0], limits[1], tuple(self.cones)
        )
        return replace(program, start=start) if program.admits(start) else program


def widened(rows: sparse.csr_array, width: int) -> sparse.csr_array:
    return sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], width))


def first_equal_rows(rows: sparse.csr_array, tags: NDArray[Any]) -> IntArray:
    """For each row, the first one with the same entries and the same tag."""
    rows.sort_indices()
    seen: dict[tuple[bytes, ...], int] = {}
    spans = map(slice, rows.indptr[:-1].tolist(), rows.indptr[1:].tolist())
    keys = (
        (rows.indices[s].tobytes(), rows.data[s].tobytes(), t.tobytes())
        for s, t in zip(spans, tags, strict=True)
    )
    return np.array([seen.setdefault(key, row) for row, key in enumerate(keys)], dtype=np.int64)
