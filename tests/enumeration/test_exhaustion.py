from functools import cache

import numpy as np
import pytest
from oracles import all_arrays, best_counts, plain_counts

from miparray import InfeasibleError, enumerate_arrays
from miparray.bounds import BY_ENUMERATION
from miparray.enumeration import canonical, columns, pool, pruned
from miparray.request import make_request
from miparray.request.options import make_options
from miparray.runtime.budget import Budget
from miparray.search.provers import exhaust
from miparray.search.provers.exhaust import Exhaustion, could_help
from miparray.search.state import Search

brute_force = cache(all_arrays)


@pytest.fixture(params=["nauty", "plain"])
def with_and_without_nauty(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setattr(canonical, "has_nauty", lambda: False)


def new_search(n, levels, resolution=1, effort=60.0, **restrictions):
    restrictions.setdefault("kmax", make_request(n, levels).m)
    request = make_request(n, levels, resolution, **restrictions)
    return Search(request, make_options(workers=1), Budget(effort, timed=False), print)


def offer_balanced(search, rng):
    n = search.request.n
    search.offer(np.column_stack([rng.permutation(np.arange(n) % s) for s in search.request.levels]), "test")


def exhausted(search):
    Exhaustion(search).work(search.budget)
    return search


@cache
def classes_by_pattern(n, levels, strength):
    pytest.importorskip("pynauty")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(canonical, "has_nauty", lambda: True)
        arrays = enumerate_arrays(n, levels, strength, workers=1)
    return sorted(arrays, key=lambda array: plain_counts(array, levels))


@pytest.mark.thorough
@pytest.mark.usefixtures("with_and_without_nauty")
@pytest.mark.parametrize("distinct", [False, True])
@pytest.mark.parametrize(
    ("n", "levels"),
    [
        (4, [2] * 5),
        (5, [2, 2, 2, 2]),
        (6, [2, 2, 2, 2]),
        (7, [2, 3, 2]),
        (4, [3, 2, 2, 2]),
        (4, [3, 2, 3]),
        (4, [3, 3, 3]),
        (6, [2, 4, 2]),
        (3, [2, 3, 2, 2, 2]),
    ],
)
def test_the_optimum_of_brute_force_is_found_and_proven(n, levels, distinct):
    arrays, patterns = brute_force(n, tuple(levels), distinct)
    best = min(patterns)
    even = [index for index, pattern in enumerate(patterns) if pattern[1] == best[1]]
    rng = np.random.default_rng(n)
    for start in [max(even, key=patterns.__getitem__), *rng.choice(even, 3)]:
        search = new_search(n, levels, distinct=distinct)
        search.offer(arrays[start], "test")
        assert exhausted(search).least.counts == best and search.open_length is None


@pytest.mark.thorough
@pytest.mark.usefixtures("with_and_without_nauty")
@pytest.mark.parametrize(
    ("n", "levels", "strength"),
    [
        (6, (3, 3, 2, 2, 2, 2), 1),
        (8, (4, 4, 2, 2, 2), 1),
        (8, (2, 4, 2, 2, 2, 2), 1),
        (9, (3, 3, 3, 3), 1),
        (16, (2,) * 9, 2),
        (16, (4, 2, 2, 4, 2, 2, 2), 2),
        (18, (3, 3, 2, 3, 3, 3), 2),
        (24, (6, 2, 2, 2, 2), 2),
        (20, (2,) * 7, 2),
        (20, (5, 2, 2, 2, 2, 2, 2), 2),
        (24, (4, 3, 2, 2), 2),
        (32, (4, 2, 2, 2, 2, 2), 3),
        (48, (3, 2, 2, 2, 2, 2), 3),
    ],
)
def test_pruning_keeps_the_optimum_of_the_full_enumeration(n, levels, strength):
    arrays = classes_by_pattern(n, levels, strength)
    best = plain_counts(arrays[0], levels)
    runner_up = next(array for array in arrays if plain_counts(array, levels) != best)
    for start in (runner_up, arrays[len(arrays) // 2], arrays[-1]):
        search = new_search(n, levels, strength + 1)
        search.offer(start, "test")
        assert exhausted(search).least.counts == best and search.open_length is None


@pytest.mark.parametrize(
    ("n", "levels"), [(7, "3^2 2^5"), (8, "4 3 2^6"), (9, "4 3 2^5"), (10, "5 3 2^5"), (12, "4 3 2^6")]
)
def test_listing_columns_agrees_with_adding_them_one_by_one(n, levels, monkeypatch):
    patterns = []
    for most_runs in (16, 0):
        monkeypatch.setattr(pool, "_MOST_RUNS", most_runs)
        search = new_search(n, levels, kmax=4)
        offer_balanced(search, np.random.default_rng(n))
        assert exhausted(search).open_length is None
        patterns.append(search.least.minimised_counts)
    assert patterns[0] == patterns[1]


@pytest.mark.parametrize("seed", range(8))
def test_bounds_hold_under_forced_runs(seed):
    rng, levels = np.random.default_rng(seed), [2, 2, 3]
    forced = rng.integers(levels, size=(3, 3))
    arrays, patterns = all_arrays(6, levels, forced=forced.tolist())
    search = new_search(6, levels, forced=forced)
    search.offer(arrays[max(range(len(arrays)), key=lambda i: (-patterns[i][1], patterns[i]))], "test")
    exhausted(search)
    assert not search.budget.expired
    for pattern in set(patterns):
        assert all(search.bound(pattern[1:j]).value <= pattern[j] for j in range(1, 4))
    assert search.open_length is not None or search.least.counts == best_counts(
        6, levels, forced=forced.tolist()
    )


@pytest.mark.parametrize(
    ("levels", "first_word"),
    [("3^4", 648), ("2 3^4", 1134), ("2 3^5", 2754), ("2 3^6", 5184), ("3^7", 7128), ("2 3^7", 9072)],
)
def test_groemping_and_fontana_table_3_is_proven_in_full(levels, first_word):
    search = exhausted(new_search(18, levels, 3))
    assert search.least.counts[3] == first_word and search.finished


@pytest.mark.parametrize(("two_level", "first_word"), [(5, 96), (6, 128), (7, 192), (8, 240), (10, 448)])
def test_groemping_and_fontana_table_6_is_proven(two_level, first_word):
    search = new_search(12, f"2^{two_level} 3 4", 2, kmax=2)
    offer_balanced(search, np.random.default_rng(0))
    bound = exhausted(search).bound((0,))
    assert (search.least.counts[2], bound.value, bound.kind) == (first_word, first_word, BY_ENUMERATION)


@pytest.mark.usefixtures("with_and_without_nauty")
def test_six_three_level_factors_in_54_runs_are_refuted():
    with pytest.raises(InfeasibleError, match="a complete enumeration found no array of strength 3"):
        exhausted(new_search(54, "3^6", 4))


def test_slices_lose_no_work():
    whole, sliced = exhausted(new_search(20, "5 2^6", 3)), new_search(20, "5 2^6", 3)
    exhaustion, slices = Exhaustion(sliced), 0
    while exhaustion.applicable:
        exhaustion.work(sliced.budget.part(1e-4))
        slices += 1
    assert slices > 10 and sliced.finished and sliced.budget.used == pytest.approx(whole.budget.used)
    assert np.array_equal(sliced.least.array, whole.least.array)


def test_an_interrupted_pass_proves_nothing(monkeypatch):
    arrays = classes_by_pattern(18, (3, 3, 2, 3, 3, 3), 2)
    search = new_search(18, (3, 3, 2, 3, 3, 3), 3, effort=1.0)
    search.offer(arrays[-1], "test")
    exhaustion = Exhaustion(search)

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(columns.ColumnSearch, "advance", interrupt)
        exhaustion.work(search.budget)
    exhaustion.work(search.budget)
    assert search.least.counts == plain_counts(arrays[0], (3, 3, 2, 3, 3, 3))


def test_a_hopeless_search_says_so_and_claims_nothing():
    search = new_search(36, "3^2 2^9", 3, effort=2.0)
    exhaustion = Exhaustion(search)
    assert exhaustion.promising
    exhaustion.work(search.budget.part(0.6))
    assert exhaustion.applicable and not exhaustion.promising
    assert search.bound((0, 0)).kind != BY_ENUMERATION


def test_the_extra_is_advised_only_when_missing_and_of_use(monkeypatch):
    monkeypatch.setattr(exhaust, "has_nauty", lambda: False)
    assert could_help(make_request(18, "3^5")) and not could_help(make_request(1000, "2^50"))
    monkeypatch.setattr(exhaust, "has_nauty", lambda: True)
    assert not could_help(make_request(18, "3^5"))


@pytest.mark.usefixtures("with_and_without_nauty")
@pytest.mark.parametrize(
    ("n", "levels", "strength", "answer"),
    [
        (12, [2, 2, 2, 2, 3], 2, True),
        (12, [2, 2, 2, 2, 2, 3], 2, False),
        (18, [3] * 8, 2, False),
        (54, [3] * 5, 3, True),
        (54, [6] + [3] * 4, 3, False),
        (10, [2, 2], 2, False),
        (6, [2] * 50, 1, True),
    ],
)
def test_existence(n, levels, strength, answer):
    assert pruned.exists(n, levels, strength, Budget(30, timed=False)) is answer


def test_existence_is_left_open_when_the_budget_ends():
    assert pruned.exists(36, [6] * 4, 2, Budget(0.001, timed=False)) is None
