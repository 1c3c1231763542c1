"""Two-level fractions whose columns are, but for a few, whole orbits under a matrix of small order.

Many of the best fractions are such, and have no good neighbours from which single exchanges would reach them.

The matrix is random, and of small odd order. The transform picks the few orbits worth counting in full, and
the best union is cut to size one column at a time.
"""

from dataclasses import dataclass, replace
from functools import cache
from math import inf
from random import Random

import numpy as np
from numpy.typing import NDArray

from ...constructions.fields import divisors
from ...runtime.arrays import IntArray
from ..heuristic import DOMINANT, Heuristic, Shares
from ..problem import Problem
from ..trials import Task, Trial
from ..weights import Weights, log_uniform, stream_from
from .layouts import Layout
from .quasi_cyclic import rotation
from .search import CodeSearch, CodeSettings, do_codes_dominate, groups_for
from .union_kernel import Orbits, Union, exchange_unions

_SECONDS_PER_RUN = 1.3e-8
# Below these sizes, single exchanges find the best regular fraction at once.
_LEAST_RUNS, _LEAST_COLUMNS = 256, 24
_STARTS = 2
_SWEEPS = 6
_MOST_SURPLUS = 3
_WIDEST_SIGNS = 128
_ODDS_OF_A_NEW_MATRIX = 0.3
# About one step for each column, to mend what dropping and adding have spoilt.
_PERSISTENCE_TO_POLISH = 0.05


@dataclass(frozen=True, eq=False)
class UnionSettings:
    """If `is_folded`, every character ends in the digit 1. The orbits are then those of its other digits."""

    orbits: Orbits
    is_folded: bool
    weights: Weights


@dataclass(frozen=True, eq=False)
class UnionSearch(Heuristic):
    """For two-level factors alone, in as many runs as the group of the `regular` search has."""

    regular: CodeSearch
    name = "symmetric code search"
    draw_seconds = 2e-4
    builds_structure = True
    kernels = exchange_unions, *CodeSearch.kernels

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        is_long = len(problem.levels) >= _LEAST_COLUMNS and problem.n >= _LEAST_RUNS
        if is_long and set(problem.levels) == {2} and do_codes_dominate(problem):
            for group in groups_for(problem)[:1]:
                yield cls(problem, CodeSearch(problem, group)), DOMINANT

    def draw_settings(self, task: Task, rng: Random, parent: UnionSettings | None) -> UnionSettings:
        n, m = self.problem.n, len(self.problem.levels)
        weights = Weights(task.open_length, task.last_length, log_uniform(rng, m / 2, 3 * m), 4 * m)
        if parent is not None and rng.random() > _ODDS_OF_A_NEW_MATRIX:
            return replace(parent, weights=weights)
        is_folded = task.resolution >= 5 and rng.random() < (0.2 if task.resolution % 2 else 0.6)
        return UnionSettings(_random_orbits(n, m, is_folded, rng), is_folded, weights)

    def attempt(self, settings: UnionSettings, task: Task, rng: Random, persistence: float) -> Trial:
        problem, group = self.problem, self.regular.group
        assert group is not None
        n, m, orbits = (
            problem.n // 2 if settings.is_folded else problem.n,
            len(problem.levels),
            settings.orbits,
        )
        energy, best, lowest, effort = _energy(m, settings.weights), np.zeros(0, np.int64), inf, 0.0
        if settings.is_folded:  # Each run stands for its mirror image too.
            energy = energy + energy[::-1]
        for _ in range(round(_STARTS * persistence)):
            chosen = _random_union(orbits, m + rng.randint(0, _MOST_SURPLUS), rng)
            union = Union(energy, _signs(n), np.full(n, len(energy) // 2, np.uint32), *np.zeros((2, n)))
            points, step_seconds = np.zeros(m + _MOST_SURPLUS, np.int64), n * _SECONDS_PER_RUN
            steps = max(1, min(_SWEEPS * len(chosen), int(task.most_seconds / step_seconds)))
            value = exchange_unions(orbits, union, chosen, chosen.copy(), points, m, steps, stream_from(rng))
            if value < lowest:
                best, lowest = 2 * points[:m] + 1 if settings.is_folded else points[:m], value
            if (effort := effort + steps * step_seconds) > task.most_seconds:
                break
        polishing = CodeSettings(
            Layout(problem, group), settings.weights, tenure=3, breadth=3, characters=best
        )
        trial = self.regular.attempt(polishing, task, rng, _PERSISTENCE_TO_POLISH)
        return replace(trial, settings=settings, effort=effort + trial.effort)


@cache
def _signs(n: int) -> NDArray[np.int8]:
    """Sylvester's Hadamard matrix. SciPy has it too, but every search would wait for that import."""
    numbers = np.arange(min(n, _WIDEST_SIGNS))
    return 1 - 2 * (np.bitwise_count(numbers[:, None] & numbers) % 2).astype(np.int8)


def _energy(m: int, weights: Weights) -> NDArray[np.float64]:
    """Krawtchouk polynomials in the sum of the signs. Those for m columns serve for a few more or less."""
    sums = np.arange(-m - _MOST_SURPLUS - 1, m + _MOST_SURPLUS + 2.0)
    polynomials = [np.ones_like(sums), sums]
    for j in range(1, weights.depth):
        polynomials.append((sums * polynomials[j] - (m - j + 1) * polynomials[j - 1]) / (j + 1))
    return np.array(weights.by_length(weights.depth)[1:]) @ polynomials[1:]


def _random_orbits(n: int, m: int, is_folded: bool, rng: Random) -> Orbits:
    """The orbits of a random matrix, by length. The point 0 gives a column only in a folded fraction."""
    image = _random_matrix(n.bit_length() - (2 if is_folded else 1), m, rng)
    labels = np.arange(len(image))
    for _ in range(m.bit_length()):
        labels, image = np.minimum(labels, labels[image]), image[image]
    points = np.argsort(np.bincount(labels)[labels] * n + labels, kind="stable")[0 if is_folded else 1 :]
    first = np.flatnonzero(np.diff(labels[points], prepend=-1, append=-1))
    lengths = np.diff(first)
    return Orbits(
        points, first, np.searchsorted(lengths, lengths), np.searchsorted(lengths, lengths, "right")
    )


def _random_matrix(dimension: int, m: int, rng: Random) -> IntArray:
    """A matrix for which m columns are a few orbits. Good fractions tend to leave some points fixed."""
    degrees = {
        order: degree
        for degree in range(dimension, 1, -1)
        for order in range(3, max(4, m // 2), 2)
        if 2**degree % order == 1
    }
    order = rng.choices(list(degrees), [1 / each for each in degrees])[0]
    degree = degrees[order]
    blocks = [degree] * max(1, (dimension - rng.choice((0, 1, 2, 3, 4))) // degree)
    while left := dimension - sum(blocks):
        blocks.append(rng.choice([1, *(own for own in divisors(degree) if own <= min(left, degree - 1))]))
    return rotation(2, blocks, order, rng)


def _random_union(orbits: Orbits, size: int, rng: Random) -> IntArray:
    """Orbits at random, each among those that still fit."""
    lengths, chosen = np.diff(orbits.first), []
    while fitting := int(np.searchsorted(lengths, size, side="right")):
        chosen.append(rng.randrange(fitting))
        size -= lengths[chosen[-1]]
    return np.array(chosen, np.int64)
