from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from oracles import has_strength

from miparray.constructions.codes import kerdock, kerdock_codes, linear_codes
from miparray.constructions.fields import galois_field
from miparray.constructions.geometry import regular_column_count, regular_pool
from miparray.constructions.hadamard import hadamard, hadamard_kinds
from miparray.constructions.schemes import difference_scheme, group_sum
from miparray.constructions.switching import switch
from miparray.quality.pattern import word_counts


def weights(words):
    return dict(Counter((words != 0).sum(axis=1).tolist()))


def four_row_profile(signs):
    """An invariant of Hadamard equivalence."""
    pairs = np.array([a * b for a, b in combinations(signs, 2)], dtype=float)
    return tuple(np.bincount(np.abs(pairs @ pairs.T).astype(int).ravel()))


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7, 8, 9, 16, 25, 27, 49])
def test_field_axioms(q):
    field = galois_field(q)
    a, b, c = np.indices((q, q, q))
    assert (field.multiply(a, field.add(b, c)) == field.add(field.multiply(a, b), field.multiply(a, c))).all()
    assert (field.add(a, field.add(b, c)) == field.add(field.add(a, b), c)).all()
    assert not field.add(a, field.negate(a)).any()
    assert (field.multiply(a[1:], field.power(a[1:], -1)) == 1).all()


def test_every_kind_of_every_order_is_a_hadamard_matrix():
    rng = np.random.default_rng(0)
    assert [order for order in range(4, 260, 4) if not hadamard_kinds(order)] == [188, 236]
    for order in [*range(4, 260, 4), 292]:
        for kind in hadamard_kinds(order):
            signs = 1.0 - 2 * hadamard(order, order, kind, rng)
            assert (signs.T @ signs == order * np.eye(order)).all(), (order, kind)
            assert (signs[:, 0] == 1).all()


@pytest.mark.parametrize("order", range(16, 65, 4))
def test_switching_keeps_the_rows_orthogonal(order):
    rng = np.random.default_rng(order)
    for _ in range(10):
        signs = 1 - 2 * hadamard(order, order, None, rng)
        for _ in range(5):
            signs = switch(signs.T, rng)
            assert (signs @ signs.T == order * np.eye(order)).all()


@pytest.mark.parametrize("order", [24, 28, 32, 36, 40, 48])
@pytest.mark.thorough
def test_switching_gives_inequivalent_matrices(order):
    rng = np.random.default_rng(1)
    profiles = {four_row_profile(1 - 2 * hadamard(order, order, "switched", rng)) for _ in range(20)}
    assert len(profiles) >= 5


def test_all_three_matrices_of_order_20_occur():
    oapackage = pytest.importorskip("oapackage")
    rng = np.random.default_rng(0)
    arrays = (oapackage.array_link(hadamard(20, 20, None, rng)[:, 1:]) for _ in range(60))
    # The three matrices give the three OA(20, 19, 2, 2).
    assert len({np.array(oapackage.reduceOAnauty(array).apply(array)).tobytes() for array in arrays}) == 3


@pytest.mark.parametrize("s", [2, 3, 4, 5, 6, 7, 8, 9, 10, 12])
def test_differences_are_balanced(s):
    rng = np.random.default_rng(s)
    for r in range(s, 110, s):
        scheme = difference_scheme(r, s)
        columns = scheme.sample(scheme.width, rng)
        assert columns.shape == (r, scheme.width) and scheme.width >= 2
        for difference in range(s):
            counts = (group_sum(s, columns, difference)[:, :, None] == columns[:, None]).sum(axis=0)
            assert (counts[~np.eye(scheme.width, dtype=bool)] == r // s).all(), r


@pytest.mark.parametrize(
    ("r", "s"),
    [
        (6, 3),
        (10, 5),
        (12, 3),
        (12, 4),
        (18, 9),
        (20, 5),
        (24, 3),
        (30, 3),
        (36, 4),
        (48, 4),
        (80, 5),
        (56, 8),
    ],
)
def test_known_square_schemes(r, s):
    assert difference_scheme(r, s).width == r


@pytest.mark.parametrize(
    ("q", "dimension"), [(2, 4), (2, 6), (3, 3), (3, 4), (4, 3), (4, 4), (5, 3), (5, 4), (8, 3)]
)
def test_codes_have_their_strength(q, dimension):
    rng = np.random.default_rng(0)
    for code in linear_codes(q, dimension):
        words = galois_field(q).span(code.generator())
        assert words.shape == (q**dimension, code.length)
        sample = words[:, rng.permutation(code.length)[:14]]
        assert has_strength(sample, [q] * sample.shape[1], code.strength), code.name


@pytest.mark.parametrize(
    ("q", "dimension", "length", "strength", "expected"),
    [
        (2, 12, 24, 7, {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}),  # Extended binary Golay code
        (3, 6, 12, 5, {0: 1, 6: 264, 9: 440, 12: 24}),  # Extended ternary Golay code
        (2, 10, 31, 4, {0: 1, 12: 310, 16: 527, 20: 186}),  # Dual of a double-error-correcting BCH code
        (4, 3, 6, 3, {0: 1, 4: 45, 6: 18}),  # Hexacode
        (4, 4, 17, 3, {0: 1, 12: 204, 16: 51}),  # Ovoid code
        (4, 6, 12, 5, {0: 1, 6: 330, 7: 396, 8: 495, 9: 1320, 10: 990, 11: 396, 12: 168}),
    ],
)
def test_famous_weight_distributions(q, dimension, length, strength, expected):
    code = next(
        code for code in linear_codes(q, dimension) if (code.length, code.strength) == (length, strength)
    )
    assert weights(galois_field(q).span(code.generator())) == expected


def test_nordstrom_robinson_code():
    assert weights(kerdock(256)) == {0: 1, 6: 112, 8: 30, 10: 112, 16: 1}
    for n, columns, strength in [(128, 15, 4), (64, 14, 3), (32, 13, 2)]:
        array = kerdock(n)
        assert array.shape == (n, columns) and has_strength(array, [2] * columns, strength)


def test_pool_has_each_point_and_line_once():
    assert (regular_column_count(16, 2), regular_column_count(16, 4)) == (15, 35)
    pool = regular_pool(16, {2: 15, 4: 35}, np.random.default_rng(0))
    assert len({tuple(column == 0) for column in pool.T}) == 50


def test_kerdock_code():
    # MacWilliams & Sloane (1977), chapter 15.
    assert weights(kerdock(4096)) == {0: 1, 28: 1984, 32: 126, 36: 1984, 64: 1}
    ((_, length, strength),) = kerdock_codes(1024)
    assert kerdock(1024).shape == (1024, length)
    assert word_counts(kerdock(1024), [2] * length, strength)[1:] == (0, 0, 0)
