import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from oracles import best_counts, has_strength, plain_counts

import miparray
from miparray.files.oa import read_oa

EXPORT = "export --runs 12 --levels 2,2,2,3"


def test_version(run):
    assert run("--version") == (0, f"miparray {miparray.__version__}\n", "")


def test_check_with_reading_options(run):
    runs = "".join(f"{k};{a};{b};{a ^ b};{k / 7}\n" for k, (a, b) in enumerate(product((0, 1), repeat=2), 1))
    Path("t.csv").write_text("Run;[red]A;B\x1b[2J;C;Yield\n" + runs)
    checked = run("check t.csv")
    assert all(text in checked.out for text in ("[red]A", "'Yield' (responses)", "--columns"))
    assert "\x1b" not in checked.out
    assert json.loads(run("check t.csv --json").out)["gwlp"] == [1, 0, 0, 1]
    assert json.loads(run("check t.csv --json --columns '1, C' --levels 2,3").out)["levels"] == [2, 3]
    refused = run("check t.csv --columns Z")
    assert refused.code == 2 and "t.csv: --columns asks for 'Z'" in refused.err


def test_sizes(run):
    rows = json.loads(run("sizes --levels 5,3,3,3,3 --no-search --json").out)["rows"]
    assert [row["n"] for row in rows[:3]] == [13, 15, 45]
    assert "found" in run("sizes --levels 2^3 --time-limit 2 --workers 1").out
    assert run("sizes --levels 2^3 --plot sizes.bmp").code == 2


def test_sizes_plot(run):
    pytest.importorskip("matplotlib")
    assert run("sizes --levels 2^3 --no-search --plot sizes.svg").code == 0
    assert "<svg" in Path("sizes.svg").read_text(encoding="utf-8")


def test_enumerate(run):
    pytest.importorskip("pynauty")
    # Bulutoglu & Ryan, Table 1: 11 classes of OA(20, 2^5, 2).
    listed = run("enumerate --runs 20 --levels 2^5 --workers 1 --output all.oa --json")
    arrays = read_oa("all.oa")
    assert json.loads(listed.out)["classes"] == len(arrays) == 11
    assert all(has_strength(array, [2] * 5, 2) for array in arrays)
    none = run("enumerate --runs 6 --levels 2^3 -o none.oa")
    assert (none.code, read_oa("none.oa")) == (0, []) and "OA(6, 2^3, 2): 0" in none.out


def test_an_unfinished_enumeration_is_not_written(run):
    pytest.importorskip("pynauty")
    outcome = run("enumerate --runs 20 --levels 2^7 --max-arrays 5 --workers 1 --output all.oa")
    assert (outcome.code, outcome.out) == (4, "")
    assert not Path("all.oa").exists()


def test_an_exported_model_is_solved_and_read_back(run):
    from pyscipopt import Model

    small = "export --runs 4 --levels 2,2,2"
    assert run(f"{small} --output m.mps").code == 0
    model = Model()
    model.hideOutput()
    model.readProblem("m.mps")
    model.optimize()
    model.writeBestSol("m.sol")
    assert run(f"{small} --solution m.sol --output plan.csv").code == 0
    array = np.loadtxt("plan.csv", delimiter=",", skiprows=1, dtype=int)
    assert plain_counts(array, [2] * 3) == best_counts(4, [2] * 3)
    assert run(f"{small} --start plan.csv --output again.lp").code == 0
    assert Path("again_start.sol").exists()


def test_export_of_all_orders(run):
    assert "4 models" in run(f"{EXPORT} --all-orders --output m.lp").out
    assert len(list(Path().glob("m_*.lp"))) == 4
    assert run(f"{EXPORT} --all-orders --output m.lp").code == 6
    assert run(EXPORT).code == 2
