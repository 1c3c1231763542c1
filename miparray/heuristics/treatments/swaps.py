"""Swapping treatments between blocks, within their replicates, for the most precise differences."""

from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from ...criteria.concurrences import Concurrences
from ...quality.blocking import contrast_eigenvalues, incidence
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, Heuristic, Shares
from ..problem import Problem
from ..trials import Task, Trial
from .swap_kernel import Precision, Runs, Search, swap_blocks

_MOST_TREATMENTS_AND_BLOCKS = 2_500
_RIDGE = 1e-5
_SECONDS_PER_SWAP = 8e-9
_SECONDS_PER_CELL = 1.5e-9
_SECONDS_PER_ATTEMPT = 3e-4
_LEAST_SWAPS_IN_A_STEP = 20_000
_STEPS_FOR_EACH_RUN = 5


@dataclass(frozen=True, eq=False)
class TreatmentSwaps(Heuristic):
    """It keeps how often each treatment occurs, and how evenly each block holds them."""

    name = "swaps between blocks"
    handles = Feature.ALL & ~Feature.WHOLE_PLOTS | Feature.REPLICATES
    serves = (Concurrences,)
    kernels = (swap_blocks,)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if (
            len(problem.levels) == 2
            and problem.has_free_blocks
            and sum(problem.levels) <= _MOST_TREATMENTS_AND_BLOCKS
        ):
            yield cls(problem), FAIR

    def attempt(self, settings: object, task: Task, rng: Random, persistence: float) -> Trial:
        problem, order = self.problem, self._free_runs
        if task.best is None:
            return Trial(self.draw_seconds)
        array, width = task.best.copy(), sum(problem.levels)
        replicates = array[order, 1] // (problem.blocks // self._replicates)
        order, replicates = order[replicates.argsort(kind="stable")], np.sort(replicates)
        partners = len(order) // self._replicates
        tried = min(len(order), max(_LEAST_SWAPS_IN_A_STEP, width**2 // 8) // partners + 1)
        step_seconds = tried * partners * _SECONDS_PER_SWAP + width**2 * _SECONDS_PER_CELL
        start_seconds = _SECONDS_PER_ATTEMPT + width**3 * 3e-10
        affordable = int(max(task.most_seconds, 5 * start_seconds) / step_seconds) + 1
        steps = min(affordable, int(_STEPS_FOR_EACH_RUN * len(order) * persistence))
        if steps >= len(order) / 2:  # Otherwise there is no time to recover.
            _shake(array, order, replicates, rng.choice((2, 5, len(order))), rng)
        treatments = problem.levels[0]
        counts = incidence(array[:, 0], treatments, array[:, 1])
        runs = Runs(
            array[order, 0],
            array[order, 1] + treatments,
            np.searchsorted(replicates, replicates, "left"),
            np.searchsorted(replicates, replicates, "right"),
            np.zeros(len(order), np.int64),
            np.pad(counts, ((0, 0), (treatments, 0))).astype(np.int64),
            (counts @ counts.T).astype(np.int64),
        )
        search = Search(steps, tried, rng.randint(2, 8), self._is_for_determinant, problem.is_led_by_words)
        best = runs.block.copy()
        swap_blocks(runs, _precision(counts), search, best, np.array([rng.getrandbits(62)]))
        array[order, 1] = best - treatments
        return Trial(start_seconds + steps * step_seconds, settings, array, self._key(array))

    def _key(self, array: IntArray) -> tuple[int, int]:
        counts = incidence(array[:, 0], self.problem.levels[0], array[:, 1])
        squares = int(((counts @ counts.T) ** 2).sum()) if self.problem.is_led_by_words else 0
        values = contrast_eigenvalues(counts).clip(_RIDGE)
        loss = -np.log(values).mean() if self._is_for_determinant else np.log((1 / values).mean())
        return squares, round(loss * 1e9)

    @property
    def _is_for_determinant(self) -> bool:
        return self.problem.criterion == "d-efficiency"

    @cached_property
    def _free_runs(self) -> IntArray:
        return np.flatnonzero(self.problem.preset[:, -1] < 0)

    @property
    def _replicates(self) -> int:
        problem = self.problem
        return problem.n // problem.levels[0] if Feature.REPLICATES in problem.features else 1


def _shake(array: IntArray, order: IntArray, replicates: IntArray, tries: int, rng: Random) -> None:
    """Make random swaps of those that the kernel may make."""
    treatments, blocks = array.T.tolist()
    counts = incidence(array[:, 0], max(treatments) + 1, array[:, 1]).tolist()
    for _ in range(tries):
        place = rng.randrange(len(order))
        one, other = (
            order[place],
            order[rng.randrange(*np.searchsorted(replicates, replicates[place] + np.arange(2)))],
        )
        mine, theirs, here, there = (
            counts[treatments[one]],
            counts[treatments[other]],
            blocks[one],
            blocks[other],
        )
        if theirs[here] < mine[here] and mine[there] < theirs[there]:
            mine[here], theirs[here] = mine[here] - 1, theirs[here] + 1
            mine[there], theirs[there] = mine[there] + 1, theirs[there] - 1
            blocks[one], blocks[other] = there, here
    array[:, 1] = blocks


def _precision(counts: np.ndarray) -> Precision:
    treatments = len(counts)
    # The treatments' effects add up to zero. The ridge is for a plan that is not connected yet.
    own = np.diag(counts.sum(axis=1) + _RIDGE) + 1 / treatments
    inverse = np.linalg.inv(np.block([[own, counts], [counts.T, np.diag(counts.sum(axis=0))]]))
    centred = inverse[:treatments] - inverse[:treatments].mean(axis=0)
    return Precision(inverse, centred.T @ centred, np.zeros((6, len(inverse))))
