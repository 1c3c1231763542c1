from collections import Counter
from itertools import combinations, combinations_with_replacement

import numpy as np
import pandas as pd
import pytest

from miparray import evaluate, improve, load, mip_array, read_design, write_run_sheet, write_table

BRIEF = {"time_limit": 0.1}


def blocks_of(design):
    return [design.array[design.blocks == block, 0].tolist() for block in range(design.blocks.max() + 1)]


def meetings(blocks, treatments):
    met = Counter(pair for block in blocks for pair in combinations(sorted(block), 2))
    return Counter(met[pair] for pair in combinations(range(treatments), 2))


def factor_by_least_squares(blocks, treatments):
    """The mean variance of a difference in complete blocks, over that from fitting the blocks."""
    rows = np.array(
        [
            [*np.eye(treatments)[own], *np.eye(len(blocks))[at]]
            for at, block in enumerate(blocks)
            for own in block
        ]
    )
    if np.linalg.matrix_rank(rows) < rows.shape[1] - 1:
        return 0
    cov = np.linalg.pinv(rows.T @ rows)
    variances = [cov[i, i] + cov[j, j] - 2 * cov[i, j] for i, j in combinations(range(treatments), 2)]
    return 2 * treatments / len(rows) / np.mean(variances)


@pytest.mark.parametrize(
    ("v", "b", "k"), [(7, 7, 3), (7, 14, 4), (9, 12, 3), (13, 13, 4), (21, 21, 5), (4, 4, 7)]
)
def test_balanced_designs_are_found_and_proven(v, b, k):
    design = mip_array(b * k, [v], blocks=b)
    assert len(meetings(blocks_of(design), v)) == 1 and design.concurrences == meetings(blocks_of(design), v)
    assert "Proven best: it is a balanced block design" in str(design) and design.efficiency == 100


@pytest.mark.parametrize(("v", "b", "k"), [(4, 4, 2), (5, 3, 3), (6, 3, 4)])
@pytest.mark.thorough
def test_the_stated_bound_holds_against_brute_force(v, b, k):
    design = mip_array(b * k, [v], blocks=b, **BRIEF)
    plans = combinations_with_replacement(combinations(range(v), k), b)
    best = max(factor_by_least_squares(own, v) for own in plans)
    assert design.efficiency_factor == pytest.approx(factor_by_least_squares(blocks_of(design), v))
    assert best <= float(str(design).split("efficiency factor above ")[1][:6])
    assert "Proven best" not in str(design)


def test_uneven_concurrences_are_not_called_best():
    runs = pd.DataFrame({"Block": np.arange(21) // 3, "Variety": np.arange(21) % 7})
    report = evaluate(runs)
    assert report.concurrences == {0: 7, 1: 7, 2: 7} and "Not proven best" in report.verdict


@pytest.mark.parametrize(("side", "replicates"), [(3, 4), (4, 5), (5, 3), (6, 3), (10, 4)])
def test_square_lattices(side, replicates):
    design = mip_array(side**2 * replicates, [side**2], blocks=side * replicates, resolvable=True)
    assert max(meetings(blocks_of(design), side**2)) == 1 and "Proven best" in str(design)


@pytest.fixture(scope="module")
def trial():
    return mip_array(72, {"Variety": [f"V{number}" for number in range(24)]}, blocks=18, resolvable=True)


def test_an_alpha_design_has_whole_replicates(trial):
    assert trial.d_efficiency >= 75.5
    assert (pd.crosstab(trial.to_frame()["Replicate"], trial.to_frame()["Variety"]) == 1).all(axis=None)
    assert improve(trial, **BRIEF).request.is_resolvable
    assert evaluate(trial.to_frame()).efficiency_factor == pytest.approx(trial.efficiency_factor)


def test_its_sheet_shuffles_blocks_within_replicates_and_runs_within_blocks(trial, tmp_path):
    write_run_sheet(trial, tmp_path / "sheet.csv")
    sheet = pd.read_csv(tmp_path / "sheet.csv")
    assert sheet["Replicate"].is_monotonic_increasing and not sheet["Block"].is_monotonic_increasing
    assert (sheet["Block"].diff() != 0).sum() == 18
    assert not all(own.is_monotonic_increasing for _, own in sheet.groupby("Block")["Plan row"])
    with pytest.raises(ValueError, match="n=144"):
        write_run_sheet(trial, tmp_path / "twice.csv", replicates=2)


def test_every_file_brings_the_replicates_back(trial, tmp_path):
    write_run_sheet(trial, tmp_path / "sheet.csv")
    write_table(trial, tmp_path / "table.csv")
    trial.save(tmp_path / "plan.json")
    for copy in (
        read_design(tmp_path / "sheet.csv"),
        read_design(tmp_path / "table.csv"),
        load(tmp_path / "plan.json"),
    ):
        assert (copy.replicates == trial.replicates).all() and copy.concurrences == trial.concurrences


def test_its_formula_has_a_parameter_for_each_block_and_no_more(trial):
    ols = pytest.importorskip("statsmodels.formula.api").ols
    columns = ols(trial.formula(), trial.to_frame(categorical=True).assign(y=0.0)).exog
    assert columns.shape[1] == np.linalg.matrix_rank(columns) == 18 + 23


@pytest.mark.thorough
def test_replicates_of_a_factorial_confound_different_effects():
    design = mip_array(12, "2^2", blocks=6, resolvable=True, interactions="all", criterion="d-efficiency")
    assert design.d_efficiency == pytest.approx(200 / 3)


@pytest.mark.thorough
def test_one_factor_may_have_more_levels_than_others():
    design = mip_array(600, [300], blocks=60, resolvable=True, **BRIEF)
    assert (np.bincount(design.array[:, 0]) == 2).all() and design.efficiency_factor > 0.7


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (70, {"blocks": 9}, "n=72"),
        (72, {"blocks": 10}, "blocks=9"),
        (72, {"blocks": 9, "forced": [[0]]}, "forced"),
    ],
)
def test_what_makes_no_replicates_is_refused(n, options, message):
    with pytest.raises(ValueError, match=message):
        mip_array(n, [24], resolvable=True, **options)
