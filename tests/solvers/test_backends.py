"""One suite for every back end. Those that are missing or unlicensed are skipped."""

import _thread
import math
import signal
import sys
import threading
from importlib import import_module

import numpy as np
import pytest
from licences import usable
from oracles import has_strength, plain_counts

from miparray import SolverError, mip_array
from miparray.mip import Step, formulate
from miparray.request import make_request
from miparray.runtime.workers import SOLVER_THREAD
from miparray.solvers import Settings, require_solver, solve
from miparray.solvers.protocol import Link

NATIVE = ["scip", "gurobi", "mosek"]
LINEAR_ONLY = ["cvxpy:HIGHS", "cvxpy:SCIPY"]
LOOSE_GAP = {
    "scip": {"limits/gap": 100},
    "gurobi": {"MIPGap": 100},
    "mosek": {"MSK_DPAR_MIO_TOL_REL_GAP": 100},
    "cvxpy:HIGHS": {"mip_rel_gap": 100},
    "cvxpy:SCIPY": {"scipy_options": {"mip_rel_gap": 100}},
    "cvxpy:SCIP": {"scip_params": {"limits/gap": 100}},
    "cvxpy:GUROBI": {"MIPGap": 100},
}


@pytest.fixture(params=LOOSE_GAP)
def solver(request):
    return usable(request.param)


@pytest.fixture(params=NATIVE)
def native(request):
    return usable(request.param)


def hard_program(start=None):
    """Arrays are easy to find here, and the gap takes far longer to close than any test runs."""
    return formulate(make_request(12, "2^5 3 4", 2), Step((0,), "linear"), start=start).program


def poor_array():
    return np.arange(12)[:, None] % [2, 2, 2, 2, 2, 3, 4]


@pytest.mark.parametrize("formulation", ["linear", "conic", "quadratic"])
def test_minimises_a_word_while_holding_a_shorter_one(solver, formulation, capfd):
    problem = formulate(make_request(6, [2, 2, 3], 2), Step((0, 4), formulation))
    if solver in LINEAR_ONLY and formulation != "linear":
        outcome = solve(problem.program, Settings(solver))
        assert outcome.status == "error" and '"linear" formulation' in outcome.detail
        return
    outcome = solve(problem.program, Settings(solver))
    assert outcome.status == "optimal"
    assert problem.safe_bound(outcome.bound) == 32
    assert plain_counts(problem.space.decode(outcome.point), [2, 2, 3]) == (36, 0, 4, 32)
    assert capfd.readouterr() == ("", "")


def test_finds_an_orthogonal_array(solver):
    problem = formulate(make_request(12, [2, 2, 2, 3], 3), Step((0, 0)))
    assert has_strength(problem.space.decode(solve(problem.program, Settings(solver)).point), [2, 2, 2, 3], 2)


def test_proves_infeasibility(solver):
    outcome = solve(formulate(make_request(4, "2^4", 3), Step((0, 0))).program, Settings(solver))
    assert (outcome.status, outcome.point, outcome.bound) == ("infeasible", None, math.inf)


@pytest.mark.thorough
@pytest.mark.parametrize("timed", [pytest.param(True, marks=pytest.mark.clock), False])
def test_a_limit_keeps_the_start_and_proves_nothing(solver, timed):
    program = hard_program(poor_array())
    outcome = solve(program, Settings(solver, seconds=0.02, timed=timed))
    assert outcome.status == "limit"
    assert outcome.bound <= 80
    assert program.objective(outcome.point) <= program.objective(program.start)


@pytest.mark.thorough
def test_a_limit_without_a_solution_is_not_infeasible(solver):
    """No such array exists, which no solver shows at its first node."""
    program = formulate(make_request(54, "3^6", 4), Step((0, 0, 0))).program
    outcome = solve(program, Settings(solver, seconds=0.001, timed=False))
    assert (outcome.status, outcome.point) == ("limit", None)


@pytest.mark.thorough
def test_stops_at_a_known_bound(solver):
    problem = formulate(make_request(8, "2^6", 3), Step((0, 0), "linear"))
    outcome = solve(problem.program, Settings(solver, target=256))
    assert plain_counts(problem.space.decode(outcome.point), [2] * 6)[3] == 256


def test_the_warm_start_reaches_the_solver(native):
    program = hard_program(poor_array())
    value = program.objective(program.start)
    outcome = import_module(f"miparray.solvers.{native}").solve(
        program, Settings(native, target=value), Link()
    )
    assert program.objective(outcome.point) == pytest.approx(value)


def test_a_loosened_gap_is_no_proof(solver):
    problem = formulate(make_request(6, "2^5", 2), Step((0, 40), "linear"))
    outcome = solve(problem.program, Settings(solver, options=LOOSE_GAP[solver]))
    assert outcome.status == "limit"
    assert problem.safe_bound(outcome.bound) <= 64


