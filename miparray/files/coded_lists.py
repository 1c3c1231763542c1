"""Factor lists that give each level twice, coded and real. The real values are the labels."""

import re

from ..errors import InputError
from ..messages import Argument, Keyword, Message
from ..request.checks import shown
from ..result.cells import column_letters, is_numeric, keyword
from .advice import hint, ways_out
from .codes import are_codes, are_signed_codes, code_of
from .ranges import range_columns

Lines = list[tuple[str, ...]]

NAME_HEADING = re.compile(r"(fa[ck]tor|facteur|fattore|variable|parameter|attribute)s?(name)?|names?")
_CORNER = re.compile(
    r"(process|independent|input|design|control|experimental)?"
    r"((fa[ck]tor|variable|parameter|level|stufe|niveau|code|coded|coding|name|symbol)s?(and|of|values?)?)+"
)
_CODED_CORNER = re.compile(r"cod(es?|ed|ing)(levels?|values?)?")
_CODE_HEADING = re.compile(r"(?<!un)cod(e|ing)|scaled|sign")
_REAL_HEADING = re.compile(r"value|actual|real|natural|uncoded|setting|amount|wert")
_LEVEL_HEADING = re.compile(r"level|label|stufe|niveau")
_ONE_LEVEL_HEADING = re.compile(r"(low|high|min|max)\w*|\w*\d")
_MOST_HEADING_LINES = 3


def under_codes(lines: Lines, notes: list[str]) -> Lines | None:
    """Return a list in rows with one plain line of headings, if it has a line of codes such as -1, 0, 1."""
    at = _line_of_codes(lines)
    if at is None:
        return None
    line, start = lines[at], _start_of_codes(lines[at])
    codes = list(filter(None, line[start:]))
    above = [[own[column] for own in lines[: at + 1] if own[column]] for column in range(start)]
    named = [
        column for column, own in enumerate(above) if any(map(NAME_HEADING.fullmatch, map(keyword, own)))
    ]
    are_headings = all(is_numeric(cell) or re.fullmatch("[A-Za-z]{2,}", cell) for cell in codes)
    if (at == 0 and named and are_headings) or range_columns(list(map(keyword, line))):
        return None  # These are ordinary headings already.
    notes.append(f"Read {shown(codes)} as the codes of the levels.")
    if at == len(lines) - 1:
        return lines[:-1]
    headings = [own[-1] if own else "Other" for own in above]
    headings[named[0] if named else _first_words(lines[at + 1][:start])] = "Factor"
    return [(*headings, *(f"Level {place}" for place in range(start, len(line)))), *lines[at + 1 :]]


def beside_codes(lines: Lines, notes: list[str]) -> Lines | None:
    """Return a list in columns as one in rows, if its first column holds the codes of the levels."""
    corner, *names = map(keyword, lines[0])
    has_headings = any(_CORNER.fullmatch(name) or name in ("low", "high", "min", "max") for name in names)
    if len(names) < 2 or has_headings or NAME_HEADING.fullmatch(corner):
        return None
    if not (_CORNER.fullmatch(corner) and are_codes([line[0] for line in lines[1:]])):
        return None
    return under_codes(list(zip(*lines, strict=True)), notes)


def note_factor_like_codes(entries: list[tuple[str, list[str]]], notes: list[str]) -> None:
    """Point out a first factor that may as well be a line of codes above the others."""
    (name, cells), *others = entries
    is_alone = not any(are_signed_codes(own) for _, own in others)
    if are_signed_codes(cells) and is_alone and {len(own) for _, own in others} == {len(cells)}:
        advice = hint("If that line only heads the list, pass ", Argument("header", True), ".")
        notes.append(Message(f"Read {shown(name)} as a factor with the levels {shown(cells)}.", advice))


