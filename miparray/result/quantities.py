"""An existing plan under numeric factors, for which its centre and axial points are runs like any other."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..phrases import counted
from ..request import make_request
from ..request.blocks import sizes_of
from ..request.factors import Factors
from ..request.numeric import names_in, stated_factors, with_centres
from ..request.ranges import Listed, is_quantity
from ..request.restating import model_options
from ..request.tables import as_table
from .cells import as_labels
from .design import Design
from .kept import ASIDE, SET_ASIDE, Line, block_numbers
from .mixtures import as_mixture


def with_quantities(runs: Any, options: Mapping[str, Any], argument: str = "design") -> Any:
    """The plan with the factors that `options` call numeric; as it is if that changes nothing.

    Lines that its file set aside count as runs. A factor of two values gains its centre for a new model.
    """
    runs = as_mixture(runs, options, argument)
    numeric, has_model = options.get("numeric"), options.get("model") is not None
    design = runs if isinstance(runs, Design) else None
    if numeric is None and design is None:
        return runs
    table = as_table(runs, argument=argument, quantities=names_in(numeric, runs))
    lines = design.kept.lines if design and design.kept else ()
    if numeric is None and has_model and any(line.row == ASIDE for line in lines):
        numeric = _centred(table.factors, lines)  # Only quantities have centre points.
    factors = stated_factors(table.factors, numeric, has_model=False)
    if has_model:
        factors = with_centres(
            factors, (f for f in factors.numeric if factors.levels[f] == 2 and f not in factors.components)
        )
    joining = _joining(factors, lines, table.blocks) if factors.numeric else {}
    if factors == table.factors and not joining:
        return runs
    for labels, _ in joining.values():
        factors = _with_values(factors, labels)
    array = np.vstack([table.array, factors.encode([labels for labels, _ in joining.values()], argument)])
    blocks = table.blocks
    if blocks is not None:
        blocks = np.array([*blocks, *(block for _, block in joining.values())])
    if design is None:
        return Design(array, make_request(len(array), factors, blocks=sizes_of(blocks)), blocks)
    if design.request.is_numeric and not joining:  # Only its grids have grown, so all else still holds.
        model = replace(design.model, factors=factors)
        return replace(design, request=replace(design.request, model=model))
    return _restated(design, array, blocks, factors, list(joining))


def _restated(design: Design, array: Any, blocks: Any, factors: Factors, joined: list[int]) -> Design:
    """The design with these runs, of which the last were the `joined` lines of its file."""
    own = design.request
    stated = make_request(len(array), factors, blocks=sizes_of(blocks), **model_options(own))
    is_distinct = own.distinct and not joined
    request = replace(
        stated, forced=own.forced, forbidden=own.forbidden, candidates=own.candidates, distinct=is_distinct
    )
    notes, kept = () if design.history else design.notes, design.kept
    if kept and joined:
        rows = dict(zip(joined, range(design.n, len(array)), strict=True))
        lines = (
            line._replace(row=rows[at], settings=()) if at in rows else line
            for at, line in enumerate(kept.lines)
        )
        kept = replace(kept, lines=tuple(lines))
        remark = (
            f"Counted {counted(len(joined), 'centre or axial point')} among the runs, as factors are numeric."
        )
        notes = (*(note for note in notes if not note.startswith(SET_ASIDE)), remark)
    return Design(array, request, blocks, notes=notes, kept=kept)


def _settings(line: Line) -> list[Any]:
    return [as_labels([cell], decimal_comma=False)[0] for cell in line.settings]


def _centred(factors: Factors, lines: tuple[Line, ...]) -> list[int] | None:
    """The factors that have numbers, if some line has them all halfway."""
    columns = list(filter(factors.has_numbers, range(len(factors.names))))
    centres = [Listed(min(factors.labels[column]), max(factors.labels[column])).centre for column in columns]
    rows = (_settings(line) for line in lines if len(line.settings) == len(factors.names))
    return columns if any([row[column] for column in columns] == centres for row in rows) else None


def _joining(factors: Factors, lines: tuple[Line, ...], blocks: Any) -> dict[int, tuple[list[Any], int]]:
    """By line, the labels and the block of each point that has at most one numeric factor off its centre."""
    found, by_name = {}, {} if blocks is None else block_numbers(blocks, lines)
    for at, line in enumerate(lines):
        if line.row != ASIDE or len(line.settings) != len(factors.names):
            continue
        labels, off_centre = _settings(line), 0
        for column, label in enumerate(labels):
            own = factors.range_of(column)
            if own and is_quantity(label):
                off_centre += abs(own.coded(label)) > 1e-6
            elif label not in factors.labels[column]:
                off_centre += 2
        if off_centre <= 1 and (blocks is None or line.block in by_name):
            found[at] = labels, by_name.get(line.block, 0)
    return found


def _with_values(factors: Factors, labels: list[Any]) -> Factors:
    """The factors with these values as further levels. Listed values span their range."""
    for column in factors.numeric:
        own, values = factors.range_of(column), factors.labels[column]
        if own and labels[column] not in values:
            values = (*values, labels[column])
            wider = Listed(min(values), max(values), unit=own.unit) if isinstance(own, Listed) else own
            factors = factors.with_range(column, wider, values)
    return factors
