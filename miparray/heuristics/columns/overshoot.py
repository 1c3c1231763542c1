"""Searching for more factors than are wanted, and keeping the best of them.

Many a best array has no symmetry of its own, but is part of a slightly wider one that has.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from random import Random

from ...bounds import check_conditions
from ...constructions import Parent
from ..heuristic import FAIR, Heuristic, Shares
from ..problem import Problem
from ..symmetry.representatives import RepresentativeSearch
from ..symmetry.settings import SymmetricSettings
from ..symmetry.small_groups import LARGEST_ORDER, shapes_of_order
from ..trials import Task, Trial
from .selection import choose_columns, steep_weights
from .selection_kernel import exchange_columns

_MOST_RUNS = 64
_MOST_EXTRA_COLUMNS = 6
_MOST_COLUMN_ORBITS = 3
_DRAWS = 3


@dataclass(frozen=True, eq=False)
class OvershootSettings:
    search: RepresentativeSearch
    wider: SymmetricSettings


@dataclass(frozen=True, eq=False)
class OvershootSearch(Heuristic):
    """Adds up to `most_extra` columns like the first, under a group that moves them in one or two orbits.

    So few arrays have such a symmetry that an attempt takes a moment.
    """

    most_extra: int
    name = "columns of a wider symmetric array"
    draw_seconds = 2e-4
    builds_structure = True
    is_slow_to_pay = True
    kernels = *RepresentativeSearch.kernels, exchange_columns

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        """A wider array is harder to find, so this pays only for few runs."""
        has_many_alike = problem.classes[0][1] > _MOST_EXTRA_COLUMNS and problem.is_exact
        if problem.expected_resolution < 3 or problem.n > _MOST_RUNS or not has_many_alike:
            return
        wider = (problem.levels[:1] * extra + problem.levels for extra in range(1, _MOST_EXTRA_COLUMNS + 1))
        strength = problem.expected_resolution - 1
        if most_extra := sum(bool(check_conditions(problem.n, levels, strength)) for levels in wider):
            yield cls(problem, most_extra), FAIR

    def draw_settings(
        self, task: Task, rng: Random, parent: OvershootSettings | None
    ) -> OvershootSettings | None:
        """Other draws of the same order are a better bet than small changes to so tight a symmetry."""
        search = parent.search if parent and rng.random() < 0.2 else rng.choices(*self._searches)[0]
        for _ in range(_DRAWS):
            wider = search.draw_settings(_without_goal(task), rng, None)
            if wider and len(wider.symmetry.columns[0]) <= _MOST_COLUMN_ORBITS:
                return OvershootSettings(search, wider)
        return None

    def attempt(self, settings: OvershootSettings, task: Task, rng: Random, persistence: float) -> Trial:
        problem, search = self.problem, settings.search
        wider = search.attempt(settings.wider, _without_goal(task), rng, persistence**0.3)
        assert wider.array is not None
        if any(wider.key[problem.place_of(j)] for j in range(1, task.resolution)):
            return Trial(wider.effort)
        parent = Parent(self.name, wider.array, search.problem.levels, 0, is_linear=False)
        chosen = choose_columns(problem, parent, steep_weights(problem, task, rng), task, rng, 0.3)[1]
        return Trial(wider.effort + chosen.effort, settings, chosen.array, chosen.key)

    @cached_property
    def _searches(self) -> tuple[list[RepresentativeSearch], list[float]]:
        """One for each width and order, and its odds: orders with many groups have many arrays."""
        problem, searches, odds = self.problem, [], []
        for extra in range(self.most_extra + 1):
            levels, alike = problem.levels[:1] * extra + problem.levels, problem.classes[0][1] + extra
            wider = Problem.plain(problem.n, levels, problem.pair_sums)
            for order in (alike // orbits for orbits in (1, 2) if alike % orbits == 0):
                if order <= min(problem.n, LARGEST_ORDER):
                    searches.append(RepresentativeSearch(wider, range(order, order + 1)))
                    odds.append(float(len(shapes_of_order(order))) ** 2)
        return searches, odds


def _without_goal(task: Task) -> Task:
    return replace(task, goal=(), leaders=(), slack=inf)
