"""Refusing a request whose runs, plots or allowed settings are too few for its model."""

from dataclasses import replace

import numpy as np

from ..errors import EmptyRegionError, InfeasibleError, InputError
from ..messages import Advice, Argument, Message, Part
from ..phrases import listed
from ..quality.blocking import constant_within_blocks
from ..request import Request
from ..request.features import Feature
from ..request.forbidden import ANY_LEVEL
from ..request.limits import MAX_PARAMETERS
from ..request.model import Model
from ..request.ranges import Listed
from ..request.region.lattice import lattice_of
from ..request.region.linked import linked_columns, linked_groups
from ..request.region.moments import Region, independent_columns
from ..request.region.stating import conditions_of
from ..request.terms import Effect
from ..runtime.arrays import IntArray, all_runs

_MOST_LISTED_CELLS = 2_000_000
_MOST_RUNS_OF_A_LATTICE = 5_000


def runs_for_the_model(request: Request) -> int:
    """The fewest runs that can estimate the model with the forced ones; 0 if it need not be estimable."""
    if not request.needs_estimable:
        return 0
    model, forced = request.model, request.forced
    unknowns = model.runs_needed(request.blocks)
    needed = unknowns + request.least_repeats
    if not len(forced) or model.parameters > MAX_PARAMETERS:
        return needed
    blocks = request.forced_blocks if not request.hard_to_change else None
    if blocks is None:
        unknowns = model.parameters
    return max(needed, len(forced) + unknowns - _rank(model, forced, blocks))


def refuse_at_any_size(request: Request) -> None:
    """Raise InfeasibleError if the allowed runs cannot estimate the model at all."""
    _refuse_few_values(request)
    _refuse_thin_region(request)
    if request.needs_estimable and request.model.parameters <= MAX_PARAMETERS:
        for check in (_forbidden_cell, _narrow_choice):
            if cause := check(request):
                raise InfeasibleError(f"No plan of any size estimates the model: {cause}.", cause)


def refuse_small_model(request: Request) -> None:
    model = request.model
    refuse_at_any_size(request)
    if model.hard_to_change:
        _refuse_few_plots(request)
    if request.needs_estimable and request.n < model.runs_needed(request.blocks) + request.least_repeats:
        raise _too_few_runs(request)
    if (request.needs_estimable or model.hard_to_change) and model.parameters > MAX_PARAMETERS:
        raise InputError(
            f"the model has {model.parameters:,} parameters; the limit for interactions, whole plots and ",
            Argument("criterion", "d-efficiency"),
            f" is {MAX_PARAMETERS:,}",
        )
    if request.n < (needed := runs_for_the_model(request)):
        given = len(request.forced)
        cause = (
            f"beside the {given} given runs it needs at least {needed - given} more, so {needed} runs in all"
        )
        advice = Advice(" Use ", Argument("n", needed), end=".")
        raise InfeasibleError(
            Message(f"No plan of {request.n} runs estimates the model: {cause}.", advice), cause
        )
    if request.needs_estimable and (weakness := _weak_existing_columns(request)):
        raise InfeasibleError(f"No plan of {request.n} runs estimates the model: {weakness}.", weakness)


def _too_few_runs(request: Request) -> InfeasibleError:
    parameters, needed = request.model.parameters, request.model.runs_needed(request.blocks)
    reason = f"the model has {parameters} parameters"
    if needed > parameters:
        reason += f" and {needed - parameters} more for the blocks"
    if request.least_repeats:
        reason, needed = (
            f"{reason}, and {request.least_repeats} runs are repeats",
            needed + request.least_repeats,
        )
    reason += f", so it needs at least {needed} runs"
    less: Part = "fewer interactions" if request.model.is_factorial else "fewer terms"
    if request.model.is_main_effects:
        less = Argument("criterion", "aberration")
    more = Argument("n", needed) if request.strength else Message(Argument("n", needed), " or more")
    advice = Advice(" Use ", more, less, end=".")
    message = Message(f"No plan of {request.n} runs estimates the model: {reason}.", advice)
    return InfeasibleError(message, reason)


def _refuse_few_values(request: Request) -> None:
    factors = request.factors
    linked = linked_columns(factors)
    for column in factors.numeric:
        own, name, count = factors.range_of(column), factors.names[column], factors.levels[column]
        alone = sum(term.factors == (column,) for term in request.model.terms)
        is_flat = count == 2 and request.model.highest_powers[column] > 1
        has_finer_values = own and not isinstance(own, Listed) and own.step is None
        if own and (count <= alone or is_flat) and not (has_finer_values and column in linked):
            fault = f" needs {max(3, alone + 1)} different values of {name}, which has {count}"
            raise InputError(Argument("model"), f"{fault}; give more, as with Range({own.low}, {own.high})")


