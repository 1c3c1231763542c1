"""Many brief solver runs, on the orbits of a random group or for one column. They prove nothing.

The group gets smaller after a model without a solution, and larger after one that took too long.
"""

from dataclasses import replace
from functools import reduce
from random import Random

import numpy as np

from ...bounds.counting import least_unevenness
from ...errors import SolverError
from ...heuristics.symmetry.drawing import Evenness, Symmetry, draw_symmetry, vary_symmetry
from ...heuristics.symmetry.small_groups import LARGEST_ORDER
from ...mip import Step
from ...request import Request, make_request
from ...request.limits import MAX_PROGRAM_VARIABLES
from ...runtime.arrays import IntArray
from ...runtime.budget import Budget
from ..portfolio.encoding import Encoding
from ..state import Search
from .solver_steps import remark_on_failure, run_step

_LEAST_LISTED_RUNS = 65
_SECONDS_PER_DRAW = 2e-3
_SECONDS_PER_IMAGE = 5e-9
_FIRST_SECONDS = 0.05
_FIRST_SECONDS_THROUGH_CVXPY = 0.4
_GROWTH = 0.015
_CARE = 8
_SPREADS = 1.4, 1.4, 2.5
_SMALL_GROUP = 2.6
_REACHES = 1, 1, 2
# Models pay between the groups that leave none of the arrays and those that leave too many orbits.
# The first show quickly, so the order of the next group falls slowly and rises fast.
_ORDER_AFTER = {"infeasible": 0.92, "optimal": 1.0, "limit": 1.35}
# A column is easily replaced only where it need not be orthogonal to the others.
_SHARE_FOR_FREE_COLUMNS, _SHARE_FOR_ORTHOGONAL_COLUMNS = 0.7, 0.15
# At first only arrays that meet the bound are sought, under symmetries that allow for those.
_SECONDS_FOR_THE_BOUND = 0.9
_COLUMNS_DROPPED = 1, 2, 3, 4, 5
_ODDS_OF_A_FRESH_START = 0.1


def can_be_reduced(request: Request) -> bool:
    """Whether every group will do, and the full model is too large to be solved at once."""
    is_plain = request.is_symmetric and not request.interactions and request.m > 2
    return is_plain and _LEAST_LISTED_RUNS <= request.full_size <= MAX_PROGRAM_VARIABLES


