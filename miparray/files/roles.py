"""Telling factors from run numbers, blocks and responses in a table that we did not write."""

import re
from collections import Counter
from itertools import pairwise

from ..errors import InputError
from ..messages import Keyword, Message
from ..request.factors import default_names
from ..result.cells import UNSTORED, column_values, is_error, is_number, keyword
from .advice import COLUMNS, hint, ways_out
from .blocking import is_replicate
from .continuous import refuse_continuous
from .derived import derived_columns
from .layout import Column

_RUN_ORDER = re.compile(r"(run|std|standard)(order|no|nr|number|id)\w*|planrow|unnamed0")
_RUN_NUMBER = re.compile(r"|runs?|no|nr|id|index|row|order|trial|obs|exp|experiment|sample|test")
_BOOKKEEPING = re.compile(r"pttype|centerpt")
_RESPONSE = re.compile(r"(response|result|outcome|yield|comment|remark)s?\d*|notes?")
_LIKELY_RESPONSE = re.compile(
    r"\A(y\d*|count)\Z|\b(response|result|yield|score|rating|defect|pass|passed|failed|failure|success)s?\b"
)
_FEW_LEVELS = 4
_LEAST_RANK_COLUMNS = 3
_EVERY_RUN_DIFFERS = "a different value in every run"


def factor_columns(
    columns: list[Column], settings: list[Column], decimal_comma: bool, notes: list[str]
) -> tuple[list[Column], list[Column]]:
    """The factors, and the columns that follow from them. All but the factors are reported in `notes`.

    `settings` are known to be numeric factors, however seldom their values repeat.
    """
    tallies = [_tally(column) for column in columns]
    clear = [
        index
        for index, (column, tally) in enumerate(zip(columns, tallies, strict=True))
        if (
            column in settings
            or (tally.total() == len(column.cells) >= 2 * len(tally) > 2 and _is_balanced(tally))
        )
        and not _RESPONSE.fullmatch(keyword(column.name or ""))
    ]
    factors: list[Column] = []
    left_out: dict[str, list[Column]] = {}
    in_responses, doubtful = False, []
    for index, (column, tally) in enumerate(zip(columns, tallies, strict=True)):
        trailing = not clear or index > clear[-1]
        if UNSTORED in column.cells or 2 * sum(map(is_error, column.cells)) >= len(column.cells):
            # Its values are unknown, so only its name can show that it is no factor.
            name = keyword(column.name or "")
            is_other = in_responses or any(
                own.fullmatch(name) for own in (_RESPONSE, _LIKELY_RESPONSE, _RUN_ORDER, _RUN_NUMBER)
            )
            fault = "formulas with no stored value" if UNSTORED in column.cells else "spreadsheet errors"
            reason = fault if is_other else None
        elif column in settings and index in clear:
            reason = _bookkeeping(column, tally, columns)
        else:
            reason = _bookkeeping(column, tally, columns) or _response(column, tally, trailing, in_responses)
        if reason:
            left_out.setdefault(reason, []).append(column)
            in_responses |= bool(factors) and trailing and reason == "responses"
            continue
        factors.append(column)
        if tally and clear and trailing and (not _is_balanced(tally) or 2 * len(tally) > len(column.cells)):
            doubtful.append(column)
    whole = [column for column in factors if _has_all_values(column)]
    derived = derived_columns(whole, decimal_comma)
    for column, reason in derived.items():
        left_out.setdefault(reason, []).append(column)
    advice = hint("If it is a response, list the factors in ", COLUMNS, ".")
    notes += [Message(f"Read {column} as a factor.", advice) for column in doubtful if column not in derived]
    report_left_out(left_out, notes)
    factors = [column for column in factors if column not in derived]
    if not settings and all(map(_has_all_values, factors)):
        refuse_continuous(factors, _unexplained(left_out))
    if not factors:
        split = Message("give the ", Keyword("delimiter"), " if the lines were split wrongly")
        problem = f"none of the {len(columns)} columns looks like a factor"
        raise InputError(problem, ways_out(Message("name the factors in ", COLUMNS), split))
    patterns = [
        column for column in columns if keyword(column.name or "") == "pattern" and column not in factors
    ]
    return factors, [*derived, *patterns]


def report_left_out(left_out: dict[str, list[Column]], notes: list[str]) -> None:
    groups = [f"{', '.join(map(str, group))} ({reason})" for reason, group in left_out.items() if group]
    if groups:
        notes.append(
            Message(
                f"Left out {'; '.join(groups)}.", hint("To choose the factors yourself, use ", COLUMNS, ".")
            )
        )


