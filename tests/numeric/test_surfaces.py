"""D- and I-efficient plans, against brute force and the textbook formulas."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations_with_replacement, product
from random import Random

import numpy as np
import pytest
import surface_oracles as oracle

from miparray import Range, add_blocks, add_factors, add_runs, evaluate, improve, load, mip_array

THREE = Range(-1, 1, 1)
D, AVERAGE = "d-efficiency", "i-efficiency"


def best_by_brute_force(factors, model, n, criterion, admits=lambda rows: True, shares=None):
    runs = list(product(*(own.grid() if isinstance(own, Range) else range(own) for own in factors)))
    x, moments = oracle.model_matrix(factors, model, runs), oracle.region_moments(factors, model)
    if shares is not None:
        moments = (x.T * shares) @ x / sum(shares)
    plans = [
        own for own in combinations_with_replacement(range(len(runs)), n) if admits([runs[k] for k in own])
    ]
    information = np.einsum("pri,prj->pij", x[plans], x[plans])
    information = information[np.linalg.det(information) > 1e-6]
    if criterion == D:
        return 100 * np.linalg.det(information / n).max() ** (1 / x.shape[1])
    return np.einsum("pij,ij->p", np.linalg.inv(information), moments).min()


def figure(design):
    return design.d_efficiency if design.request.criterion == D else design.average_variance


@pytest.mark.parametrize("criterion", [D, AVERAGE])
@pytest.mark.parametrize(
    ("factors", "model", "n"),
    [
        ([THREE, THREE], "quadratic", 7),
        ([Range(0, 10, 2.5), 2], "quadratic", 7),
        ([Range(0, 8, 1)], "squares", 5),
        ([THREE, 3], "interactions", 7),
        ([THREE, 2, 2], "linear", 6),
    ],
)
def test_small_plans_are_the_best(either_search, factors, model, n, criterion):
    design = mip_array(n, factors, model=model, criterion=criterion, time_limit=0.1)
    assert figure(design) == pytest.approx(best_by_brute_force(factors, model, n, criterion))


@pytest.mark.thorough
@pytest.mark.parametrize("criterion", [D, AVERAGE])
@pytest.mark.parametrize(
    ("options", "admits"),
    [
        ({"forbidden": lambda run: run[0] + run[1] > 1}, lambda rows: (1, 1) not in rows),
        ({"forced": [(0, 1), (0, 1)]}, lambda rows: rows.count((0, 1)) >= 2),
        ({"repeats": 2}, lambda rows: len(set(rows)) <= 6),
        ({"center_runs": 2}, lambda rows: rows.count((0, 0)) >= 2),
        ({"distinct": True}, lambda rows: len(set(rows)) == 8),
        ({"candidates": list(product((-1, 0, 1), repeat=2))[2:]}, lambda rows: min(rows) > (-1, 0)),
    ],
)
def test_restricted_plans_are_the_best(either_search, options, admits, criterion):
    design = mip_array(8, [THREE] * 2, model="quadratic", criterion=criterion, time_limit=0.1, **options)
    assert admits(design.rows())
    # Forbidden runs leave the region, where each value then stands for the part of its range next to it.
    shares = [1, 2, 1, 2, 4, 2, 1, 2, 0] if "forbidden" in options else None
    assert figure(design) == pytest.approx(
        best_by_brute_force([THREE] * 2, "quadratic", 8, criterion, admits, shares)
    )


def test_categorical_factors_can_ask_for_precise_predictions_too(either_search):
    design = mip_array(7, [3, 3], criterion=AVERAGE, time_limit=0.1)
    assert design.average_variance == pytest.approx(best_by_brute_force([3, 3], "linear", 7, AVERAGE))


def test_a_range_without_a_step_is_refined_where_that_pays():
    # The best six runs in the square, of Box & Draper (1971), with a = −0.1315.
    a = -0.1315
    theirs = [(-1, -1), (1, -1), (-1, 1), (a, a), (1, -3 * a), (-3 * a, 1)]
    design = mip_array(6, [Range(-1, 1)] * 2, model="quadratic", criterion=D, time_limit=0.2)
    best = oracle.d_efficiency([THREE] * 2, "quadratic", theirs)
    assert best_by_brute_force([THREE] * 2, "quadratic", 6, D) < 0.995 * best
    assert design.d_efficiency == pytest.approx(best, rel=5e-4)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(24))
def test_random_requests_meet_their_terms_and_every_figure_is_recounted(seed, tmp_path):
    rng = Random(seed)
    factors = [
        Range(low := rng.randint(-20, 20), low + 8, rng.choice((None, 2, 4)))
        for _ in range(rng.randint(1, 3))
    ]
    factors += rng.choice(([], [2], [3], [2, 2]))
    model, criterion = (
        rng.choice(("linear", "interactions", "squares", "quadratic")),
        rng.choice((D, AVERAGE)),
    )
    blocks, is_split = rng.choice(((1, False), (1, False), (2, False), (3, False), (4, len(factors) > 1)))
    size = oracle.region_moments(factors, model).shape[0]
    repeats, n = rng.choice((0, 2)), size + 2 * blocks + rng.randint(2, 6)
    options = {"blocks": blocks, "hard_to_change": [0] * is_split, "variance_ratio": 2, "repeats": repeats}
    design = mip_array(n, factors, model=model, criterion=criterion, time_limit=0.05, **options)
    rows, ratio = design.rows(), 2 if is_split else None
    assert design.average_variance == pytest.approx(
        oracle.average_variance(factors, model, rows, design.blocks, ratio)
    )
    assert is_split or design.d_efficiency == pytest.approx(
        oracle.d_efficiency(factors, model, rows, design.blocks)
    )
    placed = Counter(zip(rows, [0] * n if blocks == 1 else design.blocks, strict=True))
    evaluation = evaluate(design)
    assert evaluation.pure_error_df == n - len(placed) >= repeats
    assert is_split or f"{n - size - blocks + 1}, with {n - len(placed)} for pure error" in str(design)
    assert ("orthogonal to each other, to squares" in str(design)) == (
        len(factors) > 1 and oracle.is_screening_plan(factors, rows)
    )
    design.save(tmp_path / "plan.json")
    loaded = load(tmp_path / "plan.json")
    assert (str(loaded), loaded.rows(), loaded.factors) == (str(design), rows, design.factors)
    assert figure(improve(loaded, time_limit=0.02)) == pytest.approx(figure(design), rel=0.1)


def test_without_curvature_the_ends_give_an_orthogonal_plan_of_least_aberration():
    design = mip_array(16, [Range(0, 1)] * 8)
    assert design.efficiency_proof == "orthogonality" and design.resolution == 4
    with_centres = mip_array(19, [Range(0, 1)] * 8, center_runs=3, time_limit=0.3)
    assert with_centres.resolution == 4 and with_centres.rows().count((0.5,) * 8) == 3


def test_the_criterion_follows_the_model_and_is_named():
    for model, title in (("quadratic", "I-efficiency"), ("squares", "D-efficiency"), (None, "D-efficiency")):
        assert f"The criterion is {title}" in str(mip_array(9, [THREE] * 2, model=model, time_limit=0.02))


def test_forced_values_off_the_grid_join_it():
    design = mip_array(7, {"A": Range(0, 1), "B": Range(0, 1)}, forced=[(0.123, 0.5)], time_limit=0.02)
    assert design.rows()[0] == (0.123, 0.5)


def test_a_function_can_forbid_runs_of_many_ranges():
    design = mip_array(12, [Range(0, 10)] * 5, forbidden=lambda run: sum(run) > 30, time_limit=0.1)
    assert max(map(sum, design.rows())) <= 30 and design.d_efficiency > 60


def test_the_fewest_runs_are_the_parameters():
    assert mip_array(None, [THREE] * 3, model="quadratic", time_limit=0.3).n == 10


def test_a_factorial_with_centre_points_and_a_block_of_six_estimate_the_surface():
    done = [*product((120, 160), (10, 30), (1, 3)), *[(140, 20, 2)] * 3]
    design = add_runs(done, 6, numeric="all", model="quadratic", time_limit=0.2)
    assert design.rows()[:11] == done and design.blocks.tolist() == [0] * 11 + [1] * 6
    assert "face-centred central composite" in str(design) and "A^2, B^2, C^2 can now be" in str(design)


def test_axial_points_outside_the_ranges_are_judged_but_not_made():
    star = [(x, 0) for x in (-1.41, 1.41)] + [(0, x) for x in (-1.41, 1.41)]
    rows, factors = [*product((-1, 1), repeat=2), *star, (0, 0)], {"A": Range(-1, 1), "B": Range(-1, 1)}
    evaluation = evaluate(rows, factors, model="quadratic")
    assert evaluation.d_efficiency == pytest.approx(
        oracle.d_efficiency([*factors.values()], "quadratic", rows)
    )
    assert np.abs(add_runs(evaluation.plan, 4, time_limit=0.05).rows()[9:]).max() == 1


def test_blocks_and_factors_are_added_to_a_numeric_plan():
    design = mip_array(27, [Range(0, 1)] * 4, method="box-behnken")
    blocked = add_blocks(design, 3, time_limit=0.3)
    assert blocked.rows() == design.rows() and "blocks are orthogonal to every term" in str(blocked)
    wider = add_factors(design, {"Dose": Range(1, 5), "Lid": 2}, time_limit=0.1)
    assert [row[:4] for row in wider.rows()] == design.rows() and wider.model.parameters == 17


@pytest.mark.thorough
def test_an_executor_gives_the_same_plan():
    arguments = {"n": 18, "levels": [Range(0, 1)] * 3 + [2], "model": "quadratic", "time_limit": 0.1}
    with ProcessPoolExecutor(2) as pool:
        assert mip_array(**arguments, executor=pool).rows() == mip_array(**arguments).rows()
