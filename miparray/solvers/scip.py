"""SCIP through PySCIPOpt. Its branch and bound uses one thread."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, SCIP_STAGE
from pyscipopt.scip import Expr, ExprCons, Term

from ..mip.sparse import FloatArray, Program
from .protocol import HALF_UNIT, Link, Outcome, Settings, Status, iteration_effort, option_error

_DEFAULTS = {
    "misc/catchctrlc": False,
    "limits/gap": 0.0,
    # The cones are convex and need only cuts. The NLP solver is not safe to use from several threads.
    "nlp/disable": True,
    # The relaxation stays flat until most counts are fixed, so strong branching learns nothing.
    "branching/inference/priority": 100_000,
}
# For the same reason cuts only slow a linear program down.
_NO_CUTS = {"separating/maxrounds": 0, "separating/maxroundsroot": 0}
# SCIP would otherwise treat the product in a rotated cone as one more nonconvex term.
_MANY_SMALL_CONES = {
    "nlhdlr/bilinear/enabled": False,
    "nlhdlr/quadratic/enabled": False,
    "constraints/nonlinear/propfreq": -1,
    "propagating/obbt/freq": -1,
    **{f"separating/{name}/freq": -1 for name in ("rlt", "minor", "aggregation", "gomory")},
    "separating/maxroundsroot": 8,
    "separating/maxrounds": 1,
    "branching/pscost/priority": 200_000,
}
_STATUSES: dict[str, Status] = {"optimal": "optimal", "infeasible": "infeasible", "userinterrupt": "limit"}
_NO_TIME_LIMIT = 1e20
_ITERATIONS_PER_NODE = 8


def check(settings: Settings) -> None:
    _configure(pyscipopt.Model(), settings.options)


def solve(program: Program, settings: Settings, link: Link) -> Outcome:
    program = program.with_linear_objective()
    scip = pyscipopt.Model()
    if settings.is_brief or program.gap:
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        scip.setPresolve(SCIP_PARAMSETTING.FAST)
        scip.setParam("misc/usesymmetry", 0)
        scip.setParam("conflict/enable", False)
    defaults = _DEFAULTS | (_MANY_SMALL_CONES if program.gap else {} if program.cones else _NO_CUTS)
    _configure(scip, defaults | _limits(program, settings) | dict(settings.options))
    variables = _load(scip, program, link)
    if link.stop.is_set():
        return Outcome("limit")
    watcher = _Watcher(
        variables, link, iteration_effort(program), math.inf if settings.timed else settings.seconds
    )
    scip.includeEventhdlr(watcher, "miparray", "reports solutions and enforces the effort limit")
    try:
        scip.optimizeNogil()
        native = scip.getStatus()
        status = _STATUSES.get(native, "limit" if native.endswith("limit") else "error")
        bound = scip.getDualbound()
        point = watcher.best_point() if scip.getNSols() else None
        return Outcome(
            status, point, -math.inf if scip.isInfinity(abs(bound)) else bound, watcher.effort, native
        )
    except Exception as error:  # PySCIPOpt raises plain exceptions for SCIP's return codes.
        return Outcome("error", effort=watcher.effort, detail=str(error))
    finally:
        # The watcher and SCIP refer to each other, so the memory would wait for the collector.
        scip.freeProb()


def _limits(program: Program, settings: Settings) -> dict[str, Any]:
    limits: dict[str, Any] = {
        "randomization/randomseedshift": settings.seed % 2**20,
        "limits/absgap": program.gap,
    }
    if math.isfinite(settings.target):
        limits["limits/primal"] = settings.target + HALF_UNIT
    if settings.timed:
        limits["limits/time"] = min(settings.seconds, _NO_TIME_LIMIT)
    else:
        limits["lp/iterlim"] = 1 + int(min(settings.seconds / iteration_effort(program), 2**30))
    return limits


def _configure(scip: Any, parameters: Mapping[str, Any]) -> None:
    scip.hideOutput("display/verblevel" not in parameters)
    for name, value in parameters.items():
        try:
            scip.setParam(name, value)
        except (KeyError, TypeError, ValueError, OverflowError, AttributeError) as error:
            raise option_error("SCIP", name, value, '{"limits/nodes": 1000}') from error


def _load(scip: Any, program: Program, link: Link) -> list[Any]:
    kinds = np.where(program.integer, np.where((program.lower >= 0) & (program.upper <= 1), "B", "I"), "C")
    fields = kinds.tolist(), program.lower.tolist(), program.upper.tolist(), program.cost.tolist()
    variables = [scip.addVar("", *field) for field in zip(*fields, strict=True)]
    terms = [Term(variable) for variable in variables]
    matrix = program.matrix
    for row, (lower, upper) in enumerate(
        zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    ):
        if link.stop.is_set():
            break
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        entries = zip(
            map(terms.__getitem__, matrix.indices[span].tolist()), matrix.data[span].tolist(), strict=True
        )
        scip.addCons(ExprCons(Expr(dict(entries)), lower if math.isfinite(lower) else None, upper))
    for cone in program.cones:
        members = [variables[member] for member in cone.members]
        squares = pyscipopt.quicksum(w * y * y for w, y in zip(cone.weights.tolist(), members, strict=True))
        second_head = 1 if cone.second_head is None else variables[cone.second_head]
        scip.addCons(squares <= variables[cone.head] * second_head)
    if program.start is not None:
        solution = scip.createSol()
        for index in np.flatnonzero(program.start):
            scip.setSolVal(solution, variables[index], program.start[index])
        scip.addSol(solution)
    return variables


class _Watcher(pyscipopt.Eventhdlr):
    """Reports solutions, and interrupts SCIP at the effort limit, for which it has no parameter."""

    def __init__(self, variables: list[Any], link: Link, iteration_cost: float, most_effort: float) -> None:
        self.variables, self.link = variables, link
        self.iteration_cost, self.most_effort = iteration_cost, most_effort
        self.effort = 0.0

    def eventinit(self) -> None:
        for name in (
            "BESTSOLFOUND",
            "PRESOLVEROUND",
            "NODEFOCUSED",
            "FIRSTLPSOLVED",
            "LPSOLVED",
            "ROWADDEDLP",
        ):
            self.model.catchEvent(getattr(SCIP_EVENTTYPE, name), self)

    def eventexec(self, event: Any) -> None:
        scip = self.model
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.link.points.put(self.best_point())
        stage = scip.getStage()
        if stage == SCIP_STAGE.SOLVING:
            iterations = scip.getNLPIterations() + scip.getNStrongbranchLPIterations()
            self.effort = self.iteration_cost * (iterations + _ITERATIONS_PER_NODE * scip.getNTotalNodes())
        due = self.link.stop.is_set() or self.effort >= self.most_effort
        if due and stage in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            scip.interruptSolve()

    def best_point(self) -> FloatArray:
        solution = self.model.getBestSol()
        return np.array([self.model.getSolVal(solution, variable) for variable in self.variables])
