"""One solver run on one word length: build the program, offer what it finds, record what it proves."""

import logging
import math
from collections.abc import Callable, Sequence

import numpy as np

from ...bounds.proof import BY_SOLVER, Bound
from ...errors import SolverError
from ...messages import Advice, Argument, Message
from ...mip import Size, Step, TooLargeError, formulate, program_size
from ...mip.sparse import FloatArray, Program
from ...request import Request
from ...runtime.arrays import IntArray
from ...runtime.budget import Budget
from ...solvers import Settings, loading_effort, solve
from ...solvers.protocol import Outcome, Status
from ..state import Search

_SHARE_FOR_ATTAINING = 0.4
_MOST_SHARE_FOR_LOADING = 0.5
_BUILD_SECONDS_PER_NONZERO = 1e-7
_BUILD_SECONDS_PER_ROW = 2e-5
_log = logging.getLogger("miparray")


def affordable(request: Request, length: int, seconds: float) -> bool:
    """Whether the full program for this word length can be loaded in a fair share of so many seconds."""
    return least_seconds(request, length) < seconds


def least_seconds(request: Request, length: int) -> float:
    """The shortest budget for which the full program of a word length is worth loading."""
    return _least_seconds(program_size(request, min(request.strength, length), length))


def solve_step(
    search: Search,
    budget: Budget,
    *,
    orbit_of: IntArray | None = None,
    order: Sequence[int] | None = None,
    formulation: str | None = None,
    length: int | None = None,
) -> bool:
    """Find a first array, or lower one criterion of `search.least` while holding those before it.

    `length` is by default the open one. `order` is a permutation of the columns. Without a
    `formulation`, "attain" gets a share of the budget and "linear" the rest. With `orbit_of`
    nothing is proven. A program that is too large for the budget is skipped.

    Returns False if the solver failed and should not be asked again. The search then keeps its array
    and gets a remark; only if it has no array is the failure raised, as a SolverError.
    """
    request, least = search.request, search.least
    is_models_turn = search.is_model_open and length is None and search.open_length != 1
    if request.interactions and (least is None or is_models_turn):
        shorter = (0,) * request.strength or (search.bound(()).value if least is None else least.counts[1],)
        step = Step(
            shorter,
            formulation or "linear",
            confounding=least.confounding_count if least else None,
            for_model=True,
        )
        if run_step(search, budget, step, orbit_of, order) == "error":
            return False
        if least is not None or search.least is not None:
            return True
    if search.least is None:
        return run_step(search, budget, Step((0,) * request.strength), orbit_of, order) != "error"
    length = length or search.open_length
    if length is None:
        return True
    given = search.least.counts[1:length]
    for name in ("attain", "linear") if formulation is None else (formulation,):
        counts, bound = search.least.counts, search.bound(given).value
        if counts[1:length] != given or counts[length] <= bound:
            break
        if name == "attain":
            share, ceiling = budget.part(budget.left * (1 if formulation else _SHARE_FOR_ATTAINING)), bound
        else:
            share, ceiling = budget, counts[length]
        held = search.least.confounding_count if request.interactions and given else None
        if run_step(search, share, Step(given, name, ceiling, held), orbit_of, order) == "error":
            return False
    return True


def remark_once(search: Search, remark: str) -> None:
    if remark not in search.remarks:
        search.remarks.append(remark)


