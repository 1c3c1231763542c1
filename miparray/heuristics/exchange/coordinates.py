"""Coordinate exchange for D-efficiency. It honours every restriction, and lists no full factorial."""

from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from ...criteria.pair_sums import REPEATS
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..kernel_parts import FAR
from ..trials import Task, Trial
from ..weights import stream_from
from .determinant import RIDGE, DeterminantSearch
from .determinant_kernel import Draft, Plan, Rules, Terms, exchange_for_determinant
from .starts import random_start

_SECONDS_PER_UNIT = 7e-10
_SECONDS_TO_SET_UP = 2.5e-4
_MOST_CANDIDATES_AT_ONCE = 600
_ODDS_OF_A_LEADER = 0.4
_ROUNDS_PER_RUN = 3


@dataclass(frozen=True, eq=False)
class CoordinateExchange(DeterminantSearch):
    """Starts from a random plan, or from one of the best with some of its runs or plots drawn again."""

    name = "coordinate exchange"
    handles = Feature.ALL & ~Feature.OTHER_TERMS
    kernels = (exchange_for_determinant,)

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
        return Trial(effort, settings, found, self.key(found))

    def _start(self, task: Task, rng: Random) -> IntArray:
        """An array to start from. The kernel needs a column for the blocks even if there is only one."""
        problem = self.problem
        is_large = problem.n * problem.model.parameters**2 * _SECONDS_PER_UNIT * 100 > task.most_seconds
        leader = None
        if task.leaders and (rng.random() < _ODDS_OF_A_LEADER or (is_large and rng.random() < 0.9)):
            leader = task.leaders[0] if is_large else rng.choice((task.leaders[0], *task.leaders))
        share = 0.0 if is_large else rng.choice((0.0, 0.1, 0.25))
        array = random_start(problem, leader, share, rng)
        return array if problem.has_blocks else np.pad(array, ((0, 0), (0, 1)))

    def _rules(self, tenure: int, rng: Random) -> Rules:
        problem, levels = self.problem, np.array(self.problem.factor_levels)
        is_hard = np.isin(np.arange(len(levels)), problem.model.hard_to_change)
        generator = np.random.default_rng(rng.getrandbits(62))
        listed = np.empty((0, len(levels)), np.int64) if problem.candidates is None else problem.candidates
        return Rules(
            levels=levels * ~is_hard,
            plot_levels=levels * is_hard if is_hard.any() else levels[:0],
            patterns=np.array(problem.patterns),
            hash_weights=generator.integers(
                2**62, size=len(levels) if problem.pair_sums[0] == REPEATS else 0
            ),
            candidates=generator.permutation(listed)[:_MOST_CANDIDATES_AT_ONCE],
            evenness=self.draw_evenness(rng),
            tenure=tenure,
        )

    @cached_property
    def _terms(self) -> Terms:
        """The model's terms for the kernel, and then the blocks and the mean, which read the last column."""
        model, m = self.problem.model, len(self.problem.factor_levels)
        blocks, sets = self.problem.blocks, [term.factors for term in model.terms]
        has_entry = [np.indices([model.levels[c] for c in term]).all(axis=0).ravel() for term in sets]
        has_entry.append(np.arange(blocks) >= (0 if model.hard_to_change else 1))
        entries = np.concatenate(has_entry).cumsum() * np.concatenate(has_entry)
        prior = np.full(entries.max() + 2, RIDGE)
        if model.hard_to_change:  # Random plot effects are parameters with this much prior information.
            prior[-1 - blocks : -1] = 1 / max(model.variance_ratio, RIDGE)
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
