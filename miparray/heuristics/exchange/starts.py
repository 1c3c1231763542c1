"""Random plans that keep to the given cells, the region, whole plots, candidate runs and repeats."""

from random import Random

import numpy as np

from ...request.region.lattice import Lattice
from ...runtime.arrays import IntArray
from ..problem import Problem
from ..swaps.entries import balanced_array
from .region_tables import RegionTables


def random_start(
    problem: Problem, leader: IntArray | None, share: float, rng: Random, region: RegionTables | None = None
) -> IntArray:
    """A fresh plan, or the leader with about this share of its runs and plots drawn again."""
    generator, m = np.random.default_rng(rng.getrandbits(62)), len(problem.factor_levels)
    fresh, is_given = balanced_array(problem, rng), problem.preset[:, :m] >= 0
    for factor in problem.model.factors.numeric:
        drawn = generator.permutation(np.resize(problem.coarse_levels[factor], problem.n))
        fresh[:, factor] = np.where(is_given[:, factor], fresh[:, factor], drawn)
    array = fresh if leader is None else leader.copy()
    is_drawn = generator.random(problem.n) < (1 if leader is None else share)
    array[is_drawn, :m] = fresh[is_drawn, :m]
    hard = list(problem.model.hard_to_change)
    if hard:
        _seat_given_runs(problem, array, hard, generator)
        _level_plots(problem, array, hard, leader, share, generator)
    if problem.candidates is not None:
        listed = {run.tobytes() for run in problem.candidates}
        choices = generator.permutation(problem.candidates)
        for row in np.flatnonzero(~is_given.all(axis=1)):
            if (leader is None and not hard) or array[row, :m].tobytes() not in listed:
                fixed = is_given[row] | np.isin(np.arange(m), hard)
                place = int((choices[:, fixed] == array[row, :m][fixed]).all(axis=1).argmax())
                array[row, :m] = np.where(fixed, array[row, :m], choices[place])
                choices = np.roll(choices, -1 - place, axis=0)
    elif region is not None:
        is_drawn = is_drawn if leader is None or not hard else (array != leader).any(axis=1)
        for lattice in problem.lattices:
            _draw_in_region(region, lattice, array, is_drawn, generator)
    return array


def _draw_in_region(
    region: RegionTables,
    lattice: Lattice,
    array: IntArray,
    is_drawn: np.ndarray,
    generator: np.random.Generator,
) -> None:
    """Put the drawn runs on landmarks, and the others on the lattice. A plot moves as one if it must."""
    problem = region.problem
    columns = lattice.group.columns_in(problem.model.factors)
    is_free = problem.preset[:, columns] < 0
    places = lattice.landmarks[generator.integers(len(lattice.landmarks), size=problem.n)]
    if not is_drawn.all():
        near = lattice.nearest(region.values_of(array[~is_drawn])[:, columns])
        places[~is_drawn] = np.where(near >= 0, near, places[~is_drawn])
    codes = np.where(is_free, region.codes_of(lattice, places), array[:, columns])
    is_hard = np.isin(columns, problem.model.hard_to_change)
    for plot in range(problem.blocks if is_hard.any() else 0):
        rows = np.flatnonzero(array[:, -1] == plot)
        leader = codes[rows[is_free[rows].sum(axis=1).argmin()]]
        differs = (codes[rows][:, is_hard] != leader[is_hard]).any(axis=1)
        codes[rows] = np.where(is_free[rows] & differs[:, None], leader, codes[rows])
    array[:, columns] = codes


def originals(problem: Problem, array: IntArray, generator: np.random.Generator) -> IntArray:
    """For each run, the one of its block that it must equal: itself, unless it is a required repeat.

    The array has its blocks in the last column. Its own repeats are taken first.
    """
    original = np.arange(problem.n)
    if not problem.least_repeats:
        return original
    _, first, kind = np.unique(array, axis=0, return_index=True, return_inverse=True)
    earliest, blocks = first[kind.ravel()], array[:, -1]
    is_free = (problem.preset[:, : len(problem.factor_levels)] < 0).all(axis=1)
    wanted = problem.least_repeats - np.count_nonzero((earliest != original) & ~is_free)
    # One run of each block stays, for the others to repeat.
    may_repeat = is_free & ~np.isin(original, np.unique(blocks, return_index=True)[1])
    order = np.lexsort((generator.random(problem.n), earliest == original))
    repeats = order[may_repeat[order]][: max(wanted, 0)]
    copies = generator.random(problem.n)
    copies[repeats] = np.inf
    for run in repeats:
        rarest = np.where(blocks == blocks[run], copies, np.inf).argmin()
        original[run] = earliest[run] if copies[earliest[run]] < np.inf else rarest
        copies[original[run]] += 1
    return original


def _seat_given_runs(
    problem: Problem, array: IntArray, hard: list[int], generator: np.random.Generator
) -> None:
    """Runs whose hard-to-change levels are given, but not their plots, go with others of the same levels."""
    preset, blocks = problem.preset, array[:, -1]
    is_given, is_free = preset[:, hard].max(axis=1) >= 0, preset[:, -1] < 0
    if not (is_given & is_free).any():
        return
    room = np.bincount(blocks[is_free], minlength=problem.levels[-1])
    settings = {block: preset[row, hard].tobytes() for row, block in enumerate(blocks) if not is_free[row]}
    order = generator.permutation(len(room))
    for row in sorted(np.flatnonzero(is_free), key=lambda row: not is_given[row]):
        own = preset[row, hard].tobytes()
        blocks[row] = min(
            order[room[order] > 0], key=lambda b: (settings.get(b, own) != own, b not in settings)
        )
        room[blocks[row]] -= 1
        settings.setdefault(blocks[row], own)


def _level_plots(
    problem: Problem,
    array: IntArray,
    hard: list[int],
    leader: IntArray | None,
    share: float,
    generator: np.random.Generator,
) -> None:
    blocks, count = array[:, -1], problem.levels[-1]
    evenly = np.column_stack([np.resize(problem.coarse_levels[factor], count) for factor in hard])
    settings = generator.permuted(evenly, axis=0)
    if problem.candidates is not None:
        listed = generator.permutation(np.unique(problem.candidates[:, hard], axis=0))
        settings = listed[generator.permutation(count) % len(listed)]
    if leader is not None:
        rows = np.flatnonzero((generator.random(count) >= share)[leader[:, -1]])
        settings[leader[rows, -1]] = leader[rows][:, hard]
    rows, columns = np.nonzero(problem.preset[:, hard] >= 0)
    settings[blocks[rows], columns] = problem.preset[:, hard][rows, columns]
    array[:, hard] = np.where(problem.preset[:, hard] >= 0, problem.preset[:, hard], settings[blocks])
