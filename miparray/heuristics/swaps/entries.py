"""Swaps within columns, which keep the level counts and need no full factorial."""

from dataclasses import dataclass, replace
from random import Random

import numpy as np

from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, MINOR, SLIGHT, Heuristic, Shares
from ..kernel_parts import FAR
from ..problem import Problem
from ..shapes import (
    MOST_RUNS_IN_PAIR_TABLES,
    has_many_swaps,
    is_big,
    is_small,
)
from ..trials import Task, Trial
from ..weights import Weights, log_uniform, objective_for, stream_from
from .entry_kernel import Entries, Rules, Scratch, anneal_columns, search_all_swaps

_MOST_SWAPS_PER_STEP = 2_000_000
_SECONDS_PER_UNIT = 1.3e-9
_SECONDS_TO_SET_UP = 1.2e-4
SWAP_KERNELS = search_all_swaps, anneal_columns


@dataclass(frozen=True)
class SwapSettings:
    """With `heat` the search anneals one column at a time; without, it is a tabu search over all swaps."""

    weights: Weights
    tenure: int
    heat: float = 0.0


@dataclass(frozen=True, eq=False)
class SwapSearch(Heuristic):
    """Starts from a random array.

    Word counts that are to be held weigh more in stages: gentle weights find a good region, and steep
    ones then remove the last defects at little cost.
    """

    name = "column swaps"
    handles = Feature.ALL & ~(Feature.CANDIDATES | Feature.WHOLE_PLOTS)
    kernels = SWAP_KERNELS

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.n <= MOST_RUNS_IN_PAIR_TABLES:
            yield cls(problem), FAIR if _has_no_better_way(problem) and not is_big(problem) else SLIGHT

    def draw_settings(self, task: Task, rng: Random, parent: SwapSettings | None) -> SwapSettings:
        tenure, heat = round(log_uniform(rng, 2, 4 + min(40, self.problem.n))), log_uniform(rng, 0.2, 0.8)
        if parent is not None:
            return SwapSettings(parent.weights.varied(task, rng), rng.choice((tenure, parent.tenure)), heat)
        weights = Weights.drawn(self.problem, task, rng)
        return SwapSettings(replace(weights, held_ratio=2 * weights.held_ratio), tenure, heat)

    def attempt(self, settings: SwapSettings, task: Task, rng: Random, persistence: float) -> Trial:
        problem, weights = self.problem, settings.weights
        leader = self.leader_to_polish(task, rng)
        array = balanced_array(problem, rng) if leader is None else leader
        stages = [(1, settings.heat if has_many_swaps(problem) or rng.random() < 0.3 else 0.0)]
        if weights.pivot > 2 or len(problem.patterns) or problem.singles_out_factors:
            if leader is not None and rng.random() < 0.7:
                stages = []
            stages += [(3, 0.0), (10, 0.0), (40, 0.0)]
        task = replace(task, most_seconds=task.most_seconds / len(stages) ** 0.5)
        best, effort = Trial(0.0), 0.0
        for factor, heat in stages:
            stage = SwapSettings(
                replace(weights, held_ratio=factor * weights.held_ratio), settings.tenure, heat
            )
            trial = improve_by_swaps(problem, array, stage, task, rng, persistence / len(stages))
            assert trial.array is not None
            array, effort = trial.array, effort + trial.effort
            best = min(best, trial, key=lambda each: each.key)
            if task.is_met(best.key):
                break
        return Trial(effort, settings, best.array, best.key)

    def leader_to_polish(self, task: Task, rng: Random) -> IntArray | None:
        return None


@dataclass(frozen=True, eq=False)
class PolishingSwaps(SwapSearch):
    """Starts from one of the best arrays so far, at times with one column shuffled."""

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.n > MOST_RUNS_IN_PAIR_TABLES:
            return
        if is_big(problem) or _has_no_better_way(problem):
            yield cls(problem), FAIR
        else:
            yield cls(problem), SLIGHT if is_small(problem) else MINOR

    def leader_to_polish(self, task: Task, rng: Random) -> IntArray | None:
        if not task.leaders:
            return None
        problem = self.problem
        start = rng.choice((task.leaders[0], *task.leaders)).copy()
        if not has_many_swaps(problem) and rng.random() < 0.4:
            column = rng.randrange(len(problem.levels))
            free = np.flatnonzero(problem.preset[:, column] < 0)
            start[free, column] = start[rng.sample(free.tolist(), len(free)), column]
        return start


