"""Starts for treatments in incomplete blocks, and for whole replicates."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from random import Random

import numpy as np

from ...heuristics.exchange.interchange import within_replicates
from ...plans import Plan
from ...request import Request, make_request
from ...request.limits import MAX_FACTORS, MAX_LEVELS
from ...runtime.arrays import IntArray, all_runs
from ..fallback import PLAIN
from ..offer import Offer
from ..state import START, Search
from . import tuning
from .simpler import search_briefly

Method = Callable[[Search], None]


def offer_treatments_in_turn(search: Search) -> None:
    """Fill each block with the least used levels of the one factor. That also completes each replicate."""
    request, (treatments,) = search.request, search.request.levels
    uses, chosen = np.zeros(treatments, np.int64), []
    for size in request.block_sizes or (request.n,):
        chosen.append(np.resize(np.argsort(uses + search.rng.random(treatments)), size))
        uses += np.bincount(chosen[-1], minlength=treatments)
    blocks = _in_turn(request) if request.blocks > 1 else None
    search.offer(Plan(np.concatenate(chosen)[:, None], request, blocks), PLAIN)


def allot_treatments_at_random(search: Search) -> None:
    """Otherwise those that are listed side by side would tend to share a block."""
    best = search.best
    if best is not None and best.source != START and search.request.has_incomplete_blocks:
        search.best = replace(best, array=search.rng.permutation(best.levels[0])[best.array])


def offer_a_lattice(search: Search, method: Method) -> None:
    """A resolvable plan is an array with a run for each treatment, and its block in each replicate as levels.

    The least A_2 then gives the most even concurrences, and an orthogonal array is a lattice.
    """
    request = search.request
    treatments, replicates = request.full_size, request.replicates
    s = request.blocks_per_replicate
    size, spare = divmod(treatments, s)
    can_be_regular = size % s == 0 or replicates * (size - 1) % (treatments - 1) == 0
    if spare or not (can_be_regular and 1 < s <= MAX_LEVELS and 1 < replicates <= MAX_FACTORS):
        return

    def offer(best: Offer) -> None:
        blocks = (best.array + s * np.arange(replicates)).T.ravel()
        search.offer(Plan(np.tile(all_runs(request.levels), (replicates, 1)), request, blocks), best.source)

    dual = replace(make_request(treatments, [s] * replicates, kmax=2), prefer_estimable=False)
    search_briefly(search, dual, search.budget.left / 3, method, offer)


def block_each_replicate(search: Search, method: Method) -> None:
    """Block one full factorial well, and relabel each replicate so that it confounds other effects."""
    request, rng = search.request, Random(search.options.seed)
    runs, replicates = all_runs(request.levels), request.replicates
    sizes = np.reshape(request.block_sizes, (replicates, -1))
    blocks, source = _in_turn(request).reshape(replicates, -1), PLAIN
    if sizes.shape[1] > 1 and (sizes == sizes[0]).all():
        one = make_request(len(runs), request.factors, fixed=runs, blocks=sizes[0].tolist())
        found: list[Offer] = []
        search_briefly(search, one, min(search.budget.left / 2, tuning.LONG_WHILE), method, found.append)
        if found and found[0].blocks is not None:
            blocks = found[0].blocks + sizes.shape[1] * np.arange(replicates)[:, None]
            source = found[0].source
    array = np.tile(runs, (replicates, 1))
    search.offer(Plan(array, request, blocks.ravel()), source)
    spent, seconds = 0.0, tuning.SECONDS_PER_JOB * 5 + request.n**2 * 1e-8
    while spent < (search.options.time_limit or tuning.LONG_WHILE) and not search.budget.expired:
        if search.best is not None and search.best.blocks is not None:
            array, blocks = search.best.array, search.best.blocks
        other = array.copy()
        rows = blocks.ravel() // sizes.shape[1] == rng.randrange(replicates)
        other[rows] = _relabelled(array[rows], request.levels, rng)
        search.offer(Plan(other, request, blocks.ravel()), source)
        swapped, effort = within_replicates(request.model, other, blocks.ravel(), sizes.shape[1], rng)
        search.offer(Plan(other, request, swapped), "block interchange")
        search.budget.spend(seconds + effort)
        spent += seconds + effort


def _relabelled(runs: IntArray, levels: tuple[int, ...], rng: Random) -> IntArray:
    columns = np.arange(len(levels))
    for _, own in groupby(sorted(columns.tolist(), key=levels.__getitem__), levels.__getitem__):
        alike = list(own)
        columns[alike] = rng.sample(alike, len(alike))
    return np.column_stack([np.array(rng.sample(range(levels[f]), levels[f]))[runs[:, f]] for f in columns])


def _in_turn(request: Request) -> IntArray:
    return np.arange(request.blocks).repeat(request.block_sizes)
