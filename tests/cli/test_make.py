import csv
import errno
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from oracles import has_strength, plain_gwlp

from miparray import NotFoundError, SolverError, load

MAKE = "make --workers 1 --kmax 3 --runs 12"
SMALL = f'{MAKE} --levels "2^2 3"'


def table(text):
    return list(csv.reader(text.splitlines()))


def test_a_plain_table_and_its_check(run):
    made = run(f"{SMALL} --resolution 3 --output plan.csv")
    header, *rows = table(Path("plan.csv").read_text())
    array = np.array(rows, dtype=int)
    assert (made.code, header, len(rows)) == (0, ["A", "B", "C"], 12)
    assert has_strength(array, [2, 2, 3], 2) and "12 runs" in made.out
    data = json.loads(run("check plan.csv --json").out)
    assert (data["n"], data["levels"]) == (12, [2, 2, 3])
    assert data["gwlp"] == pytest.approx(plain_gwlp(array, [2, 2, 3]))


def test_without_output_a_pipe_gets_only_the_table(run):
    made = run(SMALL)
    assert len(table(made.out)) == 13 and "12 runs" in made.err
    assert run(f"{SMALL} --quiet").err == ""


def test_named_factors_forbidden_and_forced_runs(run):
    Path("f.toml").write_text('"[b]Tag" = ["[/b]", "a,b"]\nDose = [0.2, 1.5, 3]\nSalt = ["NA", "K"]')
    Path("done.csv").write_text("Salt,Dose,[b]Tag,Yield\nK,3,[/b],7.5\n")
    made = run(
        f"{MAKE} --factors f.toml --forbid '[b]Tag=a,b, Dose=0.2|1.50' --forced done.csv --save p.json"
    )
    header, *rows = table(made.out)
    assert (made.code, header) == (0, ["[b]Tag", "Dose", "Salt"])
    assert {dose for tag, dose, _ in rows if tag == "a,b"} == {"3"}
    assert load("p.json").request.forced.tolist() == [[0, 2, 1]]


def test_level_counts_take_their_labels_from_the_forced_runs(run):
    Path("done.csv").write_text("P,Q,R\nlo,1,x\nhi,2,y\nlo,2,z\nhi,1,x\n")
    header, *rows = table(run(f"{SMALL} --forced done.csv").out)
    assert header == ["P", "Q", "R"] and ["lo", "2", "z"] in rows


def test_blocks_run_sheet_and_report(run):
    header, *rows = table(run(f"{SMALL} --blocks 2").out)
    assert header == ["Block", "A", "B", "C"] and Counter(row[0] for row in rows) == {"1": 6, "2": 6}
    assert run(f"{SMALL} --blocks 2 --replicates 2 --response Yield -o s.xlsx --report r.html").code == 0
    checked = run("check s.xlsx --json")
    assert json.loads(checked.out)["block_sizes"] == [6, 6] and "2 replicates" in checked.err
    assert "<html" in Path("r.html").read_text(encoding="utf-8")


def test_improve_a_table(run):
    Path("poor.csv").write_text("P,Q,R\n" + "a,0,0\nb,1,1\n" * 2 + "a,0,1\nb,1,0\n" * 2)
    header, *rows = table(run("improve poor.csv --columns P,Q,R --kmax 3 --workers 1").out)
    assert header == ["P", "Q", "R"] and len(set(map(tuple, rows))) == 8


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("make --runs 12", 2, "give either --levels"),
        ("make --runs many --levels 2", 2, "--runs"),
        ("make --runs 1000000000 --levels 2,2", 2, "--runs must be at most 10,000"),
        ("make --runs 8 --levels 2^999999999", 2, "--levels has more than the limit"),
        ("make --runs 8 --levels [/b]", 2, "unreadable term '/b'"),
        (f"{SMALL} --time-limit 0", 2, "--time-limit must be a positive"),
        (f"{SMALL} --blocks 7", 2, "--blocks 7 does not split --runs 12"),
        (f"{SMALL} --min-gr best", 2, "--min-gr must be a number"),
        (f"{SMALL} --forbid D=1", 2, "--forbid needs different factors out of"),
        (f"{SMALL} --forbid A=7", 2, "level '7' for A"),
        (f"{SMALL} --solver-option quick", 2, "NAME=VALUE"),
        ("make --runs 20 --levels 2,3,4 --resolution 3", 3, "24"),
        ("make --runs 8 --factors absent.csv", 6, "absent.csv: No such file"),
    ],
)
def test_mistakes(run, line, code, message):
    outcome = run(line)
    assert (outcome.code, outcome.out) == (code, "")
    assert message in outcome.err


@pytest.fixture
def search_raises(monkeypatch):
    def replace_search(error):
        def search(*_, **__):
            raise error

        monkeypatch.setattr("miparray.search.api.mip_array", search)

    return replace_search


@pytest.mark.parametrize(
    ("error", "code"),
    [(NotFoundError("none"), 4), (SolverError("no licence"), 5), (KeyboardInterrupt(), 130)],
)
def test_exit_codes_of_a_search_without_result(run, search_raises, error, code):
    search_raises(error)
    assert run(f"{SMALL} -o plan.csv").code == code
    assert not Path("plan.csv").exists()


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("-o old.csv", 6, "or pass --overwrite\n"),
        ("--save old.csv", 6, "exists"),
        ("--checkpoint old.csv", 6, "exists"),
        ("--report absent/r.html", 6, "does not exist"),
        ("-o plan.xls", 2, "one of .csv"),
        ("-o plan.oa --blocks 2", 2, "cannot hold blocks"),
        ("-o p.json --save p.json", 2, "the same file"),
        ("-o plan.csv --replicates 0", 2, "--replicates must be at least 1"),
    ],
)
def test_outputs_are_checked_before_the_search(run, search_raises, flags, code, message):
    search_raises(AssertionError("the search was started"))
    Path("old.csv").write_text("results")
    outcome = run(f"{SMALL} {flags}")
    assert (outcome.code, Path("old.csv").read_text()) == (code, "results")
    assert message in outcome.err


def test_a_full_disk_costs_neither_the_plan_nor_the_old_file(run, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    Path("plan.csv").write_text("old")
    outcome = run(f"{SMALL} -o plan.csv --overwrite")
    assert (outcome.code, len(table(outcome.out)), Path("plan.csv").read_text()) == (6, 13, "old")
    assert "No space left" in outcome.err
