"""Columns that follow from the factors, or only number the runs of a choice experiment."""

import re
from itertools import combinations, combinations_with_replacement

import numpy as np

from ..messages import Message
from ..request.factors import default_names
from ..result.cells import as_labels, is_number, is_numeric, keyword
from ..runtime.arrays import IntArray
from .advice import BLOCK_OPTION, COLUMNS, hint
from .layout import Column

_SET = re.compile(
    r"(choice)?(set|task|question|situation|scenario|version|block)(no|nr|id|num|number)?|(q|resp|obs)id|ques"
)
_ALTERNATIVE = re.compile(r"(alt|alternative|concept|option|profile|position)(no|nr|id|num|number)?")
_CODED_NAME = re.compile(r"cod(ed|e|ing)|scaled|std|norm")
_CODES = {-2, -1, 0, 1, 2, "-", "+", "−", "low", "mid", "middle", "medium", "high", "lo", "hi", "l", "m", "h"}
_TAG = re.compile(r"([^\W\d_]{1,5})[ _-]?[0-9]+")
_NUMBERED_RUNS = re.compile(r"pattern|treatment|trt|combination|profile|condition|cell|id\Z")
_JOINERS = r"[\s*:×·._&^()-]*(?:(?:x|by)[\s_]*)?"
_MOST_COLUMNS_MULTIPLIED = 40
_FEW_RUNS = 4


def derived_columns(columns: list[Column], decimal_comma: bool) -> dict[Column, str]:
    """Each with what it is, in words."""
    codes = {column: _codes(column, decimal_comma) for column in columns}
    found = dict.fromkeys(_choice_numbers(columns), "set and alternative numbers")
    for finder in (_named_products, _twins, _patterns, _numeric_products):
        found |= finder({column: own for column, own in codes.items() if column not in found}, decimal_comma)
    return found


def note_nested_factors(factors: list[Column], array: IntArray, notes: list[str]) -> None:
    """Point out the first factor that another one settles, as a second name or a plot number would."""
    counts = [len(set(own)) for own in array.T[:_MOST_COLUMNS_MULTIPLIED].tolist()]
    for pair in combinations(range(len(counts)), 2):
        coarse, fine = sorted(pair, key=counts.__getitem__)
        if counts[coarse] < 2 or len(array) < max(2 * counts[fine], _FEW_RUNS + 1):
            continue
        if len(set(zip(*array.T[[coarse, fine]].tolist(), strict=True))) > counts[fine]:
            continue
        if counts[coarse] == counts[fine]:
            remark = (
                f"{factors[coarse]} and {factors[fine]} always change together, and were read as two factors."
            )
            advice = hint("If they are one, list the factors in ", COLUMNS, ".")
        else:
            remark = f"{factors[fine]} was read as a factor, though it settles {factors[coarse]}."
            advice = hint("If it names blocks or whole plots, give it as ", BLOCK_OPTION, ".")
        notes.append(Message(remark, advice))
        return


def _codes(column: Column, decimal_comma: bool) -> IntArray:
    """Numbered in order of appearance, so that two columns which split the runs alike are equal."""
    first: dict[object, int] = {}
    return np.array([first.setdefault(label, len(first)) for label in as_labels(column.cells, decimal_comma)])


def _settings(columns: list[IntArray]) -> int:
    return len(np.unique(np.column_stack(columns), axis=0))


def _choice_numbers(columns: list[Column]) -> list[Column]:
    """Sets numbered in stretches, within each of which the alternatives count from 1."""
    numbers = {
        column: list(map(int, column.cells)) for column in columns if all(map(str.isdecimal, column.cells))
    }
    sets = [column for column in numbers if _SET.fullmatch(keyword(column.name or ""))]
    for column in (column for column in numbers if _ALTERNATIVE.fullmatch(keyword(column.name or ""))):
        own = numbers[column]
        size = max(own) - own[0] + 1
        is_cyclic = own == [own[0] + run % size for run in range(len(own))]
        stretched = [
            each
            for each in sets
            if all(x == numbers[each][run - run % size] for run, x in enumerate(numbers[each]))
        ]
        if is_cyclic and stretched:
            others = [each for each in columns if keyword(each.name or "") == "profileid"]
            return [*stretched, column, *others]
    # Without a column of alternatives, only an unmistakable name will do.
    return [
        each
        for each in sets
        if re.match("choice|q", keyword(each.name or "")) and numbers[each] == sorted(numbers[each])
    ]


