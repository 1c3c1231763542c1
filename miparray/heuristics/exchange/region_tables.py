"""A problem's constrained region as the tables of the exchange kernel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations

import numpy as np

from ...request.region.lattice import Lattice
from ...request.region.linked import as_meant
from ...runtime.arrays import IntArray, Matrix
from ..problem import Problem
from .lines import Limits, Lines

_GRAINS_IN_A_RANGE = 200
_LARGEST_STEP_ALONG_A_FACE = 50
_MOST_LINES = 120
_MOST_LANDMARKS = 120
_NUDGES = -16, -4, -1, 1, 4, 16


@dataclass(frozen=True, eq=False)
class RegionTables:
    """All are empty without constraints. There are lines only if the problem has lattices."""

    problem: Problem

    def limits(self) -> Limits:
        return Limits(*self.problem.values, *self.problem.limits, np.zeros(len(self.problem.limits[1])))

    def lines(self, generator: np.random.Generator, *, is_fine: bool) -> Lines:
        """A sample of the lines and landmarks. Only `is_fine` moves a run by a little."""
        problem, m = self.problem, len(self.problem.factor_levels)
        if not problem.lattices:
            none = np.zeros(0, np.int64)
            table = np.zeros((0, m), np.int64)
            return Lines(
                table, np.zeros((0, 0)), none, np.zeros(0), none, none, none, none, np.zeros(0), none, table
            )
        chosen = generator.permutation(self._directions)
        chosen = np.vstack(
            [chosen[chosen[:, -1] < 0][:_MOST_LINES], chosen[chosen[:, -1] >= 0][:_MOST_LINES]]
        )
        directions = chosen[:, :-1].copy()
        leads = np.where(
            directions != 0, self._grains * self._steps / np.abs(directions).clip(1), np.inf
        ).argmin(axis=1)
        weights = self.problem.limits[0] * self._steps
        rises = directions @ weights.T
        rises[np.abs(rises) <= 1e-12 * (np.abs(directions) @ np.abs(weights.T))] = 0
        degree = max(sum(f in problem.lattice_steps for f in term.product) for term in problem.model.terms)
        landmarks = generator.permutation(self.landmarks)[
            : _MOST_LANDMARKS // 4 if is_fine else _MOST_LANDMARKS
        ]
        return Lines(
            directions=directions,
            rises=rises,
            faces=chosen[:, -1].copy(),
            reaches=np.abs(weights).sum(axis=1),
            leads=leads,
            grains=self._grains[leads],
            phases=self._phases[leads],
            last_codes=self._last_codes,
            parts=np.linspace(0, 1, 2 if is_fine else max(degree, 2 * problem.is_for_prediction, 1) + 1),
            nudges=np.array(_NUDGES if is_fine else (), np.int64),
            landmarks=landmarks,
        )

    def values_of(self, array: IntArray) -> Matrix:
        value_at, first_values = self.problem.values
        return value_at[first_values + array[:, : len(first_values)]]

    def codes_of(self, lattice: Lattice, places: IntArray) -> IntArray:
        """The runs of a lattice in its group's columns."""
        factors, codes = self.problem.model.factors, places.copy()
        for place, column in enumerate(lattice.group.columns_in(factors)):
            if column not in self.problem.lattice_steps:
                values = lattice.values[place][places[:, place], None]
                codes[:, place] = np.abs(values - np.array(factors.labels[column], float)).argmin(axis=1)
        return codes

    @cached_property
    def landmarks(self) -> IntArray:
        """Those of all lattices. Corners count as often as it takes to be half of any sample."""
        tables = []
        for lattice in self.problem.lattices:
            runs = lattice.landmarks
            if len(runs) > _MOST_LANDMARKS and len(lattice.corners):
                runs = np.vstack([runs, *[lattice.corners] * (len(runs) // len(lattice.corners) - 1)])
            table = np.full((len(runs), len(self.problem.factor_levels)), -1)
            table[:, lattice.group.columns_in(self.problem.model.factors)] = self.codes_of(lattice, runs)
            tables.append(np.where(self.problem.is_settled, -1, table))
        return np.vstack(tables)

    @cached_property
    def _steps(self) -> Matrix:
        return np.array(
            [float(self.problem.lattice_steps.get(f, 0)) for f in range(len(self.problem.factor_levels))]
        )

    @cached_property
    def _last_codes(self) -> IntArray:
        last = np.array(self.problem.factor_levels) - 1
        for lattice in self.problem.lattices:
            for column, values in zip(
                lattice.group.columns_in(self.problem.model.factors), lattice.values, strict=True
            ):
                if column in self.problem.lattice_steps:
                    last[column] = len(values) - 1
        return last

    @cached_property
    def _grains(self) -> IntArray:
        """For each column so many codes, 1 or 5 times a power of ten, that values stay round."""
        round_numbers = np.outer(10 ** np.arange(6), (1, 5)).ravel()
        places = np.searchsorted(round_numbers, self._last_codes / _GRAINS_IN_A_RANGE, side="right")
        return round_numbers[(places - 1).clip(0)]

    @cached_property
    def _phases(self) -> IntArray:
        value_at, first_values = self.problem.values
        return np.rint(
            value_at[first_values] / np.where(self._steps, self._steps, np.inf) % self._grains
        ).astype(np.int64)

    @cached_property
    def _directions(self) -> IntArray:
        """Each in codes, followed by the limit whose face it keeps to, or by −1."""
        steps, m = self.problem.lattice_steps, len(self.problem.factor_levels)
        rows = []
        for direction, face in self._in_real_units():
            in_codes = {column: amount / steps[column] for column, amount in direction.items() if amount}
            if whole := _in_whole_steps(in_codes, self.problem.model.factors.components):
                rows.append([*(whole.get(column, 0) for column in range(m)), face])
        return np.unique(np.array(rows, np.int64).reshape(-1, m + 1), axis=0)

    def _in_real_units(self) -> Iterator[tuple[dict[int, Fraction], int]]:
        """Each axis and each transfer; and of any two that cross a face, the blend that does not."""
        steps, components, one = (
            self.problem.lattice_steps,
            self.problem.model.factors.components,
            Fraction(1),
        )
        plain = [{f: one} for f in steps if f not in components]
        plain += [{f: one, g: -one} for f, g in combinations([f for f in steps if f in components], 2)]
        yield from ((own, -1) for own in plain)
        for face, weights in enumerate(self.problem.limits[0].tolist()):
            exact = list(map(as_meant, weights))
            rises = [(own, sum(exact[f] * amount for f, amount in own.items())) for own in plain]
            crossing = [(own, rise) for own, rise in rises if rise][: _MOST_LINES // 2]
            for (first, up), (second, down) in combinations(crossing, 2):
                blend = {f: first.get(f, Fraction(0)) * down - second.get(f, 0) * up for f in first | second}
                if len(blend) <= 3:
                    yield blend, face


def _in_whole_steps(amounts: dict[int, Fraction], components: tuple[int, ...]) -> dict[int, int]:
    """The direction in few whole codes, or one close to it that keeps the total; empty if there is none."""
    largest = max(amounts.values(), key=abs, default=1)
    shares = {column: amount / largest for column, amount in amounts.items()}
    scale = math.lcm(*(share.denominator for share in shares.values()))
    if scale <= _LARGEST_STEP_ALONG_A_FACE or (len(shares) == 2 and set(shares) <= set(components)):
        return {column: int(share * scale) for column, share in shares.items()} if scale < 10**6 else {}
    sizes = range(1, _LARGEST_STEP_ALONG_A_FACE + 1)
    scale = min(
        sizes, key=lambda size: max(abs(share * size - round(share * size)) for share in shares.values())
    )
    whole = {column: round(share * scale) for column, share in shares.items()}
    keeps_the_total = (
        sum(whole.get(column, 0) for column in components)
        == sum(shares.get(column, 0) for column in components)
        == 0
    )
    return whole if keeps_the_total else {}
