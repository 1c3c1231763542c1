"""Balanced incomplete block designs and resolvable ones, at the default effort."""

from math import comb

import numpy as np
from measuring import print_table, timed

from miparray import mip_array
from miparray.criteria.concurrences import greatest_factor

NAMED = [(7, 7, 3), (9, 12, 3), (10, 15, 4), (13, 26, 3), (15, 35, 3), (16, 16, 6), (16, 20, 4), (19, 19, 9)]
NAMED += [(21, 21, 5), (25, 30, 5), (25, 50, 4), (31, 31, 6)]
# Treatments, replicates and block size.
RESOLVABLE = [(24, 3, 4), (25, 6, 5), (36, 3, 6), (100, 4, 10), (144, 4, 12), (120, 2, 8), (500, 3, 10)]


def seconds_to_balance(treatments, blocks, size):
    """Infinite unless all pairs meet equally often, which is counted here."""
    design, seconds = timed(mip_array, blocks * size, [treatments], blocks=blocks)
    counts = np.eye(treatments)[design.array[:, 0]].T @ np.eye(blocks)[design.blocks]
    is_balanced = counts.max() == 1 and np.ptp((counts @ counts.T)[np.triu_indices(treatments, 1)]) == 0
    return seconds if is_balanced else np.inf


def resolvable():
    for treatments, replicates, size in RESOLVABLE:
        n = treatments * replicates
        design, seconds = timed(mip_array, n, [treatments], blocks=n // size, resolvable=True)
        figures = design.efficiency_factor, greatest_factor(design.request), design.d_efficiency / 100
        yield treatments, replicates, size, *(f"{own:.4f}" for own in figures), f"{seconds:.2f}"


if __name__ == "__main__":
    seconds = {
        (v, b, k): seconds_to_balance(v, b, k)
        for v in range(3, 51)
        for k in range(2, v)
        for b in range(v, 500 // k + 1)
        if b * k % v == b * comb(k, 2) % comb(v, 2) == 0
    }
    missed = [size for size, own in seconds.items() if own > 3]
    print(f"Balanced within 3 s: {len(seconds) - len(missed)} of {len(seconds)}. Not:", *missed)
    print(f"The twelve named sizes take at most {max(map(seconds.get, NAMED)):.2f} s.")
    print_table(["Treatments", "Replicates", "Size", "Factor", "Bound", "D", "Seconds"], resolvable())
