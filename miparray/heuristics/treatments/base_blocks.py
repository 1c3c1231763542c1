"""Block designs with a prescribed group: a few base blocks are searched for, and their images fill the plan.

A cyclic group gives difference families. Groups with short orbits also give the finite geometries.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from math import comb, gcd, inf
from random import Random
from typing import NamedTuple

import numpy as np

from ...constructions.fields import factorisation
from ...criteria.concurrences import Concurrences
from ...quality.blocking import efficiency_factor, incidence
from ...request.blocks import even_sizes
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import DOMINANT, MINOR, Heuristic, Shares
from ..problem import Problem
from ..symmetry.group_actions import coset_action, subgroups_by_index
from ..symmetry.small_groups import LARGEST_ORDER, GroupShape, group_of, members, shapes_of_order
from ..trials import Task, Trial
from .base_block_kernel import BaseBlocks, Pairs, even_out_meetings

_MOST_TREATMENTS = 200
_SECONDS_PER_WORK = 1.6e-9
_SECONDS_PER_ATTEMPT = 2.5e-4
_STEPS_FOR_EACH_FREE_PART = 12
_MOST_SHORT_ORBITS = 5


class Size(NamedTuple):
    treatments: int
    blocks: int
    block_size: int

    @property
    def can_be_balanced(self) -> bool:
        """Whether the counts divide and Fisher's inequality holds."""
        treatments, blocks, size = self
        is_whole = blocks * size % treatments == blocks * comb(size, 2) % comb(treatments, 2) == 0
        return is_whole and blocks >= treatments


