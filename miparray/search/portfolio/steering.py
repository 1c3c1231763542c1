"""The loop that "auto" and the column searches share: heuristics, with bounds and provers in between."""

from collections.abc import Callable, Sequence
from math import prod

from ...heuristics.heuristic import FAIR, Heuristic
from ..fallback import offer_plain_array
from ..state import Search
from . import tuning
from .encoding import Encoding
from .sharing import Portfolio

_SLOW_TO_COUNT = 0.1
_COUNTS_IN_RESERVE = 3


def steer(
    search: Search,
    encoding: Encoding,
    heuristics: Sequence[tuple[Heuristic, float]],
    between: Callable[[Portfolio, float], None] | None = None,
) -> None:
    """Run the heuristics until all is proven, the budget ends or they stop paying; then seek a better tie.

    Once all of them have joined, `between` is called after each job with the effort since the last gain.
    """
    budget = search.budget
    # Checking one more array must not overrun the limit.
    reserve = _COUNTS_IN_RESERVE * encoding.problem.key_seconds
    if is_huge := reserve > _SLOW_TO_COUNT:
        offer_plain_array(search)
    bound_seconds = wait_for_bounds(encoding)
    # A specialist may have nothing to do, so one of the others always leads.
    least = min(FAIR, max((share for each, share in heuristics if not each.is_specialist), default=FAIR))
    leading = [(heuristic, share) for heuristic, share in heuristics if share >= least]
    waiting = [(heuristic, share) for heuristic, share in heuristics if share < least]
    if search.options.time_limit is None:
        budget.seconds = min(budget.seconds, tuning.MOST_PATIENCE)
    rank, gained_at, all_joined, allowed = None, 0.0, False, budget.seconds
    with Portfolio(search, encoding, leading) as portfolio:
        if budget.left > tuning.SHORT_WHILE:
            search.expect((kernel for heuristic, _ in waiting for kernel in heuristic.kernels), surely=False)
        while search.running and not (search.best and budget.timed and budget.left < reserve):
            portfolio.step()
            if search.best is not None and search.ranking.rank(search.best) != rank:
                rank, gained_at = search.ranking.rank(search.best), portfolio.effort
                if search.options.time_limit is None:
                    budget.seconds = min(
                        allowed, tuning.LEAST_PATIENCE + tuning.PATIENCE_FACTOR * budget.used
                    )
            if search.finished:
                break
            stalled = portfolio.effort - gained_at
            is_closing = budget.left < tuning.SMALL_SHARE * budget.seconds
            joins = not all_joined and (
                stalled >= tuning.SHORT_WHILE or portfolio.effort >= tuning.LONG_WHILE
            )
            if is_closing or stalled >= bound_seconds:
                search.tighten()
            elif joins or stalled >= bound_seconds * tuning.BRIEF_BOUND_SHARE:
                search.tighten(tuning.MOMENT)
            if joins and search.running:
                portfolio.admit(waiting)
                all_joined = True
            elif all_joined and between is not None and search.running:
                between(portfolio, stalled)
        if search.finished:
            budget.seconds = allowed
            _improve_ties(search, portfolio, reserve)
    bound_longer_words(search)
    if not is_huge:
        offer_plain_array(search)


def bound_longer_words(search: Search) -> None:
    """Briefly bound the words past kmax of a settled search, which may prove it GMA in full."""
    if search.finished and search.request.kmax is None:
        search.tighten(tuning.SHORT_WHILE, past_kmax=True)


def wait_for_bounds(encoding: Encoding) -> float:
    """How long the heuristics must stall before the linear program is worth its cost."""
    classes = encoding.problem.classes
    seconds = tuning.BOUND_SECONDS_PER_PROFILE * len(classes) * prod(size + 1 for _, size in classes)
    return min(tuning.LONG_WHILE, seconds)


def _improve_ties(search: Search, portfolio: Portfolio, reserve: float) -> None:
    """Go on for as long as the tie-breaks are worth. Each better tie earns back half of that effort."""
    tied, since = search.best, portfolio.effort
    while (
        tied and search.budget.left > reserve and portfolio.effort - since < search.ranking.extra_effort(tied)
    ):
        portfolio.step()
        if search.best is not tied:
            tied, since = search.best, (since + portfolio.effort) / 2
