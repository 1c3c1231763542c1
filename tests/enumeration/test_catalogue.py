import json
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import combinations, permutations, product
from multiprocessing import get_context

import numpy as np
import pytest
from oracles import all_arrays, has_strength, plain_counts

from miparray import NotFoundError, SolverError, enumerate_arrays, is_isomorphic
from miparray.enumeration import (
    EnumerationIncomplete,
    EnumerationInterrupted,
    canonical,
    checkpoint,
    jobs,
)

pytest.importorskip("pynauty")


def counts_from(first, classes):
    return [count for k, count in classes.counts.items() if k >= first]


def as_lists(arrays):
    return [array.tolist() for array in arrays]


def least_image(array, levels):
    """A canonical form by trying every isomorphism."""
    orders = [
        order for order in permutations(range(len(levels))) if [levels[c] for c in order] == list(levels)
    ]
    return min(
        tuple(sorted(tuple(labels[c][run[c]] for c in order) for run in np.asarray(array).tolist()))
        for labels in product(*(permutations(range(s)) for s in levels))
        for order in orders
    )


def scrambled(array, levels, rng):
    relabelled = np.column_stack(
        [rng.permutation(s)[column] for s, column in zip(levels, array.T, strict=True)]
    )
    return rng.permutation(relabelled)[:, rng.permutation(len(levels))]


def interrupt_at(call):
    calls = iter(range(1, call + 1))

    def progress(_):
        if next(calls) == call:
            raise KeyboardInterrupt

    return progress


def test_bulutoglu_and_ryan_table_1():
    assert counts_from(3, enumerate_arrays(20, "2^8", 2, workers=1)) == [3, 3, 11, 75, 474, 1603]
    assert counts_from(3, enumerate_arrays(20, "2^11", 2, directed=True)) == [1, 2, 4, 13, 21, 6, 2, 1, 0]
    assert counts_from(3, enumerate_arrays(20, "2^8", 2, recursion_bound=(10, 13.75))) == [1, 1, 2, 2, 2, 0]


def test_bulutoglu_and_ryan_table_2():
    assert counts_from(3, enumerate_arrays(28, "2^6", 2, directed=True)) == [1, 3, 15, 320]
    bounded = enumerate_arrays(36, "2^6", 2, recursion_bound=(18, 120_000 / 36**2))
    assert counts_from(3, bounded) == [1, 1, 5, 652]


def test_groemping_and_fontana_table_3():
    assert counts_from(3, enumerate_arrays(18, "3^7", 2)) == [4, 12, 10, 8, 3]
    assert [len(enumerate_arrays(18, f"2 3^{k}", 2)) for k in range(3, 8)] == [15, 48, 19, 12, 3]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("n", "levels", "strength"),
    [
        (12, [3, 2, 2, 2, 2, 2], 2),
        (16, [4, 4, 4, 2, 2, 2, 2], 2),
        (18, [6, 3, 3, 3, 3], 2),
        (20, [5, 2, 2, 2, 2, 2], 2),
        (24, [4, 3, 2, 2], 2),
        (25, [5, 5, 5, 5], 2),
        (32, [4, 2, 2, 2, 2, 2, 2], 3),
        (54, [3, 3, 3, 3, 3, 2], 3),
        (64, [4, 4, 4, 4, 2], 3),
        (96, [2] * 7, 4),
    ],
)
def test_classes_are_those_of_oapackage(n, levels, strength):
    oapackage = pytest.importorskip("oapackage")
    series = oapackage.arraydata_t(levels, n, strength, len(levels))
    theirs, counts = [series.create_root()], []
    for _ in levels[strength:]:
        theirs = oapackage.extend_arraylist(theirs, series)
        counts.append(len(theirs))
    ours = enumerate_arrays(n, levels, strength, workers=1)
    assert counts_from(strength + 1, ours) == counts
    patterns = [sorted(plain_counts(np.array(array), levels) for array in side) for side in (ours, theirs)]
    assert patterns[0] == patterns[1]


