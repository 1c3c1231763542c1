"""Factor lists that give each factor's least and greatest level, perhaps with their number, step and unit."""

import re
from typing import Any

from ..errors import InputError
from ..request.checks import shown
from ..request.limits import MAX_LEVELS
from ..request.ranges import LabelsOfRange, Range, exactly, is_quantity
from ..result.cells import as_labels, as_text, is_number, keyword

_HEADINGS = {
    "least": re.compile(r"(min(imum)?|low(er|est)?|from|start)(level|value|bound|limit)?"),
    "greatest": re.compile(r"(max(imum)?|high(er|est)?|upper|to|end|stop)(level|value|bound|limit)?"),
    "count": re.compile(
        r"(n|no|num|number|count)(of)?(levels?|steps|points)?|levels?(count|number|no|num)?|steps|points"
    ),
    "step": re.compile(r"step(size|width)?|increment|by"),
    "unit": re.compile(r"units?|uom"),
}


def range_columns(headings: list[str]) -> dict[str, int] | None:
    """The place of each kind of column, if there is a count or a step beside both ends."""
    places = _places(headings)
    return places if {"least", "greatest"} < places.keys() - {"unit"} else None


def with_ranges(
    entries: list[tuple[str, list[str]]], table: list[tuple[str, ...]], decimal_comma: bool
) -> list[tuple[str, Any]]:
    """The entry of each line under the headings, with its range if its cells state just that."""
    places, found = _places(list(map(keyword, table[0]))), []
    for (name, cells), line in zip(entries, table[1:], strict=True):
        own = {kind: line[at] for kind, at in places.items()}
        stated = (
            _range(own, decimal_comma) if len(cells) == 2 or own.get("step") or own.get("count") else None
        )
        found.append((name, LabelsOfRange(cells, stated) if stated else cells))
    return found


def toml_range(name: str, entry: dict[str, Any]) -> Range | None:
    """That of a table such as {min = 150, max = 200, step = 5, unit = "°C"}; None without both ends."""
    values = list(entry.values())
    own = {kind: values[at] for kind, at in _places(list(map(keyword, entry))).items()}
    if not {"least", "greatest"} <= own.keys():
        return None
    try:
        return Range(own["least"], own["greatest"], own.get("step"), unit=own.get("unit", ""))
    except InputError as error:
        raise InputError(f"the factor {shown(name)}: ", error.message) from None


def _range(cells: dict[str, str], decimal_comma: bool) -> Range | None:
    if not (cells.get("least") and cells.get("greatest")):
        return None
    spacing = cells.get("count") or cells.get("step")
    numbers = as_labels([cells["least"], cells["greatest"], spacing or "1"], decimal_comma)
    if not all(map(is_quantity, numbers)):
        return None
    low, high = sorted(numbers[:2])
    step = numbers[2] if spacing else None
    if cells.get("count"):
        step = (exactly(high) - exactly(low)) / (numbers[2] - 1) if numbers[2] > 1 else None
    try:
        return Range(low, high, step, unit=as_text(cells.get("unit", "")))
    except InputError:
        return None


def _places(headings: list[str]) -> dict[str, int]:
    return {
        kind: at
        for kind, own in _HEADINGS.items()
        for at, heading in enumerate(headings)
        if own.fullmatch(heading)
    }


def range_levels(name: str, cells: dict[str, str], decimal_comma: bool) -> list[str]:
    """Cells for evenly spaced levels. Without both ends, the count stands alone."""
    count, step, ends = cells.get("count", ""), cells.get("step", ""), [cells["least"], cells["greatest"]]
    if not all(ends) or not (count or step):
        return [count] if count and not any(ends) else list(filter(None, ends))
    least, greatest, number = as_labels([*ends, count or step], decimal_comma)
    if not is_number(number) or (count and number == 2):
        return ends if is_number(number) else [count]
    if not (is_number(least) and is_number(greatest) and least != greatest and number > 0):
        raise ValueError(
            f"the factor {shown(name)} needs two different numbers to space "
            f"its levels between, got {shown(ends)}"
        )
    steps = number - 1 if count else abs(greatest - least) / number
    if not count and round(steps) >= MAX_LEVELS and _range(cells, decimal_comma):
        return []  # Too many for categories, so it can only be a range.
    if not 1 <= round(steps) < MAX_LEVELS or abs(steps - round(steps)) > 1e-9:
        remedy = "" if count else f"; a step of {Range(0, abs(greatest - least) / 5).half_width} fits"
        raise ValueError(
            f"the factor {shown(name)} needs a whole number of levels from 2 "
            f"to {MAX_LEVELS}, got {steps + 1:g}{remedy}"
        )
    values = (
        round(least + (greatest - least) * place / round(steps), 12) for place in range(round(steps) + 1)
    )
    return [f"{value:.12g}".replace(".", "," if decimal_comma else ".") for value in values]
