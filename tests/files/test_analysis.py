"""Nothing is lost or changed between a file and its analysis."""

from datetime import date

import numpy as np
import pytest
from statsmodels.formula.api import ols

from miparray import evaluate, mip_array, read_design, write_run_sheet

RUNS = ["10,a", "20,a", "10,b", "20,b"]


def frame_of(tmp_path, header, cells, **options):
    path = tmp_path / "plan.csv"
    path.write_text("\n".join([header, *map(",".join, zip(RUNS, cells, strict=True))]), encoding="utf-8")
    return read_design(path, columns=[0, 1]).to_frame(responses=True, **options)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.5", "NA", "n/a", ""], [1.5, np.nan, np.nan, np.nan]),
        (["1.5", "#DIV/0!", "-", "-2"], [1.5, np.nan, np.nan, -2]),
        (['"1,234"', "987.5", '"2,000.5"', "3"], [1234, 987.5, 2000.5, 3]),
        (['"1,234"', '"1,234,567"', "5", "NA"], [1234, 1234567, 5, np.nan]),
        (['"1,234"', '"1,5"', "2", "NA"], [1.234, 1.5, 2, np.nan]),
    ],
)
def test_measurements_are_numbers(tmp_path, cells, values):
    column = frame_of(tmp_path, "Heat,Flour,Yield", cells)["Yield"]
    assert column.dtype.kind in "if"
    np.testing.assert_array_equal(column, values)


def test_an_ambiguous_number_is_named_and_stays_text(tmp_path):
    with pytest.warns(UserWarning, match="1,234 could be 1234 or 1.234"):
        frame = frame_of(tmp_path, "Heat,Flour,Yield", ['"1,234"', "987", "5", "6"])
    assert frame["Yield"][0] == "1,234"


def test_text_comes_without_its_guard(tmp_path):
    frame = frame_of(tmp_path, "Heat,Flour,Remark", ["'=late", "-cold", "NA", "fine"])
    assert frame["Remark"].tolist() == ["=late", "-cold", "NA", "fine"]


def test_a_response_named_like_a_factor_is_a_column_of_its_own(tmp_path):
    frame = frame_of(tmp_path, "Heat,Flour,Heat", ["10.2", "19.7", "9.9", "20.4"])
    assert frame["Heat"].tolist() == [10, 20, 10, 20]
    assert frame["Heat (measured)"].tolist() == [10.2, 19.7, 9.9, 20.4]


def test_centre_points_stay_in_their_blocks(tmp_path):
    design = mip_array(8, {"Heat": [10, 20], "Time": [1, 2], "Salt": [0, 4]}, blocks=2)
    write_run_sheet(design, tmp_path / "sheet.csv", center_points=2, responses=["Yield"])
    for categorical in (False, True):
        frame = read_design(tmp_path / "sheet.csv").to_frame(responses=True, categorical=categorical)
        centre = frame[frame["Heat"] == 15]
        assert len(frame) == 12 and centre["Time"].tolist() == [1.5] * 4
        assert sorted(centre["Block"]) == [1, 1, 2, 2]


@pytest.mark.parametrize(
    "names",
    [
        ("Q", "oven heat"),
        ("C", "B"),
        ("C", "Q"),
        ("y", "x"),
        ("Block", "B"),
        ("Gap_µm", "class"),
        ("Q", "C "),
    ],
)
@pytest.mark.parametrize("response", ["y", "Q", "net yield"])
def test_the_formula_fits_the_model_whatever_the_names(names, response):
    design = mip_array(27, dict.fromkeys(names, (1, 2, 4)), blocks=3, interactions="all")
    frame, plan = design.to_frame(categorical=True), evaluate(design)
    column = f"{response} (measured)" if response in names else response
    frame[column] = np.random.default_rng(0).normal(size=27)
    fit = ols(design.formula(response), frame).fit()
    assert fit.df_resid == plan.error_df == 16
    np.testing.assert_array_equal(fit.model.endog, frame[column])
    assert evaluate(frame.drop(columns=column)).blocks.tolist() == design.blocks.tolist()


def test_numeric_labels_beside_a_factor_named_c_are_not_taken_for_slopes():
    design = mip_array(18, "3^3")
    assert ols(design.formula(), design.to_frame().assign(y=range(18))).fit().df_model == 6


def test_nothing_is_saved_that_could_not_be_loaded(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="two labels of Day"):
        mip_array(4, {"Day": [date(2026, 1, 1), "2026-01-01"], "B": 2}).save(tmp_path / "plan.json")
    monkeypatch.setattr("miparray.result.saved.MAX_FILE_BYTES", 100)
    with pytest.raises(ValueError, match="past the limit"):
        mip_array(4, "2^2").save(tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())
