"""Prescribed symmetries: a small group that permutes the runs, the like columns and their levels.

An orbit of columns is the set of cosets of a subgroup H, and the levels of its first column are
the cosets in H of some subgroups of H. An orbit of runs is likewise given by its stabiliser.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import accumulate
from random import Random

import numpy as np

from ..checks import IntArray
from .problem import Problem
from .small_groups import LARGEST_ORDER, GroupShape, group_of, shapes_of_order

_DRAWS = 20


@dataclass(frozen=True)
class ColumnOrbit:
    stabiliser: int
    level_stabilisers: tuple[int, ...]


@dataclass(frozen=True)
class Symmetry:
    """`columns` lists the column orbits of each class of the problem; `runs` the stabiliser of each run orbit.

    `mixing` is the chance that a new column orbit has more than one column.
    """

    shape: GroupShape
    mixing: float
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


def draw_symmetry(problem: Problem, rng: Random, orders: range) -> Symmetry | None:
    """A random symmetry that acts faithfully and whose run orbits add up to n; None if draws keep failing."""
    choices, weights = _likely_orders(problem.n, tuple(problem.classes), orders)
    for _ in range(_DRAWS if choices else 0):
        shapes = shapes_of_order(rng.choices(choices, cum_weights=weights)[0])
        abelian = [shape for shape in shapes if shape.top == 1]
        shape = rng.choice(abelian if rng.random() < 0.5 else shapes)
        mixing = rng.choice((0.0, 0.5, 0.9, 1.0))
        columns = tuple(_filled(shape, (), s, size, mixing, rng) for s, size in problem.classes)
        if symmetry := _with_runs(Symmetry(shape, mixing, columns), problem.n, rng):
            return symmetry
    return None


def vary_symmetry(symmetry: Symmetry, problem: Problem, rng: Random) -> Symmetry:
    """The same group with one or two column orbits drawn again, or with other run orbits."""
    for _ in range(_DRAWS):
        columns = list(symmetry.columns)
        changes = rng.choice((0, 1, 1, 1, 2, 2))
        for _ in range(changes):
            index = rng.choices(range(len(columns)), [len(own) for own in columns])[0]
            kept = rng.sample(columns[index], len(columns[index]) - 1)
            columns[index] = _filled(symmetry.shape, tuple(kept), *problem.classes[index], symmetry.mixing, rng)
        changed = replace(symmetry, columns=tuple(columns), runs=symmetry.runs if changes else ())
        if (varied := _with_runs(changed, problem.n, rng)) and varied != symmetry:
            return varied
    return symmetry


@lru_cache(maxsize=256)
def _likely_orders(
    n: int, classes: tuple[tuple[int, int], ...], orders: range
) -> tuple[list[int], list[float]]:
    """Group orders that can act on these columns, favouring those that leave few runs in short orbits."""
    largest_cycle = max(max(pair) for pair in classes)
    choices, weights = [], []
    for order in orders:
        prime = max((p for p in range(2, order + 1) if order % p == 0 and len(_divisors(p)) == 2), default=1)
        if order <= min(LARGEST_ORDER, 2 * n) and prime <= largest_cycle:
            leftover = n % order
            is_prime = order == prime
            choices.append(order)
            weights.append((1.0 if leftover == 0 else 0.4 if is_prime or leftover <= 2 else 0.12) / order**0.5)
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
    """The symmetry with run orbits that its columns allow; None if there are none or it is not faithful."""
    shape, order = symmetry.shape, symmetry.shape.order
    acts_trivially = can_fix = -1
    for own in symmetry.columns:
        for orbit in own:
            action = _orbit_action(shape, orbit)
            acts_trivially &= action.kernel
            can_fix &= action.fixing_subgroups
    if acts_trivially != 1:
        return None
    if can_fix == 1:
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
    return _Action(images, kernel, int.from_bytes(np.packbits(fixing, bitorder="little").tobytes(), "little"))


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
