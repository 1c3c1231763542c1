"""Search for orthogonal plans that are no fold-overs: for the smallest sizes, and around given cells."""

from dataclasses import dataclass
from functools import cached_property
from math import lcm
from random import Random

import numpy as np

from ...runtime.arrays import IntArray
from ..heuristic import FAIR, Shares
from ..kernel_parts import FAR
from ..problem import Problem
from ..trials import LONGEST_ATTEMPT, Task, Trial
from ..weights import log_uniform, stream_from
from .moment_kernel import Columns, Goal, Pairs, clear_main_effects
from .orthogonal import CENTRE, SETTING_AT_PLACE, OrthogonalSearch

_SECONDS_PER_PAIR = 1.5e-8
_SECONDS_TO_SET_UP = 3e-4
_MOST_RUNS = 400
_MOST_LEVELS = 16
_STEPS_PER_CELL = 3


@dataclass(frozen=True, eq=False)
class MomentSearch(OrthogonalSearch):
    """Draws how often each factor is at its centre, and swaps entries until the main effects are clear."""

    name = "swaps for clear main effects"
    kernels = (clear_main_effects,)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.numeric_resolution > 1 and problem.n <= _MOST_RUNS:
            search = cls(problem)
            is_given = problem.preset[:, : len(search.codes)] >= 0
            if max(map(len, search.codes)) <= _MOST_LEVELS and np.array_equal(search._given >= 0, is_given):
                yield search, FAIR

    def attempt(self, settings: object, task: Task, rng: Random, persistence: float) -> Trial:
        array, columns = self._start(rng), self._columns
        if array is None:
            return Trial(self.draw_seconds)
        n, m = array.shape
        pairs = Pairs(*(own[np.arange(m), array[:, None], array].sum(axis=2) for own in columns[1:]))
        penalty = round(log_uniform(rng, 30, 1000))
        goal = Goal(
            third_order=int(self.problem.numeric_resolution == 4),
            clear=self._clear_sum(array),
            penalty=penalty,
            temperature=penalty * log_uniform(rng, 3, 100),
            tenure=round(m * log_uniform(rng, 0.5, 4)),
        )
        step_seconds, best = n * n * _SECONDS_PER_PAIR, array.copy()
        steps = max(n * m, min(persistence**0.5 * _STEPS_PER_CELL * n * m, task.most_seconds / step_seconds))
        steps = int(min(steps, LONGEST_ATTEMPT / step_seconds))
        locked, costs = FAR * (self._given >= 0), np.zeros((n, columns.levels.max()), np.int64)
        fourth = clear_main_effects(goal, columns, pairs, array, locked, costs, best, steps, stream_from(rng))
        trial = Trial(0.0) if fourth == FAR else self.trial(best, rng)
        return Trial(
            trial.effort + _SECONDS_TO_SET_UP + steps * step_seconds, settings, trial.array, trial.key
        )

    @cached_property
    def _given(self) -> IntArray:
        """The place of each given cell that has one, and −1 for the others."""
        places = np.full((self.problem.n, len(self.codes)), -1)
        for factor, own in enumerate(self.codes):
            rows, found = np.nonzero(self.problem.preset[:, factor, None] == own)
            places[rows, factor] = found
        return places

    def _start(self, rng: Random) -> IntArray | None:
        """A random array in which each main effect adds up to zero; None if this draw does not fit."""
        n, numeric, array = self.problem.n, self.problem.model.factors.numeric, self._given.copy()
        unit = 2
        if self.problem.numeric_resolution == 4:  # Both ends occur equally often at each category.
            unit *= lcm(*(len(own) for factor, own in enumerate(self.codes) if factor not in numeric))
        ends = self.draw_ends(n, unit, rng.uniform(1, 0.6 * n), rng)
        for factor, (column, s) in enumerate(zip(array.T, map(len, self.codes), strict=True)):
            given, wanted = np.bincount(column[column >= 0], minlength=s), np.full(s, n // s)
            if factor in numeric:
                most = (n - given[CENTRE:].sum()) // unit * unit
                count = min(max(ends[factor], -(-2 * given[:CENTRE].max() // unit) * unit), most)
                wanted = np.array([count // 2, count // 2, n - count])[:s]
            if wanted.sum() != n or (wanted < given).any():
                return None
            fresh = np.arange(s).repeat(wanted - given).tolist()
            column[column < 0] = rng.sample(fresh, len(fresh))
        return array

    @cached_property
    def _columns(self) -> Columns:
        levels = np.array(list(map(len, self.codes)))
        numeric, main = np.zeros((2, len(levels), levels.max(), levels.max()), np.int64)
        for factor, s in enumerate(levels):
            main[factor, :s, :s] = s * np.eye(s, dtype=np.int64) - 1
            if factor in self.problem.model.factors.numeric:
                numeric[factor, :s, :s] = main[factor, :s, :s] = np.outer(*[SETTING_AT_PLACE[:s]] * 2)
        return Columns(levels, numeric, main)

    def _clear_sum(self, array: IntArray) -> int:
        """The sum of b² if different main effects are orthogonal: each one's own squared length, squared."""
        numeric, n = self.problem.model.factors.numeric, len(array)
        return sum(
            int(np.count_nonzero(array[:, f] != CENTRE)) ** 2 if f in numeric else n * n * (len(own) - 1)
            for f, own in enumerate(self.codes)
        )
