"""Search among regular fractions and the Gray images of quaternary codes."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import gcd, prod
from random import Random
from typing import Literal

import numpy as np

from ...constructions.codes import kerdock_generator
from ...constructions.fields import is_prime_power, multiplicity
from ...criteria.pair_sums import PairSum
from ...quality.pattern import interaction_degrees
from ...quality.regular import regular_structure
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import DOMINANT, MINOR, STRONG, Heuristic, Shares
from ..kernel_parts import Objective
from ..problem import WORST, Problem
from ..shapes import (
    is_big,
    is_small,
    saturation,
)
from ..trials import Task, Trial
from ..weights import Weights, log_uniform, stream_from
from .code_kernel import Characters, Tabu, exchange_characters
from .groups import RunGroup, quaternary_groups, regular_groups
from .layouts import FirstColumn, Layout
from .quasi_cyclic import longest_union
from .transform_kernel import Signal

_SECONDS_TO_SET_UP = 2e-4
_SECONDS_PER_CELL = 4e-9
_SECONDS_PER_RUN_PRICED = 3e-9
_SECONDS_PER_DIGIT = {2: 1.2e-10, 4: 2e-10}
_SECONDS_PER_FOURIER_DIGIT = 6e-10
_STEPS_PER_SLOT = 20
_STEPS_PER_QUATERNARY_SLOT = 5  # These have many layouts to try.
_LEAST_RUNS_FOR_QUATERNARY = 16
_LEAST_RUNS_TO_DOMINATE = 64
_ROUNDING = 1e-13
_ODDS_OF_THE_SAME_LAYOUT = 0.5
_LEAST_RUNS_HALVED = 64
_KERDOCK_GROUP, _KERDOCK_LENGTH = (4,) * 6, 32
_LEAST_RUNS_FOR_LONG_CODES = 243


@dataclass(frozen=True, eq=False)
class CodeSettings:
    """A search goes on from `characters`, if there are any, after drawing `shaken` of them again.

    Otherwise its `start` is random; a good code of half the runs, doubled; a quasi-cyclic code of this
    `strength`; or a part of the Kerdock code.
    If `is_folded`, the array holds the mirror image of each run, and so has no words of odd length.
    """

    layout: Layout
    weights: Weights
    tenure: int
    breadth: int
    is_folded: bool = False
    start: Literal["random", "doubled", "cyclic", "Kerdock"] = "random"
    strength: int = 0
    characters: IntArray | None = None
    shaken: int = 0


@dataclass(frozen=True, eq=False)
class CodeSearch(Heuristic):
    """Searches the regular fractions on this group or, without one, the quaternary codes.

    It needs no table of pairs, and so reaches the limit on runs.
    """

    group: RunGroup | None

    name = "regular code search"
    handles = Feature.SYMMETRIC
    builds_structure = True
    kernels = (exchange_characters,)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        for group in groups_for(problem):
            yield cls(problem, group), _share(problem)

    def draw_settings(self, task: Task, rng: Random, parent: CodeSettings | None) -> CodeSettings:
        problem, m = self.problem, len(self.problem.levels)
        tenure = round(log_uniform(rng, 2, 4 + m / 3))
        breadth = round(log_uniform(rng, 2, m) if self.group else log_uniform(rng, 4, 4 + m / 3))
        # The best quaternary codes each need one layout, and only fresh settings draw another.
        if parent is not None and (self.group or rng.random() < _ODDS_OF_THE_SAME_LAYOUT):
            return replace(
                parent,
                weights=replace(parent.weights.varied(task, rng), depth=task.last_length),
                tenure=rng.choice((tenure, parent.tenure)),
                breadth=rng.choice((breadth, parent.breadth)),
                characters=parent.characters if rng.random() < 0.6 else None,
                shaken=int(log_uniform(rng, 1, m / 2 + 1)),
            )
        # A short word can buy off about as many longer ones as there are factors.
        held_ratio = log_uniform(rng, 1 + m / 4, 4 * m if self.group or rng.random() < 0.25 else 1 + m / 2)
        open_ratio = log_uniform(rng, m / 2, 20 * m)
        layout = self._regular_layout(self.group, rng) if self.group else self._quaternary_layout(rng)
        settings = CodeSettings(
            layout, Weights(task.open_length, task.last_length, held_ratio, open_ratio), tenure, breadth
        )
        if rng.random() < 0.3 and (leading := self._leading_characters(task)) is not None:
            return replace(settings, characters=leading)
        strength = task.resolution - 1 if not task.leaders or rng.random() < 0.5 else task.resolution
        if self._has_long_codes(strength) and rng.random() < (0.25 if task.leaders else 0.5):
            return replace(settings, start="cyclic", strength=strength)
        if (
            layout.group.radices == _KERDOCK_GROUP
            and len(layout.orders) <= _KERDOCK_LENGTH
            and rng.random() < 0.5
        ):
            return replace(settings, start="Kerdock")
        if (
            set(problem.levels) != {2}
            or problem.has_blocks
            or problem.singles_out_factors
            or len(layout.group.digits) > problem.n
        ):
            return settings
        # Doubling makes words of length 4, so it pays only up to resolution IV, and for many factors.
        can_double = self.group is not None and task.resolution <= 4 and problem.n >= _LEAST_RUNS_HALVED
        if can_double and m * m > 2 * problem.n and rng.random() < 0.4:
            return replace(settings, start="doubled")
        return replace(settings, is_folded=2 * m <= problem.n and rng.random() < 0.25)

    def attempt(self, settings: CodeSettings, task: Task, rng: Random, persistence: float) -> Trial:
        trial = self._searched(settings, task, rng, persistence)
        array = settings.layout.array(trial.settings.characters)
        return replace(trial, array=array, effort=trial.effort + array.size * _SECONDS_PER_CELL)

    def _searched(self, settings: CodeSettings, task: Task, rng: Random, persistence: float) -> Trial:
        """Search, and return a trial without its array, whose settings hold the best characters."""
        layout = settings.layout
        group, slots, tables = layout.group, len(layout.orders), layout.tables
        allowed = (
            group.folding
            if settings.is_folded and set(layout.orders) <= set(group.folding.orders)
            else group.characters
        )
        start, effort = self._start(settings, allowed, task, rng, persistence)
        size, energy = len(group.digits), settings.weights.real_by_pair_sum(self.problem) @ tables
        per_digit = _SECONDS_PER_DIGIT.get(group.exponent, _SECONDS_PER_FOURIER_DIGIT)
        per_slot = _SECONDS_PER_RUN_PRICED + sum(group.radices) * per_digit
        if not self.problem.is_tabled:
            per_slot += _SECONDS_PER_RUN_PRICED * len(self.problem.model.interactions) / slots / 2
        step_seconds = (size + 40) * (settings.breadth * per_slot + _SECONDS_PER_RUN_PRICED)
        # However large the group, an attempt has the time to change each slot.
        breadth = max(
            1, min(settings.breadth, int(settings.breadth * task.most_seconds / (2 * slots * step_seconds)))
        )
        step_seconds *= (breadth + 1) / (settings.breadth + 1)
        steps = min(
            persistence * (_STEPS_PER_SLOT if self.group else _STEPS_PER_QUATERNARY_SLOT) * slots,
            max(2 * slots, task.most_seconds / step_seconds),
        )
        objective = Objective(tables[0], tables, np.array(task.goal, np.int64), np.full(len(tables), WORST))
        tolerance, best = _ROUNDING * abs(energy).max(), start.copy()
        steps = exchange_characters(
            allowed,
            layout.code(start),
            Tabu(np.zeros(slots, np.int64), np.zeros(size, np.int64), settings.tenure, breadth, tolerance),
            Signal(*np.zeros((4, size))),
            energy,
            objective,
            best,
            int(steps),
            stream_from(rng),
        )
        found = replace(settings, characters=best, shaken=0)
        return Trial(
            _SECONDS_TO_SET_UP + effort + steps * step_seconds, found, None, tuple(objective.key.tolist())
        )

    def _start(
        self, settings: CodeSettings, allowed: Characters, task: Task, rng: Random, persistence: float
    ) -> tuple[IntArray, float]:
        """Characters, and the effort. Slots for which a known code has none stay random."""
        layout, characters = settings.layout, _shaken(settings, allowed, rng)
        group, m, q = layout.group, len(self.problem.factor_levels), self.problem.levels[0]
        if settings.characters is not None or settings.start == "random":
            return characters, 0.0
        if settings.start == "doubled":
            return self._doubled(task, rng, persistence)
        if settings.start == "Kerdock":
            points, effort = group.number(kerdock_generator(len(group.radices) - 1).T).tolist(), 0.0
            slots = range(layout.pairs)
        else:
            dimension, digits = multiplicity(self.problem.n, q), multiplicity(q, group.exponent)
            points, effort = longest_union(q, dimension, settings.strength, m, task.most_seconds, rng)
            slots = range(0, min(m, len(points)) * digits, digits)
        characters[slots] = group.characters.least[rng.sample(points, len(slots))]
        return characters, effort

    def _regular_layout(self, group: RunGroup, rng: Random) -> Layout:
        n = self.problem.n
        subgroup = gcd(n, len(group.digits))
        if subgroup == n:
            return Layout(self.problem, group)
        # A larger group has room for more columns, of which the kept cosets may still tell enough apart.
        group = RunGroup.of(group.radices + group.radices[:1] if rng.random() < 0.25 else group.radices)
        quotient = len(group.digits) // subgroup
        return Layout(
            self.problem, group, cosets=tuple(rng.sample(range(quotient), n // subgroup)), quotient=quotient
        )

    def _quaternary_layout(self, rng: Random) -> Layout:
        problem, two_level = self.problem, self.problem.factor_levels.count(2)
        choices: list[FirstColumn] = ["kept", "branched", "dropped" if two_level % 2 else "kept"]
        first_column = rng.choice(choices)
        is_cut = first_column != "kept"
        group = rng.choice(quaternary_groups(2 * problem.n if first_column == "branched" else problem.n))
        # With two factors of order 2, many columns are best made of their characters, singly.
        is_roomy = group.radices.count(2) >= 2 and rng.random() < 0.7
        singles = (
            rng.randint(0, two_level // 7)
            if is_roomy
            else round(log_uniform(rng, 0.6, 1 + two_level / 4)) - 1
        )
        return Layout(problem, group, max(1, (two_level + is_cut) // 2 - singles), first_column)

    def _doubled(self, task: Task, rng: Random, persistence: float) -> tuple[IntArray, float]:
        """Some characters of a smaller code, each with and without a new digit, and the effort."""
        m = len(self.problem.levels)
        half = _binary_search(self.problem.n // 2, -(-m // 2) + int(rng.random() ** 2 * (1 + m / 7)))
        own_task = replace(
            task,
            goal=(),
            leaders=(),
            open_length=task.resolution,
            last_length=5,
            most_seconds=task.most_seconds / 3,
        )
        trial = half._searched(half.draw_settings(own_task, rng, None), own_task, rng, persistence)
        pool = [2 * character + digit for character in trial.settings.characters.tolist() for digit in (0, 1)]
        return np.array(rng.sample(pool, m)), trial.effort

    def _has_long_codes(self, strength: int) -> bool:
        """Whether the columns are points of one geometry, and so many that few sets have this strength."""
        group, levels = self.group, self.problem.factor_levels
        if group is None or len(group.digits) != self.problem.n or set(group.radices) != {group.exponent}:
            return False
        q = group.field or group.exponent
        if (
            set(levels) != {q}
            or self.problem.singles_out_factors
            or strength < (4 if q == 2 else 3)
            or self.problem.n < _LEAST_RUNS_FOR_LONG_CODES
        ):
            return False
        # The greedy choice of Gilbert and Varshamov is sure to reach a length that leaves any point free.
        is_crowded = sum(interaction_degrees(levels, strength - 1)) > self.problem.n
        return is_crowded and sum(interaction_degrees(levels, strength // 2)) <= self.problem.n

    def _leading_characters(self, task: Task) -> IntArray | None:
        """Those of the best array, if it is a regular fraction on this group."""
        group = self.group
        if not task.leaders or group is None or group.field or len(group.digits) > self.problem.n:
            return None
        regular = regular_structure(task.leaders[0], self.problem.levels)
        primes = [regular.digits[each].prime for each in regular.basic] if regular else []
        if regular is None or prod(primes) < self.problem.n or not regular.coefficients.any(axis=1).all():
            return None
        digits = regular.coefficients[:, np.argsort(primes, kind="stable")]
        return group.characters.least[group.number(digits)]


@dataclass(frozen=True, eq=False)
class QuaternaryCodeSearch(CodeSearch):
    """The same search for two-level factors, with at most one other, in a binary group's number of runs."""

    name = "quaternary code search"
    handles = Feature.BLOCKS

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        n, levels, groups = problem.n, problem.levels, groups_for(problem)
        is_binary = bool(groups) and groups[0].radices == (2,) * multiplicity(n, 2)
        is_two_level = levels.count(2) >= max(len(levels) - 1, n.bit_length())
        if is_binary and is_two_level and n >= _LEAST_RUNS_FOR_QUATERNARY:
            yield cls(problem, None), _share(problem)


