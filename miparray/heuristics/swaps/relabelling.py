"""Meeting forced and forbidden runs by relabelling a good unrestricted array, which keeps its pattern.

Levels and like columns are permuted, and swaps repair what is left. So the heuristics that know nothing of
those restrictions can still run.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import numpy as np

from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import MINOR, Kernels, Shares, Wrapper
from ..problem import Problem
from ..shapes import (
    MOST_RUNS_IN_PAIR_TABLES,
)
from ..trials import Task, Trial
from ..weights import Weights
from .entries import SWAP_KERNELS, SwapSettings, improve_by_swaps

_STEPS_PER_COLUMN = 25
_REPAIR_TENURE = 8
_MOST_RESTRICTIONS = 100


@dataclass(frozen=True, eq=False)
class Relabelled(Wrapper):
    """`inner` works on the problem without its restrictions. What relabelling leaves unmet, swaps repair."""

    handles = (
        Feature.FORCED_RUNS | Feature.FORBIDDEN_RUNS | Feature.SYMMETRIC & ~Feature.IRREGULAR_INTERACTIONS
    )

    @classmethod
    def around(cls, problem: Problem, structured: Callable[[Problem], Shares]) -> Shares:
        if not 0 < len(problem.forced_runs) + len(problem.patterns) <= _MOST_RESTRICTIONS:
            return
        free = replace(
            problem,
            preset=np.full_like(problem.preset, -1),
            patterns=problem.patterns[:0],
            features=problem.features & Feature.SYMMETRIC,
        )
        for inner, share in structured(free):
            if problem.features not in inner.handles:
                yield cls(problem, inner), share * MINOR  # Its arrays may not fit the restrictions.

    @property
    def kernels(self) -> Kernels:
        return *self.inner.kernels, *SWAP_KERNELS

    def attempt(self, settings: Any, task: Task, rng: Random, persistence: float) -> Trial:
        problem, trial = self.problem, self.inner.attempt(settings, task, rng, persistence)
        if trial.array is None:
            return trial
        m, forced = len(problem.factor_levels), problem.forced_runs
        step_seconds = 4e-5 + problem.n * m * (len(forced) + len(problem.patterns)) * 2e-9
        most_steps = min(_STEPS_PER_COLUMN * m, task.most_seconds / step_seconds)
        array, fitting_seconds = shuffled(trial.array, problem, rng), 0.0
        if len(forced):
            array, fitting_seconds = _fitted(array, forced, problem, rng, task.most_seconds / 2)
        misfit, steps = self._misfit(array, forced), 0
        while misfit and steps < most_steps:
            other, steps = _neighbour(array, problem, rng), steps + 1
            if (other_misfit := self._misfit(other, forced)) <= misfit:
                array, misfit = other, other_misfit
        effort = trial.effort + fitting_seconds + (steps + len(forced)) * step_seconds
        for place, run in enumerate(forced):
            nearest = place + int((array[place:, :m] != run).sum(axis=1).argmin())
            array[[place, nearest]] = array[[nearest, place]]
            misfit += int((array[place, :m] != run).sum())
            array[place, :m] = run
        if not misfit:
            return Trial(effort, settings, array, trial.key, trial.source)
        if problem.n > MOST_RUNS_IN_PAIR_TABLES:
            return Trial(effort)
        weights = Weights.drawn(problem, task, rng)
        repair = SwapSettings(replace(weights, held_ratio=10 * weights.held_ratio), _REPAIR_TENURE)
        repaired = improve_by_swaps(problem, array, repair, task, rng, 0.3)
        return Trial(effort + repaired.effort, settings, repaired.array, repaired.key, trial.source)

    def _misfit(self, array: IntArray, forced: IntArray) -> int:
        """The forbidden runs, and the cells by which the nearest runs miss the forced ones."""
        patterns = self.problem.patterns[:, None]
        breaches = ((array == patterns) | (patterns < 0)).all(axis=2).sum()
        return int(breaches + (array[:, : forced.shape[1]] != forced[:, None]).sum(axis=2).min(axis=1).sum())


def shuffled(array: IntArray, problem: Problem, rng: Random) -> IntArray:
    """A random isomorphic array: like columns permuted, and the levels of each."""
    order: list[int] = []
    for _, size in problem.classes:
        order += rng.sample(range(len(order), len(order) + size), size)
    columns = zip(order, problem.levels, strict=True)
    return np.column_stack([np.array(rng.sample(range(s), s))[array[:, column]] for column, s in columns])


def _fitted(
    array: IntArray, forced: IntArray, problem: Problem, rng: Random, seconds: float
) -> tuple[IntArray, float]:
    """The array relabelled so that some of its runs come as close as can be found to the forced ones.

    A column can take the place of another exactly if the same pairs of those runs agree in it.
    """
    from scipy.optimize import linear_sum_assignment

    count, m = forced.shape
    one, other = np.triu_indices(count, 1)
    wanted = np.where(forced[one] == forced[other], 1.0, -1.0)
    unlike = 4 * count**2 * np.not_equal.outer(problem.class_of[:m], problem.class_of[:m])

    def matching(rows: list[int]) -> tuple[float, IntArray]:
        chosen = array[rows, :m]
        costs = len(one) - wanted.T @ np.where(chosen[one] == chosen[other], 1.0, -1.0) + unlike
        targets, sources = linear_sum_assignment(costs)
        return costs[targets, sources].sum(), sources

    rows, steps = rng.sample(range(problem.n), count), 1
    cost, sources = matching(rows)
    step_seconds = 4e-5 + m * m * (len(one) * 2e-10 + m * 1e-9)
    while cost and steps < min(_STEPS_PER_COLUMN * count**2, seconds / step_seconds):
        place, row, steps = rng.randrange(count), rng.randrange(problem.n), steps + 1
        changed = [row if i == place else rows[place] if each == row else each for i, each in enumerate(rows)]
        if (result := matching(changed))[0] <= cost:
            rows, (cost, sources) = changed, result
    fitted = array.copy()
    for column, (source, s) in enumerate(zip(sources, problem.factor_levels, strict=True)):
        overlap = np.bincount(array[rows, source] * s + forced[:, column], minlength=s * s).reshape(s, s)
        fitted[:, column] = linear_sum_assignment(overlap, maximize=True)[1][array[:, source]]
    return fitted, steps * step_seconds


def _neighbour(array: IntArray, problem: Problem, rng: Random) -> IntArray:
    """The array with two levels of a factor exchanged, or two like factors."""
    levels = problem.factor_levels
    result, column = array.copy(), rng.randrange(len(levels))
    if rng.random() < 0.3:
        other = rng.choice(np.flatnonzero(problem.class_of == problem.class_of[column]).tolist())
        result[:, column], result[:, other] = array[:, other], array[:, column]
    else:
        one, other = rng.sample(range(levels[column]), 2)
        result[array[:, column] == one, column], result[array[:, column] == other, column] = other, one
    return result
