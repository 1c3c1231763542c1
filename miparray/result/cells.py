"""Labels as the text of cells, and back.

Text that a spreadsheet or our reader would take for something else is guarded by a leading
apostrophe. Characters that a cell cannot hold are then spelled _xHHHH_, as in the xlsx format.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from numbers import Number
from typing import Any

_BLANKS = r"\s\u200b\u2060"
_EDGE = rf"\A[{_BLANKS}]|[{_BLANKS}]\Z"
_UNWRITABLE = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})"
_NEEDS_GUARD = re.compile(rf"{_UNWRITABLE}|{_EDGE}|\A(=|[-+@].|[-+]?[0-9][0-9.,]*\Z|\Z)", re.DOTALL)
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")
_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]{0,30})(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,3})?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_POINT_GROUPS = re.compile(r"[-+]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?")
_TYPOGRAPHIC = str.maketrans("−０１２３４５６７８９．", "-0123456789.")  # noqa: RUF001
# Stands in a cell whose formula has no stored value. No text can hold the character.
UNSTORED = "\x00formula"
_TRUTH = {"True": True, "False": False}
_ERROR = re.compile(
    r"#(REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR|BEZUG|WERT|ZAHL|VALEUR"
    r"|NOMBRE|VALORE?|RIF|VERW|WAARDE|¡(REF|DIV/0|VALOR|NUM)|ССЫЛКА|ЗНАЧ|ДЕЛ/0)!|#(NAME|NOME?|NAAM|¿NOMBRE|ИМЯ)\?"
    r"|#(N/[ABD]|NV|Н/Д|GETTING_DATA)|#{5,}|Err:5[0-9]{2}"  # noqa: RUF001
)


class ErrorValue(str):
    """What a spreadsheet shows for a formula that failed, as opposed to a label with the same text."""


class _Spelled:
    """A number that prints as it was typed, such as 0.50 or +1."""

    spelling: str

    def __str__(self) -> str:
        return self.spelling


class _SpelledInt(_Spelled, int):
    pass


class _SpelledFloat(_Spelled, float):
    pass


def trimmed(cell: str) -> str:
    return cell.strip().strip("\u200b\u2060").strip()


def number(cell: str) -> int | float | None:
    """The number in a cell, if it is one. Leading zeros, as in 007, make it text."""
    text = cell.translate(_TYPOGRAPHIC)
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        return None
    value = int(text) if text.lstrip("+-").isdigit() else float(text)
    if str(value) == text:
        return value
    spelled = _SpelledInt(value) if isinstance(value, int) else _SpelledFloat(value)
    spelled.spelling = text
    return spelled


def is_numeric(cell: str) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    return number(cell.replace(",", ".")) is not None


def is_error(cell: str) -> bool:
    """Whether a cell holds a spreadsheet's error value, such as #REF!."""
    return bool(_ERROR.fullmatch(cell))


def as_text(cell: str) -> str:
    """The text of a cell without its guard."""
    bare = unescaped(cell[1:])
    return bare if cell.startswith("'") and needs_guard(bare) else cell


def as_labels(cells: Sequence[str], decimal_comma: bool) -> list[Any]:
    """The labels that one factor's cells stand for.

    In a file known to use decimal commas, 1.000 is a thousand. Elsewhere such commas are read only
    where all cells are numbers, and 1,000 stays text if no other cell settles its meaning.
    """
    different = dict.fromkeys(cells)
    settled = any("," in cell and not _MAYBE_THOUSANDS.fullmatch(cell) for cell in different)
    convert = decimal_comma or (settled and all(map(is_numeric, different)))
    labels = {}
    for cell in different:
        digits = cell.replace(".", "") if decimal_comma and _POINT_GROUPS.fullmatch(cell) else cell
        value = number(digits.replace(",", ".") if convert else digits)
        text = ErrorValue(cell) if is_error(cell) else as_text(cell)
        labels[cell] = _TRUTH.get(cell, text) if value is None else value
    return [labels[cell] for cell in cells]


def column_values(cells: Sequence[str], decimal_comma: bool) -> list[Any]:
    """The labels of a column of runs. Spellings of one number, such as .1 and .10, are different text
    if the column is clearly more even with them apart."""
    labels = as_labels(cells, decimal_comma)
    merged, apart = Counter(labels).values(), Counter(cells).values()
    if len(merged) == len(apart) or min(apart) < 2 or 2 * max(apart) > 3 * min(apart):
        return labels
    is_more_even = len(merged) == 1 or max(apart) * min(merged) < max(merged) * min(apart)
    is_numeric_only = all(isinstance(label, Number) for label in labels)
    return list(map(as_text, cells)) if is_more_even and is_numeric_only else labels


def is_number(label: Any) -> bool:
    return isinstance(label, Number) and number(str(label)) is not None


def as_cell(label: Any) -> str:
    """The cell that stands for a label or a name."""
    text = str(label)
    is_plain = isinstance(label, bool | ErrorValue) or is_number(label) or not needs_guard(text)
    return text if is_plain else "'" + re.sub(_EDGE, _escape, escaped(text))


def needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bool(_NEEDS_GUARD.search(bare)) or bare in _TRUTH or is_numeric(bare) or is_error(bare)


def escaped(text: str) -> str:
    return re.sub(_UNWRITABLE, _escape, text)


def unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)


def _escape(character: re.Match[str]) -> str:
    return f"_x{ord(character[0]):04X}_"


def keyword(name: str) -> str:
    """A column name without case, spaces and punctuation, for comparison with the usual names."""
    return re.sub(r"[\W_]", "", name.casefold())


def column_number(letters: str) -> int:
    """From 0, for a spreadsheet's A, B, ..., Z, AA, ..."""
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def column_letters(number: int) -> str:
    return (column_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)
