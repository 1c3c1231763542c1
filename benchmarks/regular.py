"""Named interactions and blocks, against what regular two-level fractions can do."""

import argparse
from itertools import combinations
from math import comb
from random import Random
from statistics import median

import numpy as np
from measuring import print_table, stopping_when

from miparray import mip_array
from miparray.constructions.geometry import _all_subspaces
from miparray.quality.pattern import agreement_polynomial

MOST_FRACTIONS = 400_000
FRACTIONS_BLOCKED = 20


def planted_model(n, rng):
    """Factors on random points, and pairs whose sums are other points, all different: a fraction
    holds these."""
    m = rng.randint(n.bit_length(), 5 * n // 8)
    points = rng.sample(range(1, n), m)
    pairs = rng.sample(list(combinations(range(m), 2)), comb(m, 2))
    free = {points[a] ^ points[b]: (a, b) for a, b in pairs if points[a] ^ points[b] not in points}
    return m, rng.sample(sorted(free.values()), rng.randint(1, len(free)))


def models(count, seconds, seed):
    rng = Random(seed)
    for n in (16, 32, 64):
        times = []
        for m, pairs in (planted_model(n, rng) for _ in range(count)):
            with stopping_when(lambda best: best.confounding_count == 0):
                design = mip_array(n, [2] * m, interactions=pairs, time_limit=seconds)
            if design.model_confounding:
                print(f"not orthogonal: {n} runs, {m} factors and {len(pairs)} interactions")
            else:
                times.append(design.history[-1].seconds)
        yield n, count, len(times), f"{median(times):.3f}", f"{max(times):.2f}"


def best_regular_blockings(n, m):
    """For each number of blocks, the least key over every blocking of the fractions of least aberration."""
    k = n.bit_length() - 1
    odd = (np.bitwise_count(np.arange(n)[:, None] & np.arange(n)) & 1).astype(np.int8)
    words = np.array([agreement_polynomial(2, m, m - weight, m) for weight in range(m + 1)])
    generators = np.array(list(combinations([x for x in range(n) if x.bit_count() > 1], m - k)), int)
    weights = odd[1 << np.arange(k)].sum(axis=0, dtype=np.int8) + odd[generators].sum(axis=1, dtype=np.int8)
    patterns = np.column_stack([(weights == weight).sum(axis=1) for weight in range(m + 1)]) @ words * n
    least = patterns[np.lexsort(patterns.T[::-1])[0]]
    chosen = np.random.default_rng(0).permutation(np.flatnonzero((patterns == least).all(axis=1)))
    for rank in range(1, min(4, k - 1) + 1):
        in_first_block = ~odd[_all_subspaces(2, k, rank) @ (1 << np.arange(k))].any(axis=1)
        joint = (
            np.vstack([in_first_block @ words[weights[each]] for each in chosen[:FRACTIONS_BLOCKED]])
            * n
            * 2**rank
        )
        yield 2**rank, least.tolist(), (joint[np.lexsort(joint.T[::-1])[0]] - least).tolist()[1:]


def key_of(counts, block_words):
    """Our order of criteria. Past kmax, the blocks' words count together with the factors' own."""
    kmax = next((j for j in range(1, len(counts)) if counts[j]), len(counts)) + 1
    within = [own + other for own, other in zip(counts[2:], block_words[1:], strict=True)]
    return [counts[1], block_words[0], *counts[2 : kmax + 1], *within]


def blocks(seconds):
    for n in (16, 32, 64, 128):
        k, times, cases = n.bit_length() - 1, [], 0
        for m in (
            m for m in range(k, n // 2 + 1) if 0 < comb(n - 1 - k, m - k) <= MOST_FRACTIONS and m < 2 * k + 2
        ):
            for count, counts, words in best_regular_blockings(n, m):
                wanted, cases = key_of(counts, words), cases + 1

                def is_enough(best, wanted=wanted):
                    return best.blocks is not None and key_of(best.counts, best.block_counts) <= wanted

                with stopping_when(is_enough):
                    design = mip_array(n, [2] * m, 1, blocks=count, time_limit=seconds)
                found = key_of(design.history[-1].counts, [x * n * n for x in design.block_words])
                if found <= wanted:
                    times.append(design.history[-1].seconds)
                else:
                    print(
                        f"short: {n} runs of 2^{m} in {count} blocks",
                        *([float(x / n / n) for x in own] for own in (found, wanted)),
                    )
        yield n, cases, len(times), f"{median(times):.3f}", f"{max(times):.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--count", type=int, default=40, help="of random models for each run count")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    timing = ["Median (s)", "Longest (s)"]
    print_table(
        ["Runs", "Models", "Orthogonal", *timing], models(arguments.count, arguments.seconds, arguments.seed)
    )
    print_table(["Runs", "Blocked plans", "As good or better", *timing], blocks(arguments.seconds))


if __name__ == "__main__":
    main()
