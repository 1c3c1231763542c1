"""What every search shares: quick refusals, the budget, Ctrl-C and the result."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import ceil

from ..bounds import BY_SOLVER, Bound, premises, refuse_if_impossible
from ..errors import NotFoundError
from ..messages import Advice, Argument, Message, Part
from ..plans import Plan
from ..request import Request
from ..request.options import Options
from ..result.design import Design
from ..runtime import ctrl_c
from ..runtime.arrays import IntArray
from ..runtime.atomic import check_writable
from ..runtime.budget import Budget
from ..runtime.progress import status_line
from .efficiency import offer_by_exchange
from .fallback import offer_plain_array
from .state import START, Search

DEFAULT_EFFORT = 10.0
_SEARCH_LONGER = Message("This was the default effort; ", Argument("time_limit", 60), " searches longer.")


def run_search(
    request: Request,
    options: Options,
    method: Callable[[Search], None],
    *,
    effort: float = DEFAULT_EFFORT,
    starts: Iterable[IntArray | Plan] = (),
    proofs: Iterable[Bound] = (),
    model_proof: Bound | None = None,
) -> Design:
    """Let a method work on a request, from these arrays and bounds, and return the best design."""
    refuse_if_impossible(request)
    if options.checkpoint is not None:
        check_writable(options.checkpoint, overwrite=True)
    budget = Budget.of(options.time_limit, effort)
    interrupted = False
    with status_line(options.progress) as show:
        search = Search(request, options, budget, show)
        for bound in proofs:
            search.add_bound(bound)
        if model_proof is not None:
            search.add_model_bound(model_proof)
        for array in starts:
            search.offer(array, START)
        try:
            with ctrl_c.remembered():
                _run_with_last_resort(search, method)
                ctrl_c.raise_if_pressed()
        except KeyboardInterrupt:
            if search.best is None:
                raise
            interrupted = True
        finally:
            could_go_on = budget.expired
            budget.cancel()
    if search.best is None:
        raise _not_found(search)
    design = search.design(interrupted=interrupted)
    is_open = not (request.find_only or search.finished) and design.proven < search.best.kmax
    if is_open and could_go_on and options.time_limit is None and not interrupted:
        design = replace(design, notes=(*design.notes, _SEARCH_LONGER))
    search.checkpoint(design)
    return design


def _run_with_last_resort(search: Search, method: Callable[[Search], None]) -> None:
    """Run the method and, if it ends with nothing, offer an array that can simply be written down."""
    name, failure = search.options.method, None
    try:
        method(search)
    except NotFoundError as error:
        if name != "mip":  # Only its refusal is for lack of time.
            raise
        failure = error
    if search.best is None:
        offer_plain_array(search)
        if search.best is None:
            offer_by_exchange(search)
        if name != "auto" and search.best is not None:
            outcome = " found no array, so this one was written down directly."
            search.remarks.append(Message(Argument("method", name), outcome))
    if failure is not None and search.best is None:
        raise failure


def _not_found(search: Search) -> NotFoundError:
    request, limit = search.request, search.options.time_limit
    asked = []
    if request.resolution > 1:
        asked.append(f"resolution {request.resolution}")
    if assumed := premises(request, [BY_SOLVER]):
        asked.append(assumed)
    if request.needs_estimable:
        asked.append("an estimable model")
    if request.hard_to_change:
        asked.append("these whole plots")
    wanted: Part = " and ".join(asked) or "the given restrictions"
    easier: Part = "a lower resolution" if request.resolution > 1 else "fewer restrictions"
    if request.is_screening:
        easier = Message(easier, ", or ", Argument("n", None), " for the fewest runs that are found")
    if search.least is not None:
        wanted, easier = Argument("min_gr", request.min_gr), Argument("min_gr", "max")
    longer = Argument("time_limit", 60 if limit is None else ceil(max(10, 5 * limit)))
    return NotFoundError(
        f"No array with {request.n} runs of {request.factors.kinds} and ",
        wanted,
        " was found within the budget; one may still exist.",
        Advice(" Try ", Message(longer, ", another ", Argument("rng")), easier, end="."),
        *(Message(" ", remark) for remark in search.remarks),
    )
