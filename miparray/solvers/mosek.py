"""Mosek through its Optimizer API."""

import math
import os
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SolverError
from ..messages import Advice
from ..mip.sparse import Program
from .protocol import (
    HALF_UNIT,
    USE_SCIP,
    Link,
    Outcome,
    Settings,
    Status,
    iteration_effort,
    missing_package,
    option_error,
    optional_package,
)

# The tolerances and the presolve setting are the defaults of the authors' R package.
_DEFAULTS = {
    "MSK_DPAR_MIO_TOL_REL_GAP": 0.0,
    "MSK_DPAR_MIO_TOL_ABS_GAP": 0.2,
    "MSK_DPAR_INTPNT_CO_TOL_PFEAS": 1e-5,
    "MSK_DPAR_INTPNT_CO_TOL_INFEAS": 1e-7,
    "MSK_IPAR_PRESOLVE_LINDEP_USE": "MSK_OFF",
}
_LIMITS = (
    "ok",
    "trm_max_time",
    "trm_max_iterations",
    "trm_objective_range",
    "trm_mio_num_relaxs",
    "trm_mio_num_branches",
    "trm_num_max_num_int_solutions",
    "trm_user_callback",
)
_REMEDIES = ("put a valid licence at ~/mosek/mosek.lic or set MOSEKLM_LICENSE_FILE", USE_SCIP)
_ITERATIONS_PER_INTERIOR_STEP = 20
# Mosek does not tie ticks to seconds. A billion, the unit of its log, is taken as one second;
# the callback counts iterations as well, in case that is generous.
_TICKS_PER_SECOND = 1e9
_PARAMETER_ENUMS = {"iparam": "MSK_IPAR_", "dparam": "MSK_DPAR_", "sparam": "MSK_SPAR_"}


def check(settings: Settings) -> None:
    """Look for a licence without contacting any host. A token server is asked only by a solve.

    Mosek reads MOSEKLM_LICENSE_FILE once, so it is not loaded until there is a licence for it to find.
    """
    if find_spec("mosek") is None:
        raise missing_package("mosek", "mosek")
    places = os.environ.get("MOSEKLM_LICENSE_FILE") or str(Path.home() / "mosek" / "mosek.lic")
    if not any("@" in place or os.path.exists(place) for place in places.split(os.pathsep)):
        raise SolverError("Mosek has no licence", Advice("; ", *_REMEDIES))
    with optional_package("mosek", "mosek").Task() as task:
        _configure(task, settings.options)


def generic_name(name: Any) -> str:
    """The text for a parameter, which may be given as an enum such as mosek.iparam.num_threads."""
    prefix = _PARAMETER_ENUMS.get(type(name).__name__)
    return str(name) if prefix is None else prefix + str(name).rpartition(".")[2].upper()


def generic_parameters(parameters: Mapping[Any, Any]) -> dict[str, Any]:
    """Parameters without Mosek's enums. As values, those are integers that print as words."""
    return {
        generic_name(name): int(value) if isinstance(value, int) else value
        for name, value in parameters.items()
    }


def solve(program: Program, settings: Settings, link: Link) -> Outcome:
    check(settings)
    mosek = optional_package("mosek", "mosek")
    iteration_cost, effort = iteration_effort(program), 0.0

    def watch(caller: Any, _reals: Any, _integers: Any, longs: Any) -> int:
        nonlocal effort
        if caller == mosek.callbackcode.new_int_mio:
            link.points.put(np.array(task.getxx(mosek.soltype.itg)))
        interior_steps = _ITERATIONS_PER_INTERIOR_STEP * longs[mosek.liinfitem.mio_intpnt_iter]
        effort = max(effort, iteration_cost * (longs[mosek.liinfitem.mio_simplex_iter] + interior_steps))
        return int(link.stop.is_set() or (not settings.timed and effort >= settings.seconds))

    try:
        with build_task(program, settings) as task:
            task.set_InfoCallback(watch)
            return read_outcome(task, task.optimize(), effort)
    except mosek.Error as error:
        raise SolverError(
            f"Mosek failed: {error}", Advice("; if its licence is the cause, ", *_REMEDIES)
        ) from error


