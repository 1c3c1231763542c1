import pickle
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from oracles import has_strength, plain_gwlp

from miparray import mip_array
from miparray.constructions import recipes
from miparray.constructions.stored import all_stored
from miparray.quality.pattern import word_counts
from miparray.request.factors import parse_factors

TAGUCHI = """4: 2^3, 8: 2^7, 9: 3^4, 12: 2^11, 16: 2^15, 16: 4^5, 18: 2 3^7, 18: 6 3^6, 25: 5^6, 27: 3^13,
32: 2^31, 32: 2 4^9, 36: 2^11 3^12, 36: 2^3 3^13, 50: 2 5^11, 54: 2 3^25, 64: 2^63, 64: 4^21, 81: 3^40"""
XU_TABLE_1 = """16: 8 2^8, 20: 2^19, 20: 5 2^8, 24: 2^23, 24: 4 2^20, 24: 3 2^16, 24: 12 2^12, 24: 4 3 2^13,
24: 6 4 2^11, 27: 9 3^9, 28: 2^27, 32: 16 2^16, 32: 8 4^2 2^18, 40: 20 2^20"""
OTHERS = """36: 6 3^12 2^2, 36: 12 3^12, 40: 4 2^36, 40: 5 4 2^25, 48: 4^12 12, 48: 4^3 2^38, 48: 3 4^13,
54: 9 2 3^18, 64: 8^9, 64: 16 4^16, 64: 8 4^10 2^26,
72: 3^25 2^4, 72: 2^47 3^12, 72: 6^7 2^2, 81: 9^3 3^28, 90: 3^30 5 6,
96: 4^13 2^56, 98: 7^15 2, 100: 5^20 2^19, 100: 10^3, 108: 3^48 2^11, 128: 8^16 16, 144: 12^4,
144: 4^36 3^12 2^11, 162: 9^19 2, 243: 3^121, 256: 4^85"""

# One for each of the rarer families, from the sizes that Kuhfeld (2009) lists.
TIED = """48: 2^40 8, 48: 2^33 3 8, 54: 3^20 6 9, 36: 2^10 3^8 6, 36: 2^2 3^5 6^2, 72: 2^19 3^20 4 6,
72: 2^17 3^12 4 6^3, 96: 2^73 3 16, 108: 2^10 3^40 6 9, 100: 2^18 5^9 10"""
QUATERNARY = "80: 2^51 4^3 20, 96: 2^43 4^15 8, 96: 2^39 3 4^14 8, 112: 2^102 4^3"
PACKED = "64: 2^5 4^17 8, 64: 4^14 8^3, 128: 2^46 4^20 8^3, 128: 2^4 4^15 8^9 16, 256: 2^9 4^40 8^18"
WITH_STORED = (
    "96: 2^12 4^20 24, 36: 2^27 3, 45: 3^10 5, 72: 2^60 3 4, 72: 2^27 3^11 "
    "6 12, 108: 2^18 3^31 18, 135: 3^32 9 15"
)


def cases(*texts):
    return [(int(n), levels) for case in ",".join(texts).split(",") for n, levels in [case.split(": ")]]


def first_parent(n, levels):
    return recipes(n, parse_factors(levels).levels)[0].build()


