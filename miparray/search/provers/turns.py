"""When enumeration and the solver get time during "auto"."""

from math import inf, prod

import numpy as np

from ...heuristics.symmetry.orbits import OrbitSearch
from ..portfolio import tuning
from ..portfolio.encoding import Encoding
from ..portfolio.sharing import Portfolio
from ..state import Search
from .exhaust import Exhaustion


class Provers:
    """Gives enumeration and the solver each a share of the effort that the heuristics have had."""

    def __init__(self, search: Search, encoding: Encoding) -> None:
        self.search, self.encoding = search, encoding
        self.exhaustion = Exhaustion(search)
        self.enumerated = 0.0
        self.solver_slice = tuning.LONG_WHILE  # It cannot resume, so its slices double.
        self.solver_turns = 0
        request = search.request
        relies_on_solver = (
            not request.is_symmetric
            or request.distinct
            or bool(request.interactions)
            or search.options.solver != "scip"
        )
        share, few_runs = tuning.SOLVER_SHARE_BESIDE_ENUMERATION, tuning.FEW_RUNS_BESIDE_ENUMERATION
        if relies_on_solver:
            share, few_runs = tuning.SOLVER_SHARE_ALONE, tuning.FEW_RUNS_ALONE
        is_quick = encoding.problem.listed_size <= few_runs
        self.solver_share = 1.0 if is_quick else share
        self.solver_due = tuning.SHORT_WHILE / self.solver_share
        self.starts_reduced = not (is_quick or relies_on_solver)

    def take_turn(self, portfolio: Portfolio, stalled: float) -> None:
        search = self.search
        if not _has_a_question(search) or stalled < min(tuning.SHORT_WHILE, portfolio.effort / 2):
            return
        enumerates = self.enumerated + tuning.SHORT_WHILE <= portfolio.effort * self._enumeration_share()
        if not enumerates and portfolio.effort < self.solver_due:
            return
        search.tighten()
        if not _has_a_question(search):
            return
        if (
            enumerates
            and not search.is_model_open
            and self.exhaustion.applicable
            and self.exhaustion.promising
        ):
            self.enumerated += tuning.SHORT_WHILE
            self.exhaustion.work(search.budget.part(tuning.SHORT_WHILE))
        elif portfolio.effort >= self.solver_due:
            self.solver_due = portfolio.effort + self.solver_slice / self.solver_share
            question = search.open_length, search.is_model_open
            self._solve(portfolio)
            if question != (search.open_length, search.is_model_open):  # It may well settle the next too.
                self.solver_due = portfolio.effort

    def _enumeration_share(self) -> float:
        request, least = self.search.request, self.search.least
        strength = request.strength if least is None else least.resolution - 1
        index = request.n / prod(sorted(request.levels)[: max(1, strength)])
        is_likely = (
            index <= tuning.MOST_RUNS_IN_A_CELL
            or request.full_size <= tuning.ALWAYS_ENUMERABLE_FULL_FACTORIAL
        )
        return 1.0 if is_likely else tuning.SMALL_SHARE

    def _solve(self, portfolio: Portfolio) -> None:
        """Give the solver a slice, on a reduced and on the full program in turn."""
        from .solver_steps import affordable, solve_step  # Only now: it loads SciPy.

        search, request = self.search, self.search.request
        budget = search.budget.part(self.solver_slice)
        self.solver_turns += 1
        orbit_of = self._best_symmetry(portfolio) if self.solver_turns % 2 == self.starts_reduced else None
        works = True
        if orbit_of is not None:
            works = solve_step(search, budget, orbit_of=orbit_of)
        elif affordable(request, search.open_length or 1, budget.left):
            works = solve_step(search, budget, order=search.rng.permutation(request.m).tolist())
        if not works:
            self.solver_due = inf
        if orbit_of is None:
            self.solver_slice *= 2

    def _best_symmetry(self, portfolio: Portfolio) -> np.ndarray | None:
        """The orbits, in the request's own order of runs, of a symmetry that has paid off."""
        encoding, request = self.encoding, self.search.request
        for member in portfolio.members:
            if isinstance(member.heuristic, OrbitSearch) and member.elites.members and request.blocks == 1:
                elite = member.elites.members[
                    self.search.rng.integers(min(tuning.SYMMETRIES_FOR_SOLVER, len(member.elites.members)))
                ]
                runs, orbit = member.heuristic.orbit_labels(elite.trial.settings)
                if orbit.max() < tuning.MOST_ORBITS_FOR_SOLVER:
                    places = np.ravel_multi_index(tuple(runs[:, encoding.order.argsort()].T), request.levels)
                    return orbit[places.argsort()]
        return None


def _has_a_question(search: Search) -> bool:
    return search.seeks_proofs and (search.open_length is not None or search.is_model_open)
