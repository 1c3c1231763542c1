"""Quick arguments by which the restrictions of a request rule it out. Each gives its reason, or None."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, islice
from math import ceil, prod

import numpy as np
from numpy.typing import NDArray

from ..messages import Advice, Argument, Message
from ..quality.pattern import resolution_of, word_counts
from ..request import Request
from ..request.forbidden import ANY_LEVEL
from ..request.region.lattice import lattice_of
from ..request.region.linked import linked_columns, linked_groups
from .conditions import check_conditions
from .counting import greatest_gr

_MOST_LISTED_RUNS = 2_000_000
_MOST_CHECKED_SETS = 2_000
LEAVE_OPEN = "leave the resolution open"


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


def ask_for_less(request: Request) -> str:
    """Advise dropping the resolution, and a numeric `min_gr`, which sets one of its own."""
    if isinstance(request.min_gr, float):
        return Message(LEAVE_OPEN, " and use ", Argument("min_gr", "max"))
    return LEAVE_OPEN


def forbidden_margin(request: Request) -> str | None:
    if request.forbidden.predicate is not None or request.forbidden.matches(request.forced).any():
        return None
    stated = int((request.forbidden.patterns != ANY_LEVEL).sum(axis=1).min(initial=request.m + 1))
    if stated == 0:
        return "every run is forbidden"
    if stated <= request.strength:
        return Message(
            f"that resolution needs every combination of {stated} factor(s) to occur, and one is forbidden",
            Advice("; ", ask_for_less(request)),
        )
    return None


def allowed_count(request: Request) -> int:
    """An upper bound on the number of different runs that may be used."""
    exempt = int(request.bars(request.forced).sum())
    if request.candidates is not None:
        return int((~request.bars(request.candidates)).sum()) + exempt
    if request.forbidden.allowed is not None:
        return len(request.forbidden.allowed) + exempt
    if groups := linked_groups(request.factors):
        linked = linked_columns(request.factors, groups)
        others = prod(s for column, s in enumerate(request.levels) if column not in linked)
        return others * prod(lattice_of(group).most_runs for group in groups) + len(request.forced)
    allowed = allowed_runs(request) if request.forbidden else None
    return request.full_size if allowed is None else int(allowed.sum()) + exempt


def too_few_different_runs(request: Request) -> str | None:
    allowed = allowed_count(request)
    if allowed == 0:
        return "every run is forbidden"
    if request.distinct and allowed < request.n:
        standing = "are not forbidden" if request.candidates is None else "are candidates"
        standing = "exist" if allowed == request.full_size else standing
        ways = Argument("distinct", False), Message("at most ", Argument("n", allowed))
        return Message(f"only {allowed} different runs {standing}", Advice("; use ", *ways, joiner=" or "))
    return None


def fullest_margin(request: Request) -> tuple[int, tuple[int, ...]]:
    """The runs that the strength needs to match the forced runs' most frequent setting, and its factors."""
    fullest: tuple[int, tuple[int, ...]] = (0, ())
    if len(request.forced) and request.strength:
        by_factor = request.forced.T.tolist()
        for columns in islice(combinations(range(request.m), request.strength), _MOST_CHECKED_SETS):
            most = max(Counter(zip(*(by_factor[column] for column in columns), strict=True)).values())
            fullest = max(fullest, (most * prod(request.levels[column] for column in columns), columns))
    return fullest


def overfull_margin(request: Request) -> str | None:
    needed, columns = fullest_margin(request)
    if needed <= request.n:
        return None
    cells = prod(request.levels[column] for column in columns)
    names = ", ".join(request.factors.names[column] for column in columns)
    return Message(
        f"the forced runs have one setting of {names} {needed // cells} times, but at that resolution it "
        f"may occur only {request.n // cells} times",
        Advice("; ", Message("use at least ", Argument("n", needed)), ask_for_less(request)),
    )


def weak_existing_plan(request: Request) -> str | None:
    existing = request.levels[: request.fixed.shape[1]]
    if not existing:
        return None
    counts = word_counts(request.fixed, existing, request.strength)
    if any(counts[1:]):
        advice = Advice("; ", ask_for_less(request))
        return Message(f"the existing plan has only resolution {resolution_of(counts)}", advice)
    return None


def gr_out_of_reach(request: Request) -> str | None:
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
