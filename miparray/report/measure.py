"""Measuring a plan, within a bounded effort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import comb, inf, prod, sqrt
from typing import Any

from ..bounds import BY_SOLVER, best_bound, counting_bound
from ..errors import InfeasibleError, InputError, NotFoundError
from ..messages import Advice, Argument, Message
from ..plans import Plan
from ..quality.blocking import constant_within_blocks
from ..quality.frequency_tables import FrequencyTables, frequency_tables
from ..quality.pattern import as_fractions, resolution_of
from ..quality.terms import TermFit
from ..quality.worst_case import worst_case_cost
from ..request import Request, make_request
from ..request.blocks import sizes_of
from ..request.checks import checked_test, flag, positive_number, whole_number
from ..request.limits import MAX_CELLS, MAX_PARAMETERS
from ..request.making import factors_in_region
from ..request.options import make_options
from ..request.region.linked import first_breach, outside
from ..request.region.notes import region_notes
from ..request.restating import with_model
from ..request.tables import as_table
from ..request.types import Constraints, Interactions, Levels, Runs, Seed, SomeFactors, Terms
from ..result.design import Design
from ..result.efficiency_note import (
    HIGHER_EFFICIENCY,
    WORTH_A_MENTION,
    cost_of,
    efficiency_note,
    is_efficiency_note,
)
from ..result.quantities import with_quantities
from ..result.record import Details
from ..runtime.budget import Budget
from .evaluation import Evaluation
from .findings import MOST_PARAMETERS_FOR_EFFICIENCY
from .model_findings import term_findings
from .surface_findings import surface_findings

# Estimated seconds, never the clock, so that a plan gets the same report on every machine.
_EFFORT_FOR_TABLES = 2.0
_EFFORT_FOR_LONGER_TABLES = 0.5
_EFFORT_FOR_GR = 5.0
_EFFORT_FOR_BOUNDS = 1.0
_LENGTHS_BOUNDED = 16


def evaluate(
    array: Runs,
    levels: Levels | None = None,
    *,
    numeric: SomeFactors | None = None,
    model: Terms | None = None,
    constraints: Constraints | None = None,
    mixture: SomeFactors | None = None,
    mixture_total: float | None = None,
    interactions: Interactions | None = None,
    hard_to_change: SomeFactors | None = None,
    variance_ratio: float | None = None,
    effect_size: float = 2.0,
    alpha: float = 0.05,
    kmax: int | None = None,
    compare: bool = False,
    time_limit: float = 5.0,
    rng: Seed = 0,
    workers: int | None = None,
) -> Evaluation:
    """Measure how balanced, orthogonal and efficient a plan is, and how much better one could be.

    Parameters
    ----------
    array
        A `Design`, a data frame, or rows of codes or labels.
    levels
        The factors, in any form that `mip_array` takes. By default a factor's levels are the values
        in its column, so give this when a level is unused.
    numeric, model, interactions, hard_to_change, variance_ratio
        The model, as in `mip_array`; by default that of a design, or else the main effects.
    constraints, mixture, mixture_total
        The region, as in `mip_array`. A table whose columns add up to a total is a mixture unless this is [].
    effect_size, alpha
        For the power: the difference between two level means, in standard deviations of a run, and the
        level of the test. A numeric term moves the response by so much from its least to its greatest value.
    kmax
        The largest factor sets to tabulate; by default one more factor than the resolution.
    compare
        Also search for a better plan of the same size, unless the bounds show that there is none.
    time_limit, rng, workers
        For that search, as in `mip_array`.
    """
    region = {"constraints": constraints, "mixture": mixture, "mixture_total": mixture_total}
    array, levels = _with_stated_quantities(array, levels, {"numeric": numeric, "model": model, **region})
    table = as_table(array, levels)
    n, m = table.array.shape
    if n < 2 or n * m > MAX_CELLS:
        rule = f" must have at least 2 runs and at most {MAX_CELLS:,} cells, got {n} × {m}"
        raise InputError(Argument("array"), rule)
    kmax = None if kmax is None else whole_number("kmax", kmax, 1, m)
    compare = flag("compare", compare)
    options = make_options(time_limit=positive_number("time_limit", time_limit), rng=rng, workers=workers)
    design = array if isinstance(array, Design) and array.factors == table.factors else None
    effect_size, alpha = checked_test(effect_size, alpha)
    blocks = array.blocks if isinstance(array, Design) else table.blocks
    given = {
        "model": model,
        "interactions": interactions,
        "hard_to_change": hard_to_change,
        "variance_ratio": variance_ratio,
        **region,
    }
    own_request = (
        make_request(n, table.factors, blocks=sizes_of(blocks)) if design is None else design.request
    )
    request = with_model(own_request, **{name: value for name, value in given.items() if value is not None})
    is_same = design is not None and (design.model, design.request.criterion) == (
        request.model,
        request.criterion,
    )
    plan = Design(table.array, request, blocks)
    if design and is_same:
        plan = replace(plan, proofs=design.proofs, model_proof=design.model_proof)
    _check_plots(plan)

    # What a search has noted holds only for its own model. Notes on how a file was read hold for any.
    searched = design if design and design.history and design.model == plan.model else None
    notes = list(array.notes) if isinstance(array, Design) and (searched or not array.history) else []
    notes += [note for note in region_notes(plan.model) if note not in notes]
    if breach := first_breach(plan.factors, plan.array):
        others = int(outside(plan.factors, plan.array, is_given=True).sum()) - 1
        more = f", and {others} more {'is' if others == 1 else 'are'} outside the region" if others else ""
        notes.append(f'Warning: run {breach[0]} breaks "{breach[1]}"{more}.')
    settings = {"time_limit": options.time_limit, "rng": options.seed, "workers": options.workers}
    if request.is_numeric:
        figures = dict(vars(surface_findings(plan)))
        if compare and not plan.efficiency_proof:
            figures["comparison"] = _rival(plan, request, notes, **settings)
    else:
        figures = _word_figures(plan, design, kmax, notes, settings if compare else None)
        figures["higher_d_efficiency"], figures["efficiency_note"] = _higher_efficiency(
            searched, plan, options.seed
        )
    evaluation = Evaluation(
        **vars(term_findings(TermFit(plan.model, plan.array, blocks), effect_size, alpha, notes)),
        **figures,
        plan=plan,
        history=array.history if isinstance(array, Design) else (),
        notes=tuple(note for note in notes if not is_efficiency_note(note)),
        effect_size=effect_size,
        alpha=alpha,
    )
    if evaluation.d_efficiency is not None:
        return evaluation
    note = f"The D-efficiency is left out: the model has over {MOST_PARAMETERS_FOR_EFFICIENCY:,} parameters."
    return replace(evaluation, notes=(*evaluation.notes, note))


def _with_stated_quantities(array: Runs, levels: Levels | None, options: dict[str, Any]) -> tuple[Runs, Any]:
    """The runs and their `levels`, with the numeric factors settled."""
    if levels is not None and all(value is None for value in options.values()):
        return array, levels
    if isinstance(levels, Mapping):
        return array, factors_in_region(levels, **options)
    if levels is not None:
        table = as_table(array, levels)
        request = make_request(len(table.array), table.factors, blocks=sizes_of(table.blocks))
        array = Design(table.array, request, table.blocks)
    return with_quantities(array, options, "array"), None


def _word_figures(
    plan: Design, design: Design | None, kmax: int | None, notes: list[str], search: dict[str, Any] | None
) -> dict[str, Any]:
    """The fields that rest on word counts. With the settings of a `search`, also a plan to compare with."""
    request, m = plan.request, len(plan.levels)
    counts = tuple(int(count * plan.n**2) for count in plan.gwlp)
    bounds, comparison = _bounds(request, counts, design), None
    has_room = bounds != counts or (plan.model.parameters <= MAX_PARAMETERS and plan.confounding_count > 0)
    if search and has_room and not request.hard_to_change:
        open_length = next((j for j in range(m + 1) if bounds[j] < counts[j]), 1)
        comparison = _rival(design, request, notes, kmax=min(m, max(2, open_length)), **search)
        bounds = _with_proofs(bounds, counts, comparison)
    tables = _tables(plan, kmax, notes)
    own = tables.get(plan.resolution)
    gr_by_factor = _by_factor(plan, own.worst_average_r2 if own else None)
    gr_ind_by_factor = _by_factor(plan, own.worst_squared_correlation if own else None)
    return {
        "bounds": as_fractions(bounds),
        "gr": min(gr_by_factor.values()) if gr_by_factor else _gr_alone(plan, notes),
        "gr_ind": min(gr_ind_by_factor.values()) if gr_ind_by_factor else None,
        "gr_by_factor": gr_by_factor,
        "gr_ind_by_factor": gr_ind_by_factor,
        "nonorthogonal_pairs": _nonorthogonal_pairs(plan.gwlp, tables.get(2)),
        "tables": Details(tables),
        "comparison": comparison,
    }


def _bounds(request: Request, counts: tuple[int, ...], design: Design | None) -> tuple[int, ...]:
    """n² times a bound on each word count. The costlier bounds stop at the first gap that stays open."""
    bounded = range(resolution_of(counts), len(counts))[:_LENGTHS_BOUNDED]
    counting = [
        counting_bound(request, counts[1:j]).value if j in bounded else 0 for j in range(1, len(counts))
    ]
    bounds = list(_with_proofs((counts[0], *counting), counts, design))
    budget = Budget(_EFFORT_FOR_BOUNDS, timed=False)
    for j, count in enumerate(counts):
        if bounds[j] < count and not budget.expired:
            bounds[j] = max(bounds[j], best_bound(request, counts[1:j], budget, enough=count).value)
        if bounds[j] < count:
            break
    return tuple(bounds)


def _with_proofs(bounds: tuple[int, ...], counts: tuple[int, ...], design: Design | None) -> tuple[int, ...]:
    """Raise the bounds by those of a design's proofs that assume these shorter word counts."""
    raised = list(bounds)
    for proof in () if design is None else design.proofs:
        if proof.kind == BY_SOLVER and design is not None and design.request.interactions:
            continue  # It holds only for plans that are as good for the model.
        if proof.given == counts[1 : proof.length]:
            raised[proof.length] = max(raised[proof.length], proof.value)
    return tuple(raised)


