"""Starts from a brief search on a simpler request."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ...errors import InfeasibleError
from ...quality.pattern import resolution_of, word_counts
from ...request import Request
from ..offer import Offer
from ..state import Search
from . import tuning


def resolution_without_blocks(search: Search, method: Callable[[Search], None]) -> int | None:
    """The best that is found, whose array is also offered; None if that says little of the blocked
    request."""
    request, reached = search.request, []
    if request.blocks == 1 or request.hard_to_change or not search.ranking.is_led_by_words():
        return None
    if request.fixed.shape[1] == request.m:
        return resolution_of(word_counts(request.fixed, request.levels, request.ranked_length))

    def offer(best: Offer) -> None:
        reached.append(best.resolution)
        search.offer(best.array, best.source)

    seconds = min(search.budget.left * tuning.SHARE_WITHOUT_BLOCKS, tuning.MOST_EFFORT_WITHOUT_BLOCKS)
    unblocked = replace(request, block_sizes=(), forced_blocks=None, fixed_blocks=None)
    _search_briefly(search, unblocked, seconds, method, offer)
    return max(3, *reached) if reached else None


def _search_briefly(
    search: Search,
    request: Request,
    seconds: float,
    method: Callable[[Search], None],
    use: Callable[[Offer], None],
) -> None:
    inner = Search(
        request, replace(search.options, progress=False, checkpoint=None), search.budget.part(seconds), print
    )
    try:
        with suppress(InfeasibleError):
            method(inner)
    finally:  # Also after Ctrl-C.
        if inner.best:
            use(inner.best)
