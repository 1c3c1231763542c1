"""Closing gaps by enumeration: a pruned search that runs in slices between other methods."""

from itertools import takewhile

from ...bounds import BY_ENUMERATION, Bound
from ...bounds.counting import least_unevenness
from ...enumeration.canonical import has_nauty
from ...enumeration.column_kernel import fill_cells, search_columns
from ...enumeration.invariant_kernels import refine_colours, screen_columns, tabulate_pairs
from ...enumeration.pruned import MOST_PRUNED_COLUMNS, PrunedSearch
from ...enumeration.series import Series, original_order
from ...quality.pattern import interaction_degrees
from ...request import Request
from ...runtime.budget import Budget
from ..state import Search

_MOST_RUNS = 256
_MOST_RUNS_WORTH_THE_EXTRA = 100
_TRIAL_SECONDS = 0.3
# The estimate of the remaining work starts far too high, because light arrays have the most descendants.
_PESSIMISM = 100


def could_help(request: Request) -> bool:
    """Whether the extra "enumerate" is missing and might prove more about this request."""
    return not has_nauty() and request.n <= _MOST_RUNS_WORTH_THE_EXTRA and _is_within_reach(request)


def _is_within_reach(request: Request) -> bool:
    return request.n <= _MOST_RUNS and 2 <= request.m <= MOST_PRUNED_COLUMNS


class Exhaustion:
    """Settles the open word lengths of a search, or refutes its request.

    Forced, forbidden and fixed runs are ignored. Bounds for that wider problem hold for the request,
    although they may stay below its optimum.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._pass: PrunedSearch | None = None
        self._trial_start = 0.0
        self._settled: set[tuple[int, ...] | None] = set()

    @property
    def applicable(self) -> bool:
        """Whether there is an open question that an enumeration can take up now."""
        return self._current() is not None

    @property
    def promising(self) -> bool:
        """False while the work that seems to be left would not fit into the budget of the search."""
        if (current := self._current()) is None:
            return False
        on_trial = current.effort < self._trial_start + _TRIAL_SECONDS
        return on_trial or current.remaining <= _PESSIMISM * self._search.budget.left

    def work(self, budget: Budget) -> None:
        """Go on from where the last call stopped, until this budget ends or nothing is left to do."""
        self._search.expect([refine_colours, fill_cells, search_columns, tabulate_pairs, screen_columns])
        while not budget.expired and (current := self._current()) is not None:
            offered = current.best
            while not (budget.expired or current.finished) and current.best is offered:
                budget.spend(current.step())
                self._search.report()
            if current.best is not None and current.best is not offered:
                caller_order = original_order(self._search.request.levels)
                self._search.offer(current.best[:, caller_order], BY_ENUMERATION)
            if current.finished:
                self._record(current)

    def _current(self) -> PrunedSearch | None:
        """The pass for the first open word length, with its ceiling brought up to date."""
        search, current = self._search, self._pass
        least, request = search.least, search.request
        if not _is_within_reach(request) or (length := search.open_length) is None:
            return None
        if least is None:
            if current is None and request.strength > 1 and None not in self._settled:
                self._pass = self._new_pass(
                    Series(request.n, self._levels, request.strength, request.strength + 1)
                )
            return self._pass
        given = least.minimised_counts[: length - 1]
        if request.find_only or given in self._settled:
            return None
        ceiling = (current and current.ceiling) or ()
        if current is not None and length <= len(ceiling) and given[: len(current.given)] == current.given:
            if (words := least.counts[1 : len(ceiling) + 1]) < ceiling:
                current.ceiling, self._trial_start = words, current.effort
            return current
        series = self._series(given, least.kmax)
        self._pass = (
            None
            if series is None
            else self._new_pass(series, given, least.minimised_counts[: series.longest])
        )
        return self._pass

    @property
    def _levels(self) -> tuple[int, ...]:
        return tuple(sorted(self._search.request.levels, reverse=True))

    def _series(self, given: tuple[int, ...], kmax: int) -> Series | None:
        """The arrays that begin with these word counts, or None if they are not restricted enough."""
        n, levels = self._search.request.n, self._levels
        depth = len(list(takewhile(lambda count: count == 0, given)))
        if depth < len(given) and given[depth] == least_unevenness(n, levels, depth + 1):
            depth += 1
        # The pivot gets a pass of its own: without ties to visit, it is settled much sooner.
        longest = depth + 1 if depth == len(given) else kmax
        while n * n * max(interaction_degrees(levels, longest)) >= 2**63:
            longest -= 1
        return Series(n, levels, depth, longest) if depth > 0 and longest > len(given) else None

    def _new_pass(
        self, series: Series, given: tuple[int, ...] = (), ceiling: tuple[int, ...] | None = None
    ) -> PrunedSearch | None:
        self._trial_start = 0.0
        if not series.fits(priced=ceiling is not None):
            return None
        return PrunedSearch(series, given, ceiling, distinct=self._search.request.distinct)

    def _record(self, finished: PrunedSearch) -> None:
        self._pass = None
        request, ceiling = self._search.request, finished.ceiling
        if ceiling is None:
            self._settled.add(None)
            if finished.best is None:
                reason = f"a complete enumeration found no array of strength {request.strength}"
                self._search.refute(reason, BY_ENUMERATION)
            return
        for length in range(len(finished.given), len(ceiling)):
            self._settled.add(ceiling[:length])
            self._search.add_bound(Bound(ceiling[:length], ceiling[length], BY_ENUMERATION))
