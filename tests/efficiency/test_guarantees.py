"""No plan that brute force finds may contradict a guarantee."""

import json
from itertools import combinations_with_replacement, product
from random import Random

import numpy as np
import pytest
from model_oracles import efficiency, model_matrix

from miparray import Design, Range, evaluate, load, mip_array
from miparray.request import make_request

D, I = "d-efficiency", "i-efficiency"  # noqa: E741
BRIEF = {"time_limit": 0.1}


def merits(rows, moments, criterion, degrees):
    """For a stack of model matrices."""
    information = rows.transpose(0, 2, 1) @ rows
    information = information[np.linalg.det(information) > 1e-6]
    if criterion == D:
        return np.linalg.det(information) ** (1 / degrees)
    return 1 / (np.linalg.inv(information) * moments).sum(axis=(1, 2))


def quadratic(points):
    x, y = np.array(points, float).T
    return np.column_stack([np.ones(len(x)), x, y, x * y, x * x, y * y])


def check_against(design, own, best):
    assert 0 < design.efficiency <= 100 * own / best + 1e-6
    assert (design.efficiency == 100) == bool(design.efficiency_proof) or own == pytest.approx(best)


@pytest.mark.parametrize("seed", range(40))
def test_any_factorial_plan_has_a_true_guarantee(seed):
    rng = Random(seed)
    levels, criterion = rng.choice(([2, 2, 2], [2, 3], [3, 3], [2, 2, 3], [2, 4])), rng.choice((D, I))
    pairs = [(0, 1)] if levels[:2] == [2, 2] and rng.random() < 0.5 else []
    runs = list(product(*map(range, levels)))
    rows = model_matrix(runs, levels, pairs)
    n = rows.shape[1] + rng.randrange(3)
    forced = rng.choices(range(len(runs)), k=rng.choice((0, 0, 2)))
    allowed = rng.sample(range(len(runs)), len(runs) - rng.choice((0, 0, 1)))
    plans = np.array([(*forced, *own) for own in combinations_with_replacement(allowed, n - len(forced))])
    plans = plans[np.linalg.matrix_rank(rows[plans]) == rows.shape[1]]
    if not len(plans):
        return
    all_merits = merits(rows[plans], np.eye(rows.shape[1]), criterion, rows.shape[1] - 1)
    request = make_request(
        n,
        levels,
        interactions=pairs,
        criterion=criterion,
        forced=[runs[own] for own in forced] or None,
        candidates=None if len(allowed) == len(runs) else [runs[own] for own in allowed],
    )
    for place in (all_merits.argmax(), rng.randrange(len(plans))):
        check_against(Design(np.array(runs)[plans[place]], request), all_merits[place], all_merits.max())


@pytest.mark.parametrize(
    ("n", "levels", "sizes"), [(6, [2, 2], [3, 3]), (6, [4], [2, 2, 2]), (7, [2, 3], [4, 3])]
)
@pytest.mark.thorough
def test_blocks_do_not_break_it(n, levels, sizes):
    runs, blocks = list(product(*map(range, levels))), np.arange(len(sizes)).repeat(sizes)
    plans = product(*(combinations_with_replacement(runs, size) for size in sizes))
    best = max(efficiency(np.vstack(own), levels, blocks=blocks) for own in plans)
    design = mip_array(n, levels, blocks=sizes, criterion=D, **BRIEF)
    check_against(design, efficiency(design.array, levels, blocks=design.blocks), best)


@pytest.mark.parametrize("criterion", [D, I])
@pytest.mark.parametrize("constraints", [None, ["A + B <= 1"]])
@pytest.mark.thorough
def test_a_range_without_a_step_is_covered_between_its_values(criterion, constraints):
    request = {"model": "quadratic", "criterion": criterion, "constraints": constraints, **BRIEF}
    design = mip_array(7, [Range(-1, 1)] * 2, **request)
    points = np.random.default_rng(0).uniform(-1, 1, (4000, 2))
    points = points[points.sum(axis=1) <= 1] if constraints else points
    rows = quadratic(points)
    weights, moments = np.full(len(rows), 1 / len(rows)), rows.T @ rows / len(rows)
    for _ in range(60):
        inverse = np.linalg.inv((rows.T * weights) @ rows)
        gains = ((rows @ (inverse if criterion == D else inverse @ moments @ inverse)) * rows).sum(axis=1)
        weights *= gains**0.5 / (weights @ gains**0.5)
    weighted = (rows * np.sqrt(7 * weights)[:, None])[None]
    own, rival = (
        merits(each, moments, criterion, 6)[0] for each in (quadratic(design.rows())[None], weighted)
    )
    assert 70 < design.efficiency <= 100 * own / rival
    assert ("grid" in design.efficiency_statement) <= bool(constraints)


@pytest.mark.parametrize(("n", "largest"), [(5, 3), (6, 5), (7, 9), (10, 144), (13, 3645)])
@pytest.mark.thorough
def test_the_search_stops_at_a_known_greatest_determinant(n, largest):
    design = mip_array(n, [2] * (n - 1), criterion=D)
    signs = np.column_stack([np.ones(n), 1 - 2 * design.array])
    assert abs(np.linalg.det(signs)) == pytest.approx(largest * 2 ** (n - 1))  # OEIS A003432
    assert design.efficiency == 100 and "default effort" not in str(design)


def test_the_summary_the_verdict_the_json_and_the_file_carry_it(tmp_path):
    design = mip_array(9, [Range(0, 1)] * 2, model="quadratic", criterion=D, **BRIEF)
    report, figure = evaluate(design), f"at least {int(design.efficiency * 10) / 10}% as efficient"
    assert figure in str(design) and figure in report.verdict
    design.save(tmp_path / "plan.json")
    saved = json.loads((tmp_path / "plan.json").read_text())["efficiency"]
    assert (
        saved
        == report.to_dict()["efficiency"]
        == load(tmp_path / "plan.json").efficiency
        == design.efficiency
    )


def test_a_plan_that_cannot_estimate_its_model_has_none_and_says_why():
    design = mip_array(4, "2^5", **BRIEF)
    assert design.efficiency is None and "cannot estimate its model" in design.efficiency_statement


@pytest.mark.thorough
def test_asking_for_efficiency_is_no_worse_than_the_default():
    assert mip_array(20, "2^3 3^2 4 5", criterion=D).d_efficiency >= mip_array(20, "2^3 3^2 4 5").d_efficiency
