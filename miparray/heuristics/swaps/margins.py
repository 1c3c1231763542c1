"""Search on the tables of small sets of columns: for worst-case confounding, and for very many runs."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from math import comb
from random import Random

import numpy as np

from ...criteria.pair_sums import REPEATS
from ...criteria.worst_case import RequiredWorstCase, WorstCase, is_gr_at_its_bound
from ...plans import Plan
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, STRONG, Heuristic, Shares
from ..problem import Problem
from ..shapes import (
    MOST_RUNS_IN_PAIR_TABLES,
    is_big,
)
from ..trials import Task, Trial
from ..weights import Weights, log_uniform, stream_from
from .entries import balanced_array
from .margin_kernel import Runs, SetIndex, Tables, even_out_margins

_MOST_SETS = 30_000
_MOST_SET_ROWS = 60_000_000
_MOST_TABLE_CELLS = 10_000_000
_SECONDS_PER_UNIT = 1.5e-8


@dataclass(frozen=True)
class MarginSettings:
    """`strictness` weighs a set's excess over its cap against its plain word count."""

    weights: Weights
    strictness: float
    tries: float


@dataclass(frozen=True, eq=False)
class _Sets:
    sizes: IntArray
    cells: IntArray
    least_degrees: IntArray
    index: SetIndex


@dataclass(frozen=True, eq=False)
class MarginSearch(Heuristic):
    """Keeps each set of factors within `Task.worst_case`. A swap costs the same for any number of runs."""

    name = "margin swaps"
    handles = Feature.ALL & ~Feature.CANDIDATES
    kernels = (even_out_margins,)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        """No other search starts from balanced columns and stays quick, however many the runs."""
        has_small_tables = is_big(problem) and problem.expected_resolution <= 3
        if problem.n > MOST_RUNS_IN_PAIR_TABLES or (has_small_tables and not problem.model.hard_to_change):
            yield cls(problem), FAIR

    def draw_settings(self, task: Task, rng: Random, parent: MarginSettings | None) -> MarginSettings:
        return MarginSettings(
            Weights.drawn(self.problem, task, rng), log_uniform(rng, 1, 30), log_uniform(rng, 0.1, 2)
        )

    def attempt(self, settings: MarginSettings, task: Task, rng: Random, persistence: float) -> Trial:
        problem, n = self.problem, self.problem.n
        depth = self._affordable_depth(
            min(max(settings.weights.depth, task.resolution, 2), task.resolution + 1)
        )
        sets = _sets(problem.levels, problem.has_blocks, depth)
        continues = task.leaders and (n > MOST_RUNS_IN_PAIR_TABLES or rng.random() < 0.5)
        start = (
            (task.leaders[0] if n > MOST_RUNS_IN_PAIR_TABLES else rng.choice(task.leaders))
            if continues
            else None
        )
        best, array = np.array([balanced_array(problem, rng) if start is None else start] * 2, dtype=np.int64)
        swaps = n * n * len(problem.levels) / 2
        price = 4 + len(sets.index.member_of) / len(problem.levels)
        work = even_out_margins(
            Runs(array, np.array(problem.preset, order="C"), np.array(problem.patterns)),
            sets.index,
            self._blank_tables(settings, task, sets, depth),
            best,
            int(settings.tries * swaps / 4) + 1,
            int(min(persistence * 5 * n * swaps * price, task.most_seconds / _SECONDS_PER_UNIT)),
            stream_from(rng),
        )
        array = self._without_repeats(best, rng) if problem.pair_sums[0] == REPEATS else best
        effort = (work + n * len(sets.cells) / 2) * _SECONDS_PER_UNIT + problem.key_seconds
        return Trial(effort, settings, array, problem.key(array))

    def _affordable_depth(self, wanted: int) -> int:
        levels = self.problem.factor_levels
        mean = sum(levels) / len(levels)
        for depth in range(min(wanted, len(levels)), 1, -1):
            sets = comb(len(levels), depth)
            is_small = sets <= _MOST_SETS and sets * mean**depth <= _MOST_TABLE_CELLS
            if is_small and sets * self.problem.n <= _MOST_SET_ROWS:
                return depth
        return 1

    def _blank_tables(self, settings: MarginSettings, task: Task, sets: _Sets, depth: int) -> Tables:
        m, n = len(self.problem.factor_levels), self.problem.n
        wanted = settings.weights.by_length(depth)
        if task.worst_case is not None:
            wanted = [
                w * (1 + settings.strictness) if j < task.resolution else w for j, w in enumerate(wanted)
            ]
        # The table of a set also counts the words of its subsets, which smaller sets must make up for.
        by_size = [0.0] * (depth + 1)
        for j in range(depth, 0, -1):
            by_size[j] = wanted[j] - sum(comb(m - j, k - j) * by_size[k] for k in range(j + 1, depth + 1))
        by_size[0] = wanted[1]
        squares, cap, excess_weight = np.zeros((3, len(sets.cells)))
        if task.worst_case is not None and task.resolution <= depth:
            cap[:] = np.floor((task.worst_case * sets.least_degrees + 1) * n * n / sets.cells + 1e-9)
            is_watched = sets.sizes == task.resolution
            excess_weight[:] = is_watched * settings.strictness * wanted[task.resolution] * sets.cells
        weight = np.array(by_size)[sets.sizes] * sets.cells
        return Tables(np.zeros(sets.cells.sum(), dtype=np.int64), squares, weight, cap, excess_weight)

    def _without_repeats(self, array: IntArray, rng: Random) -> IntArray:
        """Break up repeated runs by random swaps, which the tables cannot see."""
        n, m = len(array), len(self.problem.factor_levels)
        for _ in range(30):
            first = np.unique(array[:, :m], axis=0, return_index=True)[1]
            if len(first) == n:
                break
            for run in np.setdiff1d(np.arange(n), first).tolist():
                pair, column = [run, rng.randrange(n)], rng.randrange(m)
                if (self.problem.preset[pair, column] < 0).all():
                    array[pair, column] = array[pair[::-1], column]
        return array