def _check_plots(plan: Plan) -> None:
    if plan.blocks is None:
        constant, cause = [], "the plan has no blocks to be its whole plots"
    else:
        constant, cause = constant_within_blocks(plan.array, plan.blocks), "it changes within a block"
    for factor in plan.model.hard_to_change:
        if factor not in constant:
            raise InputError(Argument("hard_to_change"), f" names {plan.names[factor]}, but {cause}")


def _rival(design: Design | None, request: Request, notes: list[str], **settings: Any) -> Design | None:
    """Search for a better plan. A table's own blocks are left aside, as only word counts are compared."""
    from ..search.api import improve, mip_array

    try:
        if request.is_numeric and design is not None:
            return None if request.forbidden.is_lost else improve(design, **settings)
        if design is not None:
            return improve(design, interactions=request.interactions, criterion="aberration", **settings)
        return mip_array(request.n, request.factors, interactions=request.interactions, **settings)
    except InfeasibleError as error:
        notes.append(Message("There is no plan to compare with: ", error.reason, "."))
    except NotFoundError:
        advice = Advice("; raise ", Argument("time_limit"))
        notes.append(Message("The search for a plan to compare with found none in time", advice, "."))
    return None


def _higher_efficiency(searched: Design | None, plan: Plan, seed: int) -> tuple[float | None, str | None]:
    """A much higher D-efficiency that a plan of this size has, and the note on it.

    If the plan was `searched` for under this very model, that search has looked already.
    """
    if searched is not None:
        return searched.details.get(HIGHER_EFFICIENCY), next(filter(is_efficiency_note, searched.notes), None)
    if plan.model.parameters > min(plan.n, MAX_PARAMETERS) or plan.d_efficiency >= 100 - WORTH_A_MENTION:
        return None, None
    from ..search.efficiency import more_efficient  # Only now: it loads the heuristics.

    if other := more_efficient(plan, seed):
        return other.d_efficiency, efficiency_note(other.d_efficiency, cost_of(other, plan))
    return None, None


