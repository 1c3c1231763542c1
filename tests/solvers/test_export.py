import csv
from fractions import Fraction

import numpy as np
import pyscipopt
import pytest
from oracles import best_counts, plain_counts

from miparray import InfeasibleError, build_model
from miparray.model import orbits_from
from miparray.search import array_model
from miparray.search.export import export_models

LEVELS = [2, 3, 2]
START = [[0, 0, 0], [1, 0, 1], [0, 1, 1], [1, 1, 0], [0, 2, 0], [1, 2, 1]]


def with_scip(path, solution, start=None):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    # SCIP moves a quadratic objective to a variable of its own, which no start file can name.
    if start and not any(variable.name.startswith("q") for variable in scip.getVars()):
        assert scip.checkSol(scip.readSolFile(str(start)), original=True)
    scip.optimize()
    scip.writeBestSol(str(solution))
    return scip.getObjVal()


def with_gurobi(path, solution, start=None):
    gurobipy = pytest.importorskip("gurobipy")
    with (
        gurobipy.Env(params={"OutputFlag": 0}) as environment,
        gurobipy.read(str(path), environment) as model,
    ):
        if start:
            model.read(str(start))
            model.update()
            assert sum(v.Start for v in model.getVars() if v.VarName.startswith("r_")) == len(START)
        model.optimize()
        model.write(str(solution))
        return model.ObjVal


@pytest.mark.thorough
@pytest.mark.parametrize("solver", [with_scip, with_gurobi])
@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("formulation", ["linear", "attain", "conic", "quadratic"])
@pytest.mark.parametrize("length", [2, 3])
def test_files_solve_to_the_word_count(solver, suffix, formulation, length, tmp_path):
    best = best_counts(6, LEVELS)
    model = build_model(6, LEVELS, 2, length=length, formulation=formulation, order=[3, 2, 2], start=START)
    path, start, solution = tmp_path / f"model.{suffix}", tmp_path / "start.sol", tmp_path / "model.sol"
    model.write(path)
    model.write_start(start)
    assert solver(path, solution, start) == pytest.approx(best[length], abs=1e-3)
    assert plain_counts(model.read_solution(solution).array, LEVELS)[: length + 1] == best[: length + 1]


@pytest.mark.parametrize("solver", [with_scip, with_gurobi])
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_names_stay_comments(solver, suffix, tmp_path):
    names = ["a\nENDATA\nEnd", "µ\\ * " + "\U0001f600" * 2000, "=1+1"]
    model = build_model(4, dict.fromkeys(names, 2), 3, find_only=True, forced=[[1, 1, 1]], distinct=True)
    model.write(tmp_path / f"model.{suffix}")
    assert solver(tmp_path / f"model.{suffix}", tmp_path / "model.sol") == 0
    design = model.read_solution(tmp_path / "model.sol")
    assert (design.names, design.resolution, design.array[0].tolist()) == (tuple(names), 3, [1, 1, 1])


def test_all_orders_with_a_table_of_contents(tmp_path):
    written = export_models(tmp_path / "plan", 6, LEVELS, 2, format="lp", start=START)
    with (tmp_path / "plan_toc.csv").open() as stream:
        listed = [(tmp_path / row["file"], row["order"]) for row in csv.DictReader(stream)]
    assert listed == [
        (tmp_path / f"plan_{i}.lp", order) for i, order in enumerate(["2 3 2", "3 2 2", "2 2 3"], 1)
    ]
    for path, _ in written:
        assert with_scip(
            path, tmp_path / "plan.sol", path.with_name(f"{path.stem}_start.sol")
        ) == pytest.approx(4)
        assert build_model(6, LEVELS, 2).read_solution(tmp_path / "plan.sol").gwlp[2] == Fraction(1, 9)


def test_no_file_is_overwritten_unasked(tmp_path):
    (tmp_path / "plan_2.mps").write_text("mine")
    with pytest.raises(FileExistsError):
        export_models(tmp_path / "plan", 6, LEVELS, 2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_cvxpy_constraint_changes_the_design_but_not_the_bound():
    cp = pytest.importorskip("cvxpy")
    model = build_model(6, LEVELS, 2)
    problem, counts, runs = model.to_cvxpy()
    with pytest.raises(ValueError, match="was a solution found"):
        model.decode(counts)
    restricted = cp.Problem(problem.objective, [*problem.constraints, counts[runs[:, 0] != runs[:, 2]] == 0])
    assert restricted.solve(solver="HIGHS") == pytest.approx(36)
    design = model.decode(counts)
    assert (design.gwlp[2], design.bounds[2], design.proven) == (1, Fraction(1, 9), 1)


def test_an_orbit_model_decodes_whole_orbits():
    model = build_model(8, "2^4", 4, orbit_of=orbits_from([2] * 4, [lambda runs: 1 - runs]))
    assert model.decode(model.runs.sum(axis=1) % 2).gwlp == (1, 0, 0, 0, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"length": 3}, "pass one as start"),
        ({"length": 1}, "length must be at least 2"),
        ({"length": 2, "find_only": True}, "drop one"),
        ({"start": START[:5]}, "start has 5 runs"),
        ({"start": START, "forced": [[1, 0, 0]]}, "start lacks a forced run"),
        ({"formulation": "dense"}, "formulation must be one of"),
        ({"orbit_of": [0, 1]}, "orbit_of must be 12 integers"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        build_model(6, LEVELS, 2, **arguments)


def test_impossible_oversized_and_misnamed_models(tmp_path):
    with pytest.raises(InfeasibleError):
        build_model(6, LEVELS, 3)
    with pytest.raises(ValueError, match="past the limit"):
        build_model(64, "2^63", 3)
    with pytest.raises(ValueError, match=r"\.mps or \.lp"):
        build_model(6, LEVELS, 2).write(tmp_path / "model.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solution status: infeasible\nno solution available", "has no solution"),
        ("r_0_0_0 nan", "line 1"),
        ("r_0_0_0 1\nr_0_0_0 1", "second value"),
        ("r_0_0_0 0.5", "whole numbers"),
        ("r_0_0_0 1e300", "whole numbers"),
        ("r_0_0_7 6", "unknown run"),
        ("", "add up to 0"),
        ("r_0_0_0 6", "below resolution=2"),
        ("#" * 2000, "past the limit"),
    ],
)
def test_bad_solution_files_say_why(text, message, tmp_path, monkeypatch):
    monkeypatch.setattr(array_model, "MAX_FILE_BYTES", 1000)
    (tmp_path / "bad.sol").write_text(text)
    with pytest.raises(ValueError, match=message):
        build_model(6, LEVELS, 2).read_solution(tmp_path / "bad.sol")


def test_damaged_solution_files_give_a_valid_design_or_a_value_error(tmp_path):
    model, path, rng = build_model(6, LEVELS, 2, start=START), tmp_path / "fuzz.sol", np.random.default_rng(0)
    model.write_start(path)
    clean, pieces = (
        path.read_bytes(),
        [b"", b"\n", b" ", b"-", b"9" * 400, b"e999", b"\xff", b"\0", b"#", b"r_"],
    )
    accepted = 0
    for _ in range(400):
        at = rng.integers(len(clean))
        path.write_bytes(clean[:at] + pieces[rng.integers(len(pieces))] + clean[at + rng.integers(4) :])
        try:
            design = model.read_solution(path)
        except ValueError as error:
            assert "fuzz.sol" in str(error)
        else:
            accepted += 1
            assert plain_counts(design.array, LEVELS)[:2] == (36, 0)
    assert 0 < accepted < 400
