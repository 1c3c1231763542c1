"""New runs that are the old ones with their levels permuted, as in a fold-over or a semifold."""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, Heuristic, Shares
from ..problem import Key, Problem
from ..trials import Task, Trial
from .entries import balanced_array

_STEPS_PER_COLUMN = 6


@dataclass(frozen=True, eq=False)
class FoldOverSearch(Heuristic):
    """Climbs among the permutations of each factor's levels.

    Its settings say whether to begin by shifting the levels of all factors.
    """

    name = "fold-over"
    handles = Feature.ALL & ~(Feature.CANDIDATES | Feature.WHOLE_PLOTS | Feature.EXISTING_COLUMNS)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if 1 < len(problem.forced_runs) < problem.n <= 4 * len(problem.forced_runs):
            yield cls(problem), FAIR

    def draw_settings(self, task: Task, rng: Random, parent: bool | None) -> bool:
        return rng.random() < 0.5

    def attempt(self, settings: bool, task: Task, rng: Random, persistence: float) -> Trial:
        problem, levels = self.problem, self.problem.factor_levels
        array = balanced_array(problem, rng)
        old = len(problem.forced_runs)
        # Fewer new runs than old ones take those at the same level of one factor; more go round again.
        rows = (
            np.argsort(array[:old, rng.randrange(len(levels))], kind="stable")
            if problem.n < 2 * old
            else np.arange(old)
        )
        rounds, places = np.divmod(np.arange(problem.n - old), old)
        source = array[rows[places], : len(levels)]
        for column, s in enumerate(levels):
            array[old:, column] = (source[:, column] + (1 + rounds if settings else rng.randrange(s))) % s
        array[old:, len(levels) :].sort(axis=0)
        step_seconds = 2 * problem.key_seconds
        key, steps = self._key(array), 1
        while steps < min(
            _STEPS_PER_COLUMN * len(levels), task.most_seconds / step_seconds
        ) and not task.is_met(key):
            other, steps = array.copy(), steps + 1
            own = old + np.flatnonzero(rounds == rng.randint(0, rounds[-1]))
            for column in rng.sample(range(len(levels)), min(len(levels), rng.choice((1, 1, 2)))):
                other[own, column] = np.array(rng.sample(range(levels[column]), levels[column]))[
                    array[own, column]
                ]
            if (other_key := self._key(other)) <= key:
                array, key = other, other_key
        return Trial(steps * step_seconds, settings, array, key)

    def _key(self, array: IntArray) -> Key:
        return self.problem.breach_key(array) or self.problem.key(array)
