"""Backward search (Bulutoglu & Ryan): the best columns of a larger array."""

from collections.abc import Callable
from math import comb, prod
from random import Random

import numpy as np

from ...constructions import Parent
from ...runtime.arrays import IntArray
from ..kernel_parts import Objective
from ..problem import Problem
from ..trials import Task, Trial
from ..weights import Weights, objective_for, stream_from
from .selection_kernel import Choice, Pool, exchange_columns

_MOST_AGREEMENT_CELLS = 20_000_000
_SECONDS_PER_UNIT = 1.6e-10
_SECONDS_TO_SET_UP = 2e-4
_SECONDS_TO_BUILD = 6e-4

Exchange = Callable[[Pool, Choice, Objective, int, IntArray], int]


def build_seconds(parent: Parent) -> float:
    return _SECONDS_TO_BUILD + parent.array.size * 3e-8


def steep_weights(problem: Problem, task: Task, rng: Random) -> Weights:
    """Draw steep weights. Columns of a parent are orthogonal already, so gentle ones would gain nothing."""
    drawn = Weights.drawn(problem, task, rng)
    return Weights(
        drawn.pivot, min(task.last_length, drawn.depth + 1), 4 * drawn.held_ratio, 3 * drawn.open_ratio
    )


def choose_columns(
    problem: Problem,
    parent: Parent,
    weights: Weights,
    task: Task,
    rng: Random,
    persistence: float,
    exchange: Exchange = exchange_columns,
) -> tuple[IntArray, Trial]:
    """For each column of the problem, one of the parent (−1 if given or lacking), and their array.

    Without any `persistence`, they are taken at random.
    """
    n, array = problem.n, problem.preset.copy()
    pairs = n - 1 if parent.is_linear else comb(n, 2)
    class_firsts = np.cumsum([0, *(size for _, size in problem.classes)])[:-1]
    open_places = [own[array[0, own] < 0] for own in np.split(np.arange(array.shape[1]), class_firsts[1:])]
    room = _MOST_AGREEMENT_CELLS // pairs if persistence else 0
    sizes = list(map(len, open_places))
    if problem.unequal_sizes:  # A parent's columns are balanced, and these blocks are not.
        sizes[-1] = 0
    pools = _pools(problem, parent, sizes, room, rng)
    wanted = [min(len(own), len(pool)) for own, pool in zip(open_places, pools, strict=True)]
    pool = np.array([column for own in pools for column in own], dtype=np.int64)
    places = np.concatenate([own[:k] for own, k in zip(open_places, wanted, strict=True)])
    is_complete = len(places) == sum(map(len, open_places))
    columns = np.full(len(problem.levels), -1)
    if len(pool) == len(places):
        columns[places], array[:, places] = pool, parent.array[:, pool]
        return columns, Trial(problem.key_seconds, None, array, problem.key(array) if is_complete else ())
    entries = np.ascontiguousarray(parent.array[:, pool].T, dtype=np.int16)
    one, other = (np.zeros(n - 1, int), np.arange(1, n)) if parent.is_linear else np.triu_indices(n, 1)
    agreement = -(entries.take(one, axis=1) == entries.take(other, axis=1)).view(np.int8)
    given = problem.profiles(array)[one, other] if array.max() >= 0 else np.zeros(pairs, dtype=np.uint32)
    choices = prod(comb(len(own), k) for own, k in zip(pools, wanted, strict=True))
    steps = min(persistence * (40 + 10 * min(len(places), len(pool) - len(places))), 3 * min(choices, 10**9))
    best, chosen, locked_until = np.zeros((3, len(pool)), dtype=np.int64)
    objective = objective_for(problem, weights.energy(problem), task.goal if is_complete else ())
    work = exchange(
        Pool(
            agreement=agreement,
            class_starts=np.cumsum([0, *map(len, pools)]),
            strides=problem.strides[class_firsts],
            wanted=np.array(wanted),
            given=given,
            pair_weight=np.array([n if parent.is_linear else 2]),
            runs=n,
        ),
        Choice(chosen, best, locked_until, np.zeros((1, pairs), dtype=np.uint32), np.zeros(pairs, np.int64)),
        objective,
        int(min(steps * (len(pool) + 16) * (pairs + 40), task.most_seconds / _SECONDS_PER_UNIT)),
        stream_from(rng),
    )
    columns[places] = pool[best > 0]
    array[:, places] = parent.array[:, columns[places]]
    effort = _SECONDS_TO_SET_UP + work * _SECONDS_PER_UNIT + agreement.size * 2e-9
    return columns, Trial(effort, None, array, tuple(objective.key.tolist()))


def _pools(problem: Problem, parent: Parent, sizes: list[int], room: int, rng: Random) -> list[list[int]]:
    """The parent's columns for each class: a random share of the spare ones if there is no room for all.

    Classes of equal levels share their spare columns. A column that two of them take has the worst words.
    """
    unused = rng.sample(range(len(parent.levels)), len(parent.levels))
    share = max(0, room - sum(sizes)) / max(1, len(unused) - sum(sizes))
    reserved = []
    for (s, _), size in zip(problem.classes, sizes, strict=True):
        reserved.append([column for column in unused if parent.levels[column] == s][:size])
        unused = [column for column in unused if column not in reserved[-1]]
    pools = []
    for (s, _), own, size in zip(problem.classes, reserved, sizes, strict=True):
        rivals = [column for other in reserved if other is not own for column in other]
        spare = [
            column for column in (*unused, *rivals) if parent.levels[column] == s and 0 < size == len(own)
        ]
        pools.append(own + spare[: int(len(spare) * min(1, share))])
    return pools
