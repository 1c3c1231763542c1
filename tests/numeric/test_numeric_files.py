"""Numeric factors in factor lists, tables, run sheets and saved designs, and on the command line."""

import json
from pathlib import Path

import pytest

from miparray import (
    Range,
    add_runs,
    evaluate,
    load,
    mip_array,
    read_design,
    read_factors,
    write_run_sheet,
    write_table,
)
from miparray.request import make_request

DATA = Path(__file__).parents[1] / "data"
TABLES = DATA / "tables"
FACTORS = {"Heat": Range(150, 200, unit="°C"), "Time [net]": Range(10, 30, 5), "Lid": ["on", "off"]}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Factor,Min,Max,Step,Unit,Levels\nHeat,150,200,,°C,\nTime,10,30,2.5,min,\nLid,,,,,on;off"),
        ("a.csv", "Name;Low;High;Increment;Units\nHeat;150;200;;°C\nTime;10;30;2,5;min\nLid;on;off;;"),
        (
            "a.toml",
            'Heat = {min = 150, max = 200, unit = "°C"}\n'
            'Time = {low = 10, high = 30, step = 2.5, unit = "min"}\n'
            'Lid = ["on", "off"]',
        ),
    ],
)
def test_a_factor_list_states_ranges(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    factors = make_request(12, read_factors(tmp_path / name), model="quadratic").factors
    assert factors.ranges == (Range(150, 200, unit="°C"), Range(10, 30, 2.5, unit="min"), None)


def test_without_a_model_a_minimum_and_a_maximum_stay_two_levels(tmp_path):
    (tmp_path / "a.csv").write_text("Factor,Min,Max\nHeat,150,200\nTime,10,30")
    listed = read_factors(tmp_path / "a.csv")
    assert listed == {"Heat": [150, 200], "Time": [10, 30]} and mip_array(4, listed).is_gma
    assert make_request(4, listed, numeric=["Time"]).factors.ranges == (None, Range(10, 30))


@pytest.mark.parametrize("name", ["sheet.csv", "sheet.xlsx"])
def test_a_run_sheet_comes_back_numeric_with_its_centre_runs(tmp_path, name):
    design = mip_array(16, FACTORS, model="quadratic", center_runs=2, blocks=2, time_limit=0.05)
    write_run_sheet(design, tmp_path / name, responses=["Yield"])
    read = read_design(tmp_path / name)
    assert (read.names, read.rows(), read.model.kind) == (design.names, design.rows(), "quadratic")
    assert read.factors.range_of(0).unit == "°C" and read.formula() == design.formula()
    assert read.average_variance == pytest.approx(design.average_variance)


def test_further_centre_points_of_a_sheet_count_for_the_error(tmp_path):
    write_run_sheet(mip_array(8, [Range(0, 2)] * 3), tmp_path / "sheet.csv", center_points=3)
    evaluation = evaluate(read_design(tmp_path / "sheet.csv"))
    assert (evaluation.n, evaluation.pure_error_df) == (11, 2)
    longer = add_runs(read_design(tmp_path / "sheet.csv"), 6, model="quadratic", time_limit=0.1)
    write_run_sheet(longer, tmp_path / "longer.csv")
    assert read_design(tmp_path / "longer.csv").rows() == longer.rows() and longer.n == 17


def test_a_plain_table_with_rare_values_is_read_when_its_factors_are_numeric(tmp_path):
    design = mip_array(10, [Range(0, 100)] * 3, model="quadratic", time_limit=0.1)
    write_table(design, tmp_path / "plan.csv")
    for numeric in ("all", ["A", "B", "C"]):
        assert read_design(tmp_path / "plan.csv", numeric=numeric).rows() == design.rows()


@pytest.mark.parametrize("options", [{}, {"columns": ["Temp", "pH", "Minutes"]}, {"numeric": "all"}])
def test_a_composite_plan_is_recognised(options):
    evaluation = evaluate(read_design(TABLES / "composite.csv", **options))
    assert (evaluation.estimable, evaluation.error_df, evaluation.pure_error_df) == (True, 7, 2)
    assert "rotatable central composite" in evaluation.verdict


def test_a_saved_design_and_a_run_sheet_with_numeric_factors_open_whole():
    design = load(DATA / "design-v3-numeric.json")
    assert design.factors.ranges[:3] == (Range(150, 200, unit="°C"), Range(10, 30, 5), None)
    assert list(design.model.names.values())[-2:] == ["Heat:Lid", "Heat^2"] and design.labels[3] == (1, 2, 5)
    assert (design.request.least_repeats, design.request.criterion) == (2, "i-efficiency")
    assert design.history[-1].variance == pytest.approx(design.average_variance)
    assert read_design(DATA / "run-sheet-v2.csv").rows() == design.rows()


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d["factors"][0]["range"].update(low="cold"),
        lambda d: d["factors"][2].update(range=d["factors"][0]["range"]),
        lambda d: d["request"].update(terms=[[9]]),
    ],
)
def test_damage_to_a_numeric_design_is_named(tmp_path, change):
    document = json.loads((DATA / "design-v3-numeric.json").read_text())
    change(document)
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="is damaged"):
        load(tmp_path / "plan.json")
