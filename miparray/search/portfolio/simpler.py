"""Starts from a brief search on a simpler request."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...bounds import check_conditions
from ...constructions.derived import resized
from ...errors import InfeasibleError
from ...quality.pattern import resolution_of, word_counts
from ...request import Request
from ..offer import Offer
from ..state import Search
from . import tuning


def offer_from_a_near_size(search: Search, method: Callable[[Search], None]) -> None:
    """A plan with a run or two more or fewer than an orthogonal array, from the best such array.

    All orthogonal arrays of that size give much the same A_1 and A_2, so only its own search tells them
    apart.
    """
    request = search.request
    is_plain = (
        request.is_symmetric
        and request.blocks == 1
        and request.min_gr is None
        and not request.needs_estimable
    )
    if not is_plain or request.strength > 1 or request.m < 4 or (request.kmax or 3) < 3:
        return
    sizes = (request.n + step for step in (0, *tuning.NEAR_SIZES))
    size = next((size for size in sizes if check_conditions(size, request.levels, 2)), request.n)
    if size == request.n:
        return
    seconds = search.budget.left * tuning.SHARE_FOR_A_NEAR_SIZE
    if search.options.time_limit is None:
        seconds = min(seconds, tuning.MOST_EFFORT_FOR_A_NEAR_SIZE)
    other = replace(request, n=size, resolution=3, prefer_estimable=False, fixed=np.empty((size, 0), int))

    def offer(best: Offer) -> None:
        array = resized(lambda _: best.array, request.levels, request.n, search.rng)
        search.offer(array, f"{best.source}, with runs {'added' if size < request.n else 'deleted'}")

    _search_briefly(search, other, seconds, method, offer)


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
