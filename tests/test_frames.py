"""Data frames mean the same whichever library made them."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

from miparray import add_runs, evaluate, gwlp, improve, mip_array, write_run_sheet, write_table
from miparray.errors import InputError
from miparray.request import make_request
from miparray.request.factors import parse_factors
from miparray.request.frames import BLOCKS_LEAD
from miparray.request.tables import as_table
from miparray.result.design import Design

LEVELS = {"Heat": [180, 220], "Flour": ["rye", "wheat"]}
RUNS = {"Heat": [180, 220, 220, 180], "Flour": ["rye", "wheat", "rye", "wheat"]}
CODES = [[0, 0], [1, 1], [1, 0], [0, 1]]
BLOCKED = {"Block": [2, 2, 1, 1], **RUNS}


@pytest.fixture(params=["pandas", "polars", "pyarrow"])
def library(request):
    return pytest.importorskip(request.param)


@pytest.fixture
def frame(library):
    return library.table if library.__name__ == "pyarrow" else library.DataFrame


@pytest.fixture
def read_csv(library):
    return (import_module("pyarrow.csv") if library.__name__ == "pyarrow" else library).read_csv


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def blocked_design(levels=LEVELS):
    return Design(np.array(CODES), make_request(4, levels, blocks=2), np.array([1, 1, 0, 0]))


def test_a_square_frame_is_read_by_rows(frame):
    request = make_request(4, "2^2", forced=frame({"x": [0, 0], "y": [1, 0]}))
    assert request.forced.tolist() == [[0, 1], [0, 0]]


def test_runs_are_matched_by_name_and_bring_their_blocks(frame):
    runs = frame({"Y": [1.5, None, 2.5, 3.5], **dict(reversed(BLOCKED.items()))})
    request = make_request(8, LEVELS, forced=runs, candidates=runs, blocks=2)
    assert request.forced.tolist() == CODES
    assert request.forced_blocks.tolist() == [1, 1, 0, 0]
    assert request.candidates.tolist() == sorted(CODES)
    assert as_table(runs, LEVELS).array.tolist() == CODES


def test_public_functions_take_a_frame(frame):
    runs = frame(RUNS)
    assert evaluate(runs).gwlp == gwlp(runs) == gwlp(CODES)
    assert improve(runs).names == add_runs(runs, 4).names == tuple(RUNS)
    assert mip_array(4, runs, start=runs).labels == ((180, 220), ("rye", "wheat"))


def test_levels_from_columns_of_unequal_length(frame):
    factors = parse_factors(frame({"x": [0.5, float("nan"), 1.5, None], "y": ["b", "a", "b", "c"]}))
    assert (factors.names, factors.labels) == (("x", "y"), ((0.5, 1.5), ("b", "a", "c")))


def test_a_series_of_counts_or_labels(frame):
    series = frame({"s": [2, 3]})["s"]
    assert parse_factors(series).levels == (2, 3)
    assert parse_factors({"x": series}).labels == ((2, 3),)


@pytest.mark.parametrize(
    ("columns", "text"),
    [
        ({"x": [0, 1, None]}, "an empty cell in column x"),
        ({"x": [0.0, 1.0, float("nan")]}, "an empty cell in column x"),
        ({"x": [[0], [1]]}, "nested cell in column x"),
        ({**RUNS, "Block": [1, 1, 1, None]}, "an empty cell in column Block"),
        ({}, "must be a table"),
    ],
)
def test_bad_frames(frame, columns, text):
    with pytest.raises(InputError, match=text):
        as_table(frame(columns))


@pytest.mark.parametrize("argument", ["levels", "forced", "candidates"])
def test_a_lazy_frame_is_refused(argument):
    lazy = pytest.importorskip("polars").LazyFrame(RUNS)
    with pytest.raises(InputError, match=f"{argument} is a lazy frame; collect it first"):
        make_request(**{"n": 4, "levels": LEVELS, argument: lazy})


@pytest.mark.parametrize("levels", [None, "2^2", LEVELS])
def test_our_own_files_keep_their_blocks(read_csv, levels, tmp_path):
    write_table(blocked_design(), tmp_path / "table.csv")
    write_run_sheet(blocked_design(), tmp_path / "sheet.csv", responses="Rise")
    for name in ("table.csv", "sheet.csv"):
        table = as_table(read_csv(tmp_path / name), levels)
        assert table.factors.names == tuple(LEVELS)
        runs = zip(table.factors.decode(table.array), table.blocks.tolist(), strict=True)
        assert dict(runs) == dict(zip(blocked_design().rows(), [1, 1, 0, 0], strict=True))


def test_an_edited_run_sheet_is_not_guessed_at(frame):
    sheet = {
        "Plan row": [1, 2, 3, 4],
        "Codes": [f"[{a} {b}]" for a, b in CODES],
        "Cook": list("aabb"),
        **RUNS,
    }
    with pytest.raises(InputError, match="read_design"):
        as_table(frame(sheet))
    assert as_table(frame(sheet), LEVELS).array.tolist() == CODES


@pytest.mark.parametrize("levels", [{"Block": [1, 2], **LEVELS}, "2^3"])
def test_a_factor_may_be_named_block(frame, levels):
    table = as_table(frame(BLOCKED), levels)
    assert (table.factors.names, table.blocks) == (tuple(BLOCKED), None)


def test_a_block_for_each_run_is_a_factor(frame):
    assert as_table(frame({"Block": [1, 2, 3, 4], **RUNS})).factors.levels == (4, 2, 2)


def test_the_mark_of_to_frame_decides(pd):
    levels = {"Block": ["a", "b"], "x": [0, 1]}
    marked = blocked_design(levels).to_frame(categorical=True)
    for table in (as_table(marked), as_table(marked, levels)):
        assert (table.array.tolist(), table.blocks.tolist()) == (CODES, [1, 1, 0, 0])
    assert make_request(4, levels, forced=marked, blocks=2).forced_blocks.tolist() == [1, 1, 0, 0]
    unblocked = pd.DataFrame(BLOCKED)
    unblocked.attrs[BLOCKS_LEAD] = False
    assert as_table(unblocked).factors.names == tuple(BLOCKED)


def test_what_only_pandas_allows(pd):
    odd = pd.DataFrame({0: [1, "a", 2.5], ("x", 1): pd.Categorical(["v", "u", "v"])}, index=[7, 7, 3])
    factors = as_table(odd).factors
    assert (factors.names, factors.labels) == (("0", "('x', 1)"), ((1, "a", 2.5), ("v", "u")))
    assert list(odd.columns) == [0, ("x", 1)]
    assert parse_factors(odd) == factors
    assert parse_factors(pd.Series({"x": 2, "y": 3})).names == ("x", "y")
    assert parse_factors({"x": [None, "a"]}).encode(pd.DataFrame([[None]]), "forced").tolist() == [[0]]
    with pytest.raises(InputError, match="an empty cell in column x"):
        as_table(pd.DataFrame({"x": pd.array([0, 1, None], dtype="Int64")}))


def test_nothing_is_imported_without_a_frame():
    script = (
        "import sys, numpy\n"
        "from miparray.request import make_request\n"
        "from miparray.request.tables import as_table\n"
        "make_request(4, {'x': [1, 2], 'y': 2}, forced=[[1, 0]]), as_table(numpy.eye(2), [2, 2])\n"
        "assert not {'narwhals', 'pandas', 'polars', 'pyarrow'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
