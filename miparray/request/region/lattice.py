"""The values that linked factors can be given, finely enough to reach corners and to be written exactly."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from ...runtime.arrays import IntArray, Matrix
from ..limits import MAX_RUNS
from ..ranges import Listed, Range, exactly
from .linked import Linked, as_meant

_LEAST_INTERVALS = 1_000
_LEAST_INTERVALS_OF_A_SMALL_COMPONENT = 100
_MOST_INTERVALS = 200_000
_MOST_LANDMARKS_LISTED = 600
_MOST_PARTIAL_RUNS = 2_000_000
_COARSE_INTERVALS = 100, 50, 20, 10, 4, 2
# A point that rounds to no run is pulled ever further towards the centre, with two tries at each share.
_PULLS = np.concatenate([[0] * 8, np.geomspace(2e-4, 1, 14).repeat(2)])


@dataclass(frozen=True, eq=False)
class Lattice:
    """For each factor of a group, its rising `values`. A run is a row of places in those.

    `steps` has the distance between them, or 0 for a factor whose values were listed.
    """

    group: Linked
    values: tuple[Matrix, ...]
    steps: tuple[Fraction, ...]

    def at(self, places: IntArray) -> Matrix:
        return np.column_stack([own[place] for own, place in zip(self.values, places.T, strict=True)])

    @cached_property
    def is_everything(self) -> bool:
        """Whether the factors can take no other values."""
        ranges = map(self.group.factors.range_of, range(len(self.values)))
        return all(
            not step or (own is not None and own.step is not None and step == _stated_step(own))
            for own, step in zip(ranges, self.steps, strict=True)
        )

    @cached_property
    def corners(self) -> IntArray:
        """The runs next to the region's vertices."""
        return self._different(self.group.polytope.corners)

    @cached_property
    def landmarks(self) -> IntArray:
        """Where good plans have their runs: at vertices, and at centres of edges and faces. Of few, all."""
        runs = self.listed(_MOST_LANDMARKS_LISTED)
        if runs is not None:
            return runs
        return np.unique(np.vstack([self.corners, self._different(self.group.polytope.centres)]), axis=0)

    @cached_property
    def most_runs(self) -> int:
        """An upper bound on the number of different runs, which is exact if they are few."""
        runs = self.listed(MAX_RUNS)
        return math.prod(map(len, self.values)) if runs is None else len(runs)

    @property
    def centre(self) -> IntArray:
        """The run next to the mean of the vertices."""
        near = self._different(self.group.polytope.corners.mean(axis=0)[None])
        return (near if len(near) else self.landmarks)[0]

    def nearest(self, points: Matrix) -> IntArray:
        """For each point in real units a run of the region close by; −1 throughout where none is found."""
        generator = np.random.default_rng(0)
        centre = self.group.values(self.group.polytope.corners.mean(axis=0))
        found, waiting = np.full(points.shape, -1), np.arange(len(points))
        for turn, pull in enumerate(_PULLS):
            wanted = points[waiting] + pull * (centre - points[waiting])
            thresholds = generator.uniform(0.01, 0.99, wanted.shape) if turn else np.full(wanted.shape, 0.5)
            places = self._rounded(wanted, thresholds)
            holds = self.group.holds(self.at(places))
            found[waiting[holds]], waiting = places[holds], waiting[~holds]
            if not len(waiting):
                break
        return found

    def listed(self, most: int, choices: list[IntArray] | None = None) -> IntArray | None:
        """All runs of the region, or those with these places; None if they are more than `most`."""
        choices = choices or [np.arange(len(own)) for own in self.values]
        weights, limits = self.group.limits
        pairs = zip(self.values, choices, weights.T, strict=True)
        amounts = [np.outer(own[places], weight) for own, places, weight in pairs]
        runs, sums = np.zeros((1, 0), np.int64), np.zeros((1, len(limits)))
        for column, own in enumerate(amounts):
            if len(runs) * len(own) > min(_MOST_PARTIAL_RUNS, 100 * most):
                return None
            room = limits - sum(later.min(axis=0) for later in amounts[column + 1 :])
            fits = np.ones((len(runs), len(own)), bool)
            for row, limit in enumerate(room):
                fits &= sums[:, row, None] + own[:, row] <= limit
            earlier, chosen = np.nonzero(fits)
            runs, sums = (
                np.column_stack([runs[earlier], choices[column][chosen]]),
                sums[earlier] + own[chosen],
            )
        return runs if len(runs) <= most else None

    def coarse_runs(self, most: int) -> IntArray:
        """The landmarks, and the runs of the finest even grid that has at most so many."""
        runs = self.listed(most)
        for intervals in _COARSE_INTERVALS:
            if runs is None:
                runs = self.listed(most, self._coarse_places(intervals))
        return self.landmarks if runs is None else np.unique(np.vstack([self.landmarks, runs]), axis=0)

    def _coarse_places(self, intervals: int) -> list[IntArray]:
        """Components share out what their least values leave in equal parts, so that some sums fit."""
        factors, (lows, highs) = self.group.factors, self.group.ends
        spans, places = highs - lows, []
        if factors.mixture:
            spans[list(factors.components)] = factors.mixture.total - lows[list(factors.components)].sum()
        for own, step, span in zip(self.values, self.steps, spans, strict=True):
            stride = max(1, round(span / intervals / step)) if step else 1
            places.append(np.union1d(np.arange(0, len(own), stride), [len(own) - 1]))
        return places

    def _different(self, points: Matrix) -> IntArray:
        runs = self.nearest(self.group.values(points))
        return np.unique(runs[runs[:, 0] >= 0], axis=0)

    def _rounded(self, points: Matrix, thresholds: Matrix) -> IntArray:
        """Each value goes up past its threshold. What one component loses by that, the next one gets."""
        places, lost = np.zeros(points.shape, np.int64), np.zeros(len(points))
        for column in sorted(range(len(self.values)), key=lambda column: len(self.values[column])):
            own, is_component = self.values[column], column in self.group.factors.components
            wanted = points[:, column] + (0.999 * lost if is_component else 0)
            between = np.interp(wanted, own, np.arange(len(own)))
            places[:, column] = np.floor(between + 1 - thresholds[:, column])
            if is_component:
                lost += points[:, column] - own[places[:, column]]
        return places


