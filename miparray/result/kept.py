"""What a file held beside its plan: the order of its lines, their responses, and runs outside the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..runtime.arrays import IntArray

ASIDE = -1
# How the note on such lines begins.
SET_ASIDE = "Set aside "


class Line(NamedTuple):
    """The `row` of the plan, the text in each of the other columns, and that for the block.

    A line that is set aside has the row ASIDE, and its own text for each factor.
    """

    row: int
    cells: tuple[str, ...] = ()
    block: str = ""
    settings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Kept:
    """It `is_written` with the plan once that is extended, or if some lines are set aside.

    The first `leading` of the other `columns` stood before the factors. `marks` holds, by column, the
    text that every run of the plan has there. `is_sheet` if the file was one of our run sheets. If it
    `has_identifiers`, the leading columns name the units, and go wherever the runs go.
    """

    columns: tuple[str, ...]
    lines: tuple[Line, ...]
    leading: int = 0
    marks: tuple[tuple[int, str], ...] = ()
    is_sheet: bool = False
    is_written: bool = False
    has_identifiers: bool = False

    @property
    def has_responses(self) -> bool:
        return any(any(line.cells[self.leading :]) for line in self.lines if line.row != ASIDE)

    def for_other_runs(self) -> "Kept | None":
        """Responses belong to the runs that were done, so only the lines set aside stay."""
        lines = tuple(line for line in self.lines if line.row == ASIDE)
        return replace(self, lines=lines) if lines else None


def block_numbers(blocks: IntArray, lines: Sequence[Line]) -> dict[str, int]:
    """For each name of a block in the file, the block of its first run, for lines outside the plan."""
    return {line.block: int(blocks[line.row]) for line in reversed(lines) if line.row != ASIDE and line.block}


def block_labels(blocks: IntArray | None, kept: Kept | None) -> list[Any] | None:
    """Numbers from 1.

    A file may give all its runs one number, which makes no blocks but says which they are.
    """
    own = {line.row: line.block for line in kept.lines if line.row != ASIDE} if kept else {}
    if own and all(map(str.isdecimal, own.values())) and (blocks is None or len(own) == len(blocks)):
        return [int(own[row]) for row in sorted(own)]
    if blocks is None:
        return [1] * len(own) if own and len(set(own.values())) == 1 and all(own.values()) else None
    return (blocks + 1).tolist()
