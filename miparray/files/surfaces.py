"""Telling which columns of a table are settings of numeric factors, and which model such a plan is for."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..constructions.surfaces import MOST_FACTORS, classical_title
from ..messages import Argument, Message
from ..request.limits import MAX_PARAMETERS
from ..request.restating import with_model
from ..result.cells import column_values
from ..result.design import Design
from .advice import hint
from .continuous import value_counts
from .layout import Column
from .roles import is_named_like_a_response

MODEL_TAKEN = "The model was taken to be"
_VALUES_OF_A_COMPOSITE = 5


def composite_columns(columns: list[Column], decimal_comma: bool) -> list[Column]:
    """Those that form a central composite plan with its axial points off the faces; none if none do."""
    counts = {column: value_counts(column, decimal_comma) for column in columns}
    symmetric = [c for c, own in counts.items() if len(own) == _VALUES_OF_A_COMPOSITE and own == own[::-1]]
    if not 2 <= len(symmetric) <= MOST_FACTORS:
        return []
    values = np.array([column_values(column.cells, decimal_comma) for column in symmetric], float).T
    settings = 2 * (values - values.min(axis=0)) / np.ptp(values, axis=0) - 1
    return symmetric if classical_title(settings) else []


def setting_columns(columns: list[Column], numeric: Any, decimal_comma: bool) -> list[Column]:
    """Those that `numeric` names. For "all", those that return to their ends, as a response seldom does."""
    if isinstance(numeric, str) and numeric == "all":
        counts = {c: value_counts(c, decimal_comma) for c in columns if not is_named_like_a_response(c)}
        return [c for c, own in counts.items() if len(own) > 2 and _are_of_settings(own)]
    names = list(numeric) if isinstance(numeric, Iterable) and not isinstance(numeric, str) else [numeric]
    return [column for column in columns if column.name is not None and column.name in names]


def _are_of_settings(counts: list[int]) -> bool:
    return min(counts[0], counts[-1]) > 1 or (counts == counts[::-1] and max(counts) > 2)


def with_largest_model(design: Design) -> Design:
    """The design under the largest usual model that it estimates, as its file names none."""
    m = len(design.names)
    for name in ("quadratic", "squares", "interactions"):
        if name == "squares" or m * (m + 1) // 2 < min(design.n, MAX_PARAMETERS):
            request = with_model(design.request, model=name, criterion="aberration")
            wider = replace(design, request=request)
            if (
                request.model.kind == name
                and request.model.parameters <= MAX_PARAMETERS
                and wider.d_efficiency
            ):
                remark = f'{MODEL_TAKEN} "{name}", the largest that these runs estimate.'
                return replace(
                    wider,
                    notes=(
                        *design.notes,
                        Message(remark, hint("For another, give ", Argument("model"), ".")),
                    ),
                )
    return design
