"""Fold-overs of any size, with categorical factors too, built and rebuilt one column at a time.

In a fold-over, only the products of two main effects, and those of categories with second-order terms, are
left to make zero. Each is a sum over the runs of the first half. So the columns that fit the others are
found by listing their upper and their lower halves, and matching those whose sums cancel.
"""

from dataclasses import dataclass
from functools import cache
from math import lcm, prod
from random import Random

import numpy as np

from ...constructions.fields import all_vectors
from ...request.features import Feature
from ...runtime.arrays import IntArray, all_runs
from ..heuristic import STRONG, Shares
from ..problem import Problem
from ..trials import Task, Trial
from ..weights import log_uniform
from .orthogonal import CENTRE, PLACE_OF_SETTING, OrthogonalSearch

_MOST_RUNS = 200
_LONGEST_LISTED_HALF = 8
_HALVES_DRAWN = 8_000
_MOST_COLUMNS_COMPARED = 40
_STEPS_PER_COLUMN = 4
_SECONDS_PER_STEP = 3e-4
_SECONDS_PER_CELL = 1.5e-8


@dataclass(frozen=True, eq=False)
class ColumnwiseFoldOver(OrthogonalSearch):
    """A categorical factor with an even number of levels has them in pairs, which the mirror image swaps."""

    name = "fold-over, column by column"
    handles = Feature.ALL & ~(Feature.EXISTING_COLUMNS | Feature.GIVEN_BLOCKS | Feature.WHOLE_PLOTS)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        search = cls(problem)
        if problem.numeric_resolution > 1 and problem.n <= _MOST_RUNS and search._choices_of_centres():
            yield search, STRONG

    def attempt(self, settings: object, task: Task, rng: Random, persistence: float) -> Trial:
        choices, generator = self._choices_of_centres(), np.random.default_rng(rng.getrandbits(62))
        centres = rng.choices(choices, [3**-place for place in range(len(choices))])[0]
        rows, numeric = (self.problem.n - len(centres)) // 2, self.problem.model.factors.numeric
        step_seconds = _SECONDS_PER_STEP + rows * min(3 ** (rows // 2), _HALVES_DRAWN) * _SECONDS_PER_CELL
        half = np.tile(all_runs(self._groups), (rows // prod(self._groups), 1))
        contrasts = _group_contrasts(half, self._groups)
        signs, best, effort = self._signs_of_pairs(half, generator), Trial(0.0), step_seconds
        if signs is None:
            return Trial(effort * len(self.codes))
        zeros, columns = self._draw_zeros(rows, rng), dict[int, IntArray]()
        if any(count and len(self.codes[factor]) <= CENTRE for factor, count in zeros.items()):
            return Trial(effort)
        steps = min(persistence * _STEPS_PER_COLUMN * len(numeric), task.most_seconds / step_seconds)
        for _ in range(int(max(steps, 2 * len(numeric)))):
            effort += step_seconds
            factor = rng.choice([each for each in numeric if each not in columns])
            others = np.array(list(columns.values()), np.int64).reshape(-1, rows).T
            column = _next_column(others, signs, contrasts, zeros[factor], len(centres) > 0, generator)
            if column is not None:
                columns[factor] = column
            if len(columns) == len(numeric):
                half[:, list(columns)] = PLACE_OF_SETTING[np.array(list(columns.values())).T]
                trial = self.trial(self.folded(half, centres, rng), rng)
                best, effort = min(best, trial, key=lambda each: each.key), effort + trial.effort
            if len(columns) == len(numeric) or column is None:
                for each in rng.sample(sorted(columns), min(len(columns), rng.choice((1, 1, 2, 3)))):
                    del columns[each]
        return Trial(effort, settings, best.array, best.key)

    @property
    def _groups(self) -> list[int]:
        """For each factor, the number of its levels or pairs of levels that a mirror image keeps."""
        numeric, levels = self.problem.model.factors.numeric, map(len, self.codes)
        return [1 if f in numeric else s if s % 2 else s // 2 for f, s in enumerate(levels)]

    def _choices_of_centres(self) -> list[IntArray]:
        """The fewest centre runs that hold any forced ones, and leave a half in which the groups cross."""
        problem = self.problem
        least = max(len(problem.forced_runs), int((problem.block_sizes % 2).sum()))
        counts = [c for c in range(least, problem.n // 2) if (problem.n - c) % (2 * prod(self._groups)) == 0]
        return [runs for count in counts[:6] if (runs := self.centre_runs(count)) is not None]

    def _signs_of_pairs(self, half: IntArray, generator: np.random.Generator) -> IntArray | None:
        """Choose a level of each pair in `half`. Returns the contrasts within pairs; None if none fit."""
        signs = np.empty((len(half), 0), np.int64)
        for factor, s in enumerate(map(len, self.codes)):
            if factor not in self.problem.model.factors.numeric and s % 2 == 0:
                in_pair = half[:, [factor]] == np.arange(s // 2)
                others = (signs[:, :, None] * in_pair[:, None]).reshape(len(half), -1)
                if not len(found := _fitting_columns(others, signs[:, :0], 0, generator)):
                    return None
                half[:, factor] = 2 * half[:, factor] + (found[0] > 0)
                signs = np.hstack([signs, in_pair * found[0][:, None]])
        return signs

    def _draw_zeros(self, rows: int, rng: Random) -> dict[int, int]:
        """For each numeric factor, how often it is at its centre in the half."""
        model = self.problem.model
        unit = lcm(
            *(len(own) for factor, own in enumerate(self.codes) if factor not in model.factors.numeric)
        )
        ends = self.draw_ends(rows, unit, log_uniform(rng, 0.7, 0.6 * rows), rng)
        return {factor: rows - own for factor, own in ends.items()}


def _group_contrasts(half: IntArray, groups: list[int]) -> IntArray:
    """For each group of each factor, a whole-numbered contrast of its runs with the others."""
    in_group = np.hstack([own[:, None] == np.arange(s) for own, s in zip(half.T, groups, strict=True)])
    return np.unique(in_group * len(half) - in_group.sum(axis=0), axis=1)


def _next_column(
    others: IntArray,
    signs: IntArray,
    contrasts: IntArray,
    zeros: int,
    has_centre_run: bool,
    generator: np.random.Generator,
) -> IntArray | None:
    """Of some numeric columns that fit the others and the categories, the least correlated; or None."""
    products = (others[:, :, None] * contrasts[:, None]).reshape(len(others), -1)
    found = _fitting_columns(np.hstack([signs, others, products]), contrasts, zeros, generator)
    if zeros:
        found = found[_adds_a_square(found, others, has_centre_run)]
    return found[_fourth_moments(found, others).argmin()] if len(found) else None


def _fitting_columns(
    others: IntArray, of_square: IntArray, zeros: int, generator: np.random.Generator
) -> IntArray:
    """Some columns with so many zeros, orthogonal to the `others`, and their squares to `of_square`.

    One random combination of the conditions stands for all of them.
    """
    rows = len(others)
    linear, square = (own @ generator.integers(2**40, size=own.shape[1]) for own in (others, of_square))
    for_a_zero = int(generator.integers(2**40))
    upper, lower = (_halves(length, zeros, rows, generator) for length in (rows // 2, rows - rows // 2))
    sums = [
        own @ linear[part] + (own != 0) @ (square[part] - for_a_zero)
        for own, part in ((upper, slice(rows // 2)), (lower, slice(rows // 2, None)))
    ]
    order, wanted = sums[1].argsort(kind="stable"), -for_a_zero * (rows - zeros) - sums[0]
    first, last = (np.searchsorted(sums[1][order], own) for own in (wanted, wanted + 1))
    matched = generator.permutation(np.flatnonzero(last > first))[:_MOST_COLUMNS_COMPARED]
    return np.hstack([upper[matched], lower[order[generator.integers(first[matched], last[matched])]]])


def _halves(length: int, zeros: int, rows: int, generator: np.random.Generator) -> IntArray:
    if length <= _LONGEST_LISTED_HALF:
        return _listed_halves(length, zeros)
    chances = generator.random((_HALVES_DRAWN, length), np.float32)
    return np.where(chances < zeros / rows, 0, np.where(chances < (1 + zeros / rows) / 2, -1, 1))


@cache
def _listed_halves(length: int, most_zeros: int) -> IntArray:
    vectors = all_vectors(3, length) - 1
    return vectors[(vectors == 0).sum(axis=1) <= most_zeros]


def _adds_a_square(columns: IntArray, others: IntArray, has_centre_run: bool) -> np.ndarray:
    """For each column, whether its square can be told from the mean and the squares of the others."""
    known = np.abs(others) if has_centre_run else np.column_stack([np.abs(others), np.ones(len(others))])
    squares = np.abs(columns).T
    return np.abs(squares - known @ np.linalg.lstsq(known, squares)[0]).max(axis=0) > 1e-6


def _fourth_moments(columns: IntArray, others: IntArray) -> IntArray:
    """For each column, the sum of the squared products of second-order terms once it is added."""
    products = others @ others.T + columns[:, :, None] * columns[:, None]
    return ((products * products) ** 2).sum(axis=(1, 2))
