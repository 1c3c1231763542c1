"""What array is wanted. Validated once here; everything below gets a clean, frozen request."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite, prod
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..runtime.arrays import IntArray, read_only
from .blocks import brought_blocks, parse_blocks
from .checks import flag, one_of, positive_number, shown, whole_number
from .factors import Factors
from .features import Feature
from .forbidden import Forbidden, parse_forbidden
from .interactions import Pairs, parse_hard_to_change, parse_interactions
from .limits import MAX_CANDIDATES, MAX_CELLS, MAX_RUNS, MAX_SCREENED_FACTORS, MAX_VARIANCE_RATIO
from .model import Model
from .model_terms import parse_terms
from .numeric import centre_code, centre_runs, numbers_as_categories, stated_factors
from .types import (
    Blocks,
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


@dataclass(frozen=True, eq=False)
class Request:
    """The arrays that are admissible, and how they are ranked.

    `resolution` is 1 when none was asked for, and `prefer_estimable` is then set. `forced` holds
    runs that must occur (possibly no rows), and `forced_blocks` their blocks if they bring any. `fixed`
    holds the leading columns of an existing plan (possibly no columns), and `fixed_blocks` its blocks
    if it has any. `block_sizes` is empty without blocking. `criteria.criteria_of` gives the ranking.
    With a numeric factor there are no word counts, and `quality.screening` says what a resolution means.
    Screening without a stated model has the squares in it, but `squares_are_optional`.
    """

    n: int
    model: Model
    resolution: int
    prefer_estimable: bool
    kmax: int | None
    distinct: bool
    forced: IntArray
    fixed: IntArray
    forbidden: Forbidden
    block_sizes: tuple[int, ...]
    min_gr: MinGR | None
    ties: Ties
    fixed_blocks: IntArray | None = None
    forced_blocks: IntArray | None = None
    criterion: Criterion = "aberration"
    candidates: IntArray | None = None
    least_repeats: int = 0
    squares_are_optional: bool = False

    @property
    def factors(self) -> Factors:
        return self.model.factors

    @property
    def levels(self) -> tuple[int, ...]:
        return self.model.levels

    @property
    def interactions(self) -> Pairs:
        return self.model.interactions

    @property
    def hard_to_change(self) -> tuple[int, ...]:
        return self.model.hard_to_change

    @property
    def variance_ratio(self) -> float:
        return self.model.variance_ratio

    @property
    def m(self) -> int:
        return len(self.levels)

    @property
    def blocks(self) -> int:
        """1 without blocking."""
        return len(self.block_sizes) or 1

    @cached_property
    def full_size(self) -> int:
        """N, the number of runs in the full factorial."""
        return prod(self.levels)

    @property
    def strength(self) -> int:
        """The number of leading word counts that must be zero."""
        return 0 if self.is_numeric else min(self.resolution - 1, self.m)

    @property
    def is_numeric(self) -> bool:
        """Whether any factor is."""
        return bool(self.factors.numeric)

    @property
    def is_screening(self) -> bool:
        """Whether main effects must be clear of second-order terms, and curvature is in the model."""
        return self.is_numeric and self.resolution == 4 and self.model.has_curvature

    @property
    def ranked_length(self) -> int:
        """The longest words that are counted during a search. With many factors the rest cost much."""
        return min(self.m, max(self.kmax or 0, 32 if self.m <= 32 else self.n.bit_length() + 2))

    @property
    def find_only(self) -> bool:
        """Whether the first array of the required resolution will do."""
        return self.kmax is not None and self.kmax < self.resolution

    @property
    def is_symmetric(self) -> bool:
        """Whether relabelling levels and permuting like factors keeps an array admissible."""
        return not (self.forced.size or self.fixed.size or self.forbidden or self.candidates is not None)

    @property
    def needs_estimable(self) -> bool:
        """Whether only arrays that estimate the model are admissible."""
        return not self.model.is_main_effects or self.criterion != "aberration"

    @cached_property
    def features(self) -> Feature:
        is_present = {
            Feature.FORCED_RUNS: len(self.forced) > 0,
            Feature.FORBIDDEN_RUNS: bool(self.forbidden),
            Feature.EXISTING_COLUMNS: self.fixed.size > 0,
            Feature.CANDIDATES: self.candidates is not None,
            Feature.BLOCKS: self.blocks > 1,
            Feature.UNEQUAL_BLOCKS: len(set(self.block_sizes)) > 1,
            Feature.GIVEN_BLOCKS: self.forced_blocks is not None or self.fixed_blocks is not None,
            Feature.WHOLE_PLOTS: bool(self.hard_to_change),
            Feature.INTERACTIONS: bool(self.interactions),
            Feature.OTHER_TERMS: not self.model.is_factorial,
            Feature.REPEATED_RUNS: self.least_repeats > 0,
        }
        return Feature(sum(feature.value for feature, holds in is_present.items() if holds))

    def bars(self, runs: IntArray) -> NDArray[np.bool_]:
        """For each run, whether it is forbidden or no candidate.

        It may still occur as often as it is forced.
        """
        barred = self.forbidden.matches(runs)
        if self.candidates is not None:
            listed = {run.tobytes() for run in self.candidates}
            barred |= np.array([run.tobytes() not in listed for run in runs.astype(np.int64)], dtype=bool)
        return barred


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
    center_runs: int = 0,
    repeats: int = 0,
) -> Request:
    """Validate the arguments of `mip_array` that describe the array."""
    n = whole_number("n", n, 2, MAX_RUNS)
    factors = stated_factors(levels, numeric, has_model=model is not None)
    m = len(factors.names)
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
        model=Model(factors, terms, hard, checked_variance_ratio(variance_ratio)),
        resolution=least_resolution,
        prefer_estimable=resolution is None,
        kmax=None if kmax is None else whole_number("kmax", kmax, 1, m),
        distinct=flag("distinct", distinct),
        forced=read_only(factors.encode([] if forced is None else forced, "forced")),
        fixed=read_only(np.empty((n, 0)) if fixed is None else fixed),
        forbidden=parse_forbidden(forbidden, factors),
        block_sizes=block_sizes,
        forced_blocks=brought_blocks(forced, factors, block_sizes),
        min_gr=min_gr,
        ties=one_of("ties", ties, TIE_BREAKS),
        criterion=one_of("criterion", criterion, get_args(Criterion)),
        candidates=None if candidates is None else _distinct_candidates(candidates, factors),
        least_repeats=whole_number("repeats", repeats, 0, MAX_RUNS),
        squares_are_optional=is_plain_screening and not interactions,
    )
    _check_forced(request)
    request = _with_numeric_goals(request, whole_number("center_runs", center_runs, 0, MAX_RUNS))
    if criterion != "aberration" and min_gr == "max":
        both = Message(Argument("min_gr", min_gr), " and ", Argument("criterion", criterion))
        raise InputError(both, " both ask to come first; drop one of the two")
    return request


def model_options(request: Request, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The `ModelOptions` that state the request's model, and the `given` options in their place."""
    model, given = request.model, given or {}
    own: dict[str, Any] = {
        "criterion": request.criterion,
        "hard_to_change": model.hard_to_change,
        "variance_ratio": model.variance_ratio,
    }
    if given.get("model") is not None:
        if request.is_numeric and request.criterion == _usual_criterion(model):
            own["criterion"] = "aberration"  # It is picked anew for the new model.
        return own | dict(given)
    if model.is_factorial:
        return own | {"interactions": model.interactions} | dict(given)
    return own | dict(given) | {"model": model.kind or [term.product for term in model.terms]}


