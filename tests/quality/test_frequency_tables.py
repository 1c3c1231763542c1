"""The frequency tables against their definitions on the full model matrices."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from oracles import has_strength, plain_gwlp
from report_plans import L18, PLACKETT_BURMAN_12, balanced, full_factorial, unbalanced
from scipy.linalg import null_space, orth, subspace_angles
from scipy.stats import ortho_group

from miparray.quality.frequency_tables import frequency_tables

MIXED = (4, 2, 3, 2, 3)
CASES = {
    "L18 triples": (L18[:, :6], (2, 3, 3, 3, 3, 3), 3),
    "L18 sets of four": (L18[:, :5], (2, 3, 3, 3, 3), 4),
    "balanced pairs": (balanced(12, MIXED, 1), MIXED, 2),
    "triples of mixed strength": (np.c_[full_factorial(4, 2, 3), balanced(24, (2, 3), 2)], MIXED, 3),
    "unbalanced pairs": (unbalanced(13, MIXED, 3), MIXED, 2),
    "unbalanced triples": (unbalanced(11, MIXED, 4), MIXED, 3),
}
each_case = pytest.mark.parametrize(("array", "levels", "size"), CASES.values(), ids=CASES)


def tables_of(array, levels, size, effort=10):
    return frequency_tables(array, levels, [str(column) for column in range(len(levels))], size, effort)


def values(table):
    return [float(value) for value, times in table for _ in range(times)]


def coded(column, s):
    """A normalised orthogonal coding other than the package's."""
    rotation = ortho_group.rvs(s - 1, random_state=s) if s > 2 else np.eye(1)
    return (np.sqrt(s) * null_space(np.ones((1, s))) @ rotation)[column]


def interaction(array, levels, members):
    parts = [coded(array[:, i], levels[i]).T for i in members]
    return np.column_stack([np.prod(choice, axis=0) for choice in product(*parts)])


def word_count(array, levels, members):
    return (interaction(array, levels, members).mean(axis=0) ** 2).sum()


def regressions(array, levels, size):
    """Each factor's contrasts and the indicators of the others' settings, in sets of enough strength."""
    for members in combinations(range(len(levels)), size):
        if has_strength(array[:, members], [levels[i] for i in members], size - 1):
            for i in members:
                rest = array[:, [k for k in members if k != i]]
                indicators = (rest[:, None] == np.unique(rest, axis=0)).all(axis=2).astype(float)
                yield i, coded(array[:, i], levels[i]), indicators


@each_case
def test_projection_table_holds_the_word_count_of_each_set(array, levels, size):
    tables = tables_of(array, levels, size)
    expected = [word_count(array, levels, own) for own in combinations(range(len(levels)), size)]
    assert values(tables.pft) == pytest.approx(sorted(expected), abs=1e-9)
    assert sum(value * times for value, times in tables.pft) == plain_gwlp(array, levels)[size]


@each_case
def test_average_r2_is_that_of_least_squares(array, levels, size):
    expected, worst = [], np.zeros(len(levels))
    for i, response, model in regressions(array, levels, size):
        fitted = model @ np.linalg.lstsq(model, response)[0]
        expected.append(np.mean((fitted**2).sum(axis=0) / (response**2).sum(axis=0)))
        worst[i] = max(worst[i], expected[-1])
    tables = tables_of(array, levels, size)
    assert values(tables.arft) == pytest.approx(sorted(expected), abs=1e-9)
    assert values(tables.rpft) == pytest.approx(
        sorted(np.reshape(expected, (-1, size)).max(axis=1)), abs=1e-9
    )
    assert tables.worst_average_r2 == pytest.approx(worst, abs=1e-9)


@each_case
def test_squared_correlations_are_those_of_the_principal_angles(array, levels, size):
    expected, worst = [], np.zeros(len(levels))
    for i, response, model in regressions(array, levels, size):
        squares = np.cos(subspace_angles(response, orth(model - model.mean(axis=0)))) ** 2
        expected += [*squares, *[0] * (levels[i] - 1 - len(squares))]
        worst[i] = max(worst[i], squares.max())
    tables = tables_of(array, levels, size)
    assert values(tables.scft) == pytest.approx(sorted(expected), abs=1e-6)
    assert tables.worst_squared_correlation == pytest.approx(worst, abs=1e-6)


@each_case
def test_interaction_contributions_follow_the_singular_vectors(array, levels, size):
    concentrated, even = [], []
    for members in combinations(range(len(levels)), size):
        columns = interaction(array, levels, members)
        left, singular, _ = np.linalg.svd(columns, full_matrices=False)
        padding = [0] * (columns.shape[1] - len(singular))
        shares, keys = (singular * left.mean(axis=0)) ** 2, (singular**2).round(6)
        for key, ties in Counter(keys).items():
            total = shares[keys == key].sum()
            concentrated += [total] + [0] * (ties - 1)
            even += [total / ties] * ties
        concentrated += padding
        even += padding
    tables = tables_of(array, levels, size)
    assert values(tables.icft) == pytest.approx(sorted(concentrated), abs=1e-6)
    assert values(tables.icft_even) == pytest.approx(sorted(even), abs=1e-6)


@each_case
def test_worst_sets_and_pairs(array, levels, size):
    relative = {
        own: word_count(array, levels, own) / (min(levels[i] for i in own) - 1)
        for own in combinations(range(len(levels)), size)
    }
    tables = tables_of(array, levels, size)
    ranked = sorted((value for value in relative.values() if value > 1e-9), reverse=True)[:10]
    assert [float(own.relative) for own in tables.worst_sets] == pytest.approx(ranked)
    assert [relative[tuple(map(int, own.names))] for own in tables.worst_sets] == pytest.approx(ranked)
    for i, k in combinations(range(len(levels)), 2):
        expected = max(value for own, value in relative.items() if i in own and k in own)
        assert tables.worst_by_pair[i, k] == tables.worst_by_pair[k, i] == pytest.approx(expected, abs=1e-9)


def test_every_triple_of_the_plackett_burman_plan_has_correlation_one_third():
    assert tables_of(PLACKETT_BURMAN_12, (2,) * 11, 3).pft == ((Fraction(1, 9), 165),)


def test_sets_are_counted_once_across_batches():
    levels = (2, 3, 4) * 8
    array = balanced(1200, levels, 5)
    tables = tables_of(array, levels, 3)
    assert sum(times for _, times in tables.pft) == 2024
    columns = [coded(column, s) for column, s in zip(array.T, levels, strict=True)]
    expected = sum(
        (((a[:, :, None] * b[:, None]).T @ c / 1200) ** 2).sum() for a, b, c in combinations(columns, 3)
    )
    assert float(sum(value * times for value, times in tables.pft)) == pytest.approx(expected)


def test_costly_tables_are_left_out_one_by_one():
    levels = (60, 60)
    tables = tables_of(balanced(120, levels, 6), levels, 2)
    assert tables.pft and tables.scft and tables.icft is None
    assert tables_of(balanced(256, (2,) * 200, 7), (2,) * 200, 5) is None
