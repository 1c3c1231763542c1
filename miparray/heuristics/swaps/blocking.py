"""Swaps that leave a part of the array as it is: blocks for given runs, and runs for given whole plots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from random import Random

import numpy as np

from ...criteria.pair_sums import CHANGES_WITHIN_PLOTS, PairSum
from ...quality.blocking import constant_within_blocks
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, Heuristic, Shares
from ..problem import Problem
from ..shapes import (
    MOST_RUNS_IN_PAIR_TABLES,
    is_tiny,
)
from ..trials import Task, Trial
from ..weights import Weights, log_uniform
from .entries import SWAP_KERNELS, PolishingSwaps, SwapSearch, SwapSettings, balanced_array, improve_by_swaps
from .proportions import descend_blocks, with_random_blocks

_TENURE = 5
_DESCENTS = 8
_RATIO = 100


def assign_blocks(
    array: IntArray, levels: Sequence[int], sizes: tuple[int, ...], given: IntArray
) -> IntArray:
    """Blocks as little confounded with the main effects as a short search can make them.

    `given` holds the block of each run that has one already, and −1 for the others.
    """
    n, order = len(array), np.argsort(levels, kind="stable")
    preset = np.column_stack([array[:, order], given])
    pair_sums = (PairSum(1, with_blocks=True), PairSum(2, with_blocks=True))
    plain = Problem.plain(n, sorted(levels), pair_sums)
    problem = replace(plain, preset=preset, patterns=preset[:0], blocks=len(sizes), unequal_sizes=sizes)
    rng, settings, task = Random(0), SwapSettings(Weights(1, 1, 2, 2), _TENURE), Task(1, 1, 1, (0,))
    start = balanced_array(problem, rng)
    if n > MOST_RUNS_IN_PAIR_TABLES:  # Sorted runs are dealt out in turn.
        rows, blocks = np.flatnonzero(given < 0), np.sort(start[given < 0, -1])
        turns = (np.arange(len(rows)) - np.searchsorted(blocks, blocks) + 0.5) / np.bincount(blocks)[blocks]
        start[rows[np.lexsort(array[rows].T)], -1] = blocks[turns.argsort(kind="stable")]
        return start[:, -1]
    if is_tiny(problem):
        starts = (balanced_array(problem, rng) for _ in range(_DESCENTS))
        return min((descend_blocks(problem, each, _RATIO, inf)[0] for each in starts), key=problem.key)[:, -1]
    trial = improve_by_swaps(problem, start, settings, task, rng, 4)
    assert trial.array is not None
    return trial.array[:, -1]


@dataclass(frozen=True, eq=False)
class Reblocking(Heuristic):
    """New blocks for one of the best arrays. Only pair sums with blocks can change, so only they weigh."""

    name = "block swaps"
    handles = Feature.ALL
    kernels = SWAP_KERNELS

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.has_free_blocks and problem.n <= MOST_RUNS_IN_PAIR_TABLES:
            yield cls(problem), FAIR

    def draw_settings(self, task: Task, rng: Random, parent: SwapSettings | None) -> SwapSettings:
        ratio = log_uniform(rng, 2, 4 * len(self.problem.levels))
        return SwapSettings(Weights(1, rng.choice((2, 3, 3)), ratio, ratio), round(log_uniform(rng, 2, 12)))

    def attempt(self, settings: SwapSettings, task: Task, rng: Random, persistence: float) -> Trial:
        if not task.leaders:
            return Trial(self.draw_seconds)
        start = rng.choice((task.leaders[0], *task.leaders))
        if rng.random() < 0.5:
            start = with_random_blocks(self.problem, start, rng)
        return reblocked(self.problem, start, settings, task, rng, persistence)


def reblocked(
    problem: Problem, start: IntArray, settings: SwapSettings, task: Task, rng: Random, persistence: float
) -> Trial:
    own = [replace(each, extra_length=0) for each in problem.pair_sums if each.with_blocks and each.length]
    pair_sums = (CHANGES_WITHIN_PLOTS, *own) if problem.model.hard_to_change else tuple(own)
    preset = np.column_stack([start[:, :-1], problem.preset[:, -1]])
    held = replace(problem, pair_sums=pair_sums, preset=preset, patterns=preset[:0])
    trial = improve_by_swaps(
        held, start, settings, replace(task, goal=(0,) * len(pair_sums)), rng, persistence
    )
    assert trial.array is not None
    return Trial(trial.effort + problem.key_seconds, settings, trial.array, problem.key(trial.array))


@dataclass(frozen=True, eq=False)
class SubplotSearch(Heuristic):
    """Swaps of the easily changed factors, within the whole plots of one of the best arrays."""

    name = "column swaps within plots"
    handles = Feature.ALL & ~Feature.CANDIDATES
    kernels = SWAP_KERNELS

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if Feature.WHOLE_PLOTS in problem.features and problem.n <= MOST_RUNS_IN_PAIR_TABLES:
            yield cls(problem), FAIR

    def draw_settings(self, task: Task, rng: Random, parent: SwapSettings | None) -> SwapSettings:
        return SwapSearch(self.problem).draw_settings(task, rng, parent)

    def attempt(self, settings: SwapSettings, task: Task, rng: Random, persistence: float) -> Trial:
        held = [*self.problem.model.hard_to_change, len(self.problem.levels) - 1]
        sound = [each for each in task.leaders if set(held) <= set(constant_within_blocks(each, each[:, -1]))]
        if not sound:
            return Trial(self.draw_seconds)
        leader, preset = rng.choice((sound[0], *sound)), self.problem.preset.copy()
        preset[:, held] = leader[:, held]
        search = rng.choice((SwapSearch, PolishingSwaps))(self.problem.with_preset(preset))
        return search.attempt(settings, replace(task, leaders=(leader,)), rng, persistence)
