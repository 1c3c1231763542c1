from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from itertools import combinations
from multiprocessing import get_context

import numpy as np
import pytest
from oracles import all_arrays, has_strength, plain_gwlp

from miparray import NotFoundError, mip_array
from miparray.heuristics.columns.j2 import j2_array, j2_bound

THREE_AND_TWOS = [3] + [2] * 9


def plain_j2(array, weights):
    similarity = sum(
        weight * (column[:, None] == column) for column, weight in zip(array.T, weights, strict=True)
    )
    return (np.triu(similarity, 1) ** 2).sum()


def by_j2(n, levels, workers=1, **options):
    return mip_array(n, levels, method="j2", method_options={"restarts": 30, **options}, workers=workers)


@pytest.mark.parametrize(
    ("n", "levels"), [(12, [2, 3, 4, 2, 6]), (13, [5, 3, 3, 2]), (3, [4, 2]), (1100, [2, 3, 5, 4])]
)
def test_reported_j2_is_that_of_the_array(n, levels):
    weights = list(range(1, len(levels) + 1))
    result = j2_array(n, levels, weights=weights, max_effort=0.1)
    assert result.j2 == plain_j2(result.array, weights) >= j2_bound(n, levels, weights)
    for column, s in zip(result.array.T, levels, strict=True):
        assert np.ptp(np.bincount(column, minlength=s)) <= 1


def test_bound_is_equation_1():
    n, s, w = 72, np.array([2, 2, 3, 4, 6]), np.array([3, 1, 4, 1, 5])
    shares = n // s * w
    assert (
        2 * j2_bound(n, s, w.tolist()) == shares.sum() ** 2 + ((s - 1) * shares**2).sum() - n * w.sum() ** 2
    )


@pytest.mark.parametrize("n", [4, 5, 7])
def test_bound_holds_without_divisibility(n):
    levels, weights = [2, 2, 3], [1, 3, 2]
    least = min(plain_j2(array, weights) for array in all_arrays(n, levels, distinct=True)[0])
    assert 0 < j2_bound(n, levels, weights) <= least


def test_natural_weights_give_a2_by_equation_6():
    n, levels = 12, THREE_AND_TWOS
    result, m, total = j2_array(n, levels), len(levels), sum(levels)
    constant = Fraction(n * (n * m * (m - 1) + n * total - total**2), 2)
    assert result.j2 == n * n * plain_gwlp(result.array, levels)[2] + constant


@pytest.mark.parametrize("seed", range(5))
def test_leading_columns_are_orthogonal_and_the_next_is_not(seed):
    levels = np.array([2] * 9 + [3])
    result = j2_array(12, levels.tolist(), seed=seed)
    leading, one_more = (list(result.order[: result.orthogonal_columns + extra]) for extra in (0, 1))
    assert has_strength(result.array[:, leading], levels[leading], 2)
    assert not has_strength(result.array[:, one_more], levels[one_more], 2)


def test_more_exchanges_find_more_orthogonal_arrays():
    # Xu's Table 1 has 0.3% with T1 = 1 and 83% with T1 = 100.
    few, many = (
        sum(
            j2_array(18, [3] * 7 + [2], t1=t1, t2=0, seed=seed).orthogonal_columns == 8 for seed in range(100)
        )
        for t1 in (1, 100)
    )
    assert few < 10 and many > 65


def test_effort_cap_and_stop_still_give_balanced_arrays():
    capped, stopped = j2_array(200, [2] * 100, max_effort=0.05), j2_array(200, [2] * 100, stop=lambda: True)
    assert capped.effort < 0.06 and capped.j2 < stopped.j2
    assert (capped.array.sum(axis=0) == 100).all() and (stopped.array.sum(axis=0) == 100).all()


@pytest.mark.parametrize(
    ("n", "levels", "a2"), [(12, "6 2^5", 0.444), (18, "2 3^8", 0.5), (10, "5 2^5", 0.4)]
)
def test_table_4(n, levels, a2):
    assert round(float(by_j2(n, levels).gwlp[2]), 3) <= a2


def test_orthogonal_array_meets_the_bound():
    details = by_j2(20, "2^19").details
    assert details["j2"] == details["j2_bound"] and details["orthogonal_columns"] == 19


def test_type_one_array_keeps_the_three_level_factor_orthogonal():
    design = by_j2(12, THREE_AND_TWOS, weights={0: 10})
    assert all(has_strength(design.array[:, [0, other]], [3, 2], 2) for other in range(1, 10))
    assert design.details["j2"] == plain_j2(design.array, [10] + [1] * 9)


def test_type_two_array_keeps_the_two_level_factors_orthogonal():
    design = by_j2(12, THREE_AND_TWOS, weights=[1] + [10] * 9)
    assert all(has_strength(design.array[:, pair], [2, 2], 2) for pair in combinations(range(1, 10), 2))
    assert design.details["orthogonal_columns"] == 9 and design.details["column_order"][-1] == design.names[0]


def test_fractional_weights_by_name_in_the_given_order():
    design = by_j2(6, {"wash": 2, "speed": 3, "time": 2}, weights={"speed": 2.5}, order="given")
    assert design.details["j2"] == plain_j2(design.array, [1, 2.5, 1])
    assert list(design.details["column_order"]) == ["wash", "speed", "time"]


@pytest.mark.thorough
def test_workers_and_executors_do_not_change_the_result():
    alone = by_j2(20, "5 2^12", restarts=6).array
    assert np.array_equal(alone, by_j2(20, "5 2^12", workers=3, restarts=6).array)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        remote = mip_array(20, "5 2^12", method="j2", method_options={"restarts": 6}, executor=pool)
    assert np.array_equal(alone, remote.array)


def test_missing_the_resolution_is_not_a_proof():
    with pytest.raises(NotFoundError):
        mip_array(27, "3^13", 3, method="j2", method_options={"restarts": 1, "t1": 1, "t2": 0})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 2]}, "weights.*3 numbers"),
        ({"weights": [1, 0, 1]}, "weights.*positive"),
        ({"weights": [1, float("inf"), 1]}, "weights.*between"),
        ({"weights": {"nope": 2}}, "unknown factor 'nope'"),
        ({"t1": -1}, "t1.*at least 0"),
        ({"restarts": 0}, "restarts.*at least 1"),
        ({"order": "up"}, "order.*'given'"),
        ({"t3": 1}, "'t3'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        by_j2(6, [2, 2, 3], **options)