def build_task(program: Program, settings: Settings) -> Any:
    """The task with its data, start and parameters. This needs no licence."""
    mosek = optional_package("mosek", "mosek")
    if program.cones:  # Mosek does not mix a quadratic objective with cones.
        program = program.with_linear_objective()
    task, matrix = mosek.Task(), program.matrix
    height = matrix.shape[0]
    task.appendvars(program.size)
    task.appendcons(height)
    task.putobjsense(mosek.objsense.minimize)
    task.putcslice(0, program.size, program.cost)
    task.putvarboundslice(
        0, program.size, _bound_keys(mosek, program.lower, program.upper), program.lower, program.upper
    )
    keys = _bound_keys(mosek, program.row_lower, program.row_upper)
    task.putconboundslice(0, height, keys, program.row_lower, program.row_upper)
    starts = matrix.indptr.astype(np.int64)
    task.putarowslice(0, height, starts[:-1], starts[1:], matrix.indices.astype(np.int32), matrix.data)
    integers = np.flatnonzero(program.integer).tolist()
    task.putvartypelist(integers, [mosek.variabletype.type_int] * len(integers))
    if squared := np.flatnonzero(program.squares).tolist():
        task.putqobj(squared, squared, 2 * program.squares[squared])  # The objective is ½ xᵀQx.
    for cone in program.cones:
        # Mosek's rotated cone is 2 t₁ t₂ ≥ yᵀy, so t₂ is half the second head.
        first, width = task.getnumafe(), len(cone.members) + 2
        task.appendafes(width)
        rows = [first, *range(first + 2, first + width)]
        task.putafefentrylist(rows, [cone.head, *cone.members.tolist()], np.r_[1, np.sqrt(cone.weights)])
        if cone.second_head is None:
            task.putafeg(first + 1, 0.5)
        else:
            task.putafefentry(first + 1, cone.second_head, 0.5)
        task.appendaccseq(task.appendrquadraticconedomain(width), first, None)
    if program.start is not None:
        task.putxx(mosek.soltype.itg, program.start)
    _configure(task, _DEFAULTS | _limits(program, settings))
    _configure(task, settings.options)
    return task


def read_outcome(task: Any, termination: Any, effort: float) -> Outcome:
    mosek = optional_package("mosek", "mosek")
    integer = mosek.soltype.itg
    ended_well = any(termination == getattr(mosek.rescode, name) for name in _LIMITS)
    status: Status = "limit" if ended_well else "error"
    point, bound = None, -math.inf
    if task.solutiondef(integer):
        if task.getsolsta(integer) in (mosek.solsta.integer_optimal, mosek.solsta.prim_feas):
            point = np.array(task.getxx(integer))
        # Every variable is bounded, so "infeasible or unbounded" is infeasible.
        infeasible = mosek.prosta.prim_infeas, mosek.prosta.prim_infeas_or_unbounded
        if termination == mosek.rescode.ok and task.getprosta(integer) in infeasible:
            status = "infeasible"
        elif termination == mosek.rescode.ok and task.getsolsta(integer) == mosek.solsta.integer_optimal:
            status = "optimal"
    if task.getintinf(mosek.iinfitem.mio_obj_bound_defined):
        bound = task.getdouinf(mosek.dinfitem.mio_obj_bound)
    elif status == "optimal":  # Presolve settled it.
        bound = task.getprimalobj(integer)
    effort = max(effort, task.getdouinf(mosek.dinfitem.optimizer_ticks) / _TICKS_PER_SECOND)
    return Outcome(status, point, bound, effort, str(termination))


def _limits(program: Program, settings: Settings) -> dict[str, Any]:
    limits: dict[str, Any] = {
        "MSK_IPAR_NUM_THREADS": settings.threads,
        "MSK_IPAR_MIO_SEED": settings.seed % 2**31,
        "MSK_IPAR_MIO_CONSTRUCT_SOL": "MSK_OFF" if program.start is None else "MSK_ON",
    }
    if math.isfinite(settings.target):
        limits["MSK_DPAR_LOWER_OBJ_CUT"] = settings.target + HALF_UNIT
    return limits | stopping_limit(settings)


def stopping_limit(settings: Settings) -> dict[str, float]:
    """Seconds on the clock, or counted effort as Mosek's own deterministic ticks."""
    if not math.isfinite(settings.seconds):
        return {}
    if settings.timed:
        return {"MSK_DPAR_MIO_MAX_TIME": settings.seconds}
    return {"MSK_DPAR_OPTIMIZER_MAX_TICKS": settings.seconds * _TICKS_PER_SECOND}


def _configure(task: Any, parameters: Mapping[Any, Any]) -> None:
    mosek = optional_package("mosek", "mosek")
    for name, value in generic_parameters(parameters).items():
        try:
            task.putparam(name, str(value))
        except mosek.Error as error:
            raise option_error("Mosek", name, value, '{"MSK_IPAR_MIO_HEURISTIC_LEVEL": 3}') from error


def _bound_keys(mosek: Any, lower: Any, upper: Any) -> list[Any]:
    keys = mosek.boundkey
    pairs = zip(lower.tolist(), upper.tolist(), strict=True)
    return [keys.fx if low == high else keys.ra if math.isfinite(low) else keys.up for low, high in pairs]
