import copy
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import prod

import numpy as np
import pytest
from oracles import all_arrays, plain_counts
from scipy.linalg import hadamard

from miparray import lower_bound
from miparray.bounds import Bound, best_bound, counting_bound, parity_form, verify
from miparray.bounds.congruences import Progression, attainable_values
from miparray.bounds.counting import least_unevenness
from miparray.request import make_request
from miparray.runtime.budget import Budget


def bound_for(request, given, enough=None):
    return best_bound(request, given, Budget(10, timed=False), enough)


# Lower bounds printed by Grömping & Fontana (2019), Tables 2 to 6, as n² A_R.
@pytest.mark.parametrize(
    ("n", "levels", "resolution", "printed"),
    [
        (4, "2^5", 2, 27),
        (14, "2^5", 2, 40),
        (18, "2 3^3", 3, 162),
        (18, "3^7", 3, 5670),
        (72, "2^4 3^2 4", 3, 384),
        (576, "2^2 3 4^2 6", 5, 36864),
        (12, "2^7 3 4", 2, 112),
        (12, "2^11 3 4", 2, 524),
    ],
)
def test_counting_gives_the_printed_bounds(n, levels, resolution, printed):
    assert counting_bound(make_request(n, levels), (0,) * (resolution - 1)).value == printed


def test_sum_over_sets_matches_listing_them():
    levels = (2, 2, 3, 4, 4, 5, 7)
    for n in (5, 24, 100):
        for size in range(1, 8):
            cells = [prod(own) for own in combinations(levels, size)]
            assert least_unevenness(n, levels, size) == sum(n % p * (p - n % p) for p in cells)


def test_the_linear_program_reaches_the_value_that_took_the_paper_hours():
    assert lower_bound(18, "2 3^4", 3) == Fraction(7, 2)
    assert lower_bound(72, "2^4 3^2 4", 3) == Fraction(2, 27)


@pytest.mark.thorough
@pytest.mark.parametrize("distinct", [False, True])
@pytest.mark.parametrize(
    ("n", "levels"),
    [
        (4, [2] * 5),
        (6, [2] * 4),
        (7, [2] * 4),
        (6, [2, 3, 3]),
        (5, [2, 2, 2, 3]),
        (8, [2, 2, 3]),
    ],
)
def test_no_bound_exceeds_the_least_count_after_any_prefix(n, levels, distinct):
    request = make_request(n, levels, distinct=distinct)
    least = {}
    for pattern in sorted(set(all_arrays(n, levels, distinct=distinct)[1]))[:12]:
        for j in range(1, len(pattern)):
            least.setdefault(pattern[1:j], pattern[j])
    for given, count in least.items():
        bound = bound_for(request, given)
        assert bound.value <= count
        assert verify(request, bound)


def test_a_whole_long_pattern_is_certified():
    counts = plain_counts(hadamard(32)[:, 1:], [2] * 31)
    request = make_request(32, [2] * 31)
    for j in (3, 4, 9, 16):
        bound = bound_for(request, counts[1:j], counts[j])
        assert bound.value == counts[j]
        assert verify(request, bound)


def test_corrected_lemma_7_holds_for_odd_and_even_index():
    squares = {pow(x, 2, 11) for x in range(1, 11)}
    twelve = np.array([[(i - j) % 11 in squares for j in range(11)] for i in range(11)] + [[True] * 11])
    for array in (twelve, np.vstack([twelve, ~twelve]), np.vstack([twelve, twelve, twelve[:, ::-1]])):
        for k in range(4, 12):
            counts = plain_counts(array[:, :k].astype(int), [2] * k)
            for j in range(3, k + 1):
                least, step = parity_form(len(array), k, 2, j)
                assert counts[j] >= least
                assert (counts[j] - least) % step == 0


def test_values_over_integer_solutions():
    assert attainable_values([[2, 4, -3]], [1, 0, 0]) is None
    values = attainable_values([[3, 5, -7]], [1, 0, 0])
    assert (values.base % 5, values.step) == (4, 5)
    assert attainable_values([[1, 1, -5], [1, -1, -1]], [2, 1, 1]) == Progression(9, 0)


@pytest.fixture(scope="module")
def certified():
    request = make_request(18, "2 3^4")
    return request, bound_for(request, (0, 0))


def test_a_certificate_proves_no_more_than_its_bound(certified):
    request, bound = certified
    assert verify(request, bound)
    assert not verify(request, replace(bound, value=bound.value + 1))
    assert not verify(make_request(36, "2 3^4"), bound)


@pytest.mark.parametrize(
    "damage",
    [
        lambda c: c["tree"].clear(),
        lambda c: c["tree"][-1]["dual"].clear(),
        lambda c: c["tree"][-1].update(denominator=-1),
        lambda c: c["tree"][-1]["dual"].append([10**6, 1]),
        lambda c: c["tree"].insert(0, {"split": 0, "at": 0}),
        lambda c: c.update(order=10**9),
        lambda c: c["sub_arrays"].append({"sizes": [0, 4], "value": 10**6, "order": 4, "tree": c["tree"]}),
    ],
)
def test_a_damaged_certificate_is_rejected(certified, damage):
    request, bound = certified
    certificate = copy.deepcopy(bound.certificate)
    damage(certificate)
    assert not verify(request, replace(bound, certificate=certificate))


def test_a_bound_from_the_conditions_is_one_word_where_they_fail():
    word = Bound((0, 0), 1, "existence conditions")
    assert verify(make_request(16, "2^9"), word)
    assert not verify(make_request(16, "2^8"), word)
    assert not verify(make_request(16, "2^9"), replace(word, value=2))
    assert not verify(make_request(16, "2^9"), replace(word, given=(0, 10**6)))


def test_a_certificate_for_distinct_runs_does_not_cover_repeats():
    request = make_request(12, "2^4", distinct=True)
    bound = bound_for(request, (0,), 1)
    assert bound.value == 1 and verify(request, bound)
    assert not verify(make_request(12, "2^4"), bound)


def test_a_branch_left_open_proves_nothing(certified):
    request, bound = certified
    tree = [{"split": 0, "at": request.n**2}, *bound.certificate["tree"]]
    assert not verify(request, replace(bound, certificate=bound.certificate | {"tree": tree}))


def test_counting_bounds_load_no_solver():
    script = (
        "import sys, miparray.bounds\n"
        "assert not miparray.oa_feasible(10, '2^3')\n"
        "print(*{'pyscipopt', 'scipy', 'numba'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