class Orbits(NamedTuple):
    """The stabiliser of each orbit of treatments, and of each base block of a design of this size."""

    size: Size
    shape: GroupShape
    of_treatments: tuple[int, ...]
    of_blocks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class BaseBlockSearch(Heuristic):
    """It seeks the smaller of a design and its complement, and may repeat a balanced one of fewer blocks."""

    name = "base blocks under a group"
    handles = Feature.BLOCKS
    serves = (Concurrences,)
    kernels = (even_out_meetings,)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        search = cls(problem)
        if search.size.treatments <= _MOST_TREATMENTS and search.size.block_size > 1:
            yield search, DOMINANT if search.size.can_be_balanced else MINOR

    @cached_property
    def size(self) -> Size:
        treatments, blocks = self.problem.levels
        spare = self.problem.n // blocks % treatments
        return Size(treatments, blocks, min(spare, treatments - spare))

    def draw_settings(self, task: Task, rng: Random, parent: Orbits | None) -> Orbits | None:
        size = parent.size if parent else rng.choice(self._sizes)
        orders, odds = _likely_orders(size)
        shape = (
            parent.shape if parent else rng.choice(shapes_of_order(rng.choices(orders, cum_weights=odds)[0]))
        )
        by_index = subgroups_by_index(shape, 2**shape.order - 1)
        of_treatments = _stabilisers(by_index, size.treatments, rng)
        action = _action(shape, of_treatments, size.block_size)
        if action is None:
            return None
        return Orbits(size, shape, of_treatments, _stabilisers(action.block_stabilisers, size.blocks, rng))

    def attempt(self, settings: Orbits, task: Task, rng: Random, persistence: float) -> Trial:
        size, shape = settings.size, settings.shape
        action = _action(shape, settings.of_treatments, size.block_size)
        if action is None or not settings.of_blocks:
            return Trial(self.draw_seconds)
        blocks = _random_base_blocks(action, settings, rng)
        pairs = Pairs(action.class_of, action.weight, np.zeros(len(action.weight), np.int64))
        best, costs = blocks.members.copy(), np.array([_least_cost(size), inf])
        parts = (size.block_size * blocks.copies / shape.order).sum()
        steps = _STEPS_FOR_EACH_FREE_PART * parts * persistence
        work = min(
            steps * min(parts, 6 * size.block_size) * size.treatments * 2 * (size.block_size + 4),
            task.most_seconds / _SECONDS_PER_WORK,
        )
        stream = np.array([rng.getrandbits(62)])
        done = even_out_meetings(blocks, pairs, size.block_size, best, costs, int(work), stream)
        effort, excess = _SECONDS_PER_ATTEMPT + done * _SECONDS_PER_WORK, round(costs[1] - costs[0])
        if excess and size.can_be_balanced and task.best is not None:
            return Trial(effort)
        array = self._developed(action, settings, best[:, : size.block_size])
        factor = efficiency_factor(incidence(array[:, 0], size.treatments, array[:, 1]))
        return Trial(effort + size.treatments**3 * 1e-9, settings, array, (excess, -round(factor * 1e9)))

    @cached_property
    def _sizes(self) -> list[Size]:
        """Its own, and the first few balanced sizes that go into it."""
        treatments, blocks, block_size = self.size
        smaller = (
            Size(treatments, own, block_size) for own in range(treatments, blocks) if blocks % own == 0
        )
        return [*[size for size in smaller if size.can_be_balanced], self.size][:3]

    def _developed(self, action: "_Action", orbits: Orbits, base_blocks: IntArray) -> IntArray:
        group, (treatments, blocks) = group_of(orbits.shape), self.problem.levels
        images = np.vstack(
            [
                action.images[group.cosets(stabiliser)[1]][:, block]
                for stabiliser, block in zip(orbits.of_blocks, base_blocks, strict=True)
            ]
        )
        counts = np.zeros((len(images), treatments), np.int64)
        np.put_along_axis(counts, images, 1, axis=1)
        whole, spare = divmod(self.problem.n // blocks, treatments)
        counts = whole + (counts if spare == self.size.block_size else 1 - counts)
        cells = np.arange(blocks * treatments).repeat(np.resize(counts, blocks * treatments))
        return np.column_stack([cells % treatments, cells // treatments])


@dataclass(frozen=True, eq=False)
class _Action:
    """The image of each treatment under each element, the classes of pairs, and what can keep a block."""

    images: IntArray
    class_of: IntArray
    weight: np.ndarray
    block_stabilisers: dict[int, list[int]]


@lru_cache(maxsize=2_000)
def _action(shape: GroupShape, stabilisers: tuple[int, ...], block_size: int) -> _Action | None:
    """None if some element moves too few treatments, as no symmetry of a good design does."""
    if not stabilisers:
        return None
    orbits = [coset_action(shape, stabiliser) for stabiliser in stabilisers]
    images = np.hstack(
        [
            own + first
            for own, first in zip(
                orbits, accumulate((own.shape[1] for own in orbits), initial=0), strict=False
            )
        ]
    )
    treatments = images.shape[1]
    if 2 * (images[1:] == np.arange(treatments)).sum(axis=1).max(initial=0) > treatments:
        return None
    leaders = (images[:, :, None] * treatments + images[:, None]).min(axis=0)
    _, class_of, cells = np.unique(np.minimum(leaders, leaders.T), return_inverse=True, return_counts=True)
    class_of = class_of.reshape(treatments, treatments)
    weight = 2 / cells
    weight[class_of.diagonal()] = block_size / cells[class_of.diagonal()]
    keeping: dict[int, list[int]] = {}
    for subgroup in group_of(shape).subgroups:
        lengths = np.bincount(images[members(subgroup)].min(axis=0)).tolist()
        if _sums(lengths)[-1] >> block_size & 1:
            keeping.setdefault(shape.order // subgroup.bit_count(), []).append(subgroup)
    return _Action(images, class_of, weight, keeping)


def _stabilisers(by_index: dict[int, list[int]], total: int, rng: Random) -> tuple[int, ...]:
    """Subgroups whose indices add up to the total, mostly the smallest; empty if the draw fails."""
    longest = max(by_index)
    chosen = [by_index[longest][0]] * max(0, total // longest - rng.choice((0, 0, 0, 1, 1, 2)))
    left, short = total - longest * len(chosen), list[int]()
    while left:
        lengths = [length for length in by_index if length <= left and (length < longest or longest == 1)]
        if not lengths or len(short) > 2 * _MOST_SHORT_ORBITS:
            return ()
        (length,) = rng.choices(lengths, [length**2 for length in lengths])
        unused = [subgroup for subgroup in by_index[length] if subgroup not in short]
        short.append(rng.choice(unused or by_index[length]))
        left -= length
    return (*chosen, *sorted(short))


def _random_base_blocks(action: _Action, orbits: Orbits, rng: Random) -> BaseBlocks:
    treatments, _, block_size = orbits.size
    tables = np.zeros((3, len(orbits.of_blocks), treatments), np.int64)
    for (listed, next_in_part, part_size), stabiliser in zip(
        tables.swapaxes(0, 1), orbits.of_blocks, strict=True
    ):
        if stabiliser == 1:
            listed[:], next_in_part[:], part_size[:] = (
                rng.sample(range(treatments), treatments),
                range(treatments),
                1,
            )
            continue
        by_leader: dict[int, list[int]] = {}
        for treatment, leader in enumerate(action.images[members(stabiliser)].min(axis=0).tolist()):
            by_leader.setdefault(leader, []).append(treatment)
        parts = rng.sample(list(by_leader.values()), len(by_leader))
        sums, inside, outside = _sums([len(part) for part in parts]), list[int](), list[int]()
        for part, reachable in zip(parts[::-1], sums[-2::-1], strict=True):
            left = block_size - len(inside) - len(part)
            (inside if left >= 0 and reachable >> left & 1 else outside).extend(part)
            next_in_part[part], part_size[part[0]] = part[1:] + part[:1], len(part)
        listed[:] = inside + outside
    copies = np.array([orbits.shape.order // stabiliser.bit_count() for stabiliser in orbits.of_blocks])
    return BaseBlocks(
        tables[0], tables[0].argsort(axis=1), tables[1], tables[2], copies, 0 * copies, 0 * tables[0]
    )


def _sums(lengths: list[int]) -> list[int]:
    """For no length, the first, the first two and so on, a bit for each sum that some of them make."""
    return list(accumulate(lengths, lambda sums, length: sums | sums << length, initial=1))


@lru_cache(maxsize=64)
def _least_cost(size: Size) -> float:
    treatments, blocks, block_size = size
    meetings = even_sizes(blocks * comb(block_size, 2), comb(treatments, 2))
    replications = even_sizes(blocks * block_size, treatments)
    return sum(times**2 for times in meetings) + block_size * sum(times**2 for times in replications)


@lru_cache(maxsize=64)
def _likely_orders(size: Size) -> tuple[range, list[float]]:
    """Favours orders whose primes leave few treatments and blocks fixed."""
    orders, odds = range(1, LARGEST_ORDER + 1), []
    for order in orders:
        fit = 1.0
        for prime, _ in factorisation(order):
            fixed = size.treatments % prime
            is_possible = prime <= size.treatments and (fixed <= 1 or prime <= size.block_size)
            fit *= is_possible / (1 + fixed / 2) / (1 + max(0, size.blocks % prime - 1) / 2)
        odds.append(
            fit
            * min(1, size.blocks / order) ** 2
            * gcd(order, size.blocks) ** 0.5
            / len(factorisation(order) or [1])
        )
    return orders, list(accumulate(odds))
