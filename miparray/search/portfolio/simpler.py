"""Starts from a brief search on a simpler request."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np

from ...bounds import is_plausible
from ...errors import InfeasibleError
from ...heuristics.exchange.efficiency import could_be_orthogonal
from ...heuristics.exchange.interchange import TreatmentInterchange
from ...heuristics.registry import heuristics_for
from ...heuristics.shapes import is_tiny
from ...heuristics.swaps.entries import SWAP_KERNELS
from ...heuristics.trials import Task
from ...plans import Plan
from ...quality.pattern import resolution_of, word_counts
from ...request import Request, make_request
from ...request.features import Feature
from ...runtime.arrays import codes_at
from ..efficiency import open_for_efficiency, open_with_exchange
from ..offer import Offer
from ..state import Search
from . import tuning
from .encoding import Encoding

# It raises a variance by one part in 10,000.
_NEGLIGIBLE_CORRELATION = 0.01
# More than a search at the default effort takes.
_MOST_SECONDS_BY_WORDS = 5.0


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
    search_briefly(search, unblocked, seconds, method, offer)
    return max(3, *reached) if reached else None


def orthogonal_by_words(search: Search, method: Callable[[Search], None]) -> bool:
    """Start from the least confounded plan for main effects. Returns whether that is orthogonal.

    Constructions and symmetries reach such plans only if they are steered by the word counts alone.
    """
    request, budget = search.request, search.budget
    is_plain = request.model.is_main_effects and request.features in Feature.BLOCKS | Feature.UNEQUAL_BLOCKS
    if request.criterion == "aberration" or not is_plain or not search.running:
        return False
    if is_tiny(problem := Encoding.of(request).problem):
        return False
    open_for_efficiency(search, heuristics_for(problem, search.ranking.criteria))
    if not search.running:
        return False
    by_words = replace(request, criterion="aberration")
    seconds = min(budget.left / 2, _MOST_SECONDS_BY_WORDS)
    inner = search_briefly(search, by_words, seconds, method, lambda best: search.offer(best, best.source))
    if inner.best is not None and inner.best.d_efficiency == 100:
        for bound in inner.bounds.proofs(inner.best.counts[1:]):
            search.add_bound(bound)
        return search.finished or not budget.timed
    inner.budget.refund()  # What follows keeps all its patience.
    return False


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
    search_briefly(search, two_level, min(search.budget.left / 2, tuning.SHORT_WHILE), method, offer)


def balanced_for_covariates(search: Search, encoding: Encoding, method: Callable[[Search], None]) -> bool:
    """Deal a plan for the new factors out among given units. Returns whether next to nothing is lost."""
    request, problem, existing = search.request, encoding.problem, search.request.fixed.shape[1]
    interchange = TreatmentInterchange(problem)
    if problem.features not in interchange.handles or not any(interchange.suited_to(problem)):
        return False
    model, found = request.model.in_factors(range(existing, request.m)), list[Offer]()
    alone = make_request(
        request.n, model.factors, model=[term.product for term in model.terms], criterion=request.criterion
    )
    search_briefly(search, alone, min(search.budget.left / 2, tuning.SHORT_WHILE), method, found.append)
    if not found:
        return False
    array = encoding.encode(Plan(np.hstack([request.fixed, found[0].array]), request, request.fixed_blocks))
    rng, spent = Random(search.options.seed), 0.0
    while spent < tuning.LONG_WHILE and search.running:
        best = array if search.best is None else encoding.encode(search.best)
        trial = interchange.attempt((), Task(1, 1, 1, (), best=best), rng, 1)
        assert trial.array is not None
        search.offer(encoding.decode(trial.array), interchange.name)
        search.budget.spend(trial.effort)
        spent += trial.effort
    is_additive = all(
        max(term.factors) < existing or min(term.factors) >= existing for term in request.model.terms
    )
    if search.best is None or search.options.time_limit is not None or not is_additive:
        return False
    return (search.best.covariate_correlation or 0) < _NEGLIGIBLE_CORRELATION


def search_briefly(
    search: Search,
    request: Request,
    seconds: float,
    method: Callable[[Search], None],
    use: Callable[[Offer], object],
) -> Search:
    inner = Search(
        request,
        replace(search.options, checkpoint=None),
        search.budget.part(seconds),
        lambda _: search.report(),
    )
    try:
        with suppress(InfeasibleError):
            method(inner)
    finally:  # Also after Ctrl-C.
        if inner.best:
            use(inner.best)
    return inner
