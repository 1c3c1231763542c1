"""Validating the arguments that describe the array."""

from collections.abc import Iterable
from math import isfinite
from typing import Any, get_args

import numpy as np

from ..errors import InputError
from ..messages import Argument, Message
from ..runtime.arrays import IntArray, read_only
from .blocks import brought_blocks, parse_blocks
from .checks import flag, one_of, positive_number, shown, whole_number
from .factors import Factors
from .forbidden import ANY_LEVEL, Forbidden, asking, parse_forbidden
from .given_runs import check_forced
from .interactions import parse_hard_to_change, parse_interactions
from .limits import MAX_CANDIDATES, MAX_CELLS, MAX_RUNS, MAX_VARIANCE_RATIO
from .model import Model
from .model_terms import parse_terms
from .numeric import stated_factors
from .numeric_goals import with_numeric_goals
from .region.linked import linked_columns
from .region.runs import listed_where_allowed
from .region.stating import with_region
from .replicates import in_replicates
from .request import Request
from .types import (
    Blocks,
    Constraints,
    Criterion,
    ForbiddenRuns,
    Interactions,
    Levels,
    MinGR,
    Runs,
    SomeFactors,
    Terms,
    Ties,
)

TIE_BREAKS = get_args(Ties)


def make_request(
    n: int,
    levels: Levels,
    resolution: int | None = None,
    *,
    kmax: int | None = None,
    distinct: bool = False,
    forced: Runs | None = None,
    fixed: IntArray | None = None,
    forbidden: ForbiddenRuns | None = None,
    blocks: Blocks | None = None,
    min_gr: MinGR | None = None,
    ties: Ties = "gr",
    interactions: Interactions | None = None,
    criterion: Criterion = "aberration",
    candidates: Runs | None = None,
    hard_to_change: SomeFactors | None = None,
    variance_ratio: float = 1.0,
    numeric: SomeFactors | None = None,
    model: Terms | None = None,
    constraints: Constraints | None = None,
    mixture: SomeFactors | None = None,
    mixture_total: float | None = None,
    center_runs: int = 0,
    repeats: int = 0,
    resolvable: bool = False,
) -> Request:
    """Validate the arguments of `mip_array` that describe the array."""
    n = whole_number("n", n, 2, MAX_RUNS)
    factors = factors_in_region(levels, numeric, model, constraints, mixture, mixture_total)
    m = len(factors.names)
    fixed = read_only(np.empty((n, 0)) if fixed is None else fixed)
    _check_whole_mixture(factors, fixed.shape[1])
    given = factors.encode([] if forced is None else forced, "forced")
    listed = None if candidates is None else _distinct_candidates(candidates, factors)
    factors, forbidden = settled_forbidden(forbidden, factors, [given, listed], fixed)
    if n * m > MAX_CELLS:
        limit = f" give {n * m:,} cells; the limit is {MAX_CELLS:,}"
        raise InputError(Argument("n"), " and ", Argument("levels"), limit, value=n)
    min_gr = _least_generalized_resolution(min_gr, m)
    highest = None if factors.numeric else m + 1
    least_resolution = 1 if resolution is None else whole_number("resolution", resolution, 1, highest)
    if isinstance(min_gr, float):
        least_resolution = max(least_resolution, int(min_gr))
    block_sizes = parse_blocks(blocks, n)
    if is_plain_screening := model is None and bool(factors.numeric) and least_resolution == 4:
        model = [*((f,) for f in range(m)), *((f, f) for f in factors.numeric if factors.levels[f] > 2)]
    terms = parse_terms(model, parse_interactions(interactions, factors), factors)
    hard = parse_hard_to_change(hard_to_change, factors)
    request = Request(
        n=n,
        model=Model(factors, terms, hard, _checked_variance_ratio(variance_ratio)),
        resolution=least_resolution,
        prefer_estimable=resolution is None,
        kmax=None if kmax is None else whole_number("kmax", kmax, 1, m),
        distinct=flag("distinct", distinct),
        forced=read_only(given),
        fixed=fixed,
        forbidden=forbidden,
        block_sizes=block_sizes,
        forced_blocks=brought_blocks(forced, factors, block_sizes),
        min_gr=min_gr,
        ties=one_of("ties", ties, TIE_BREAKS),
        criterion=one_of("criterion", criterion, get_args(Criterion)),
        candidates=listed,
        least_repeats=whole_number("repeats", repeats, 0, MAX_RUNS),
        squares_are_optional=is_plain_screening and not interactions,
    )
    check_forced(request)
    if flag("resolvable", resolvable):
        request = in_replicates(request, are_sizes_stated=isinstance(blocks, Iterable))
    request = with_numeric_goals(request, whole_number("center_runs", center_runs, 0, MAX_RUNS))
    if criterion != "aberration" and min_gr == "max":
        both = Message(Argument("min_gr", min_gr), " and ", Argument("criterion", criterion))
        raise InputError(both, " both ask to come first; drop one of the two")
    return request


