"""Search among unions of orbits of a prescribed symmetry, with the full factorial listed."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import IntArray
from ..forbidden import Forbidden
from .orbit_kernel import exchange_orbits, label_orbits
from .problem import Problem
from .small_groups import LARGEST_ORDER
from .symmetry import Symmetry, draw_symmetry, vary_symmetry
from .trials import Aim, Trial, Weights, blank_key

MOST_LISTED_RUNS = 70_000
_MOST_CACHED_ORBITS = 700
_MOST_RUN_ORBITS = 160
_SECONDS_PER_UNIT = 1.7e-10
_SECONDS_TO_SET_UP = 1.5e-4
_MOST_SECONDS = 0.15


@dataclass(frozen=True)
class SymmetricPlan:
    """`placement` seeds the matching of the symmetry's columns and levels to the request's."""

    symmetry: Symmetry
    weights: Weights
    placement: int


def symmetric_plan(
    problem: Problem, aim: Aim, rng: Random, parent: SymmetricPlan | None, orders: range
) -> SymmetricPlan | None:
    if parent is None:
        symmetry = draw_symmetry(problem, rng, orders)
        return symmetry and SymmetricPlan(symmetry, Weights.drawn(problem, aim, rng), rng.getrandbits(32))
    if rng.random() < 0.25:
        placement = parent.placement if rng.random() < 0.7 else rng.getrandbits(32)
        return SymmetricPlan(parent.symmetry, parent.weights.varied(aim, rng), placement)
    weights = parent.weights.varied(aim, rng) if parent.weights.depth < aim.focus else parent.weights
    return replace(parent, symmetry=vary_symmetry(parent.symmetry, problem, rng), weights=weights)


@dataclass(frozen=True, eq=False)
class OrbitSearch:
    """Exchanges one orbit of runs for another. Handles forced and forbidden runs."""

    problem: Problem
    name = "orbit search"

    def plan(self, aim: Aim, rng: Random, parent: SymmetricPlan | None) -> SymmetricPlan | None:
        n = self.problem.n
        orders = range(-(-n // _MOST_RUN_ORBITS), min(LARGEST_ORDER, max(2, n // 2)) + 1)
        return symmetric_plan(self.problem, aim, rng, parent, orders)

    def attempt(self, plan: SymmetricPlan, aim: Aim, rng: Random, persistence: float) -> Trial:
        problem = self.problem
        leader, size = self._orbits(plan)
        setup = _SECONDS_TO_SET_UP + len(leader) * 6e-8
        # Orbits by size, so that each slot draws on one range; dropped orbits have size 0.
        run_sizes = size[leader]
        listed = np.argsort(run_sizes * len(leader) + leader)[np.count_nonzero(run_sizes == 0) :]
        starts = np.append(np.flatnonzero(np.diff(leader[listed], prepend=-1)), len(listed))
        slots = self._slots(plan, leader, leader[listed[starts[:-1]]], np.diff(starts))
        if slots is None:
            return Trial(setup)
        orbits, slot_count = len(starts) - 1, slots.shape[1]
        step_cost = 300 + 5 * orbits + min(slot_count, 24) * (60 + orbits)
        steps = persistence * (30 * slot_count + 50)
        rows_cost = 5 * len(leader) * (min(steps, orbits) if orbits <= _MOST_CACHED_ORBITS else steps)
        per_slot = np.zeros((3, slot_count), dtype=np.int64)
        key = blank_key(problem)
        halves, halves_of_run = self._halves
        work = exchange_orbits(
            halves,
            halves_of_run.take(listed, axis=1),
            starts,
            slots,
            plan.weights.energy(problem, aim.resolution),
            problem.tables,
            np.array(aim.goal, dtype=np.int64),
            np.empty((orbits if orbits <= max(slot_count, _MOST_CACHED_ORBITS) else slot_count, orbits), np.int64),
            np.zeros((5, orbits), dtype=np.int64),
            per_slot,
            np.empty((slot_count, problem.n), dtype=np.uint32),
            key,
            int(4 * slot_count**2 + 10),
            int(min(steps * step_cost + rows_cost, _MOST_SECONDS / _SECONDS_PER_UNIT)),
            rng.getrandbits(62),
        )
        ends = np.cumsum(slots[2])
        places = np.arange(problem.n) + (starts[per_slot[0]] - ends + slots[2]).repeat(slots[2])
        return Trial(setup + work * _SECONDS_PER_UNIT, plan, self._runs[listed[places]], tuple(key.tolist()))

    def orbit_labels(self, plan: SymmetricPlan) -> tuple[IntArray, IntArray]:
        """The runs of the full factorial, and the orbit of each, with −1 for those that are dropped."""
        leader, size = self._orbits(plan)
        number = np.cumsum(size > 0) - 1
        return self._runs, np.where(size[leader] > 0, number[leader], -1)

    def _orbits(self, plan: SymmetricPlan) -> tuple[IntArray, IntArray]:
        images = plan.symmetry.point_permutations()
        if not self.problem.is_symmetric:
            placed = self._placed_points(Random(plan.placement))
            images = placed[images[:, placed.argsort()]]
        leader, size = np.full(len(self._runs), -1), np.zeros(len(self._runs), dtype=np.int64)
        label_orbits(np.ascontiguousarray(images), self._place_values, self._points, leader, size)
        size[leader[self._forbidden_runs]] = 0
        return leader, size

    def _slots(self, plan: SymmetricPlan, leader: IntArray, leaders: IntArray, sizes: IntArray) -> IntArray | None:
        """Range of orbits and orbit size for each slot. An orbit with a forced run fills a slot alone."""
        wanted = plan.symmetry.run_orbit_sizes()
        pinned: list[int] = []
        if len(self._forced):
            blocks = self.problem.levels[-1] if self.problem.has_blocks else 1
            forced = self._forced + np.random.default_rng(plan.placement).integers(blocks, size=len(self._forced))
            runs, copies = np.unique(forced, return_counts=True)
            needed = np.zeros(len(leader), dtype=np.int64)
            np.maximum.at(needed, leader[runs], copies)
            pinned = np.arange(len(leaders)).repeat(needed[leaders]).tolist()
            if len(pinned) < needed.sum():
                return None
            for orbit in pinned:
                if sizes[orbit] not in wanted:
                    return None
                wanted.remove(sizes[orbit])
        slots = np.array(
            [
                [*sizes.searchsorted(wanted, "left").tolist(), *pinned],
                [*sizes.searchsorted(wanted, "right").tolist(), *(orbit + 1 for orbit in pinned)],
                [*wanted, *sizes[pinned].tolist()],
            ]
        )
        return slots if (slots[0] < slots[1]).all() else None

    def _placed_points(self, rng: Random) -> IntArray:
        points: list[int] = []
        for s, size in self.problem.classes:
            first = len(points)
            for column in rng.sample(range(size), size):
                points += [first + column * s + level for level in rng.sample(range(s), s)]
        return np.array(points)

    @cached_property
    def _runs(self) -> IntArray:
        levels = self.problem.levels
        return np.ascontiguousarray(np.indices(levels).reshape(len(levels), -1).T)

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
        return halves, np.array([high, front + low, high, low], dtype=np.uint32)
