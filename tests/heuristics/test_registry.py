"""Each heuristic does what it declares."""

from random import Random

import numpy as np
import pytest

from miparray import Range
from miparray.criteria import Ranking
from miparray.heuristics.registry import HEURISTICS, heuristics_for
from miparray.heuristics.trials import Task
from miparray.request import make_request
from miparray.runtime import compiled
from miparray.runtime.arrays import all_runs
from miparray.search.portfolio.encoding import Encoding

HALF = all_runs([2] * 5)[::2]
REQUESTS = [
    (7, "2^4", {"forced": [[0, 0, 0, 0], [1, 1, 0, 0]], "criterion": "d-efficiency"}),
    (21, [7], {"blocks": 7}),
    (14, "2^13", {"criterion": "d-efficiency"}),
    (18, "2^3 3^2 4", {"criterion": "d-efficiency"}),
    (28, "2^17", {}),
    (20, "2^8", {"min_gr": "max"}),
    (256, "2^24", {"kmax": 5}),
    (117, "3^12", {}),
    (20, "2^6 3", {"blocks": 3, "interactions": ["A:B"]}),
    (24, "2^6", {"blocks": 6, "hard_to_change": [0]}),
    (24, "2^9", {"forced": [[0] * 9, [1] * 9], "forbidden": {0: 0, 1: 1, 2: 1}}),
    (32, "2^5", {"forced": HALF}),
    (18, [Range(0, 1)] * 4, {"resolution": 4, "blocks": 2, "center_runs": 2}),
    (32, "2^8", {"fixed": all_runs([2] * 5)}),
    (20, [Range(0, 1), 4], {"fixed": all_runs([20])}),
    (14, [Range(0, 1)] * 3, {"mixture": "all", "blocks": 2, "forced": [(0.2, 0.3, 0.5)]}),
]


def chosen_for(n, levels, options):
    request = make_request(n, levels, **options)
    problem = Encoding.of(request).problem
    return problem, [heuristic for heuristic, _ in heuristics_for(problem, Ranking(request).criteria)]


def test_every_heuristic_is_chosen_for_some_request():
    assert {type(each) for request in REQUESTS for each in chosen_for(*request)[1]} == set(HEURISTICS)


@pytest.mark.parametrize(("n", "levels", "options"), REQUESTS)
def test_a_heuristic_keeps_given_cells_and_calls_only_the_kernels_that_it_lists(
    monkeypatch, n, levels, options
):
    problem, heuristics = chosen_for(n, levels, options)
    called, ready_to_run, rng = set(), compiled.ready_to_run, Random(0)
    monkeypatch.setattr(
        compiled, "ready_to_run", lambda function: called.add(function) or ready_to_run(function)
    )
    leaders, is_given = [], problem.preset >= 0
    for heuristic in heuristics:
        best = leaders[0] if leaders else None
        task = Task(3, 3, problem.longest_words, (), tuple(leaders[:1]), most_seconds=0.001, best=best)
        called.clear()
        for _ in range(3):
            settings = heuristic.draw_settings(task, rng, None)
            if (
                settings is not None
                and (array := heuristic.attempt(settings, task, rng, 1).array) is not None
            ):
                assert np.array_equal(array[is_given], problem.preset[is_given]), heuristic
                leaders.append(array)
        assert called <= {kernel.__wrapped__ for kernel in heuristic.kernels}, type(heuristic)
    assert leaders