@pytest.mark.parametrize(("n", "levels"), [(4, [2, 2, 2, 2]), (6, [2, 3, 2]), (6, [3, 3]), (8, [2, 2, 2])])
@pytest.mark.parametrize("distinct", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_strength_1_matches_brute_force(n, levels, distinct, directed):
    def is_even(array, a, b):
        return (
            np.ptp(np.bincount(array[:, a] * levels[b] + array[:, b], minlength=levels[a] * levels[b])) <= 1
        )

    expected = {
        least_image(array, levels)
        for array, counts in zip(*all_arrays(n, levels, distinct), strict=True)
        if counts[1] == 0
        and (not directed or all(is_even(array, *pair) for pair in combinations(range(len(levels)), 2)))
    }
    found = enumerate_arrays(n, levels, 1, distinct=distinct, directed=directed)
    assert sorted(least_image(array, levels) for array in found) == sorted(expected)


def test_recursion_bound_keeps_every_light_mixed_array():
    levels = [2, 3, 2, 2, 2]
    words = sorted(plain_counts(array, levels)[3] for array in enumerate_arrays(24, levels, 1, directed=True))
    light = enumerate_arrays(24, levels, 1, recursion_bound=(5, words[20] / 24**2))
    assert sorted(plain_counts(array, levels)[3] for array in light) == [w for w in words if w <= words[20]]


def test_columns_keep_the_callers_order():
    classes = enumerate_arrays(24, {"a": 2, "b": 4, "c": 2, "d": 3}, 2)
    assert isinstance(classes, list) and classes.complete and classes.counts[4] == len(classes) > 0
    assert all(has_strength(array, [2, 4, 2, 3], 2) and array.dtype == np.int64 for array in classes)


def test_impossible_series_are_empty():
    assert enumerate_arrays(10, "2^3", 2) == []
    assert enumerate_arrays(54, "3^6", 3) == []
    assert enumerate_arrays(4, [2], 1, distinct=True) == []


@pytest.mark.thorough
def test_result_does_not_depend_on_who_works():
    expected = as_lists(enumerate_arrays(16, "4 2^6", 2, workers=1))
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        assert as_lists(enumerate_arrays(16, "4 2^6", 2, executor=processes)) == expected
    assert as_lists(enumerate_arrays(16, "4 2^6", 2, workers=3)) == expected


def test_a_parent_can_be_split_over_jobs_that_travel(monkeypatch):
    class Copying(ThreadPoolExecutor):
        def submit(self, job):
            return super().submit(pickle.loads(pickle.dumps(job)))

    expected = as_lists(enumerate_arrays(20, "2^6", 2))
    monkeypatch.setattr(jobs, "_COLUMNS_PER_BATCH", 2)
    monkeypatch.setattr(jobs, "_SECONDS_PER_JOB", 0)
    with Copying(2) as executor:
        assert as_lists(enumerate_arrays(20, "2^6", 2, executor=executor)) == expected


def test_limits_raise_with_the_partial_result():
    with pytest.raises(EnumerationIncomplete, match="passed max_arrays=50 and is incomplete") as caught:
        enumerate_arrays(20, "2^6", 2, max_arrays=50, workers=1)
    partial = pickle.loads(pickle.dumps(caught.value)).partial
    assert not partial.complete and 50 < len(partial) <= 75 and counts_from(3, partial) == [3, 3, 11]
    with pytest.raises(NotFoundError, match=r"reached time_limit=0\.05"):
        enumerate_arrays(32, "2^20", 2, time_limit=0.05, workers=1)


@pytest.mark.parametrize("other_version", [False, True])
def test_interrupted_runs_resume_mid_level(tmp_path, monkeypatch, other_version):
    path, lines, later_lines = tmp_path / "state.json", [], []
    expected = enumerate_arrays(20, "2^7", 2, workers=1, progress=lines.append)
    with pytest.raises(KeyboardInterrupt, match="call again with the checkpoint") as caught:
        enumerate_arrays(20, "2^7", 2, workers=1, checkpoint=path, progress=interrupt_at(len(lines) - 2))
    assert isinstance(caught.value, EnumerationInterrupted) and 0 < len(caught.value.partial) < 474
    if other_version:
        monkeypatch.setattr(checkpoint, "__version__", "0.0")
    resumed = enumerate_arrays(20, "2^7", 2, workers=1, checkpoint=path, progress=later_lines.append)
    assert as_lists(resumed) == as_lists(expected) and resumed.counts == expected.counts
    assert all(line.startswith("7 of 7 factors") for line in later_lines)
    again = enumerate_arrays(20, "2^7", 2, checkpoint=path, progress=interrupt_at(1))
    assert as_lists(again) == as_lists(expected)


def test_checkpoints_are_checked(tmp_path):
    path = tmp_path / "state.json"
    enumerate_arrays(16, "2^5", 2, checkpoint=path)
    with pytest.raises(ValueError, match="different strength"):
        enumerate_arrays(16, "2^5", 3, checkpoint=path)
    saved = json.loads(path.read_text())
    for text, message in [
        (json.dumps({**saved, "found": ""}), "damaged"),
        (json.dumps({**saved, "version": 2}), "format version"),
        (json.dumps(saved)[:-9], "not a whole checkpoint"),
        ("run,A,B\n", "not a whole checkpoint"),
    ]:
        path.write_text(text)
        with pytest.raises(ValueError, match=message):
            enumerate_arrays(16, "2^5", 2, checkpoint=path)
        assert path.read_text() == text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n": 10**9}, "n must be at most"),
        ({"strength": 0}, "strength must be at least 1"),
        ({"strength": 5}, "strength must be at most 4"),
        ({"recursion_bound": 3.0}, "recursion_bound must be a pair"),
        ({"recursion_bound": (4, float("nan"))}, "recursion_bound must be a pair"),
        ({"recursion_bound": (3, 1.0)}, "recursion_bound must be at least 4"),
        ({"recursion_bound": (5, 1.0), "levels": "3 2^3"}, "with mixed levels"),
        ({"n": 1024, "levels": "2^500", "strength": 3}, "too many sets"),
    ],
)
def test_malformed_arguments(changes, message):
    with pytest.raises(ValueError, match=message):
        enumerate_arrays(**{"n": 12, "levels": "2^4", "strength": 2, **changes})


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(canonical, "has_nauty", lambda: False)
    with pytest.raises(SolverError, match=r"\.\[enumerate\]"):
        enumerate_arrays(8, "2^4", 2)
    with pytest.raises(SolverError, match="pynauty"):
        is_isomorphic([[0], [1]], [[1], [0]])


def test_isomorphism_tells_apart_arrays_with_equal_patterns():
    rng = np.random.default_rng(1)
    classes = enumerate_arrays(16, "2^15", 2)
    assert len(classes) == 5
    for (i, a), (j, b) in product(enumerate(classes), repeat=2):
        assert is_isomorphic(a, scrambled(b, [2] * 15, rng)) == (i == j)


def test_isomorphism_matches_brute_force_on_unbalanced_tables():
    rng, levels = np.random.default_rng(2), [2, 3, 2]
    tables = [rng.integers(levels, size=(4, 3)) for _ in range(30)]
    forms = [least_image(table, levels) for table in tables]
    assert 1 < len(set(forms)) < len(forms)
    for i, j in combinations(range(len(tables)), 2):
        assert is_isomorphic(tables[i], tables[j], levels) == (forms[i] == forms[j])


def test_isomorphism_takes_labels_and_any_column_order():
    assert is_isomorphic([["a", 1], ["b", 2], ["a", 3]], [[7, "x"], [8, "x"], [9, "y"]])
    assert not is_isomorphic([[0, 0], [1, 1]], [[0, 0], [1, 1], [1, 1]])
