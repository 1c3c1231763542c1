from itertools import combinations

import numpy as np
import pytest
from oracles import plain_gwlp
from report_plans import balanced, unbalanced
from scipy.stats import chisquare

from miparray.quality.balance import level_counts, mean_chi_square, mean_square_product, spread_within_blocks


@pytest.mark.parametrize("make", [balanced, unbalanced])
def test_mean_chi_square_is_pearsons(make):
    levels = (2, 3, 4, 3)
    array = make(12, levels, 0)
    statistics = [
        chisquare(np.bincount(array[:, i] * levels[k] + array[:, k], minlength=levels[i] * levels[k]))[0]
        for i, k in combinations(range(4), 2)
    ]
    assert float(mean_chi_square(12, plain_gwlp(array, levels))) == pytest.approx(np.mean(statistics))


@pytest.mark.parametrize("make", [balanced, unbalanced])
def test_mean_square_product_is_that_of_the_signed_columns(make):
    levels = (2,) * 9
    array = make(6, levels, 1)
    expected = np.mean([(a @ b) ** 2 for a, b in combinations(2 * array.T - 1, 2)])
    assert float(mean_square_product(6, levels, plain_gwlp(array, levels))) == pytest.approx(expected)


def test_mean_square_product_is_for_two_levels_only():
    assert mean_square_product(6, (2, 3), plain_gwlp(balanced(6, (2, 3), 2), (2, 3))) is None


def test_counts_include_unused_levels_and_look_inside_blocks():
    array = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    assert level_counts(array, (2, 3)) == ((2, 2), (2, 2, 0))
    assert spread_within_blocks(array, (2, 2), np.array([0, 0, 1, 1])) == (0, 2)
