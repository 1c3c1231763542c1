"""Blocks of any size, whole plots, and runs or blocks that are added later."""

from itertools import combinations_with_replacement, product

import numpy as np
import pandas as pd
import pytest
from model_oracles import all_blockings, block_counts, efficiency, split_plot_determinant
from oracles import has_strength, plain_counts

from miparray import InfeasibleError, add_blocks, add_factors, add_runs, evaluate, improve, load, mip_array

D = "d-efficiency"


def spread_in_blocks(design):
    return max(
        np.ptp(np.bincount(design.array[design.blocks == block, column], minlength=s))
        for block in set(design.blocks)
        for column, s in enumerate(design.levels)
    )


def key_of(array, levels, blocks):
    counts, words = plain_counts(array, levels), block_counts(array, levels, blocks)
    return counts[1], words[0], *counts[2:], *words[1:]


def are_plots(design, columns):
    return all(
        len(np.unique(design.array[design.blocks == b][:, columns], axis=0)) == 1 for b in set(design.blocks)
    )


@pytest.mark.parametrize(("n", "levels", "blocks"), [(32, "2^4", 2), (72, "2^3 3", 3)])
def test_each_block_is_a_whole_replicate_where_it_can_be(n, levels, blocks):
    design = mip_array(n, levels, blocks=blocks)
    assert not any(block_counts(design.array, design.levels, design.blocks))
    assert "not confounded with any effect" in str(design) and "Proven best" in str(design)


def test_runs_are_not_repeated_within_a_block():
    design = mip_array(40, "2^2 3", blocks=5, time_limit=0.5)
    assert len(np.unique(np.column_stack([design.array, design.blocks]), axis=0)) == 40
    assert "too few different ones" in str(mip_array(12, "2^2", blocks=2, time_limit=0.1))


def test_the_summary_names_what_the_blocks_are_confounded_with():
    design = mip_array(16, "2^4", blocks=2, time_limit=0.5)
    assert "completely confounded with A:B:C:D" in str(design)
    assert design.block_words == (0, 0, 0, 1)
    uneven = mip_array(12, "2^2 3", blocks=3, time_limit=0.1)
    assert f"{efficiency(uneven.array, uneven.levels, blocks=uneven.blocks):.1f}% with the blocks" in str(
        uneven
    )


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("levels", "sizes"), [([2, 2, 2], [3, 2]), ([2, 3], [2, 2, 2]), ([2, 3], [4, 3]), ([2, 2], [2, 3, 2])]
)
def test_blocks_and_their_claims_against_brute_force(levels, sizes, either_search):
    runs, blocks = list(product(*map(range, levels))), np.arange(len(sizes)).repeat(sizes)
    parts = product(*(combinations_with_replacement(runs, size) for size in sizes))
    arrays = [np.vstack(own) for own in parts]
    least = min(plain_counts(array, levels)[1] for array in arrays)
    keys = [key_of(array, levels, blocks) for array in arrays if plain_counts(array, levels)[1] == least]
    design = mip_array(sum(sizes), levels, 1, blocks=sizes, kmax=len(levels), time_limit=0.3)
    assert np.bincount(design.blocks).tolist() == sizes
    assert key_of(design.array, levels, design.blocks) == min(keys)
    assert tuple(x * design.n**2 for x in design.block_words) == block_counts(
        design.array, levels, design.blocks
    )


@pytest.mark.parametrize("blocks", [3, [7, 7, 6]])
def test_unequal_blocks_are_as_even_as_can_be(blocks, tmp_path):
    design = mip_array(20, "2^2 3^2", blocks=blocks, time_limit=0.3)
    assert np.bincount(design.blocks).tolist() == [7, 7, 6] and spread_in_blocks(design) == 1
    design.save(tmp_path / "plan.json")
    assert np.bincount(improve(load(tmp_path / "plan.json"), time_limit=0.05).blocks).tolist() == [7, 7, 6]


def test_blocks_of_two_runs_past_the_limit_on_levels():
    design = mip_array(600, "2^4", blocks=300, time_limit=0.3)
    assert np.bincount(design.blocks).tolist() == [2] * 300 and design.d_efficiency > 90


