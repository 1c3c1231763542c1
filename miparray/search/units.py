"""Given units with measured columns: telling those from identifiers, and picking the best of the units."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..heuristics.exchange.efficiency import RIDGE
from ..request import make_request
from ..request.blocks import sizes_of
from ..request.frames import FrameColumn, read_frame
from ..request.model import Model
from ..request.ranges import is_quantity
from ..request.tables import table_of_frame
from ..result.cells import as_cell
from ..result.design import Design
from ..result.kept import ASIDE, Kept, Line
from ..runtime.arrays import IntArray

_IDENTIFIER = re.compile(
    r"(.*[\W_])?(id|no|nr|number|name|tag)\W?|unit|subject|animal|patient|plot|run", re.I
)
_RESTARTS = 20
_MOST_PAIRS = 30_000_000


def measured_units(units: Any, numeric: Any) -> Design | None:
    """Return a frame of which `numeric` names measured columns as a design that keeps its identifiers.

    Those are the other columns in which most units have a value of their own. None for anything else.
    """
    frame = read_frame(units, "design")
    if frame is None or numeric is None:
        return None
    if isinstance(numeric, str) and numeric == "all":
        named = [own.name for own in frame.columns if all(map(is_quantity, own.cells)) and not _counts(own)]
    else:
        named = [numeric] if isinstance(numeric, str) or not isinstance(numeric, Iterable) else list(numeric)
    measured = [name for name in frame.names if name in named]
    if not measured:
        return None
    others = [own for own in frame.columns if own.name not in measured and _is_mostly_unique(own)]
    factors = tuple(own for own in frame.columns if own not in others)
    table = table_of_frame(replace(frame, columns=factors), units, None, "design", measured)
    request = make_request(frame.height, table.factors, blocks=sizes_of(table.blocks), numeric=measured)
    cells = zip(*(map(_as_kept, own.cells) for own in others), strict=True)
    lines = tuple(Line(row, tuple(own)) for row, own in enumerate(cells))
    kept = Kept(tuple(own.name for own in others), lines, leading=len(others)) if others else None
    return Design(table.array, request, table.blocks, kept=kept)


def best_units(model: Model, array: IntArray, blocks: IntArray | None, n: int, seed: int) -> IntArray:
    """Return the rows of the n units that estimate the model best, by Fedorov's exchange without repeats."""
    means = np.ones((len(array), 1)) if blocks is None else np.eye(blocks.max() + 1)[blocks]
    rows, generator = np.hstack([means, model.matrix(array)]), np.random.default_rng(seed)
    ridge, pairs = RIDGE * np.eye(rows.shape[1]), 0
    found: list[tuple[float, IntArray]] = []
    while len(found) < _RESTARTS and pairs < _MOST_PAIRS:
        order = generator.permutation(len(rows))
        chosen, spare, gains = order[:n], order[n:], True
        while gains and len(spare) and pairs < 10 * _MOST_PAIRS:
            gains, pairs = False, pairs + n * len(rows)
            information = rows[chosen].T @ rows[chosen] + ridge
            inverse = np.linalg.inv(information)
            for place, going in enumerate(rows[chosen]):
                others = rows[spare]
                products = others @ inverse
                ratios = (1 + (products * others).sum(axis=1)) * (1 - going @ inverse @ going)
                ratios += (products @ going) ** 2
                if ratios[best := ratios.argmax()] > 1 + 1e-9:
                    information += np.outer(others[best], others[best]) - np.outer(going, going)
                    inverse = np.linalg.inv(information)
                    chosen[place], spare[best], gains = spare[best], chosen[place], True
        found.append((np.linalg.slogdet(rows[chosen].T @ rows[chosen] + ridge)[1], np.sort(chosen)))
    return max(found, key=lambda each: each[0])[1]


def kept_for(kept: Kept | None, rows: IntArray) -> Kept | None:
    """Return what is kept of these rows alone, which are numbered anew."""
    place = {ASIDE: ASIDE} | {row: index for index, row in enumerate(rows.tolist())}
    lines = (line._replace(row=place[line.row]) for line in (kept.lines if kept else ()) if line.row in place)
    return kept and replace(kept, lines=tuple(lines))


def _is_mostly_unique(column: FrameColumn) -> bool:
    return 2 * len(set(map(str, column.cells))) > len(column.cells) or column.has_empty_cell


def _counts(column: FrameColumn) -> bool:
    """Whether its numbers tell the units apart, and measure nothing."""
    cells = sorted(column.cells)
    is_unique = len(set(cells)) == len(cells)
    return is_unique and (bool(_IDENTIFIER.fullmatch(column.name)) or cells[-1] - cells[0] == len(cells) - 1)


def _as_kept(cell: Any) -> str:
    return "" if cell is None or cell != cell else as_cell(cell)
