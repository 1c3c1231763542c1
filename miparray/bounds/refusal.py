"""Refusing a request that quick arguments prove impossible, with advice."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, islice
from math import ceil, inf, lcm, prod

import numpy as np
from numpy.typing import NDArray

from ..errors import InfeasibleError
from ..messages import Advice, Argument, Message
from ..quality.pattern import resolution_of, word_counts
from ..request import Request
from ..request.factors import format_levels
from ..request.forbidden import ANY_LEVEL
from .combined import BY_CONDITIONS
from .conditions import check_conditions, passing_sizes, run_multiple
from .counting import greatest_gr
from .model_size import least_runs, refuse_small_model
from .premises import premises
from .proof import BY_SOLVER

_MOST_LISTED_RUNS = 2_000_000
_MOST_CHECKED_SETS = 2_000
_MOST_SIZES_TRIED = 50


def refuse_if_impossible(request: Request) -> None:
    """Raise InfeasibleError if the classical conditions or the request's own restrictions rule it out."""
    refuse_small_model(request)
    verdict = check_conditions(request.n, request.levels, request.strength)
    if not verdict:
        raise infeasible_error(request, verdict.reason, BY_CONDITIONS)
    for check in (_forbidden_margin, _too_few_runs, _overfull_margin, _weak_existing_plan, _gr_out_of_reach):
        if reason := check(request):
            raise InfeasibleError(Message(f"{_subject(request)}: ", reason, "."), reason)


def infeasible_error(request: Request, reason: str, kind: str = BY_SOLVER) -> InfeasibleError:
    """The error for a proof of this kind. It names the restrictions that the proof used, and ways out."""
    advice = []
    if nearest := _nearest_sizes(request):
        sizes = " and ".join(map(str, nearest))
        advice.append(Advice(" ", f"Nearest run counts that pass the conditions: {sizes}."))
    if request.strength and not _too_few_runs(request):
        advice.append(
            Advice(" To keep ", Message(Argument("n", request.n), ", ", _ask_for_less(request), "."))
        )
    if assumed := premises(request, [kind]):
        reason = f"with {assumed}, {reason}"
        advice.append(Advice(" ", "An array may exist with fewer restrictions."))
    return InfeasibleError(Message(f"{_subject(request)}: {reason}.", *advice), reason, nearest)


def allowed_runs(request: Request, head: Sequence[int] = ()) -> NDArray[np.bool_] | None:
    """For each way to go on from these first levels, whether it is allowed; None if they cannot be listed."""
    levels, patterns = request.levels[len(head) :], request.forbidden.patterns
    if request.forbidden.predicate is not None or prod(levels) > _MOST_LISTED_RUNS:
        return None
    leading = patterns[:, : len(head)]
    applies = ((leading == ANY_LEVEL) | (leading == head)).all(axis=1)
    allowed = np.ones(levels, dtype=bool)
    for pattern in patterns[applies, len(head) :].tolist():
        allowed[tuple(slice(None) if level == ANY_LEVEL else level for level in pattern)] = False
    return allowed


