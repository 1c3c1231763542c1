"""Stating numeric factors and models, and the errors for bad ones."""

from fractions import Fraction
from random import Random

import pytest

from miparray import (
    InfeasibleError,
    Range,
    lower_bound,
    mip_array,
    mip_search,
    oa_feasible,
)
from miparray.request import make_request

FACTORS = {"Heat": Range(150, 200), "Time": Range(10, 30, 5), "Lid": ["on", "off"]}


def test_a_grid_has_round_values_with_both_ends_and_the_centre():
    rng = Random(0)
    for _ in range(200):
        scale = 10 ** Fraction(rng.randint(-4, 4))
        low, high = (float(x * scale) for x in sorted(rng.sample(range(-300, 300), 2)))
        grid = Range(low, high).grid()
        assert (grid[0], grid[-1]) == (low, high) and 9 <= len(grid) <= 45
        assert any(value == pytest.approx((low + high) / 2) for value in grid)
        assert all(float(f"{value:.6g}") == value for value in grid)


def test_a_step_gives_exact_decimals_and_too_many_steps_a_coarser_grid_on_them():
    assert Range(0, 0.6, 0.1).grid() == (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
    grid = Range(1, 3001, 3).grid()
    assert len(grid) < 50 and all((value - 1) % 3 == 0 for value in grid) and 1501 in grid


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, 1), r"Range\(1, 5\)"),
        ((1, 1), r"Range\(1, 2\)"),
        ((0, 10, 3), "step=2.5, or end at 9"),
        ((0, 10, -1), "step=5"),
        ((0, float("inf")), "finite number"),
        ((0, float("nan")), "finite number"),
        (("0", 1), "finite number"),
        ((False, True), "finite number"),
    ],
)
def test_a_bad_range_names_one_that_works(arguments, message):
    with pytest.raises(ValueError, match=message):
        Range(*arguments)


@pytest.mark.parametrize(
    ("model", "terms"),
    [
        (None, "Heat Time Lid"),
        ("squares", "Heat Time Lid Heat^2 Time^2"),
        ("quadratic", "Heat Time Lid Heat:Time Heat:Lid Time:Lid Heat^2 Time^2"),
        (["Heat", "Heat ** 2", "Lid*Heat"], "Heat Time Heat:Lid Heat^2"),
        (["Heat", "Time", "Time:Heat²"], "Heat Time Lid Heat^2:Time"),
    ],
)
def test_models_by_name_and_by_terms(model, terms):
    assert list(make_request(20, FACTORS, model=model).model.names.values()) == terms.split()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "cubic"}, "'linear', 'interactions', 'squares', 'quadratic'"),
        ({"model": ["Heat", "Het^2"]}, "unreadable term 'Het\\^2'"),
        ({"model": ["Lid^2"]}, "Lid is categorical"),
        ({"model": ["Heat^9"]}, "at most 6"),
        ({"numeric": ["Lid"]}, "not all numbers"),
        ({"resolution": 5}, "resolution=4"),
        ({"min_gr": 3.5}, "categorical factors alone"),
        ({"method": "j2"}, 'cannot honour numeric factors; use method="auto"'),
        ({"forced": [(500, 10, "on")]}, "the nearest is 200"),
        ({"forced": [(150, 12, "on")]}, "the nearest is 10"),
        ({"center_runs": 30}, "leaves no room"),
        ({"repeats": 2, "distinct": True}, "distinct=False"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        mip_array(20, FACTORS, **options)


@pytest.mark.parametrize("options", [{}, {"blocks": 2}, {"repeats": 3}, {"center_runs": 4}])
def test_too_few_runs_name_a_size_that_works(options):
    with pytest.raises(InfeasibleError) as error:
        mip_array(8, FACTORS, model="quadratic", **options)
    assert mip_array(
        error.value.nearest[0], FACTORS, model="quadratic", time_limit=0.1, **options
    ).d_efficiency


def test_a_square_needs_three_values():
    with pytest.raises(ValueError, match=r"needs 3 different values of A.*Range\(1, 2\)"):
        mip_array(8, {"A": [1, 2]}, numeric="all", model="squares")


def test_numbers_stay_categories_but_a_poor_result_names_the_option():
    doses = {"Dose": [step / 10 for step in range(-10, 11)]}
    design = mip_array(9, doses)
    assert len(set(design.rows())) == 9 and 'numeric="all"' in str(design)
    with pytest.raises(InfeasibleError, match=r'taken as categories.*numeric="all"'):
        mip_array(9, doses, criterion="d-efficiency")
    design = mip_array(9, doses, numeric="all", model="squares", time_limit=0.1)
    assert sorted(design.rows()) == [(-1,)] * 3 + [(0,)] * 3 + [(1,)] * 3
    assert "numeric" not in str(mip_array(9, {"A": [1, 2, 5], "B": [10, 20, 30]}))


@pytest.mark.parametrize("function", [oa_feasible, lower_bound, mip_search])
def test_what_knows_only_word_counts_refuses_a_range(function):
    with pytest.raises(ValueError, match="numeric factor Heat"):
        function(20, FACTORS, 2)
