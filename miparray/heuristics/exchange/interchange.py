"""Swapping what two runs are given: their blocks, or the treatments of two units. It is plain NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from ...criteria.efficiency import Efficiency
from ...criteria.second_order import SecondOrderCorrelation
from ...request.features import Feature
from ...request.model import Model
from ...runtime.arrays import IntArray, Matrix
from ..heuristic import DOMINANT, FAIR, Heuristic, Shares
from ..problem import Problem
from ..trials import Task, Trial
from .efficiency import RIDGE, efficiency_key

_SECONDS_PER_STEP = 1.2e-4
_SECONDS_PER_PAIR = 2e-8
_SECONDS_FOR_A_START = 0.01
_MOST_RUNS_IN_A_STEP = 400


@dataclass(frozen=True, eq=False)
class BlockInterchange(Heuristic):
    """New blocks for the best plan. Changing cells cannot move a given run, nor one of an orthogonal plan."""

    name = "block interchange"
    handles = Feature.ALL & ~Feature.WHOLE_PLOTS
    serves = Efficiency, SecondOrderCorrelation

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        are_runs_tied = len(problem.forced_runs) > 0 or problem.numeric_resolution > 1 or problem.lattices
        if Feature.OTHER_TERMS in problem.features and problem.has_free_blocks and are_runs_tied:
            yield cls(problem), FAIR

    def attempt(self, settings: object, task: Task, rng: Random, persistence: float) -> Trial:
        problem, given = self.problem, self.problem.preset[:, -1]
        if task.best is None:
            return Trial(self.draw_seconds)
        model = problem.model.main_effects if problem.criterion == "aberration" else problem.model
        array = task.best.copy()
        if rng.random() < 0.8:
            array[:, -1] = _dealt(problem.block_sizes.tolist(), given, rng)
        effort = _better_blocks(model.matrix(array), array[:, -1], given, task.most_seconds, rng)[1]
        return Trial(
            effort + 3 * _SECONDS_PER_STEP, settings, array, (efficiency_key(problem, array, model),)
        )


@dataclass(frozen=True, eq=False)
class TreatmentInterchange(Heuristic):
    """Deals the best plan's new settings out anew among the given units, to suit their measured columns."""

    name = "treatment interchange"
    handles = (
        Feature.EXISTING_COLUMNS
        | Feature.OTHER_TERMS
        | Feature.BLOCKS
        | Feature.UNEQUAL_BLOCKS
        | Feature.GIVEN_BLOCKS
    )
    serves = (Efficiency,)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.is_settled[list(problem.model.factors.numeric)].any() and not problem.is_settled.all():
            yield cls(problem), DOMINANT

    def attempt(self, settings: object, task: Task, rng: Random, persistence: float) -> Trial:
        problem = self.problem
        if task.best is None:
            return Trial(self.draw_seconds)
        array, new = task.best.copy(), np.flatnonzero(~problem.is_settled)
        shuffled = rng.sample(range(problem.n), rng.choice((4, problem.n)) if problem.n > 4 else problem.n)
        array[np.sort(shuffled)[:, None], new] = array[shuffled][:, new]
        staying, moving = (model.matrix(array[:, columns]) for columns, model in self._old_and_new)
        blocks = problem.blocks_of(array)
        means = np.ones((problem.n, 1)) if blocks is None else np.eye(problem.blocks)[blocks]
        seconds = max(task.most_seconds, 5 * _SECONDS_FOR_A_START)
        order, _, effort = _descend(np.hstack([means, staying]), moving, np.arange(problem.n), seconds, rng)
        array[:, new] = array[np.ix_(order, new)]
        return Trial(effort + 5 * _SECONDS_PER_STEP, settings, array, (efficiency_key(problem, array),))

    @cached_property
    def _old_and_new(self) -> list[tuple[IntArray, Model]]:
        sides = (np.flatnonzero(self.problem.is_settled == is_old) for is_old in (True, False))
        return [(columns, self.problem.model.in_factors(columns.tolist())) for columns in sides]