def run_step(
    search: Search,
    budget: Budget,
    step: Step,
    orbit_of: IntArray | None,
    order: Sequence[int] | None,
    most_seconds: float = math.inf,
) -> Status:
    """Build one program and solve it. With `most_seconds` it proves nothing. A skip is a "limit"."""
    request, options = search.request, search.options
    kept = 1.0 if orbit_of is None else len(np.unique(orbit_of)) / len(orbit_of)
    listed = 1.0 if orbit_of is None else float(np.mean(orbit_of >= 0))
    size = program_size(request, step.strength, step.length, step.formulation or "linear")
    if _least_seconds(size, kept, listed) >= budget.left:
        return "limit"
    start = None if search.least is None else search.least.array
    try:
        problem = formulate(request, step, order=order, orbit_of=orbit_of, start=start)
    except TooLargeError:
        return "limit"
    program, is_brief = problem.program, most_seconds < math.inf
    proves = orbit_of is None and request.forbidden.predicate is None and not is_brief
    budget.spend(loading_effort(program.size, program.matrix.nnz))
    if not problem.space.size and proves:
        search.refute("no run is left to choose from")
    if budget.expired or not problem.space.size:
        return "limit" if problem.space.size else "infeasible"
    target = -math.inf
    if step.formulation is not None:
        target = (search.model_bound(step.given[0]) if step.for_model else search.bound(step.given)).value
    source = f"{options.solver}, {step.formulation or 'feasibility'} model"
    source += "" if orbit_of is None else " on orbits"

    def offer(point: FloatArray) -> None:
        if len(array := problem.space.decode(point)) == request.n:
            search.offer(array, source)

    outcome = run_program(search, budget, program, offer, target, most_seconds)
    _log.debug("%s, length %d: %s (%s)", source, step.length, outcome.status, outcome.detail)
    if outcome.status == "error":
        return "error"
    if proves and step.for_model:
        bound, least = Bound(step.given[:1], problem.safe_bound(outcome.bound), BY_SOLVER), search.least
        if least is None or least.counts[1:2] != bound.given or least.confounding_count >= bound.value:
            search.add_model_bound(bound)
    elif proves and step.formulation is not None:
        _record(search, Bound(step.given, problem.safe_bound(outcome.bound), BY_SOLVER))
    elif proves and outcome.status == "infeasible":
        search.refute(f"{options.solver} proved that the model of this request has no solution")
    return outcome.status


def run_program(
    search: Search,
    budget: Budget,
    program: Program,
    offer: Callable[[FloatArray], None],
    target: float = -math.inf,
    most_seconds: float = math.inf,
) -> Outcome:
    """Run the search's solver, and note what it costs and what goes wrong."""
    options = search.options
    settings = Settings(
        solver=options.solver,
        seconds=min(budget.left, most_seconds),
        timed=budget.timed,
        target=target,
        # A solver's path depends on its number of threads, and a counted search must not.
        threads=options.workers if budget.timed else 1,
        seed=int(search.rng.integers(2**31)),
        options=options.solver_options,
        is_brief=most_seconds < math.inf,
    )

    def keep_going() -> bool:
        search.report()
        return not (budget.cancelled or (program.gap and search.finished))

    outcome = solve(program, settings, on_point=offer, keep_going=keep_going)
    budget.spend(outcome.effort)
    if outcome.objection:
        remark_once(search, Message(f"Proofs by {options.solver} are off: ", outcome.objection, "."))
    if outcome.status == "error":
        _give_up(search, outcome.detail)
    return outcome


def _give_up(search: Search, detail: str) -> None:
    options = search.options
    failure = Message(f"{options.solver} failed: ", detail)
    suggests_a_solver = any(argument.name == "solver" for argument in failure.suggestions)
    if not suggests_a_solver and (options.solver != "scip" or options.solver_options):
        failure = Message(
            failure, Advice("; try ", Argument("solver", "scip"), end=" with its default options")
        )
    if search.least is None:
        raise SolverError(failure)
    remark_on_failure(search, failure)


def remark_on_failure(search: Search, failure: Message) -> None:
    remark_once(search, Message("The best array so far was kept when ", failure, "."))


def _record(search: Search, bound: Bound) -> None:
    """Keep a solver's bound unless an array in hand contradicts it, which only rounding could cause."""
    assert search.least is not None
    counts = search.least.counts
    if counts[1 : bound.length] != bound.given or counts[bound.length] >= bound.value:
        search.add_bound(bound)


def _least_seconds(size: Size, kept: float = 1.0, listed: float = 1.0) -> float:
    """`kept` and `listed` are the shares of the variables and of the runs that a reduction leaves."""
    if not size.allowed:
        return math.inf
    building = _BUILD_SECONDS_PER_NONZERO * listed * size.nonzeros + _BUILD_SECONDS_PER_ROW * size.rows
    loading = loading_effort(int(kept * (size.runs + size.rows)), int(kept * size.nonzeros))
    return (building + loading) / _MOST_SHARE_FOR_LOADING
