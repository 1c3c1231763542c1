from itertools import combinations, product
from math import prod

import numpy as np
import pytest
from oracles import has_strength

from miparray.enumeration import columns
from miparray.enumeration.columns import sample_columns


def partition(column):
    return tuple(list(column).index(level) for level in column)


def factorial(levels, copies):
    return np.array(list(product(*map(range, levels))) * copies)


def is_even(array, levels, size):
    for subset in combinations(range(len(levels)), size):
        shape = [levels[c] for c in subset]
        if np.ptp(np.bincount(np.ravel_multi_index(array[:, subset].T, shape), minlength=prod(shape))) > 1:
            return False
    return True


@pytest.mark.parametrize(
    ("levels", "copies", "s", "strength", "directed"),
    [
        ([2, 2], 3, 2, 2, False),
        ([2, 2], 3, 2, 2, True),
        ([3, 3], 1, 3, 2, False),
        ([2, 2, 2], 1, 2, 3, False),
        ([3, 2], 1, 3, 1, True),
        ([2], 4, 4, 1, False),
        ([7], 1, 3, 0, True),
        ([3, 2], 1, 2, 2, False),
    ],
)
@pytest.mark.parametrize("eliminate_at_once", [False, True])
def test_all_columns_come_once(levels, copies, s, strength, directed, eliminate_at_once, monkeypatch):
    if eliminate_at_once:
        monkeypatch.setattr(columns, "_elimination_steps", lambda *_: 0)
    parent, joint = factorial(levels, copies), [*levels, s]
    expected = set()
    for rest in product(range(s), repeat=len(parent) - 1):
        if np.ptp(np.bincount([0, *rest], minlength=s)) <= 1:
            array = np.column_stack([parent, [0, *rest]])
            if (not strength or has_strength(array, joint, strength)) and (
                not directed or is_even(array, joint, strength + 1)
            ):
                expected.add(partition([0, *rest]))
    found, _ = sample_columns(parent, levels, s, strength, directed=directed, limit=9999, nodes=10**8, seed=1)
    assert sorted(map(partition, found.tolist())) == sorted(expected)


def test_samples_are_valid_varied_and_repeatable():
    parent = factorial([3, 3, 2], 4)

    def sample(seed):
        return sample_columns(parent, [3, 3, 2], 2, 2, directed=False, limit=40, nodes=10**7, seed=seed)[0]

    found = sample(1)
    assert len(set(map(partition, found.tolist()))) == 40
    assert all(has_strength(np.column_stack([parent, column]), [3, 3, 2, 2], 2) for column in found)
    assert np.array_equal(found, sample(1)) and not np.array_equal(found, sample(2))


def test_the_node_limit_holds():
    _, used = sample_columns(
        factorial([6, 6], 1), [6, 6], 6, 2, directed=False, limit=10**6, nodes=5000, seed=0
    )
    assert 5000 <= used < 5500
