import csv
from fractions import Fraction
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from miparray import (
    InfeasibleError,
    Range,
    add_factors,
    add_runs,
    evaluate,
    improve,
    load,
    mip_array,
    write_run_sheet,
)

SQUARE = {"U": Range(0, 3), "V": Range(0, 3)}
BRIEF = {"time_limit": 0.15}


def written(design):
    return [
        tuple(Fraction(str(value)) for value in row if not isinstance(value, str)) for row in design.rows()
    ]


def columns(runs, model):
    u, v = (np.array(runs, float) / 1.5 - 1).T
    return np.column_stack(
        [1 + 0 * u, u, v, u * v, u * u, v * v][: {"linear": 3, "interactions": 4}.get(model, 6)]
    )


@pytest.mark.parametrize("criterion", ["d-efficiency", "i-efficiency"])
@pytest.mark.parametrize(
    ("n", "model", "most"), [(4, "linear", 4), (5, "interactions", 4), (6, "quadratic", 3)]
)
def test_small_cases_equal_brute_force(n, model, most, criterion):
    allowed = [run for run in product(range(4), repeat=2) if sum(run) <= most]
    rows = columns(allowed, model)[list(combinations_with_replacement(range(len(allowed)), n))]
    information = rows.transpose(0, 2, 1) @ rows
    information = information[np.linalg.det(information) > 1e-9]
    factors = dict.fromkeys("UV", Range(0, 3, step=1))
    design = mip_array(n, factors, constraints=f"U + V <= {most}", model=model, criterion=criterion, **BRIEF)
    assert set(design.rows()) <= set(allowed)
    if criterion == "d-efficiency":
        best = np.linalg.det(information / n).max() ** (1 / rows.shape[2])
        assert design.d_efficiency == pytest.approx(100 * best)
    else:
        cells = (np.indices((600, 600)).reshape(2, -1).T + np.array([0.5, 0.499])) / 200
        inside = columns(cells[cells.sum(axis=1) <= most], model)
        least = (np.linalg.inv(information) * (inside.T @ inside / len(inside))).sum(axis=(1, 2)).min()
        assert design.average_variance == pytest.approx(least, rel=0.005)


