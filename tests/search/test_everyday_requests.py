from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from oracles import has_strength, plain_counts, plain_gwlp

from miparray import (
    InfeasibleError,
    NotFoundError,
    add_factors,
    evaluate,
    gwlp,
    improve,
    mip_array,
    select_columns,
)


def is_estimable(design):
    dummies = np.hstack([np.eye(s)[column] for column, s in zip(design.array.T, design.levels, strict=True)])
    return np.linalg.matrix_rank(dummies) == 1 + sum(s - 1 for s in design.levels)


def is_near_balanced(design):
    counts = [
        np.bincount(column, minlength=s) for column, s in zip(design.array.T, design.levels, strict=True)
    ]
    return all(np.ptp(own) <= 1 for own in counts)


def test_run_count_that_allows_no_balance():
    design = mip_array(16, [4, 4, 3, 3, 2], time_limit=0.3)
    assert is_near_balanced(design)
    assert is_estimable(design)
    assert "as balanced as the request allows" in str(design)


@pytest.mark.parametrize(("n", "levels"), [(13, "5 3^4"), (10, "2^9"), (9, "2^8"), (7, "4 2^3"), (11, "6^2")])
def test_saturated_plans_are_estimable(n, levels):
    design = mip_array(n, levels, time_limit=0.4)
    assert is_near_balanced(design)
    assert is_estimable(design)


def test_a_departure_from_pure_gma_is_reported():
    pure = mip_array(6, "2^4", 2)
    design = mip_array(6, "2^4", start=pure, time_limit=0.3)
    assert is_estimable(design) and not is_estimable(pure)
    assert design.gwlp[3] > pure.gwlp[3] == 0
    assert design.proven == 2
    assert "so that all main effects are estimable: another array has A_3 = 0." in str(design)
    assert "departs" not in str(pure)


def test_too_few_runs_for_the_main_effects_is_reported():
    assert "not all estimable: that takes at least 9 runs" in str(mip_array(6, "3^4", time_limit=0.05))


def test_one_forbidden_pair():
    design = mip_array(19, "4^6", forbidden=[{0: 0, 1: 3}], time_limit=0.4)
    assert design.array.shape == (19, 6)
    assert not ((design.array[:, 0] == 0) & (design.array[:, 1] == 3)).any()
    assert is_near_balanced(design)
    assert is_estimable(design)


@pytest.mark.parametrize("extra", [1, 18])
def test_forbidden_by_a_predicate_on_labels(extra):
    factors = {"heat": ["low", "high"], "time": [10, 20, 30], **{f"x{i}": 2 for i in range(extra)}}
    design = mip_array(
        24, factors, forbidden=lambda run: run["heat"] == "high" and run[1] > 20, time_limit=0.2
    )
    assert {row[:2] for row in design.rows()} == set(product(["low", "high"], [10, 20, 30])) - {("high", 30)}


def test_a_forbidden_pair_rules_out_orthogonality():
    with pytest.raises(InfeasibleError, match="every combination of 2"):
        mip_array(16, "4^3", 3, forbidden={"A": 0, "B": 0})


def test_an_impossible_size_names_one_that_passes():
    with pytest.raises(InfeasibleError, match="pass the conditions: 24") as caught:
        mip_array(20, [2, 3, 4], 3)
    assert "divisible by 24" in caught.value.reason


def test_running_out_of_time_is_not_called_impossible():
    with pytest.raises(NotFoundError, match="may still exist"):
        mip_array(100, "10^5", 3, time_limit=0.2)


@pytest.mark.thorough
@pytest.mark.parametrize("n", [600, 1320])
def test_more_runs_than_the_full_factorial(n):
    design = mip_array(n, [6, 5, 4, 3], kmax=2, time_limit=5)
    assert design.n == n
    assert design.gwlp[2] == Fraction(72, n * n)
    assert design.proven >= 2


@pytest.mark.parametrize(("n", "levels", "resolution"), [(8, "2^7", 3), (32, "2^6", 6), (24, "2 3 4", 4)])
def test_the_best_resolution_is_reached(n, levels, resolution):
    assert mip_array(n, levels).resolution == resolution