def with_model(request: Request, **given: Any) -> Request:
    """The request with these `ModelOptions`, checked, in the place of its own."""
    if not given:
        return request
    options = model_options(request, given)
    resolution = request.resolution if request.is_numeric else None
    stated = make_request(request.n, request.factors, resolution, min_gr=request.min_gr, **options)
    are_optional = request.squares_are_optional and stated.model.terms == request.model.terms
    return replace(request, model=stated.model, criterion=stated.criterion, squares_are_optional=are_optional)


def with_runs_done(request: Request, runs: IntArray, blocks: IntArray | None) -> Request:
    """Force runs that cannot be undone, so that they stay even if they are forbidden by now."""
    _check_room_for(runs, request.n)
    return replace(
        request, forced=read_only(runs), forced_blocks=None if blocks is None else read_only(blocks)
    )


def checked_variance_ratio(ratio: Any) -> float:
    is_zero = not isinstance(ratio, bool) and isinstance(ratio, int | float) and ratio == 0
    if not is_zero and positive_number("variance_ratio", ratio) > MAX_VARIANCE_RATIO:
        limit = f" must be at most {MAX_VARIANCE_RATIO:,}, got {shown(ratio)}"
        raise InputError(Argument("variance_ratio"), limit, value=ratio)
    return float(ratio)


