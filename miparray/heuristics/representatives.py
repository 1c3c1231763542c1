"""Search under a prescribed symmetry without listing the full factorial."""

from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from ..checks import IntArray
from .symmetric_plans import SymmetricPlan, symmetric_plan
from .problem import Problem
from .representative_kernel import change_cells, list_moves
from .trials import Aim, Trial, blank_key

_MOST_WORK_PER_STEP = 150_000
_SECONDS_PER_UNIT = 8e-10
_SECONDS_TO_SET_UP = 1.5e-4


@dataclass(frozen=True, eq=False)
class RepresentativeSearch:
    """Changes cells of one run from each orbit. For problems without forced or forbidden runs."""

    problem: Problem
    orders: range
    name = "representative search"

    def plan(self, aim: Aim, rng: Random, parent: SymmetricPlan | None) -> SymmetricPlan | None:
        return symmetric_plan(self.problem, aim, rng, parent, self.orders)

    def attempt(self, plan: SymmetricPlan, aim: Aim, rng: Random, persistence: float) -> Trial:
        problem, symmetry = self.problem, plan.symmetry
        n, columns, order = problem.n, len(problem.levels), symmetry.shape.order
        sizes = np.array(symmetry.run_orbit_sizes())
        layout = (
            symmetry.point_permutations(),
            symmetry.run_permutations(),
            self._column_of,
            np.cumsum([0, *sizes]),
            np.empty(len(sizes) * len(self._column_of), dtype=np.int64),
            np.zeros(len(sizes) + 1, dtype=np.int64),
        )
        layout = tuple(map(np.ascontiguousarray, layout))
        list_moves(*layout)
        moves = int(layout[-1][-1])
        sweep = moves * (1 - columns / len(self._column_of)) * (30 + n + 8 * order) + 50
        window = max(1, min(len(sizes), int(len(sizes) * _MOST_WORK_PER_STEP / sweep)))
        arrays = np.zeros((3, columns, n), dtype=np.uint32)
        key = blank_key(problem)
        work = change_cells(
            *layout,
            sizes,
            problem.strides,
            plan.weights.energy(problem, aim.resolution),
            problem.tables,
            np.array(aim.goal, dtype=np.int64),
            arrays,
            np.zeros((len(sizes) + 1, n), dtype=np.uint32),
            np.zeros((len(sizes), columns), dtype=np.int64),
            np.zeros((order, 2), dtype=np.int64),
            key,
            window,
            plan.tenure,
            moves**2 // 16 + 20,
            int(min(persistence * (2 * moves + 20) * sweep, aim.most_seconds / _SECONDS_PER_UNIT)),
            rng.getrandbits(62),
        )
        array = arrays[0].T - problem.first_points[:-1]
        return Trial(_SECONDS_TO_SET_UP + work * _SECONDS_PER_UNIT, plan, array, tuple(key.tolist()))

    @cached_property
    def _column_of(self) -> IntArray:
        return np.arange(len(self.problem.levels)).repeat(self.problem.levels)
