"""The best columns of many Hadamard matrices, each a switch away from the last.

Which column is made constant matters as much as the matrix, so all choices of it are tried together.
"""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...constructions.hadamard import hadamard
from ...constructions.switching import switch
from ...runtime.arrays import IntArray
from ..heuristic import STRONG, Heuristic, Shares
from ..problem import Problem
from ..trials import Task, Trial

# These orders have no doubled matrices. Smaller ones are soon enumerated, and a step takes n⁴ numbers.
_ORDERS = 28, 36, 44
_STEPS = 4
_SECONDS_PER_QUADRUPLE = 4e-9


@dataclass(frozen=True, eq=False)
class Matrix:
    signs: IntArray


@dataclass(frozen=True, eq=False)
class HadamardWalk(Heuristic):
    """Minimises A_3. Its settings are the matrix at which a walk starts, and then that at which it ended."""

    name = "switched Hadamard matrices"
    builds_structure = True
    is_slow_to_pay = True  # About one matrix in a hundred holds the best columns.

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        """It takes two-level factors, too many for resolution IV, with some columns to leave out."""
        n, m = problem.n, len(problem.levels)
        if set(problem.levels) == {2} and n in _ORDERS and n // 2 <= m <= n - 4:
            yield cls(problem), STRONG

    def draw_settings(self, task: Task, rng: Random, parent: Matrix | None) -> Matrix:
        n = self.problem.n
        return parent or Matrix(
            1 - 2 * hadamard(n, n, "switched", np.random.default_rng(rng.getrandbits(62)))
        )

    def attempt(self, settings: Matrix, task: Task, rng: Random, persistence: float) -> Trial:
        problem, generator, signs = self.problem, np.random.default_rng(rng.getrandbits(62)), settings.signs
        step_seconds = problem.n**4 * _SECONDS_PER_QUADRUPLE + problem.key_seconds
        steps, met = max(1, int(min(_STEPS * persistence, task.most_seconds / step_seconds))), []
        for _ in range(steps):
            signs = switch(signs.T if generator.integers(2) else signs, generator)
            array = _lightest_columns(signs, len(problem.levels), generator)
            met.append((problem.key(array), array))
        key, array = min(met, key=lambda each: each[0])
        return Trial(steps * step_seconds, Matrix(signs), array, key)


def _lightest_columns(signs: IntArray, m: int, rng: np.random.Generator) -> IntArray:
    """For each choice of the constant column, drop the column in the most words until m are left."""
    n, every = len(signs), np.arange(len(signs))
    bits = (signs < 0).T.astype(np.uint64) @ (np.uint64(1) << every.astype(np.uint64))
    products = (bits[:, None] ^ bits).ravel()
    half_sums = np.bitwise_count(products[:, None] ^ products).astype(np.int16) - np.int16(n // 2)
    words = np.square(half_sums).reshape(n, n, n, n)
    words[every, every] = words[:, every, every] = words[every, :, every] = 0  # Columns that occur twice.
    by_pair, is_kept = np.einsum("abcd->acd", words).astype(np.int32), ~np.eye(n, dtype=bool)
    by_column = by_pair.sum(axis=2)
    for _ in range(n - 1 - m):
        heaviest = ((by_column + rng.random((n, n))) * is_kept).argmax(axis=1)
        is_kept[every, heaviest] = False
        by_column -= 2 * by_pair[every, heaviest]
        by_pair -= words[every, heaviest]
    constant = (by_column * is_kept).sum(axis=1).argmin()
    return (signs[:, is_kept[constant]] != signs[:, [constant]]).astype(np.int64)
