"""An array as a stack of two or three smaller orthogonal ones, for run counts that have no good parent."""

from dataclasses import dataclass, replace
from random import Random

import numpy as np

from ...bounds.conditions import run_multiple
from ...constructions import FROM_STORED, Recipe, recipes
from ...constructions.fields import factorisation
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import MINOR, Heuristic, Shares
from ..problem import Problem
from ..shapes import (
    is_big,
    is_crowded,
)
from ..swaps.relabelling import shuffled
from ..trials import Task, Trial
from .projection import ParentSettings, ProjectionSearch
from .selection_kernel import exchange_columns

_SIZES_TRIED = 4
_SHUFFLES = 3


@dataclass(frozen=True, eq=False)
class StackSearch(Heuristic):
    """Its settings are the sizes of the parts, whose words partly cancel when each is relabelled."""

    name = "stacked constructions"
    draw_seconds = 5e-3
    handles = Feature.BLOCKS
    builds_structure = True
    kernels = (exchange_columns,)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if is_big(problem) and problem.expected_resolution >= 3 and not is_crowded(problem):
            yield cls(problem), MINOR

    def draw_settings(
        self, task: Task, rng: Random, parent: tuple[int, ...] | None
    ) -> tuple[int, ...] | None:
        sizes = list(parent[: rng.randint(1, len(parent))]) if parent else []
        while (left := self.problem.n - sum(sizes)) and len(sizes) < 3:
            choices = [left] if len(sizes) == 2 or (sizes and rng.random() < 0.5) else []
            if len(sizes) < 2:
                choices += self._likely_sizes(left, rng)
            if (size := next(filter(self._parents, choices), None)) is None:
                return None
            sizes.append(size)
        return tuple(sizes)

    def attempt(self, settings: tuple[int, ...], task: Task, rng: Random, persistence: float) -> Trial:
        problem = self.problem
        own_task = replace(task, goal=(), leaders=(), most_seconds=task.most_seconds / len(settings))
        parts: list[IntArray] = []
        effort, is_stored = _SHUFFLES * problem.key_seconds, False
        for size in settings:
            smaller = replace(problem, n=size, preset=problem.preset[:size])
            search = ProjectionSearch(smaller, self._parents(size))
            parent: ParentSettings = search.draw_settings(own_task, rng, None)
            trial = search.attempt(parent, own_task, rng, persistence)
            assert trial.array is not None
            parts.append(trial.array)
            effort, is_stored = effort + trial.effort, is_stored or search.recipes[parent.recipe].is_stored
        stacks = [np.vstack([shuffled(part, problem, rng) for part in parts]) for _ in range(_SHUFFLES)]
        key, index = min((problem.key(stack), index) for index, stack in enumerate(stacks))
        return Trial(
            effort, settings, stacks[index], key, self.name + FROM_STORED if is_stored else self.name
        )

    def _likely_sizes(self, most: int, rng: Random) -> list[int]:
        """Large parts, mostly of sizes that have no primes but those of the level counts."""
        step = run_multiple(tuple(sorted(self.problem.levels)), min(2, len(self.problem.levels)))
        sizes = range(-(-most // (2 * step)) * step, most - step + 1, step)
        if not sizes:
            return []
        odds = [size * (20 if all(step % p == 0 for p, _ in factorisation(size)) else 1) for size in sizes]
        return rng.choices(sizes, odds, k=_SIZES_TRIED)

    def _parents(self, size: int) -> list[Recipe]:
        levels = self.problem.levels
        return [each for each in recipes(size, levels) if each.covers == len(levels) and each.strength >= 2]
