"""Telling the factors of a data frame from its blocks, and from the other columns of a run sheet."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError
from .checks import mention
from .frames import FrameColumn, PlainFrame

# The headings that our own tables and run sheets have.
REPLICATE, BLOCK, PLAN_ROW, CODES = "Replicate", "Block", "Plan row", "Codes"
_CODE_LIST = re.compile(r"\[~?[0-9]+( ~?[0-9]+)*\]")


def block_column(frame: PlainFrame, factor_names: Sequence[str]) -> FrameColumn | None:
    """The Block column, unless the stated factors need it: by its name, or to make up their number."""
    found = frame.named(BLOCK)
    # Beside a factor named Block, `to_frame` may have added an underscore.
    is_marked = frame.blocks_lead and frame.names[0].rstrip("_") == BLOCK
    if is_marked and (len(found) > 1 or frame.names[0] not in factor_names):
        return frame.columns[0]
    if len(found) != 1 or BLOCK in factor_names or len(frame.columns) in (1, len(factor_names)):
        return None
    return found[0]


def without_replicates(frame: PlainFrame, factor_names: Sequence[str]) -> PlainFrame:
    """The frame without a leading Replicate column that only groups its blocks."""
    leading = [name.rstrip("_") for name in frame.names[:2]]
    if (
        leading != [REPLICATE, BLOCK]
        or frame.names[0] in factor_names
        or len(frame.names) == len(factor_names)
    ):
        return frame
    replicates, blocks = (list(map(str, column.cells)) for column in frame.columns[:2])
    is_nested = len(set(zip(replicates, blocks, strict=True))) == len(set(blocks)) < frame.height
    return without(frame, frame.columns[0]) if is_nested else frame


def is_blocking(frame: PlainFrame, column: FrameColumn) -> bool:
    """Whether a Block column holds blocks: as marked, or else if they average two runs, as in a file."""
    if frame.blocks_lead is not None:
        return frame.blocks_lead
    return len(set(map(str, column.cells))) <= (frame.height + 1) // 2


def without(frame: PlainFrame, column: FrameColumn | None) -> PlainFrame:
    return replace(frame, columns=tuple(other for other in frame.columns if other is not column))


def with_factors_only(frame: PlainFrame, names: Sequence[str], argument: str) -> PlainFrame:
    """The frame cut to the named factors if it has them all, or else to the factors of a run sheet."""
    if names and set(names) <= set(frame.names):
        return replace(frame, columns=frame.named(*names))
    if {PLAN_ROW, CODES} <= set(frame.names):
        return replace(frame, columns=_run_sheet_factors(frame, argument))
    return frame


def _run_sheet_factors(frame: PlainFrame, argument: str) -> tuple[FrameColumn, ...]:
    """The columns after Codes, one for each code. All columns, if this is no run sheet after all."""
    place = frame.names.index(CODES)
    lists = [str(cell) for cell in frame.columns[place].cells]
    if not any(map(_CODE_LIST.fullmatch, lists)):
        return frame.columns
    runs = [text.strip("[]").split() for text in lists]
    factors = frame.columns[place + 1 :][: len(runs[0])]
    is_whole = all(map(_CODE_LIST.fullmatch, lists)) and {len(run) for run in runs} == {len(factors)}
    if not is_whole or not all(map(_follows, factors, zip(*runs, strict=True))):
        raise InputError(
            mention(argument),
            " is a run sheet with centre points or edits; read the file with read_design",
        )
    return factors


def _follows(column: FrameColumn, codes: Sequence[str]) -> bool:
    """Whether each code goes with one label, and each label with one code."""
    labels = list(map(str, column.cells))
    return len(set(zip(codes, labels, strict=True))) == len(set(codes)) == len(set(labels))
