"""Two orthogonal Latin squares of order 3m + 1, such as 10 and 22, which no field or product gives."""

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray, all_runs


def has_graeco_latin_square(s: int) -> bool:
    return s % 12 == 10


def graeco_latin_square(s: int, _: Generator) -> IntArray:
    """Return s² runs of four orthogonal columns, from differences modulo 2m + 1 and m fixed levels."""
    m = s // 3
    modulus, steps, klein = 2 * m + 1, np.arange(1, m + 1), np.arange(4) ^ np.arange(4)[:, None]
    seeds = np.column_stack([0 * steps, steps, modulus - steps, modulus - 1 + steps])[:, klein].reshape(-1, 4)
    seeds = np.vstack([seeds, np.zeros((1, 4), np.int64)])
    developed = [np.where(seeds < modulus, (seeds + shift) % modulus, seeds) for shift in range(modulus)]
    among_fixed = all_runs([m, m]) @ np.array([[1, 0, 1, 1], [0, 1, 1, -1]]) % m
    return np.vstack([*developed, modulus + among_fixed])
