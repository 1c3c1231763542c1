"""What array is wanted. Validated once here; everything below gets a clean, frozen request."""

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
from .factors import Factors, parse_factors
from .features import Feature
from .forbidden import Forbidden, parse_forbidden
from .interactions import Pairs, parse_hard_to_change, parse_interactions
from .limits import MAX_CANDIDATES, MAX_CELLS, MAX_RUNS, MAX_VARIANCE_RATIO
from .model import Model
from .types import (
    Blocks,
    Criterion,
    ForbiddenRuns,
    Interactions,
    Levels,
    MinGR,
    ModelOptions,
    Runs,
    SomeFactors,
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
        return min(self.resolution - 1, self.m)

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
) -> Request:
    """Validate the arguments of `mip_array` that describe the array."""
    n = whole_number("n", n, 2, MAX_RUNS)
    factors = parse_factors(levels)
    m = len(factors.names)
    if n * m > MAX_CELLS:
        limit = f" give {n * m:,} cells; the limit is {MAX_CELLS:,}"
        raise InputError(Argument("n"), " and ", Argument("levels"), limit, value=n)
    min_gr = _least_generalized_resolution(min_gr, m)
    least_resolution = 1 if resolution is None else whole_number("resolution", resolution, 1, m + 1)
    if isinstance(min_gr, float):
        least_resolution = max(least_resolution, int(min_gr))
    block_sizes = parse_blocks(blocks, n)
    model = Model.factorial(
        factors,
        parse_interactions(interactions, factors),
        parse_hard_to_change(hard_to_change, factors),
        checked_variance_ratio(variance_ratio),
    )
    request = Request(
        n=n,
        model=model,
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
    )
    _check_forced(request)
    if criterion != "aberration" and min_gr == "max":
        both = Message(Argument("min_gr", min_gr), " and ", Argument("criterion", criterion))
        raise InputError(both, " both ask to come first; drop one of the two")
    return request


def model_options(request: Request) -> dict[str, Any]:
    return {name: getattr(request, name) for name in ModelOptions.__annotations__}


def with_model(request: Request, **given: Any) -> Request:
    """The request with these `ModelOptions`, checked, in the place of its own."""
    if not given:
        return request
    stated = make_request(request.n, request.factors, min_gr=request.min_gr, **model_options(request) | given)
    return replace(request, model=stated.model, criterion=stated.criterion)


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
