"""Any mixed-integer solver that CVXPY drives, named as "cvxpy:NAME"."""

import math
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError, SolverError
from ..messages import Advice, Argument
from ..mip.sparse import Builder, Program
from . import gurobi, mosek
from .protocol import USE_SCIP, Link, Outcome, Settings, Status, iteration_effort, optional_package

_ITERATIONS_PER_NODE = 60
# CVXPY reports nothing until the solver returns, so the solver must return before its caller gives up.
_SHARE_OF_TIME = 0.9
_LONGEST_SECONDS = 1e6
_GUROBI_NOT_SOLVED = 1
_INTEGER_SOLVERS = Advice(
    ", such as ", Argument("solver", "cvxpy:HIGHS"), Argument("solver", "scip"), joiner=" or "
)


def as_problem(program: Program, leading: int) -> tuple[Any, Any, Any]:
    """A cvxpy Problem, the Variable of the first `leading` (integer) variables, and all as one vector."""
    cp = optional_package("cvxpy", "cvxpy")
    edges = sorted({0, leading, program.size, *(np.flatnonzero(np.diff(program.integer)) + 1).tolist()})
    parts = []
    for span in map(slice, edges[:-1], edges[1:]):
        bounds = [program.lower[span], program.upper[span]]
        parts.append(cp.Variable(len(bounds[0]), integer=bool(program.integer[span.start]), bounds=bounds))
        if program.start is not None:
            parts[-1].value = program.start[span]
    x = cp.hstack(parts)
    equal = program.row_lower == program.row_upper
    ranged = ~equal & np.isfinite(program.row_lower)
    constraints = [program.matrix[equal] @ x == program.row_upper[equal]] if equal.any() else []
    if not equal.all():
        constraints.append(program.matrix[~equal] @ x <= program.row_upper[~equal])
    if ranged.any():
        constraints.append(program.matrix[ranged] @ x >= program.row_lower[ranged])
    for cone in program.cones:
        members = cp.multiply(np.sqrt(cone.weights), x[cone.members])
        if cone.second_head is None:
            constraints.append(cp.sum_squares(members) <= x[cone.head])
        else:
            constraints.append(cp.quad_over_lin(members, x[cone.second_head]) <= x[cone.head])
    objective = program.cost @ x
    if len(squared := np.flatnonzero(program.squares)):
        objective += cp.sum_squares(cp.multiply(np.sqrt(program.squares[squared]), x[squared]))
    return cp.Problem(cp.Minimize(objective), constraints), parts[0], x


def check(settings: Settings) -> None:
    """Solve a program of one variable, which shows whether the solver runs and takes the options."""
    name = _name(settings)
    # First, because CVXPY loads every solver that it finds.
    if native := {"GUROBI": gurobi, "MOSEK": mosek}.get(name):
        native.check(Settings())
    if name not in optional_package("cvxpy", "cvxpy").installed_solvers():
        raise SolverError(
            f"CVXPY has no installed solver {name!r}; install it, or use one that takes integer variables",
            _INTEGER_SOLVERS,
        )
    trial = Builder()
    trial.add_variables(0, 2, 0, cost=1)
    trial.add_rows(sparse.csr_array([[1.0]]), 1, 2)
    program = trial.finish(drop_duplicates=False)
    plain = _solve_apart(program, replace(settings, options={}))
    if plain.point is None:
        raise SolverError(
            f"{name} fails under CVXPY (", plain.detail, ")", Advice("; ", "check its licence", USE_SCIP)
        )
    if settings.options and (outcome := _solve_apart(program, settings)).status == "error":
        raise InputError(
            Argument("solver_options"),
            f" are refused by {name} under CVXPY: ",
            outcome.detail,
            value=settings.options,
        )


