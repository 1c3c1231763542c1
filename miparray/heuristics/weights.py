"""One number for a kernel to minimise, as a weighted total of a problem's pair sums.

With each word length weighing only a few times the next, the landscape is smooth enough to reach the bound;
steep weights trap a search. Column swaps therefore start with flat weights, and steepen them in stages.
"""

from dataclasses import dataclass
from math import ceil, exp, floor, log, sqrt
from operator import mul
from random import Random

import numpy as np
from numpy.typing import NDArray

from ..criteria.pair_sums import REPEATS
from ..runtime.arrays import IntArray
from .kernel_parts import Objective
from .problem import WORST, Key, Problem
from .trials import Task

_ROOM = 2**56


@dataclass(frozen=True)
class Weights:
    """Word counts up to `depth`, each weighing more than the next.

    `held_ratio` is that ratio up to the `pivot`, for the counts that are to be held, and `open_ratio` from
    there on. Gentle ratios give a smoother landscape; steep ones follow the lexicographic order better.
    """

    pivot: int
    depth: int
    held_ratio: float
    open_ratio: float

    @classmethod
    def drawn(cls, problem: Problem, task: Task, rng: Random) -> "Weights":
        degrees = sum(problem.levels) - len(problem.levels)
        # The open word count may be optimal already, so some attempts hold it and work on the next.
        pivot = min(task.open_length + 1 if rng.random() < 0.15 else task.open_length, task.last_length)
        depth = min(pivot + rng.choice((0, 0, 0, 1, 1, 2)), task.last_length)
        # With many factors, a few short words can buy off a great many longer ones.
        odds = (85, 0, 15) if len(problem.levels) < 9 else (25, 55, 20)
        held_ratio = log_uniform(rng, *rng.choices(((1.4, 5), (4, 10), (4, 3 * degrees + 4)), odds)[0])
        return cls(pivot, depth, held_ratio, log_uniform(rng, 2, 10 * degrees))

    def varied(self, task: Task, rng: Random) -> "Weights":
        pivot = min(max(self.pivot + rng.choice((-1, 0, 0, 0, 0, 1)), task.open_length), task.last_length)
        depth = min(max(self.depth + rng.choice((-1, 0, 0, 1)), pivot), task.last_length)
        held_ratio, open_ratio = (
            min(1e4, max(1.2, ratio * exp(rng.gauss(0, 0.4)))) for ratio in (self.held_ratio, self.open_ratio)
        )
        return Weights(pivot, depth, held_ratio, open_ratio)

    def energy(self, problem: Problem) -> IntArray:
        """The weighted sum for each profile, in integers small enough for sums over all pairs."""
        return self.energy_with_mean(problem)[0]

    def energy_with_mean(self, problem: Problem) -> tuple[IntArray, int]:
        """The energy, and the weight of words of length 0, which holds the run count where that can vary."""
        for depth in range(self.depth, 0, -1):
            mean, weights = (
                round(self.by_length(depth)[0]),
                list(map(round, self._by_pair_sum(problem, depth))),
            )
            if problem.pair_sums[0] == REPEATS:
                weights[0] = 2 * sum(map(mul, weights, problem.peaks))
            if (mean + sum(map(mul, weights, problem.peaks))) * (problem.n + 64) ** 2 < _ROOM:
                break
        return np.array(weights) @ problem.tables, mean

    def real_by_pair_sum(self, problem: Problem) -> NDArray[np.float64]:
        """Weights for a search in floating point, where no depth is too great."""
        weights = np.array(self._by_pair_sum(problem, self.depth))
        weights[0] = weights[0] or self.by_length(self.depth)[0]
        return weights

    def _by_pair_sum(self, problem: Problem, depth: int) -> list[float]:
        by_length = self.by_length(depth)
        return [
            sqrt(by_length[floor(each.weight_length)] * by_length[ceil(each.weight_length)])
            if each.is_weighed(depth)
            else 0.0
            for each in problem.pair_sums
        ]

    def by_length(self, depth: int) -> list[float]:
        """Weights of the word lengths from 0 to `depth`."""
        weights = [8.0]
        for length in range(depth - 1, -1, -1):
            weights.append(weights[-1] * (self.held_ratio if length < self.pivot else self.open_ratio))
        return weights[::-1]


def log_uniform(rng: Random, low: float, high: float) -> float:
    return exp(rng.uniform(log(low), log(high)))


def objective_for(problem: Problem, energy: IntArray, goal: Key) -> Objective:
    return Objective(
        energy, problem.tables, np.array(goal, dtype=np.int64), np.full(len(problem.pair_sums), WORST)
    )


def stream_from(rng: Random) -> IntArray:
    """A kernel's own source of random numbers, so that threads stay independent."""
    return np.array([rng.getrandbits(62)])
