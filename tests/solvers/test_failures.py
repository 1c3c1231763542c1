"""A solver that fails or errs costs no array and proves nothing. A stand-in takes the place of SCIP."""

import math
from dataclasses import replace

import numpy as np
import pytest
from licences import usable
from oracles import has_strength
from scipy import optimize

from miparray import InfeasibleError, SolverError, mip_array, mip_search
from miparray.mip import Step, formulate, orbits_from
from miparray.request import make_request
from miparray.request.forbidden import Forbidden
from miparray.request.options import make_options
from miparray.runtime.budget import Budget
from miparray.search.provers.solver_steps import solve_step
from miparray.search.state import Search
from miparray.solvers import Outcome, Settings, scip, solve

REAL_SOLVE = scip.solve
POOR = np.array([[a, a, b, c] for a in (0, 1) for b in (0, 1) for c in (0, 1)])


def raising(*_):
    raise RuntimeError("out of order")


FAILURES = [
    raising,
    lambda *_: Outcome("error", bound=1e3, detail="out of order"),
    lambda program, *_: Outcome("error", np.zeros(program.size), detail="out of order"),
    lambda program, *_: Outcome("error", np.full(program.size, np.nan), detail="out of order"),
]


def search_for(request, start=None):
    search = Search(request, make_options(), Budget(5, timed=False), print)
    if start is not None:
        search.offer(start, "start")
    return search


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_keeps_the_start_and_the_solver_is_not_asked_again(failure, monkeypatch):
    calls = []
    monkeypatch.setattr(scip, "solve", lambda *given: calls.append(1) or failure(*given))
    design = mip_array(8, "2^4", 2, kmax=4, method="mip", start=POOR)
    assert (design.gwlp[2], design.bounds[2], len(calls)) == (1, 0, 1)
    assert design.notes == ("The best array so far was kept when scip failed: out of order.",)


@pytest.mark.parametrize("call", [lambda *given: mip_array(*given, method="mip"), mip_search])
@pytest.mark.parametrize("failure", FAILURES)
def test_without_an_array_a_failure_is_raised(call, failure, monkeypatch):
    monkeypatch.setattr(scip, "solve", failure)
    with pytest.raises(SolverError, match="scip failed: out of order"):
        call(24, [2, 2, 3, 4], 3)


def test_an_array_reported_just_before_the_failure_is_kept(monkeypatch):
    monkeypatch.setattr(scip, "solve", lambda *given: raising(REAL_SOLVE(*given)))
    design = mip_array(12, "2^4", 2, method="mip")
    assert has_strength(design.array, design.levels, 1)
    assert "out of order" in design.notes[-1]


@pytest.mark.parametrize(("workers", "lucky"), [(1, 0), (2, 1)])
def test_a_sweep_outlives_the_failure_of_an_order(workers, lucky, monkeypatch):
    orders = [(2, 2, 3, 4), (4, 3, 2, 2)]
    good = formulate(make_request(24, orders[0], 3), Step((0, 0)), order=[(0, 1, 2, 3), (3, 2, 0, 1)][lucky])

    def partial_solver(program, *rest):
        is_good = program.size == good.program.size and (program.matrix != good.program.matrix).nnz == 0
        return REAL_SOLVE(program, *rest) if is_good else raising()

    monkeypatch.setattr(scip, "solve", partial_solver)
    sweep = mip_search(24, orders[0], orders=orders, find_only=True, stop_early=False, workers=workers)
    assert [row.design is not None for row in sweep] == [lucky == 0, lucky == 1]
    assert sweep.best.notes == ("An order gave no array, as scip failed: out of order.",)


def test_gurobis_suboptimal_keeps_its_array(monkeypatch):
    usable("gurobi")
    import gurobipy

    suboptimal = type("Model", (gurobipy.Model,), {"Status": gurobipy.GRB.SUBOPTIMAL})
    monkeypatch.setattr(gurobipy, "Model", suboptimal)
    design = mip_array(8, "2^5", 3, method="mip", solver="gurobi")
    assert has_strength(design.array, design.levels, 2)
    assert "SUBOPTIMAL" in design.notes[-1]