@pytest.mark.thorough
@pytest.mark.parametrize("method", ["auto", "j2"])
def test_every_factor_is_balanced_in_every_block(method):
    levels = "2^6 3^2" if method == "auto" else "2^2 3"
    design = mip_array(36, levels, blocks=3, time_limit=1, method=method)
    for block in range(3):
        assert has_strength(design.array[design.blocks == block], design.levels, 1)
    assert np.bincount(design.blocks).tolist() == [12, 12, 12]
    assert design.resolution >= 3


def test_blocks_too_small_for_balance_are_reported():
    design = mip_array(12, "3 2^2", blocks=3, time_limit=0.3)
    assert "the least that these block sizes allow" in str(design)


def test_blocks_do_not_inflate_the_proof():
    blocked = mip_array(16, "2^5", blocks=8, time_limit=0.5)
    assert blocked.gwlp[: blocked.proven + 1] == (1, 0, 0, 0, 0, 1)[: blocked.proven + 1]


def test_least_generalized_resolution_is_enforced():
    design = mip_array(16, "2^10", min_gr=3.5, time_limit=3)
    assert evaluate(design).gr >= 3.5


@pytest.mark.thorough
def test_maximising_the_worst_case_can_cost_word_counts():
    plain = mip_array(24, "2^13", 3, kmax=3, time_limit=1)
    guarded = mip_array(24, "2^13", 3, kmax=3, min_gr="max", time_limit=1.5)
    assert evaluate(guarded).gr == pytest.approx(11 / 3)
    assert guarded.gwlp[3] > plain.gwlp[3]
    assert guarded.proven == 2
    assert "departs from pure GMA for a better worst case" in str(guarded)


def test_a_generalized_resolution_out_of_reach_is_refused():
    with pytest.raises(InfeasibleError, match=r"at most 3\.6667"):
        mip_array(12, "2^5", min_gr=3.9)


def test_ties_go_to_the_milder_worst_case():
    """Xu (2002) prefers three mildly confounded pairs to one bad one, at the same A_2."""
    evaluation = evaluate(mip_array(18, "2 3^8", 2, kmax=2, time_limit=10))
    assert evaluation.gwlp[2] == Fraction(1, 2)
    assert evaluation.nonorthogonal_pairs == 3


def test_labels_come_back_as_given():
    factors = {"dose": [0.2, 1, 2.5], "lot": ["NA", "007"], "on": [True, False]}
    design = mip_array(12, factors)
    assert design.names == tuple(factors)
    assert sorted(map(repr, design.rows())) == sorted(map(repr, product(*factors.values())))
    pytest.importorskip("pandas")
    assert repr(list(design.to_frame().itertuples(index=False, name=None))) == repr(design.rows())


def test_notebook_view_escapes_labels():
    page = mip_array(4, {"<i>": ["<b>", "&"], "B": 2})._repr_html_()
    assert "<b>" not in page
    assert "&lt;i&gt;" in page


def test_a_design_cannot_be_changed():
    design = mip_array(4, "2^3")
    with pytest.raises(ValueError, match="read-only"):
        np.asarray(design)[0, 0] = 1
    with pytest.raises(AttributeError):
        design.proven = 0


def test_improve_goes_on_to_longer_words_and_is_never_worse():
    first = mip_array(24, "2^4 3", 3, find_only=True)
    second = improve(first, kmax=3)
    third = improve(second, kmax=5, time_limit=10)
    assert first.gwlp[:4] >= second.gwlp[:4] == third.gwlp[:4]
    assert third.gwlp <= second.gwlp
    assert third.is_gma


def test_improve_takes_a_plain_table():
    poor = [["a", 1, 1], ["a", 1, 1], ["b", 2, 2], ["b", 2, 2]]
    assert {row[0] for row in improve(poor).rows()} == {"a", "b"}
    assert improve(poor).resolution == 3


def test_a_single_forced_run_does_not_hinder_a_construction():
    run = [1, 0] * 13 + [1]
    design = mip_array(28, "2^27", 3, forced=[run], find_only=True)
    assert design.array[0].tolist() == run