def _refuse_thin_region(request: Request) -> None:
    """Terms that only the constraints, or the steps within them, leave no room for are an error."""
    model = request.model
    if model.stated_parameters > MAX_PARAMETERS or request.forbidden.allowed is not None:
        return
    for group in linked_groups(request.factors):
        own, lattice = model.in_factors(group.columns_in(request.factors)), lattice_of(group)
        lost, remedy = [], "relax a constraint"
        if own.parameters < own.stated_parameters - bool(group.factors.mixture):
            wider = replace(own, factors=(free := replace(own.factors, constraints=())), within=Region(free))
            lost = [term for term in own.terms if own.degrees(term) < wider.degrees(term)]
        if (
            not lost
            and lattice.is_everything
            and (runs := lattice.listed(_MOST_RUNS_OF_A_LATTICE)) is not None
        ):
            settings = np.vstack(
                [
                    group.settings(lattice.at(runs)),
                    request.factors.settings(request.forced)[:, group.columns_in(request.factors)],
                ]
            )
            rows = np.column_stack([np.ones(len(settings)), own.matrix_at(settings)])
            is_kept = independent_columns(rows.T @ rows / len(rows), np.arange(own.parameters))[1:]
            lost, remedy = (
                [term for term in own.terms if not is_kept[own.spans[term]].all()],
                "use finer steps",
            )
        if lost:
            names = listed([own.names[term] for term in lost])
            region = f"the region of {conditions_of(group.factors)}"
            reason = f"{region} is too thin to tell {names} from the other terms"
            advice = Advice("; ", remedy, Message("drop terms from ", Argument("model")))
            raise EmptyRegionError(Message(Argument("model"), f": {reason}", advice), reason)


def _refuse_few_plots(request: Request) -> None:
    needed = request.model.whole_plot_degrees + 1
    if request.blocks == 1:
        advice = Advice("; use ", Argument("blocks", needed), end=" or more")
        raise InputError(Argument("hard_to_change"), " needs the number of whole plots", advice)
    if request.blocks < needed:
        reason = (
            f"the hard-to-change terms have {needed - 1} degrees of freedom, so "
            f"they need at least {needed} whole plots"
        )
        advice = Advice(" Use ", Argument("blocks", needed), end=", or more to leave an error term for them.")
        message = Message(f"No plan with {request.blocks} whole plots works: {reason}.", advice)
        raise InfeasibleError(message, reason)
    for runs, blocks in ((request.forced, request.forced_blocks), (request.fixed, request.fixed_blocks)):
        if blocks is not None:
            constant = constant_within_blocks(runs, blocks)
            if varied := [c for c in request.hard_to_change if c < runs.shape[1] and c not in constant]:
                raise InputError(
                    Argument("hard_to_change"),
                    f" names {request.factors.names[varied[0]]}, which the given runs change "
                    "within one of their blocks; leave it out",
                )


def _forbidden_cell(request: Request) -> str | None:
    """Name a factorial effect that lacks a combination of its levels, as it needs every one."""
    forbidden = request.forbidden
    if forbidden.predicate is not None or forbidden.matches(request.forced).any():
        return None
    for pattern in forbidden.patterns:
        effect = Effect.of(np.flatnonzero(pattern != ANY_LEVEL).tolist(), request.levels)
        if (name := request.model.names.get(effect)) and not request.model.is_reduced:
            return f"{name} needs each of its settings, and one is forbidden"
    return None


def _narrow_choice(request: Request) -> str | None:
    model, runs = request.model, request.candidates
    has_patterns = bool(request.forbidden) and request.forbidden.predicate is None
    has_patterns &= Feature.CONSTRAINTS not in request.features  # The grid is then not all that there is.
    if runs is None and has_patterns and request.full_size * model.parameters <= _MOST_LISTED_CELLS:
        runs = all_runs(request.levels)
    if runs is None or len(runs) * model.parameters > _MOST_LISTED_CELLS:
        return None
    rank = _rank(model, np.vstack([runs[~request.bars(runs)], request.forced]))
    if rank < model.parameters:
        return f"all the allowed runs together estimate only {rank} of its {model.parameters} parameters"
    return None


def _weak_existing_columns(request: Request) -> str | None:
    existing = request.fixed.shape[1]
    own = request.model.in_factors(range(existing))
    if existing and _rank(own, request.fixed) < own.parameters:
        return "the existing columns do not estimate their own terms; add runs first"
    return None


def _rank(model: Model, runs: IntArray, blocks: IntArray | None = None) -> int:
    if not len(runs):
        return 0
    means = np.ones((len(runs), 1)) if blocks is None else blocks[:, None] == np.unique(blocks)
    return int(np.linalg.matrix_rank(np.hstack([means, model.matrix(runs)])))
