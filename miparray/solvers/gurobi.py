"""Gurobi through gurobipy."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SolverError
from ..messages import Advice
from ..mip.sparse import Program
from .protocol import HALF_UNIT, USE_SCIP, Link, Outcome, Settings, Status, option_error, optional_package

PARAMETER_FILE = "gurobi.env"
# Grömping & Fontana's advice for the steps that minimise: look for arrays, and relax cones as cones.
_RECOMMENDED = {"MIPFocus": 1, "Heuristics": 0.5, "MIQCPMethod": 0}
_LIMITS = (
    "CUTOFF",
    "ITERATION_LIMIT",
    "NODE_LIMIT",
    "TIME_LIMIT",
    "SOLUTION_LIMIT",
    "INTERRUPTED",
    "USER_OBJ_LIMIT",
    "WORK_LIMIT",
    "MEM_LIMIT",
)


def check(settings: Settings) -> None:
    with environment(settings.options):
        pass


def solve(program: Program, settings: Settings, link: Link) -> Outcome:
    gurobipy = optional_package("gurobipy", "gurobi")
    codes, parameters = gurobipy.GRB, _parameters(program, settings) | dict(settings.options)
    with environment(parameters) as own, gurobipy.Model(env=own) as gurobi:
        x = _load(gurobi, program)

        def watch(_: Any, where: int) -> None:
            if where == codes.Callback.MIPSOL:
                link.points.put(np.array(gurobi.cbGetSolution(x)))
            if link.stop.is_set():
                gurobi.terminate()

        gurobi.optimize(watch)
        if gurobi.Status == codes.INTERRUPTED and not link.stop.is_set():
            raise KeyboardInterrupt  # Gurobi caught the signal itself.
        # Every variable is bounded, so "infeasible or unbounded" is infeasible.
        statuses: dict[int, Status] = {
            codes.OPTIMAL: "optimal",
            codes.INFEASIBLE: "infeasible",
            codes.INF_OR_UNBD: "infeasible",
        }
        statuses |= {getattr(codes, name): "limit" for name in _LIMITS}
        status = statuses.get(gurobi.Status, "error")
        point = np.array(x.X) if gurobi.SolCount else None
        bound = getattr(gurobi, "ObjBound", -math.inf)
        bound = bound if abs(bound) < codes.INFINITY else -math.inf
        return Outcome(status, point, bound, gurobi.Work, _status_name(codes, gurobi.Status))


def parameters_on_file() -> dict[str, str]:
    """What Gurobi reads by itself from the working directory whenever an environment starts."""
    try:
        lines = Path(PARAMETER_FILE).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return {}
    entries = (line.partition("#")[0].split() for line in lines)
    return {entry[0]: " ".join(entry[1:]) for entry in entries if entry}


def _status_name(codes: Any, status: int) -> str:
    names = (name for name in dir(codes.Status) if name.isupper() and getattr(codes.Status, name) == status)
    return f"status {next(names, status)}"


def _parameters(program: Program, settings: Settings) -> dict[str, Any]:
    return {
        **(_RECOMMENDED if program.cost.any() or program.squares.any() else {}),
        "MIPGap": 0.0,
        **({"MIPGapAbs": program.gap} if program.gap else {}),
        "BestObjStop": settings.target + HALF_UNIT,
        "TimeLimit" if settings.timed else "WorkLimit": settings.seconds,
        "Threads": settings.threads,
        "Seed": settings.seed % 2_000_000_000,
    }


@contextmanager
def environment(parameters: Mapping[str, Any]) -> Iterator[Any]:
    """A quiet environment for one solve, as threads must not share one. Its errors get a remedy."""
    gurobipy = optional_package("gurobipy", "gurobi")
    try:
        with gurobipy.Env(empty=True) as own:
            own.setParam("OutputFlag", 0)
            for name, value in parameters.items():
                try:
                    own.setParam(name, value)
                except (gurobipy.GurobiError, TypeError, ValueError) as error:
                    raise option_error("Gurobi", name, value, '{"MIPFocus": 2}') from error
            yield own.start()
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverError(
                "the model is too large for Gurobi's size-limited licence (2,000 variables or rows, or 200 "
                "variables with quadratic terms)",
                Advice("; ", "install a full licence", USE_SCIP),
            ) from error
        raise SolverError(
            f"Gurobi failed: {error}", Advice("; ", "check its licence (GRB_LICENSE_FILE)", USE_SCIP)
        ) from error


def _load(gurobi: Any, program: Program) -> Any:
    x = gurobi.addMVar(
        program.size, lb=program.lower, ub=program.upper, vtype=np.where(program.integer, "I", "C")
    )
    equal = program.row_lower == program.row_upper
    for chosen, sense, side in (
        (equal, "=", program.row_upper),
        (~equal, "<", program.row_upper),
        (~equal & np.isfinite(program.row_lower), ">", program.row_lower),
    ):
        if chosen.any():
            gurobi.addMConstr(program.matrix[chosen], x, sense, side[chosen])
    for cone in program.cones:
        # Gurobi's rotated cone is yᵀy ≤ t₁ t₂, without the factor 2 of Mosek's.
        second_head = gurobi.addVar(lb=1, ub=1) if cone.second_head is None else x[cone.second_head].item()
        y = x[cone.members]
        gurobi.addConstr((cone.weights * y) @ y <= x[cone.head].item() * second_head)
    objective = program.cost @ x
    if len(squared := np.flatnonzero(program.squares)):
        objective = objective + (program.squares[squared] * x[squared]) @ x[squared]
    gurobi.setObjective(objective)
    if program.start is not None:
        x.Start = program.start
    return x