def groups_for(problem: Problem) -> list[RunGroup]:
    return regular_groups(problem.n, problem.levels) if problem.is_exact and len(problem.levels) > 2 else []


def do_codes_dominate(problem: Problem) -> bool:
    """Whether they beat all else: for many runs that are a power of a prime, or for an untabled model."""
    has_room = saturation(problem) <= 1 and not is_small(problem)
    return not problem.is_tabled or (
        has_room and problem.n >= _LEAST_RUNS_TO_DOMINATE and is_prime_power(problem.n)
    )


def _share(problem: Problem) -> float:
    if do_codes_dominate(problem):
        return DOMINANT
    has_structure = bool(problem.features) and is_prime_power(problem.n)
    return STRONG if is_big(problem) or has_structure else MINOR


def _shaken(settings: CodeSettings, allowed: Characters, rng: Random) -> IntArray:
    orders = settings.layout.orders.tolist()
    choices = {order: np.flatnonzero(allowed.orders == order) for order in set(orders)}
    characters = (
        np.zeros(len(orders), np.int64) if settings.characters is None else settings.characters.copy()
    )
    slots = range(len(orders))
    for slot in slots if settings.characters is None else rng.choices(slots, k=settings.shaken):
        characters[slot] = choices[orders[slot]][rng.randrange(len(choices[orders[slot]]))]
    return characters


@lru_cache(maxsize=256)
def _binary_search(n: int, m: int) -> CodeSearch:
    problem = Problem.plain(n, (2,) * m, tuple(map(PairSum, range(1, 6))))
    return CodeSearch(problem, RunGroup.of((2,) * (n.bit_length() - 1)))
