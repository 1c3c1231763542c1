"""Mosek builds a task without a licence. These tests read the real task back and solve it with SCIP."""

import os
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pyscipopt
import pytest
from oracles import best_counts

from miparray import SolverError, mip_array
from miparray.mip import Step, formulate
from miparray.request import make_request
from miparray.solvers import Settings, require_solver
from miparray.solvers.mosek import build_task, read_outcome
from miparray.solvers.trust import trust_in

mosek = pytest.importorskip("mosek")
LEVELS = [2, 2, 3]
START = np.arange(6)[:, None] % LEVELS


def limits(key, lower, upper):
    keys = mosek.boundkey
    return None if key in (keys.up, keys.fr) else lower, None if key in (keys.lo, keys.fr) else upper


def scip_optimum(task):
    scip = pyscipopt.Model()
    scip.hideOutput()
    x = [
        scip.addVar(
            "",
            "I" if task.getvartype(j) == mosek.variabletype.type_int else "C",
            *limits(*task.getvarbound(j)),
        )
        for j in range(task.getnumvar())
    ]

    def linear(_, columns, values):
        return pyscipopt.quicksum(value * x[j] for j, value in zip(columns, values, strict=True))

    for row in range(task.getnumcon()):
        scip.addCons(pyscipopt.ExprCons(linear(*task.getarow(row)), *limits(*task.getconbound(row))))
    for cone in range(task.getnumacc()):
        assert task.getdomaintype(task.getaccdomain(cone)) == mosek.domaintype.rquadratic_cone
        first, second, *rest = (
            linear(*task.getafefrow(i)) + task.getafeg(i) for i in task.getaccafeidxlist(cone)
        )
        scip.addCons(pyscipopt.quicksum(y * y for y in rest) <= 2 * first * second)
    _, rows, columns, values = task.getqobj()
    assert list(rows) == list(columns)
    half_form = scip.addVar(lb=0)
    scip.addCons(
        pyscipopt.quicksum(v / 2 * x[i] * x[i] for i, v in zip(rows, values, strict=True)) <= half_form
    )
    assert task.getobjsense() == mosek.objsense.minimize
    scip.setObjective(linear(0, range(len(x)), task.getc()) + half_form)
    scip.optimize()
    return scip.getObjVal()


@pytest.mark.parametrize("formulation", ["linear", "attain", "conic", "quadratic"])
@pytest.mark.parametrize("length", [2, 3])
def test_the_task_has_the_known_optimum(formulation, length):
    best = best_counts(6, LEVELS)
    program = formulate(make_request(6, LEVELS, 2), Step(best[1:length], formulation)).program
    with build_task(program, Settings("mosek")) as task:
        assert scip_optimum(task) == pytest.approx(best[length], abs=1e-3)


def test_the_task_carries_start_limits_and_options():
    program = formulate(make_request(6, LEVELS, 2), Step((0,), "conic"), start=START).program
    options = {"MSK_IPAR_MIO_HEURISTIC_LEVEL": 3}
    with build_task(
        program, Settings("mosek", seconds=7, target=4, threads=2, seed=9, options=options)
    ) as task:
        assert np.array_equal(task.getxx(mosek.soltype.itg), program.start)
        reals = ("mio_max_time", "lower_obj_cut", "mio_tol_rel_gap")
        assert [task.getdouparam(getattr(mosek.dparam, name)) for name in reals] == [7, 4.5, 0]
        integers = (
            "num_threads",
            "mio_seed",
            "mio_heuristic_level",
            "mio_construct_sol",
            "presolve_lindep_use",
        )
        assert [task.getintparam(getattr(mosek.iparam, name)) for name in integers] == [2, 9, 3, 1, 0]


@pytest.mark.parametrize(
    ("termination", "status"),
    [("trm_max_time", "limit"), ("trm_stall", "error"), ("trm_numerical_problem", "error")],
)
def test_an_unsolved_task_gives_neither_point_nor_bound(termination, status):
    program = formulate(make_request(6, LEVELS, 2), Step((0,), "conic"), start=START).program
    with build_task(program, Settings("mosek")) as task:
        outcome = read_outcome(task, getattr(mosek.rescode, termination), 0)
    assert (outcome.status, outcome.point, outcome.bound) == (status, None, -np.inf)


def test_counted_effort_is_a_limit_on_ticks_and_not_on_the_clock():
    program = formulate(make_request(6, LEVELS, 2), Step((0,), "linear")).program
    with build_task(program, Settings("mosek", seconds=2, timed=False)) as task:
        assert task.getdouparam(mosek.dparam.optimizer_max_ticks) == 2e9
        assert task.getdouparam(mosek.dparam.mio_max_time) < 0


def test_enums_serve_as_names_and_values():
    program = formulate(make_request(6, LEVELS, 2), Step((0,), "linear")).program
    options = {
        mosek.iparam.mio_node_selection: mosek.mionodeseltype.best,
        "MSK_IPAR_PRESOLVE_LINDEP_USE": mosek.onoffkey.on,
        mosek.dparam.mio_tol_rel_gap: 0.25,
    }
    with build_task(program, Settings("mosek", options=options)) as task:
        assert task.getintparam(mosek.iparam.mio_node_selection) == mosek.mionodeseltype.best
        assert task.getintparam(mosek.iparam.presolve_lindep_use) == 1
        assert task.getdouparam(mosek.dparam.mio_tol_rel_gap) == 0.25
    assert (trust_in("mosek", options).objection, trust_in("mosek", options).relative_gap) == ("", 0.25)
    assert "upper_obj_cut" in trust_in("mosek", {mosek.dparam.upper_obj_cut: 1}).objection


def test_an_unknown_option_is_named_before_the_licence_is_read(monkeypatch, tmp_path):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", os.environ.get("MOSEKLM_LICENSE_FILE", str(tmp_path)))
    with pytest.raises(ValueError, match=r"solver_options.*nonsense"):
        require_solver("mosek", {"nonsense": 1})


def test_mosek_is_not_loaded_before_there_is_a_licence(monkeypatch, tmp_path):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "absent.lic"))
    script = """
import contextlib, sys
from miparray import SolverError
from miparray.solvers import require_solver
for name in ("mosek", "cvxpy:MOSEK"):
    with contextlib.suppress(SolverError):
        require_solver(name)
print("mosek" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize("solver", ["mosek", "cvxpy:MOSEK"])
def test_no_licence_is_reported_at_once(solver, monkeypatch, tmp_path):
    pytest.importorskip(solver.partition(":")[0])
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "absent.lic"))
    with pytest.raises(SolverError, match=r'no licence.*mosek\.lic.*solver="scip"'):
        mip_array(4, "2^3", solver=solver)


@pytest.mark.parametrize("name", ["prim_infeas", "prim_infeas_or_unbounded"])
def test_both_statuses_of_infeasibility(name):
    task = Mock(getprosta=lambda _: getattr(mosek.prosta, name), getintinf=lambda _: 0, getdouinf=lambda _: 0)
    assert read_outcome(task, mosek.rescode.ok, 0).status == "infeasible"
