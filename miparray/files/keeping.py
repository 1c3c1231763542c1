"""Carrying what a table holds beside its plan, from reading to writing."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, cycle
from typing import Any, NamedTuple

from ..result.cells import UNSTORED, as_cell, as_labels
from ..result.design import Design
from ..result.kept import ASIDE, Kept, Line
from .aside import Aside
from .layout import Column


class Roles(NamedTuple):
    """Columns that are `derived` from the runs would go stale, and are not kept."""

    factors: list[Column]
    block: Column | None
    derived: list[Column]
    aside: Aside


@dataclass(frozen=True)
class Entry:
    """A line to write: its row of the plan or ASIDE, its block, its factors' labels and its other cells."""

    row: int
    block: Any
    labels: list[Any]
    cells: list[Any]


def kept_from(
    table: list[Column], roles: Roles, rows: dict[int, int], is_sheet: bool, decimal_comma: bool
) -> Kept:
    """`rows` gives the row of the plan for each of the table's that is not set aside."""

    def texts(column: Column) -> list[str]:
        labels = as_labels([cell for cell in column.cells if cell and cell != UNSTORED], decimal_comma)
        filled = map(as_cell, labels)
        return [next(filled) if cell and cell != UNSTORED else "" for cell in column.cells]

    others = [column for column in table if column not in (*roles.factors, roles.block, *roles.derived)]
    cells, height = list(map(texts, others)), len(table[0].cells)
    blocks = texts(roles.block) if roles.block else [""] * height
    settings = list(map(texts, roles.factors)) if roles.aside.rows else []
    lines = (
        Line(
            rows.get(at, ASIDE),
            tuple(own[at] for own in cells),
            blocks[at],
            () if at in rows else tuple(own[at] for own in settings),
        )
        for at in range(height)
    )
    first = min(column.position for column in roles.factors)
    marks = [
        (at, Counter(cells[at][row] for row in rows).most_common(1)[0][0])
        for at, column in enumerate(others)
        if column is roles.aside.marker or (len(set(column.cells)) == 1 and column.position < first)
    ]
    return Kept(
        columns=tuple(column.name or "" for column in others),
        lines=tuple(lines),
        leading=sum(column.position < first for column in others),
        marks=tuple(marks),
        is_sheet=is_sheet,
        is_written=bool(roles.aside.rows),
    )


def written_kept(design: Design) -> Kept:
    return design.kept if design.kept and design.kept.is_written else Kept((), ())


def old_entries(design: Design) -> list[Entry]:
    """The lines that are kept, in their order.

    Old runs show the design's labels, which may be more by now.
    """
    runs, blocks, entries = labelled_runs(design), block_names(design), []
    turns = _blocks_in_turn(design, blocks)
    for line in written_kept(design).lines:
        if line.row == ASIDE:
            block = next(turns[line.block]) if line.block in turns else _label(line.block)
            settings = [*map(_label, line.settings), *[None] * (len(design.names) - len(line.settings))]
            entries.append(Entry(ASIDE, block, settings, list(map(_label, line.cells))))
        else:
            entries.append(Entry(line.row, blocks[line.row], runs[line.row], list(map(_label, line.cells))))
    return entries


def _blocks_in_turn(design: Design, blocks: list[Any]) -> dict[str, Iterator[Any]]:
    """For each block of the file, the blocks that its runs are now in, to share out its centre points."""
    if design.blocks is None:
        return {}
    successors: dict[str, dict[Any, None]] = {}
    for line in written_kept(design).lines:
        if line.row != ASIDE:
            successors.setdefault(line.block, {})[blocks[line.row]] = None
    return {name: cycle(own) for name, own in (successors or {"": dict.fromkeys(blocks)}).items()}


def new_entries(design: Design, rows: list[int]) -> list[Entry]:
    """For these rows of the plan. A kept column that numbers the lines goes on counting."""
    kept, runs, blocks = written_kept(design), labelled_runs(design), block_names(design)
    fillings: list[Any] = []
    for at in range(len(kept.columns)):
        taken = [line.cells[at] for line in kept.lines]
        is_numbering = at < kept.leading and all(map(str.isdecimal, taken)) and len(set(taken)) == len(taken)
        if at in dict(kept.marks) or not is_numbering:
            fillings.append([_label(dict(kept.marks).get(at, ""))] * len(rows))
        else:
            used = set(map(int, taken))
            unused = (number for number in count(0 if 0 in used else 1) if number not in used)
            fillings.append([next(unused) for _ in rows])
    return [
        Entry(row, blocks[row], runs[row], [own[place] for own in fillings]) for place, row in enumerate(rows)
    ]


def replicate_numbers(design: Design, entries: list[Entry]) -> list[int | None]:
    """For each line of a resolvable plan, its replicate from 1."""
    assert design.replicates is not None
    of_block = dict(zip(block_names(design), (design.replicates + 1).tolist(), strict=True))
    return [of_block.get(entry.block) for entry in entries]


def labelled_runs(design: Design) -> list[list[Any]]:
    return [[str(x) if x is None else x for x in run] for run in design.factors.decode(design.array)]


def block_names(design: Design) -> list[Any]:
    """For each run. Blocks count from 1, unless the kept lines have other names for the same blocks."""
    if design.blocks is None:
        return [None] * design.n
    pairs = {
        (int(design.blocks[line.row]), line.block) for line in written_kept(design).lines if line.row != ASIDE
    }
    names = {block: _label(name) for block, name in pairs if name}
    if not len(pairs) == len(names) == len(set(names.values())):
        names = {}
    numbers = [name for name in names.values() if isinstance(name, int | float)]
    unused = (number for number in count(int(max(numbers, default=len(names))) + 1))
    names |= {block: next(unused) for block in range(design.blocks.max() + 1) if block not in names}
    return [names[block] for block in design.blocks.tolist()]


def _label(cell: str) -> Any:
    return as_labels([cell], decimal_comma=False)[0] if cell else None