def _twins(codes: dict[Column, IntArray], decimal_comma: bool) -> dict[Column, str]:
    """Of columns that split the runs alike, the one with the real values stays."""
    alike: dict[bytes, list[Column]] = {}
    for column, own in codes.items():
        alike.setdefault(own.tobytes(), []).append(column)
    found = {}
    for group in alike.values():
        real, *twins = sorted(
            group, key=lambda column: (_codedness(column, decimal_comma), _is_tagged(column))
        )
        # With very few runs for its factors, a plan has such columns by chance or by need.
        has_room = len(real.cells) > max(_FEW_RUNS, 2 * codes[real].max() + 1, len(alike) // 2)
        for twin in twins:
            is_coded = _codedness(twin, decimal_comma) > _codedness(real, decimal_comma)
            are_numbers = all(map(is_numeric, {*real.cells, *twin.cells}))
            is_copy = are_numbers or real.cells == twin.cells or _are_named_alike(real, twin)
            is_copy = is_copy or (_is_tagged(twin) and not _is_tagged(real))
            if is_coded or (has_room and (is_copy or _codedness(twin, decimal_comma)[1])):
                found[twin] = f"the same as {real}"
    return found


def _are_named_alike(one: Column, other: Column) -> bool:
    """Whether the names share a word, or one is the first word of the other, as in N and n_amount."""
    short, long = sorted(
        (re.findall(r"[^\W\d_]+", (own.name or "").casefold()) for own in (one, other)), key=len
    )
    return any(len(word) > 2 for word in set(short) & set(long)) or (len(long) > 1 and short == long[:1])


def _is_tagged(column: Column) -> bool:
    """Whether its labels are one stem with a number, such as N1 and N2."""
    matches = [_TAG.fullmatch(cell) for cell in set(column.cells)]
    return all(matches) and len({match[1] for match in matches if match}) == 1


def _codedness(column: Column, decimal_comma: bool) -> tuple[bool, bool]:
    """Whether its name, and whether its values, are those of a code."""
    values = {x.casefold() if isinstance(x, str) else x for x in as_labels(column.cells, decimal_comma)}
    is_counted = any(values == set(range(first, first + len(values))) for first in (0, 1))
    return bool(_CODED_NAME.search((column.name or "").casefold())), is_counted or values <= _CODES


def _named_products(codes: dict[Column, IntArray], _: bool) -> dict[Column, str]:
    """By name, such as AB or Heat*Time, since the fourth factor of a half fraction is a product too."""
    by_name = {column.name.casefold(): column for column in codes if column.name}
    if len(by_name) > _MOST_COLUMNS_MULTIPLIED**2 / 2 or tuple(c.name for c in codes) == default_names(
        len(codes)
    ):
        return {}
    found = {}
    for name, column in by_name.items():
        parts = sorted((other for other in by_name if other != name and other in name), key=len, reverse=True)
        word = re.compile(rf"(?:({'|'.join(map(re.escape, parts))})|\^2|²|sq(?:uared)?\b){_JOINERS}")
        # A column for one level of a factor has that level in its name.
        dummies = [
            part
            for part in parts
            if name.removeprefix(part).strip("_.[]= ") in map(str.casefold, by_name[part].cells)
        ]
        rest = word.sub("", name).strip("i()") if parts else name
        sources = [by_name[part] for part in (dummies or parts)]
        is_composed = dummies or (not rest and len(word.findall(name)) > 1) or rest in ("2", "^2")
        if (
            sources
            and is_composed
            and _settings([codes[c] for c in sources]) == _settings([codes[c] for c in (*sources, column)])
        ):
            found[column] = "computed from other columns"
    return found


def _patterns(codes: dict[Column, IntArray], _: bool) -> dict[Column, str]:
    """One word for each different run of the other columns, of which there are several."""
    if len(codes) < 3:
        return {}
    runs = _settings(list(codes.values()))
    widest = [column for column, own in codes.items() if own.max() + 1 == runs]
    others = [own for column, own in codes.items() if column not in widest]
    if len(others) < 2 or _settings(others) < runs:
        return {}
    # Numbers may be a factor of many levels, unless they have a digit for each factor or only count.
    words = [
        column
        for column in widest
        if not all(map(is_numeric, column.cells))
        or {len(cell) for cell in column.cells} == {len(others)}
        or _NUMBERED_RUNS.search(keyword(column.name or ""))
    ]
    return dict.fromkeys(words, "a pattern that spells out the run")


def _numeric_products(codes: dict[Column, IntArray], decimal_comma: bool) -> dict[Column, str]:
    """Products and squares of real values. Those of −1 and 1 alone may be factors of a fraction."""
    labels = {
        column: as_labels(column.cells, decimal_comma) for column in list(codes)[:_MOST_COLUMNS_MULTIPLIED]
    }
    values = {column: np.array(own, float) for column, own in labels.items() if all(map(is_number, set(own)))}
    found = {}
    for one, other in combinations_with_replacement(values, 2):
        product = values[one] * values[other]
        for column, own in values.items():
            is_equal = (
                column not in (one, other)
                and abs(own[-1] - product[-1]) <= 1e-9 * abs(own[-1])
                and np.allclose(own, product, 1e-9, 0)
            )
            if (
                is_equal
                and one not in found
                and other not in found
                and (abs(own) != 1).any()
                and len(own) > 2 * _FEW_RUNS - 1
            ):
                found[column] = "computed from other columns"
    return found