@pytest.mark.parametrize("blocks", [7, [6, 5], [1] * 12, [6, 0, 6], "two"])
def test_blocks_that_do_not_fit_are_refused(blocks):
    with pytest.raises(ValueError, match="blocks"):
        mip_array(12, "2^3", blocks=blocks)


@pytest.mark.parametrize("options", [{}, {"criterion": D}, {"method": "mip"}])
def test_forced_runs_keep_their_blocks(options):
    half = [run for run in product((0, 1), repeat=4) if sum(run[:3]) % 2 == 0]
    done = pd.DataFrame(half, columns=list("ABCD")).assign(Block=2)
    design = mip_array(16, "2^4", forced=done, blocks=2, time_limit=0.3, **options)
    assert design.rows()[:8] == half and design.blocks.tolist() == [1] * 8 + [0] * 8
    with pytest.raises(ValueError, match="do not fit"):
        mip_array(16, "2^4", forced=done, blocks=4)


def test_a_split_plot_plan_of_resolution_four():
    design = mip_array(32, "2^7", blocks=8, hard_to_change=["A", "B", 2], time_limit=0.3)
    assert design.resolution == 4 and are_plots(design, [0, 1, 2])
    assert "4 between whole plots, and 20 within" in str(design)
    assert "cannot be tested" in str(mip_array(16, "2^5", blocks=4, hard_to_change=[0, 1, 2], time_limit=0.1))


def test_plots_that_cannot_work_are_refused():
    with pytest.raises(InfeasibleError, match="at least 6 whole plots"):
        mip_array(16, "2 3 2^2", blocks=4, hard_to_change=[0, 1], interactions=["A:B"])
    with pytest.raises(ValueError, match="blocks=3"):
        mip_array(16, "2^4", hard_to_change=[0, 1])
    with pytest.raises(ValueError, match="every factor"):
        mip_array(16, "2^2", blocks=4, hard_to_change=[0, 1])
    with pytest.raises(ValueError, match="cannot honour hard_to_change"):
        mip_array(16, "2^4", blocks=4, hard_to_change="A", method="mip")


@pytest.mark.thorough
@pytest.mark.parametrize("criterion", ["aberration", D])
@pytest.mark.parametrize(
    ("levels", "sizes", "pairs"), [([2, 2, 2], [2, 2, 2], [(0, 1)]), ([2, 3], [3, 2, 2], [])]
)
def test_whole_plots_against_brute_force(levels, sizes, pairs, criterion):
    blocks, easy = np.arange(len(sizes)).repeat(sizes), list(product(*map(range, levels[1:])))
    plots = [
        [
            [(w, *run) for run in own]
            for w in range(levels[0])
            for own in combinations_with_replacement(easy, k)
        ]
        for k in sizes
    ]
    arrays = [np.vstack(own) for own in product(*plots)]
    design = mip_array(
        sum(sizes),
        levels,
        blocks=sizes,
        hard_to_change=0,
        interactions=pairs,
        criterion=criterion,
        time_limit=0.2,
    )
    assert are_plots(design, [0])
    if criterion == D:
        best = max(split_plot_determinant(array, levels, pairs, blocks, 1) for array in arrays)
        assert split_plot_determinant(design.array, levels, pairs, design.blocks, 1) == pytest.approx(best)
    else:
        least = min(plain_counts(array, levels)[1] for array in arrays if efficiency(array, levels, pairs))
        assert plain_counts(design.array, levels)[1] == least


@pytest.mark.thorough
@pytest.mark.parametrize("criterion", ["aberration", D])
@pytest.mark.parametrize("extra", ["forced", "candidates"])
def test_everything_together(criterion, extra):
    levels = [2, 3, 2, 2, 3]
    runs = [run for run in product(*map(range, levels)) if sum(run) % 5]
    options = {"forced": [[0, 1, 0, 0, 0], [1, 1, 1, 1, 2]]} if extra == "forced" else {"candidates": runs}
    design = mip_array(
        26,
        levels,
        blocks=7,
        hard_to_change=[0, 1],
        interactions=["A:C", "C:D"],
        forbidden=[{1: 2, 4: 0}],
        distinct=True,
        criterion=criterion,
        time_limit=0.2,
        **options,
    )
    assert are_plots(design, [0, 1]) and design.d_efficiency > 70 and len(set(design.rows())) == 26
    assert not ((design.array[:, 1] == 2) & (design.array[:, 4] == 0)).any()
    assert (
        design.array[:2].tolist() == options["forced"]
        if extra == "forced"
        else set(design.rows()) <= set(runs)
    )


