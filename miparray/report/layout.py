"""One description of a report, and its setting as plain text."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from ..messages import Message, Wording

_TEXT_WIDTH = 100


@dataclass(frozen=True)
class Section:
    """Paragraphs, then a table if there are rows. Under a picture, they are its caption.

    Only HTML shows the headline `figures` and the PNG `picture`, and folds a section away.
    """

    title: str
    paragraphs: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    picture: bytes | None = None
    figures: Sequence[tuple[str, str]] = ()
    is_folded: bool = False


def as_text(title: str, sections: Iterable[Section], wording: Wording) -> str:
    parts = [title]
    for section in sections:
        lines = [section.title] if section.title else []
        for paragraph in section.paragraphs:
            text = printable(Message(paragraph).worded(wording))
            lines += textwrap.wrap(text, _TEXT_WIDTH, initial_indent="  ", subsequent_indent="    ")
        if section.rows:
            lines += _aligned([section.header, *section.rows] if section.header else section.rows)
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def printable(text: str) -> str:
    """Keep line breaks and terminal control codes in a label from breaking the layout."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for *leading, last in cells:
        padded = (cell + " " * (width - cell_len(cell)) for cell, width in zip(leading, widths, strict=False))
        start = "  " + "".join(f"{cell}  " for cell in padded)
        first, *rest = textwrap.wrap(last, max(30, _TEXT_WIDTH - cell_len(start))) or [""]
        lines += [(start + first).rstrip(), *(" " * cell_len(start) + line for line in rest)]
    return lines
