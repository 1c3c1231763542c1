"""The public functions that add factors, runs or blocks to a plan, and leave the rest of it as it is."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from ..errors import ExplainedError, InputError
from ..messages import Argument, Message, Part
from ..phrases import first_few
from ..plans import Plan
from ..quality.strata import error_degrees
from ..quality.terms import TermFit
from ..request import make_request
from ..request.blocks import parse_blocks, sizes_of
from ..request.checks import flag, whole_number
from ..request.factors import Factors, default_names, parse_factors
from ..request.forbidden import Forbidden
from ..request.forwarding import for_request, for_search, forwards_options
from ..request.given_runs import check_distinct, with_runs_done
from ..request.limits import MAX_RUNS
from ..request.numeric import stated_factors
from ..request.options import make_options
from ..request.ranges import LabelsOfRange
from ..request.restating import REGION, model_options
from ..request.tables import Table, as_table
from ..request.types import Blocks, ExtensionOptions, Levels, Runs
from ..result.design import Design
from ..result.kept import ASIDE, Kept, Line
from ..result.mixtures import as_mixture
from ..result.quantities import with_quantities
from .solving import solve
from .units import best_units, kept_for, measured_units

_MOST_TERMS_NAMED = 10


@contextmanager
def _sizes_beside(old: int | None) -> Iterator[None]:
    """Restate n in errors: here it counts the runs beside the `old` ones or, for None, is no argument."""

    def restated(argument: Argument) -> Part:
        if argument.name != "n" or not isinstance(total := argument.value, int):
            return argument
        if old is None:
            return f"{total} runs"
        return Message(Argument("n", total - old), f" ({total} runs in all)")

    try:
        yield
    except ExplainedError as error:
        error.args = (error.message.restated(restated),)
        raise


@forwards_options
@_sizes_beside(None)
def add_factors(
    design: Runs,
    levels: Levels,
    resolution: int | None = None,
    *,
    n: int | None = None,
    **options: Unpack[ExtensionOptions],
) -> Design:
    """Add factors to a design or any table of runs, whose own columns, run order and blocks stay as they are.

    `levels` describes the new factors. Bounds and proofs refer to arrays that contain the existing
    columns. The other arguments are those of `mip_array`, and may name old and new factors. A design's
    own interactions, criterion and hard-to-change factors carry over unless others are given.

    If `numeric` names measured columns of given units, the new factors are as uncorrelated with those as
    can be, and identifiers pass through to the run sheet. With `n`, only the best n of the units are used.
    """
    if units := measured_units(design, options.get("numeric")):
        design = units
        if isinstance(options["numeric"], str):  # It has been applied, and "all" is not for the treatments.
            options["numeric"] = None
    if options.get("mixture") is None:
        design = as_mixture(design, {}, "design")
    table, kept = as_table(design, argument="design"), _kept_of(design)
    factors = joint_factors(table.factors, levels, options)
    goals = _goals(design, options)
    if isinstance(design, Design) and design.request.is_numeric and options.get("model") is None:
        goals["model"] = [term.product for term in design.model.terms]  # New factors get their main effects.
    picked = []
    if n is not None and (n := whole_number("n", n, 2, len(table.array))) < len(table.array):
        model = make_request(len(table.array), factors, **goals).model.in_factors(range(table.array.shape[1]))
        rows = best_units(model, table.array, table.blocks, n, make_options(**for_search(options)).seed)
        blocks = None if table.blocks is None else np.unique(table.blocks[rows], return_inverse=True)[1]
        numbers = first_few([str(row + 1) for row in rows])
        picked = [f"Of the {len(table.array)} units, those in rows {numbers} were picked."]
        table, kept = Table(table.array[rows], table.factors, blocks), kept_for(kept, rows)
    request = make_request(
        len(table.array), factors, resolution, fixed=table.array, blocks=sizes_of(table.blocks), **goals
    )
    request = replace(request, fixed_blocks=table.blocks if request.blocks > 1 else None)
    wider = solve(request, make_options(**for_search(options)))
    notes = [
        f"{name} has a different number in every run, and is treated as categorical, with {len(own)} levels."
        for column, (name, own) in enumerate(zip(factors.names, factors.labels, strict=True))
        if len(own) == request.n > 2 and factors.has_numbers(column) and column not in factors.numeric
    ]
    if kept and kept.leading and any(column < table.array.shape[1] for column in factors.numeric):
        kept = replace(kept, has_identifiers=not kept.is_sheet)
    return _extended(wider, kept, *picked, *notes)


@forwards_options
def add_runs(
    design: Runs,
    n: int,
    resolution: int | None = None,
    *,
    new_block: bool = True,
    blocks: Blocks | None = None,
    **options: Unpack[ExtensionOptions],
) -> Design:
    """Add n runs after those of a design or any table of runs. A note says what they gain.

    Parameters
    ----------
    new_block
        Whether the new runs are a block of their own. If not, they join the last block, if there are blocks.
    blocks
        To split the new runs into several blocks: their number, or their sizes. New whole plots are
        by default as large as the old ones.

    The other arguments are those of `mip_array`, and hold for the whole plan. A design's own model and
    restrictions carry over unless others are given; the old runs stay even if they are forbidden.
    """
    design = with_quantities(design, options)
    table = as_table(design, argument="design")
    old, n = len(table.array), whole_number("n", n, 1, MAX_RUNS - len(table.array))
    goals = _restrictions_of(design, options) | _goals(design, options)
    sizes = sizes_of(table.blocks) or [old]
    if flag("new_block", new_block):
        if blocks is None and goals.get("hard_to_change") and n >= 2 * sizes[-1]:
            blocks = n // sizes[-1]
        sizes += (blocks is not None and parse_blocks(blocks, n)) or [n]
    elif blocks is not None:
        clash = Message(Argument("blocks"), " splits the new runs into new blocks, which ")
        raise InputError(clash, Argument("new_block", False), " forbids; drop one")
    else:
        sizes[-1] += n
    with _sizes_beside(old):
        request = make_request(old + n, table.factors, resolution, blocks=sizes, **goals)
        if request.distinct:
            check_distinct(table.array, Argument("design"))
        done = np.zeros(old, np.int64) if table.blocks is None else table.blocks
        request = with_runs_done(request, table.array, done if request.blocks > 1 else None)
        longer = solve(request, make_options(**for_search(options)))
    # Every run of the old plan gets a line, so that a run sheet leaves them in their order.
    kept = _kept_of(design) or Kept((), ())
    listed = {line.row for line in kept.lines}
    lines = (Line(row, ("",) * len(kept.columns)) for row in range(old) if row not in listed)
    return _extended(longer, replace(kept, lines=(*kept.lines, *lines)), _gains(table, longer))


@forwards_options
@_sizes_beside(None)
def add_blocks(design: Runs, blocks: Blocks, **options: Unpack[ExtensionOptions]) -> Design:
    """Split the runs of a design, or of any table, into blocks. They keep their order.

    `blocks` is their number or their sizes; any earlier blocks give way. The other arguments are those of
    `mip_array`. A design's own interactions, criterion and hard-to-change factors carry over.
    """
    design = with_quantities(design, options)
    table, goals = as_table(design, argument="design"), _goals(design, options)
    request = make_request(len(table.array), table.factors, fixed=table.array, blocks=blocks, **goals)
    if request.blocks == 1:
        raise InputError(Argument("blocks"), " must be 2 or more", value=blocks)
    if request.bars(table.array, is_given=True).any() or (
        request.distinct and len(np.unique(table.array, axis=0)) < request.n
    ):
        rules = Message(Argument("forbidden"), ", ", Argument("candidates"), " or ", Argument("distinct"))
        raise InputError(
            Argument("design"), " has a run that ", rules, " rules out, and its runs stay as they are"
        )
    kept = _kept_of(design)
    if kept and kept.is_sheet and not kept.has_responses:  # Its order of work has yet to follow the blocks.
        kept = replace(kept, lines=tuple(line for line in kept.lines if line.row == ASIDE))
    return _extended(solve(request, make_options(**for_search(options)), [table.array]), kept)


def joint_factors(old: Factors, levels: Levels, options: Mapping[str, Any]) -> Factors:
    """The old factors and the new, which get the next unused letters unless they bring names."""
    new = parse_factors(levels)
    names = new.names
    if not isinstance(levels, Mapping | Factors):
        spare = default_names(len(old.names) + len(names)) + default_names(2 * len(names) + 1_000)
        names = tuple(name for name in dict.fromkeys(spare) if name not in old.names)[: len(names)]
    if clash := set(names) & set(old.names):
        fault = f" names the factor {min(clash)!r}, which the design has already; rename it"
        raise InputError(Argument("levels"), fault)
    entries = levels.values() if isinstance(levels, Mapping) else new.labels
    listed = (
        entry if isinstance(entry, LabelsOfRange) else own
        for entry, own in zip(entries, new.labels, strict=True)
    )
    stated = dict(zip(old.names + names, (*old.labels, *listed), strict=True))
    has_model = any(options.get(name) is not None for name in ("model", *REGION))
    quantities = [old.names[column] for column in old.numeric]
    factors = stated_factors(stated, options.get("numeric"), has_model=has_model, quantities=quantities)
    for column, own in enumerate((*map(old.range_of, range(len(old.names))), *new.ranges)):
        if own:
            factors = factors.with_range(column, own, factors.labels[column])
    return replace(factors, constraints=old.constraints, mixture=old.mixture)


def _goals(design: Runs, options: Mapping[str, object]) -> dict[str, Any]:
    """The options for the request, and a design's own model where they give none. Its factors are settled."""
    given = {name: value for name, value in for_request(options).items() if name != "numeric"}
    return model_options(design.request, given) if isinstance(design, Design) else given


