"""Rows above or below a coded plan that give the real values of its codes, such as "High,50,20"."""

from ..request.checks import shown
from ..result.cells import as_labels, is_number, is_numeric, keyword
from .codes import code_of
from .grid import Row
from .layout import SUMMARY_WORDS

_MARGIN_ROWS = 8
_LEAST_RUNS = 4


def decoded(rows: list[Row], decimal_comma: bool, notes: list[str]) -> list[Row]:
    """Return the rows without such a legend, and with its values in place of the codes."""
    width = len(rows[0].cells)
    for label_at in sorted({0, min(1, width - 1), width - 1}):
        if legend := _legend(rows, label_at):
            return _decoded_by(legend, label_at, rows, decimal_comma, notes)
    return rows


def _decoded_by(
    legend: dict[float, Row], label_at: int, rows: list[Row], decimal_comma: bool, notes: list[str]
) -> list[Row]:
    ends = enumerate(zip(legend[-1].cells, legend[1].cells, strict=True))
    described = [at for at, own in ends if at != label_at and all(own)]
    others = [row for row in rows if row not in legend.values()]
    runs = [row for row in others if _is_run(row, described, legend)]
    above = [row for row in runs if row.line < legend[1].line]
    runs = max(above, runs[len(above) :], key=len)
    if len(runs) < _LEAST_RUNS:
        return rows
    values: dict[int, dict[str, str]] = {}
    has_real_values = False
    for at in described:
        cells = {row.cells[at] for row in runs} - {""}
        stated = {code: row.cells[at] for code, row in legend.items() if row.cells[at]}
        if _are_real(cells, stated, decimal_comma):
            has_real_values = True
        elif own := _real_values(cells, stated, decimal_comma):
            values[at] = own
    named = ", ".join(f"{row.line} ({shown(row.cells[label_at])})" for row in legend.values())
    if not (values or has_real_values):
        if not is_numeric(legend[-1].cells[label_at]):
            notes.append(f"The lines {named} explain no codes in the runs, and were not taken as a legend.")
        return rows
    use = "the real values of the codes, which are now the labels" if values else "levels, not as runs"
    notes.append(f"Read the lines {named} as {use}.")
    lines = {row.line for row in runs}
    return [_with_values(row, values) if row.line in lines else row for row in others]


def _with_values(row: Row, values: dict[int, dict[str, str]]) -> Row:
    return Row(row.line, tuple(values.get(at, {}).get(cell, cell) for at, cell in enumerate(row.cells)))


def _legend(rows: list[Row], label_at: int) -> dict[float, Row]:
    """Return the rows by the code in this column; none unless a low and a high one stand together."""
    labels = [row.cells[label_at] for row in rows]
    codes = {label: code for label in set(labels) if (code := code_of(label)) is not None}
    marked = [at for at, label in enumerate(labels) if label in codes and not label.isdecimal()]
    places = {codes[labels[at]]: at for at in marked}
    # In the column of a factor, a level would come up again.
    if len(places) < len(marked) or -1 not in places:
        return {}
    low = places[-1]
    if is_numeric(labels[low]):
        if label_at or max(labels.count("0"), labels.count("1")) > 2:
            return {}
        # Run numbers look like codes too, so a bare 0 or 1 needs values that no coded run has.
        for at in range(max(low - 2, 0), min(low + 3, len(rows))):
            if labels[at] in ("0", "1") and any(code_of(cell) is None for cell in rows[at].filled[1:3]):
                places.setdefault(codes[labels[at]], at)
    first, last = min(places.values()), max(places.values())
    is_in_margin = last < _MARGIN_ROWS or first >= len(rows) - _MARGIN_ROWS
    if 1 not in places or not is_in_margin or last - first > len(places):
        return {}
    return {code: rows[places[code]] for code in sorted(places, key=places.__getitem__)}


def _is_run(row: Row, described: list[int], legend: dict[float, Row]) -> bool:
    def is_level(at: int) -> bool:
        cell = row.cells[at]
        is_stated = any(cell == own.cells[at] for own in legend.values())
        return is_stated or is_numeric(cell) or code_of(cell) is not None

    return keyword(row.filled[0]) not in SUMMARY_WORDS and 2 * sum(map(is_level, described)) > len(described)


def _are_real(cells: set[str], stated: dict[float, str], decimal_comma: bool) -> bool:
    """Return whether the runs show the legend's values already, or it only gives their range."""
    labels, ends = as_labels(list(cells), decimal_comma), as_labels([stated[-1], stated[1]], decimal_comma)
    if labels and all(map(is_number, labels)):
        return {min(labels), max(labels)} == set(ends)
    return set(ends) <= set(labels)


def _real_values(cells: set[str], stated: dict[float, str], decimal_comma: bool) -> dict[str, str]:
    """Return the value for each cell, or nothing unless all are codes that the legend explains."""
    codes = {cell: code for cell in cells if (code := code_of(cell)) is not None}
    used = sorted(set(codes.values()))
    if len(codes) < len(cells) or stated[-1] == stated[1]:
        return {}
    if used in ([0, 1], [1, 2], [0, 1, 2], [1, 2, 3]) and all(map(is_numeric, cells)):
        codes = {cell: 2 * used.index(code) / (len(used) - 1) - 1 for cell, code in codes.items()}
    if not {-1, 1} <= set(codes.values()):
        return {}
    low, high = as_labels([stated[-1], stated[1]], decimal_comma)
    values = {}
    for cell, code in codes.items():
        if code in stated:
            values[cell] = stated[code]
        elif is_number(low) and is_number(high):
            text = f"{(low + high + code * (high - low)) / 2:.12g}"
            values[cell] = text.replace(".", ",") if decimal_comma else text
        else:
            return {}
    return values
