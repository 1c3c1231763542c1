"""Claims that rest on a comparison or a model, advice that must itself be accepted, and guards of proofs."""

from itertools import count, repeat
from random import Random

import numpy as np
import pytest

from miparray import Design, InfeasibleError, NotFoundError, add_runs, evaluate, mip_array
from miparray.bounds import BY_SOLVER, Bound, refuse_if_impossible
from miparray.errors import ExplainedError
from miparray.messages import Argument
from miparray.request import make_request
from miparray.request.options import make_options
from miparray.runtime.arrays import all_runs
from miparray.runtime.budget import Budget
from miparray.search.state import Search


def test_a_cost_is_claimed_only_for_a_plan_that_has_one():
    lopsided = [[0, 0, 0]] * 3 + [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 1, 1]]
    assert "100.0% exists: ask for" in evaluate(lopsided).verdict
    assert "exists, at some cost in balance or aberration" in str(mip_array(10, "2^9"))


@pytest.mark.thorough
def test_a_less_efficient_plan_is_not_called_better():
    plan = evaluate(mip_array(10, "2^9", criterion="d-efficiency"), compare=True, time_limit=0.2)
    assert plan.comparison.gwlp < plan.gwlp and plan.comparison.d_efficiency < plan.d_efficiency
    assert not plan.to_dict()["comparison"]["better"]
    assert "better plan was found" not in plan.verdict and "its D-efficiency is lower" in plan.verdict


def test_notes_of_a_search_stay_with_its_model():
    design = mip_array(10, "2^9")
    assert "exists" in str(evaluate(design)) and design.details["higher_d_efficiency"] > 93
    other = evaluate(design, interactions=["A:B"])
    assert "at least 11 runs" in other.verdict
    assert other.higher_d_efficiency is None and not other.notes


def test_a_part_of_the_defining_words_is_called_a_part():
    generators = np.array([1, 2, 4, 8, 3, 5, 9, 14, 7, 15])
    regular = np.bitwise_count(np.arange(16)[:, None] & generators) % 2
    assert "Defining words (6 of 63;" in str(Design(regular, make_request(16, "2^10")))
    assert "Defining words: ABCD" in str(mip_array(8, "2^4"))


def test_the_fewest_runs_beside_many_forced_ones():
    assert mip_array(None, "2^2", 2, forced=[[0, 0]] * 700, time_limit=0.5).n == 1_400


def test_a_search_over_sizes_is_impossible_only_by_proof(monkeypatch):
    with pytest.raises(InfeasibleError, match="any size"):
        mip_array(None, "2^3", interactions="all", candidates=all_runs([2] * 3)[:4])
    with pytest.raises(InfeasibleError, match="every size up to that"):
        mip_array(None, "2^3", 4, distinct=True, candidates=all_runs([2] * 3)[:7])
    monkeypatch.setattr("miparray.search.fewest._MOST_REFUSALS", 1)
    with pytest.raises(NotFoundError):
        mip_array(None, "2^3", 3, candidates=all_runs([2] * 3)[:3], time_limit=5)


def test_the_fewest_runs_by_a_named_method():
    assert mip_array(None, "2^4", method="mip", time_limit=1).n == 5


@pytest.mark.parametrize("seed", range(3))
def test_each_suggested_value_passes_every_check(seed):
    rng, suggested = Random(seed), 0
    for _ in range(150):
        levels = rng.choices([2, 2, 3], k=rng.randint(2, 4))
        runs = all_runs(levels).tolist()
        choices = {
            "resolution": rng.randint(2, len(levels)),
            "interactions": "all",
            "criterion": "d-efficiency",
            "forced": rng.choices(runs[:2], k=rng.randint(1, 6)),
            "candidates": rng.sample(runs, rng.randint(3, len(runs))),
            "forbidden": {0: 1, 1: 1},
            "distinct": True,
            "blocks": rng.randint(2, 5),
            "hard_to_change": [0],
        }
        given = {"n": rng.randint(2, 14), "levels": levels, **dict(rng.sample(list(choices.items()), 3))}
        try:
            refuse_if_impossible(make_request(**given))
        except ExplainedError:
            with pytest.raises(ExplainedError) as caught:
                mip_array(**given)
            nearest = [Argument("n", size) for size in getattr(caught.value, "nearest", ())]
            for each in (*caught.value.suggestions, *nearest):
                if each.has_value and each.value != given.get(each.name):
                    refuse_if_impossible(make_request(**given | {each.name: each.value}))
                    suggested += 1
    assert suggested > 20


