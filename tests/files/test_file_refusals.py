"""Each limit on a file, and each contradictory argument, is refused for its own reason."""

import pytest

from miparray import read_design, read_factors, write_table
from miparray.files.oa import write_oa

PLAN = "A,B,C\n0,0,0\n0,1,1\n1,0,1\n1,1,1\n"


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "plan.csv").write_text(PLAN)
    return tmp_path / "plan.csv"


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"columns": []}, "columns= is empty"),
        ({"columns": ["A", "A"]}, "twice"),
        ({"columns": ["A", "B"], "block": "A"}, "both block= and columns="),
        ({"block": "A", "cell_range": "A1:C3"}, "two or more blocks"),
        ({"index": 1}, "only .oa files"),
        ({"skip": 4, "header": True}, "no runs below the header"),
    ],
)
def test_arguments(plan, options, text):
    with pytest.raises(ValueError, match=text):
        read_design(plan, **options)


@pytest.mark.parametrize(
    ("ending", "limit"),
    [
        ("csv", "text.MAX_FILE_BYTES"),
        ("csv", "delimited._LONGEST_LINE"),
        ("csv", "coding.MAX_LEVELS"),
        ("csv", "grid._MOST_LINES"),
        ("csv", "grid._MOST_CELLS"),
        ("csv", "grid._MOST_COLUMNS"),
        ("xlsx", "grid._MOST_LINES"),
        ("xlsx", "archive.MAX_UNPACKED_BYTES"),
    ],
)
def test_limits(plan, monkeypatch, ending, limit):
    path = plan.with_name(f"copy.{ending}")
    write_table(read_design(plan), path)
    monkeypatch.setattr(f"miparray.files.{limit}", 1)
    with pytest.raises(ValueError, match="limit"):
        read_design(path)


def test_paths_and_formats(plan, tmp_path):
    design, blocked = read_design(plan), read_design(plan, block="A")
    write_table(design, tmp_path / "plan.xlsx")
    (tmp_path / "long.toml").write_text("#" * 2**23)
    for error, text, call in [
        (ValueError, "path must be a file name", lambda: read_design(3)),
        (ValueError, "states its own factors", lambda: read_design("plan.json", block="A")),
        (ValueError, "is neither one of", lambda: read_design(tmp_path / "plan.xlsx", sheet="Other")),
        (ValueError, "for TOML", lambda: read_factors(tmp_path / "long.toml")),
        (ValueError, "must be a Design", lambda: write_table([[0, 1]], tmp_path / "new.csv")),
        (ValueError, "cannot hold blocks", lambda: write_table(blocked, tmp_path / "new.oa")),
        (ValueError, "integer tables", lambda: write_oa([[[0.5]]], tmp_path / "new.oa")),
        (ValueError, "codes from 0", lambda: write_oa([[[-1]]], tmp_path / "new.oa")),
        (IsADirectoryError, "is a folder", lambda: write_table(design, tmp_path)),
        (FileNotFoundError, "create it first", lambda: write_table(design, tmp_path / "no" / "new.csv")),
    ]:
        with pytest.raises(error, match=text):
            call()
