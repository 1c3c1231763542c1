"""What array is wanted. `making.py` validates it once; everything below gets it clean and frozen."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import IntArray, is_among
from .factors import Factors
from .features import Feature
from .forbidden import Forbidden
from .interactions import Pairs
from .limits import MAX_TREATMENTS
from .model import Model
from .region.linked import outside
from .region.moments import Region
from .types import (
    Criterion,
    MinGR,
    Ties,
)


@dataclass(frozen=True, eq=False)
class Request:
    """The arrays that are admissible, and how they are ranked.

    `resolution` is 1 when none was asked for, and `prefer_estimable` is then set. `forced` holds
    runs that must occur (possibly no rows), and `forced_blocks` their blocks if they bring any. `fixed`
    holds the leading columns of an existing plan (possibly no columns), and `fixed_blocks` its blocks
    if it has any. `block_sizes` is empty without blocking. `criteria.criteria_of` gives the ranking.
    With a numeric factor there are no word counts, and `quality.screening` says what a resolution means.
    Screening without a stated model has the squares in it, but `squares_are_optional`. If it
    `is_resolvable`, consecutive blocks make up replicates of the full factorial, each of as many blocks.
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
    is_resolvable: bool = False

    def __post_init__(self) -> None:
        """Tell the model which runs no plan can have, as it has no parameters for those."""
        forbidden = self.forbidden.under(self.factors)
        object.__setattr__(self, "forbidden", forbidden)
        is_certain = bool(forbidden) and forbidden.predicate is None
        absent = forbidden if is_certain and not forbidden.matches(self.forced).any() else None
        if self.model.region.forbidden is not absent:
            object.__setattr__(self, "model", replace(self.model, within=Region(self.factors, absent)))

    def with_more_levels(self, factors: Factors) -> "Request":
        """The same request for factors that have further values after their own."""
        return replace(self, model=replace(self.model, factors=factors, within=self.model.region))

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
    def replicates(self) -> int:
        """How often the runs could hold the full factorial, as those of a resolvable plan do."""
        return self.n // self.full_size

    @property
    def blocks_per_replicate(self) -> int:
        """Of a resolvable plan."""
        return self.blocks // self.replicates

    @property
    def has_incomplete_blocks(self) -> bool:
        """Whether it matters how often treatments meet: those of one factor, or of whole replicates."""
        is_of_treatments = (self.m == 1 or self.is_resolvable) and not (
            self.is_numeric or self.hard_to_change
        )
        return (
            is_of_treatments
            and 2 < self.full_size <= MAX_TREATMENTS
            and any(size % self.full_size for size in self.block_sizes)
        )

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
        return not (self.forced.size or self.fixed.size or self.has_barred_runs)

    @property
    def has_barred_runs(self) -> bool:
        return bool(self.forbidden) or self.candidates is not None or self.factors.is_constrained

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
            Feature.CANDIDATES: self.candidates is not None or self.forbidden.allowed is not None,
            Feature.CONSTRAINTS: self.is_numeric and self.factors.is_constrained,
            Feature.BLOCKS: self.blocks > 1,
            Feature.UNEQUAL_BLOCKS: len(set(self.block_sizes)) > 1,
            Feature.GIVEN_BLOCKS: self.forced_blocks is not None or self.fixed_blocks is not None,
            Feature.REPLICATES: self.is_resolvable,
            Feature.WHOLE_PLOTS: bool(self.hard_to_change),
            Feature.INTERACTIONS: bool(self.interactions),
            Feature.OTHER_TERMS: not self.model.is_factorial,
            Feature.REPEATED_RUNS: self.least_repeats > 0,
        }
        return Feature(sum(feature.value for feature, holds in is_present.items() if holds))

    def bars(self, runs: IntArray, *, is_given: bool = False) -> NDArray[np.bool_]:
        """For each run, whether it is forbidden, outside the region or no candidate.

        It may still occur as often as it is forced. Runs that are given may have a rounded total.
        """
        barred = self.forbidden.matches(runs)
        barred |= outside(
            self.factors, runs, settled=self.factors.names[: self.fixed.shape[1]], is_given=is_given
        )
        return barred if self.candidates is None else barred | ~is_among(runs, self.candidates)
