"""Starts from a brief search on a simpler request."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...bounds import is_plausible
from ...errors import InfeasibleError
from ...heuristics.exchange.efficiency import could_be_orthogonal
from ...heuristics.shapes import is_tiny
from ...heuristics.swaps.entries import SWAP_KERNELS
from ...plans import Plan
from ...quality.pattern import resolution_of, word_counts
from ...request import Request
from ...runtime.arrays import codes_at
from ..efficiency import open_with_exchange
from ..offer import Offer
from ..state import Search
from . import tuning
from .encoding import Encoding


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

    if not is_tiny(Encoding.of(request).problem):  # That kernel deals out the blocks of what is found.
        search.expect(SWAP_KERNELS[:1])
    # Blocks rank after the word counts, so a search without them shows which of those matter.
    seconds = min(search.budget.left * tuning.SMALL_SHARE, tuning.SHORT_WHILE)
    unblocked = replace(request, block_sizes=(), forced_blocks=None, fixed_blocks=None)
    _search_briefly(search, unblocked, seconds, method, offer)
    return max(3, *reached) if reached else None


def start_at_the_ends(search: Search, method: Callable[[Search], None]) -> None:
    """Without curvature, numeric factors do well as two-level ones, for which much more is known."""
    request, ends = search.request, search.request.model.at_the_ends
    rest, forced = request.n - len(request.forced), request.forced
    is_plain = replace(request, forced=forced[:0]).is_symmetric and not request.least_repeats
    if ends is None or not is_plain or (len(forced) and request.blocks > 1) or rest < ends.parameters:
        return
    factors = request.factors
    codes = [
        np.array([np.abs(own + 1).argmin(), np.abs(own - 1).argmin()])
        if factors.range_of(f)
        else np.arange(len(own))
        for f, own in enumerate(factors.coded_levels)
    ]

    def offer(best: Offer) -> None:
        runs = codes_at(codes, best.array)
        search.offer(Plan(np.vstack([forced, runs]), request, best.blocks), best.source)

    resolution = min(request.resolution, request.m + 1)
    shorter = replace(request, n=rest, forced=forced[:0], fixed=request.fixed[:rest])
    two_level = replace(shorter, model=ends, resolution=resolution, criterion="d-efficiency")
    if not is_plausible(two_level):
        return
    if not could_be_orthogonal(Encoding.of(two_level).problem):  # Otherwise the word counts choose first.
        open_with_exchange(search)
    _search_briefly(search, two_level, min(search.budget.left / 2, tuning.SHORT_WHILE), method, offer)


def _search_briefly(
    search: Search,
    request: Request,
    seconds: float,
    method: Callable[[Search], None],
    use: Callable[[Offer], object],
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