def test_added_runs_are_a_fold_over_where_that_is_best():
    first = mip_array(8, "2^7")
    design = add_runs(first, 8, time_limit=0.3)
    assert design.resolution == 4 and design.rows()[:8] == first.rows()
    assert design.blocks.tolist() == [0] * 8 + [1] * 8
    assert "the resolution goes from 3 to 4" in str(design)
    assert add_runs(mip_array(24, "2^23"), 24, new_block=False, time_limit=0.3).resolution == 4


def test_added_runs_can_aim_at_interactions_and_leave_forbidden_ones_be():
    first = mip_array(8, "2^7")
    banned = dict(enumerate(first.rows()[0][:3]))
    design = add_runs(first, 4, interactions=["A:B", "C:D"], forbidden=[banned], time_limit=0.2)
    assert efficiency(design.array, design.levels, [(0, 1), (2, 3)], design.blocks) > 0
    assert design.rows()[:8] == first.rows() and all(
        run[:3] != first.rows()[0][:3] for run in design.rows()[8:]
    )
    assert "can now be estimated" in str(design)
    with pytest.raises(InfeasibleError, match=r"at least 11 runs. Use n=3 \(11 runs in all"):
        add_runs(first, 2, interactions=["A:B", "C:D"])


def test_added_runs_keep_the_old_blocks_and_plots(tmp_path):
    first = mip_array(12, "2^4", blocks=4, hard_to_change="A", time_limit=0.1)
    design = add_runs(first, 6, time_limit=0.1)
    assert design.blocks.tolist() == [*first.blocks, 4, 4, 4, 5, 5, 5] and are_plots(design, [0])
    design.save(tmp_path / "plan.json")
    again = improve(load(tmp_path / "plan.json"), time_limit=0.05)
    assert again.rows()[:12] == first.rows() and again.blocks[:12].tolist() == first.blocks.tolist()
    joined = add_runs(mip_array(8, "2^3", blocks=2), 2, new_block=False, time_limit=0.1)
    assert np.bincount(joined.blocks).tolist() == [4, 6]


@pytest.mark.thorough
@pytest.mark.parametrize("sizes", [[4, 4], [3, 3, 2]])
def test_added_blocks_are_the_best_for_these_runs(sizes, tmp_path):
    array = np.random.default_rng(len(sizes)).permutation(mip_array(8, "2^2 3", time_limit=0.1).array)
    design = add_blocks(array, sizes, time_limit=0.2)
    levels = design.levels
    best = min(
        block_counts(design.array, levels, own)
        for own in all_blockings(8, sizes)
        if efficiency(design.array, levels, blocks=own)
    )
    assert (design.array == array).all() and block_counts(array, levels, design.blocks) == best
    design.save(tmp_path / "plan.json")
    assert load(tmp_path / "plan.json").request.fixed_blocks is None


def test_added_blocks_of_a_regular_plan_are_clear_of_two_factor_interactions():
    design = add_blocks(mip_array(64, "2^6"), 8, time_limit=0.5)
    assert has_strength(np.column_stack([design.array, design.blocks]), [2] * 6 + [8], 3)


def test_a_covariate_is_noted_as_categorical():
    frame = pd.DataFrame({"Mass": [1.2, 3.4, 2.2, 5.1, 4.4, 6.0]})
    assert "Mass has a different number in every run" in str(add_factors(frame, {"Diet": 2}, time_limit=0.05))


def test_a_table_is_checked_as_a_split_plot_only_if_it_is_one():
    design = mip_array(16, "2^4", blocks=4, hard_to_change="A", time_limit=0.1)
    assert evaluate(design.to_frame(), hard_to_change="A").whole_plot_error_df == 2
    with pytest.raises(ValueError, match="changes within a block"):
        evaluate(design.to_frame(), hard_to_change="B")
