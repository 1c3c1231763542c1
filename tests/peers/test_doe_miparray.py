"""Requests from the tests and help pages of the R package DoE.MIParray 1.0-2, with its results."""

from fractions import Fraction as F

import numpy as np
import pytest
from licences import usable

from miparray import (
    InfeasibleError,
    build_model,
    gwlp,
    improve,
    load,
    lower_bound,
    mip_array,
    mip_search,
    oa_feasible,
)
from miparray.model import from_counts, full_factorial, to_counts, word_operator
from miparray.search.export import export_models
from miparray.search.orders import order_count

MIXED = [2, 2, 3, 2, 2]
MIXED_PATTERN = (1, 0, 0, F(16, 9), 1, F(2, 9))
HALF_FRACTION = from_counts([int(bit) for bit in "11000011001111000011110011000011"], [2] * 5)
EIGHT_RUNS = [
    [int(digit) - 1 for digit in run]
    for run in ["1111111", "1122212", "1212122", "1221221", "2112221", "2121122", "2211212", "2222111"]
]
both_methods = pytest.mark.parametrize("method", ["mip", "auto"])


@both_methods
@pytest.mark.parametrize(("resolution", "kmax"), [(3, 3), (1, 2), (2, 3), (2, 4), (3, 5)])
def test_twelve_runs(method, resolution, kmax):
    design = mip_array(12, MIXED, resolution, kmax=kmax, distinct=True, method=method)
    assert design.gwlp[: kmax + 1] == MIXED_PATTERN[: kmax + 1]
    assert design.proven >= kmax


@pytest.mark.parametrize("first", ["scip", "gurobi"])
@pytest.mark.parametrize("second", ["scip", "gurobi"])
def test_continuing_from_a_file_with_either_solver(first, second, tmp_path):
    if "gurobi" in (first, second):
        usable("gurobi")
    mip_array(12, MIXED, 2, kmax=3, distinct=True, method="mip", solver=first).save(tmp_path / "plan.json")
    design = load(tmp_path / "plan.json")
    assert improve(design, method="mip", solver=second).gwlp[3] == F(16, 9)
    longer = improve(design, kmax=4, method="mip", solver=second)
    assert (longer.gwlp, longer.proven >= 4) == (MIXED_PATTERN, True)


@both_methods
def test_six_runs(method):
    design = mip_array(6, MIXED, 2, kmax=3, distinct=True, method=method)
    assert (design.gwlp[:4], design.proven >= 3) == ((1, 0, F(2, 3), F(16, 3)), True)


@both_methods
def test_a_start_is_improved_to_the_next_resolution(method):
    assert gwlp(HALF_FRACTION) == (1, 0, 0, 0, 1, 0)
    design = mip_array(16, "2^5", 4, start=HALF_FRACTION, method=method)
    assert (design.gwlp, design.is_gma) == ((1, 0, 0, 0, 0, 1), True)


@both_methods
@pytest.mark.parametrize("forced", [EIGHT_RUNS, []])
def test_sixteen_runs_of_seven_factors(method, forced):
    design = mip_array(16, "2^7", 3, kmax=4, forced=forced, distinct=True, method=method)
    assert (design.gwlp, design.proven >= 4) == ((1, 0, 0, 0, 7, 0, 0, 0), True)
    assert design.array[: len(forced)].tolist() == forced


@both_methods
def test_fifty_runs_word_by_word(method):
    design = mip_array(50, [2, 2, 2, 5, 5], 2, distinct=True, find_only=True, method=method)
    for kmax in (2, 3, 4):
        design = improve(design, kmax=kmax, method=method, time_limit=0.3 if method == "auto" else None)
    assert [count * 2500 for count in design.gwlp[1:]] == [0, 12, 576, 6912, 0]


def test_1008_runs_meet_the_bound():
    design = mip_array(1008, [42, 12, 6], 3, distinct=True, method="mip", find_only=True)
    assert (design.gwlp, design.is_gma) == ((1, 0, 0, 2), True)


@pytest.mark.thorough
def test_168_runs_beat_the_logged_value():
    design = mip_array(168, [42, 12, 6], 2, kmax=2, distinct=True, time_limit=0.5)
    assert round(float(lower_bound(168, [42, 12, 6], 2)), 3) == 2.541
    assert design.gwlp[2] <= 3.566
    assert design.gwlp[2] + design.gwlp[3] == 17


def test_24_runs_reach_the_value_of_the_help_page():
    assert mip_array(24, [2, 4, 3, 2, 2, 2, 2], 3, kmax=3, time_limit=0.5).gwlp[3] <= F(7, 3)


def test_export_has_five_orders_of_48_counts(tmp_path):
    assert len(export_models(tmp_path / "plan", 12, MIXED, find_only=True, distinct=True)) == 5
    assert build_model(12, MIXED, find_only=True).runs.shape == (48, 5)


def test_entries_of_h3():
    assert (word_operator(MIXED, 3) @ np.eye(48)[0])[:2] == pytest.approx([16, -2])


def test_search_over_five_orders():
    sweep = mip_search(18, [2, 3, 3, 3, 3], stop_early=False, find_only=True)
    assert [row.design.resolution for row in sweep] == [3] * 5
    assert 2 < sweep.best.bounds[3] <= F(7, 2) <= sweep.best.gwlp[3]


@both_methods
def test_sixteen_runs_with_an_eight_level_factor(method):
    levels = [2, 2, 4, 8]
    with pytest.raises(InfeasibleError):
        mip_array(16, levels, 3, method=method)
    assert mip_array(16, levels, 2, kmax=2, method=method).gwlp[2] == lower_bound(16, levels, 2) == 1
    assert order_count(levels) == 12


def test_24_runs_have_no_strength_2():
    assert not oa_feasible(24, [2, 3, 4, 6], 2)
    assert lower_bound(24, [2, 3, 4, 6], 2) == F(1, 8)


def test_counting_vector_of_the_first_six_runs():
    runs = full_factorial([2, 2, 4])[:6]
    assert to_counts(runs, [2, 2, 4]).tolist() == [1] * 6 + [0] * 10
    assert np.array_equal(from_counts([1] * 6 + [0] * 10, [2, 2, 4]), runs)


def test_kmax_may_be_the_number_of_factors():
    assert mip_array(16, "2^6", 4, kmax=6, method="mip").gwlp == (1, 0, 0, 0, 3, 0, 0)


def test_a_start_is_checked_for_every_shorter_word():
    fold_over = [[0, 0, 0, 0], [1, 1, 1, 1]] * 4
    assert gwlp(fold_over)[3] == 0
    with pytest.raises(ValueError, match="start has resolution 2"):
        mip_array(8, "2^4", 4, start=fold_over, method="mip")


def test_forced_runs_may_omit_a_level():
    assert mip_search(12, MIXED, forced=[[0] * 5]).best.array[0].tolist() == [0] * 5


def test_a_start_works_with_find_only():
    design = mip_array(16, "2^5", 4, start=HALF_FRACTION, find_only=True, method="mip")
    assert np.array_equal(design.array, HALF_FRACTION)