def factors_in_region(
    levels: Levels,
    numeric: Any = None,
    model: Any = None,
    constraints: Any = None,
    mixture: Any = None,
    mixture_total: Any = None,
) -> Factors:
    """Validate the arguments that say which values the factors can take, alone and together."""
    has_model = model is not None or constraints is not None or mixture is not None
    return with_region(
        stated_factors(levels, numeric, has_model=has_model), constraints, mixture, mixture_total
    )


def settled_forbidden(
    forbidden: Any, factors: Factors, given: Iterable[IntArray | None], fixed: IntArray | None = None
) -> tuple[Factors, Forbidden]:
    """Validate the forbidden runs. If they cut a constrained region, list the rest, `given` runs included."""
    linked = linked_columns(factors)
    if isinstance(forbidden, Forbidden) or not linked:
        return factors, parse_forbidden(forbidden, factors)
    runs = np.vstack([factors.encode([], ""), *(own for own in given if own is not None)])
    fixed = runs[:, :0] if fixed is None else fixed
    if callable(forbidden):
        return listed_where_allowed(
            factors, lambda own: Forbidden(runs[:0], asking(forbidden, own)), runs, fixed
        )
    parsed = parse_forbidden(forbidden, factors)
    if (parsed.patterns[:, sorted(linked & set(factors.numeric))] == ANY_LEVEL).all():
        return factors, parsed
    return listed_where_allowed(factors, lambda _: parsed, runs, fixed)


def _check_whole_mixture(factors: Factors, existing: int) -> None:
    if factors.components and factors.components[0] < existing <= factors.components[-1]:
        cause = " names old and new factors, but the old ones leave the new no room to vary; make a new plan"
        raise InputError(Argument("mixture"), cause)


def _checked_variance_ratio(ratio: Any) -> float:
    is_zero = not isinstance(ratio, bool) and isinstance(ratio, int | float) and ratio == 0
    if not is_zero and positive_number("variance_ratio", ratio) > MAX_VARIANCE_RATIO:
        limit = f" must be at most {MAX_VARIANCE_RATIO:,}, got {shown(ratio)}"
        raise InputError(Argument("variance_ratio"), limit, value=ratio)
    return float(ratio)


def _distinct_candidates(candidates: Runs, factors: Factors) -> IntArray:
    runs = np.unique(factors.encode(candidates, "candidates"), axis=0)
    if not 1 <= len(runs) <= MAX_CANDIDATES:
        limit = f" must have from 1 to {MAX_CANDIDATES:,} different runs, got {len(runs):,}"
        raise InputError(Argument("candidates"), limit)
    return read_only(runs)


def _least_generalized_resolution(min_gr: Any, m: int) -> MinGR | None:
    if min_gr is None:
        return None
    if isinstance(min_gr, str):
        if min_gr != "max":
            rule = f' must be a number such as 3.5, or "max", got {shown(min_gr)}'
            raise InputError(Argument("min_gr"), rule, value=min_gr)
        return "max"
    value = positive_number("min_gr", min_gr)
    if not isfinite(value) or not 1 <= value <= m + 1:
        rule = f" must lie between 1 and {m + 1} for {m} factors, got {shown(min_gr)}"
        raise InputError(Argument("min_gr"), rule, value=min_gr)
    return value
