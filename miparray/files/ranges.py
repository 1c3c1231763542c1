"""Factor lists that give each factor's least and greatest level, with their number or their step."""

import re

from ..request.checks import shown
from ..request.limits import MAX_LEVELS
from ..result.cells import as_labels, is_number

_HEADINGS = {
    "least": re.compile(r"(min(imum)?|low(er|est)?|from|start)(level|value|bound|limit)?"),
    "greatest": re.compile(r"(max(imum)?|high(er|est)?|upper|to|end|stop)(level|value|bound|limit)?"),
    "count": re.compile(
        r"(n|no|num|number|count)(of)?(levels?|steps|points)?|levels?(count|number|no|num)?|steps|points"
    ),
    "step": re.compile(r"step(size|width)?|increment|by"),
}


def range_columns(headings: list[str]) -> dict[str, int] | None:
    """The place of each kind of column, if there is a count or a step beside both ends."""
    places = {
        kind: at
        for kind, own in _HEADINGS.items()
        for at, heading in enumerate(headings)
        if own.fullmatch(heading)
    }
    return places if {"least", "greatest"} < places.keys() else None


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
    if not 1 <= round(steps) < MAX_LEVELS or abs(steps - round(steps)) > 1e-9:
        raise ValueError(
            f"the factor {shown(name)} needs a whole number of levels from 2 "
            f"to {MAX_LEVELS}, got {steps + 1:g}"
        )
    values = (
        round(least + (greatest - least) * place / round(steps), 12) for place in range(round(steps) + 1)
    )
    return [f"{value:.12g}".replace(".", "," if decimal_comma else ".") for value in values]
