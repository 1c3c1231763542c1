"""Search among unions of orbits of a prescribed symmetry, with the full factorial listed."""

from dataclasses import dataclass
from functools import cached_property
from math import gcd, prod
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...request.features import Feature
from ...request.forbidden import Forbidden
from ...request.limits import MAX_LEVELS
from ...runtime.arrays import IntArray, all_runs
from ..heuristic import MINOR, STRONG, Shares
from ..kernel_parts import FAR
from ..problem import WORST, Problem
from ..shapes import (
    has_few_like_columns,
    is_small,
)
from ..trials import Task, Trial
from ..weights import objective_for, stream_from
from .orbit_kernel import MOST_SLOTS_PER_STEP, Listing, Prices, Slots, exchange_orbits, label_orbits
from .settings import SMALL_GROUP, SymmetricSearch, SymmetricSettings, group_orders
from .table_cells import forced_excess

_MOST_LISTED_RUNS = 70_000
_MOST_ORBITS = 160
# So few runs need no symmetry to be found quickly.
_FEW_RUNS = 40
_MOST_CACHED_ORBITS = 700
_SECONDS_PER_UNIT = 2.1e-10
_SECONDS_TO_SET_UP = 2.5e-4


@dataclass(frozen=True, eq=False)
class OrbitSearch(SymmetricSearch):
    """Exchanges one orbit of runs for another."""

    name = "orbit search"
    handles = Feature.ALL & ~(
        Feature.CANDIDATES
        | Feature.EXISTING_COLUMNS
        | Feature.UNEQUAL_BLOCKS
        | Feature.IRREGULAR_INTERACTIONS
    )
    kernels = forced_excess, label_orbits, exchange_orbits

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if prod(problem.levels) > _MOST_LISTED_RUNS or problem.blocks > MAX_LEVELS:
            return
        needs_no_group = problem.n <= _FEW_RUNS or not problem.is_symmetric or gcd(problem.n, 6) == 1
        ranges = group_orders(problem.n, 1 if needs_no_group else 2, _MOST_ORBITS)
        if problem.is_symmetric and not is_small(problem):
            # In a long list, only the few orbits of a large group beat the search by representatives.
            ranges = ranges[:1]
        for orders in ranges:
            yield cls(problem, orders), STRONG if is_small(problem) else MINOR

    @property
    def is_slow_to_pay(self) -> bool:
        return has_few_like_columns(self.problem) and self.orders[-1] <= SMALL_GROUP

    def attempt(self, settings: SymmetricSettings, task: Task, rng: Random, persistence: float) -> Trial:
        problem = self.problem
        leader, size = self._orbits(settings)
        setup = _SECONDS_TO_SET_UP + len(leader) * 6e-8
        size[size > problem.n] = 0
        # Short orbits slow the search down, but some of the best arrays need them.
        if settings.symmetry.is_free and problem.is_symmetric and settings.placement % 3 == 0:
            size[size < settings.symmetry.shape.order] = 0
        leaders = np.flatnonzero(size)
        sizes = size[leaders]
        pinned = self._pinned_orbits(settings, leader, leaders)
        if pinned is None or not len(leaders) or sizes[pinned].sum() > problem.n:
            return Trial(setup)
        free_runs = problem.n - int(sizes[pinned].sum())
        slots = len(pinned) + int(free_runs / sizes.mean())
        is_uneven = sizes.min() < sizes.max() or problem.n % sizes[0]
        if is_uneven:
            sizes, slots = np.append(sizes, 0), slots + 2 + (slots - len(pinned)) // 3
        listed = np.flatnonzero(size[leader])
        listed = listed[np.argsort(leader[listed], kind="stable")]
        halves, halves_of_run = self._halves
        listing = Listing(np.concatenate(([0], sizes.cumsum())), halves, *halves_of_run.take(listed, axis=1))
        energy, size_weight = settings.weights.energy_with_mean(problem)
        objective, held = objective_for(problem, energy, task.goal), _slots(slots, pinned, problem.n)
        work = exchange_orbits(
            listing,
            _blank_prices(len(sizes), slots, len(listed), size_weight),
            held,
            objective,
            settings.tenure,
            4 * slots**2 + 10,
            int(
                min(_work(persistence, len(sizes), slots, len(listed)), task.most_seconds / _SECONDS_PER_UNIT)
            ),
            stream_from(rng),
        )
        effort = setup + work * _SECONDS_PER_UNIT
        if objective.key[0] == WORST:
            return Trial(effort)
        taken = sizes[held.best]
        places = np.arange(problem.n) + (listing.starts[held.best] - taken.cumsum() + taken).repeat(taken)
        return Trial(effort, settings, self._in_preset_order(listed[places]), tuple(objective.key.tolist()))

    def orbit_labels(self, settings: SymmetricSettings) -> tuple[IntArray, IntArray]:
        """The runs of the full factorial, and the orbit of each, with −1 for those that are dropped."""
        leader, size = self._orbits(settings)
        number = np.cumsum(size > 0) - 1
        return self._runs, np.where(size[leader] > 0, number[leader], -1)

    def _orbits(self, settings: SymmetricSettings) -> tuple[IntArray, IntArray]:
        images = settings.symmetry.point_permutations()
        if not self.problem.is_symmetric:
            placed = self._placed_points(Random(settings.placement))
            images = placed[images[:, placed.argsort()]]
        leader, size = np.full(len(self._runs), -1), np.zeros(len(self._runs), dtype=np.int64)
        label_orbits(np.ascontiguousarray(images), self._place_values, self._points, leader, size)
        size[leader[self._forbidden_runs]] = 0
        return leader, size

    def _pinned_orbits(
        self, settings: SymmetricSettings, leader: IntArray, leaders: IntArray
    ) -> IntArray | None:
        """The orbits that hold the forced runs, each as often as needed; None if one was dropped."""
        if not len(self._forced):
            return self._forced
        blocks = self.problem.blocks
        is_free = self.problem.preset[: len(self._forced), -1] < 0
        forced = self._forced + is_free * np.random.default_rng(settings.placement).integers(
            blocks, size=len(is_free)
        )
        runs, copies = np.unique(forced, return_counts=True)
        needed = np.zeros(len(leader), dtype=np.int64)
        np.maximum.at(needed, leader[runs], copies)
        pinned = np.arange(len(leaders)).repeat(needed[leaders])
        return pinned if len(pinned) == needed.sum() else None

    def _in_preset_order(self, runs: IntArray) -> IntArray:
        """The array with the forced runs first, where the other heuristics expect them."""
        for place, forced in enumerate(self._forced):
            blocks = self.problem.levels[-1] if self.problem.preset[place, -1] < 0 else 1
            found = place + np.argmax(runs[place:] // blocks == forced // blocks)
            runs[place], runs[found] = runs[found], runs[place]
        return self._runs[runs]

    def _placed_points(self, rng: Random) -> IntArray:
        points: list[int] = []
        for s, size in self.problem.classes:
            first = len(points)
            for column in rng.sample(range(size), size):
                points += [first + column * s + level for level in rng.sample(range(s), s)]
        return np.array(points)

    @cached_property
    def _runs(self) -> IntArray:
        return all_runs(self.problem.levels)

    @cached_property
    def _points(self) -> IntArray:
        return self._runs + self.problem.first_points[:-1]

    @cached_property
    def _place_values(self) -> IntArray:
        levels = self.problem.levels
        return np.concatenate([np.arange(s) * prod(levels[c + 1 :]) for c, s in enumerate(levels)])

    @cached_property
    def _forbidden_runs(self) -> IntArray:
        return np.flatnonzero(Forbidden(self.problem.patterns).matches(self._runs))

    @cached_property
    def _forced(self) -> IntArray:
        given = self.problem.preset[self.problem.preset[:, 0] >= 0]
        return self._place_values[np.maximum(given, 0) + self.problem.first_points[:-1]].sum(axis=1)

    @cached_property
    def _halves(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Profiles within the front columns and within the back ones, each a table of about N entries."""
        problem, total = self.problem, len(self._runs)
        widths = [prod(problem.levels[cut:]) for cut in range(len(problem.levels) + 1)]
        back = min(widths, key=lambda width: max(width, total // width))
        front, cut = total // back, widths.index(back)
        halves = np.zeros((front + back, max(front, back)), dtype=np.uint32)
        halves[:front, :front] = problem.profiles(self._runs[::back]) - problem.strides[cut:].sum()
        halves[front:, :back] = problem.profiles(self._runs[:back]) - problem.strides[:cut].sum()
        high, low = np.divmod(np.arange(total), back)
        return halves, np.array([high, low, front + low], dtype=np.uint32)


def _slots(count: int, pinned: IntArray, n: int) -> Slots:
    chosen, best, sizes, locked_until = np.zeros((4, count), dtype=np.int64)
    chosen[: len(pinned)], locked_until[: len(pinned)] = pinned, FAR
    return Slots(chosen, best, sizes, locked_until, np.empty((count, n), dtype=np.uint32))


def _blank_prices(orbits: int, slots: int, runs: int, size_weight: int) -> Prices:
    own, adding, unless_banned, banned_until, looked_at = np.zeros((5, orbits), dtype=np.int64)
    between = np.empty((orbits if orbits <= max(slots, _MOST_CACHED_ORBITS) else slots, orbits), np.int64)
    running_sums = np.zeros(runs + 1, dtype=np.int64)
    return Prices(own, adding, unless_banned, banned_until, looked_at, between, running_sums, size_weight)


def _work(persistence: float, orbits: int, slots: int, runs: int) -> float:
    """What some tens of steps for each slot cost, in the kernel's units."""
    steps = persistence * (30 * slots + 50)
    rows = 5 * runs * (min(steps, orbits) if orbits <= _MOST_CACHED_ORBITS else steps)
    return steps * (300 + 5 * orbits + min(slots, MOST_SLOTS_PER_STEP) * (60 + orbits)) + rows
