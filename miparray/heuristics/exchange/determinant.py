"""Coordinate exchange for D-efficiency. It honours every restriction, and lists no full factorial."""

from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from ...criteria.pair_sums import REPEATS
from ...quality.efficiency import d_efficiency
from ...runtime.arrays import IntArray
from ..kernel_parts import FAR
from ..problem import Key, Problem
from ..trials import PLAIN_DRAW_SECONDS, Task, Trial, log_uniform, stream_from
from .determinant_kernel import Draft, Plan, Rules, Terms, exchange_for_determinant
from .starts import random_start

_SECONDS_PER_UNIT = 7e-10
_SECONDS_TO_SET_UP = 2.5e-4
# It keeps a singular start invertible, and is too small to change which plan is best.
_RIDGE = 1e-7
_MOST_CANDIDATES_AT_ONCE = 600
_ODDS_OF_A_LEADER = 0.4
_ROUNDS_PER_RUN = 3
_KEY_SCALE = 10**9
FULL_EFFICIENCY = 0, 0, -_KEY_SCALE


@dataclass(frozen=True, eq=False)
class DeterminantSearch:
    """From a random plan, or from one of the best with some of its runs or plots drawn again.

    With `keeps_balance`, even level counts come first. Its keys are its own: A_1 if so, and the D-efficiency.
    """

    problem: Problem
    keeps_balance: bool
    name = "coordinate exchange"
    draw_seconds = PLAIN_DRAW_SECONDS

    def draw_settings(self, task: Task, rng: Random, parent: int | None) -> int:
        """The tabu tenure."""
        return round(log_uniform(rng, 2, 4 + self.problem.n / 2))

    def attempt(self, settings: int, task: Task, rng: Random, persistence: float) -> Trial:
        problem, n, levels = self.problem, self.problem.n, np.array(self.problem.factor_levels)
        array, terms, rules = self._start(task, rng), self._terms, self._rules(settings, rng)
        locked = np.zeros_like(array)
        locked[:, : len(levels)] = FAR * (problem.preset[:, : len(levels)] >= 0)
        size, count, best = len(terms.prior), len(terms.firsts), array.copy()
        moves = len(rules.candidates) * count**2 or int((levels - 1) @ np.diff(terms.first_touched)[1:] ** 2)
        round_work = n * (20 + count * size // 4 + 2 * moves + 12 * levels.sum())
        # However large the plan, an attempt has the time for a few rounds.
        work = min(
            persistence * _ROUNDS_PER_RUN * n * round_work,
            max(task.most_seconds / _SECONDS_PER_UNIT, size**3),
        )
        counts = np.zeros((len(levels), levels.max()), np.int64)
        work = exchange_for_determinant(
            terms,
            rules,
            Plan(
                array,
                np.zeros((n, count), np.uint32),
                np.zeros(n, np.int64),
                locked,
                counts,
                np.zeros((size, size)),
            ),
            Draft(np.zeros(len(levels) + 1, np.int64), np.zeros(count, np.uint32), np.zeros(size)),
            best,
            int(work),
            stream_from(rng),
        )
        found = best[:, : len(problem.levels)]
        effort = _SECONDS_TO_SET_UP + work * _SECONDS_PER_UNIT + (n + 4 * size) * size**2 * 1e-10
        return Trial(effort, settings, found, problem.breach_key(found) or self._key(found))

    def _key(self, array: IntArray) -> Key:
        efficiency = d_efficiency(self.problem.model, array, self.problem.blocks_of(array))
        squares = (
            s * (np.bincount(column) ** 2).sum()
            for s, column in zip(self.problem.factor_levels, array.T, strict=False)
        )
        return int(efficiency == 0), int(sum(squares)) * self.keeps_balance, -round(efficiency * _KEY_SCALE)

    def _start(self, task: Task, rng: Random) -> IntArray:
        """With a last column for the blocks, also if there are none."""
        problem = self.problem
        is_large = problem.n * problem.model.parameters**2 * _SECONDS_PER_UNIT * 100 > task.most_seconds
        leader = None
        if task.leaders and (rng.random() < _ODDS_OF_A_LEADER or (is_large and rng.random() < 0.9)):
            leader = task.leaders[0] if is_large else rng.choice((task.leaders[0], *task.leaders))
        share = 0.0 if is_large else rng.choice((0.0, 0.1, 0.25))
        array = random_start(problem, leader, share, rng)
        return np.pad(array, ((0, 0), (0, 1 - problem.has_blocks)))

    def _rules(self, tenure: int, rng: Random) -> Rules:
        problem, levels = self.problem, np.array(self.problem.factor_levels)
        is_hard = np.isin(np.arange(len(levels)), problem.model.hard_to_change)
        generator = np.random.default_rng(rng.getrandbits(62))
        listed = np.empty((0, len(levels)), np.int64) if problem.candidates is None else problem.candidates
        return Rules(
            levels=levels * ~is_hard,
            plot_levels=levels * is_hard if is_hard.any() else levels[:0],
            patterns=np.array(problem.patterns),
            hash_weights=generator.integers(2**62, size=len(levels) * (problem.pair_sums[0] == REPEATS)),
            candidates=generator.permutation(listed)[:_MOST_CANDIDATES_AT_ONCE],
            evenness=log_uniform(rng, 0.1, 3) * self.keeps_balance,
            tenure=tenure,
        )

    @cached_property
    def _terms(self) -> Terms:
        """After the model's own come the mean and the blocks, both read from the last column."""
        model, m = self.problem.model, len(self.problem.factor_levels)
        blocks, sets = self.problem.blocks, [term.factors for term in model.terms]
        has_entry = [np.indices([model.levels[c] for c in term]).all(axis=0).ravel() for term in sets]
        has_entry.append(np.arange(blocks) >= (not model.hard_to_change))
        entries = np.concatenate(has_entry).cumsum() * np.concatenate(has_entry)
        prior = np.full(entries.max() + 2, _RIDGE)
        if model.hard_to_change:  # Random plot effects are parameters with this much prior information.
            prior[-1 - blocks : -1] = 1 / max(model.variance_ratio, _RIDGE)
        terms = [*sets, (m,), (m,)]
        touched = [range(len(terms)), *([t for t, term in enumerate(terms) if c in term] for c in range(m))]
        return Terms(
            firsts=np.array([term[0] for term in terms]),
            seconds=np.array([term[-1] for term in terms]),
            widths=np.array([model.levels[term[1]] if len(term) > 1 else 0 for term in terms]),
            starts=np.cumsum([0, *map(len, has_entry)]),
            entry_of=np.append(entries, [len(prior) - 1] * blocks).astype(np.uint32),
            first_touched=np.cumsum([0, *map(len, touched)]),
            touched=np.concatenate(touched),
            prior=prior,
        )