def real_of_long_list(lines: Lines, notes: list[str]) -> Lines | None:
    """Return names and real values, if each line gives one level of a factor in several columns."""
    if len(lines) < 3 or len(lines[0]) < 3:
        return None
    titles, body = lines[0], lines[1:]
    named = [at for at, title in enumerate(titles) if NAME_HEADING.fullmatch(keyword(title))]
    if not named and (any(map(is_numeric, titles)) or body[0][0] in ("", titles[0])):
        titles, body = tuple(f"column {column_letters(at)}" for at in range(len(titles))), lines
    name_at, headings = named[0] if named else 0, list(map(keyword, titles))
    groups = _by_name(body, name_at)
    groups.pop("", None)  # Units, or a second line of headings.
    if any(map(_ONE_LEVEL_HEADING.fullmatch, headings)) or len(groups) < (1 if named else 2):
        return None
    if any(len(own) < 2 for own in groups.values()):
        return None
    choices = _columns_of_levels(list(groups.values()), headings, name_at)
    if not choices:
        return None
    if len(choices) > 1:
        problem = f"the columns {shown([titles[at] for at in choices])} could each hold the levels"
        raise InputError(
            problem, ways_out("keep only one", Message("leave the others out of ", Keyword("cell_range")))
        )
    (real,) = choices
    pairs: Lines = [(name, line[real]) for name, own in groups.items() for line in own]
    for name, value in pairs:
        if not value:
            raise ValueError(f"a level of {shown(name)} has no value in {shown(titles[real])}; fill it in")
    unused = [title for at, title in enumerate(titles) if at not in (name_at, real)]
    notes.append(f"Read the levels from {shown(titles[real])}, and left out the columns {shown(unused)}.")
    return pairs


def _columns_of_levels(groups: list[Lines], headings: list[str], name_at: int) -> list[int]:
    """Return the columns that vary within the factors: real ones if any, and of those the best headed."""
    varying, real = [], []
    for at, heading in enumerate(headings):
        cells = [[line[at] for line in own] for own in groups]
        # A slip in one factor must not pass the choice on to the codes.
        if at != name_at and 2 * sum(len(set(own) - {""}) > 1 for own in cells) >= len(groups):
            varying.append(at)
            if not (_CODE_HEADING.search(heading) or all(map(are_codes, cells))):
                real.append(at)
    choices = real or varying
    for preferred in (_REAL_HEADING, _LEVEL_HEADING):
        headed = [at for at in choices if preferred.search(headings[at])]
        choices = [at for at in headed if not _CODE_HEADING.search(headings[at])] or choices
    return choices


def without_coded_columns(places: list[int], headings: list[str]) -> list[int]:
    """Return the places of the levels without those headed as codes, if real ones stand beside them."""
    real = [at for at in places if not _CODE_HEADING.search(headings[at])]
    return real if len(real) > 1 else places


def _line_of_codes(lines: Lines) -> int | None:
    """Return the place of the last heading that is made of codes, or of such a line below the list."""
    *factors, last = lines
    if (
        len(factors) > 1
        and _CODED_CORNER.fullmatch(keyword(last[0]))
        and _has_codes_of(last, factors, needs_signs=True)
    ):
        return len(factors)
    found = None
    for at, line in enumerate(factors[:_MOST_HEADING_LINES]):
        corner = [cell for cell in line[: _start_of_codes(line)] if cell]
        words = list(filter(None, map(keyword, corner)))
        is_unnamed = not words or any(map(NAME_HEADING.fullmatch, words))
        is_heading = is_unnamed or any(map(_CORNER.fullmatch, words))
        is_heading = is_heading and all(code_of(cell) is None for cell in corner)
        # Under a heading, a factor named Level is likelier than a second heading.
        if is_heading and _has_codes_of(line, lines[at + 1 :], needs_signs=at > 0 and not is_unnamed):
            found = at
        if any(map(is_numeric, line[1:])):
            break
    return found


def _has_codes_of(line: tuple[str, ...], factors: Lines, needs_signs: bool) -> bool:
    """Return whether the line has a code for each level of the factors, most of which have real values."""
    start = _start_of_codes(line)
    codes = list(filter(None, line[start:]))
    if not start or (needs_signs and not (is_numeric(codes[0]) and are_signed_codes(codes))):
        return False
    levels = [list(filter(None, own[start:])) for own in factors]
    return max(map(len, levels)) == len(codes) and 2 * sum(map(are_codes, levels)) < len(levels)


def _start_of_codes(line: tuple[str, ...]) -> int:
    """Return where the codes start that fill the rest of the line, or 0."""
    starts = range(1, min(len(line), 5))
    return next((at for at in starts if line[at] and are_codes(list(filter(None, line[at:])))), 0)


def _first_words(cells: tuple[str, ...]) -> int:
    return next((at for at, cell in enumerate(cells) if cell and not is_numeric(cell)), 0)


def _by_name(lines: Lines, name_at: int) -> dict[str, Lines]:
    """An empty name repeats the one above it, as under a merged cell."""
    groups: dict[str, Lines] = {}
    name = ""
    for line in lines:
        name = line[name_at] or name
        groups.setdefault(name, []).append(line)
    return groups
