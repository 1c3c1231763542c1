"""Telling a table of continuous settings, such as a Latin hypercube, from a factorial plan with responses."""

from collections import Counter

from ..errors import InputError
from ..messages import Keyword, Message
from ..result.cells import column_values, is_number
from .advice import COLUMNS, ways_out
from .layout import Column

_FEW_LEVELS = 4
_MOST_LEVELS_SELDOM_REPEATED = 8


def refuse_continuous(factors: list[Column], unexplained: list[Column]) -> None:
    """Raise an error if the columns that seem to be `factors` are only part of a plan of another kind.

    `unexplained` are the columns that were left out for their many values, and not for their names.
    """
    dropped = [column for column in unexplained if _is_scattered(column)]
    last = max((column.position for column in factors), default=0)
    leading = [column for column in dropped if column.position < last]
    orderly = [column for column in factors if _is_orderly(column)]
    odd = [column for column in factors if column not in orderly and len(value_counts(column)) > _FEW_LEVELS]
    if not factors:
        is_continuous = len(dropped) > 1
    elif leading:
        is_plan = len(orderly) > 1 and not odd
        is_continuous = len(leading) + len(odd) > 1 and not is_plan
    else:
        # Responses come last, so only factors that are unlike those of a plan cast doubt on them.
        is_mostly_odd = bool(odd) and 2 * len(orderly) <= len(factors)
        is_continuous = is_mostly_odd and bool(dropped) and len(dropped) + len(odd) > 2
    if is_continuous:
        names = ", ".join(map(str, sorted([*dropped, *odd], key=lambda column: column.position)[:5]))
        raise InputError(
            f"the numbers in {names} seldom repeat, so they are no levels: this seems to be a space-filling "
            "or other plan for continuous variables, not a factorial one",
            ways_out(
                Message("if some columns are factors, list them in ", COLUMNS),
                Message("if they are quantities, name them in ", Keyword("numeric")),
            ),
        )


def value_counts(column: Column, decimal_comma: bool = True) -> list[int]:
    """Return how often each number occurs, from the least to the greatest; nothing for a column of text."""
    tally = Counter(column_values(column.cells, decimal_comma))
    return [tally[value] for value in sorted(tally)] if all(map(is_number, tally)) else []


def _is_scattered(column: Column) -> bool:
    different = len(value_counts(column))
    return different > _FEW_LEVELS and 2 * different > len(column.cells)


def _is_orderly(column: Column) -> bool:
    """Return whether its levels repeat about evenly, or symmetrically as in a composite plan."""
    counts = value_counts(column) or list(Counter(column.cells).values())
    if len(counts) > _MOST_LEVELS_SELDOM_REPEATED and _is_scattered(column):
        return False
    return max(counts) <= 2 * min(counts) or counts == counts[::-1]