def _has_no_better_way(problem: Problem) -> bool:
    """Swaps seldom reach orthogonality, so they lead only where that is out of reach or not enough."""
    return problem.expected_resolution <= 2 or not problem.is_symmetric or problem.singles_out_factors


def balanced_array(problem: Problem, rng: Random) -> IntArray:
    """A random array with the preset cells, and level counts as even as those allow."""
    generator = np.random.default_rng(rng.getrandbits(62))
    if (problem.preset < 0).all() and not problem.unequal_sizes:
        return generator.permuted(np.arange(problem.n)[:, None] % problem.levels, axis=0)
    array = problem.preset.copy()
    for column, s in zip(array.T, problem.levels, strict=True):
        free = column < 0
        # The k-th further use of a level comes at its count plus k; the earliest uses are taken.
        uses = np.arange(min(free.sum(), problem.n // s + 1))[:, None]
        turns = np.bincount(column[~free], minlength=s) + uses + generator.random(s)
        column[free] = generator.permutation(np.argsort(turns, axis=None)[: free.sum()] % s)
    if problem.unequal_sizes:
        free = problem.preset[:, -1] < 0
        room = problem.unequal_sizes - np.bincount(array[~free, -1], minlength=len(problem.unequal_sizes))
        array[free, -1] = generator.permutation(np.arange(len(room)).repeat(room))
    return array


def improve_by_swaps(
    problem: Problem, start: IntArray, settings: SwapSettings, task: Task, rng: Random, persistence: float
) -> Trial:
    n, columns = start.shape
    objective = objective_for(problem, settings.weights.energy(problem), task.goal)
    may_recount = (n % np.array(problem.levels) > 0) | (len(problem.patterns) > 0)
    may_recount[len(problem.factor_levels) :] = False
    best, array = np.array([start.T, start.T], dtype=np.uint32)
    entries = Entries(
        array=array,
        first_points=problem.first_points,
        strides=problem.strides,
        profiles=np.zeros((n, n), dtype=np.uint32),
        pull=np.zeros((problem.first_points[-1], n), dtype=np.int64),
    )
    rules = Rules(
        patterns=np.array(problem.patterns),
        charge=8 * int(abs(objective.energy).max()),
        locked_until=np.ascontiguousarray(FAR * (problem.preset.T >= 0)),
        may_recount=may_recount,
    )
    free_cells, swaps = np.count_nonzero(problem.preset < 0), n * n * columns
    scratch = Scratch(np.zeros(max(problem.levels), np.int64), np.zeros(n, np.int64), np.ones(n, np.int64))
    work = (
        int(min(persistence * (20 + free_cells) * swaps, task.most_seconds / _SECONDS_PER_UNIT)) + swaps // 6
    )
    if settings.heat or swaps > _MOST_SWAPS_PER_STEP:
        work = anneal_columns(entries, rules, scratch, best, objective, settings.heat, work, stream_from(rng))
    else:
        work = search_all_swaps(
            entries, rules, scratch, best, objective, settings.tenure, work, stream_from(rng)
        )
    effort = _SECONDS_TO_SET_UP + work * _SECONDS_PER_UNIT
    found = best.T.astype(np.int64)
    return Trial(effort, settings, found, problem.breach_key(found) or tuple(objective.key.tolist()))


def complete_by_swaps(
    problem: Problem, partial: IntArray, weights: Weights, task: Task, rng: Random
) -> Trial:
    """Fill in the columns that hold −1, leaving the others as they are."""
    held = problem.with_preset(partial)
    start = balanced_array(held, rng)
    if problem.n > MOST_RUNS_IN_PAIR_TABLES:
        return Trial(problem.key_seconds, None, start, problem.key(start))
    settings = SwapSettings(weights, 2 + problem.n // 4, heat=0.3 if has_many_swaps(problem) else 0.0)
    return improve_by_swaps(held, start, settings, task, rng, 1)
