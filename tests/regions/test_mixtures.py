from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from miparray import (
    Range,
    add_runs,
    evaluate,
    improve,
    load,
    mip_array,
    read_design,
    suggest_sizes,
    write_run_sheet,
)

DATA = Path(__file__).parents[1] / "data"
THREE = dict.fromkeys("ABC", Range(0, 1))
BRIEF = {"time_limit": 0.15}


def totals(design, q=3):
    return {sum(Fraction(str(value)) for value in row[:q]) for row in design.rows()}


def scheffe(runs):
    x = np.array(runs, float)
    return np.column_stack([x, *(x[:, i] * x[:, j] for i, j in combinations(range(x.shape[1]), 2))])


@pytest.mark.parametrize("q", range(3, 9))
def test_the_quadratic_model_gets_the_simplex_lattice(q):
    design = mip_array(q * (q + 1) // 2, [Range(0, 1)] * q, mixture="all", model="quadratic", **BRIEF)
    lattice = {
        tuple(np.bincount(pair, minlength=q) / 2) for pair in combinations_with_replacement(range(q), 2)
    }
    assert set(design.rows()) == lattice


def test_the_special_cubic_gets_the_simplex_centroid_plan():
    design = mip_array(None, THREE, mixture="all", model="special cubic", **BRIEF)
    assert (design.n, totals(design)) == (7, {1}) and [0.333, 0.333, 0.334] in map(sorted, design.rows())


def test_a_stepped_and_bounded_mixture_equals_brute_force():
    allowed = [run for run in product(range(0, 101, 25), repeat=3) if sum(run) == 100 and run[0] <= 50]
    rows = scheffe(np.array(allowed) / (50, 100, 100))[
        list(combinations_with_replacement(range(len(allowed)), 7))
    ]
    best = np.linalg.det(rows.transpose(0, 2, 1) @ rows / 7).max() ** (1 / 6)
    factors = {"A": Range(0, 50, 25), "B": Range(0, 100, 25), "C": Range(0, 100, 25)}
    design = mip_array(7, factors, mixture="all", mixture_total=100, model="quadratic", **BRIEF)
    assert set(design.rows()) <= set(allowed) and design.d_efficiency == pytest.approx(100 * best)


def test_bounds_out_of_reach_are_tightened_and_reported():
    design = mip_array(
        4, {"A": Range(0.1, 0.9), "B": Range(0.2, 0.9), "C": Range(0, 1)}, mixture="all", **BRIEF
    )
    assert "A is 0.1 to 0.8, not 0.1 to 0.9; C is 0 to 0.7, not 0 to 1" in design.notes[0]
    assert set(design.rows()) == {(0.8, 0.2, 0), (0.1, 0.9, 0), (0.1, 0.2, 0.7)}


@pytest.mark.parametrize("seed", range(6))
def test_written_values_keep_the_total_the_bounds_and_the_constraints(seed):
    generator, q = np.random.default_rng(seed), 3 + seed % 3
    lows = generator.uniform(0, 5, q).round(seed % 3)
    factors = {
        name: Range(low, round(low + generator.uniform(15, 40), 1))
        for name, low in zip("ABCDE", lows, strict=False)
    }
    options = {"mixture": "all", "mixture_total": 37.5, "constraints": "1.3 A - 0.7 B <= 4.1"}
    design = mip_array(q * q, factors, model="quadratic", **options, **BRIEF)
    assert totals(design, q) == {Fraction("37.5")}
    assert all(
        own.low <= value <= own.high
        for row in design.rows()
        for own, value in zip(factors.values(), row, strict=True)
    )
    assert all(13 * Fraction(str(a)) - 7 * Fraction(str(b)) <= 41 for a, b, *_ in design.rows())


@pytest.mark.parametrize(
    "options",
    [
        {"model": "quadratic"},
        {"model": "linear", "blocks": 2},
        {"model": "quadratic", "blocks": 9, "hard_to_change": ["X", "Y", "Z"]},
        {"model": "quadratic", "blocks": 3, "hard_to_change": "Heat", "criterion": "i-efficiency"},
        {"model": "special-cubic", "center_runs": 2},
    ],
    ids=lambda options: "+".join(options),
)
@pytest.mark.thorough
def test_with_process_factors_the_formula_has_the_models_parameters(options):
    factors = {
        "X": Range(0.1, 1),
        "Y": Range(0, 0.6),
        "Z": Range(0, 1),
        "Heat": Range(100, 200),
        "Lid": ["on", "off"],
    }
    design = mip_array(27, factors, mixture=["X", "Y", "Z"], **options, **BRIEF)
    fit = smf.ols(design.formula(), design.to_frame(categorical=True).assign(y=np.arange(27)))
    assert totals(design) == {1}
    assert (
        fit.exog.shape[1]
        == np.linalg.matrix_rank(fit.exog)
        == design.model.runs_needed(design.request.blocks)
    )


def test_at_most_two_ingredients():
    options = {"mixture": "all", "forbidden": lambda run: sum(share > 0 for share in run) > 2}
    design = mip_array(12, [Range(0, 1)] * 4, model="special-cubic", **options, **BRIEF)
    assert totals(design, 4) == {1} and max(np.count_nonzero(row) for row in design.rows()) == 2
    assert design.model.parameters == 10 and "B:C:D drop out" in design.notes[0]


@pytest.mark.parametrize(
    ("factors", "options", "message"),
    [
        (dict.fromkeys("ABC", Range(0, 100)), {}, "mixture_total=100"),
        (dict.fromkeys("ABC", Range(0.4, 1)), {}, "least values of A, B and C add up to 1.2"),
        (dict.fromkeys("AB", Range(0, 0.5)), {}, "no room to vary"),
        (THREE, {"mixture": ["A"]}, "two or more components"),
        (THREE | {"Lid": ["on", "off"]}, {"mixture": ["A", "Lid"]}, "not all numbers"),
        (THREE, {"mixture": None, "mixture_total": 100}, "needs the components"),
        (THREE, {"mixture_total": -1}, "positive number"),
        (THREE, {"resolution": 3}, "cannot hold for a mixture"),
        (THREE, {"mixture": None, "model": "special-cubic"}, "is for a mixture"),
        (THREE, {"forced": [(0.5, 0.5, 0.5)]}, "breaks"),
        (dict.fromkeys("ABC", Range(0, 1, 0.5)), {"model": "special-cubic"}, "tell A:B:C"),
    ],
)
def test_refusals(factors, options, message):
    with pytest.raises(ValueError, match=message):
        mip_array(8, factors, **{"mixture": "all"} | options)


@pytest.mark.thorough
def test_a_file_is_read_as_a_mixture_and_keeps_its_sum(tmp_path):
    design = read_design(DATA / "tables" / "mixture.csv")
    report, x = evaluate(design), scheffe(design.rows())
    assert design.names == ("Apple", "Pear", "Quince") and "This is a mixture" in report.verdict
    assert report.d_efficiency == pytest.approx(100 * np.linalg.det(x.T @ x / 10) ** (1 / 6))
    better, longer = improve(design, **BRIEF), add_runs(design, 4, **BRIEF)
    assert totals(better) == totals(longer) == {1} and better.d_efficiency > design.d_efficiency
    write_run_sheet(better, tmp_path / "sheet.xlsx")
    assert read_design(tmp_path / "sheet.xlsx").d_efficiency == better.d_efficiency
    assert len(report.plot_region().axes[0].patches) == 2


@pytest.mark.thorough
def test_a_frame_with_rounded_shares_is_a_mixture_unless_told_otherwise():
    runs = [(100, 0, 0), (0, 100, 0), (0, 0, 100), (50, 50, 0), (50, 0, 50), (0, 50, 50), (33.3, 33.3, 33.3)]
    frame = pd.DataFrame(runs, columns=list("XYZ"))
    assert evaluate(frame).to_dict()["mixture"] == {"names": ["X", "Y", "Z"], "total": 100}
    assert totals(improve(frame, model="special-cubic", **BRIEF)) == {100}
    assert add_runs(frame, 3, **BRIEF).rows()[:7] == runs
    assert evaluate(frame, mixture=[]).gwlp


@pytest.mark.parametrize(
    "runs",
    [
        [(0, 1, 2), (1, 2, 0), (2, 0, 1)] * 2,
        np.eye(3, dtype=int).tolist() * 2,
        [(10, 30), (20, 20), (30, 10)] * 2,
    ],
)
def test_codes_that_happen_to_add_up_are_no_mixture(runs):
    assert evaluate(runs).plan.factors.mixture is None


def test_the_power_is_that_of_scheffes_coefficients():
    design = mip_array(12, THREE, mixture="all", model="quadratic", **BRIEF)
    x, power = scheffe(design.rows()), evaluate(design).power
    for name, contrast in (
        ("A", [1, -0.5, -0.5, 0, 0, 0]),
        ("C", [-0.5, -0.5, 1, 0, 0, 0]),
        ("A:B", [0, 0, 0, 0.25, 0, 0]),
    ):
        noncentrality = 4 / (contrast @ np.linalg.inv(x.T @ x) @ contrast)
        assert power[name] == pytest.approx(stats.ncf.sf(stats.f.ppf(0.95, 1, 6), 1, 6, noncentrality))


def test_sizes_count_scheffes_parameters():
    assert [
        (row.goal, row.n) for row in suggest_sizes(THREE, mixture="all", model="quadratic", search=False)
    ] == [("model", 6)]


def test_a_saved_mixture_opens_whole():
    design = load(DATA / "design-v4-mixture.json")
    assert (
        design.factors.mixture.stated[2] == Range(0, 100, unit="%") and design.factors.range_of(2).high == 70
    )
    assert totals(design) == {100} and len(design.request.forbidden.allowed) > design.n
    assert design.history[-1].variance == pytest.approx(design.average_variance)
    assert all(a <= 2 * b for a, b, _ in improve(design, **BRIEF).rows())
