"""Grömping & Fontana's algorithm (2019, section 4.3) with a solver alone."""

import logging
import math
from collections.abc import Sequence

from ...errors import NotFoundError
from ...messages import Advice, Argument, Message
from ...mip import FORMULATIONS, check_size
from ...request import Request
from ...request.checks import one_of
from ...request.features import Feature
from ...solvers import require_solver
from ..efficiency import offer_by_exchange
from ..orders import column_order
from ..provers.solver_steps import affordable, least_seconds, solve_step
from ..state import Search

HANDLES = Feature.ALL & ~(Feature.WHOLE_PLOTS | Feature.OTHER_TERMS)
_SHARE_OF_A_SHORTER_WORD = 0.75
_OPTIONS = Argument("method_options")
_log = logging.getLogger("miparray")


def run(search: Search) -> None:
    request = search.request
    settings = search.options.method_settings(formulation=None, order=None)
    formulation = checked_formulation(settings["formulation"], Message(_OPTIONS, ": formulation"))
    order = column_order(request.levels, settings["order"], Message(_OPTIONS, ": order"))
    require_solver(search.options.solver, search.options.solver_options)
    check_loadable(request, math.inf if search.least else search.budget.seconds, request.find_only)
    minimise_in_turn(search, order, formulation)
    length = search.open_length
    if length and search.running and not affordable(request, length, search.budget.seconds):
        ways = [Message("use ", Argument("method", "auto"))]
        if affordable(request, length, math.inf):
            ways.insert(0, Message("raise ", Argument("time_limit")))
        advice = Advice("; ", *ways, joiner=" or ")
        _log.warning(Message(f"the model for A_{length} is too large and was skipped", advice))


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
    if search.least is None:
        search.tighten()
        first_share = budget.part(budget.left / 2 if search.request.interactions else budget.left)
        if not solve_step(search, first_share, order=order):
            return
    if search.least is None and search.request.interactions:
        offer_by_exchange(search)  # The solver's models do not know what is estimable.
    share = budget.part(budget.left * _SHARE_OF_A_SHORTER_WORD)
    if search.is_model_open and not solve_step(search, share, order=order, formulation=formulation):
        return
    out_of_time: dict[tuple[int, ...], bool] = {}
    while search.least is not None and search.running:
        search.tighten()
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
        if not solve_step(search, share, order=order, formulation=formulation, length=len(given) + 1):
            return
        skipped = not affordable(search.request, len(given) + 1, share.seconds)
        out_of_time[given] = bool(untried) and (share.expired or skipped)
        if formulation == "attain" and search.bound(given).value > bound:
            del out_of_time[given]  # The bound rose, so there is a new value to attain.
