"""Arrays that can be written down without a search, in plain NumPy, for when the time allows no more."""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..plans import Plan
from ..request import Request
from ..runtime.arrays import IntArray, cycling_columns
from .repair import Repair
from .state import Search

PLAIN = "plain construction"


def offer_plain_array(search: Search) -> None:
    """Offer arrays with level counts as even as is easy, unless the best so far has A_1 at its bound."""
    if search.request.is_numeric:
        return
    arrays = _plain_arrays(search.request, np.random.default_rng(search.options.seed))
    while search.best is None or search.best.counts[1] > search.bound(()).value:
        if (array := next(arrays, None)) is None:
            return
        search.offer(array, PLAIN)


def _plain_arrays(request: Request, rng: np.random.Generator) -> Iterator[Plan]:
    """Yield such plans, the one that is likelier to be good first."""
    n, new_size = request.n, prod(request.levels[request.fixed.shape[1] :])
    if request.candidates is not None or request.hard_to_change or request.fixed.shape[1] == request.m:
        return
    if request.strength > 1:
        if n % new_size == 0 and not request.forbidden:
            yield _cycled(request)
        return
    if covers_all_runs := n >= request.full_size:
        yield _cycled(request)
    blocks = _plain_blocks(request) if request.fixed_blocks is None else request.fixed_blocks
    repair = Repair(request, _shuffled(request, blocks, rng), rng)
    if repair.run():
        yield _with_blocks(request, repair.array, blocks)
    if not covers_all_runs:
        yield _cycled(request)


def _cycled(request: Request) -> Plan:
    """The full factorial of the new factors, over and over, in an order that is balanced at every length.

    Equal existing runs get consecutive steps, so they differ wherever they can.
    """
    n, fixed = request.n, request.fixed
    step = np.argsort(np.lexsort(fixed.T)) if fixed.size else np.arange(n)
    array = np.column_stack([*fixed.T, *cycling_columns(step, request.levels[fixed.shape[1] :])])
    if len(request.forced):
        array = (array + request.forced[0]) % request.levels
    return _with_blocks(request, array, _plain_blocks(request))


def _shuffled(request: Request, blocks: IntArray, rng: np.random.Generator) -> IntArray:
    """The forced runs and existing columns, with the other levels dealt out evenly, block by block."""
    given, existing = len(request.forced), request.fixed.shape[1]
    array = np.empty((request.n, request.m), dtype=np.int64)
    array[:given], array[:, :existing] = request.forced, request.fixed
    free = request.n - given
    for column, s in zip(array.T[existing:], request.levels[existing:], strict=True):
        # The k-th further use of a level has its turn at the level's count plus k.
        uses = np.arange(min(free, request.n // s + 1))[:, None]
        turns = np.bincount(column[:given], minlength=s) + uses + rng.random(s)
        rows = given + np.argsort(blocks[given:] + rng.random(free))
        column[rows] = np.argsort(turns, axis=None)[:free] % s
    return array


def _plain_blocks(request: Request) -> IntArray:
    """The block of each run: those that the forced runs bring, and then one block after another."""
    given = np.zeros(0, np.int64) if request.forced_blocks is None else request.forced_blocks
    room = (request.block_sizes or (request.n,)) - np.bincount(given, minlength=request.blocks)
    return np.concatenate([given, np.arange(request.blocks).repeat(room)])


def _with_blocks(request: Request, array: IntArray, blocks: IntArray) -> Plan:
    return Plan(array, request, blocks if request.blocks > 1 else None)