def _restrictions_of(design: Runs, options: Mapping[str, object]) -> dict[str, Any]:
    if not isinstance(design, Design):
        return {}
    forbidden: Forbidden = design.request.forbidden
    if forbidden.is_lost and "forbidden" not in options:
        fault = " was a function, which the saved file could not hold; pass it again"
        raise InputError(Argument("forbidden"), fault)
    return {
        "forbidden": forbidden,
        "candidates": design.request.candidates,
        "distinct": design.request.distinct,
    }


def _extended(result: Design, kept: Kept | None, *notes: str) -> Design:
    return replace(result, notes=(*notes, *result.notes), kept=kept and replace(kept, is_written=True))


def _kept_of(design: Runs) -> Kept | None:
    return design.kept if isinstance(design, Design) else None


def _gains(table: Table, longer: Design) -> str:
    """A sentence on what the new runs gain, and on what they cost in word counts."""
    old, request = len(table.array), longer.request
    before = Plan(table.array, replace(request, n=old), table.blocks)
    length, gains, cost = min(before.resolution, longer.resolution), [], ""
    if length <= request.m and not request.is_numeric and before.gwlp[length] != longer.gwlp[length]:
        change = f"A_{length} goes from {float(before.gwlp[length]):.4g} to {float(longer.gwlp[length]):.4g}"
        if before.resolution != longer.resolution:
            change = f"the resolution goes from {before.resolution} to {longer.resolution}, as {change}"
        if longer.gwlp[length] < before.gwlp[length]:
            gains.append(change)
        else:
            cost = f" In exchange, {change}."
    was_lost, is_lost = (
        TermFit(request.model, each.array, each.blocks).dependencies for each in (before, longer)
    )
    if won := [
        name for term, name in request.model.names.items() if term in was_lost and term not in is_lost
    ]:
        gains.append(f"{first_few(won, _MOST_TERMS_NAMED)} can now be estimated")
    if before.d_efficiency and longer.d_efficiency:
        ratio = before.d_efficiency * old / (longer.d_efficiency * longer.n)
        if ratio < 0.99:
            gains.append(f"standard errors fall to about {ratio**0.5:.0%} of what they were")
    if not gains:
        was_left, is_left = (
            error_degrees(request.model, each.array, each.blocks) for each in (before, longer)
        )
        gains.append(
            "more runs for the error" if is_left.within > was_left.within else "nothing that is measured here"
        )
    return f"What the {longer.n - old} new runs gain: {'; '.join(gains)}.{cost}"
