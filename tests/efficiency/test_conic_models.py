from itertools import combinations_with_replacement, product

import numpy as np
import pyscipopt
import pytest
from model_oracles import model_matrix

from miparray import Range, build_model, load, mip_array
from miparray.mip.efficiency import formulate_efficiency, listing_for
from miparray.request import make_request

CRITERIA = "d-efficiency", "i-efficiency"
RUNS = np.array(list(product(range(2), range(3))))


def merit(array, criterion):
    rows = model_matrix(array, [2, 3])
    information = rows.T @ rows
    if np.linalg.det(information) < 1e-6:
        return 0
    if criterion == "d-efficiency":
        return np.linalg.det(information / len(rows)) ** (1 / 3)
    return 1 / np.trace(np.linalg.inv(information))


def best_merit(criterion, forced=()):
    plans = combinations_with_replacement(range(6), 7 - len(forced))
    return max(merit(RUNS[[*forced, *own]], criterion) for own in plans)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", range(3))
def test_a_start_is_a_solution_whose_objective_is_its_merit(criterion, seed):
    start = np.vstack([RUNS[:4], RUNS[np.random.default_rng(seed).integers(6, size=3)]])
    conic = formulate_efficiency(listing_for(make_request(7, [2, 3], criterion=criterion)), start=start)
    assert conic.merit_at(conic.program.objective(conic.program.start)) == pytest.approx(
        merit(start, criterion)
    )


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("solver", ["scip", "gurobi", "cvxpy:SCIP"])
@pytest.mark.thorough
def test_a_small_case_is_proven_to_a_stated_tolerance(criterion, solver, tmp_path):
    pytest.importorskip({"scip": "pyscipopt", "gurobi": "gurobipy"}.get(solver, "cvxpy"))
    request = {"criterion": criterion, "forced": RUNS[[0, 0, 0]], "time_limit": 120}
    design = mip_array(7, [2, 3], method="mip", solver=solver, **request)
    assert merit(design.array, criterion) == pytest.approx(best_merit(criterion, (0, 0, 0)))
    assert "numerical proof, to a tolerance of 0.01%" in str(design)
    design.save(tmp_path / "plan.json")
    assert load(tmp_path / "plan.json").efficiency == 100


@pytest.mark.parametrize(("criterion", "ending"), list(zip(CRITERIA, ["mps", "lp"], strict=True)))
@pytest.mark.thorough
def test_an_exported_model_has_the_optimum_of_brute_force(criterion, ending, tmp_path):
    model = build_model(7, [2, 3], criterion=criterion, forced=RUNS[[0, 0, 0]])
    model.write(tmp_path / f"model.{ending}")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / f"model.{ending}"))
    scip.setParams({"limits/gap": 1e-4, "nlp/disable": True})
    scip.optimize()
    scip.writeBestSol(str(tmp_path / "model.sol"))
    design = model.read_solution(tmp_path / "model.sol")
    assert merit(design.array, criterion) == pytest.approx(best_merit(criterion, (0, 0, 0)))


def test_a_grid_of_a_range_proves_nothing_for_the_range():
    assert "some of the possible runs" in build_model(6, [Range(0, 1)] * 2, model="quadratic").description
    design = mip_array(
        4, [Range(0, 1)], model="quadratic", criterion="i-efficiency", method="mip", time_limit=0.3
    )
    assert design.model_proof is None


def test_a_word_length_does_not_go_with_an_efficiency():
    with pytest.raises(ValueError, match="length is for word counts"):
        build_model(7, [2, 3], criterion="d-efficiency", length=2)
