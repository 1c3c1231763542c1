"""A reason, note or verdict holds under the restrictions that it names, without the others."""

from itertools import product

import numpy as np
import pytest
from oracles import best_counts, plain_counts, random_case

from miparray import InfeasibleError, add_factors, improve, mip_array, select_columns
from miparray.runtime.budget import Budget

LONGER = "searches longer"


def named_in(text, restrictions, allowed):
    """The arguments of the oracle for the restrictions that a text names."""
    return {
        "distinct": restrictions["distinct"] and "distinct" in text,
        "forced": restrictions["forced"] if "forced" in text else (),
        "allowed": allowed if "forbidden" in text else lambda run: True,
    }


def refusal(*arguments, **options):
    with pytest.raises(InfeasibleError) as caught:
        mip_array(*arguments, **options)
    return caught.value


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(100, 125))
def test_what_is_claimed_holds_under_the_named_restrictions_alone(seed):
    n, levels, resolution, restrictions, forbidden, allowed = random_case(seed, rates=(0.6, 0.5))
    try:
        design = mip_array(n, levels, resolution, forbidden=forbidden, method="mip", **restrictions)
    except InfeasibleError as error:
        best = best_counts(n, levels, **named_in(error.reason, restrictions, allowed))
        assert best is None or any(best[1:resolution])
    else:
        best = best_counts(n, levels, **named_in(str(design), restrictions, allowed))
        assert plain_counts(design.array, levels)[: design.proven + 1] == best[: design.proven + 1]


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_a_refusal_that_needs_distinct_runs_says_so(method):
    assert mip_array(12, "2^4", 3, find_only=True).resolution == 3
    assert refusal(12, "2^4", 3, distinct=True, method=method).reason.startswith("with distinct runs, ")


def test_a_refusal_by_the_solver_names_every_restriction():
    error = refusal(
        4, "2^3", 3, forced=[[0, 0, 0]], forbidden={0: 0, 1: 1, 2: 1}, distinct=True, method="mip"
    )
    assert error.reason.startswith("with distinct runs, the forced runs and no forbidden run, ")


def test_a_refusal_that_needs_no_restriction_blames_none():
    assert "distinct" not in str(refusal(10, "2^4", 3, distinct=True))


@pytest.mark.parametrize(
    ("restrictions", "nearest"),
    [
        ({}, (8, 12)),
        ({"blocks": 5}, (20,)),
        ({"forced": [[0, 0, 0]] * 4}, (16,)),
        ({"forced": [*product(range(2), repeat=3), (0, 0, 0)]}, (12,)),
        ({"distinct": True}, (8,)),
        ({"min_gr": 3.9}, (8, 16)),
        ({"forbidden": {0: 0, 1: 0}}, ()),
    ],
)
def test_the_nearest_sizes_suit_the_other_arguments(restrictions, nearest):
    assert refusal(10, "2^3", 3, **restrictions).nearest == nearest


def test_advice_that_cannot_work_is_left_out():
    assert "To keep n=10, leave the resolution open." in str(refusal(10, "2^3", 3))
    assert "To keep" not in str(refusal(10, "2^3", 3, distinct=True))
    assert 'min_gr="max"' in str(refusal(10, "2^3", min_gr=3.5))
    with pytest.raises(InfeasibleError) as caught:
        add_factors([[0], [1]] * 3, [2], 3)
    assert caught.value.nearest == ()


@pytest.mark.parametrize(
    ("n", "resolution", "restrictions", "reason"),
    [
        (9, None, {"distinct": True}, "only 8 different runs exist"),
        (7, None, {"distinct": True, "forbidden": {0: 0, 1: 0}}, "only 6 different runs are not forbidden"),
        (4, None, {"forbidden": {0: [0, 1]}}, "every run is forbidden"),
        (4, 2, {"forced": [[0, 0, 1]] * 3}, "3 times, but at that resolution it may occur only 2 times"),
    ],
)
def test_quick_refusals_count_what_they_say(n, resolution, restrictions, reason):
    assert reason in refusal(n, "2^3", resolution, **restrictions).reason


def test_a_request_at_the_edge_of_a_refusal_is_met():
    assert mip_array(6, "2^3", distinct=True, forbidden={0: 0, 1: 0}, time_limit=0.1).n == 6
    assert mip_array(4, "2^3", 2, forced=[[0, 0, 1]] * 2, time_limit=0.1).resolution == 2
    assert mip_array(4, "2^3", 3, forbidden={0: 0, 1: 0, 2: 0}, find_only=True).resolution == 3
    assert mip_array(8, "2^3", min_gr=3.9).resolution == 4


def test_an_existing_plan_can_be_the_obstacle():
    with pytest.raises(InfeasibleError, match="existing plan has only resolution 2"):
        add_factors([[0, 0], [1, 1]] * 4, [2], 3)
    summary = str(add_factors([[0], [0], [0], [1]], [2]))
    assert "with the existing columns, level counts cannot all be equal" in summary
    assert "proofs are for plans with the existing columns" in summary


def test_imbalance_is_blamed_on_forced_runs_only_if_they_cause_it():
    assert "with the forced runs, level counts cannot" in str(mip_array(4, "2^2", forced=[[0, 0]] * 3))
    assert "forced" not in str(mip_array(5, "2^2", forced=[[0, 0]]))


@pytest.mark.parametrize(("n", "levels", "blocks"), [(6, [2], 2), (6, [2], 3), (4, [3], 2), (8, [3], 2)])
@pytest.mark.thorough
def test_the_least_confounding_with_blocks_is_for_the_same_level_counts(n, levels, blocks):
    design = mip_array(n, levels, blocks=blocks)

    def confounding(column, block):
        return plain_counts(np.column_stack([column, block]), [*levels, blocks])[2]

    own = confounding(design.array, design.blocks)
    assert own == min(
        confounding(column, design.blocks)
        for column in product(range(levels[0]), repeat=n)
        if sorted(column) == sorted(design.array[:, 0])
    )
    assert ("block sizes allow with these level counts" in str(design)) == (own > 0)
    assert ("same level counts in every block" in str(design)) == (own == 0)


def test_an_unproven_default_call_says_once_how_to_search_longer(monkeypatch):
    monkeypatch.setattr(Budget, "of", lambda limit, effort: Budget(0.05, timed=False))
    design = mip_array(22, "2^5 3^5 4 5")
    assert design.proven < 2
    assert str(design).count(LONGER) == str(improve(design)).count(LONGER) == 1
    assert LONGER not in str(improve(design, time_limit=0.05))


def test_no_longer_search_is_suggested_where_none_would_follow():
    assert LONGER not in str(mip_array(8, "2^4"))
    assert LONGER not in str(mip_array(20, "2^9", 3, find_only=True))
    once = mip_array(22, "2^9 3^3 5", method="j2", method_options={"restarts": 1})
    only_choice = select_columns([[0, 0], [1, 1]] * 2, "2^2")
    for design in (once, only_choice):
        assert design.proven < 2
        assert LONGER not in str(design)