def assert_kept_promises(recipe, n, levels, seed):
    parent = recipe.build(seed)
    array = parent.array
    assert array.shape == (n, len(parent.levels))
    assert set(parent.levels) <= set(levels)
    assert array.min() >= 0 and (array < parent.levels).all()
    assert recipe.covers == (Counter(levels) & Counter(parent.levels)).total()
    assert not any(word_counts(array, parent.levels, parent.strength)[1:]), recipe
    assert np.array_equal(array, recipe.build(seed).array)
    if parent.is_linear:
        patterns = [sorted(row.tobytes() for row in array == array[run]) for run in (0, n // 2, n - 1)]
        assert patterns[0] == patterns[1] == patterns[2]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("n", "levels"), cases(TAGUCHI, XU_TABLE_1, OTHERS, TIED, QUATERNARY, PACKED, WITH_STORED)
)
def test_known_orthogonal_arrays_come_first(n, levels):
    parent = first_parent(n, levels)
    assert Counter(parse_factors(levels).levels) <= Counter(parent.levels)
    assert len(parent.array) == n and has_strength(parent.array, parent.levels, 2)


@pytest.mark.parametrize(
    ("n", "levels", "strength"),
    [
        (72, "2^4 3 6", 3),
        (384, "2^40 8^2", 3),
        (48, "2^7 6", 3),
        (48, "2^24", 3),
        (128, "2^15", 4),
        (256, "2^16", 5),
        (81, "3^10", 3),
        (243, "3^11", 4),
        (192, "4^6", 3),
    ],
)
def test_highest_known_strength_comes_first(n, levels, strength):
    parent = first_parent(n, levels)
    assert parent.strength == strength
    assert not any(word_counts(parent.array, parent.levels, strength)[1:])


@pytest.mark.parametrize("seed", range(4))
def test_random_requests_get_what_the_recipes_promise(seed):
    rng = np.random.default_rng(seed)
    built = 0
    for _ in range(60):
        sizes = rng.choice([2, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 9, 10, 12], rng.integers(1, 4))
        levels = np.repeat(sizes, rng.integers(1, rng.choice([3, 12, 40]), len(sizes))).tolist()
        period = int(np.lcm.reduce(sizes))
        n = max(
            2, period * int(rng.integers(1, 2 + 100 // period)) + int(rng.choice([0, 0, 0, 0, -2, -1, 1, 2]))
        )
        for recipe in recipes(n, levels) if n <= 200 else ():
            assert_kept_promises(recipe, n, levels, seed)
            built += 1
    assert built > 30


@pytest.mark.parametrize(
    ("n", "levels"), cases("10000: 2^100, 1000: 2^1000, 7776: 2^30 3^30 6^4, 4096: 4^50 2^9")
)
def test_large_parents_stay_within_bounds(n, levels):
    for recipe in recipes(n, parse_factors(levels).levels)[:2]:
        array = recipe.build().array
        assert len(array) == n and array.size <= 2_000_000
        columns = np.linspace(0, array.shape[1] - 1, 6).astype(int)
        assert has_strength(array[:, columns], np.array(recipe.levels)[columns], min(recipe.strength, 2))


def test_half_fraction_meets_the_supersaturated_bound():
    parent = first_parent(12, "2^22")
    assert plain_gwlp(parent.array, parent.levels)[1:3] == (0, Fraction(22 * (22 - 11), 2 * 11))


@pytest.mark.parametrize("n", [19, 21])
def test_neighbouring_run_counts_are_nearly_orthogonal(n):
    signs = 1 - 2 * first_parent(n, "2^15").array
    assert (np.abs(signs.T @ signs - n * np.eye(signs.shape[1])) <= 1).all()
    assert (np.abs(signs.sum(axis=0)) == 1).all()


def test_nothing_applies():
    assert recipes(23, [5, 3, 3, 7]) == ()


def test_recipes_survive_pickling_and_repeat_with_their_seed():
    for recipe in recipes(48, [2] * 20 + [4, 3]) + recipes(32, [2] * 12) + recipes(14, [2] * 20):
        assert np.array_equal(pickle.loads(pickle.dumps(recipe)).build(5).array, recipe.build(5).array)


def test_import_needs_no_compiler():
    code = "import sys, miparray.constructions; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(("n", "levels"), cases(TIED, QUATERNARY, PACKED, WITH_STORED))
def test_the_rarer_families_keep_their_promises_for_any_seed(n, levels):
    sizes = parse_factors(levels).levels
    for seed, recipe in enumerate(recipes(n, sizes) * 2):
        assert_kept_promises(recipe, n, sizes, seed)
    assert recipes(n, sizes)[0].is_stored == ((n, levels) in cases(WITH_STORED))


@pytest.mark.parametrize("ingredient", all_stored(), ids=lambda each: f"{each.kind}-{each.rows}")
def test_stored_ingredients_are_what_they_claim(ingredient):
    table, levels = ingredient.table, ingredient.levels
    assert table.shape == (ingredient.rows, len(levels))
    if ingredient.kind == "scheme":
        s = levels[0]
        table = np.vstack([table ^ shift if s == 4 else (table + shift) % s for shift in range(s)])
    assert has_strength(table, levels, ingredient.strength)


def test_a_design_says_when_it_rests_on_a_stored_ingredient():
    def found_by(n, levels):
        return mip_array(n, levels, 3, find_only=True).steps[-1].found_by

    assert found_by(88, "2^56 4 11") == "construction from a stored ingredient"
    assert found_by(48, "2^40 8") == "construction"


@pytest.mark.parametrize(
    ("n", "levels"),
    [(54, (3, 3, 3, 6)), (36, (2, 3, 3, 4)), (24, (2, 3, 4, 3)), (23, (3, 3, 5)), (36, (2, 3, 6, 6))],
)
def test_modular_sums_are_distinct_runs_of_the_stated_strength(n, levels):
    sums = [recipe for recipe in recipes(n, levels) if "sum modulo" in recipe.name]
    assert sums
    for recipe in sums:
        assert_kept_promises(recipe, n, levels, 0)
        assert len(np.unique(recipe.build().array, axis=0)) == n
