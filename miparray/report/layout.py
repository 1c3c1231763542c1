"""One description of a report, set as plain text or as HTML. All escaping happens here."""

import base64
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

from rich.cells import cell_len

_TEXT_WIDTH = 100
_STYLE = """
.miparray { line-height: 1.45; overflow-wrap: break-word; text-align: left }
.miparray h1 { font-size: 1.5em; line-height: 1.2 }
.miparray h2 { font-size: 1.15em; margin: 1.6em 0 .4em; break-after: avoid }
.miparray p { margin: .5em 0 }
.miparray .scroll { overflow-x: auto; margin: .6em 0 }
.miparray table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums }
.miparray th, .miparray td {
  padding: .25em .9em .25em 0; text-align: left; vertical-align: top; border-bottom: 1px solid #8884 }
.miparray th { vertical-align: bottom; border-bottom: 2px solid #888 }
.miparray .wide { font-size: .85em }
.miparray tr, .miparray img { break-inside: avoid }
.miparray img { display: block; max-width: min(100%, 36em); margin: 1em 0 }
"""
_PAGE_STYLE = """
body { font-family: system-ui, sans-serif; color: #1b1f24; background: #fff;
  max-width: 52em; margin: 1.5em auto; padding: 0 1em }
@media print {
  body { max-width: none; margin: 0; font-size: 10pt }
  .miparray .scroll { overflow: visible }
  .miparray .wide { font-size: 8pt }
}
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_COLUMNS_OF_A_WIDE_TABLE = 8
_SPACE_BEFORE_COUNT = re.compile(r" (?=\([0-9,]+\))")


@dataclass(frozen=True)
class Section:
    """Paragraphs, then a table if there are rows, then a PNG picture, which only HTML shows."""

    title: str
    paragraphs: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    picture: bytes | None = None


def as_text(title: str, sections: Iterable[Section]) -> str:
    parts = [title]
    for section in sections:
        lines = [section.title] if section.title else []
        for paragraph in section.paragraphs:
            lines += textwrap.wrap(
                _printable(paragraph), _TEXT_WIDTH, initial_indent="  ", subsequent_indent="    "
            )
        if section.rows:
            lines += _aligned([section.header, *section.rows] if section.header else section.rows)
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def as_fragment(title: str, sections: Iterable[Section]) -> str:
    """HTML for a notebook cell, with styles that reach nothing outside it."""
    return f"<style>{_STYLE}</style>\n{_body(title, sections)}"


def as_page(title: str, sections: Iterable[Section]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}{_PAGE_STYLE}</style>\n</head>\n"
        f"<body>\n{_body(title, sections)}\n</body>\n</html>\n"
    )


def _printable(text: str) -> str:
    """Keep line breaks and terminal control codes in a label from breaking the layout."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    cells = [[_printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for *leading, last in cells:
        padded = (cell + " " * (width - cell_len(cell)) for cell, width in zip(leading, widths, strict=False))
        start = "  " + "".join(f"{cell}  " for cell in padded)
        first, *rest = textwrap.wrap(last, max(30, _TEXT_WIDTH - cell_len(start))) or [""]
        lines += [(start + first).rstrip(), *(" " * cell_len(start) + line for line in rest)]
    return lines


def _body(title: str, sections: Iterable[Section]) -> str:
    # The extra classes keep a notebook from typesetting a label with dollar signs as mathematics.
    parts = ['<div class="miparray tex2jax_ignore mathjax_ignore">', _tag("h1", title)]
    for section in sections:
        if section.title:
            parts.append(_tag("h2", section.title))
        parts += [_tag("p", paragraph) for paragraph in section.paragraphs]
        if section.rows:
            parts.append(_table(section.header, section.rows))
        if section.picture:
            source = f"data:image/png;base64,{base64.b64encode(section.picture).decode()}"
            parts.append(f'<img alt="Plot: {escape(section.title)}" src="{source}">')
    return "\n".join([*parts, "</div>"])


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = f"<thead>{_row('th', header)}</thead>" if header else ""
    body = "\n".join(_row("td", row) for row in rows)
    kind = "scroll wide" if len(header) >= _COLUMNS_OF_A_WIDE_TABLE else "scroll"
    return f'<div class="{kind}"><table>{head}<tbody>\n{body}\n</tbody></table></div>'


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(_tag(tag, cell) for cell in cells)}</tr>"


def _tag(tag: str, text: str) -> str:
    return f"<{tag}>{_SPACE_BEFORE_COUNT.sub('&nbsp;', escape(_printable(text)))}</{tag}>"
