"""Counting vectors: how often each run of the full factorial occurs, last factor fastest."""

from collections.abc import Callable, Iterable, Sequence
from math import prod

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..messages import Argument
from ..request.limits import MAX_PROGRAM_VARIABLES
from ..runtime.arrays import IntArray, all_runs


def full_factorial(levels: Sequence[int]) -> IntArray:
    """All runs as rows of 0-based codes."""
    _listed_size(levels)
    return all_runs(levels)


def to_counts(array: ArrayLike, levels: Sequence[int]) -> IntArray:
    """The counting vector of rows of 0-based codes."""
    size = _listed_size(levels)
    return np.bincount(run_numbers(array, levels), minlength=size)


def from_counts(counts: ArrayLike, levels: Sequence[int]) -> IntArray:
    """The array of a counting vector, with sorted rows."""
    counts = np.asarray(counts)
    if counts.shape != (prod(levels),) or counts.dtype.kind not in "iub" or counts.min() < 0:
        raise InputError(
            Argument("counts"),
            f" must be {prod(levels):,} non-negative integers, one for each possible run",
            value=counts,
        )
    return np.repeat(full_factorial(levels), counts, axis=0)


def run_numbers(array: ArrayLike, levels: Sequence[int]) -> IntArray:
    """The position of each run in the full factorial."""
    runs = np.asarray(array)
    fits = runs.ndim == 2 and runs.shape[1] == len(levels) and runs.dtype.kind in "iu"
    if not fits or (runs < 0).any() or (runs >= levels).any():
        raise InputError(
            Argument("array"),
            f" must have rows of {len(levels)} codes, each from 0 and below its level count",
            value=array,
        )
    return np.asarray(np.ravel_multi_index(tuple(runs.T), tuple(levels)))


def orbits_from(levels: Sequence[int], generators: Iterable[Callable[[IntArray], ArrayLike]]) -> IntArray:
    """The orbit of each run under a group. A generator maps the N × m table of runs to their images."""
    from scipy.sparse.csgraph import connected_components

    runs = full_factorial(levels)
    everyone = np.arange(len(runs))
    links = sparse.csr_array((len(runs), len(runs)))
    for generator in generators:
        images = run_numbers(generator(runs.copy()), levels)
        if not np.array_equal(np.sort(images), everyone):
            raise InputError(
                Argument("generators"), " must permute the runs of the full factorial", value=generator
            )
        links += sparse.csr_array((np.ones(len(runs)), (everyone, images)), shape=links.shape)
    return connected_components(links, directed=False)[1].astype(np.int64)


def _listed_size(levels: Sequence[int]) -> int:
    size = prod(levels)
    if size > MAX_PROGRAM_VARIABLES:
        raise InputError(
            Argument("levels"),
            f" give a full factorial past the limit of {MAX_PROGRAM_VARIABLES:,} listed runs",
            value=levels,
        )
    return size