def test_an_error_holds_its_facts():
    with pytest.raises(InfeasibleError) as caught:
        mip_array(8, "2^4", interactions="all", forced=[[0] * 4] * 2)
    assert caught.value.suggestions == (Argument("n", 12),) and caught.value.nearest == (12,)
    with pytest.raises(ValueError) as caught:
        mip_array(8, "2^4", blocks=7)
    assert (caught.value.argument, caught.value.value) == ("blocks", 7)
    assert caught.value.suggestions == (Argument("blocks", 4), Argument("n", 14))


@pytest.mark.thorough
def test_added_runs_stay_distinct():
    design = mip_array(4, "2^3", distinct=True, candidates=all_runs([2] * 3)[:6])
    assert add_runs(design, 2, time_limit=0.05).repeats == 0
    with pytest.raises(InfeasibleError, match="only 6 different runs"):
        add_runs(design, 3)


def test_endless_runs_and_large_split_plot_models_are_refused(monkeypatch):
    monkeypatch.setattr("miparray.request.limits.MAX_LISTED_CELLS", 1)
    for name, rows in (("candidates", repeat((0, 1))), ("forced", [count()])):
        with pytest.raises(ValueError, match=name):
            mip_array(4, "2^2", **{name: rows})
    with pytest.raises(ValueError, match="1,022 parameters"):
        mip_array(2_000, [2] + [256] * 4, blocks=4, hard_to_change=[0])


def test_blocks_void_the_proofs_of_efficiency():
    runs = all_runs([2, 2])
    assert Design(runs, make_request(4, "2^2", blocks=2), runs[:, 0]).efficiency_proof is None
    five = np.vstack([runs, [[0, 0]]])
    assert "Ehlich" in Design(five, make_request(5, "2^2")).efficiency_proof
    assert Design(five, make_request(5, "2^2", blocks=2), np.array([0, 0, 1, 1, 0])).efficiency_proof is None


def test_whole_plots_of_unequal_size_void_the_proof_of_efficiency():
    runs, plots = np.tile(all_runs([2, 2]), (2, 1)), np.array([0, 0, 1, 1, 0, 0, 2, 2])
    request = make_request(8, "2^2", blocks=[4, 2, 2], hard_to_change=[0])
    assert Design(runs, request, plots).efficiency_proof is None


def test_the_bound_of_ehlich_and_wojtas_needs_an_even_split():
    orthogonal = all_runs([2, 2, 2])
    best, lopsided = (np.vstack([orthogonal, [[0, 0, 0], last]]) for last in ([0, 1, 1], [0, 0, 0]))
    proven, other = (Design(array, make_request(10, "2^3")) for array in (best, lopsided))
    assert proven.d_efficiency > other.d_efficiency
    assert "Ehlich" in proven.efficiency_proof and other.efficiency_proof is None


def test_a_solvers_proof_is_dropped_for_a_plan_that_is_worse_for_the_model():
    request = make_request(9, "2^3", interactions=["A:B"], criterion="d-efficiency")
    search = Search(request, make_options(), Budget(1, timed=False), print)
    runs = all_runs([2] * 3)
    search.offer(np.vstack([runs[1:], runs[[1, 1]]]), "test")
    better_for_the_model = search.least
    search.offer(runs[[0, 0, 1, 2, 3, 4, 5, 6, 7]], "test")
    search.least, search.best = search.best, better_for_the_model
    counts = search.best.counts
    search.add_bound(Bound((), counts[1], BY_SOLVER))
    assert search.best.confounding_count > search.least.confounding_count
    assert search.bound(()).kind == BY_SOLVER
    assert all(bound.kind != BY_SOLVER for bound in search.design().proofs)


def test_a_solvers_proof_for_a_model_bounds_no_evaluation():
    array = all_runs([2] * 3)[[0, 0, 1, 2, 3, 4, 6]]
    proof = Bound((), Design(array, make_request(7, "2^3")).counts[1], BY_SOLVER)
    plain, modelled = (
        evaluate(Design(array, make_request(7, "2^3", interactions=pairs), proofs=(proof,)))
        for pairs in (None, ["A:B"])
    )
    assert plain.bounds[1] == plain.gwlp[1] > modelled.bounds[1]
