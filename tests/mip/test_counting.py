import numpy as np
import pytest
from oracles import pair_matrices, plain_counts

from miparray.model import contrast_matrix, from_counts, full_factorial, orbits_from, to_counts, word_operator


def test_full_factorial_varies_the_last_factor_fastest():
    assert full_factorial([2, 3]).tolist() == [[0, 0], [0, 1], [0, 2], [1, 0], [1, 1], [1, 2]]


def test_counts_round_trip_with_repeats():
    array = np.random.default_rng(0).integers([2, 3, 4], size=(40, 3))
    assert from_counts(to_counts(array, [2, 3, 4]), [2, 3, 4]).tolist() == sorted(array.tolist())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: to_counts([[0, 3]], [2, 3]), "below its level count"),
        (lambda: from_counts([1, 2], [2, 3]), "6 non-negative integers"),
        (lambda: full_factorial([2] * 100), "past the limit"),
        (lambda: orbits_from([2, 2], [np.zeros_like]), "must permute"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("length", [1, 2, 3])
def test_kronecker_pieces_give_the_matrices_of_the_definition(length):
    levels = [3, 2, 4]
    expected = pair_matrices(full_factorial(levels), levels)[length]
    assert np.allclose(word_operator(levels, length) @ np.eye(24), expected)
    contrasts = contrast_matrix(levels, length).toarray()
    assert np.allclose(contrasts.T @ contrasts, 24 * np.eye(contrasts.shape[1]))


def test_the_operator_works_where_a_dense_matrix_would_take_gigabytes():
    levels = [2] * 11 + [3, 4]
    array = np.random.default_rng(1).integers(levels, size=(12, 13))
    counts = to_counts(array, levels)
    assert counts @ (word_operator(levels, 2) @ counts) == pytest.approx(plain_counts(array, levels)[2])


def test_orbits_of_a_shift_and_a_swap():
    orbits = orbits_from([2, 2], [lambda runs: 1 - runs])
    assert orbits[0] == orbits[3] != orbits[1] == orbits[2]
    assert len(set(orbits_from([3, 3], [lambda runs: runs[:, ::-1]]))) == 6
