"""What the state of a search refuses to keep or to claim, whatever a method reports."""

from itertools import product

import numpy as np
import pytest

from miparray import Design, InfeasibleError, oa_feasible
from miparray.bounds import BY_ENUMERATION, BY_SOLVER, Bound
from miparray.enumeration import pruned
from miparray.plans import Plan
from miparray.request import make_request
from miparray.request.options import make_options
from miparray.runtime.budget import Budget
from miparray.search.provers.exhaust import Exhaustion
from miparray.search.state import Search

HALF = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
ALIASED = HALF[:, [0, 1, 1]]


def search_for(*arguments, **restrictions):
    return Search(make_request(*arguments, **restrictions), make_options(), Budget(5, timed=False), print)


@pytest.mark.parametrize(
    ("restrictions", "array"),
    [
        ({}, HALF[:3]),
        ({"resolution": 3}, ALIASED),
        ({"fixed": HALF[:, :1]}, HALF[::-1]),
        ({"distinct": True}, HALF[[0, 0, 1, 2]]),
        ({"forbidden": {0: 1, 1: 1, 2: 1}}, 1 - HALF),
        ({"forced": [[0, 0, 0]]}, 1 - HALF),
        ({"blocks": 2}, Plan(HALF, make_request(4, "2^3"), np.array([0, 0, 0, 1]))),
        ({"min_gr": 2.5}, ALIASED),
    ],
)
def test_an_inadmissible_array_is_not_kept(restrictions, array):
    search = search_for(4, "2^3", **restrictions)
    assert not search.offer(array, "test")
    assert search.best is None
    assert search.offer(HALF, "test")


def test_only_a_positive_bound_within_the_strength_refutes():
    search = search_for(8, "2^4", 3)
    for harmless in (Bound((0,), 0, BY_SOLVER), Bound((0, 0), 1, BY_SOLVER), Bound((4,), 1, BY_SOLVER)):
        search.add_bound(harmless)
    with pytest.raises(InfeasibleError, match="no array of strength 2"):
        search.add_bound(Bound((0,), 1, BY_SOLVER))


def test_an_array_overrules_the_solvers_bound_for_its_own_prefix_alone():
    search = search_for(4, "2^3")
    search.add_bound(Bound((0,), 16, BY_SOLVER))
    search.add_bound(Bound((4,), 16, BY_SOLVER))
    search.offer(HALF, "test")
    assert (search.bound((0,)).value, search.bound((4,)).value) == (0, 16)


def test_a_count_at_its_bound_is_not_proven_after_one_that_is_not():
    design = Design(ALIASED, make_request(4, "2^3"))
    assert design.gwlp[3] == design.bounds[3]
    assert (design.proven, design.is_gma, design.steps[2].proven_by) == (1, False, None)
    assert "Not proven best" in str(design)


def test_confounding_with_blocks_above_its_bound_is_neither_least_nor_finished():
    search = search_for(8, "2^3", 4, blocks=2)
    runs = np.array(list(product(range(2), repeat=3)))
    search.offer(Plan(runs, search.request, runs[:, 0]), "test")
    assert "main effects: 1, not proven minimal" in str(search.design())
    assert not search.finished


def test_a_departure_is_put_down_to_the_criterion_that_caused_it():
    search = search_for(4, "2^3", 2, blocks=2, min_gr=2.0)
    search.offer(Plan(HALF, search.request, HALF[:, 0]), "test")
    search.offer(Plan(ALIASED, search.request, HALF[:, 2]), "test")
    assert "for less confounding with blocks: another array has A_2 = 0" in search.design().notes[0]


def test_an_unfinished_enumeration_proves_nothing(monkeypatch):
    search = search_for(54, "3^6", 4)
    exhaustion = Exhaustion(search)
    exhaustion.work(Budget(1e-9, timed=False))
    assert exhaustion.applicable
    monkeypatch.setattr(pruned, "exists", lambda *_: None)
    assert oa_feasible(54, "3^6", 3)


def test_an_enumerated_array_that_breaks_a_restriction_refutes_nothing():
    search = search_for(8, "2^4", 3, forced=[[0, 0, 0, 0], [0, 0, 0, 0]])
    Exhaustion(search).work(search.budget)
    assert search.best is None


@pytest.mark.parametrize("distinct", [False, True])
def test_enumeration_leaves_out_repeated_runs_only_when_asked(distinct):
    search = search_for(12, "2^4", 3, kmax=3, distinct=distinct)
    if distinct:
        with pytest.raises(InfeasibleError, match="with distinct runs, a complete enumeration"):
            Exhaustion(search).work(search.budget)
    else:
        Exhaustion(search).work(search.budget)
        assert search.design().steps[2].found_by == BY_ENUMERATION
