"""Blocks for given runs under any model, by swapping the blocks of two runs. It is plain NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from ...criteria.efficiency import Efficiency
from ...criteria.second_order import SecondOrderCorrelation
from ...quality.efficiency import block_means
from ...request.features import Feature
from ...request.model import Model
from ...runtime.arrays import IntArray, Matrix
from ..heuristic import FAIR, Heuristic, Shares
from ..problem import Problem
from ..shapes import MOST_RUNS_IN_PAIR_TABLES
from ..trials import Task, Trial
from .efficiency import RIDGE, efficiency_key

_SECONDS_PER_STEP = 1.2e-4
_SECONDS_PER_PAIR = 3e-8
_SECONDS_FOR_A_START = 0.01


@dataclass(frozen=True, eq=False)
class BlockInterchange(Heuristic):
    """New blocks for the best plan. Changing cells cannot move a given run, nor one of an orthogonal plan."""

    name = "block interchange"
    handles = Feature.ALL & ~Feature.WHOLE_PLOTS
    serves = Efficiency, SecondOrderCorrelation

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        are_runs_tied = len(problem.forced_runs) > 0 or problem.numeric_resolution > 1
        is_needed = Feature.OTHER_TERMS in problem.features and problem.has_free_blocks and are_runs_tied
        if is_needed and problem.n <= MOST_RUNS_IN_PAIR_TABLES:
            yield cls(problem), FAIR

    def attempt(self, settings: object, task: Task, rng: Random, persistence: float) -> Trial:
        problem, given = self.problem, self.problem.preset[:, -1]
        if task.best is None:
            return Trial(self.draw_seconds)
        model = problem.model.main_effects if problem.criterion == "aberration" else problem.model
        array = task.best.copy()
        if rng.random() < 0.8:
            array[:, -1] = _dealt(problem.block_sizes.tolist(), given, rng)
        effort = _descend(model.matrix(array), array[:, -1], given >= 0, task.most_seconds)[1]
        return Trial(
            effort + 3 * _SECONDS_PER_STEP, settings, array, (efficiency_key(problem, array, model),)
        )


def blocks_for(model: Model, array: IntArray, sizes: Sequence[int], given: IntArray, rng: Random) -> IntArray:
    """The blocks that cost the model least of those that a moment finds. `given` has −1 for a free run."""
    if len(array) > MOST_RUNS_IN_PAIR_TABLES:
        return _dealt(sizes, given, rng)
    columns, found, spent = model.matrix(array), [], 0.0
    while spent < _SECONDS_FOR_A_START:
        blocks = _dealt(sizes, given, rng)
        value, effort = _descend(columns, blocks, given >= 0, 10 * _SECONDS_FOR_A_START)
        found.append((value, blocks))
        spent += effort
    return max(found, key=lambda each: round(each[0], 9))[1]


def _dealt(sizes: Sequence[int], given: IntArray, rng: Random) -> IntArray:
    room = np.array(sizes) - np.bincount(given[given >= 0], minlength=len(sizes))
    blocks, spare = given.copy(), np.arange(len(sizes)).repeat(room).tolist()
    blocks[given < 0] = rng.sample(spare, len(spare))
    return blocks


def _descend(columns: Matrix, blocks: IntArray, is_given: np.ndarray, seconds: float) -> tuple[float, float]:
    """Make the best swap, in place, until none gains. Returns the log determinant and the effort.

    With d the difference of two runs and e that of their blocks' means, swapping them multiplies the
    determinant by (1 + e'Vd)² − d'Vd (e'Ve + the reciprocals of the two sizes), for the inverse V.
    """
    n, size = columns.shape
    step_seconds, effort = _SECONDS_PER_STEP + n * n * _SECONDS_PER_PAIR + size**2 * (n + size) * 1e-9, 0.0
    while True:
        means, shares = block_means(columns, blocks), 1 / np.bincount(blocks)[blocks]
        information = (columns - means).T @ (columns - means) + RIDGE * np.eye(size)
        inverse, effort = np.linalg.inv(information), effort + step_seconds
        runs, mixed, between = (
            _differences(one @ inverse @ other.T)
            for one, other in ((columns, columns), (means, columns), (means, means))
        )
        ratios = (1 + mixed) ** 2 - runs * (between + shares[:, None] + shares)
        ratios[(blocks[:, None] == blocks) | is_given | is_given[:, None]] = 0
        if ratios.max() <= 1 + 1e-7 or effort > max(seconds, 2 * step_seconds):
            return float(np.linalg.slogdet(information)[1]), effort
        one, other = np.unravel_index(ratios.argmax(), ratios.shape)
        blocks[one], blocks[other] = blocks[other], blocks[one]


def _differences(products: Matrix) -> Matrix:
    """(u_i − u_j)'(v_i − v_j) from all u_i'v_j."""
    return np.diag(products)[:, None] + np.diag(products) - products - products.T
