"""What all heuristics share: the aim they are given, their weights, and the result of one attempt."""

from dataclasses import dataclass
from math import exp, log
from random import Random
from typing import Any, Protocol

import numpy as np

from ..checks import IntArray
from .problem import REPEATS, WORST, Key, Problem

LONGEST_ATTEMPT = 0.2
_ROOM = 2**56


@dataclass(frozen=True)
class Aim:
    """The state of the search when a job was planned.

    `focus` is the first word length still open, and `last` the last that matters. Work stops at a key
    that is no larger than `goal`. `leaders` are the best arrays so far. `worst_case` is the largest
    a(S) / min(s − 1) to allow in a set of `resolution` factors, for the heuristic that can watch it.
    No attempt takes much more than `most_seconds`.
    """

    resolution: int
    focus: int
    last: int
    goal: Key
    leaders: tuple[IntArray, ...] = ()
    worst_case: float | None = None
    most_seconds: float = LONGEST_ATTEMPT

    def is_met(self, key: Key) -> bool:
        return bool(self.goal) and key[: len(self.goal)] <= self.goal


@dataclass(frozen=True, eq=False)
class Trial:
    """One attempt: its array (None if it found none), and the plan from which to try again."""

    effort: float
    plan: Any = None
    array: IntArray | None = None
    key: Key = (WORST,)


class Heuristic(Protocol):
    """A randomised way to get arrays, whose plans (symmetry, weights, parent) can be bred."""

    @property
    def name(self) -> str: ...

    def plan(self, aim: Aim, rng: Random, parent: Any) -> Any:
        """A fresh plan if `parent` is None, otherwise a variation of it."""

    def attempt(self, plan: Any, aim: Aim, rng: Random, persistence: float) -> Trial:
        """Follow a plan. `persistence` is 1 for a first look and larger for plans that have paid."""


@dataclass(frozen=True)
class Weights:
    """The one number that a kernel minimises: word counts up to `depth`, each weighing more than the next.

    `firmness` is that ratio below the resolution, and `steepness` from there on. Gentle ratios give a
    smoother landscape; steep ones follow the lexicographic order more closely.
    """

    depth: int
    firmness: float
    steepness: float

    @classmethod
    def drawn(cls, problem: Problem, aim: Aim, rng: Random) -> "Weights":
        degrees = sum(problem.levels) - len(problem.levels)
        depth = aim.focus + rng.choice((0, 0, 1, 1, 2, 3))
        firmness = log_uniform(rng, 1.3, 4) if rng.random() < 0.75 else log_uniform(rng, 3, 2 * degrees + 3)
        return cls(min(depth, aim.last), firmness, log_uniform(rng, 2, 10 * degrees))

    def varied(self, aim: Aim, rng: Random) -> "Weights":
        depth = min(max(self.depth + rng.choice((-1, 0, 0, 1)), aim.focus), aim.last)
        ratios = (
            min(1e4, max(1.1, ratio * exp(rng.gauss(0, 0.5)))) for ratio in (self.firmness, self.steepness)
        )
        return Weights(depth, *ratios)

    def energy(self, problem: Problem, resolution: int) -> IntArray:
        """The weighted sum for each profile, in integers small enough for sums over all pairs."""
        return self.energy_with_mean(problem, resolution)[0]

    def energy_with_mean(self, problem: Problem, resolution: int) -> tuple[IntArray, int]:
        """The energy, and the weight of words of length 0, which holds the run count where that can vary."""
        for depth in range(self.depth, 0, -1):
            weights = self._integers(problem, resolution, depth)
            mean = round(self.by_length(resolution, depth)[0])
            if (mean + sum(map(int.__mul__, weights, problem.peaks))) * (problem.n + 64) ** 2 < _ROOM:
                break
        return np.array(weights) @ problem.tables, mean

    def by_length(self, resolution: int, depth: int) -> list[float]:
        """Weights of the word lengths from 0 to `depth`."""
        weights = [8.0]
        for length in range(depth - 1, -1, -1):
            weights.append(weights[-1] * (self.firmness if length < resolution else self.steepness))
        return weights[::-1]

    def _integers(self, problem: Problem, resolution: int, depth: int) -> list[int]:
        by_length = self.by_length(resolution, depth)
        weights = [
            0 if criterion == REPEATS or criterion.length > depth else round(by_length[criterion.length])
            for criterion in problem.criteria
        ]
        for index, criterion in enumerate(problem.criteria):
            if criterion.with_blocks and criterion.length == 2:
                weights[index] = 0
        if problem.criteria[0] == REPEATS:
            weights[0] = 2 * sum(map(int.__mul__, weights, problem.peaks))
        return weights


def log_uniform(rng: Random, low: float, high: float) -> float:
    return exp(rng.uniform(log(low), log(high)))


def blank_key(problem: Problem) -> IntArray:
    """Room for a kernel's best key."""
    return np.full(len(problem.criteria), WORST)
