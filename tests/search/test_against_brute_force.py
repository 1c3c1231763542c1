"""No bound above the optimum, no false proof, no false "impossible"."""

import pytest
from oracles import best_counts, plain_counts, random_case

from miparray import InfeasibleError, mip_array


@pytest.mark.parametrize(
    ("method", "either_search"),
    [("auto", "NumPy"), ("auto", "kernels"), ("mip", "NumPy")],
    indirect=["either_search"],
)
@pytest.mark.parametrize("seed", range(30))
def test_result_and_claims(seed, method, either_search):
    n, levels, resolution, restrictions, forbidden, allowed = random_case(seed)
    best = best_counts(n, levels, allowed=allowed, **restrictions)
    arguments = {"kmax": len(levels), "method": method, "forbidden": forbidden, "rng": seed, **restrictions}
    arguments["time_limit"] = 10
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


@pytest.mark.parametrize("seed", range(30, 45))
def test_a_search_cut_short_claims_no_more_than_is_true(seed):
    n, levels, _, restrictions, _, _ = random_case(seed)
    best = best_counts(n, levels, **restrictions)
    design = mip_array(n, levels, kmax=len(levels), time_limit=0.02, rng=seed, **restrictions)
    assert plain_counts(design.array, levels)[: design.proven + 1] == best[: design.proven + 1]
