"""What a newcomer types or pastes, as the stricter text that the command takes."""

import re
from contextlib import suppress

from ..files.typed import as_typed
from ..result.cells import as_labels
from .uploads import pasted_factors

_NUMBER = r"[-+−]?(?:[0-9]{1,30}(?:[.,][0-9]{1,30})?|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?"
_UNIT = r"[^-+0-9\s.,;:][^,;]{0,30}?"
_RANGE = re.compile(
    rf"(?:from )?(?P<low>{_NUMBER})(?: ?(?:{_UNIT})? to | ?(?:\.\.\.?|…|–|-) ?)(?P<high>{_NUMBER})"
    rf"(?: ?(?P<unit>{_UNIT}))??"
    rf"(?:(?: ?: ?|,? (?:in steps of|steps?|by)[ =]{{1,3}})(?P<step>{_NUMBER})(?: ?(?P<last_unit>{_UNIT}))?)?"
)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+")
_BULLET = re.compile(r"^[-*•] +")


def factor_lines(text: str) -> list[str]:
    """As --factor takes them. Lines without a name before "=" or ":" are the cells of a spreadsheet."""
    lines = lines_of(text)
    if "\t" in text and not all("=" in line for line in lines):
        return lines_of(pasted_factors(text))
    if len(lines) > 1 and re.search("[,;]", lines[0]) and not re.search("[=:]", text):
        with suppress(ValueError):  # It may be no table, and then the error of a line helps more.
            return lines_of(pasted_factors(text))
    if all(map(_BULLET.match, lines)):
        lines = [_BULLET.sub("", line) for line in lines]
    return list(map(_factor, lines))


def forbidden_lines(text: str) -> list[str]:
    """As --forbid takes them."""
    return [re.sub(r" and (?=[^,=]{1,100}=)", ", ", line) for line in lines_of(text)]


def with_decimal_point(number: str) -> str:
    """1,000 is a thousand, and 0,5 is a half."""
    return number.replace("−", "-").replace(",", "" if _THOUSANDS.fullmatch(number) else ".")


def lines_of(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _factor(line: str) -> str:
    marks = [found for mark in (" = ", r"=|:\s", ":") if (found := re.search(mark, line))]
    if not marks:
        return line
    name, levels = line[: marks[0].start()].strip(), line[marks[0].end() :].strip()
    if found := _RANGE.fullmatch(levels):
        low, high = sorted(map(with_decimal_point, (found["low"], found["high"])), key=float)
        step = f":{with_decimal_point(found['step'])}" if found["step"] else ""
        return f"{name} = {low}..{high}{step} {found['unit'] or found['last_unit'] or ''}".rstrip()
    if len(labels := _labels_without_commas(levels)) > 1:
        return as_typed(name, as_labels(labels, decimal_comma=False))
    return f"{name} = {levels}".rstrip()


def _labels_without_commas(levels: str) -> list[str]:
    """Those of "0,5; 1,5", "on or off" and "on/off"."""
    if ", " in levels or '"' in levels:
        return []
    if ";" in levels:
        return [label.strip() for label in levels.strip(";").split(";")]
    if "," in levels:
        return []
    return re.split(" ?/ ?", levels) if re.fullmatch(r"\w+( ?/ ?\w+)+", levels) else levels.split(" or ")
