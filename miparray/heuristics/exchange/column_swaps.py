"""Swaps within a column, priced on the determinant. Unlike a change of one cell, they keep the balance."""

from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from ...request.features import Feature
from ...runtime.arrays import IntArray, Matrix
from ..heuristic import FAIR, Shares
from ..problem import Problem
from ..trials import Task, Trial
from .efficiency import RIDGE, EfficiencySearch, is_priced_by_pair_sums
from .interchange import differences

_MOST_SWAPS = 300_000
_SECONDS_PER_STEP = 1.2e-4
_SECONDS_PER_SWAP = 1.2e-8
_STEPS_FOR_EACH_RUN = 2


@dataclass(frozen=True, eq=False)
class DeterminantSwaps(EfficiencySearch):
    """A tabu search from the most efficient plan, or from one of those with the fewest short words."""

    name = "column swaps for the determinant"
    handles = Feature.BLOCKS | Feature.UNEQUAL_BLOCKS

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        is_quick = problem.n**2 * len(problem.levels) <= _MOST_SWAPS
        if (
            not problem.is_led_by_words
            and not problem.strength
            and is_priced_by_pair_sums(problem)
            and is_quick
        ):
            yield cls(problem), FAIR

    def attempt(self, settings: int, task: Task, rng: Random, persistence: float) -> Trial:
        problem, n, contrasts = self.problem, self.problem.n, self._contrasts
        if not task.leaders:
            return Trial(self.draw_seconds)
        points = (rng.choice(task.leaders) + problem.first_points[:-1]).T.copy()
        step_seconds = _SECONDS_PER_STEP + n * points.size * _SECONDS_PER_SWAP
        steps = int(max(3, min(persistence * _STEPS_FOR_EACH_RUN * n, task.most_seconds / step_seconds)))
        free_at, highest, best = np.zeros(points.shape), -np.inf, points
        for step in range(steps):
            rows = contrasts[points].sum(axis=0)
            information = rows.T @ rows + RIDGE * np.eye(rows.shape[1])
            if (value := np.linalg.slogdet(information)[1]) > highest:
                highest, best = value, points.copy()
            ratios = _ratios(rows, contrasts, np.linalg.inv(information).astype(float), points)
            is_tabu = free_at > step
            is_barred = (is_tabu[:, :, None] | is_tabu[:, None]) & (ratios <= np.exp(highest - value) + 1e-9)
            ratios[is_barred | (points[:, :, None] == points[:, None])] = 0
            column, *pair = np.unravel_index(ratios.argmax(), ratios.shape)
            points[column, pair] = points[column, pair[::-1]]
            free_at[column, pair] = step + 2 + rng.randrange(min(settings, 12))
        array = best.T - problem.first_points[:-1]
        return Trial((steps + 3) * step_seconds, settings, array, self.key(array))

    @cached_property
    def _contrasts(self) -> Matrix:
        """What each level of each column adds to a run's row. The first column's indicators span the mean."""
        firsts = self.problem.first_points
        return np.delete(np.eye(firsts[-1]), firsts[1:-1], axis=1)


def _ratios(rows: Matrix, contrasts: Matrix, inverse: Matrix, points: IntArray) -> Matrix:
    """By what each swap multiplies the determinant, by column and pair of runs.

    With e the difference of the two rows and d that of their levels, it is (1 + e'Vd)² + d'Vd (2 − e'Ve).
    """
    product = contrasts @ inverse
    between_levels = differences(product @ contrasts.T)[points[:, :, None], points[:, None]]
    with_rows = (product @ rows.T)[points]
    gains = with_rows - np.diagonal(with_rows, axis1=1, axis2=2)[:, None]
    crossed = gains + gains.transpose(0, 2, 1)
    return (1 + crossed) ** 2 + between_levels * (2 - differences(rows @ inverse @ rows.T))
