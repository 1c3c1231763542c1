"""A design on its way to analysis: as a data frame, and as a formula that reads that frame."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Sequence
from keyword import iskeyword
from numbers import Number
from typing import TYPE_CHECKING, Any

from ..request.frame_roles import BLOCK, REPLICATE
from ..request.frames import BLOCKS_LEAD
from ..request.model import Model
from ..request.model_terms import term_of
from ..request.ranges import as_grid, exactly
from ..request.terms import Effect, Term
from ..request.types import Label
from .cells import as_labels, as_text, is_error
from .kept import ASIDE, Line, block_numbers
from .record import Record

if TYPE_CHECKING:
    import pandas as pd

_MISSING = {"", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "-", "–", "—", ".", "?"}
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_UNMISTAKABLE = re.compile(r".*(\.|,.*,).*")


def formula(design: Record, response: str) -> str:
    """The model in the notation of statsmodels, for the columns that `analysis_frame` gives."""
    response, block = _response_name(design, response), _block_name(design)
    columns = {*design.names, response, *(design.kept.columns if design.kept else ())}
    # Beside slopes, contrasts that add up to zero keep each slope the average over the categories.
    contrasts = "Sum" if design.request.is_numeric and "Sum" not in columns else None

    # Components become pseudocomponents: their shares of what the least values leave of the total.
    mixture, components = design.factors.mixture, design.factors.components
    lows = sum(exactly(own.low) for column in components if (own := design.factors.range_of(column)))
    (room,) = as_grid([exactly(mixture.total) - lows if mixture else 1])

    def part(factor: int, power: int) -> str:
        if own := design.factors.range_of(factor):
            scale = (own.low, room) if factor in components else (own.centre, own.half_width)
            return _coded(design.names[factor], *scale, power, columns)
        return _category(design.names[factor], design.labels[factor], columns, contrasts)

    model = design.model
    kept = _written_terms(model)
    terms = [":".join(part(f, term.product.count(f)) for f in term.factors) for term in kept]
    if design.replicates is not None:
        terms = [*_blocks_in_replicates(design, columns), *terms]
    elif design.blocks is not None and not model.hard_to_change:
        terms.insert(0, _category(block, range(design.blocks.max() + 1), columns, contrasts))
    if mixture:
        terms = _without_a_mean(model, kept, terms)
    return f"{_quoted(response, columns)} ~ {' + '.join(terms)}"


def _blocks_in_replicates(design: Record, columns: Collection[str]) -> list[str]:
    """Blocks are numbered on through the replicates, so their remainders tell them apart within one."""
    count = design.request.replicates
    replicate = _category(_unused(REPLICATE, design.names), range(count), columns, None)
    within = f"{_quoted(_block_name(design), columns)}.astype(int).mod({design.request.blocks_per_replicate})"
    within = f"{within}.astype('category')" if "C" in columns else f"C({within})"
    return [replicate, f"{replicate}:{within}"]


def _written_terms(model: Model) -> list[Term]:
    """Those that exist. statsmodels needs a slope beside its interaction with categories to code that right.

    In a mixture such a slope takes the place of its product with one component, which spans the same.
    """
    factors, terms = (
        model.factors,
        [own for own in model.terms if model.degrees(own) or model.is_blending(own)],
    )
    products = [term.product for term in terms]
    for factor in set(factors.numeric) - set(factors.components) if factors.mixture else ():
        blended = tuple(sorted((factors.components[-1], factor)))
        has_categories = any(factor in term.factors and any(term.levels) for term in terms)
        if has_categories and (factor,) not in products and blended in products:
            terms[products.index(blended)] = term_of([factor], factors)
    return terms


def _without_a_mean(model: Model, kept: list[Term], texts: list[str]) -> list[str]:
    """Scheffé's form. A categorical main effect brings the mean back, so then a component gives way."""
    has_blocks = len(texts) > len(kept)
    if not has_blocks and not any(isinstance(term, Effect) for term in kept):
        return ["0", *texts]
    implied = next(
        place for place, term in enumerate(kept) if model.is_blending(term) and not model.degrees(term)
    )
    return [text for place, text in enumerate(texts) if place != implied + has_blocks]


