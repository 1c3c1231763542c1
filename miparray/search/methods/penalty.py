"""method="penalty": restarts of Sun, Liu & Hao's algorithm."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from ...errors import InputError
from ...heuristics.penalty.algorithm import MAX_FULL_FACTORIAL, PenaltyResult, penalty_arrays
from ...heuristics.penalty.discrepancy import L2_PIECES, aberration_piece, exact_effort, squared_discrepancy
from ...messages import Advice, Argument
from ...request.checks import one_of, positive_number, shown
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..state import Search
from .restarts import option, restart_count, restarted

HANDLES = Feature.NONE
# The lengths are coprime, so that restarts go through every combination.
_GAMMAS = (0.25, 0.5, 0.1)
_MUS = (16.0, 4.0, 64.0, 1.0, 8.0)
_STARTS = ("subgroup", "random", "subgroup", "subgroup")
_GAMMA_RANGE = (1e-6, 1.0)
_MU_RANGE = (1e-6, 1e6)
_SOURCE = "Sun, Liu & Hao's penalty method"


def run(search: Search) -> None:
    """Rank by word counts for the criterion "gma", and otherwise by the exact discrepancy first."""
    request = search.request
    settings = search.options.method_settings(criterion="gma", restarts=None, gamma=None, mu=None)
    criterion = one_of(option("criterion"), settings["criterion"], ("gma", *L2_PIECES))
    restarts = restart_count(settings["restarts"])
    gammas = _values("gamma", settings["gamma"], _GAMMAS, *_GAMMA_RANGE)
    mus = _values("mu", settings["mu"], _MUS, *_MU_RANGE)
    if criterion != "gma" and settings["gamma"] is not None:
        raise InputError(option("gamma"), f" has no meaning for criterion {criterion!r}; leave it out")
    if request.full_size > MAX_FULL_FACTORIAL:
        raise InputError(
            Argument("method", "penalty"),
            f" lists the full factorial, but levels give more than its limit of {MAX_FULL_FACTORIAL:,} runs",
            Advice("; use ", Argument("method", "auto"), Argument("method", "j2"), joiner=" or "),
        )
    if criterion == "gma":
        fractions = [Fraction(gamma).limit_denominator(10**6) for gamma in gammas]
        forms = [[aberration_piece(s, gamma) for s in request.levels] for gamma in fractions]
    else:
        forms = [[L2_PIECES[criterion](s) for s in request.levels]]

    def job(index: int) -> Callable[..., PenaltyResult]:
        start = _STARTS[index % len(_STARTS)] if index else "greedy"
        return partial(
            penalty_arrays, request.n, forms[index % len(forms)], mu=mus[index % len(mus)], start=start
        )

    def offer(array: IntArray) -> bool:
        if criterion == "gma":
            return search.offer(array, _SOURCE)
        value = squared_discrepancy(array, forms[0])
        search.budget.spend(exact_effort(forms[0]))
        details = {"criterion": criterion, "squared_discrepancy": float(value)}
        return search.offer(array, _SOURCE, score=(value,), details=details)

    for result in restarted(search, job, restarts):
        for array in reversed(result.arrays):
            if offer(array):
                search.tighten()
            if search.budget.expired and search.best is not None:
                return
        search.report()
        # Copies of the full factorial leave nothing to choose.
        if (criterion == "gma" and search.finished) or request.n % request.full_size == 0:
            return


def _values(
    name: str, value: Any, defaults: tuple[float, ...], least: float, most: float
) -> tuple[float, ...]:
    """The user's value alone, or else those that the restarts take in turn."""
    if value is None:
        return defaults
    argument = option(name)
    if not least <= positive_number(argument, value) <= most:
        raise InputError(
            argument, f" must lie between {least:g} and {most:g}, such as {defaults[0]:g}, got {shown(value)}"
        )
    return (float(value),)
