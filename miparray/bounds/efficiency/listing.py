"""The runs among which the best plan chooses, as far as they can be listed."""

from dataclasses import dataclass
from math import prod

import numpy as np

from ...request import Request
from ...request.forbidden import ANY_LEVEL
from ...request.ranges import Listed
from ...request.region.lattice import lattice_of
from ...request.region.linked import linked_columns, linked_groups
from ...request.region.runs import crossed, with_values
from ...runtime.arrays import IntArray

_INTERVALS = None, 10, 4, 2


@dataclass(frozen=True, eq=False)
class Listing:
    """Allowed `runs`, in the codes of a `request` that has their values. Each begins like an existing run.

    The factors `between` may also take values between those that are listed.
    """

    request: Request
    runs: IntArray
    between: tuple[int, ...]

    @property
    def is_complete(self) -> bool:
        """Whether the request allows no values but these, as when it lists them."""
        factors = self.request.factors
        return not (self.between and linked_groups(factors)) and all(
            isinstance(factors.range_of(column), Listed)
            and len(np.unique(self.runs[:, column])) == factors.levels[column]
            for column in self.between
        )

    @property
    def name(self) -> str:
        """Such as "a grid of 21 values of each range"."""
        factors = self.request.factors
        if linked_groups(factors):
            return f"a grid of {len(self.runs):,} runs that holds the region's corners"
        counts = sorted({len(np.unique(self.runs[:, column])) for column in self.between})
        return f"a grid of {' to '.join(map(str, sorted({counts[0], counts[-1]})))} values of each range"


def listing_of(request: Request, most: int, *, ends_will_do: bool = True) -> Listing | None:
    """Return at most so many runs, on the finest grid that allows it; None if there is none.

    A variance is convex in a factor without curvature, so for its maximum the ends will do.
    """
    if (given := request.forbidden.allowed if request.candidates is None else request.candidates) is not None:
        between = () if request.candidates is not None else request.factors.numeric
        return Listing(request, given[~request.bars(given)], between) if len(given) <= most else None
    for intervals in _INTERVALS if request.is_numeric else _INTERVALS[:1]:
        if found := _on_a_grid(request, most, intervals, ends_will_do):
            return found
    return None


def is_ruled_on(request: Request, column: int) -> bool:
    """Return whether the forbidden runs depend on this factor."""
    forbidden = request.forbidden
    is_opaque = forbidden.predicate is not None or forbidden.allowed is not None
    return is_opaque or bool((forbidden.patterns[:, column] != ANY_LEVEL).any())


def _on_a_grid(request: Request, most: int, intervals: int | None, ends_will_do: bool) -> Listing | None:
    factors, model, settled = request.factors, request.model, request.fixed.shape[1]
    groups = [own for own in linked_groups(factors) if max(own.columns_in(factors)) >= settled]
    linked = linked_columns(factors, groups)
    if min(linked, default=settled) < settled:
        return None
    parts, between = [(list(range(settled)), np.unique(request.fixed, axis=0))] if settled else [], []
    for column in sorted(set(range(settled, request.m)) - linked):
        own, coded = factors.range_of(column), factors.coded_levels[column]
        codes = np.flatnonzero(np.abs(coded) <= 1) if own else np.arange(len(coded))
        is_straight = ends_will_do and model.is_polynomial and model.highest_powers[column] == 1
        if own and is_straight and not is_ruled_on(request, column):
            codes = codes[[coded[codes].argmin(), coded[codes].argmax()]]
        elif own:
            if intervals and intervals + 1 < len(codes):
                codes = np.unique(
                    codes[np.abs(coded[codes, None] - np.linspace(-1, 1, intervals + 1)).argmin(axis=0)]
                )
            if (
                isinstance(own, Listed)
                or own.step is None
                or len(codes) <= round(2 * own.half_width / own.step)
            ):
                between.append(column)
        parts.append(([column], codes[:, None]))
    room = (most / prod(len(codes) for _, codes in parts)) ** (1 / max(1, len(groups)))
    for group in groups:
        lattice, columns = lattice_of(group), group.columns_in(factors)
        if room < 2 or not group.polytope.has_all_corners or (intervals != _INTERVALS[-1] and room < 200):
            return None
        runs = lattice.listed(int(room)) if lattice.is_everything else None
        if runs is None or any(isinstance(factors.range_of(column), Listed) for column in columns):
            between += [column for column in columns if factors.range_of(column)]
        runs = lattice.coarse_runs(int(room) // 2 + 1) if runs is None else runs
        factors, codes = with_values(factors, columns, lattice.at(runs))
        parts.append((columns, codes))
    if prod(len(codes) for _, codes in parts) > most:
        return None
    wider, runs = request.with_more_levels(factors), crossed(parts)
    return Listing(wider, runs[~wider.bars(runs)], tuple(sorted(between)))