def analysis_frame(design: Record, *, categorical: bool, responses: bool) -> "pd.DataFrame":
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas, or use rows()") from error
    kept = design.kept if responses or (design.kept and design.kept.has_identifiers) else None
    lines = list(kept.lines) if kept else []
    listed = {line.row for line in lines}
    lines += [Line(row) for row in range(design.n) if row not in listed]
    columns: list[tuple[str, Any]] = []
    if design.blocks is not None:
        blocks = pd.Series(_blocks(design, lines))
        if design.replicates is not None:
            replicates = (blocks - 1) // design.request.blocks_per_replicate + 1
            name = _unused(REPLICATE, design.names)
            columns.append((name, replicates.astype("category") if categorical else replicates))
        name = _block_name(design) if categorical or responses else BLOCK
        columns.append((name, blocks.astype("category") if categorical else blocks))
    for factor, (name, labels) in enumerate(zip(design.names, design.labels, strict=True)):
        codes = design.array[:, factor].tolist()
        values = [_setting(line, factor) if line.row == ASIDE else labels[codes[line.row]] for line in lines]
        known = tuple(dict.fromkeys((*labels, *(value for value in values if value is not None))))
        # pandas may choose the type only for labels of one type: it would turn the 1 of (1, 2.5) into 1.0.
        is_uniform = len(set(map(type, known))) == 1 or (len(known) > len(labels) and _are_numbers(known))
        column = pd.Series(values, dtype=None if is_uniform else object)
        if design.factors.range_of(factor):
            column = pd.to_numeric(pd.Series(list(map(_plain, values))), errors="coerce")
        elif categorical:
            column = pd.Categorical(
                column, pd.Index(known, None if is_uniform else object, tupleize_cols=False)
            )
        columns.append((name, column))
    for at, name in enumerate(kept.columns[: None if responses else kept.leading] if kept else ()):
        if name == REPLICATE and design.replicates is not None:
            continue
        cells = [as_text(line.cells[at]) if line.cells else "" for line in lines]
        name = _response_name(design, name)
        is_identifier = kept and kept.has_identifiers and at < kept.leading
        column = pd.Series(_identifiers(lines, at) if is_identifier else _measurements(name, cells))
        columns.insert(
            at if is_identifier else len(columns), (_unused(name, [own for own, _ in columns]), column)
        )
    frame = pd.DataFrame({place: column for place, (_, column) in enumerate(columns)})
    frame.columns = [name for name, _ in columns]
    frame.attrs[BLOCKS_LEAD] = design.blocks is not None
    return frame


def _blocks(design: Record, lines: Sequence[Line]) -> list[int | None]:
    """From 1. A line outside the plan, such as a centre point, goes with the runs that name its block."""
    assert design.blocks is not None
    numbers, by_name = (design.blocks + 1).tolist(), block_numbers(design.blocks + 1, lines)
    return [by_name.get(line.block) if line.row == ASIDE else numbers[line.row] for line in lines]


def _setting(line: Line, factor: int) -> Label:
    cell = line.settings[factor] if factor < len(line.settings) else ""
    return _plain(as_labels([cell], decimal_comma=False)[0]) if cell else None


def _identifiers(lines: Sequence[Line], at: int) -> list[Any]:
    cells = [line.cells[at] if line.cells else "" for line in lines]
    return [
        _plain(label) if cell else None for cell, label in zip(cells, as_labels(cells, False), strict=True)
    ]


def _measurements(name: str, cells: Sequence[str]) -> list[Any]:
    """Numbers, with NaN for what is missing; or the text as it is, unless every other cell is a number."""
    filled = [cell for cell in dict.fromkeys(cells) if cell.casefold() not in _MISSING and not is_error(cell)]
    grouped = [cell for cell in filled if _THOUSANDS.fullmatch(cell)]
    # A decimal point, or a second comma, shows that commas group the thousands.
    has_thousands = bool(grouped) and any(map(_UNMISTAKABLE.fullmatch, filled))
    digits = [cell.replace(",", "") if has_thousands and cell in grouped else cell for cell in filled]
    values = dict(zip(filled, as_labels(digits, decimal_comma=False), strict=True))
    if _are_numbers(values.values()):
        return [_plain(values.get(cell, float("nan"))) for cell in cells]
    if all(isinstance(value, Number) or cell in grouped for cell, value in values.items()) and grouped:
        warnings.warn(
            f"{name} stays text, as its {grouped[0]} could be {grouped[0].replace(',', '')} or "
            f"{grouped[0].replace(',', '.')}; write it in one of these two ways.",
            stacklevel=4,
        )
    return [cell or None for cell in cells]


def _are_numbers(values: Collection[Any]) -> bool:
    return all(isinstance(value, Number) and not isinstance(value, bool) for value in values)


def _plain(value: Any) -> Any:
    """A number without the spelling that it had in its file."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    return int(value) if isinstance(value, int) else float(value)


def _block_name(design: Record) -> str:
    return _unused(BLOCK, design.names)


def _response_name(design: Record, name: str) -> str:
    return _unused(f"{name} (measured)", design.names) if name in design.names else name


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _coded(name: str, origin: float, unit: float, power: int, columns: Collection[str]) -> str:
    """A power of a column in this unit from this origin. A column named I hides the function of that name."""
    text = _quoted(name, columns)
    if "I" in columns:
        return f"{text}.sub({origin}).div({unit})" + (f".pow({power})" if power > 1 else "")
    if origin:
        text = f"({text} {'-' if origin > 0 else '+'} {abs(origin)})"
    if unit != 1:
        text = f"({text} / {unit})"
    if power > 1:
        return f"I({text} ** {power})"
    return f"I{text}" if text.startswith("(") else text


def _category(name: str, labels: Collection[Any], columns: Collection[str], contrasts: str | None) -> str:
    """A column as a categorical factor. One named C hides the function of that name."""
    quoted = _quoted(name, columns)
    if "C" not in columns:
        return f"C({quoted}, {contrasts})" if contrasts else f"C({quoted})"
    would_pass_for_a_slope = len(labels) > 2 and _are_numbers(labels)
    return f"{quoted}.astype('category')" if would_pass_for_a_slope else quoted


def _quoted(name: str, columns: Collection[str]) -> str:
    """A column's name as Python code. Python changes some letters in a bare name, such as the micro sign."""
    if name.isidentifier() and not iskeyword(name) and unicodedata.normalize("NFKC", name) == name:
        return name
    return f"vars()[{name!r}]" if "Q" in columns else f"Q({name!r})"
