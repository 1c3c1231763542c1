"""Settings for the searches under a prescribed symmetry."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import gcd
from random import Random

from ...quality.pattern import interaction_degrees
from ..heuristic import Heuristic
from ..trials import Task
from ..weights import Weights, log_uniform
from .drawing import Evenness, Symmetry, draw_symmetry, vary_symmetry
from .small_groups import LARGEST_ORDER
from .table_cells import MOST_CELLS

_DRAWS = 3
_SMALL_PRIMES = 2 * 3 * 5 * 7
SMALL_GROUP = 3
# A group is large if it leaves at most so few orbits of runs, and small if it leaves so many.
_FEW_ORBITS, _MANY_ORBITS = 14, 45
_LARGE_GROUP = 32
_LEAST_RUNS_FOR_THREE_KINDS = 70


@dataclass(frozen=True)
class SymmetricSettings:
    """`placement` seeds the matching of the symmetry's columns and levels to the request's,
    and whether a listed search admits short orbits."""

    symmetry: Symmetry
    weights: Weights
    tenure: int
    placement: int


@dataclass(frozen=True, eq=False)
class SymmetricSearch(Heuristic):
    """How the searches under a symmetry draw their settings. Groups have one of these `orders`."""

    orders: range

    builds_structure = True

    @cached_property
    def draw_seconds(self) -> float:
        cells = sum(interaction_degrees([s + 1 for s in self.problem.levels], 3))
        return (5 + self._care) * (6e-5 + min(cells, MOST_CELLS) * 1.2e-8)

    def draw_settings(
        self, task: Task, rng: Random, parent: SymmetricSettings | None
    ) -> SymmetricSettings | None:
        problem = self.problem
        tenure, placement = round(log_uniform(rng, 2, 20)), rng.getrandbits(32)
        # A symmetry that forces more words than the best array has cannot beat it.
        at_random = problem.n * interaction_degrees(problem.levels, task.resolution)[-1]
        slack = min(task.slack, at_random * rng.choice((0.1, 0.3, 3))) * rng.choice(
            (0, rng.random(), rng.random())
        )
        demand = Evenness(
            task.resolution, slack, self._care if rng.random() < (0.6 if parent else 0.85) else 0
        )
        if parent is None:
            most_alike = max(size for _, size in problem.classes)
            is_free = rng.random() > min(0.65, 0.007 * most_alike**2) and gcd(problem.n, _SMALL_PRIMES) > 1
            for _ in range(_DRAWS):
                if symmetry := draw_symmetry(problem, rng, self.orders, demand if is_free else None):
                    return SymmetricSettings(symmetry, Weights.drawn(problem, task, rng), tenure, placement)
            return None
        if rng.random() < 0.3:
            placement = rng.choice((parent.placement, parent.placement, placement))
            tenure = rng.choice((parent.tenure, tenure))
            return SymmetricSettings(parent.symmetry, parent.weights.varied(task, rng), tenure, placement)
        weights = (
            parent.weights.varied(task, rng) if parent.weights.pivot < task.open_length else parent.weights
        )
        return replace(parent, symmetry=vary_symmetry(parent.symmetry, problem, demand, rng), weights=weights)

    @property
    def _care(self) -> int:
        """How often to draw again for a good symmetry: the more, the longer an attempt takes."""
        return min(12, self.problem.n * sum(self.problem.levels) // 450)


def group_orders(n: int, least: int, most_orbits: int) -> list[range]:
    """The orders of the large, the middling and the small groups that leave at most so many orbits of runs.

    Large groups answer quickly and small ones better, so each kind gets its own settings and share.
    """
    least, beyond = max(least, -(-n // most_orbits)), min(LARGEST_ORDER, n) + 1
    cuts = [beyond, min(max(SMALL_GROUP + 1, n // _FEW_ORBITS), _LARGE_GROUP)]
    if n >= _LEAST_RUNS_FOR_THREE_KINDS:
        cuts.append(max(SMALL_GROUP + 1, n // _MANY_ORBITS))
    ranges = (range(max(least, low), min(high, beyond)) for high, low in pairwise([*cuts, least]))
    return [orders for orders in ranges if orders]
