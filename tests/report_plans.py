"""Well-known plans for the tests of measures and reports."""

from itertools import product

import numpy as np


def from_digits(text):
    return np.array([[int(digit) for digit in run] for run in text.split()])


L18 = from_digits(
    """00000000 00111111 00222222 01001122 01112200 01220011 02010212 02121020 02202101
    10022110 10100221 10211002 11012021 11120102 11201210 12021201 12102012 12210120"""
)
PLACKETT_BURMAN_12 = np.array([np.roll([1, 1, 0, 1, 1, 1, 0, 0, 0, 1, 0], i) for i in range(11)] + [[0] * 11])


def full_factorial(*levels):
    return np.array(list(product(*map(range, levels))))


def balanced(n, levels, seed):
    rng = np.random.default_rng(seed)
    return np.column_stack([rng.permutation(np.arange(n) % s) for s in levels])


def unbalanced(n, levels, seed):
    return np.random.default_rng(seed).integers(levels, size=(n, len(levels)))
