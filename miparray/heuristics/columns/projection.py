"""Arrays as the best columns of a parent: an algebraic one, or one that another heuristic found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import numpy as np

from ...constructions import Parent, Recipe, interaction_recipes, recipes
from ...criteria.pair_sums import REPEATS
from ...request.features import Feature
from ..heuristic import FAIR, MINOR, SLIGHT, STRONG, Heuristic, Kernels, Shares, Wrapper
from ..problem import Problem
from ..shapes import (
    MOST_RUNS_IN_PAIR_TABLES,
    is_small,
)
from ..swaps.entries import SWAP_KERNELS, complete_by_swaps
from ..trials import Task, Trial
from ..weights import Weights
from .selection import build_seconds, choose_columns, steep_weights
from .selection_kernel import exchange_columns


@dataclass(frozen=True)
class ParentSettings:
    recipe: int
    seed: int
    weights: Weights


@dataclass(frozen=True, eq=False)
class ProjectionSearch(Heuristic):
    """Builds a parent from one of the recipes, selects columns, and adds by swaps any that it lacks."""

    recipes: Sequence[Recipe]
    name = "construction"
    handles = Feature.SYMMETRIC & ~Feature.IRREGULAR_INTERACTIONS
    builds_structure = True

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        parents = recipes(problem.n, problem.levels)
        if any(recipe.covers == len(problem.levels) for recipe in parents):
            yield cls(problem, parents), MINOR if is_small(problem) else FAIR
        elif parents:  # One that lacks some factors is only a start for swaps.
            yield cls(problem, parents), SLIGHT

    @property
    def kernels(self) -> Kernels:
        is_complete = all(recipe.covers == len(self.problem.levels) for recipe in self.recipes)
        return (exchange_columns,) if is_complete else (exchange_columns, *SWAP_KERNELS)

    def draw_settings(self, task: Task, rng: Random, parent: ParentSettings | None) -> ParentSettings:
        if parent is None:
            recipe = int(len(self.recipes) * rng.random() ** 2)
            return ParentSettings(recipe, rng.getrandbits(32), steep_weights(self.problem, task, rng))
        return ParentSettings(parent.recipe, rng.getrandbits(32), parent.weights.varied(task, rng))

    def attempt(self, settings: ParentSettings, task: Task, rng: Random, persistence: float) -> Trial:
        recipe = self.recipes[settings.recipe]
        parent = recipe.build(settings.seed)
        trial = _projected(self.problem, parent, settings.weights, task, rng, persistence)
        return replace(
            trial, effort=build_seconds(parent) + trial.effort, settings=settings, source=recipe.source
        )


@dataclass(frozen=True, eq=False)
class InteractionColumns(ProjectionSearch):
    """Selects new factors among the interaction columns of an existing plan, which keeps orthogonality."""

    handles = Feature.ALL & ~(Feature.FORBIDDEN_RUNS | Feature.CANDIDATES)
    builds_structure = False

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if Feature.EXISTING_COLUMNS not in problem.features:
            return
        levels, is_new = np.array(problem.levels), problem.preset[0] < 0
        existing = np.flatnonzero(~is_new[: len(problem.factor_levels)])
        old_levels, new_levels = tuple(levels[existing].tolist()), tuple(levels[is_new].tolist())
        if pools := interaction_recipes(problem.preset[:, existing], old_levels, new_levels):
            yield cls(problem, pools), MINOR


@dataclass(frozen=True, eq=False)
class Rearranged(Wrapper):
    """Gives roles and blocks to the columns of arrays from a heuristic that knows of neither.

    Unequal blocks rule out symmetries and constructions, which the factors alone can still have.
    """

    handles = Feature.BLOCKS | Feature.UNEQUAL_BLOCKS | Feature.INTERACTIONS

    @classmethod
    def around(cls, problem: Problem, structured: Callable[[Problem], Shares]) -> Shares:
        if problem.is_symmetric or problem.n > MOST_RUNS_IN_PAIR_TABLES:
            return
        pair_sums = tuple(each for each in problem.pair_sums if each.is_word_count or each == REPEATS)
        plain = Problem.plain(problem.n, problem.factor_levels, pair_sums)
        plain = replace(plain, strength=problem.strength, expected_resolution=problem.expected_resolution)
        for inner, share in structured(plain):
            yield cls(problem, inner), min(share, STRONG)

    @property
    def kernels(self) -> Kernels:
        return *self.inner.kernels, exchange_columns, *SWAP_KERNELS

    def draw_settings(self, task: Task, rng: Random, parent: Any) -> Any:
        return self.inner.draw_settings(self._plain(task), rng, parent)

    def attempt(self, settings: Any, task: Task, rng: Random, persistence: float) -> Trial:
        plain = self.inner.attempt(settings, self._plain(task), rng, persistence)
        if plain.array is None:
            return plain
        parent = Parent(self.name, plain.array, self.problem.factor_levels, 0, is_linear=False)
        trial = _projected(self.problem, parent, steep_weights(self.problem, task, rng), task, rng, 1)
        return replace(plain, effort=plain.effort + trial.effort, array=trial.array, key=trial.key)

    def _plain(self, task: Task) -> Task:
        pair_sums = self.problem.pair_sums
        goal = tuple(value for value, each in zip(task.goal, pair_sums, strict=False) if each.is_word_count)
        longest = self.problem.longest_words
        return replace(
            task,
            open_length=min(task.open_length, longest),
            last_length=min(task.last_length, longest),
            goal=goal,
            leaders=(),
        )


def _projected(
    problem: Problem, parent: Parent, weights: Weights, task: Task, rng: Random, persistence: float
) -> Trial:
    selected = choose_columns(problem, parent, weights, task, rng, persistence)[1]
    assert selected.array is not None
    if selected.array.min() >= 0:
        return selected
    completed = complete_by_swaps(problem, selected.array, weights, task, rng)
    return replace(completed, effort=selected.effort + completed.effort)