def test_counted_effort_repeats(native):
    first, second = (
        solve(hard_program(), Settings(native, seconds=0.1, timed=False, seed=5)) for _ in range(2)
    )
    assert first.effort == second.effort > 0
    assert np.array_equal(first.point, second.point)


@pytest.mark.parametrize("name", [*NATIVE, "cvxpy:HIGHS", "cvxpy:SCIP", "cvxpy:GUROBI"])
def test_an_unknown_option_is_named(name):
    usable(name)
    with pytest.raises(ValueError, match=r"solver_options.*nonsense"):
        require_solver(name, {"nonsense": 1})


def test_the_algorithm_proves_an_array_of_the_paper(solver):
    options = {}
    design = mip_array(18, [3, 2, 3, 3], 3, method="mip", solver=solver, solver_options=options)
    assert (design.gwlp[3], design.is_gma, options) == (0.5, True, {})


@pytest.mark.parametrize("interrupt", [_thread.interrupt_main, lambda: signal.raise_signal(signal.SIGINT)])
def test_ctrl_c_keeps_the_incumbent(native, interrupt):
    pressed = []

    def progress(text):
        if (
            text.startswith("A")
            and not pressed
            and any(t.name == SOLVER_THREAD for t in threading.enumerate())
        ):
            pressed.append(text)
            interrupt()

    design = mip_array(12, "2^6 3 4", 2, method="mip", solver=native, time_limit=60, progress=progress)
    assert design.interrupted
    assert has_strength(design.array, design.levels, 1)


@pytest.mark.parametrize(
    ("name", "package", "extra"),
    [("gurobi", "gurobipy", "gurobi"), ("mosek", "mosek", "mosek"), ("cvxpy:HIGHS", "cvxpy", "cvxpy")],
)
@pytest.mark.parametrize("method", ["auto", "mip"])
def test_a_missing_package_names_its_extra(name, package, extra, method, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(SolverError, match=rf'pip install "\.\[{extra}\]"'):
        mip_array(4, "2^3", solver=name, method=method)


@pytest.mark.parametrize("name", ["cvxpy:NOWHERE", "cvxpy:CLARABEL"])
def test_cvxpy_needs_an_installed_integer_solver(name):
    pytest.importorskip("cvxpy")
    with pytest.raises(SolverError, match='solver="cvxpy:HIGHS"'):
        require_solver(name)


@pytest.mark.parametrize("name", ["gurobi", "cvxpy:GUROBI"])
def test_the_size_limit_of_gurobi_names_scip(name):
    usable(name)
    gurobipy = import_module("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as probe:
        probe.addVars(2001)
        try:
            probe.optimize()
            pytest.skip("the licence has no size limit")
        except gurobipy.GurobiError:
            pass
    full = {"method": "mip", "solver": name, "method_options": {"formulation": "linear"}}
    with pytest.raises(SolverError, match=r'size-limited.*solver="scip"'):
        mip_array(12, "2^11", 2, **full)
    start = np.arange(12)[:, None] % ([2] * 11)
    design = mip_array(12, "2^11", 2, start=start, time_limit=60, **full)
    assert plain_counts(design.array, [2] * 11) == plain_counts(start, [2] * 11)
    assert "size-limited" in design.notes[-1]


@pytest.mark.parametrize("name", ["cvxpy:HIGHS", "cvxpy:SCIPY", "cvxpy:SCIP", "cvxpy:GUROBI"])
def test_cvxpy_takes_its_own_keywords(name, capfd):
    options = {"verbose": True, "warm_start": False}
    require_solver(usable(name), options)
    capfd.readouterr()
    program = formulate(make_request(6, [2, 2, 3], 2), Step((0,), "linear")).program
    assert solve(program, Settings(name, options=options)).status == "optimal"
    assert capfd.readouterr().out


def test_cvxpy_passes_the_thread_count_on(monkeypatch):
    usable("cvxpy:HIGHS")
    highs, given = import_module("highspy").Highs, {}
    setter = highs.setOptionValue
    monkeypatch.setattr(
        highs,
        "setOptionValue",
        lambda own, name, value: given.update({name: value}) or setter(own, name, value),
    )
    program = formulate(make_request(6, [2, 2, 3], 2), Step((0,), "linear")).program
    for threads in (2, 3):
        settings = Settings("cvxpy:HIGHS", threads=threads, options={"highs_options": {"random_seed": 7}})
        assert solve(program, settings).status == "optimal"
        assert (given["threads"], given["random_seed"]) == (threads, 7)


def test_a_cutoff_never_makes_a_request_impossible():
    program = formulate(make_request(6, [2, 2, 3], 2), Step((0,), "linear")).program
    outcome = solve(program, Settings(usable("gurobi"), options={"Cutoff": -1}))
    assert (outcome.status, outcome.bound) == ("limit", -math.inf)
