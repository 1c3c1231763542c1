import math
import tracemalloc

import numpy as np
import pytest
from oracles import all_arrays, has_strength, plain_counts

from miparray.mip import FORMULATIONS, Step, formulate, full_factorial, orbits_from, program_size, to_counts
from miparray.request import make_request
from miparray.solvers import Settings, solve

MINIMISING = ["linear", "conic", "quadratic"]
RESTRICTIONS = [
    ({}, {}),
    ({"distinct": True}, {"distinct": True}),
    ({"forced": [[0, 0, 0], [0, 0, 0], [0, 1, 0]]}, {"forced": [[0, 0, 0], [0, 0, 0], [0, 1, 0]]}),
    ({"forbidden": [{0: 1, 2: [0, 1]}]}, {"allowed": lambda run: run[0] == 0 or run[2] == 2}),
]


@pytest.mark.parametrize("formulation", MINIMISING)
@pytest.mark.parametrize("seed", range(4))
def test_the_objective_of_any_array_is_its_word_count(formulation, seed):
    levels = [2, 3, 4, 2]
    array = np.random.default_rng(seed).integers(levels, size=(7 + 9 * seed, 4))
    counts = plain_counts(array, levels)
    for length in range(1, 5):
        step = Step(counts[1:length], formulation)
        program = formulate(make_request(len(array), levels), step, order=[2, 0, 3, 1], start=array).program
        assert program.objective(program.start) == pytest.approx(counts[length])


@pytest.mark.thorough
@pytest.mark.parametrize("formulation", MINIMISING)
@pytest.mark.parametrize(("restrictions", "brute_force"), RESTRICTIONS)
@pytest.mark.parametrize("n", [5, 6])
def test_each_step_reaches_the_optimum_of_brute_force(formulation, restrictions, brute_force, n):
    levels = [2, 2, 3]
    best = min(all_arrays(n, levels, **brute_force)[1])
    for length in (1, 2, 3):
        problem = formulate(make_request(n, levels, **restrictions), Step(best[1:length], formulation))
        outcome = solve(problem.program, Settings())
        assert outcome.status == "optimal"
        assert problem.safe_bound(outcome.bound) == best[length]
        assert plain_counts(problem.space.decode(outcome.point), levels)[: length + 1] == best[: length + 1]


def test_bounds_hold_given_shorter_words_that_are_not_the_best():
    levels, least = [2, 2, 3], {}
    for counts in all_arrays(4, levels)[1]:
        least[counts[1:3]] = min(counts[3], least.get(counts[1:3], math.inf))
    for given, value in least.items():
        problem = formulate(make_request(4, levels), Step(given, "linear"))
        assert problem.safe_bound(solve(problem.program, Settings()).bound) <= value


def test_an_infeasible_attainment_program_raises_the_bound():
    problem = formulate(make_request(8, "2^5", 3), Step((0, 0), "attain"))
    outcome = solve(problem.program, Settings())
    assert outcome.status == "infeasible"
    assert 0 < problem.safe_bound(outcome.bound) <= 128


@pytest.mark.parametrize(
    ("ceiling", "dual_bound", "bound"),
    [
        (None, 64.0005, 64),
        (None, 64.5, 72),
        (None, 8e6 + 4, 8_000_000),
        (None, math.inf, 0),
        (None, -math.inf, 0),
        (16, 64.0, 24),
        (16, math.inf, 24),
    ],
)
def test_a_bound_allows_for_rounding_and_for_arrays_left_out(ceiling, dual_bound, bound):
    problem = formulate(make_request(8, "2^4", 2), Step((0,), "linear", ceiling))
    assert problem.safe_bound(dual_bound) == bound


def test_attainment_gives_the_bound_of_proposition_1():
    problem = formulate(make_request(18, [2, 3, 3, 3], 3), Step((0, 0), "attain"))
    array = problem.space.decode(solve(problem.program, Settings()).point)
    assert plain_counts(array, [2, 3, 3, 3])[1:4] == (0, 0, 162)


@pytest.mark.parametrize("formulation", MINIMISING)
def test_orbit_programs_find_the_best_symmetric_array(formulation):
    levels = [2, 2, 3]
    orbit_of = orbits_from(levels, [lambda runs: runs[:, [1, 0, 2]]])
    orbit_of[orbit_of == orbit_of[0]] = -1
    mirror = np.arange(12).reshape(levels).transpose(1, 0, 2).ravel()
    symmetric = [
        counts
        for array, counts in zip(*all_arrays(6, levels), strict=True)
        if (tally := to_counts(array, levels))[0] == 0 and (tally == tally[mirror]).all()
    ]
    best = min(symmetric)
    problem = formulate(make_request(6, levels), Step(best[1:2], formulation), orbit_of=orbit_of)
    outcome = solve(problem.program, Settings())
    assert problem.space.size == 8
    assert problem.program.objective(outcome.point) == pytest.approx(best[2], abs=1e-3)
    assert plain_counts(problem.space.decode(outcome.point), levels)[:3] == best[:3]


def test_reduction_drops_duplicate_rows():
    request, folded = make_request(8, "2^4", 3), orbits_from([2] * 4, [lambda runs: 1 - runs])
    assert formulate(request, Step((0, 0))).program.matrix.shape == (25, 16)
    assert formulate(request, Step((0, 0)), orbit_of=folded).program.matrix.shape == (13, 8)


@pytest.mark.parametrize("orbit_of", [None, np.arange(48)])
def test_existing_columns_keep_their_row_order(orbit_of):
    fixed = np.random.default_rng(0).permutation(np.tile(full_factorial([2, 3]), (2, 1)))
    request = make_request(12, [2, 3, 2, 2, 2], 2, fixed=fixed)
    problem = formulate(request, Step((0,), "linear"), order=[4, 1, 0, 2, 3], orbit_of=orbit_of)
    array = problem.space.decode(solve(problem.program, Settings(target=0)).point)
    assert np.array_equal(array[:, :2], fixed)
    assert has_strength(array, request.levels, 2)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_rows_are_exact_integers_and_within_the_estimate(formulation):
    request = make_request(576, "2^2 3 4^2 6", 5)
    problem = formulate(request, Step((0,) * 4, formulation))
    matrix = problem.program.matrix
    assert np.array_equal(matrix.data, np.rint(matrix.data))
    assert matrix[1:, : problem.space.size].nnz <= program_size(request, 4, 5, formulation).nonzeros


def test_a_program_of_24576_runs_needs_a_fraction_of_a_gigabyte():
    tracemalloc.start()
    try:
        problem = formulate(make_request(12, "2^11 3 4", 2), Step((0,), "linear"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert problem.space.size == 24_576
    assert peak < 300e6


@pytest.mark.parametrize(("levels", "strength"), [("2^900", 2), ("2^18", 3)])
def test_an_oversized_program_is_refused(levels, strength):
    with pytest.raises(ValueError, match=r'past the limit.*method="auto"'):
        formulate(make_request(1024, levels), Step((0,) * strength))
