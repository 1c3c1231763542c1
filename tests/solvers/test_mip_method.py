from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from oracles import best_counts, plain_counts

from miparray import InfeasibleError, NotFoundError, mip_array
from miparray.bounds import BY_SOLVER
from miparray.model import orbits_from
from miparray.request import make_request
from miparray.request.options import make_options
from miparray.runtime.budget import Budget
from miparray.search.provers.solver_steps import affordable, solve_step
from miparray.search.state import Search

# Grömping & Fontana (2019), Table 2 and section 5.1: runs, levels, resolution R and n² A_R.
PAPER = [
    (4, "2^5", 2, 32),
    (6, "2^5", 2, 40),
    (8, "2^5", 3, 128),
    (10, "2^5", 2, 40),
    (12, "2^5", 3, 160),
    (14, "2^5", 2, 40),
    (16, "2^5", 5, 256),
    (18, "2 3^3", 3, 162),
    (24, "2^2 3 4", 3, 64),
    (12, "2^2 3 4", 2, 32),
    (16, "2^6", 4, 768),
]


def new_search(*arguments, seconds=5, **restrictions):
    return Search(
        make_request(*arguments, **restrictions), make_options(), Budget(seconds, timed=False), print
    )


@pytest.mark.parametrize(("n", "levels", "resolution", "count"), PAPER)
def test_the_small_cases_of_the_paper_are_proven_from_resolution_1(n, levels, resolution, count):
    design = mip_array(n, levels, 1, kmax=make_request(n, levels).m, method="mip")
    assert (design.resolution, design.gwlp[resolution], design.is_gma) == (
        resolution,
        Fraction(count, n**2),
        True,
    )


@pytest.mark.parametrize("formulation", [None, "attain", "conic"])
@pytest.mark.parametrize("seed", range(5))
def test_forced_runs_give_the_optimum_of_brute_force(seed, formulation):
    rng, levels = np.random.default_rng(seed), [2, 3, 2]
    n, distinct = int(rng.integers(5, 9)), seed % 2 == 1
    forced = np.unique(rng.integers([2, 2, 1], size=(4, 3)), axis=0)
    wanted = {"forced": forced, "distinct": distinct}
    design = mip_array(
        n, levels, 1, kmax=3, method="mip", method_options={"formulation": formulation}, **wanted
    )
    assert plain_counts(design.array, levels) == best_counts(n, levels, **wanted)
    assert design.is_gma


def test_the_solver_refutes_what_the_conditions_let_through():
    with pytest.raises(InfeasibleError, match="scip proved"):
        mip_array(4, "2^3", 3, forced=[[0, 0, 0], [1, 1, 1]], method="mip")


def test_running_out_of_time_is_not_impossibility():
    with pytest.raises(NotFoundError):
        mip_array(64, "4^6", 4, method="mip", time_limit=0.01)


def test_the_result_does_not_depend_on_the_workers():
    first, second = (mip_array(12, "2^2 3 4", 2, method="mip", rng=3, workers=count) for count in (1, 2))
    assert np.array_equal(first.array, second.array)


@pytest.mark.parametrize(
    ("levels", "options", "message"),
    [
        ("2^3", {"formulation": "cubic"}, "formulation must be one of"),
        ("2^3", {"order": [2, 3]}, "order must rearrange"),
        ("2^30", {}, "past the limit"),
    ],
)
def test_bad_requests_are_named(levels, options, message):
    with pytest.raises(ValueError, match=message):
        mip_array(32, levels, 2, method="mip", method_options=options)


def test_a_skipped_step_is_reported(caplog):
    start = np.arange(12)[:, None] % ([2] * 11 + [3, 4])
    design = mip_array(12, "2^11 3 4", 2, start=start, method="mip", method_options={"formulation": "linear"})
    assert design.proven == 1
    assert "A_2 is too large" in caplog.text


@pytest.mark.thorough
def test_calls_from_several_threads_agree():
    def plan(_):
        options = {"formulation": "conic"}
        return mip_array(6, "2^3 3", 2, method="mip", method_options=options).array.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(plan, range(8))) == [plan(0)] * 8


@pytest.mark.thorough
def test_reduced_models_reach_the_example_and_leave_its_proof_to_the_bound():
    design = mip_array(72, "2^4 3^2 4", 3, kmax=3, method="mip")
    assert plain_counts(design.array, design.levels)[:4] == (72**2, 0, 0, 384)
    assert all(step.source.startswith("scip") for step in design.history)
    assert design.proven >= 3 and BY_SOLVER not in {bound.kind for bound in design.proofs}


def test_a_closed_gap_is_recorded_as_the_solvers_proof():
    search = new_search(8, "2^5", 3, kmax=3)
    solve_step(search, search.budget)
    solve_step(search, search.budget)
    assert (search.bound((0, 0)).value, search.bound((0, 0)).kind) == (128, BY_SOLVER)
    assert search.budget.used > 0


def test_a_symmetric_model_proves_nothing():
    folded = orbits_from([2] * 5, [lambda runs: 1 - runs])
    search = new_search(8, "2^5", 3)
    solve_step(search, search.budget, orbit_of=folded)
    assert search.least is None
    search = new_search(8, "2^5", 2)
    for _ in range(2):
        solve_step(search, search.budget, orbit_of=folded)
    assert (search.least.counts[2], search.bound((0,)).value) == (64, 0)


def test_a_model_too_large_for_the_budget_is_skipped():
    search = new_search(12, "2^11 3 4", 2, seconds=0.5)
    solve_step(search, search.budget)
    assert (search.least, search.budget.used) == (None, 0)
    assert not affordable(search.request, 2, 0.5)
    assert affordable(search.request, 2, 600)
    assert not affordable(make_request(64, "2^63"), 2, 1e9)


@pytest.mark.parametrize("option", [{"numerics/feastol": 1e-12}, {"numerics/hugeval": 1.0}])
def test_changed_tolerances_give_no_false_claim(option):
    try:
        design = mip_array(18, "2 3^3", 3, kmax=3, method="mip", time_limit=1, solver_options=option)
    except NotFoundError as error:
        assert "may still exist" in str(error)
    else:
        assert design.bounds[3] == 0.5
