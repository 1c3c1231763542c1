"""One solver run on the conic program for D- or I-efficiency."""

from math import ceil, inf

from ...bounds.efficiency.guarantee import PARTS_OF_A_MERIT, SOLVER_TOLERANCE
from ...bounds.proof import BY_SOLVER, Bound
from ...mip.efficiency import formulate_efficiency, listing_for
from ...mip.size import TooLargeError
from ...mip.sparse import FloatArray
from ...plans import Plan
from ...request.limits import MAX_PROGRAM_VARIABLES
from ...runtime.budget import Budget
from ...solvers import loading_effort
from ...solvers.protocol import Status
from ..state import Search
from .solver_steps import remark_once, run_program

_SECONDS_PER_CONE = 4e-4
_TOO_LARGE = "The conic model was too large to load in its share of the time."


def solve_for_efficiency(search: Search, budget: Budget, order: tuple[int, ...]) -> Status:
    """Offer what the solver finds from the best plan so far, and record its bound on the merit."""
    request, best = search.request, search.best
    start = best.array if best is not None and best.factors == request.factors else None
    try:
        listing = listing_for(request)
    except TooLargeError:
        if best is None:
            raise
        remark_once(search, _TOO_LARGE)
        return "limit"
    parts = len(listing.runs) * request.model.parameters
    loading = loading_effort(2 * parts, parts * request.model.parameters) + _SECONDS_PER_CONE * parts
    if 2 * loading > budget.left or parts >= MAX_PROGRAM_VARIABLES:
        remark_once(search, _TOO_LARGE)
        return "limit"
    conic = formulate_efficiency(listing, order=order, start=start)
    program, space = conic.program, conic.space
    budget.spend(loading)

    def offer(point: FloatArray) -> None:
        if len(array := space.decode(point)) == request.n:
            search.offer(Plan(array, conic.request), f"{search.options.solver}, conic model")

    outcome = run_program(search, budget, program, offer)
    is_valid = conic.is_complete and request.forbidden.predicate is None and abs(outcome.bound) < inf
    if is_valid and search.best is not None:
        merit, reached = conic.merit_at(outcome.bound), search.best.rivals.merit
        if reached * (1 - SOLVER_TOLERANCE) <= merit < inf:
            search.add_model_bound(Bound((), ceil(max(merit, reached) * PARTS_OF_A_MERIT), BY_SOLVER))
    return outcome.status