def _solve_apart(program: Program, settings: Settings) -> Outcome:
    """Solve in a new thread, because HiGHS keeps the first thread count that it meets in a thread."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(solve, program, settings, Link()).result()


def solve(program: Program, settings: Settings, link: Link) -> Outcome:
    cp, name = optional_package("cvxpy", "cvxpy"), _name(settings)
    program, started = program.with_linear_objective(), time.monotonic()
    problem, _, x = as_problem(program, program.size)
    if math.isfinite(settings.target) and program.cost.any():
        # The one way to stop at a known bound that every solver understands: the gap closes there.
        problem = cp.Problem(problem.objective, [*problem.constraints, program.cost @ x >= settings.target])
    try:
        data, chain, inverse = problem.get_problem_data(name)
    except cp.SolverError as error:
        raise SolverError(
            f"{name} cannot solve this model through CVXPY ({error}); "
            'use the "linear" formulation with a solver for integer variables',
            _INTEGER_SOLVERS,
        ) from error
    if settings.timed:
        settings = replace(settings, seconds=settings.seconds - (time.monotonic() - started))
    if settings.seconds <= 0 or link.stop.is_set():
        return Outcome("limit")
    node_effort = _ITERATIONS_PER_NODE * iteration_effort(program)
    options = _merged(_native_options(name, settings, node_effort), settings.options)
    # CVXPY takes these two as arguments, and refuses a name that is both in highs_options and beside it.
    verbose, warm_start = bool(options.pop("verbose", False)), bool(options.pop("warm_start", True))
    if name == "HIGHS" and isinstance(options.get("highs_options"), Mapping):
        options |= options.pop("highs_options")
    if name == "MOSEK":
        options["mosek_params"] = mosek.generic_parameters(options["mosek_params"])
    with ExitStack() as stack:
        if name == "GUROBI":
            options.setdefault("env", stack.enter_context(gurobi.environment({})))
        try:
            # Problem.solve would warn at every limit and hide the solver's own answer.
            raw = chain.solve_via_data(
                problem, data, warm_start and program.start is not None, verbose, options
            )
            solution = chain.invert(raw, inverse)
        except Exception as error:  # Each solver has exceptions of its own.
            return Outcome("error", detail=str(error))
        status, bound, nodes = _native_answer(name, raw, solution.status)
    point = None
    if solution.status in cp.settings.SOLUTION_PRESENT:
        problem.unpack(solution)
        # A solver that is stopped early may hand over a point that is no solution.
        point = x.value if x.value is not None and program.admits(x.value) else None
    effort = settings.seconds if status == "limit" else min(settings.seconds, nodes * node_effort)
    # CVXPY has one word for a failure and, with some solvers, for a limit reached without a solution.
    detail = "it stopped without a solution" if status == "error" and point is None else solution.status
    return Outcome(status, point, bound, effort, detail)


def _name(settings: Settings) -> str:
    return settings.solver.partition(":")[2].upper()


def _native_options(name: str, settings: Settings, node_effort: float) -> dict[str, Any]:
    """The limits in this solver's own names. Counted effort becomes a node limit, backed by the clock."""
    seconds = min(
        settings.seconds * _SHARE_OF_TIME if settings.timed else 0.3 + 1.5 * settings.seconds,
        _LONGEST_SECONDS,
    )
    nodes = 2**30 if settings.timed else 1 + int(min(settings.seconds / node_effort, 2**30))
    seed, threads = settings.seed % 2**20, settings.threads
    scip = {"limits/time": seconds, "limits/totalnodes": nodes, "randomization/randomseedshift": seed}
    highs = {"time_limit": seconds, "mip_max_nodes": nodes, "mip_rel_gap": 0.0, "random_seed": seed}
    for_mosek = mosek.stopping_limit(settings) | {
        "MSK_DPAR_MIO_MAX_TIME": seconds,
        "MSK_DPAR_MIO_TOL_REL_GAP": 0.0,
        "MSK_IPAR_NUM_THREADS": threads,
    }
    table: dict[str, dict[str, Any]] = {
        "HIGHS": highs | {"threads": threads},
        "SCIPY": {"scipy_options": {"time_limit": seconds, "node_limit": nodes, "mip_rel_gap": 0.0}},
        "SCIP": {"scip_params": scip | {"misc/catchctrlc": False, "nlp/disable": True}},
        "GUROBI": {"TimeLimit": seconds, "NodeLimit": nodes, "MIPGap": 0.0, "Seed": seed, "Threads": threads},
        "MOSEK": {"mosek_params": for_mosek},
        "CPLEX": {"cplex_params": {"timelimit": seconds, "threads": threads}},
        "CBC": {"maximumSeconds": math.ceil(seconds), "numberThreads": threads},
        "GLPK_MI": {"tm_lim": int(1000 * seconds)},
        "COPT": {"TimeLimit": seconds, "Threads": threads},
    }
    return table.get(name, {})


def _native_answer(name: str, raw: Any, status: str) -> tuple[Status, float, float]:
    """Status, dual bound and node count. CVXPY's own statuses are too coarse to carry a proof."""
    if name == "HIGHS":
        infeasible, info = raw["model_status"] == "kInfeasible", raw["info"]
        bound, nodes = info.mip_dual_bound, info.mip_node_count
    elif name == "SCIP":
        infeasible, solver = raw["scip_status"] == "infeasible", raw["model"]
        bound, nodes = solver.getDualbound(), solver.getNTotalNodes()
        status = "user_limit" if raw["scip_status"].endswith("limit") else status
    elif name == "GUROBI":
        infeasible, solver = status in ("infeasible", "infeasible_or_unbounded"), raw["model"]
        if solver.Status == _GUROBI_NOT_SOLVED:
            solver.optimize()  # CVXPY swallowed Gurobi's error; this raises it again.
        bound, nodes = getattr(solver, "ObjBound", -math.inf), solver.NodeCount
    elif name == "SCIPY":
        infeasible = raw["message"].startswith("The problem is infeasible") and "Infeasible" in raw["message"]
        bound, nodes = raw.get("mip_dual_bound"), raw.get("mip_node_count") or 0
        status = "user_limit" if "limit" in raw["message"].lower() else status
    else:
        infeasible, bound, nodes = False, None, 0
    if bound is None or abs(bound) >= 1e20:
        bound = -math.inf
    if infeasible:
        return "infeasible", math.inf, nodes
    statuses: dict[str, Status] = {"optimal": "optimal", "solver_error": "error", "unbounded": "error"}
    return statuses.get(status, "limit"), bound, nodes


def _merged(defaults: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Options over defaults, copied at every depth because CVXPY's interfaces change what they get."""
    merged = dict(defaults)
    for name, value in options.items():
        merged[name] = _merged(merged.get(name, {}), value) if isinstance(value, Mapping) else value
    return merged