@dataclass(frozen=True, eq=False)
class WorstCaseSearch(MarginSearch):
    """Caps the worst set: as `min_gr` asks, as in the best plan, or a little below that."""

    handles = Feature.ALL
    serves = RequiredWorstCase, WorstCase

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.n <= MOST_RUNS_IN_PAIR_TABLES:
            yield cls(problem), STRONG

    def own_task(self, task: Task, best: Plan | None, least: Plan | None, rng: Random) -> Task | None:
        if least is None:
            return None
        min_gr = least.request.min_gr
        if isinstance(min_gr, float) and least.resolution <= int(min_gr):
            resolution, cap = int(min_gr), (int(min_gr) + 1 - min_gr) ** 2
        elif min_gr == "max" and best is not None and best.resolution > 1:
            resolution, cap = best.resolution, (best.resolution + 1 - best.gr) ** 2
            if not is_gr_at_its_bound(best):
                cap *= rng.choice((1, 1, 1, 0.999, 0.8, 0.5))
        else:
            return None
        # Copies of the full factorial that were set aside dilute the confounding of the rest.
        return replace(task, resolution=resolution, worst_case=cap * (least.n / self.problem.n) ** 2)


@lru_cache(maxsize=8)
def _sets(levels: tuple[int, ...], has_blocks: bool, depth: int) -> _Sets:
    """All sets of up to `depth` factors, and as size 0 each factor with the blocks."""
    m = len(levels) - 1 if has_blocks else len(levels)
    listed = [own for size in range(1, depth + 1) for own in combinations(range(m), size)]
    sizes = list(map(len, listed))
    if has_blocks:
        sizes += [0] * m
        listed += [(column, m) for column in range(m)]
    width = max(2, depth)
    members = np.array([own + (-1,) * (width - len(own)) for own in listed])
    counts = np.where(members >= 0, np.array(levels)[members], 1)
    places = np.where(members >= 0, counts.cumprod(axis=1) // counts, 0)
    group, position = np.nonzero(members >= 0)
    order = np.argsort(members[group, position], kind="stable")
    cells = counts.prod(axis=1)
    index = SetIndex(
        members=np.maximum(members, 0),
        places=places,
        first_cell=np.cumsum(cells) - cells,
        member_of=group[order],
        place_in_set=places[group, position][order],
        first_membership=np.cumsum([0, *np.bincount(members[group, position])]),
    )
    return _Sets(np.array(sizes), cells, counts[:, 0] - 1, index)
