"""Files that hold something else than they seem to: two tables, no levels, error values, other sheets."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from miparray import read_design, read_factors, write_run_sheet, write_table
from miparray.files.grid import Row

TABLES = Path(__file__).parents[1] / "data" / "tables"
PLAN = "Run,Glue,Press\n1,hide,low\n2,hide,high\n3,pva,low\n4,pva,high\n"
SQUARE = [["A", "B"], *product((0, 1), repeat=2)]


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_one_table_under_another():
    with pytest.raises(ValueError, match=r'2 tables .*A1:C5 .*A8:C14 .*cell_range="A1:C5"'):
        read_design(TABLES / "two-tables.csv")
    assert read_design(TABLES / "two-tables.csv", cell_range="A8:C14").levels == (2, 3)


@pytest.mark.parametrize(
    "second", ["\n" + PLAN, "March\n" + PLAN, "\nMarch\n\n" + PLAN, PLAN.replace("Press", "Clamp")]
)
def test_other_ways_to_stack_tables(saved, second):
    with pytest.raises(ValueError, match="2 tables"):
        read_design(saved(PLAN + second))


def test_a_header_again_above_further_runs_is_one_table(saved):
    more = "Run,Glue,Press\n5,hide,low\n6,hide,high\n7,pva,low\n8,pva,high\n"
    assert read_design(saved(f"{PLAN}\n{more}")).n == read_design(saved(PLAN + PLAN)).n == 8
    assert read_design(saved(f"{PLAN}\nPage 2\n{more}")).n == 8


def test_a_space_filling_plan_is_refused_as_such(saved):
    header, *rows = (line.split(",") for line in (TABLES / "space-filling.csv").read_text().split())
    uniform = np.random.default_rng(0).random((12, 3)).round(3).tolist()
    ranks = np.random.default_rng(0).permuted(np.tile(range(1, 13), (3, 1)), axis=1).T.tolist()
    for table in (
        [header, *rows],
        [row[::-1] for row in [header, *rows]],
        [["x1", "x2", "x3"], *uniform],
        [["x1", "x2", "x3"], *ranks],
        [["x1", "x2", "x3", "Lid"], *([*row, at % 2] for at, row in enumerate(uniform))],
    ):
        with pytest.raises(ValueError, match=r"space-filling.*columns="):
            read_design(saved(text(table)))
    assert read_design(TABLES / "space-filling.csv", columns=["gates"]).levels == (3,)


def test_measurements_before_the_factors_are_no_such_plan(saved):
    rows = [(at * 1.7, at**2 / 3, *run) for at, run in enumerate(list(product("ab", "xyz")) * 2)]
    assert read_design(saved(text([("Mass", "Width", "A", "B"), *rows[1:]]))).names == ("A", "B")


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#DIV/0!", "#NAME?", "#BEZUG!", "Err:502"])
def test_error_values_are_no_levels(saved, workbook, error):
    for rows, line in (
        ([*SQUARE, (error, 1), (1, 0)], 6),
        ([*SQUARE, (1, error)], 6),
        ([("A", "B", "C"), *((*run, error) for run in SQUARE[1:])], 2),
    ):
        for path in (saved(text(rows)), workbook(Runs=rows)):
            with pytest.raises(ValueError, match=f"line {line} has the spreadsheet error"):
                read_design(path)
    with pytest.raises(ValueError, match="line 2 has the spreadsheet error"):
        read_factors(saved(f"Heat,1,2\nTime,3,{error}\n"))


def test_error_values_may_be_responses_and_labels(saved, design_of, tmp_path):
    rows = [(*run, value) for run, value in zip(SQUARE, ["Yield", 1.5, "#DIV/0!", 2.5, 7], strict=True)]
    assert read_design(saved(text(rows))).names == ("A", "B")
    design = design_of(SQUARE[1:], {"A": ["#N/A", "x"], "B": 2})
    for write, ending in product((write_table, write_run_sheet), ("csv", "xlsx")):
        write(design, path := tmp_path / f"plan.{ending}", overwrite=True)
        assert read_design(path).labels == design.labels
    write_run_sheet(design, path := tmp_path / "unguarded.csv")
    path.write_text(path.read_text().replace("'", ""))
    assert read_design(path).labels == design.labels


@pytest.mark.parametrize(
    ("encoding", "name", "labels"),
    [
        ("cp1252", "Form", ["„groß“", "klein"]),
        ("cp1252", "Form", ["groß…", "klein"]),
        ("cp1252", "Form", ["»weiß«", "grün"]),
        ("cp1252", "Lieu", ["“CAFÉ”", "BAR"]),
        ("gbk", "温度", ["大", "小"]),
        ("gbk", "时间", ["小时", "每天"]),
        ("gbk", "压力", ["一", "叶"]),
        ("gbk", "原料", ["水", "煤"]),
    ],
)
def test_code_pages_with_bytes_that_are_valid_utf8(saved, encoding, name, labels):
    design = read_design(saved(text([(name, "B"), *product(labels, (1, 2))]).encode(encoding)))
    assert (design.names[0], list(design.labels[0])) == (name, labels)


def test_only_the_sheet_that_is_read_must_be_within_the_limits(workbook, monkeypatch):
    monkeypatch.setattr("miparray.files.archive._MOST_STREAMED_TAGS", 500)
    path = workbook(Log=[[at, at] for at in range(200)], Plan=SQUARE)
    assert read_design(path, sheet="Plan").notes == ()
    assert "passed over ['Log'] as too large" in read_design(path).notes[0]
    with pytest.raises(ValueError, match="the sheet 'Log' is past the limit"):
        read_design(path, sheet=1)


@pytest.mark.parametrize(("end", "every"), [("\r\r\n", 1), ("\n\n", 1), ("\n\n", 3)])
def test_work_grows_in_step_with_the_empty_lines(saved, monkeypatch, end, every):
    looks, filled = [], Row.filled.fget
    monkeypatch.setattr(Row, "filled", property(lambda row: looks.append(1) or filled(row)))
    lines = (f"{at % 2},{at % 3}" + ("\n" if at % every else end) for at in range(600))
    assert read_design(saved("A,B\n" + "".join(lines))).n == 600
    assert len(looks) < 30 * 600


def test_doubled_line_ends_count_as_one(saved):
    with pytest.raises(ValueError, match="line 4 has no value"):
        read_design(saved(PLAN.replace("3,pva", "3,").replace("\n", "\r\r\n")))


def test_a_read_only_file_is_not_replaced(saved, design_of):
    path, design = saved("results"), design_of(SQUARE[1:], "2^2")
    path.chmod(0o444)
    for write in (design.save, lambda path: write_table(design, path, overwrite=True)):
        with pytest.raises(PermissionError, match="read-only"):
            write(path)
    assert path.read_text() == "results"
