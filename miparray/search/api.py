"""The public functions that make a plan, or a better one of the same size."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from math import prod
from typing import Any, Unpack

import numpy as np

from ..bounds import is_plausible
from ..constructions.surfaces import CLASSICAL
from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..plans import Plan
from ..plans.admissible import blocking_violation, model_violation, run_violation
from ..request import Request, make_request
from ..request.blocks import sizes_of
from ..request.checks import flag, whole_number
from ..request.factors import Factors
from ..request.forbidden import parse_forbidden
from ..request.forwarding import for_request, for_search, forwards_options, taken_from
from ..request.limits import most_listed_runs
from ..request.making import factors_in_region, settled_forbidden
from ..request.numeric import coarsened
from ..request.options import make_options
from ..request.region.linked import linked_groups
from ..request.region.runs import into_region
from ..request.restating import REGION, model_options, with_model
from ..request.tables import as_table
from ..request.types import ArrayOptions, ForbiddenRuns, ImprovementOptions, Levels, Runs
from ..result.design import Design
from ..result.quantities import with_quantities
from ..runtime.arrays import is_among
from .fewest import fewest_runs
from .methods import classical
from .solving import solve

_SUGGESTED = "n", "blocks", "distinct"
_TABLES = "forced", "candidates", "start"


@forwards_options
def mip_array(
    n: int | None,
    levels: Levels,
    resolution: int | None = None,
    *,
    start: Runs | None = None,
    find_only: bool = False,
    **options: Unpack[ArrayOptions],
) -> Design:
    """Find the best plan of n runs: for categorical factors, minimise A_1, A_2, ... up to A_kmax in turn.

    Parameters
    ----------
    n
        The number of runs; None for the fewest in which a plan is found.
    levels
        Level counts in any order, a string such as "2^4 3^2 4", or a mapping from factor name to
        level labels, count or `Range`. The columns keep this order.
    numeric
        The factors whose listed values are quantities, or "all" for each that has only numbers.
    model
        "linear", "interactions", "squares", "quadratic" (both), or terms such as ["Heat^2", "Heat:Time"].
        For a mixture these take Scheffé's form, and there is "special-cubic".
    constraints
        Linear conditions on the factors' values, as text: ["U + V <= 4", "2*Sugar >= Salt"].
    mixture, mixture_total
        The numeric factors whose values add up to a total, or "all"; and that total, by default 1.
    center_runs, repeats
        With numeric factors: so many of the runs are at the centre; and at least so many repeat another.
    resolution
        A hard minimum: A_1 = ... = A_(resolution − 1) = 0. By default, the best that can be reached
        for this n, with all main effects estimable whenever n is large enough. With numeric factors, 4
        asks for a screening plan: main effects clear of each other, of squares and of their interactions.
    kmax
        The last word length to minimise; by default one past the resolution reached. Below
        `resolution` it acts as `find_only`.
    distinct
        Forbid repeated runs. This can exclude the best array; without it, ties go to fewer repeats.
    time_limit
        Seconds for the whole call, which ends sooner once all up to `kmax` is proven. By default a
        counted effort of a few seconds at most, and the result then depends on `rng` alone.
    method, method_options
        "auto", or one paper's method: "mip", "j2", "penalty", "projection" or "extension". For numeric
        factors, a classical plan: "face-centred", "rotatable" or "box-behnken".
    solver, solver_options
        "scip", "gurobi", "mosek" or "cvxpy:NAME", and its native parameters.
    start, forced
        An array to improve, and runs that must be in the result, as rows of labels or of codes from 0.
    forbidden
        Partial runs that must not occur, as mappings from factor (name or position) to level; or a
        function of one run that is true if the run is forbidden.
    candidates
        A table of the only runs that may be used, beside the forced ones.
    interactions
        Two-factor interactions that must be estimable: pairs of names or positions, strings such as
        "Heat:Time", or "all". The confounding within this model ranks right after A_1.
    criterion
        "aberration"; "d-efficiency" for precise coefficients; or "i-efficiency" for precise predictions.
        With numeric factors the default is the last for a model with squares and interactions, or else D.
    blocks
        The number of blocks, whose sizes then differ by one at most, or a list of sizes.
    resolvable
        Consecutive blocks make up replicates, each with every run of the full factorial once.
    hard_to_change, variance_ratio
        Factors that stay the same within each block, which makes the blocks whole plots; and the variance
        between plots as a multiple of that between runs, for the D-efficiency.
    min_gr
        A least generalized resolution, or "max" to maximise it before the word counts.
    ties
        What decides between equal word counts and repeats: "gr", the worst case, or "d-efficiency".
    find_only
        Return the first array of the required resolution.
    rng
        A seed or a NumPy generator; None for a fresh one.
    workers, executor
        The number of threads, by default all usable cores; or an executor to run the jobs on.
    progress
        Show a live status line, or a function to call with each status.
    checkpoint
        A file that always holds the best design so far; go on with `improve(load(checkpoint))`.

    Returns
    -------
    Design
        After Ctrl-C, the best so far with `interrupted` set.

    Raises
    ------
    ValueError
        The request is malformed.
    InfeasibleError
        It is proven that no array meets the request.
    NotFoundError
        None was found within the budget.
    SolverError
        The solver is missing, unlicensed or failed.
    """
    find_only = flag("find_only", find_only)

    method = options.get("method")
    if is_classical := isinstance(method, str) and method in CLASSICAL:
        options["model"] = options.get("model") or "quadratic"
    factors = factors_in_region(levels, model=options.get("model"), **taken_from(options, "numeric", *REGION))
    # Several requests may be made of these, so iterators are listed and a function is asked only once.
    stated = {name: _listed(value, factors) for name, value in for_request(options).items()}
    start = _listed(start, factors)
    factors = _with_fitting_grids(factors, stated | {"start": start})
    if is_classical:
        factors = classical.with_values_for(factors, str(method))
        if n is None:
            centres = whole_number("center_runs", stated.get("center_runs", 0), 0)
            n = classical.usual_size(factors, str(method), centres or classical.USUAL_CENTRE_RUNS)
    tables = {
        name: own for name, own in (stated | {"start": start}).items() if name in _TABLES and own is not None
    }
    given = (factors.encode(own, name) for name, own in tables.items())
    factors, stated["forbidden"] = settled_forbidden(stated.get("forbidden"), factors, given)

    def request_for(n: int, **changes: Any) -> Request:
        request = make_request(n, factors, resolution, **stated | changes)
        if find_only and request.resolution == 1:
            example = Advice(", such as ", Argument("resolution", 3))
            raise InputError(Argument("find_only"), " needs a resolution of at least 2 to look for", example)
        return replace(request, kmax=request.strength) if find_only else request

    if n is None:
        if stated.get("resolvable"):
            advice = Advice("; use ", Argument("n", 3 * prod(factors.levels)), end=" for three")
            raise InputError(Argument("resolvable", True), " needs the runs of all replicates", advice)
        if start is not None:
            raise InputError(Argument("start"), " fixes the number of runs", Advice("; give ", Argument("n")))
        if isinstance(sizes := stated.get("blocks"), Iterable):
            are_counts = isinstance(sizes, list | tuple) and all(isinstance(size, int) for size in sizes)
            advice = Advice("; use ", Argument("n", sum(sizes)) if are_counts else Argument("n"))
            raise InputError(Argument("blocks"), " lists sizes, which fix the number of runs", advice)
        return fewest_runs(request_for, factors, make_options(**for_search(options)))
    try:
        request = request_for(n)
    except InputError as error:
        error.args = (error.message.with_ways(partial(_if_sound, partial(request_for, n=n))),)
        raise
    settings = make_options(**for_search(options))
    if start is None:
        return solve(request, settings)
    plan = _checked_start(request, start)
    return solve(plan.request, settings, [plan])


def _with_fitting_grids(factors: Factors, stated: dict[str, Any]) -> Factors:
    """Numeric factors with few enough values to ask a function about, and with those of the given runs."""
    if callable(stated.get("forbidden")) and not linked_groups(factors):
        factors = coarsened(factors)
    for name in _TABLES:
        factors = factors.including(stated.get(name), name)
    return factors


def _listed(value: Any, factors: Factors) -> Any:
    """An iterator as a list, cut where it is too long for any argument. Anything else stays as it is."""
    return (
        list(islice(value, most_listed_runs(len(factors.names)) + 1))
        if isinstance(value, Iterator)
        else value
    )


def _if_sound(request_with: Callable[..., Request], way: Message) -> Message | None:
    """A way out of a malformed request, unless the values that it suggests would be refused as well."""
    changes = {each.name: each.value for each in way.arguments if each.name in _SUGGESTED and each.has_value}
    try:
        return way if not changes or is_plausible(request_with(**changes)) else None
    except InputError:
        return None


@forwards_options
def improve(
    design: Runs,
    *,
    kmax: int | None = None,
    forbidden: ForbiddenRuns | None = None,
    **options: Unpack[ImprovementOptions],
) -> Design:
    """Go on from a design, or from any table of runs. The result is never worse.

    The design's request and proofs carry over; after a find-only search, its first word counts are
    now minimised. A larger `kmax` moves on to longer words. The other arguments are those of
    `mip_array`. `forbidden` is only for a loaded design whose function could not be saved. With another
    model or criterion, the result is never worse by that, and earlier proofs are dropped.
    """
    design = with_quantities(design, options)
    options.pop("numeric", None)
    if not isinstance(design, Design):
        table = as_table(design, argument="design")
        plain = make_request(len(table.array), table.factors, 1, blocks=sizes_of(table.blocks))
        design = Design(table.array, plain, table.blocks)
    request = with_model(design.request, **for_request(options))
    if model_options(request) != model_options(design.request) or request.factors != design.factors:
        design = Design(design.array, request, design.blocks, kept=design.kept)
    if request.forbidden.is_lost and forbidden is None:
        fault = " was a function, which the saved file could not hold; pass it to improve again"
        raise InputError(Argument("forbidden"), fault)
    if forbidden is not None and not request.forbidden.is_lost:
        fault = " is taken from the design; to change it, call mip_array with start=design"
        raise InputError(Argument("forbidden"), fault)
    if forbidden is not None:
        request = replace(request, forbidden=parse_forbidden(forbidden, request.factors))
    if kmax is not None and not request.is_numeric:
        request = replace(request, kmax=whole_number("kmax", kmax, 1, request.m))
    elif request.find_only:
        request = replace(request, kmax=None)
    if request.prefer_estimable and not design.d_efficiency:
        request = replace(request, prefer_estimable=False)  # Gaining that could cost word counts.
    start = _within_its_region(Plan(design.array, request, design.blocks))
    better = solve(
        start.request, make_options(**for_search(options)), [start], design.proofs, design.model_proof
    )
    kept = design.kept
    if kept and kept.is_written and _runs_in_blocks(better) == _runs_in_blocks(design):
        return replace(better, array=design.array, blocks=design.blocks, kept=kept)
    return replace(better, kept=kept and kept.for_other_runs())


def _within_its_region(plan: Plan) -> Plan:
    """The plan with runs that are outside moved in, as if their total is rounded. Forced ones stay."""
    request = plan.request
    if not request.factors.is_constrained or request.forbidden.allowed is not None or request.fixed.size:
        return plan
    is_free, array = ~is_among(plan.array, request.forced), plan.array.copy()
    factors, array[is_free] = into_region(request.factors, array[is_free])
    return Plan(array, request.with_more_levels(factors), plan.blocks)


def _runs_in_blocks(plan: Plan) -> list[list[int]]:
    """Its runs with their blocks, in an order that does not depend on its own."""
    if plan.request.blocks == 1 or plan.blocks is None:
        return sorted(plan.array.tolist())
    return sorted(np.column_stack([plan.array, plan.blocks]).tolist())


def _checked_start(request: Request, start: Runs) -> Plan:
    """The start as a plan. It keeps its own blocks only if they suit the request."""
    plan = Plan(request.factors.encode(start, "start"), request)
    if reason := run_violation(plan, is_given=True) or model_violation(plan):
        raise InputError(Argument("start"), " ", reason)
    plan = _within_its_region(plan)
    blocks = getattr(start, "blocks", None)
    if isinstance(blocks, np.ndarray) and not blocking_violation(replace(plan, blocks=blocks)):
        return replace(plan, blocks=blocks)
    return plan
