"""Factors, blocks and forbidden combinations as people type them, for the command and the page."""

import csv
import re
from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from ..messages import Advice, Argument
from ..request.checks import likely_meant, shown
from ..request.factors import Factors
from ..request.ranges import LabelsOfRange, Range
from ..result.cells import as_cell, as_labels, number

_QUOTED_COMMA = re.compile(r'(?:^|,) *"[^"]*,[^"]*"')
_NUMBER = r"([-+]?[0-9]{1,30}(?:\.[0-9]{1,30})?(?:[eE][-+]?[0-9]{1,2})?)"
_RANGE = re.compile(rf"{_NUMBER} ?\.\. ?{_NUMBER}(?: ?: ?{_NUMBER})?(?: +(.+))?")


def typed_factors(texts: list[str]) -> dict[str, Any]:
    """Each text is like "Lid=on,off", "Heat=150..200" or, with a step and a unit, "Time=10..30:5 min"."""
    factors: dict[str, Any] = {}
    for text in texts:
        name, _, levels = (part.strip() for part in text.partition("="))
        if name in factors:
            raise InputError(Argument("factor"), f" needs a new name, got {shown(name)} twice", value=text)
        factors[name] = own = _typed_levels(levels, text)
        if not name or (isinstance(own, list) and len(own) < 2):
            forms = 'a name and a range or two or more levels, as in "Heat=150..200" or "Lid=on,off"'
            raise InputError(Argument("factor"), f" needs {forms}, got {shown(text)}", value=text)
    return factors


def _typed_levels(levels: str, text: str) -> Range | int | list[Any]:
    if found := _RANGE.fullmatch(levels):
        low, high, step = (None if part is None else float(part) for part in found.groups()[:3])
        try:
            return Range(low or 0, high or 0, step, unit=found[4] or "")
        except InputError as error:
            raise InputError(
                Argument("factor"), f" has {shown(text)}. ", error.message, value=text
            ) from error
    if levels.isdecimal() and len(levels) < 9:
        return int(levels)
    is_quoted = _QUOTED_COMMA.search(levels)
    parts = next(csv.reader([levels], skipinitialspace=True)) if is_quoted else levels.split(",")
    return as_labels([part.strip() for part in parts], decimal_comma=False)


def as_typed(name: str, levels: Any) -> str:
    """Return the text that `typed_factors` reads as this factor."""
    own = levels.range if isinstance(levels, LabelsOfRange) else levels
    if isinstance(own, Range):
        return (
            f"{name} = {own.low}..{own.high}{'' if own.step is None else f':{own.step}'} {own.unit}".rstrip()
        )
    if isinstance(own, int):
        return f"{name} = {own}"
    cells = list(map(as_cell, own))
    if any("," in cell for cell in cells):
        cells = ['"' + cell.replace('"', '""') + '"' for cell in cells]
    return f"{name} = {', '.join(cells)}"


def block_sizes(text: str | None) -> int | list[int] | None:
    """A count, or sizes such as 7,7,6."""
    if text is None:
        return None
    if not re.fullmatch(r"-?[0-9]{1,9}([, ]+[0-9]{1,9})*", text := text.strip("[], ")):
        raise InputError(
            Argument("blocks"),
            f" must be a number of blocks, or their sizes as in 7,7,6, got {shown(text)}",
            value=text,
        )
    numbers = list(map(int, re.split("[, ]+", text)))
    return numbers if len(numbers) > 1 else numbers[0]


def forbidden_combinations(texts: list[str] | None, factors: Factors) -> list[dict[str, list[Any]]]:
    """Each text is like "A=1,B=x|y". A comma starts a new setting only before a name and "="."""
    combinations = []
    for text in texts or []:
        combination: dict[str, list[Any]] = {}
        for setting in re.split(r",(?=[^,=]*=)", text):
            name, equals, _ = (part.strip() for part in setting.partition("="))
            if not equals or name not in factors.names or name in combination:
                example = f"{factors.names[0]}={factors.labels[0][0]}"
                raise InputError(
                    Argument("forbidden"),
                    f" needs different factors out of {shown(factors.names)}, each with a level, "
                    f"as in {example!r}, got {shown(text)}",
                    _mended(text, setting, name, factors.names, "{}(?= *=)"),
                    value=text,
                )
            combination[name] = _named_levels(text, setting, factors.labels[factors.names.index(name)])
        combinations.append(combination)
    return combinations


def _named_levels(text: str, setting: str, labels: tuple[Any, ...]) -> list[Any]:
    name, _, levels = (part.strip() for part in setting.partition("="))
    by_text = {str(label): label for label in labels}
    chosen = []
    for part in [levels] if levels in by_text else map(str.strip, levels.split("|")):
        label = by_text.get(part, number(part))
        if label is None or label not in labels:
            raise InputError(
                Argument("forbidden"),
                f" has the level {shown(part)} for {name}; use one of {shown(labels)}",
                _mended(text, setting, part, by_text, r"{}(?= *(\||$))"),
                value=text,
            )
        chosen.append(label)
    return chosen


def _mended(text: str, setting: str, word: str, known: Iterable[str], place: str) -> Advice | str:
    """Advice with what a mistyped word most likely meant. `place` is a pattern for it within its setting."""
    meant = likely_meant(word, known)
    if meant is None or number(word) is not None:
        return ""
    better = re.sub(place.format(re.escape(word)), lambda _: meant, setting, count=1)
    return "" if better == setting else Advice("; try ", Argument("forbidden", text.replace(setting, better)))
