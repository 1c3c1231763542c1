"""Saturated two-level plans whose runs and columns one cycle permutes. The largest determinants need that."""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import DOMINANT, Shares
from ..problem import Problem
from ..trials import Task, Trial
from .efficiency import EfficiencySearch

_RUN_COUNTS = range(13, 64)
_CYCLES = 3, 3, 3, 4, 5, 5, 6, 7, 9, 10, 11, 13, 15
_SECONDS_PER_STEP = 6e-5
_SECONDS_PER_CELL = 2e-7
_LEAST_RATIO = 1e-3


@dataclass(frozen=True, eq=False)
class CyclicSigns(EfficiencySearch):
    """A tabu search that changes the signs of one orbit of cells in the square model matrix."""

    name = "sign changes under a cycle"
    handles = Feature.NONE

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        n, is_wanted = problem.n, problem.criterion == "d-efficiency" and problem.model.is_main_effects
        if is_wanted and problem.levels == (2,) * (n - 1) and n % 4 and n in _RUN_COUNTS:
            yield cls(problem), DOMINANT

    def attempt(self, settings: int, task: Task, rng: Random, persistence: float) -> Trial:
        n, generator = self.problem.n, np.random.default_rng(rng.getrandbits(62))
        cycle = rng.choice([own for own in _CYCLES if n % own <= 3 and 2 * own <= n] or _CYCLES[:1])
        rows, columns, is_first = _orbits(n, cycle)
        signs = np.empty((n, n))
        signs[rows, columns] = generator.choice([-1.0, 1.0], (len(rows), 1))
        step_seconds = _SECONDS_PER_STEP + n * n * _SECONDS_PER_CELL
        steps = int(min(persistence * 2 * len(rows), max(task.most_seconds, 0.02) / step_seconds))
        free_at, (sign, value) = np.zeros(len(rows)), np.linalg.slogdet(signs)
        if not sign or value < n:
            return Trial(step_seconds)
        highest, best = value, signs.copy()
        for step in range(steps):
            inverse = np.linalg.inv(signs)[columns[:, :, None], rows[:, None]]
            changes = -2 * signs[rows, columns] * is_first
            ratios = np.abs(np.linalg.det(np.eye(cycle) + inverse * changes[:, None]))
            ratios[(free_at > step) & (ratios < np.exp(highest - value) + 1e-9)] = 0
            if ratios[orbit := ratios.argmax()] < _LEAST_RATIO:
                break
            signs[rows[orbit], columns[orbit]] *= -1
            free_at[orbit], value = (
                step + 2 + rng.randrange(2 + len(rows) // 8),
                value + np.log(ratios[orbit]),
            )
            if value > highest + 1e-9:
                highest, best = value, signs.copy()
        array = (best[:, 1:] != best[:, :1]).astype(np.int64)
        return Trial((steps + 5) * step_seconds, settings, array, self.key(array))


def _orbits(n: int, cycle: int) -> tuple[IntArray, IntArray, np.ndarray]:
    """The row and column of each cell of each orbit, and whether it is listed there for the first time."""
    places, shifts = np.arange(n)[:, None], np.arange(cycle)
    images = np.where(places < n - n % cycle, places // cycle * cycle + (places + shifts) % cycle, places)
    cells = np.unique(np.sort((n * images[:, None] + images).reshape(-1, cycle), axis=1), axis=0)
    return cells // n, cells % n, np.diff(cells, axis=1, prepend=-1) > 0