def test_a_stop_without_a_solution_under_cvxpy_keeps_the_start(monkeypatch):
    """This is how CVXPY reports GLPK_MI at its time limit."""
    pytest.importorskip("cvxpy")
    real = optimize.milp
    stopped = optimize.OptimizeResult(status=4, message="undefined", x=None)
    monkeypatch.setattr(optimize, "milp", lambda c, **rest: real(c, **rest) if len(c) == 1 else stopped)
    design = mip_array(8, "2^4", 2, method="mip", solver="cvxpy:SCIPY", start=POOR)
    assert design.gwlp[2] == 1
    assert "stopped without a solution" in design.notes[-1]


@pytest.mark.parametrize(
    "answer",
    [
        {"status": 2, "message": "The problem is infeasible. (HiGHS Status 2: Model error)"},
        {"status": 1, "message": "Time limit reached.", "fun": 0.0, "x": np.full(16, 0.3)},
    ],
)
def test_cvxpy_takes_neither_a_model_error_for_a_proof_nor_any_point_for_a_solution(answer, monkeypatch):
    pytest.importorskip("cvxpy")
    counters = {"mip_gap": 1.0, "mip_node_count": 0, "mip_dual_bound": 0.0}
    monkeypatch.setattr(optimize, "milp", lambda *_, **__: optimize.OptimizeResult(answer | counters))
    outcome = solve(formulate(make_request(8, "2^4", 3), Step((0, 0))).program, Settings("cvxpy:SCIPY"))
    assert (outcome.status, outcome.point) == ("limit", None)


def test_an_error_of_the_caller_is_not_taken_for_the_solvers():
    program = formulate(make_request(8, "2^4", 3), Step((0, 0))).program
    with pytest.raises(RuntimeError):
        solve(program, Settings(), on_point=raising)


@pytest.mark.parametrize(
    ("answer", "options", "status", "bound"),
    [
        (Outcome("error", bound=64), {}, "error", -math.inf),
        (Outcome("infeasible"), {}, "error", -math.inf),
        (Outcome("optimal", bound=0), {}, "limit", 0),
        (Outcome("limit", bound=math.inf), {}, "limit", -math.inf),
        (Outcome("optimal", bound=64), {}, "optimal", 64),
        (Outcome("optimal", bound=64), {"limits/gap": 0.5}, "limit", 32),
        (Outcome("optimal", bound=64), {"limits/absgap": 8}, "limit", 56),
    ],
)
def test_the_solvers_word_is_weighed(answer, options, status, bound, monkeypatch):
    monkeypatch.setattr(scip, "solve", lambda *_: answer)
    program = formulate(make_request(8, "2^4", 2), Step((0,), "linear"), start=POOR).program
    outcome = solve(program, Settings(options=options))
    assert (outcome.status, outcome.bound) == (status, bound)


def test_a_bound_above_the_array_in_hand_is_dropped(monkeypatch):
    monkeypatch.setattr(scip, "solve", lambda *_: Outcome("limit", bound=1e3))
    search = search_for(make_request(8, "2^4", 2), POOR)
    assert solve_step(search, search.budget, formulation="linear")
    assert search.bound((0,)).value == 0


@pytest.mark.parametrize("forbids", [lambda run: True, lambda run: run[0] == 1])
def test_guessed_forbidden_runs_refute_nothing(forbids):
    request = make_request(8, "2^4", 3)
    search = search_for(replace(request, forbidden=Forbidden(request.forbidden.patterns, forbids)))
    assert solve_step(search, search.budget)
    assert search.least is None


def test_only_the_full_space_shows_that_every_run_is_forbidden():
    search = search_for(make_request(4, "2^2", 1, forbidden=[{0: 0}]))
    assert solve_step(search, search.budget, orbit_of=orbits_from([2, 2], [lambda runs: 1 - runs]))
    search = search_for(make_request(4, "2^2", 1, forbidden=[{0: 0}, {0: 1}]))
    with pytest.raises(InfeasibleError, match="no forbidden run, no run is left"):
        solve_step(search, search.budget)