def _with_numeric_goals(request: Request, center_runs: int) -> Request:
    """Check what only numeric factors can ask, add the centre runs, and pick a criterion for the model."""
    factors, model = request.factors, request.model
    if not request.is_numeric:
        for name, count in (("center_runs", center_runs), ("repeats", request.least_repeats)):
            if count:
                advice = numbers_as_categories(factors, 2) or " Give one as Range(low, high)."
                raise InputError(Argument(name, count), " needs a numeric factor.", advice)
        return request
    _check_numeric_resolution(request)
    if request.distinct and request.least_repeats:
        both = Message(
            Argument("repeats", request.least_repeats), " asks for what ", Argument("distinct", True)
        )
        raise InputError(both, " forbids", Advice("; use ", Argument("distinct", False)))
    if center_runs:
        request = _with_centre_runs(request, Argument("center_runs", center_runs), center_runs)
    if request.criterion != "aberration" or request.is_screening:
        return replace(request, kmax=None)
    return replace(request, kmax=None, criterion=_usual_criterion(model))


def _usual_criterion(model: Model) -> Criterion:
    """A whole surface is fitted to predict from it, and any other model for its coefficients."""
    return "i-efficiency" if model.has_curvature and model.has_interactions else "d-efficiency"


def _check_numeric_resolution(request: Request) -> None:
    factors, resolution = request.factors, Argument("resolution", request.resolution)
    if request.min_gr is not None:
        raise InputError(
            Argument("min_gr", request.min_gr), " is for categorical factors alone; leave it out"
        )
    if request.resolution > 4:
        way = Message(Argument("resolution", 4), ", or none and ", Argument("model", "interactions"))
        raise InputError(resolution, " is past the highest for numeric factors", Advice("; use ", way))
    if request.is_screening:
        if len(factors.numeric) > MAX_SCREENED_FACTORS:
            limit = f" with squares takes at most {MAX_SCREENED_FACTORS} numeric factors"
            raise InputError(resolution, limit, Advice("; use ", Argument("model", "linear")))
        for column in factors.numeric:
            if request.model.highest_powers[column] > 1 and factors.levels[column] > 2:
                centre_code(factors, column, resolution)


def _with_centre_runs(request: Request, argument: Argument, count: int) -> Request:
    runs = centre_runs(request.factors, count, argument)
    if not len(allowed := runs[~request.bars(runs)]):
        raise InputError(argument, " asks for runs that are forbidden or no candidates; leave it out")
    if request.forced_blocks is not None:
        raise InputError(
            argument, " cannot join forced runs that have blocks; list the centre runs among those"
        )
    forced = np.vstack([request.forced, allowed[np.arange(count) % len(allowed)]])
    if len(forced) > request.n:
        raise InputError(
            argument, " leaves no room", Advice("; use ", Argument("n", len(forced)), end=" or more")
        )
    if request.distinct:
        check_distinct(forced, argument)
    return replace(request, forced=read_only(forced))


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


def check_distinct(runs: IntArray, argument: Argument) -> None:
    """Refuse given runs of which one is repeated, for a request that forbids repeats."""
    if len(np.unique(runs, axis=0)) < len(runs):
        fault = Message(argument, " repeats a run, which ", Argument("distinct", True), " forbids")
        raise InputError(fault, Advice("; use ", Argument("distinct", False)))


def _check_forced(request: Request) -> None:
    _check_room_for(request.forced, request.n)
    if request.distinct:
        check_distinct(request.forced, Argument("forced"))
    clashes = np.flatnonzero(request.forbidden.matches(request.forced))
    if len(clashes):
        run = Message(f"run {clashes[0] + 1} of ", Argument("forced"))
        raise InputError(run, " is also forbidden; drop it from one of the two")


def _check_room_for(forced: IntArray, n: int) -> None:
    if len(forced) > n:
        fault = Message(Argument("forced"), f" has {len(forced)} runs, more than ", Argument("n", n))
        raise InputError(fault, Advice("; use ", Argument("n", len(forced)), end=" or more"))
