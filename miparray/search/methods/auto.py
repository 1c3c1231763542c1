"""The default: every heuristic that suits the request, with enumeration and the solver to close gaps."""

import numpy as np

from ...criteria import Criterion
from ...criteria.concurrences import Concurrences
from ...heuristics.registry import heuristics_for
from ...request.features import Feature
from ...request.limits import MAX_LEVELS
from ...runtime.arrays import all_runs
from ..efficiency import look_for_efficiency, open_for_efficiency, open_with_exchange
from ..portfolio.encoding import Encoding
from ..portfolio.first_look import settled_by_construction
from ..portfolio.simpler import (
    balanced_for_covariates,
    orthogonal_by_words,
    resolution_without_blocks,
    start_at_the_ends,
)
from ..portfolio.steering import bound_longer_words, steer
from ..portfolio.treatments import (
    allot_treatments_at_random,
    block_each_replicate,
    offer_a_lattice,
    offer_treatments_in_turn,
)
from ..provers.exhaust import could_help
from ..provers.orthogonality import OrthogonalitySolver
from ..provers.turns import Provers
from ..state import Search
from .classical import offer_classical_plans

_PLAIN_TREATMENTS = Feature.BLOCKS | Feature.UNEQUAL_BLOCKS | Feature.REPLICATES


def run(search: Search) -> None:
    search.options.method_settings()
    if search.request.is_numeric:
        _with_numeric_factors(search)
    elif search.request.m == 1 or search.request.is_resolvable or not orthogonal_by_words(search, run):
        _minimise(search)
        look_for_efficiency(search)


def _with_numeric_factors(search: Search) -> None:
    encoding = Encoding.of(search.request)
    heuristics = heuristics_for(encoding.problem, search.ranking.criteria)
    if balanced_for_covariates(search, encoding, run):
        return
    offer_classical_plans(search)
    if search.running:
        start_at_the_ends(search, _minimise)
    open_with_exchange(search)
    solver = OrthogonalitySolver(search, encoding)
    if heuristics:
        steer(search, encoding, heuristics, solver.take_turn)
    else:
        solver.work_alone()


def _for_treatments(search: Search) -> None:
    """Dealing them out in turn settles every word count, so only how they meet is left."""
    request = search.request
    offer_treatments_in_turn(search)
    if request.is_resolvable and search.running:
        offer_a_lattice(search, _minimise)
    if search.running and request.has_incomplete_blocks:
        encoding, wanted = Encoding.of(request, whole=True), list[Criterion]([Concurrences()])
        if request.needs_estimable and request.full_size <= MAX_LEVELS:  # Unequal replication may pay.
            wanted.append(search.ranking.criteria[0])
        if heuristics := heuristics_for(encoding.problem, wanted):
            steer(search, encoding, heuristics)
    allot_treatments_at_random(search)


def _minimise(search: Search) -> None:
    request = search.request
    if request.n % request.full_size == 0 and request.blocks == 1:
        runs = all_runs(request.levels)
        if search.offer(np.tile(runs, (request.replicates, 1)), "full factorial"):
            return
    if request.is_resolvable and request.m > 1:
        block_each_replicate(search, _minimise)
        return
    if request.m == 1 and request.features in _PLAIN_TREATMENTS:
        _for_treatments(search)
        return
    encoding = Encoding.of(request, resolution=resolution_without_blocks(search, _minimise))
    if settled_by_construction(search, encoding):
        bound_longer_words(search)
        return
    heuristics = heuristics_for(encoding.problem, search.ranking.criteria)
    if not encoding.problem.is_led_by_words:
        open_for_efficiency(search, heuristics)
    steer(search, encoding, heuristics, Provers(search, encoding).take_turn)
    if search.open_length is not None and could_help(request):
        search.remarks.append(
            'The extra "enumerate" (pynauty) is not installed; with it, more might be proven.'
        )
