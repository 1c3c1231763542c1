"""Coordinate exchange for efficiency. It honours every restriction, and lists no full factorial."""

from dataclasses import dataclass
from functools import cached_property, partial
from random import Random

import numpy as np

from ...criteria.pair_sums import REPEATS
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..kernel_parts import FAR
from ..problem import Problem
from ..trials import LONGEST_ATTEMPT, Task, Trial
from ..weights import stream_from
from .efficiency import EfficiencySearch, efficiency_key
from .exchange_kernel import Draft, Rules, Runs, exchange_for_efficiency
from .information import Matrices, Row, Terms
from .region_tables import RegionTables
from .starts import originals, random_start
from .term_tables import term_tables

_SECONDS_PER_UNIT = 1e-9
_SECONDS_TO_SET_UP = 2.5e-4
_MOST_CANDIDATES_AT_ONCE = 600
_MOST_VALUES_AT_ONCE = 32
_ODDS_OF_A_LEADER = 0.6
_ODDS_OF_FINE_VALUES = 0.3
_LEAST_ROUNDS = 20
_ROUNDS_PER_RUN = 5
_SHARE_FOR_REFINING = 0.25


@dataclass(frozen=True, eq=False)
class CoordinateExchange(EfficiencySearch):
    """Starts from a random plan, or from one of the best with some of its runs or plots drawn again.

    Numeric factors keep to a few values during the tabu search. A descent over all their values follows.
    """

    name = "coordinate exchange"
    handles = Feature.ALL
    kernels = (exchange_for_efficiency,)

    def attempt(self, settings: int, task: Task, rng: Random, persistence: float) -> Trial:
        problem, terms, generator = self.problem, self._terms, np.random.default_rng(rng.getrandbits(62))
        array, evenness = self._start(task, rng), self.draw_evenness(rng)
        original = originals(problem, array, generator)
        rules, fine = self._rules(problem.coarse_levels, settings, evenness, generator), None
        if self._has_values_between:
            fine = self._rules(_fine_levels(problem, generator), settings, evenness, generator, is_fine=True)
            # The best of a very small plan need not lie near a good coarse one.
            seconds = _LEAST_ROUNDS * problem.n * self._round_work(fine) * _SECONDS_PER_UNIT
            rules = fine if seconds < task.most_seconds and rng.random() < _ODDS_OF_FINE_VALUES else rules
        exchange = partial(self._exchange, array=array, original=original, rng=rng)
        round_work, done = self._round_work(rules), 0
        most_work = self._most_work(task, round_work)
        if problem.is_for_prediction and efficiency_key(problem, array[original]) == 0:
            by_determinant = terms._replace(moments=np.empty((0, 0)))  # Only that tells singular plans apart.
            done += exchange(by_determinant, rules._replace(tenure=0), most_work)
        done += exchange(terms, rules, min(persistence * _ROUNDS_PER_RUN * problem.n * round_work, most_work))
        if fine is not None:
            done += exchange(terms, fine._replace(tenure=0), most_work * _SHARE_FOR_REFINING)
        found, size = array[:, : len(problem.levels)], len(terms.prior)
        effort = _SECONDS_TO_SET_UP + done * _SECONDS_PER_UNIT + (problem.n + 4 * size) * size**2 * 1e-10
        return Trial(effort, settings, found, self.key(found))

    def _most_work(self, task: Task, round_work: int) -> float:
        """However large the plan, an attempt has the time for its first inversion and some moves."""
        size = len(self._terms.prior)
        widths = size + len(self._terms.moments)
        inversion_work = (12 + size // 4) * widths * (self.problem.n + widths) // 2
        least_seconds = min(_LEAST_ROUNDS * round_work * _SECONDS_PER_UNIT, LONGEST_ATTEMPT / 10)
        return max(max(task.most_seconds, least_seconds) / _SECONDS_PER_UNIT, 1.5 * inversion_work)

    def _exchange(
        self, terms: Terms, rules: Rules, work: float, array: IntArray, original: IntArray, rng: Random
    ) -> int:
        """Improve the array in place, with each run equal to its `original`. Returns the work done."""
        kept, place, copies = np.unique(original, return_inverse=True, return_counts=True)
        m, size, spread, count = len(rules.levels), len(terms.prior), len(terms.moments), len(terms.columns)
        own, best, locked = array[kept], array[kept], np.zeros((len(kept), m + 1), np.int64)
        locked[:, :m] = FAR * (self.problem.preset[kept, :m] >= 0)
        level_counts = np.zeros((m, rules.levels.max()), np.int64)
        np.add.at(level_counts, (np.arange(m), own[:, :m]), 1)
        row, change = (
            Row(np.zeros(length, np.uint32), np.zeros(length), np.zeros(size), np.zeros(spread))
            for length in (count, 2 * count + 1)
        )
        done = exchange_for_efficiency(
            terms,
            rules,
            Runs(own, np.sqrt(copies), np.zeros(len(kept), np.int64), locked, level_counts),
            Matrices(np.zeros((size, size)), np.zeros((spread, spread)), np.ones(1)),
            Draft(np.zeros(m + 1, np.int64), row, change),
            best,
            int(work),
            stream_from(rng),
        )
        array[:] = best[place]
        return done

    def _start(self, task: Task, rng: Random) -> IntArray:
        """An array to start from. The kernel needs a column for the blocks even if there is only one."""
        problem = self.problem
        is_large = problem.n * problem.model.parameters**2 * _SECONDS_PER_UNIT * 100 > task.most_seconds
        leader = None
        if task.leaders and (rng.random() < _ODDS_OF_A_LEADER or (is_large and rng.random() < 0.9)):
            leader = task.leaders[0] if is_large else rng.choice((task.leaders[0], *task.leaders))
        share = 0.0 if is_large else rng.choice((0.0, 0.1, 0.25))
        array = random_start(problem, leader, share, rng, self._region)
        return array if problem.has_blocks else np.pad(array, ((0, 0), (0, 1)))

    def _rules(
        self,
        choices: list[IntArray],
        tenure: int,
        evenness: float,
        generator: np.random.Generator,
        is_fine: bool = False,
    ) -> Rules:
        problem, m = self.problem, len(choices)
        table = np.zeros((m, max(map(len, choices))), np.int64)
        for row, own in zip(table, choices, strict=True):
            row[: len(own)] = own
        is_hard_to_change = np.zeros(m, bool)
        is_hard_to_change[list(problem.model.hard_to_change)] = True
        listed = np.empty((0, m), np.int64) if problem.candidates is None else problem.candidates
        counts = np.array(
            [0 if len(listed) or f in problem.lattice_steps else len(own) for f, own in enumerate(choices)]
        )
        hash_weights = generator.integers(2**62, size=m if problem.pair_sums[0] == REPEATS else 0)
        listed = generator.permutation(listed)[:_MOST_CANDIDATES_AT_ONCE]
        lines = self._region.lines(generator, is_fine=is_fine)
        if problem.lattices:
            moves = len(lines.landmarks) + len(lines.directions) * (len(lines.parts) + len(lines.nudges))
            listed, tenure = np.zeros((moves + 2, m), np.int64), min(tenure, problem.n // 2)
        return Rules(
            levels=np.array(problem.factor_levels),
            choices=table,
            choice_counts=counts,
            is_hard_to_change=is_hard_to_change,
            patterns=np.array(problem.patterns),
            hash_weights=hash_weights,
            candidates=listed,
            evenness=evenness,
            tenure=tenure,
            limits=self._region.limits(),
            lines=lines,
        )

    def _round_work(self, rules: Rules) -> int:
        """About what it takes to price every move once."""
        terms = self._terms
        count, widths = len(terms.columns), len(terms.prior) + len(terms.moments)
        touched, moves = (
            np.diff(terms.first_touched),
            np.append(len(rules.candidates), rules.choice_counts - 1).clip(0),
        )
        if self.problem.lattices:  # Most moves along a line change two columns, and many cannot be made.
            touched[0], moves[0] = min(count, 2 * touched[1:].max()), moves[0] * 2 // 3
        pricing = moves @ (30 + touched * (12 + touched) * widths // len(terms.prior))
        return self.problem.n * (60 + count * (10 + widths // 8) + int(pricing))

    @cached_property
    def _terms(self) -> Terms:
        return term_tables(self.problem)

    @cached_property
    def _region(self) -> RegionTables:
        return RegionTables(self.problem)

    @cached_property
    def _has_values_between(self) -> bool:
        """Whether the numeric factors have values off the coarse ones that can pay."""
        problem = self.problem
        is_finer = sum(map(len, problem.usable_levels)) > sum(map(len, problem.coarse_levels))
        return (
            (is_finer or bool(problem.lattices))
            and problem.candidates is None
            and not problem.keeps_to_the_ends
        )


def _fine_levels(problem: Problem, generator: np.random.Generator) -> list[IntArray]:
    """For each factor all usable levels or, of very many, a sample and the coarse ones."""
    levels = (own[:1] if f in problem.lattice_steps else own for f, own in enumerate(problem.usable_levels))
    samples = (generator.permutation(own)[:_MOST_VALUES_AT_ONCE] for own in levels)
    return list(map(np.union1d, problem.coarse_levels, samples))