def _nearest_sizes(request: Request) -> tuple[int, ...]:
    """The next run counts below and above that neither the conditions nor the other quick checks refuse."""
    n, levels, strength = request.n, request.levels, request.strength
    if not strength or request.fixed.size or _forbidden_margin(request):
        return ()
    step = lcm(run_multiple(tuple(sorted(levels)), strength), 1 if n % request.blocks else request.blocks)
    least = max(least_runs(request), _fullest_margin(request)[0])
    most = _allowed_count(request) if request.distinct else inf

    def first_passing(sizes: Iterable[int]) -> list[int]:
        for size in islice(sizes, _MOST_SIZES_TRIED):
            fits = size <= most and check_conditions(size, levels, strength)
            if fits and not _gr_out_of_reach(replace(request, n=size)):
                return [size]
        return []

    below = range((n - 1) // step * step, least - 1, -step)
    above = (size for size in passing_sizes(levels, strength, max(n + 1, least)) if size % step == 0)
    return *first_passing(below), *first_passing(above)


def _ask_for_less(request: Request) -> str:
    """Advise dropping the resolution, and a numeric `min_gr`, which sets one of its own."""
    if isinstance(request.min_gr, float):
        return Message("leave the resolution open and use ", Argument("min_gr", "max"))
    return "leave the resolution open"


def _subject(request: Request) -> str:
    resolution = f" and resolution {request.resolution}" if request.strength else ""
    return f"No array with {request.n} runs of {format_levels(request.levels)}{resolution} meets the request"


def _forbidden_margin(request: Request) -> str | None:
    if request.forbidden.predicate is not None or request.forbidden.matches(request.forced).any():
        return None
    stated = int((request.forbidden.patterns != ANY_LEVEL).sum(axis=1).min(initial=request.m + 1))
    if stated == 0:
        return "every run is forbidden"
    if stated <= request.strength:
        return Message(
            f"that resolution needs every combination of {stated} factor(s) to occur, and one is forbidden",
            Advice("; ", _ask_for_less(request)),
        )
    return None


def _allowed_count(request: Request) -> int:
    """An upper bound on the number of different runs that may be used."""
    exempt = int(request.bars(request.forced).sum())
    if request.candidates is not None:
        return int((~request.forbidden.matches(request.candidates)).sum()) + exempt
    allowed = allowed_runs(request) if request.forbidden else None
    return request.full_size if allowed is None else int(allowed.sum()) + exempt


def _too_few_runs(request: Request) -> str | None:
    allowed = _allowed_count(request)
    if allowed == 0:
        return "every run is forbidden"
    if request.distinct and allowed < request.n:
        standing = "are not forbidden" if request.candidates is None else "are candidates"
        standing = "exist" if allowed == request.full_size else standing
        ways = Argument("distinct", False), Message("at most ", Argument("n", allowed))
        return Message(f"only {allowed} different runs {standing}", Advice("; use ", *ways, joiner=" or "))
    return None


def _fullest_margin(request: Request) -> tuple[int, tuple[int, ...]]:
    """The runs that the strength needs to match the forced runs' most frequent setting, and its factors."""
    fullest: tuple[int, tuple[int, ...]] = (0, ())
    if len(request.forced) and request.strength:
        by_factor = request.forced.T.tolist()
        for columns in islice(combinations(range(request.m), request.strength), _MOST_CHECKED_SETS):
            most = max(Counter(zip(*(by_factor[column] for column in columns), strict=True)).values())
            fullest = max(fullest, (most * prod(request.levels[column] for column in columns), columns))
    return fullest


def _overfull_margin(request: Request) -> str | None:
    needed, columns = _fullest_margin(request)
    if needed <= request.n:
        return None
    cells = prod(request.levels[column] for column in columns)
    names = ", ".join(request.factors.names[column] for column in columns)
    larger = (Message("use at least ", Argument("n", size)) for size in _nearest_sizes(request))
    return Message(
        f"the forced runs have one setting of {names} {needed // cells} times, but at that resolution it "
        f"may occur only {request.n // cells} times",
        Advice("; ", *larger, _ask_for_less(request)),
    )


def _weak_existing_plan(request: Request) -> str | None:
    existing = request.levels[: request.fixed.shape[1]]
    if not existing:
        return None
    counts = word_counts(request.fixed, existing, request.strength)
    if any(counts[1:]):
        advice = Advice("; ", _ask_for_less(request))
        return Message(f"the existing plan has only resolution {resolution_of(counts)}", advice)
    return None


def _gr_out_of_reach(request: Request) -> str | None:
    least, resolution = request.min_gr, request.resolution
    if not isinstance(least, float) or check_conditions(request.n, request.levels, resolution):
        return None
    most = greatest_gr(request.n, request.levels, resolution)
    if most < least - 1e-9:
        ways = Message("lower ", Argument("min_gr")), Message("use ", Argument("min_gr", "max"))
        return Message(
            f"at resolution {resolution}, the highest that {request.n} runs might reach, the generalized "
            f"resolution is at most {ceil(most * 1e4 - 1e-6) / 1e4:.4f}",
            Advice("; ", *ways, joiner=" or "),
        )
    return None
