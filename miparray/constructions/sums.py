"""Fractions whose level codes add up to a fixed remainder, as in generalized subset designs."""

from collections.abc import Iterator
from functools import partial, reduce
from math import gcd, prod

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray, all_runs
from .parent import Recipe

_LARGEST_MODULUS = 32


def modular_sums(n: int, levels: tuple[int, ...]) -> Iterator[Recipe]:
    """Recipes for the fractions of this kind that have n runs.

    Each factor whose levels are a multiple of the modulus adds to the strength.
    """
    full_size = prod(levels)
    for modulus in range(2, min(2 * full_size // n, _LARGEST_MODULUS) + 1):
        if full_size > 2 * n * modulus:
            continue
        sizes = np.bincount(np.arange(sum(levels) - len(levels) + 1) % modulus, _counts_by_sum(levels))
        strength = max(0, sum(s % modulus == 0 for s in levels) - 1)
        if remainders := np.flatnonzero(sizes == n).tolist():
            make = partial(_fraction, levels, modulus, remainders, (1,) * len(levels))
            yield Recipe(f"sum modulo {modulus}", levels, strength, len(levels), make)
        # Scaled so that each column's levels wrap round exactly, all of them take part in every word.
        steps = tuple(modulus // gcd(s, modulus) for s in levels)
        if n * modulus == full_size and gcd(*steps) == 1 and max(steps) > 1:
            make = partial(_fraction, levels, modulus, [0], steps)
            yield Recipe(f"weighted sum modulo {modulus}", levels, strength, len(levels), make)


def _counts_by_sum(levels: tuple[int, ...]) -> IntArray:
    return reduce(np.convolve, (np.ones(s, dtype=np.int64) for s in levels))


def _fraction(
    levels: tuple[int, ...], modulus: int, remainders: list[int], steps: tuple[int, ...], rng: Generator
) -> IntArray:
    runs = all_runs(levels)
    return runs[runs @ steps % modulus == rng.choice(remainders)]
