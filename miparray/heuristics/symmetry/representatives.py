"""Search under a prescribed symmetry without listing the full factorial."""

from dataclasses import dataclass
from functools import cached_property
from math import prod
from random import Random

import numpy as np
from numpy.typing import NDArray

from ...request.features import Feature
from ...request.limits import MAX_LEVELS
from ..heuristic import MINOR, SLIGHT, STRONG, Shares
from ..problem import Problem
from ..shapes import (
    MOST_RUNS_IN_PAIR_TABLES,
    is_small,
)
from ..trials import Task, Trial
from ..weights import objective_for, stream_from
from .representative_kernel import Cells, Draft, Orbits, change_cells, list_moves
from .settings import SymmetricSearch, SymmetricSettings, group_orders
from .table_cells import forced_excess

_MOST_ORBITS = 500
# Below this, the search among listed runs needs no help.
_SHORT_FULL_FACTORIAL = 1_000
_SECONDS_PER_UNIT = 1.4e-9
_SECONDS_TO_SET_UP = 2e-4


@dataclass(frozen=True, eq=False)
class RepresentativeSearch(SymmetricSearch):
    """Changes cells of one run from each orbit."""

    name = "representative search"
    handles = Feature.SYMMETRIC & ~Feature.IRREGULAR_INTERACTIONS
    kernels = forced_excess, list_moves, change_cells

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.n > MOST_RUNS_IN_PAIR_TABLES or len(problem.levels) <= 2 or problem.blocks > MAX_LEVELS:
            return
        share = MINOR if is_small(problem) else STRONG
        if prod(problem.levels) < _SHORT_FULL_FACTORIAL:
            share = SLIGHT
        for orders in group_orders(problem.n, 2, _MOST_ORBITS):
            yield cls(problem, orders), share

    def attempt(self, settings: SymmetricSettings, task: Task, rng: Random, persistence: float) -> Trial:
        problem, symmetry = self.problem, settings.symmetry
        n, columns, order = problem.n, len(problem.levels), symmetry.shape.order
        sizes, points = np.array(symmetry.run_orbit_sizes()), len(self._column_of)
        orbits = Orbits(
            point_images=np.ascontiguousarray(symmetry.point_permutations(), dtype=np.uint32),
            run_images=np.ascontiguousarray(symmetry.run_permutations(), dtype=np.uint32),
            column_of=self._column_of,
            strides=problem.strides,
            starts=np.cumsum([0, *sizes]),
            moves=np.empty(len(sizes) * points, dtype=np.uint32),
            first_move=np.zeros(len(sizes) + 1, dtype=np.int64),
        )
        moves = list_moves(orbits)
        step_work = 100 + 3 * n * columns + (points - columns) * (30 + n + 8 * order) + 2 * moves
        work = min(persistence * (2 * moves + 20) * step_work, task.most_seconds / _SECONDS_PER_UNIT)
        best, current, draft = np.zeros((3, columns, n), dtype=np.uint32)
        price, pull, locked_until = np.zeros((3, len(sizes), points), dtype=np.int64)
        objective = objective_for(problem, settings.weights.energy(problem), task.goal)
        done = change_cells(
            orbits,
            Cells(current, np.zeros((len(sizes), n), dtype=np.uint32), sizes, price, pull, locked_until),
            Draft(draft, np.zeros(n, dtype=np.uint32), *np.zeros((2, order), dtype=np.uint32)),
            best,
            objective,
            problem.held_words(settings.weights.pivot),
            settings.tenure,
            int(work),
            stream_from(rng),
        )
        array = best.T - problem.first_points[:-1]
        return Trial(
            _SECONDS_TO_SET_UP + done * _SECONDS_PER_UNIT, settings, array, tuple(objective.key.tolist())
        )

    @cached_property
    def _column_of(self) -> NDArray[np.uint32]:
        return np.arange(len(self.problem.levels), dtype=np.uint32).repeat(self.problem.levels)
