"""Xu's column-by-column algorithm as one heuristic among the others."""

from dataclasses import dataclass
from random import Random

from ...request.features import Feature
from ...request.limits import MAX_LEVELS
from ..heuristic import MINOR, Heuristic, Shares
from ..problem import Problem
from ..shapes import (
    MOST_RUNS_IN_PAIR_TABLES,
    is_big,
    is_crowded,
)
from ..trials import Task, Trial
from ..weights import log_uniform
from .j2 import j2_array
from .j2_kernels import add_column, count_agreeing_pairs

_MOST_RUNS_RESTARTED = 200


@dataclass(frozen=True)
class ColumnwiseSettings:
    order: tuple[int, ...]
    starts: int


@dataclass(frozen=True, eq=False)
class ColumnwiseSearch(Heuristic):
    """Minimises A_2 alone, and gives up early where that must be 0. It is strong near saturation."""

    name = "J2 columns"
    handles = Feature.SYMMETRIC & ~Feature.IRREGULAR_INTERACTIONS
    builds_structure = True
    kernels = add_column, count_agreeing_pairs

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        fits = (
            problem.n <= MOST_RUNS_IN_PAIR_TABLES and len(problem.levels) > 2 and problem.blocks <= MAX_LEVELS
        )
        if fits and problem.expected_resolution <= 3 and (is_crowded(problem) or is_big(problem)):
            yield cls(problem), MINOR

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
            t2=1 if problem.strength >= 2 else settings.starts // 3,
            seed=rng.getrandbits(62),
            order=settings.order,
            max_effort=task.most_seconds * (3 if problem.n > _MOST_RUNS_RESTARTED else 1),
        )
        return Trial(result.effort + problem.key_seconds, settings, result.array, problem.key(result.array))
