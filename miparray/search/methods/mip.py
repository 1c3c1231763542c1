"""Grömping & Fontana's algorithm (2019, section 4.3) with a solver alone."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from ...errors import NotFoundError
from ...messages import Advice, Argument, Message
from ...mip import FORMULATIONS, check_size
from ...request import Request
from ...request.checks import one_of
from ...request.features import Feature
from ...runtime.budget import Budget
from ...solvers import require_solver
from ..efficiency import improve_by_exchange, offer_by_exchange
from ..orders import column_order
from ..portfolio.simpler import search_briefly
from ..provers.efficiency_step import solve_for_efficiency
from ..provers.reduced_models import ReducedModels, can_be_reduced
from ..provers.solver_steps import affordable, least_seconds, solve_step
from ..state import Search

HANDLES = Feature.ALL & ~(Feature.WHOLE_PLOTS | Feature.REPEATED_RUNS)
SERVES_EFFICIENCY = True
_SHARE_OF_A_SHORTER_WORD = 0.75
_SECONDS_FOR_A_QUICK_BOUND = 0.03
_LEAST_RUNS_FOR_WORDS_FIRST = 40
_SHARE_WITHOUT_A_START = 0.4
_FIRST_ROUND = 1.0
_ROUND_GROWTH = 3
_SHARE_OF_THE_FULL_MODEL, _SHARE_IF_EASY = 0.3, 3.0
_OPTIONS = Argument("method_options")
_log = logging.getLogger("miparray")


def run(search: Search) -> None:
    request = search.request
    settings = search.options.method_settings(formulation=None, order=None)
    formulation = checked_formulation(settings["formulation"], Message(_OPTIONS, ": formulation"))
    order = column_order(request.levels, settings["order"], Message(_OPTIONS, ": order"))
    require_solver(search.options.solver, search.options.solver_options)
    if request.criterion != "aberration" or request.is_numeric:
        _maximise_efficiency(search, order)
        if not (search.seeks_proofs and search.running):
            return
    is_reduced = formulation is None and can_be_reduced(request)
    check_loadable(
        request, math.inf if search.least or is_reduced else search.budget.seconds, request.find_only
    )
    minimise_in_turn(search, order, formulation)
    length = search.open_length
    if (
        length
        and search.running
        and not is_reduced
        and not affordable(request, length, search.budget.seconds)
    ):
        ways = [Message("use ", Argument("method", "auto"))]
        if affordable(request, length, math.inf):
            ways.insert(0, Message("raise ", Argument("time_limit")))
        advice = Advice("; ", *ways, joiner=" or ")
        _log.warning(Message(f"the model for A_{length} is too large and was skipped", advice))


def _maximise_efficiency(search: Search, order: tuple[int, ...]) -> None:
    """The conic program, first without a start. Where word counts apply, their linear models come first."""
    request, budget = search.request, search.budget
    if request.model.is_factorial and request.full_size >= _LEAST_RUNS_FOR_WORDS_FIRST:
        by_words = replace(request, criterion="aberration", kmax=min(request.m, max(2, request.strength)))
        search_briefly(search, by_words, budget.left / 3, run, lambda best: search.offer(best, best.source))
    for share in (_SHARE_WITHOUT_A_START, 1):
        if not search.running or search.seeks_proofs:
            return
        if solve_for_efficiency(search, budget.part(budget.left * share), order) != "limit":
            return
        if share < 1:
            improve_by_exchange(search)


def check_loadable(request: Request, seconds: float, find_only: bool) -> None:
    """Fail at once if a model is past the limits, or if not even the first can be loaded in the time."""
    check_size(
        request, request.strength, min(request.strength if find_only else request.strength + 1, request.m)
    )
    if (needed := least_seconds(request, request.strength)) >= seconds:
        raise NotFoundError(
            f"The model is too large to load in {seconds:g} s, so no array was found; one may still exist.",
            Advice(
                " ",
                f"Allow at least {math.ceil(4 * needed)} s",
                Message("use ", Argument("method", "auto")),
                end=".",
            ),
        )


def checked_formulation(formulation: object, argument: str) -> str | None:
    return None if formulation is None else one_of(argument, formulation, FORMULATIONS)


def minimise_in_turn(search: Search, order: Sequence[int], formulation: str | None) -> None:
    """Find an array, then give each unproven word length a turn, shortest first.

    Time that the longer words leave goes back to a shorter one that had run out of it.
    """
    budget = search.budget
    reduced = None
    if formulation is None and can_be_reduced(search.request):
        reduced = ReducedModels(search, tuple(order))
    # The reduced models often meet a quick bound before the full one would be known.
    bound_seconds = math.inf if reduced is None else _SECONDS_FOR_A_QUICK_BOUND
    if search.least is None:
        search.tighten(bound_seconds)
        first_share = budget.part(budget.left / 2 if search.request.interactions else budget.left)
        if not _solve_in_rounds(search, first_share, order, None, None, reduced):
            return
    if search.least is None and search.request.interactions:
        offer_by_exchange(search)  # The solver's models do not know what is estimable.
    share = budget.part(budget.left * _SHARE_OF_A_SHORTER_WORD)
    if search.is_model_open and not solve_step(search, share, order=order, formulation=formulation):
        return
    out_of_time: dict[tuple[int, ...], bool] = {}
    while search.least is not None and search.running:
        search.tighten(bound_seconds)
        words = search.least.minimised_counts
        unproven = [
            words[:j] for j, count in enumerate(words) if count and count > search.bound(words[:j]).value
        ]
        untried = [given for given in unproven if given not in out_of_time]
        waiting = untried or [given for given in unproven if out_of_time[given]]
        if not waiting or not search.running:
            return
        given = waiting[0]
        share = budget.part(budget.left * (_SHARE_OF_A_SHORTER_WORD if len(untried) > 1 else 1))
        bound = search.bound(given).value
        if not _solve_in_rounds(search, share, order, formulation, len(given) + 1, reduced):
            return
        skipped = not affordable(search.request, len(given) + 1, share.seconds)
        out_of_time[given] = bool(untried) and (share.expired or skipped)
        if formulation == "attain" and search.bound(given).value > bound:
            del out_of_time[given]  # The bound rose, so there is a new value to attain.


def _solve_in_rounds(
    search: Search,
    budget: Budget,
    order: Sequence[int],
    formulation: str | None,
    length: int | None,
    reduced: ReducedModels | None,
) -> bool:
    """Reduced models and the full one take ever longer turns on a word count, or on a first array."""
    if reduced is None:
        return solve_step(search, budget, order=order, formulation=formulation, length=length)
    least, seconds = search.least, min(_FIRST_ROUND, budget.left / 4)
    given = (0,) * search.request.strength if least is None else least.counts[1:length]

    def is_open() -> bool:
        if not search.running or budget.expired:
            return False
        if least is None or search.least is None:
            return search.least is None
        *shorter, count = search.least.counts[1 : len(given) + 2]
        return tuple(shorter) == given and count > search.bound(given).value

    while is_open():
        turn_ends = budget.used + seconds
        while is_open() and budget.used < turn_ends:
            if not reduced.take_turn(given, budget):
                return False
        if is_open():
            search.tighten()
        share = budget.part(seconds * (_SHARE_IF_EASY if reduced.are_easy else _SHARE_OF_THE_FULL_MODEL))
        if is_open() and not solve_step(search, share, order=order, length=length):
            return False
        seconds *= _ROUND_GROWTH
    return True