class ReducedModels:
    """Each method that runs the solver returns False if that failed."""

    def __init__(self, search: Search, order: tuple[int, ...]) -> None:
        self.search, self.order = search, order
        self.encoding = Encoding.of(replace(search.request, block_sizes=()), whole=True)
        self.rng = Random(int(search.rng.integers(2**62)))
        self.seconds_for_the_bound = min(_SECONDS_FOR_THE_BOUND, search.budget.left / 6)
        self.spent = self.spent_on_columns = 0.0
        self.last_to_pay: Symmetry | None = None
        self.walker: IntArray | None = None
        self._aim_at(search.request.full_size / 80)

    def take_turn(self, given: tuple[int, ...], budget: Budget) -> bool:
        """Try once to lower the word count after these, or to find a first array."""
        least, started = self.search.least, budget.used
        budget.spend(_SECONDS_PER_DRAW)
        share = _SHARE_FOR_FREE_COLUMNS if len(given) < 2 else _SHARE_FOR_ORTHOGONAL_COLUMNS
        is_for_columns = self.spent_on_columns < share * (self.spent - self.seconds_for_the_bound)
        if is_for_columns:
            works = self._replace_columns(given, budget)
        else:
            works = self._under_a_symmetry(given, budget)
        if self.search.least is not least:
            self.walker = None
        self.spent += budget.used - started
        self.spent_on_columns += budget.used - started if is_for_columns else 0
        return works

    @property
    def are_easy(self) -> bool:
        """Whether even those of the smallest groups get solved, so that the full one may be too."""
        return self.group_order < _SMALL_GROUP

    @property
    def _seconds(self) -> float:
        is_direct = not self.search.options.solver.startswith("cvxpy")
        return (_FIRST_SECONDS if is_direct else _FIRST_SECONDS_THROUGH_CVXPY) + _GROWTH * self.spent

    def _under_a_symmetry(self, given: tuple[int, ...], budget: Budget) -> bool:
        search, least, rng = self.search, self.search.least, self.rng
        bound, reach = search.bound(given).value, rng.choice(_REACHES)
        step = Step(given, "attain", bound) if len(given) < search.request.m else Step(given)
        is_early = self.spent <= self.seconds_for_the_bound
        if rng.random() < (0.5 if not is_early else 0.25 if least is None else 0):
            gap = 0 if least is None else least.counts[len(given) + 1] - bound
            step = Step(given, "linear", bound + int(gap * rng.random()), reach=reach) if gap else Step(given)
        if (symmetry := self._draw(step)) is None:
            self._aim_at(self.group_order * 0.98)
            return True
        budget.spend(symmetry.shape.order * search.request.full_size * _SECONDS_PER_IMAGE)
        status = run_step(search, budget, step, self._orbits(symmetry), self.order, self._seconds)
        if search.least is least:
            self._aim_at(self.group_order * _ORDER_AFTER.get(status, 1))
        elif step.ceiling is not None:
            self.last_to_pay = symmetry
        return status != "error"

    def _aim_at(self, group_order: float) -> None:
        self.group_order = max(2.0, min(group_order, self.search.request.n / 1.5, LARGEST_ORDER / 1.5))

    def _replace_columns(self, given: tuple[int, ...], budget: Budget) -> bool:
        """Drop some columns, and let the solver add each again. An array that ties is changed next."""
        search, least, rng = self.search, self.search.least, self.rng
        request, levels = search.request, search.request.levels
        columns = rng.sample(range(request.m), request.m)
        if least is None or (not any(given) and rng.random() < _ODDS_OF_A_FRESH_START):
            columns.sort(key=lambda column: -levels[column])
            array = np.arange(request.n)[:, None] % levels[columns[0]]
        else:
            dropped = 1 if any(given) else min(rng.choice(_COLUMNS_DROPPED), request.m - 1)
            array = (least.array if self.walker is None else self.walker)[:, columns[:-dropped]]
        reach = rng.choice(_REACHES)
        ceiling = None if least is None else least.counts[len(given) + 1]
        for width in range(array.shape[1] + 1, request.m + 1):
            own = make_request(request.n, [levels[column] for column in columns[:width]], fixed=array)
            own = replace(own, distinct=request.distinct and width == request.m, prefer_estimable=False)
            part = Search(own, replace(search.options, progress=False, checkpoint=None), budget, print)
            part.rng, part.remarks = search.rng, search.remarks
            step = Step(given[:width]) if width <= len(given) else Step(given, "linear", ceiling, reach=reach)
            try:
                works = run_step(part, budget, step, None, None, self._seconds) != "error"
            except SolverError as error:
                if least is None:
                    raise
                remark_on_failure(search, error.message)
                return False
            if part.least is None or not works:
                return works
            array = part.least.array
            if ceiling is not None and width > len(given) and part.least.counts[len(given) + 1] > ceiling:
                return True
        self.walker = array[:, np.argsort(columns)]
        search.offer(self.walker, f"{search.options.solver}, linear model for one column")
        return True

    def _draw(self, step: Step) -> Symmetry | None:
        problem, rng = self.encoding.problem, self.rng
        size, slack = step.strength, 0.0
        if step.ceiling is not None:
            size += 1
            count = step.ceiling if size == step.length else step.given[size - 1]
            slack = max(0, count - least_unevenness(problem.n, problem.levels, size)) * rng.random()
        demand = Evenness(max(1, size), slack, _CARE)
        if self.last_to_pay and rng.random() < 0.3:
            return vary_symmetry(self.last_to_pay, problem, demand, rng)
        least = self.group_order / rng.choice(_SPREADS)
        orders = range(max(2, round(least)), max(3, round(min(2 * least, self.group_order * 1.4))) + 1)
        is_free = rng.random() < (0.8 if self.spent > self.seconds_for_the_bound else 0.95)
        return draw_symmetry(problem, rng, orders, demand if is_free else None)

    def _orbits(self, symmetry: Symmetry) -> IntArray:
        """For each run of the request's full factorial the least of its images; −1 if they are too many."""
        request, problem, columns = self.search.request, self.encoding.problem, self.encoding.order
        place_values = request.full_size // np.cumprod(request.levels)
        values = np.concatenate([np.arange(request.levels[c]) * place_values[c] for c in columns])
        firsts = problem.first_points[columns.argsort()]
        leaders = np.arange(request.full_size)
        for images in values[symmetry.point_permutations()]:
            parts = (images[first : first + s] for first, s in zip(firsts, request.levels, strict=True))
            np.minimum(leaders, reduce(np.add.outer, parts).ravel(), out=leaders)
        return np.where(np.bincount(leaders)[leaders] <= request.n, leaders, -1)
