"""Swaps within columns, which keep the level counts and need no full factorial."""

from dataclasses import dataclass
from random import Random

import numpy as np

from ..checks import IntArray
from ..forbidden import Forbidden
from .kernel_parts import FAR
from .problem import WORST, Problem
from .swap_kernel import swap_entries
from .trials import Aim, Trial, Weights, blank_key, log_uniform

MOST_RUNS = 2_000
_MOST_PAIRS_PER_STEP = 200_000
_SECONDS_PER_UNIT = 8e-10
_SECONDS_TO_SET_UP = 1.2e-4


@dataclass(frozen=True)
class SwapPlan:
    weights: Weights
    tenure: int


@dataclass(frozen=True, eq=False)
class SwapSearch:
    """Starts from a random array or, if `polishes`, from one of the best so far."""

    problem: Problem
    polishes: bool = False
    name = "column swaps"

    def plan(self, aim: Aim, rng: Random, parent: SwapPlan | None) -> SwapPlan:
        tenure = round(log_uniform(rng, 2, 4 + self.problem.n))
        if parent is None:
            return SwapPlan(Weights.drawn(self.problem, aim, rng), tenure)
        return SwapPlan(parent.weights.varied(aim, rng), rng.choice((tenure, parent.tenure)))

    def attempt(self, plan: SwapPlan, aim: Aim, rng: Random, persistence: float) -> Trial:
        problem = self.problem
        if not (self.polishes and aim.leaders):
            return improve_by_swaps(problem, balanced_array(problem, rng), plan, aim, rng, persistence)
        start = rng.choice(aim.leaders).copy()
        if is_large(problem):
            start = aim.leaders[0].copy()
        if rng.random() < (0.1 if is_large(problem) else 0.7):
            column = rng.randrange(len(problem.levels))
            free = np.flatnonzero(problem.preset[:, column] < 0)
            start[free, column] = start[rng.sample(free.tolist(), len(free)), column]
        return improve_by_swaps(problem, start, plan, aim, rng, persistence / 2)


def is_large(problem: Problem) -> bool:
    """Whether looking at every swap before making one would be too slow."""
    return problem.n**2 * len(problem.levels) > _MOST_PAIRS_PER_STEP


def balanced_array(problem: Problem, rng: Random) -> IntArray:
    """A random array with the preset cells, and level counts as even as those allow."""
    generator = np.random.default_rng(rng.getrandbits(62))
    if (problem.preset < 0).all():
        return generator.permuted(np.arange(problem.n)[:, None] % problem.levels, axis=0)
    array = problem.preset.copy()
    for column, s in zip(array.T, problem.levels, strict=True):
        free = column < 0
        # The k-th further use of a level comes at its count plus k; the earliest uses are taken.
        turns = np.bincount(column[~free], minlength=s) + np.arange(free.sum())[:, None] + generator.random(s)
        column[free] = generator.permutation(np.argsort(turns, axis=None)[: free.sum()] % s)
    return array


def improve_by_swaps(
    problem: Problem, start: IntArray, plan: SwapPlan, aim: Aim, rng: Random, persistence: float
) -> Trial:
    n, columns = start.shape
    arrays = np.array([start.T, start.T], dtype=np.uint32)
    key = blank_key(problem)
    free_cells = np.count_nonzero(problem.preset < 0)
    work = swap_entries(
        arrays,
        problem.first_points,
        problem.strides,
        np.array(problem.patterns),
        plan.weights.energy(problem, aim.resolution),
        problem.tables,
        np.array(aim.goal, dtype=np.int64),
        np.ascontiguousarray(FAR * (problem.preset.T >= 0)),
        np.zeros((problem.first_points[-1], n), dtype=np.int64),
        np.zeros((n, n), dtype=np.uint32),
        np.zeros((3, max(n, *problem.levels)), dtype=np.int64),
        key,
        len(problem.patterns) > 0 or any(n % s for s in problem.levels),
        1 + rng.randrange(columns) if is_large(problem) else 0,
        plan.tenure,
        int(min(persistence * (20 + free_cells) * n * n * columns, aim.most_seconds / _SECONDS_PER_UNIT))
        + n * n * columns // 6,
        rng.getrandbits(62),
    )
    effort = _SECONDS_TO_SET_UP + work * _SECONDS_PER_UNIT
    array = arrays[0].T.astype(np.int64)
    breaches = int(Forbidden(problem.patterns).matches(array).sum())
    return Trial(effort, plan, array, (WORST // 2 + breaches,) if breaches else tuple(key.tolist()))


def complete_by_swaps(problem: Problem, partial: IntArray, weights: Weights, aim: Aim, rng: Random) -> Trial:
    """Fill in the columns that hold −1, leaving the others as they are."""
    held = problem.with_preset(partial)
    start = balanced_array(held, rng)
    if problem.n > MOST_RUNS:
        return Trial(problem.key_seconds, None, start, problem.key(start))
    return improve_by_swaps(held, start, SwapPlan(weights, 2 + problem.n // 4), aim, rng, 1)
