"""Telling which columns of a table are settings of numeric factors."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..constructions.surfaces import MOST_FACTORS, classical_title
from ..request.ranges import is_quantity
from ..request.region.recognition import mixture_among
from ..result.cells import column_values
from .continuous import value_counts
from .layout import Column
from .roles import is_named_like_a_response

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


def mixture_columns(columns: list[Column], stated: Any, decimal_comma: bool) -> list[Column]:
    """Those that `mixture` names or, by default, the neighbours that add up to the same in every run."""
    if stated is not None and not (isinstance(stated, str) and stated == "all"):
        return setting_columns(columns, stated, decimal_comma)
    values = (column_values(column.cells, decimal_comma) for column in columns)
    found = mixture_among([np.array(own, float) if all(map(is_quantity, own)) else None for own in values])
    return [columns[place] for place in found[0]] if found else []


def setting_columns(columns: list[Column], numeric: Any, decimal_comma: bool) -> list[Column]:
    """Those that `numeric` names. For "all", those that return to their ends, as a response seldom does."""
    if isinstance(numeric, str) and numeric == "all":
        counts = {c: value_counts(c, decimal_comma) for c in columns if not is_named_like_a_response(c)}
        return [c for c, own in counts.items() if len(own) > 2 and _are_of_settings(own)]
    names = list(numeric) if isinstance(numeric, Iterable) and not isinstance(numeric, str) else [numeric]
    return [column for column in columns if column.name is not None and column.name in names]


def _are_of_settings(counts: list[int]) -> bool:
    return min(counts[0], counts[-1]) > 1 or (counts == counts[::-1] and max(counts) > 2)
