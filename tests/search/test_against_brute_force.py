"""No bound above the optimum, no false proof, no false "impossible"."""

from math import prod
from random import Random

import pytest
from oracles import best_counts, plain_counts

from miparray import InfeasibleError, mip_array

SHAPES = [[2, 2, 2], [2, 2, 3], [3, 2, 3], [2, 2, 2, 2], [4, 2, 2], [3, 4], [2, 3, 2, 2]]


def random_case(seed):
    rng = Random(seed)
    levels = rng.choice(SHAPES)
    n = rng.randint(3, 8 if prod(levels) <= 16 else 6)
    banned = {}
    if rng.random() < 0.35:
        banned = {column: rng.randrange(levels[column]) for column in rng.sample(range(len(levels)), 2)}

    def allowed(run):
        return not banned or any(run[column] != level for column, level in banned.items())

    runs = {tuple(rng.randrange(s) for s in levels) for _ in range(rng.choice((0, 0, 1, 2, 3)))}
    restrictions = {"distinct": rng.random() < 0.4, "forced": sorted(filter(allowed, runs))}
    return n, levels, rng.choice((1, 1, 2, 3)), restrictions, [banned] if banned else None, allowed


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("seed", range(60))
def test_result_and_claims(seed, method):
    n, levels, resolution, restrictions, forbidden, allowed = random_case(seed)
    best = best_counts(n, levels, allowed=allowed, **restrictions)
    arguments = {"kmax": len(levels), "method": method, "forbidden": forbidden, "rng": seed, **restrictions}
    if best is None or any(best[1:resolution]):
        with pytest.raises(InfeasibleError):
            mip_array(n, levels, resolution, **arguments)
        return
    design = mip_array(n, levels, resolution, **arguments)
    runs = list(map(tuple, design.array.tolist()))
    assert plain_counts(design.array, levels) == best
    assert all(bound * n * n <= count for bound, count in zip(design.bounds, best, strict=True))
    assert design.is_gma
    assert runs[: len(restrictions["forced"])] == restrictions["forced"]
    assert all(map(allowed, runs))
    assert len(set(runs)) == n or not restrictions["distinct"]


@pytest.mark.parametrize("seed", range(25))
def test_a_search_cut_short_claims_no_more_than_is_true(seed):
    n, levels, _, restrictions, _, _ = random_case(seed)
    best = best_counts(n, levels, **restrictions)
    design = mip_array(n, levels, kmax=len(levels), time_limit=0.02, rng=seed, **restrictions)
    assert plain_counts(design.array, levels)[: design.proven + 1] == best[: design.proven + 1]
