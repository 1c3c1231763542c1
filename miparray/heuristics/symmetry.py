"""Prescribed symmetries: a small group that permutes the runs, the like columns and their levels.

An orbit of columns is the set of cosets of a subgroup H, and the levels of its first column are
the cosets in H of some subgroups of H. An orbit of runs is likewise given by its stabiliser.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache, reduce
from itertools import accumulate
from operator import and_
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import IntArray
from .problem import Problem
from .small_groups import GroupShape, group_of, shapes_of_order
from .table_cells import table_cells

_FAILED_REDRAWS = 5


class Evenness(NamedTuple):
    """Tables of fewer than `size` columns can be even, and those of `size` within `slack` in all.

    `care` is how many further redraws may fail in the pursuit of a better symmetry.
    """

    size: int
    slack: float
    care: int


class ColumnOrbit(NamedTuple):
    stabiliser: int
    level_stabilisers: tuple[int, ...]


@dataclass(frozen=True)
class Symmetry:
    """`columns` lists the column orbits of each class, and `runs` the stabiliser of each run orbit.

    `mixing` is the chance that a new column orbit has more than one column. If `is_free`, every
    run orbit has full length.
    """

    shape: GroupShape
    mixing: float
    is_free: bool
    columns: tuple[tuple[ColumnOrbit, ...], ...]
    runs: tuple[int, ...] = ()

    def point_permutations(self) -> IntArray:
        """For each group element, the image of each level of each column."""
        parts = [_orbit_action(self.shape, orbit).images for own in self.columns for orbit in own]
        widths = [part.shape[1] for part in parts]
        return np.concatenate(parts, axis=1) + np.array([0, *accumulate(widths[:-1])]).repeat(widths)

    def run_permutations(self) -> IntArray:
        """For each group element, the image of each run. The runs of an orbit are adjacent."""
        sizes = self.run_orbit_sizes()
        parts = [_coset_action(self.shape, stabiliser) for stabiliser in self.runs]
        return np.concatenate(parts, axis=1) + np.array([0, *accumulate(sizes[:-1])]).repeat(sizes)

    def run_orbit_sizes(self) -> list[int]:
        order = self.shape.order
        return [order // stabiliser.bit_count() for stabiliser in self.runs]


def draw_symmetry(problem: Problem, rng: Random, orders: range, demand: Evenness | None) -> Symmetry | None:
    """A random faithful symmetry whose run orbits add up to n; None if the draw fails.

    With a `demand`, all run orbits have full length, and the tables can be as even as it asks.
    """
    choices, weights = _likely_orders(problem.n, tuple(problem.classes), orders, demand is not None)
    if not choices:
        return None
    if not problem.is_symmetric:  # Each forced or forbidden run binds its whole orbit.
        weights = list(accumulate(order**-1.5 for order in choices))
    shapes = shapes_of_order(rng.choices(choices, cum_weights=weights)[0])
    shape = rng.choice([shape for shape in shapes if shape.top == 1] if rng.random() < 0.5 else shapes)
    mixing = rng.choice((0.0, 0.5, 0.9, 1.0))
    columns = tuple(_filled(shape, (), s, size, mixing, rng) for s, size in problem.classes)
    return _repaired(Symmetry(shape, mixing, demand is not None, columns), problem, demand, rng)


def vary_symmetry(symmetry: Symmetry, problem: Problem, demand: Evenness, rng: Random) -> Symmetry:
    """The same group with one or two column orbits drawn again, or with other run orbits."""
    for _ in range(2):
        changed = _redrawn(symmetry, problem, rng)
        if not symmetry.is_free and rng.random() < 0.25:
            changed = replace(rng.choice((symmetry, changed)), runs=())
        elif rng.random() < 0.3:
            changed = _redrawn(changed, problem, rng)
        varied = _repaired(changed, problem, demand if symmetry.is_free else None, rng)
        if varied and varied != symmetry:
            return varied
    return symmetry


def _redrawn(symmetry: Symmetry, problem: Problem, rng: Random) -> Symmetry:
    columns = list(symmetry.columns)
    index = rng.choices(range(len(columns)), [len(own) for own in columns])[0]
    dropped = rng.randrange(len(columns[index]))
    kept = columns[index][:dropped] + columns[index][dropped + 1 :]
    columns[index] = _filled(symmetry.shape, kept, *problem.classes[index], symmetry.mixing, rng)
    return Symmetry(symmetry.shape, symmetry.mixing, symmetry.is_free, tuple(columns), symmetry.runs)


def _repaired(symmetry: Symmetry, problem: Problem, demand: Evenness | None, rng: Random) -> Symmetry | None:
    """Redraw column orbits, never adding to the flaws, until none is left or that stops helping."""
    flaws, failures = _flaws(symmetry, problem, demand), 0
    care = demand.care if demand else 0
    while failures < (_FAILED_REDRAWS + care if any(flaws[:-1]) else care):
        other = _redrawn(symmetry, problem, rng)
        other_flaws = _flaws(other, problem, demand)
        failures += other_flaws >= flaws or other_flaws[:-1] == flaws[:-1] != (0, 0, 0)
        if other_flaws <= flaws:
            symmetry, flaws = other, other_flaws
    return None if any(flaws[:-1]) else _with_runs(symmetry, problem.n, rng)


def _flaws(symmetry: Symmetry, problem: Problem, demand: Evenness | None) -> tuple[float, ...]:
    """The elements besides the identity that move nothing, and the unevenness beyond the demand.

    Last comes a lesser flaw: the more often cells are kept, the more counts are left for a search to set.
    """
    actions = [_orbit_action(symmetry.shape, orbit) for own in symmetry.columns for orbit in own]
    idle = reduce(and_, (action.kernel for action in actions)).bit_count() - 1
    if idle or demand is None:
        return idle, 0, 0, 0
    stabilisers = np.concatenate([action.point_stabilisers for action in actions])
    smaller, larger, kept = table_cells(problem.n, problem.levels, demand.size).excess(stabilisers)
    return 0, smaller, max(0, larger - demand.slack), kept if demand.care else 0


@lru_cache(maxsize=256)
def _likely_orders(
    n: int, classes: tuple[tuple[int, int], ...], orders: range, must_divide: bool
) -> tuple[list[int], list[float]]:
    """Group orders that can act on these columns, favouring those that leave few runs in short orbits.

    A search under a larger group costs less, so drawing it more often shares out the time.
    """
    largest_cycle = max(max(pair) for pair in classes)
    choices, weights = [], []
    for order in orders:
        prime = max((p for p in _divisors(order) if len(_divisors(p)) == 2), default=1)
        leftover = n % order
        if prime <= largest_cycle and not (leftover and must_divide):
            fit = 1.0 if leftover == 0 else 0.7 if order == prime or leftover <= 2 else 0.2
            orbits = n / order
            choices.append(order)
            weights.append(fit * (orbits / 10) ** (-0.6 if orbits > 10 else 0.8))
    return choices, list(accumulate(weights))


def _divisors(number: int) -> list[int]:
    return [d for d in range(1, number + 1) if number % d == 0]


def _filled(
    shape: GroupShape, kept: tuple[ColumnOrbit, ...], s: int, size: int, mixing: float, rng: Random
) -> tuple[ColumnOrbit, ...]:
    """The kept column orbits and new ones, for `size` columns of s levels in all."""
    whole = 2**shape.order - 1
    by_index = _subgroups_by_index(shape, whole)
    left = size - sum(shape.order // orbit.stabiliser.bit_count() for orbit in kept)
    orbits = list(kept)
    while left:
        lengths = [length for length in by_index if 1 < length <= left]
        length = rng.choices(lengths, lengths)[0] if lengths and rng.random() < mixing else 1
        stabiliser = rng.choice(by_index[length])
        orbits.append(ColumnOrbit(stabiliser, _level_stabilisers(shape, stabiliser, s, rng)))
        left -= length
    return tuple(orbits)


def _level_stabilisers(shape: GroupShape, stabiliser: int, s: int, rng: Random) -> tuple[int, ...]:
    """Mostly level orbits of one length and one kind, which keep the column balanced by themselves."""
    by_index = _subgroups_by_index(shape, stabiliser)
    if rng.random() < 0.8:
        lengths = [length for length in by_index if s % length == 0]
        length = rng.choices(lengths, [length**2 for length in lengths])[0]
        if length > 1 or rng.random() < 0.5:
            return (rng.choice(by_index[length]),) * (s // length)
    chosen = []
    while s:
        lengths = [length for length in by_index if length <= s]
        length = rng.choices(lengths, lengths)[0]
        chosen.append(rng.choice(by_index[length]))
        s -= length
    return tuple(sorted(chosen))


def _with_runs(symmetry: Symmetry, n: int, rng: Random) -> Symmetry | None:
    """The symmetry with run orbits that its columns allow; None if there are none."""
    shape, order = symmetry.shape, symmetry.shape.order
    can_fix = reduce(
        and_, (_orbit_action(shape, c).fixing_subgroups for own in symmetry.columns for c in own)
    )
    if can_fix == 1 or symmetry.is_free:
        return None if n % order else replace(symmetry, runs=(1,) * (n // order))
    allowed = [mask for index, mask in enumerate(group_of(shape).subgroups) if can_fix >> index & 1]
    if symmetry.runs and set(symmetry.runs) <= set(allowed):
        return symmetry
    by_size: dict[int, list[int]] = {}
    for mask in allowed:
        by_size.setdefault(order // mask.bit_count(), []).append(mask)
    runs = [1] * max(0, n // order - rng.choice((0, 0, 0, 1, 1, 2)))
    left = n - order * len(runs)
    while left:
        sizes = [size for size in by_size if size <= left and size < order]
        if not sizes:
            return None
        size = rng.choices(sizes, [size**1.5 for size in sizes])[0]
        runs.append(rng.choice(by_size[size]))
        left -= size
    return replace(symmetry, runs=tuple(runs))


@dataclass(frozen=True, eq=False)
class _Action:
    """`kernel` masks the elements that move nothing; `fixing_subgroups` the subgroups that fix some run."""

    images: IntArray
    point_stabilisers: NDArray[np.uint64]
    kernel: int
    fixing_subgroups: int


@lru_cache(maxsize=20_000)
def _orbit_action(shape: GroupShape, orbit: ColumnOrbit) -> _Action:
    group = group_of(shape)
    column_of, column_leaders = _cosets(shape, orbit.stabiliser)
    parts, columns, start = [], [], 0
    for stabiliser in orbit.level_stabilisers:
        parts.append(_coset_action(shape, stabiliser) + start)
        columns.append(column_of[_cosets(shape, stabiliser)[1]])
        start += len(columns[-1])
    by_column = np.concatenate(columns).argsort(kind="stable")
    images = by_column.argsort()[np.concatenate(parts, axis=1)[:, by_column]]
    s = start // len(column_leaders)
    bits = np.uint64(1) << np.arange(group.order, dtype=np.uint64)
    point_stabilisers = (bits @ (images == np.arange(start))).reshape(-1, s)
    column_stabilisers = bits @ (images[:, ::s] // s == np.arange(start // s))
    # A subgroup fixes a run if, in each column, its part that keeps the column also keeps some level.
    moving = column_stabilisers[:, None] & ~point_stabilisers
    fixing = ((np.array(group.subgroups, np.uint64)[:, None, None] & moving) == 0).any(axis=2).all(axis=1)
    kernel = int(np.bitwise_and.reduce(point_stabilisers, axis=None))
    return _Action(
        images,
        point_stabilisers.ravel(),
        kernel,
        int.from_bytes(np.packbits(fixing, bitorder="little").tobytes(), "little"),
    )


@lru_cache(maxsize=20_000)
def _cosets(shape: GroupShape, subgroup: int) -> tuple[IntArray, IntArray]:
    return group_of(shape).cosets(subgroup)


@lru_cache(maxsize=20_000)
def _coset_action(shape: GroupShape, subgroup: int) -> IntArray:
    coset_of, leaders = _cosets(shape, subgroup)
    return coset_of[group_of(shape).table[:, leaders]]


@cache
def _subgroups_by_index(shape: GroupShape, within: int) -> dict[int, list[int]]:
    by_index: dict[int, list[int]] = {}
    for mask in group_of(shape).subgroups:
        if mask & within == mask:
            by_index.setdefault(within.bit_count() // mask.bit_count(), []).append(mask)
    return by_index
