"""Running any back end so that limits, Ctrl-C and the meaning of "optimal" are the same for all."""

import math
import queue
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from importlib import import_module
from typing import Any, cast

import numpy as np

from ..errors import ExplainedError
from ..mip.sparse import FloatArray, Program
from ..request.checks import one_of
from ..runtime import ctrl_c
from ..runtime.workers import SOLVER_THREAD
from .protocol import HALF_UNIT, Backend, Link, Outcome, Settings
from .trust import Trust, trust_in

_MODULES = ("scip", "gurobi", "mosek", "cvxpy")
_POLL_SECONDS = 0.05
_SECONDS_TO_STOP = 0.3


def require_solver(name: str, options: Mapping[Any, Any] | None = None) -> None:
    """Raise SolverError if a back end is missing or unlicensed, and InputError for a bad option."""
    _backend(name).check(Settings(solver=name, options=options or {}))


def solve(
    program: Program,
    settings: Settings,
    *,
    on_point: Callable[[FloatArray], Any] = lambda _: None,
    keep_going: Callable[[], bool] = lambda: True,
) -> Outcome:
    """Solve a program. Both functions are called in this thread, `on_point` with each better point.

    Python handles Ctrl-C only between its own instructions, so the back end gets another thread.
    Whatever it raises becomes the status "error".
    """
    backend, link = _backend(settings.solver), Link()
    trust = trust_in(settings.solver, settings.options)
    answer: Future[Outcome] = Future()
    best = program.start

    def work() -> None:
        try:
            answer.set_result(backend.solve(program, settings, link))
        except ExplainedError as error:
            answer.set_result(Outcome("error", detail=error.message))
        except Exception as error:  # Each solver has exceptions of its own.
            answer.set_result(Outcome("error", detail=str(error) or type(error).__name__))
        except BaseException as error:
            answer.set_exception(error)
        link.points.put(None)

    def take(point: FloatArray | None) -> None:
        nonlocal best
        if point is None or not np.isfinite(point).all():
            return
        if best is None or program.objective(point) < program.objective(best):
            best = point[: program.size]
            ctrl_c.reclaim()
            on_point(best)

    deadline = time.monotonic() + (settings.seconds if settings.timed else math.inf)
    thread = threading.Thread(target=work, name=SOLVER_THREAD, daemon=True)
    thread.start()
    try:
        while not answer.done() and time.monotonic() < deadline and keep_going():
            try:
                take(link.points.get(timeout=_POLL_SECONDS))
            except queue.Empty:
                ctrl_c.reclaim()
    finally:
        link.stop.set()
        thread.join(_SECONDS_TO_STOP)
        while not link.points.empty():
            take(link.points.get())
    stopping = Outcome("limit", detail="left while the solver was still stopping")
    outcome = answer.result() if answer.done() else stopping
    take(outcome.point)
    return _judged(replace(outcome, point=best, objection=trust.objection), program, trust)


def _backend(name: str) -> Backend:
    module = one_of("solver", name.partition(":")[0], _MODULES)
    return cast(Backend, import_module(f".{module}", __package__))


def _judged(outcome: Outcome, program: Program, trust: Trust) -> Outcome:
    """The outcome with the status that its bound justifies. Solvers call a tolerated gap optimal too."""
    if outcome.status == "error":
        return replace(outcome, bound=-math.inf)
    if trust.objection:
        return replace(outcome, status="limit", bound=-math.inf)
    if outcome.status == "infeasible":
        if outcome.point is not None:
            return Outcome(
                "error", outcome.point, effort=outcome.effort, detail="infeasible despite a solution"
            )
        return replace(outcome, bound=math.inf)
    bound = outcome.bound if math.isfinite(outcome.bound) else -math.inf
    if outcome.point is None:
        return replace(outcome, status="limit", bound=bound)
    value = program.objective(outcome.point)
    if gap := max(trust.absolute_gap, trust.relative_gap * abs(value) if value else 0):
        # A solver may prune by the gap that it tolerates, and then report the value itself as its bound.
        bound = min(bound, value - gap)
    return replace(outcome, status="optimal" if value - bound <= HALF_UNIT else "limit", bound=bound)