@lru_cache(maxsize=16)
def lattice_of(group: Linked) -> Lattice:
    factors, values, steps = group.factors, [], []
    for column, labels in enumerate(factors.labels):
        own = factors.range_of(column)
        if own is None or isinstance(own, Listed):
            low, high = group.ends[:, column]
            step, spaced = Fraction(0), np.array(sorted(x for x in labels if low <= x <= high), float)
        elif own.step is not None:
            step = _stated_step(own)
            while _width(own) / step > _MOST_INTERVALS:
                step *= 10
            spaced = _spaced(exactly(own.low), step, exactly(own.high))
        else:
            step = _decimal_step(group, column)
            spaced = _spaced(math.ceil(exactly(own.low) / step) * step, step, exactly(own.high))
        values.append(spaced)
        steps.append(step)
    return Lattice(group, tuple(values), tuple(steps))


def _decimal_step(group: Linked, column: int) -> Fraction:
    """A power of ten, fine enough for the ends and corners if affordable. Components share one."""
    factors = group.factors
    is_component = column in factors.components
    ranges = [own for f in (factors.components if is_component else [column]) if (own := factors.range_of(f))]
    widths = [_width(own) for own in ranges]
    marks = [exactly(mark) for own in ranges for mark in (own.low, own.high, own.step or 0)]
    if is_component and factors.mixture:
        marks.append(exactly(factors.mixture.total))
    first = Fraction(10) ** math.floor(math.log10(max(widths) / _LEAST_INTERVALS) + 1e-12)
    in_steps = group.values(group.polytope.corners)[
        :, factors.components if is_component else column
    ] / float(first)
    if np.abs(in_steps - in_steps.round()).max(initial=0) > 1e-3:  # One more digit comes closer to a corner.
        first /= 10
    steps = [step for step in (first, first / 10, first / 100) if max(widths) / step <= _MOST_INTERVALS]
    steps = [step for step in steps if min(widths) / step >= _LEAST_INTERVALS_OF_A_SMALL_COMPONENT] or steps[
        -1:
    ]
    return min(steps, key=lambda step: sum(mark % step != 0 for mark in marks))


def _width(own: Range) -> Fraction:
    return exactly(own.high) - exactly(own.low)


def _stated_step(own: Range) -> Fraction:
    assert own.step is not None
    return _width(own) / round(_width(own) / as_meant(own.step))


def _spaced(first: Fraction, step: Fraction, last: Fraction) -> Matrix:
    """Each is the quotient of two integers, and so the float that prints as its decimal."""
    scale = math.lcm(first.denominator, step.denominator)
    start, stride = int(first * scale), int(step * scale)
    return np.array([(start + stride * place) / scale for place in range(max(1, (last - first) // step + 1))])