def test_a_plan_reaches_a_corner_off_the_grid_and_its_sheet_keeps_to_the_constraint(tmp_path):
    design = mip_array(8, SQUARE, constraints=["3U + V <= 7.3"], model="interactions", **BRIEF)
    for corner in ((7.3 / 3, 0), (4.3 / 3, 3)):
        assert np.abs(np.array(design.rows()) - corner).max(axis=1).min() < 1e-3
    write_run_sheet(design, tmp_path / "sheet.csv", center_points=2)
    lines = list(csv.DictReader((tmp_path / "sheet.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert len(lines) == 10
    assert all(3 * Fraction(line["U"]) + Fraction(line["V"]) <= Fraction("7.3") for line in lines)


def test_a_strict_constraint_is_kept_strictly():
    design = mip_array(4, SQUARE, constraints=["U + V < 3", "U > 0"], **BRIEF)
    assert all(u + v < 3 and u > 0 for u, v in written(design))
    assert max(u + v for u, v in written(design)) > 2.99


@pytest.mark.parametrize(
    "options",
    [
        {"blocks": 3},
        {"blocks": 4, "hard_to_change": "U"},
        {"blocks": 4, "hard_to_change": ["U", "V"], "model": "linear"},
        {"forced": [(0.123, 2.2, "on")], "center_runs": 2},
        {"repeats": 2},
        {"distinct": True, "model": "linear"},
        {"forbidden": {"Lid": "off", "U": 0}},
        {"forbidden": lambda run: run["U"] * run["V"] > 3},
        {"candidates": list(product((0, 1, 2, 3), (0, 1, 3), ("on", "off")))},
    ],
    ids=lambda options: "+".join(options),
)
@pytest.mark.thorough
def test_constraints_join_other_restrictions_and_are_saved(options, tmp_path):
    factors = SQUARE | {"Lid": ["on", "off"]}
    design = mip_array(12, factors, constraints="U + V <= 4", **{"model": "quadratic"} | options, **BRIEF)
    assert all(u + v <= 4 for u, v in written(design)) and design.d_efficiency > 10
    design.save(tmp_path / "plan.json")
    loaded = load(tmp_path / "plan.json")
    assert (str(loaded), loaded.rows()) == (str(design), design.rows())
    assert all(u + v <= 4 for u, v in written(add_runs(loaded, 3, **BRIEF)))


def test_a_constraint_may_tie_a_new_factor_to_an_old_one():
    old = mip_array(8, {"U": Range(0, 3)}, model="squares", **BRIEF)
    wider = add_factors(old, {"V": Range(0, 3)}, constraints="U + V <= 4", **BRIEF)
    assert [row[:1] for row in wider.rows()] == old.rows() and max(map(sum, written(wider))) == 4


def test_on_categories_a_constraint_forbids_combinations():
    factors = {"U": [1, 2, 3], "V": [1, 2, 3], "W": 2}
    design = mip_array(10, factors, constraints="U + V <= 5", **BRIEF)
    assert design.gwlp == mip_array(10, factors, forbidden={"U": 3, "V": 3}, **BRIEF).gwlp
    assert all(u + v <= 5 for u, v, _ in design.rows())


@pytest.mark.parametrize(
    ("factors", "options", "message"),
    [
        (
            SQUARE,
            {"constraints": ["U <= 2.5", "U + V >= 5", "V - U <= 2", "U + V <= 4"]},
            'meets "U . V >= 5" and "U . V <= 4";',
        ),
        (SQUARE, {"constraints": "U + V = 4"}, "flat, so the effects of U and V"),
        (SQUARE, {"constraints": "3.99 <= U + V <= 4", "model": "quadratic"}, r"too thin to tell V\^2"),
        (
            dict.fromkeys("UV", Range(0, 3, 1)),
            {"constraints": "U + V <= 1.5", "model": "interactions"},
            "tell U:V",
        ),
        (dict.fromkeys("UV", Range(0, 3, 1)), {"constraints": "1.2 < U + V <= 1.5"}, "no combination"),
        ({"U": [1, 2], "V": [1, 2]}, {"constraints": "U + V > 4"}, "no combination"),
    ],
)
def test_an_empty_or_thin_region_names_what_is_at_fault(factors, options, message):
    with pytest.raises(ValueError, match=message) as caught:
        mip_array(8, factors, **options)
    assert isinstance(caught.value, InfeasibleError)


def test_given_runs_outside_the_region():
    runs = [(0, 0), (0, 3), (3, 0), (3, 3)]
    with pytest.raises(ValueError, match=r'run 4 of forced breaks "U \+ V <= 4"'):
        mip_array(8, SQUARE, constraints="U + V <= 4", forced=runs)
    assert 'Warning: run 4 breaks "U + V <= 4".' in evaluate(runs, SQUARE, constraints="U + V <= 4").notes
    inside = improve(mip_array(4, SQUARE), constraints="U + V <= 4", **BRIEF)
    assert all(u + v <= 4 for u, v in written(inside))
    longer = add_runs(mip_array(4, SQUARE), 3, constraints="U + V <= 4", **BRIEF)
    assert sorted(longer.rows()[:4]) == runs and all(u + v <= 4 for u, v in written(longer)[4:])


def test_the_report_keeps_to_the_region():
    design = mip_array(3, SQUARE, constraints="U + V <= 3", **BRIEF)
    report = evaluate(design)
    assert (report.prediction.largest, report.prediction.average) == pytest.approx((1, 0.5))
    (shaded,) = report.plot_region().axes[0].patches
    assert set(map(tuple, shaded.get_xy().round(6).tolist())) >= {(0, 0), (0, 3), (3, 0)}
    assert shaded.get_xy().sum(axis=1).max() == pytest.approx(3)
    assert (
        report.to_dict()["constraints"] == ["U + V <= 3"] and "The runs in their region" in report.to_html()
    )
