"""An existing plan as a mixture: because the caller says so, or because its columns add up to a total."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..messages import Advice, Argument, Message
from ..phrases import listed
from ..request import make_request
from ..request.blocks import sizes_of
from ..request.factors import Factors
from ..request.numeric import names_in, numeric_columns
from ..request.ranges import Listed, Range, as_grid
from ..request.region.recognition import mixture_among, usual_total
from ..request.region.runs import values_of
from ..request.region.stating import with_region
from ..request.tables import Table, as_table
from .design import Design
from .largest_model import MODEL_TAKEN, with_largest_model

_READ_AS_A_MIXTURE = "Read as a mixture: "


def as_mixture(runs: Any, options: Mapping[str, Any], argument: str, *, is_read: bool = False) -> Any:
    """Return a table as a design for a mixture, if it is one. A design counts as a table if it `is_read`.

    Each component gets the range of its values, and the model is the largest that the runs estimate.
    """
    stated, design = options.get("mixture"), runs if isinstance(runs, Design) else None
    if design and (design.factors.mixture or (stated is None and not is_read)):
        return runs
    table = as_table(
        runs, argument=argument, quantities=[*names_in(stated, runs), *names_in(options.get("numeric"), runs)]
    )
    columns = _components(table, stated)
    if len(columns) < 2:
        return runs
    values = values_of(table.factors, columns, table.array)
    total = options.get("mixture_total")
    total = as_grid([usual_total(values)])[0] if total is None else total
    factors = with_region(_with_ranges(table.factors, columns), None, columns, total)
    hard = design.model.hard_to_change if design else None
    request = make_request(len(table.array), factors, blocks=sizes_of(table.blocks), hard_to_change=hard)
    if design:
        request = replace(request, forced=design.request.forced, forbidden=design.request.forbidden)
    notes = [
        note
        for note in (design.notes if design and not design.history else ())
        if not note.startswith(MODEL_TAKEN)
    ]
    if stated is None:
        names = listed([factors.names[column] for column in columns])
        advice = Advice(" If they are none, give ", Argument("mixture", []), end=".")
        notes.append(Message(f"{_READ_AS_A_MIXTURE}{names} add up to {total} in every run.", advice))
    mixed = Design(
        table.array, request, table.blocks, notes=tuple(notes), kept=design.kept if design else None
    )
    return mixed if options.get("model") is not None else with_largest_model(mixed)


def _components(table: Table, stated: Any) -> Sequence[int]:
    factors = table.factors
    if stated is not None and not (isinstance(stated, str) and stated == "all"):
        return numeric_columns(stated, factors, "mixture")
    numbers = [
        np.array(labels, float)[codes] if factors.has_numbers(column) else None
        for column, (labels, codes) in enumerate(zip(factors.labels, table.array.T, strict=True))
    ]
    found = mixture_among(numbers)
    return list(found[0]) if found else numeric_columns(stated, factors, "mixture")


def _with_ranges(factors: Factors, columns: Sequence[int]) -> Factors:
    for column in columns:
        own, labels = factors.range_of(column), factors.labels[column]
        if own is None or isinstance(own, Listed):
            factors = factors.with_range(
                column, Range(min(labels), max(labels), unit=own.unit if own else ""), labels
            )
    return replace(factors, mixture=None)
