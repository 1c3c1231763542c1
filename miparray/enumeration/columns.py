"""The columns that extend an array."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import comb, inf, prod

import numpy as np

from ..bounds.conditions import run_multiple
from ..runtime.arrays import IntArray
from .column_kernel import (
    DEPTH,
    MODULUS,
    STEPS,
    UNCHOSEN,
    Cells,
    Path,
    Symmetries,
    fill_cells,
    search_columns,
)

NO_CAP = 2**44
SECONDS_PER_STEP = 5e-9
STEPS_PER_CALL = 2_000_000
_MOST_TABLE_ENTRIES = 2**24
_MOST_SUBSETS = 2**16
_RESTARTS = 16
_STEPS_PER_PIVOT = 5_000
_MOST_ELIMINATED_RUNS = 200


@dataclass(frozen=True, eq=False)
class _Subsets:
    """Subsets of columns with their cells numbered, those that must stay even first.

    Run r lies in cell (r @ strides + offsets)[i] of subset i.
    """

    strides: IntArray
    offsets: IntArray
    weights: IntArray
    even_cells: int
    total: int


def fits_in_memory(n: int, levels: Sequence[int], s: int, depth: int) -> bool:
    """Whether the tables of a search with subsets of up to `depth` of these columns stay small."""
    sizes = range(max(0, min(depth, len(levels)) - 2), min(depth, len(levels)) + 1)
    subsets = sum(comb(len(levels), size) for size in sizes)
    cells = subsets * prod(sorted(levels, reverse=True)[:depth])
    words = n // 64 + 1
    entries = max(subsets * (n + len(levels)), cells * (s + words), n * s * words)
    return subsets <= _MOST_SUBSETS and entries <= _MOST_TABLE_ENTRIES


@lru_cache(maxsize=32)
def _subsets(n: int, levels: tuple[int, ...], s: int, depth: int, priced: bool) -> _Subsets:
    columns = range(len(levels))
    size = min(depth - 1, len(levels))
    even = list(combinations(columns, size)) if size >= 0 else []
    if size > 0 and any(n % (s * prod(levels[c] for c in subset)) for subset in even):
        even += combinations(columns, size - 1)
    subsets = even + (list(combinations(columns, depth)) if priced else [])
    strides = np.zeros((len(levels), len(subsets)), dtype=np.int64)
    sizes = np.ones(len(subsets), dtype=np.int64)
    for index, subset in enumerate(subsets):
        for column in subset:
            strides[column, index] = sizes[index]
            sizes[index] *= levels[column]
    weights = 2 * s * sizes
    weights[: len(even)] = NO_CAP + 1
    return _Subsets(strides, sizes.cumsum() - sizes, weights, int(sizes[: len(even)].sum()), int(sizes.sum()))


class ColumnSearch:
    """The s-level columns with which every set of `depth` columns is as even as possible.

    Each comes once up to relabelling. With `group_of`, which numbers the groups of equal adjacent
    runs, it comes once up to exchanges within groups too, and `symmetries` (permutations of the
    groups) remove further copies. If `priced`, the search also tracks the excess: by how much the
    column's words of length `depth` + 1 lie above what perfectly even tables would give.
    """

    def __init__(
        self,
        parent: IntArray,
        levels: tuple[int, ...],
        s: int,
        depth: int,
        *,
        priced: bool = False,
        group_of: IntArray | None = None,
        symmetries: IntArray | None = None,
        first_level: IntArray | None = None,
    ) -> None:
        n = len(parent)
        cells = _subsets(n, levels, s, depth, priced)
        cell_of = parent @ cells.strides + cells.offsets
        members = np.zeros((cells.total, (n + 63) // 64), dtype=np.int64)
        targets = np.zeros((cells.total, s), dtype=np.int64)
        fill_cells(cell_of, members, targets)
        allowed = np.full((n + 1, s + 1, members.shape[1]), -1, dtype=np.int64)
        if n % 64:
            allowed[0, :, -1] = (1 << n % 64) - 1
        if symmetries is None:
            symmetries = np.empty((0, n), dtype=np.int64)
        run, tried, excess, stamp = np.zeros((4, n + 1), dtype=np.int64)
        run[0] = UNCHOSEN
        self._n, self._s = n, s
        self._even_members = members[: cells.even_cells]
        self._eliminate_at = _elimination_steps(n, cells.even_cells)
        self._position = np.zeros(2, dtype=np.int64)
        self._equations = np.empty((0, n + 1), dtype=np.int64)
        # With two levels, closing one level of a cell already forces the other.
        quotas = targets[: cells.even_cells if s > 2 else 0, -1].copy()
        self._cells = Cells(cell_of, members, np.zeros_like(targets), targets, cells.weights, quotas)
        first_level = np.zeros(n, dtype=np.int64) if first_level is None else first_level
        self._path = Path(np.full(n, -1), first_level, allowed, run, tried, excess, np.empty_like(cell_of))
        compared_at, stamp_then, waits_for = np.zeros((3, len(symmetries)), dtype=np.int64)
        self._symmetries = Symmetries(
            # One entry past the last run holds the number of groups.
            group_of=np.arange(n + 1) if group_of is None else np.concatenate((group_of, group_of[-1:] + 1)),
            group_counts=np.zeros((n, s), dtype=np.int64),
            images=symmetries,
            stamp=stamp,
            compared_at=compared_at,
            stamp_then=stamp_then,
            waits_for=waits_for,
            ranking=np.empty(s, dtype=np.int64),
            starts_tie=np.empty(s, dtype=np.int64),
        )

    def __setstate__(self, state: dict[str, object]) -> None:
        # A cluster may hand over read-only buffers, or the same ones to a job that is run again.
        self.__dict__.update(deepcopy(state))

    @property
    def finished(self) -> bool:
        return bool(self._position[DEPTH] < 0)

    @property
    def steps(self) -> int:
        return int(self._position[STEPS])

    def advance(self, most: int, cap: int = NO_CAP, steps: int = STEPS_PER_CALL) -> tuple[IntArray, IntArray]:
        """Up to `most` further columns whose excess is within `cap`, and their excesses."""
        found = np.empty((most, self._n + 1), dtype=np.int64)
        count, last_step = 0, self.steps + steps
        while count < most and self.steps < last_step and not self.finished:
            if self.steps >= self._eliminate_at:
                self._equations = _implied_equations(self._even_members, self._n, self._s)
                self._position[STEPS] += self._eliminate_at
                self._eliminate_at = inf
            pause = int(min(last_step, self._eliminate_at))
            count += search_columns(
                self._cells,
                self._path,
                self._symmetries,
                self._equations,
                found[count:],
                self._position,
                cap,
                pause,
            )
        return found[:count, :-1], found[:count, -1]


def _elimination_steps(n: int, cells: int) -> float:
    """What `_implied_equations` costs. It pays only in a long search, so it waits for as many steps."""
    return (
        n * (_STEPS_PER_PIVOT + n * min(cells, 2 * n) // 2) if cells and n <= _MOST_ELIMINATED_RUNS else inf
    )


def _implied_equations(members: IntArray, n: int, s: int) -> IntArray:
    """Combinations of the cells that must split exactly, each fixing one run given the runs before it.

    Working modulo a prime keeps this exact and loses no solution.
    """
    runs = np.arange(n)
    cells = members[:, runs >> 6] >> (runs & 63) & 1
    sizes = cells.sum(axis=1)
    system = np.column_stack((cells, sizes // s))[sizes % s == 0]
    if len(system) > 2 * n:
        # A few random sums of the cells span as much as all of them.
        weights = np.random.default_rng(0).integers(MODULUS, size=(len(system), n)).astype(float)
        system = (weights.T @ system).astype(np.int64) % MODULUS
    equations = np.zeros((n, n + 1), dtype=np.int64)
    for run in reversed(range(n if len(system) else 0)):
        entries = system[:, run] % MODULUS
        if pivot := int(entries[row := entries.argmax()]):
            equations[run] = system[row] % MODULUS * pow(pivot, -1, MODULUS) % MODULUS
            system -= entries[:, None] * equations[run]
    return equations


def sample_columns(
    parent: IntArray,
    parent_levels: Sequence[int],
    s: int,
    strength: int,
    *,
    directed: bool,
    limit: int,
    nodes: int,
    seed: int,
) -> tuple[IntArray, int]:
    """Up to `limit` s-level columns that extend `parent` at this strength, and the nodes used.

    `directed` also keeps every set of `strength` + 1 columns as even as possible. The columns are
    rows of the result, in random order, and complete up to relabelling if the limits allow. A node
    is one update of one table of counts and costs about SECONDS_PER_STEP.
    """
    parent = np.asarray(parent, dtype=np.int64)
    n, levels, depth = len(parent), tuple(parent_levels), strength + directed
    if n % run_multiple((*levels, s), min(strength, len(levels) + 1)) or not fits_in_memory(
        n, levels, s, max(0, depth - 1)
    ):
        return np.empty((0, n), dtype=np.int64), 0
    rng = np.random.default_rng(seed)
    used = 0

    def attempt(most: int, allowance: int) -> tuple[IntArray, bool]:
        nonlocal used
        # Sorted runs fill cells early, which lets propagation bite.
        order = np.lexsort((rng.random(n), *parent.T[rng.permutation(len(levels))]))
        search = ColumnSearch(parent[order], levels, s, depth, first_level=rng.integers(s, size=n))
        found = np.empty((0, n), dtype=np.int64)
        while not search.finished and len(found) < most and search.steps < allowance:
            steps = min(STEPS_PER_CALL, allowance - search.steps)
            found = np.vstack([found, search.advance(min(most - len(found), 2**16), steps=steps)[0]])
        used += search.steps
        return found[:, np.argsort(order)], search.finished

    columns, complete = attempt(limit + 1, nodes)
    columns = rng.permutation(columns)
    if not complete:
        # Neighbours in one search share most entries, so fresh starts take their places.
        fresh: list[IntArray] = []
        while len(fresh) < min(_RESTARTS, limit) and used < nodes:
            fresh.append(attempt(-(-limit // _RESTARTS), nodes - used)[0])
        columns = np.vstack([*fresh, columns])
        first_runs = (columns[:, :, None] == np.arange(s)).argmax(axis=1)
        partitions = np.take_along_axis(first_runs, columns, axis=1)
        firsts = {partition.tobytes(): index for index, partition in reversed(list(enumerate(partitions)))}
        columns = rng.permutation(columns[sorted(firsts.values())[:limit]])
    return np.ascontiguousarray(columns[:limit]), used
