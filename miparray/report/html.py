"""A report as HTML. All escaping happens here."""

import base64
import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from itertools import chain

from ..messages import Message, Wording
from ..request.factors import Factors
from .layout import Section, printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_COLUMNS_OF_A_WIDE_TABLE = 8
_SPACE_BEFORE_FIGURE = re.compile(r" (?=\([0-9,.]+\))")
_MATHEMATICS = (
    r"\b(?P<letter>[AB])_(?P<index>[0-9]+|j)\b|\b(?P<base>chi|s|R|[0-9]+)\^(?P<power>[0-9]+)\b"
    r"|\b(?P<name>GRind|Np)\b"
)
_NAMES = {"GRind": "GR<sub>ind</sub>", "Np": "<var>N</var><sub>p</sub>"}


def as_fragment(
    title: str, sections: Iterable[Section], factors: Factors | None = None, wording: Wording | None = None
) -> str:
    """For a notebook cell, with styles that reach nothing outside it. Users' words are never typeset."""
    return f"<style>{_style('report')}</style>\n{_Writer(factors, wording).body(title, sections)}"


def as_page(title: str, sections: Iterable[Section], factors: Factors, wording: Wording | None) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escape(_superscripts(title))}</title>\n<style>{_style('report')}{_style('page')}</style>\n</head>\n"
        f"<body>\n{_Writer(factors, wording).body(title, sections)}\n</body>\n</html>\n"
    )


def _style(name: str) -> str:
    return files(__package__).joinpath(f"{name}.css").read_text(encoding="utf-8")


def _superscripts(title: str) -> str:
    return re.sub(
        r"\^([0-9]+)", lambda power: power[1].translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")), title
    )


class _Writer:
    def __init__(self, factors: Factors | None, wording: Wording | None) -> None:
        literals = [*factors.names, *map(str, chain(*factors.labels))] if factors else []
        self._wording = wording or Wording()
        lookalikes = {escape(printable(text)) for text in literals if re.search(_MATHEMATICS, text)}
        self._pattern = re.compile(
            "|".join([*map(re.escape, sorted(lookalikes, key=len, reverse=True)), _MATHEMATICS])
        )

    def body(self, title: str, sections: Iterable[Section]) -> str:
        # The extra classes keep a notebook from typesetting a label with dollar signs as mathematics.
        opening = '<div class="miparray tex2jax_ignore mathjax_ignore">'
        return "\n".join(
            [opening, self._tag("h1", title) if title else "", *map(self._section, sections), "</div>"]
        )

    def _section(self, section: Section) -> str:
        heading, parts = self._tag("h2", section.title) if section.title else "", []
        if section.figures:
            cards = (
                f"<div>{self._tag('dt', name)}{self._tag('dd', value)}</div>"
                for name, value in section.figures
            )
            parts.append(f'<dl class="figures">{"".join(cards)}</dl>')
        if section.picture:
            source = f"data:image/png;base64,{base64.b64encode(section.picture).decode()}"
            parts.append(f'<img alt="Plot: {escape(section.title)}" src="{source}">')
        parts += [self._tag("p", paragraph) for paragraph in section.paragraphs]
        if section.rows:
            parts.append(self._table(section.header, section.rows))
        content = "\n".join(parts)
        if section.is_folded:
            return f"<details><summary>{heading}</summary>\n{content}\n</details>"
        if section.picture:
            return f'<section class="picture">{heading}\n{content}\n</section>'
        return f"<section>{heading}\n{content}\n</section>"

    def _table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        head = f"<thead>{self._row('th', header)}</thead>" if header else ""
        body = "\n".join(self._row("td", row) for row in rows)
        kind = "scroll wide" if len(header) >= _COLUMNS_OF_A_WIDE_TABLE else "scroll"
        return f'<div class="{kind}"><table>{head}<tbody>\n{body}\n</tbody></table></div>'

    def _row(self, tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(self._tag(tag, cell) for cell in cells)}</tr>"

    def _tag(self, tag: str, text: str) -> str:
        typeset = self._pattern.sub(_typeset, escape(printable(Message(text).worded(self._wording))))
        return f"<{tag}>{_SPACE_BEFORE_FIGURE.sub('&nbsp;', typeset)}</{tag}>"


def _typeset(found: re.Match[str]) -> str:
    if found["letter"]:
        return f"<var>{found['letter']}</var><sub>{found['index']}</sub>"
    if base := found["base"]:
        base = base if base.isdigit() else f"<var>{base.replace('chi', 'χ')}</var>"
        return f"{base}<sup>{found['power']}</sup>"
    return _NAMES[found["name"]] if found["name"] else found[0]