def test_add_factors_keeps_the_plan_and_proves_within_it():
    plan = np.array(list(product(range(2), repeat=3)))[[3, 1, 4, 7, 0, 2, 6, 5]]
    plan[:, 2] = plan[:, 0] ^ plan[:, 1]
    design = add_factors(plan, {"new": ["x", "y"]}, kmax=4)
    best = min(
        plain_counts(np.column_stack([plan, column]), [2] * 4) for column in product(range(2), repeat=8)
    )
    assert (design.array[:, :3] == plan).all()
    assert design.names == ("A", "B", "C", "new")
    assert plain_counts(design.array, design.levels) == best
    assert design.is_gma


def test_add_factors_keeps_the_blocks():
    plan = mip_array(16, "2^3", blocks=2)
    design = add_factors(plan, [2, 2], time_limit=0.5)
    assert (design.blocks == plan.blocks).all()
    assert has_strength(np.column_stack([design.array, design.blocks]), [2] * 6, 2)


def test_select_columns_finds_the_best_mixed_choice():
    parent = mip_array(36, "2^11 3^12", 3, find_only=True).array[::-1, 5:17]
    design = select_columns(parent, [3, 2, 2, 3, 3])
    choices = product(combinations(range(6), 2), combinations(range(6, 12), 3))
    assert design.gwlp == min(plain_gwlp(parent[:, a + b], [2, 2, 3, 3, 3]) for a, b in choices)
    assert (design.array == parent[:, design.details["columns"]]).all()
    with pytest.raises(ValueError, match=r"array has only 2\^6 3\^6"):
        select_columns(parent, [4])


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("n", "levels"), [(1000, "2^10 3^10 4^10 5^10 6^10"), (256, "2^200"), (2400, "2^9 3^9 5^3")]
)
def test_large_requests_return_a_balanced_array(n, levels):
    design = mip_array(n, levels, time_limit=1)
    shuffled = np.random.default_rng(0).permuted(design.array, axis=0)
    assert is_near_balanced(design)
    assert design.gwlp[2] < gwlp(shuffled)[2] / 4


@pytest.mark.parametrize("method", ["auto", "j2", "mip"])
@pytest.mark.parametrize(("n", "levels", "blocks"), [(24, [5, 3, 2], 6), (16, [3, 3, 2], 4), (24, [7], 8)])
@pytest.mark.thorough
def test_blocks_stay_equal_when_the_levels_cannot_be_balanced(n, levels, blocks, method):
    design = mip_array(n, levels, blocks=blocks, method=method, time_limit=0.2)
    assert np.bincount(design.blocks).tolist() == [n // blocks] * blocks
    assert is_near_balanced(design)


def test_the_block_column_of_a_frame_is_not_taken_for_a_factor():
    pytest.importorskip("pandas")
    design = mip_array(16, "2^4", blocks=2)
    assert evaluate(design.to_frame()).gwlp == design.gwlp
    assert np.bincount(improve(design.to_frame(), time_limit=0.2).blocks).tolist() == [8, 8]


@pytest.mark.parametrize(
    ("n", "levels", "restriction"),
    [
        (50, "5^8", {"forbidden": [{0: 1, 1: 1, 2: 1}, {3: 0, 4: 0, 5: 0}]}),
        (64, "4^12", {"forced": [[0] * 12, [0] * 3 + [1] * 9]}),
    ],
)
def test_a_mild_restriction_does_not_cost_orthogonality(n, levels, restriction):
    design = mip_array(n, levels, 3, find_only=True, time_limit=10, **restriction)
    assert has_strength(design.array, design.levels, 2)


def test_add_factors_uses_the_interaction_columns_of_the_plan():
    design = add_factors(mip_array(64, "2^6"), "2^20 4", 3, kmax=2, time_limit=10)
    assert has_strength(design.array, design.levels, 2)


def test_improve_keeps_the_word_counts_of_a_plan_that_is_not_estimable():
    design = mip_array(24, [2, 2], method="mip", forbidden={0: 0, 1: 0})
    assert improve(design, time_limit=0.2).gwlp <= design.gwlp
    with pytest.raises(ValueError, match="resolution is not an option here"):
        improve(design, resolution=3)
