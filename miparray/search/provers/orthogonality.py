"""The solver's turn where numeric factors must be orthogonal, which is linear in the counting vector.

It gets turns while no plan is found, on up to 2,500 listed runs, and honours forced and forbidden runs and
candidates. Its "impossible" counts only if the factors have no other values.
"""

from itertools import combinations
from math import inf, prod

import numpy as np

from ...heuristics.screening.orthogonal import ends_and_centres
from ...quality.screening import main_effect_columns
from ...request import Request
from ...request.ranges import Listed
from ...runtime.arrays import IntArray, Matrix, all_runs, codes_at
from ..portfolio import tuning
from ..portfolio.encoding import Encoding
from ..portfolio.sharing import Portfolio
from ..state import Search

_MOST_LISTED_RUNS = 2_500


class OrthogonalitySolver:
    """While no plan is found, the solver gets as much effort as the heuristics, in slices that double."""

    def __init__(self, search: Search, encoding: Encoding) -> None:
        codes = ends_and_centres(encoding.problem)
        self.search, self.codes = search, [codes[column] for column in encoding.order.argsort()]
        self.seconds = tuning.LONG_WHILE
        is_useful = search.request.resolution > 2 and not search.request.fixed.size
        self.due = tuning.SHORT_WHILE if is_useful and prod(map(len, codes)) <= _MOST_LISTED_RUNS else inf

    def take_turn(self, portfolio: Portfolio, stalled: float) -> None:
        if self.search.best is None and portfolio.effort >= self.due:
            is_open = solve_for_orthogonality(self.search, self.codes, self.seconds)
            self.due = portfolio.effort + self.seconds if is_open else inf
            self.seconds *= 2

    def work_alone(self) -> None:
        if self.search.best is None and self.due < inf:
            solve_for_orthogonality(self.search, self.codes, self.search.budget.left)


def solve_for_orthogonality(search: Search, codes: list[IntArray], seconds: float) -> bool:
    """Offer a plan with these codes beside the forced runs. Returns whether another try might find one."""
    from scipy import sparse

    from ...mip.sparse import Builder
    from ...solvers import Settings, loading_effort, solve

    request, options, budget = search.request, search.options, search.budget.part(seconds)
    runs = codes_at(codes, all_runs(list(map(len, codes))))
    runs = np.vstack([request.forced, runs[~request.bars(runs)]])
    if not len(runs):
        return False
    is_forced, builder = np.arange(len(runs)) < len(request.forced), Builder()
    builder.add_variables(
        is_forced, np.where(is_forced | request.distinct, 1, request.n), np.zeros(len(runs))
    )
    builder.add_rows(sparse.csr_array(np.ones((1, len(runs)))), request.n, request.n)
    builder.add_rows(sparse.csr_array(_vanishing(request, runs).T), 0, 0)
    builder.add_rows(sparse.csr_array(_needed(request, runs).T), 1, request.n)
    program = builder.finish(drop_duplicates=False)
    budget.spend(loading_effort(program.size, program.matrix.nnz))
    if budget.expired:
        return True
    seed = int(search.rng.integers(2**31))
    settings = Settings(options.solver, budget.left, budget.timed, seed=seed, options=options.solver_options)
    outcome = solve(program, settings, keep_going=lambda: not budget.cancelled)
    budget.spend(outcome.effort)
    if outcome.point is not None:
        array = runs.repeat(np.rint(outcome.point).astype(np.int64), axis=0)
        search.offer(array, f"{options.solver}, conditions of orthogonality")
    if outcome.status == "infeasible" and _are_all_values(request, codes):
        search.refute(f"{options.solver} proved that its conditions of orthogonality have no solution")
    return outcome.status not in ("infeasible", "error")


def _vanishing(request: Request, runs: IntArray) -> Matrix:
    """Columns that add up to zero over a plan of the request's resolution."""
    settings = request.factors.settings(runs)
    mains, owner = main_effect_columns(request.factors, settings)
    mains = mains / np.where(mains != 0, np.abs(mains), inf).min(axis=0)  # Whole numbers suit a solver.
    one, other = np.nonzero(owner[:, None] < owner)
    columns = [mains, mains[:, one] * mains[:, other]]
    if request.resolution == 4:
        values = settings[:, request.factors.numeric]
        pairs = zip(*np.triu_indices(values.shape[1]), strict=True)
        columns += [mains * (values[:, i] * values[:, j])[:, None] for i, j in pairs]
    return np.unique(np.hstack(columns).round(12), axis=1)


def _needed(request: Request, runs: IntArray) -> Matrix:
    """Kinds of run of which an admissible plan has at least one, to tell its terms apart."""
    factors, terms = request.factors, request.model.terms
    sizes = np.abs(factors.settings(runs))
    squared = [f for f in factors.numeric if any(term.product == (f, f) for term in terms)]
    kinds = [sizes[:, f] > 0 for f in factors.numeric] + [sizes[:, f] != 1 for f in squared]
    if not request.squares_are_optional:
        kinds += [sizes[:, f] != sizes[:, g] for f, g in combinations(squared, 2)]
    return np.column_stack(kinds).astype(float)


def _are_all_values(request: Request, codes: list[IntArray]) -> bool:
    """Whether the factors can take no others, so that the solver had the full problem."""
    ranges = [(own, s) for own, s in zip(request.factors.ranges, request.levels, strict=True) if own]
    are_whole = all(isinstance(own, Listed) or (own.step and len(own.grid()) == s) for own, s in ranges)
    return are_whole and tuple(map(len, codes)) == request.levels
