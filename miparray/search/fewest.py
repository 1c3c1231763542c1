"""The fewest runs for which a plan is found."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import takewhile
from math import lcm

import numpy as np

from ..bounds import least_runs, passing_sizes, refuse_whatever_the_size
from ..bounds.model_size import refuse_small_model
from ..bounds.quick_checks import allowed_count
from ..bounds.refusal import balanced_part
from ..constructions import recipes
from ..constructions.fields import factorisation
from ..errors import InfeasibleError, NotFoundError
from ..messages import Advice, Argument, Message
from ..phrases import first_few
from ..request import Request
from ..request.factors import Factors
from ..request.limits import MAX_RUNS, most_runs
from ..request.options import Options
from ..result.design import Design
from ..runtime.budget import Budget
from .solving import solve

# A first pass finds some plan, with a moment for each size and more for those that codes can fill.
_MOMENT = 0.06
_LIKELY_FACTOR = 10
_MOST_UNLIKELY_MISSES = 4
# A second pass shares this much, or half of a time limit, among the smaller sizes that are still open.
_SECOND_PASS = 2.0
_MOST_SIZES_IN_SECOND_PASS = 8
_MOST_REFUSALS = 300
_MOST_SIZES_NAMED = 12


def fewest_runs(request_for: Callable[[int], Request], factors: Factors, options: Options) -> Design:
    """Each size that passes the conditions is refuted, found to work, or named as not ruled out."""
    most = most_runs(len(factors.names))
    largest, budget = request_for(most), Budget.of(options.time_limit, np.inf)
    refuse_whatever_the_size(largest)
    if largest.hard_to_change:  # More runs make no more plots.
        refuse_small_model(largest)
    # Only distinct runs put an end to the sizes that might work.
    is_finite = largest.distinct and allowed_count(largest) <= most
    if is_finite:
        most = allowed_count(largest)
    # Without a resolution, the goal is to estimate the model.
    least = least_runs(largest)
    if largest.prefer_estimable:
        least = max(least, largest.model.runs_needed(largest.blocks))
    sizes = takewhile(lambda n: n <= most, passing_sizes(*balanced_part(largest), least))
    trials = _Trials(request_for, options, budget)
    found = trials.first_pass(sizes)
    if found is None:
        if is_finite and not trials.open and next(sizes, None) is None:
            reason = f"only {most} different runs may be used, and every size up to that is ruled out"
            raise InfeasibleError(f"No number of runs meets the request: {reason}.", reason)
        ways = "a lower resolution", Message("give ", Argument("n"), " and a ", Argument("time_limit"))
        raise NotFoundError(
            f"No plan was found at any size tried, within the limit of {MAX_RUNS:,} runs; "
            "one may still exist.",
            Advice(" Try ", *ways, end="."),
        )
    smaller = trials.open[-_MOST_SIZES_IN_SECOND_PASS:]
    effort = _SECOND_PASS if options.time_limit is None else budget.left / 2
    for n in smaller:
        if better := trials.attempt(n, effort / len(smaller)):
            found = better
            break
    if options.time_limit is not None:
        options = replace(options, time_limit=max(budget.left, _MOMENT))
    design = solve(request_for(found.n), options, [found])
    return replace(design, notes=(*design.notes, _note([n for n in trials.open if n < found.n])))


class _Trials:
    """`open` holds the sizes that were tried or passed over, and not refuted."""

    def __init__(self, request_for: Callable[[int], Request], options: Options, budget: Budget) -> None:
        self._request_for, self._options, self._budget = request_for, options, budget
        self.open: list[int] = []
        self._refusals = 0

    def first_pass(self, sizes: Iterator[int]) -> Design | None:
        for n in sizes:
            request = self._request_for(n)
            is_likely = _is_likely(request)
            self.open.append(n)
            if is_likely or len(self.open) <= _MOST_UNLIKELY_MISSES:
                if found := self.attempt(n, _MOMENT * (_LIKELY_FACTOR if is_likely else 1)):
                    return found
                if self._budget.expired or self._refusals > _MOST_REFUSALS:
                    break
        return None

    def attempt(self, n: int, effort: float) -> Design | None:
        request, options = self._request_for(n), self._options
        brief = replace(request, kmax=request.strength or min(2, request.m))
        if request.is_numeric:
            brief = replace(request, kmax=0, squares_are_optional=False)
        elif request.prefer_estimable and not request.strength:
            brief = replace(brief, criterion="d-efficiency", min_gr=None, kmax=0)
            options = replace(options, method="auto", method_options={})
        limit = None if self._options.time_limit is None else max(min(effort, self._budget.left), 1e-3)
        try:
            design = solve(brief, replace(options, time_limit=limit, checkpoint=None), effort=effort)
        except InfeasibleError:
            self._refusals += 1
            self.open.remove(n)
            return None
        except NotFoundError:
            return None
        finally:
            self._budget.spend(effort)
        if design.interrupted:
            raise KeyboardInterrupt
        self.open.remove(n)
        return design


def _is_likely(request: Request) -> bool:
    """Whether any array will do, a construction has the strength, or n has only the primes of the levels."""
    period = lcm(*request.levels)
    if request.strength < 2 or not any(period % p for p, _ in factorisation(request.n)):
        return True
    parents = recipes(request.n, request.levels)
    return any(each.covers == request.m and each.strength >= request.strength for each in parents)


def _note(open_sizes: list[int]) -> str:
    if not open_sizes:
        return "These are the fewest runs possible: every smaller number is ruled out."
    listed = first_few(list(map(str, open_sizes)), _MOST_SIZES_NAMED)
    return (
        "These are the fewest runs for which a plan was found. Smaller "
        f"sizes that are not ruled out: {listed}."
    )