def _tables(plan: Plan, kmax: int | None, notes: list[str]) -> dict[int, FrequencyTables]:
    levels, resolution, first = plan.levels, plan.resolution, max(2, plan.resolution)
    tables = {}
    for size in range(first, min(len(levels), max(first, kmax or resolution + 1)) + 1):
        effort = _EFFORT_FOR_TABLES if size == first or kmax else _EFFORT_FOR_LONGER_TABLES
        own = frequency_tables(plan.array, levels, plan.names, size, effort)
        if own is None:
            notes.append(f"The tables for sets of {size} or more factors are left out as too costly.")
            break
        tables[size] = own
        for name, values in (("canonical correlations", own.scft), ("interaction contributions", own.icft)):
            if values is None:
                notes.append(f"The {name} for sets of {size} factors are left out as too costly.")
    return tables


def _by_factor(plan: Plan, worst: Sequence[float] | None) -> Mapping[str, float] | None:
    names, resolution = plan.names, plan.resolution
    if resolution > len(names):
        return Details(dict.fromkeys(names, inf))
    if worst is None:
        return None
    # Complete aliasing must give exactly the resolution, despite rounding in the eigenvalues.
    values = (resolution + 1 - (1.0 if square > 1 - 1e-12 else sqrt(square)) for square in worst)
    return Details(dict(zip(names, values, strict=True)))


def _gr_alone(plan: Plan, notes: list[str]) -> float | None:
    levels, resolution = plan.levels, plan.resolution
    runs_or_cells = max(plan.n, prod(sorted(levels)[-resolution:]))
    if worst_case_cost(runs_or_cells, len(levels), resolution) > _EFFORT_FOR_GR:
        notes.append("The generalized resolution is left out as too costly.")
        return None
    return plan.gr


def _nonorthogonal_pairs(pattern: Sequence[Fraction], pairs: FrequencyTables | None) -> int | None:
    m = len(pattern) - 1
    if m < 2 or not pattern[2]:
        return 0
    return None if pairs is None else comb(m, 2) - dict(pairs.pft).get(Fraction(0), 0)