def blocks_for(model: Model, array: IntArray, sizes: Sequence[int], given: IntArray, rng: Random) -> IntArray:
    """The blocks that cost the model least of those that a moment finds. `given` has −1 for a free run."""
    if len(sizes) > _MOST_RUNS_IN_A_STEP:
        return _dealt(sizes, given, rng)
    columns, found, spent = model.matrix(array), [], 0.0
    while spent < _SECONDS_FOR_A_START:
        blocks = _dealt(sizes, given, rng)
        value, effort = _better_blocks(columns, blocks, given, 10 * _SECONDS_FOR_A_START, rng)
        found.append((value, blocks))
        spent += effort
    return max(found, key=lambda each: round(each[0], 9))[1]


def within_replicates(
    model: Model, array: IntArray, blocks: IntArray, blocks_in_each: int, rng: Random
) -> tuple[IntArray, float]:
    """Return blocks that cost the model less, with each run in the replicate that it had, and the effort."""
    blocks, columns, spent = blocks.copy(), model.matrix(array), 0.0
    replicates = blocks // blocks_in_each
    for replicate in range(replicates.max() + 1):
        given = np.where(replicates == replicate, -1, blocks)
        spent += _better_blocks(columns, blocks, given, _SECONDS_FOR_A_START, rng)[1]
    return blocks, spent


def _dealt(sizes: Sequence[int], given: IntArray, rng: Random) -> IntArray:
    room = np.array(sizes) - np.bincount(given[given >= 0], minlength=len(sizes))
    blocks, spare = given.copy(), np.arange(len(sizes)).repeat(room).tolist()
    blocks[given < 0] = rng.sample(spare, len(spare))
    return blocks


def _better_blocks(
    columns: Matrix, blocks: IntArray, given: IntArray, seconds: float, rng: Random
) -> tuple[float, float]:
    """Improve them in place. Returns the log determinant and the effort."""
    order, value, effort = _descend(
        columns, np.eye(blocks.max() + 1)[blocks], np.flatnonzero(given < 0), seconds, rng
    )
    blocks[:] = blocks[order]
    return value, effort


def _descend(
    staying: Matrix, moving: Matrix, free: IntArray, seconds: float, rng: Random
) -> tuple[IntArray, float, float]:
    """Make the best swap of two `free` rows of `moving` until none gains. Of very many, a sample is tried.

    Returns their new order, the log determinant of both sets of columns together, and the effort. With a and
    b the differences of the two rows in each set, a swap multiplies it by (1 − a'Vb)² − a'Va b'Vb.
    """
    (n, width), order, tried = staying.shape, np.arange(len(staying)), min(len(free), _MOST_RUNS_IN_A_STEP)
    size = width + moving.shape[1]
    step_seconds, effort = _SECONDS_PER_STEP + tried**2 * _SECONDS_PER_PAIR + size**2 * (n + size) * 1e-9, 0.0
    while True:
        columns = np.hstack([staying, moving[order]])
        information = columns.T @ columns + RIDGE * np.eye(size)
        inverse, effort = np.linalg.inv(information), effort + step_seconds
        rows = free if len(free) == tried else free[rng.sample(range(len(free)), tried)]
        a, b = columns[rows, :width], columns[rows, width:]
        ratios = (1 - differences(a @ inverse[:width, width:] @ b.T)) ** 2
        ratios -= differences(a @ inverse[:width, :width] @ a.T) * differences(
            b @ inverse[width:, width:] @ b.T
        )
        if ratios.max(initial=0) <= 1 + 1e-8 or effort > max(seconds, 2 * step_seconds):
            return order, float(np.linalg.slogdet(information)[1]), effort
        pair = rows[list(np.unravel_index(ratios.argmax(), ratios.shape))]
        order[pair] = order[pair[::-1]]


def differences(products: Matrix) -> Matrix:
    """(u_i − u_j)'(v_i − v_j) from all u_i'v_j."""
    return np.diag(products)[:, None] + np.diag(products) - products - products.T
