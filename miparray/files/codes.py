"""The ways in which people write coded levels, such as -1, + or low."""

import re

from ..result.cells import number

_WORDS = {
    -1: re.compile(r"[-−–]|l|lo|low(er)?|min(imum)?|minus|niedrig|bas|bajo"),
    0: re.compile(r"m|mid(dle|point)?|med(ium)?|cent(er|re)( ?point)?|base|mittel"),
    1: re.compile(r"\+|h|hi|high(er)?|upper|max(imum)?|plus|hoch|haut|alto"),
}
_PADDING = re.compile(r"\b(level|value|setting|coded?|actual|real)s?\b|[()\[\]:=']")
_AXIAL = re.compile(r"([-−–+]?) ?(α|alpha)")  # noqa: RUF001
_LARGEST_CODE = 3
_LONGEST_CODE = 40


def code_of(cell: str) -> float | None:
    """Return -1 for low, 1 for high and so on, if the cell is a code such as "High (+)"."""
    if len(cell) > _LONGEST_CODE:
        return None
    text = _PADDING.sub(" ", cell.casefold()).strip()
    if axial := _AXIAL.fullmatch(text):
        return 2 if axial[1] in ("", "+") else -2
    codes = {_single_code(text)} - {None} or set(map(_single_code, text.split()))
    return codes.pop() if len(codes) == 1 else None


def _single_code(text: str) -> float | None:
    value = number(text.replace(",", ".").replace("–", "-"))
    if value is not None:
        return value if abs(value) <= _LARGEST_CODE else None
    return next((code for code, words in _WORDS.items() if words.fullmatch(text)), None)


def are_signed_codes(cells: list[str]) -> bool:
    """Return whether the cells are different codes that lie evenly around zero, such as -1, 0 and 1."""
    codes = [code for code in map(code_of, cells) if code is not None]
    return len(set(codes)) == len(cells) and 1 in codes and set(codes) == {-code for code in codes}


def are_codes(cells: list[str]) -> bool:
    """Return whether the cells are signed codes, or count from 0 or 1."""
    numbers = [number(cell) for cell in cells]
    counts = any(numbers == list(range(first, first + len(cells))) for first in (0, 1))
    return len(cells) > 1 and (counts or are_signed_codes(cells))
