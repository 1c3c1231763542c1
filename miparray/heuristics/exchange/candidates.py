"""Least aberration among listed runs: a tabu search that puts one candidate in the place of a run."""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...request.features import Feature
from ..heuristic import STRONG, Heuristic, Shares
from ..problem import Problem
from ..shapes import (
    is_tiny,
)
from ..trials import Task, Trial
from ..weights import Weights
from .starts import random_start

_MOST_PAIRS = 60_000
_STEPS_PER_RUN = 3
_SECONDS_PER_STEP = 6e-5
_SECONDS_PER_PAIR = 1.2e-8


@dataclass(frozen=True, eq=False)
class CandidateSearch(Heuristic):
    """Exchanges runs within their blocks, in plain NumPy. Of very many candidates it looks at a sample."""

    name = "candidate exchange"
    handles = Feature.ALL

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.candidates is not None or is_tiny(problem):
            yield cls(problem.with_runs_listed()), STRONG

    def draw_settings(self, task: Task, rng: Random, parent: Weights | None) -> Weights:
        return Weights.drawn(self.problem, task, rng) if parent is None else parent.varied(task, rng)

    def attempt(self, settings: Weights, task: Task, rng: Random, persistence: float) -> Trial:
        problem, n, m = self.problem, self.problem.n, len(self.problem.factor_levels)
        assert problem.candidates is not None
        leader = rng.choice(task.leaders) if task.leaders and rng.random() < 0.5 else None
        array = random_start(problem, leader, 0.1, rng)
        generator = np.random.default_rng(rng.getrandbits(62))
        listed = generator.permutation(problem.candidates)[: max(20, _MOST_PAIRS // n)]
        energy, strides = settings.real_by_pair_sum(problem) @ problem.tables, problem.strides
        blocks, shift = (array[:, -1], strides[-1]) if problem.has_blocks else (np.zeros(n, np.int64), 0)
        given = problem.preset[:, None, :m]
        barred = np.where(((given >= 0) & (given != listed)).any(axis=2), np.inf, 0)
        with_listed = (array[:, None, :m] == listed) @ strides[:m]
        within, free_at = problem.profiles(array).astype(np.int64), np.zeros((2, max(n, len(listed))))
        step_seconds = _SECONDS_PER_STEP + n * (len(listed) + n) * _SECONDS_PER_PAIR
        steps = int(max(2, min(persistence * _STEPS_PER_RUN * n, task.most_seconds / step_seconds)))
        best, in_block = (problem.key(array), array.copy()), np.eye(blocks.max() + 1)[blocks]
        for step in range(steps):
            apart, together = energy[with_listed], energy[with_listed + shift]
            coming = apart.sum(axis=0) + (in_block.T @ (together - apart))[blocks] - together
            change = coming - energy[within].sum(axis=1)[:, None] + barred + generator.random(len(listed))
            change[(with_listed == strides[:m].sum()) | (free_at[1, : len(listed)] > step)] = np.inf
            change[free_at[0, :n] > step] = np.inf
            run, choice = np.unravel_index(change.argmin(), change.shape)
            if change[run, choice] < np.inf:
                free_at[0, run] = step + rng.randint(1, 2 + n // 4)
                free_at[1, with_listed[run].argmax()] = step + rng.randint(1, 2 + len(listed) // 8)
                array[run, :m] = listed[choice]
                with_listed[run] = (listed == listed[choice]) @ strides[:m]
                within[run] = within[:, run] = (array == array[run]) @ strides
                if (key := tuple(problem.tables[:, within].sum(axis=(1, 2)).tolist())) < best[0]:
                    best = key, array.copy()
        return Trial(steps * step_seconds, settings, best[1], best[0])