def is_named_like_a_response(column: Column) -> bool:
    return bool(_LIKELY_RESPONSE.search((column.name or "").casefold().replace("_", " ")))


def _has_all_values(column: Column) -> bool:
    return not any(not cell or cell == UNSTORED or is_error(cell) for cell in set(column.cells))


def _unexplained(left_out: dict[str, list[Column]]) -> list[Column]:
    """Return the columns that were left out for their many values alone."""
    many = [*left_out.get("responses", []), *left_out.get(_EVERY_RUN_DIFFERS, [])]
    # A Latin hypercube of ranks has several columns that look like run numbers.
    ranks = left_out.get("run numbers", [])
    unexplained = []
    for column in many + ranks:
        name = keyword(column.name or "")
        is_named = name and any(own.fullmatch(name) for own in (_RESPONSE, _RUN_ORDER, _RUN_NUMBER))
        if not (is_named or is_named_like_a_response(column)):
            unexplained.append(column)
    if sum(column in ranks for column in unexplained) < _LEAST_RANK_COLUMNS:
        return [column for column in unexplained if column not in ranks]
    return unexplained


def _tally(column: Column) -> Counter[object]:
    return Counter(
        column_values([cell for cell in column.cells if cell and not is_error(cell)], decimal_comma=True)
    )


def _is_balanced(tally: Counter[object]) -> bool:
    return max(tally.values()) - min(tally.values()) <= 1


def _bookkeeping(column: Column, tally: Counter[object], columns: list[Column]) -> str | None:
    n, width, name = len(column.cells), len(columns), keyword(column.name or "")
    if not tally:
        return "empty"
    if _RUN_ORDER.fullmatch(name) and len(tally) > _FEW_LEVELS:
        return "run numbers"
    if (
        name == "pattern"
        and len(tally) > _FEW_LEVELS
        and len(set(map(len, column.cells))) == 1 < len(column.cells[0])
    ):
        return (
            "a pattern that spells out the run"
            if len(column.cells[0]) < width and not column.cells[0].isalpha()
            else None
        )
    if len(tally) == 1 and tally.total() == n:
        return "the same in every run"
    is_mark = name == "forced" and any(keyword(other.name or "") == "planrow" for other in columns)
    if is_mark or is_replicate(column) or _BOOKKEEPING.fullmatch(name):
        return "bookkeeping"
    if name in ("run", "runs") and len(tally) > _FEW_LEVELS and column.position == 1:
        return "run numbers"
    if len(tally) < n:
        return None
    counts_runs = set(tally) in (set(range(n)), set(range(1, n + 1)))
    if counts_runs and (width == 1 or (column.name in default_names(width) and 0 in tally)):
        return None  # One level for each run, as our own tables code it.
    return "run numbers" if counts_runs or (name and _RUN_NUMBER.fullmatch(name)) else None


def _response(column: Column, tally: Counter[object], trailing: bool, in_responses: bool) -> str | None:
    n, name = len(column.cells), keyword(column.name or "")
    balanced = _is_balanced(tally)
    is_likely = in_responses or is_named_like_a_response(column)
    is_lettered = name == "y" and column.position == ord("Y") - ord("A") + 1
    if trailing and not is_lettered and (_RESPONSE.fullmatch(name) or (is_likely and not balanced)):
        return "responses"
    if tally.total() < n:
        # Anything else with gaps is kept, so that its first empty cell is reported as an error.
        is_sparse = 2 * tally.total() <= n or 2 * len(tally) > tally.total() + 2
        is_overflow = not column.name and 2 * tally.total() <= n and all(map(is_number, tally))
        return "responses" if is_sparse and not is_overflow and (trailing or len(tally) > n / 2) else None
    numbers = sorted(float(str(label)) for label in tally if is_number(label))
    mostly_numbers = 2 * len(numbers) > len(tally)
    if len(tally) == n:
        if set(tally) == set(range(n)) or (column.position == 1 and n <= _FEW_LEVELS and not mostly_numbers):
            return None
        return "responses" if mostly_numbers and column.position > 1 else _EVERY_RUN_DIFFERS
    steps = {round(b - a, 9) for a, b in pairwise(numbers)}
    is_regular = len(numbers) == len(tally) and len(steps) == 1
    if len(tally) <= _FEW_LEVELS and not in_responses:
        return None
    if 2 * len(tally) > n:
        is_many_levels = is_regular or not mostly_numbers or (not trailing and 4 * len(tally) <= 3 * n)
        return None if balanced and is_many_levels and not in_responses else "responses"
    is_scattered = mostly_numbers and not balanced and not is_regular and min(tally.values()) == 1
    return "responses" if trailing and is_scattered else None
