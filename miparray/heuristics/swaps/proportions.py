"""Blocks for given runs by steepest descent in plain NumPy, with each block weighed by its size.

Tables price a pair of runs alike in all blocks. That is exact only where the blocks are equally large.
"""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...criteria.blocks import BlockConfounding
from ...plans import Plan
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, Heuristic, Shares
from ..problem import Problem
from ..shapes import MOST_RUNS_IN_PAIR_TABLES
from ..trials import Task, Trial
from ..weights import log_uniform
from .entries import balanced_array

_SECONDS_PER_STEP = 5e-5
_SECONDS_PER_PAIR = 1.5e-8


@dataclass(frozen=True, eq=False)
class ProportionalBlocking(Heuristic):
    """Gives one of the best arrays unequal blocks with level proportions as alike as it can."""

    name = "block swaps"
    handles = Feature.ALL & ~Feature.WHOLE_PLOTS
    serves = (BlockConfounding,)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.unequal_sizes and problem.has_free_blocks and problem.n <= MOST_RUNS_IN_PAIR_TABLES:
            yield cls(problem), FAIR

    def own_task(self, task: Task, best: Plan | None, least: Plan | None, rng: Random) -> Task | None:
        is_open = best is not None and best.settled_block_words < len(best.block_counts)
        return task if is_open and task.best is not None else None

    def attempt(self, settings: object, task: Task, rng: Random, persistence: float) -> Trial:
        assert task.best is not None
        start = rng.choice((task.best, task.best, *task.leaders))
        if rng.random() < 0.5:
            start = with_random_blocks(self.problem, start, rng)
        array, effort = descend_blocks(self.problem, start, log_uniform(rng, 3, 300), task.most_seconds)
        # Its keys are its own, so that of a job's attempts the one that is best by proportions is checked.
        return Trial(effort, settings, array, (round(_within_blocks(self.problem, array, 300) * 1e6),))


def with_random_blocks(problem: Problem, array: IntArray, rng: Random) -> IntArray:
    """The same runs, of which those without a given block are dealt out anew."""
    return balanced_array(problem.with_preset(np.column_stack([array[:, :-1], problem.preset[:, -1]])), rng)


def descend_blocks(problem: Problem, start: IntArray, ratio: float, seconds: float) -> tuple[IntArray, float]:
    """Make the best swap of two runs' blocks until none gains. Returns the array and the effort.

    Each of the blocks' pair sums weighs `ratio` times the next.
    """
    array, likeness = start.copy(), _likeness(problem, start, ratio)
    blocks, is_given = array[:, -1], problem.preset[:, -1] >= 0
    step_seconds = effort = _SECONDS_PER_STEP + problem.n**2 * _SECONDS_PER_PAIR
    # By run and block, how like the block's runs it is.
    pull, sizes = likeness @ np.eye(problem.blocks)[blocks], np.bincount(blocks)
    while (effort := effort + step_seconds) < max(seconds, 4 * step_seconds):
        rise = (pull[:, blocks] - pull[np.arange(problem.n), blocks] - likeness) / sizes[blocks]
        change = np.where((blocks[:, None] == blocks) | is_given | is_given[:, None], 0, rise + rise.T)
        if change.min() > -1e-12:
            break
        one, other = np.unravel_index(change.argmin(), change.shape)
        pull[:, blocks[one]] += likeness[other] - likeness[one]
        pull[:, blocks[other]] += likeness[one] - likeness[other]
        blocks[one], blocks[other] = blocks[other], blocks[one]
    return array, effort


def _likeness(problem: Problem, array: IntArray, ratio: float) -> np.ndarray:
    """What each two different runs add to the blocks' confounding if they share a block."""
    rows = [place for place, each in enumerate(problem.pair_sums) if each.with_blocks and each.length]
    energy = ratio ** -np.arange(len(rows), dtype=float) @ problem.tables[rows]
    likeness = energy[problem.profiles(np.column_stack([array[:, :-1], np.zeros_like(array[:, -1])]))]
    np.fill_diagonal(likeness, 0)
    return likeness


def _within_blocks(problem: Problem, array: IntArray, ratio: float) -> float:
    blocks = array[:, -1]
    shares = (blocks[:, None] == blocks) / np.bincount(blocks)[blocks]
    return float((_likeness(problem, array, ratio) * shares).sum())
