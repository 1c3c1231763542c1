"""Xu's column-by-column algorithm as one heuristic among the others."""

from dataclasses import dataclass
from random import Random

from ..problem import Problem
from ..trials import PLAIN_DRAW_SECONDS, Task, Trial, log_uniform
from .j2 import j2_array

_MOST_RUNS_RESTARTED = 200


@dataclass(frozen=True)
class ColumnwiseSettings:
    order: tuple[int, ...]
    starts: int


@dataclass(frozen=True, eq=False)
class ColumnwiseSearch:
    """Strong near saturation. It minimises A_2 alone; with `needs_orthogonal` it gives up early."""

    problem: Problem
    needs_orthogonal: bool
    name = "J2 columns"
    draw_seconds = PLAIN_DRAW_SECONDS

    def draw_settings(self, task: Task, rng: Random, parent: ColumnwiseSettings | None) -> ColumnwiseSettings:
        starts = 3 if self.problem.n > _MOST_RUNS_RESTARTED else round(log_uniform(rng, 10, 300))
        if parent is not None:
            return ColumnwiseSettings(parent.order, starts)
        levels = self.problem.levels
        rank = {s: -s if rng.random() < 0.75 else rng.random() for s in sorted(set(levels))}
        return ColumnwiseSettings(
            tuple(sorted(range(len(levels)), key=lambda column: rank[levels[column]])), starts
        )

    def attempt(self, settings: ColumnwiseSettings, task: Task, rng: Random, persistence: float) -> Trial:
        problem = self.problem
        result = j2_array(
            problem.n,
            problem.levels,
            t1=settings.starts,
            t2=1 if self.needs_orthogonal else settings.starts // 3,
            seed=rng.getrandbits(62),
            order=settings.order,
            max_effort=task.most_seconds * (3 if problem.n > _MOST_RUNS_RESTARTED else 1),
        )
        return Trial(result.effort + problem.key_seconds, settings, result.array, problem.key(result.array))
