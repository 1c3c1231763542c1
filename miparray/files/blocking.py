"""Finding the blocks or whole plots of a table, also where their numbers start again in each replicate."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby

from ..errors import InputError
from ..messages import Argument, Message
from ..result.cells import UNSTORED, is_error, keyword, number
from .advice import BLOCK_OPTION, COLUMNS, hint
from .layout import Column

_NUMBERED = r"s?(no|nr|id|num|number)?"
_BLOCK = re.compile(rf"(i|inc|incomplete|sub|mini)?(block|blk|bloc|blok|bloque|bloco|blocco){_NUMBERED}")
_WHOLE_PLOT = re.compile(rf"((whole|main|w|m)plot|wp){_NUMBERED}")
_REPLICATE = re.compile(
    rf"(rep|repl|replicate|replication|repetition|wdh|wiederholung|superblock){_NUMBERED}"
)
_SITE = re.compile(rf"(loc|location|site|env|environment|year|season|trial|field|farm){_NUMBERED}")


@dataclass(frozen=True)
class Blocking:
    """`column` has a value of its own for each block. It is made of `named` and the `outer` columns.

    Whole plots may be `named` by the level of a factor that they get, which then `is_factor` too.
    """

    column: Column
    named: Column
    outer: tuple[Column, ...] = ()
    is_stated: bool = False
    is_factor: bool = False

    @property
    def is_whole_plot(self) -> bool:
        return _is_named(self.named, _WHOLE_PLOT)

    def put_into(self, table: list[Column]) -> list[Column]:
        """Return the table with `column` among its columns."""
        if self.is_factor:
            return [*table, self.column]
        return [self.column if column is self.named else column for column in table]


def is_replicate(column: Column) -> bool:
    return _is_named(column, _REPLICATE)


def stated_blocking(stated: list[Column], table: list[Column], notes: list[str]) -> Blocking:
    """Return a block for each combination of values in the columns that the caller named."""
    *outer, named = stated
    if not outer:
        _note_recurrence(named, [], table, notes)
        return Blocking(named, named, is_stated=True)
    return Blocking(_numbered_through(named, outer), named, tuple(outer), is_stated=True)


def guessed_blocking(table: list[Column], factors: list[Column], notes: list[str]) -> Blocking | None:
    """Return the blocks that the names of the columns point to, leaving alone the stated `factors`."""
    free = [column for column in table if column not in factors]
    blocks = [column for column in free if _is_named(column, _BLOCK)]
    plots = [column for column in free if _is_named(column, _WHOLE_PLOT)]
    if len(table) < 2 or not (blocks or plots):
        return None
    # Whole plots lie within blocks, and blocks within replicates.
    named = max(plots or blocks, key=lambda column: (len(set(column.cells)), column.position))
    around = [column for column in free if column is not named and (is_replicate(column) or column in blocks)]
    around = [column for column in around if column.cells[0] and len(set(column.cells)) > 1]
    others = [column for column in table if column is not named and column not in around]
    column = named
    if _recurs(named, around) and _starts_again(named, around, others):
        column = _numbered_through(named, around)
    else:
        around = [outer for outer in around if not _recurs(named, [outer])]
    is_factor = bool(plots) and not any(_is_set_for(column, other) for other in others)
    if is_factor and column is named and keyword(named.name or "").startswith("m"):
        return guessed_blocking(table, [*factors, named], notes)  # A main-plot treatment, with no plots.
    _note_recurrence(named, around, table, notes)
    if is_factor and column is not named:
        return Blocking(replace(column, name="Whole plot"), named, tuple(around), is_factor=True)
    return Blocking(column, named, tuple(around))


def splits_runs(blocking: Blocking, column: Column, notes: list[str]) -> bool:
    """Return whether `column`, the blocking's cells for the runs of the plan, makes blocks of them."""
    sizes = Counter(column.cells)
    splits = "" not in sizes and 1 < len(sizes) <= (len(column.cells) + 1) // 2
    source = " within ".join(map(str, [blocking.named, *reversed(blocking.outer)]))
    if blocking.is_stated and not splits:
        problem = f" needs two or more blocks, mostly of two or more runs, which {source} does not give"
        raise InputError(BLOCK_OPTION, problem, value=blocking.named.name)
    if blocking.is_stated or len(sizes) == 1:
        return splits
    remark = f"Read {source} as the {'whole plots' if blocking.is_whole_plot else 'blocks'}."
    if not splits:
        notes.append(f"{source} has empty cells or too many values, so the design has no blocks.")
    elif column.cells == blocking.named.at_lines(column.lines).cells:
        notes.append(Message(remark, hint("To make it a factor, list it in ", COLUMNS, ".")))
    else:
        groups = len(set(_keys(blocking.outer)))
        kind = "replicates" if all(map(is_replicate, blocking.outer)) else "groups"
        alone = hint("If equal values are the same block, pass ", Argument("block", blocking.named.name), ".")
        notes.append(Message(f"{remark} Its values start again in each of the {groups} {kind}.", alone))
    return splits


def _is_named(column: Column, names: re.Pattern[str]) -> bool:
    return bool(names.fullmatch(keyword(column.name or "")))


def _keys(columns: Sequence[Column]) -> list[tuple[str, ...]]:
    """Return each row's cells. An empty one repeats the one above, as under a merged cell."""

    def own_or_above(above: str, cell: str) -> str:
        return unicodedata.normalize("NFKC", cell).removesuffix(".0") or above

    filled = (list(accumulate(column.cells, own_or_above, initial=""))[1:] for column in columns)
    return list(zip(*filled, strict=True))


def _recurs(named: Column, outer: list[Column]) -> bool:
    """Return whether some value of `named` comes up under several values of the outer columns."""
    return bool(outer) and len(set(_keys([*outer, named]))) > len(set(_keys([named])))


def _is_in_stretches(keys: Sequence[Hashable]) -> bool:
    return len(list(groupby(keys))) == len(set(keys))


def _starts_again(named: Column, outer: list[Column], others: list[Column]) -> bool:
    """Return whether blocks lie within the outer columns, as opposed to holding repeats of their runs."""
    keys = _keys([*outer, named])
    sizes = Counter(keys)
    is_even = 2 * len(sizes) <= len(keys) + 1 and max(sizes.values()) <= 2 * min(sizes.values())
    is_listed_so = _is_in_stretches(keys) and not _is_in_stretches(named.cells) and len(sizes) < len(keys)
    if not (is_even or is_listed_so):
        return False
    if not _is_in_stretches(named.cells) or _is_named(named, _WHOLE_PLOT):
        return True
    settings = [column.cells for column in others if 2 * len(set(column.cells)) <= len(keys)]
    contents = defaultdict(list)
    for key, *run in zip(keys, *settings, strict=True):
        contents[key].append(tuple(run))
    return len({(key[-1], *sorted(runs)) for key, runs in contents.items()}) > len(set(named.cells))


def _is_set_for(plots: Column, other: Column) -> bool:
    """Return whether `other` varies, but only from one plot to the next."""
    pairs = set(zip(plots.cells, other.cells, strict=True))
    return len(set(other.cells)) > 1 and len(pairs) == len(set(plots.cells))


def _numbered_through(named: Column, outer: list[Column]) -> Column:
    """Return `named` with a number from 1 for each combination. A cell without a value shows through."""
    keys = [key if cell else ("",) for key, cell in zip(_keys([*outer, named]), named.cells, strict=True)]
    different = [key for key in dict.fromkeys(keys) if all(key)]
    different.sort(key=lambda key: [number(cell) or 0 for cell in key])
    numbers = {key: str(place) for place, key in enumerate(different, 1)}
    cells = []
    for key in keys:
        faulty = [cell for cell in key if not cell or cell == UNSTORED or is_error(cell)]
        cells.append(faulty[0] if faulty else numbers[key])
    return replace(named, cells=tuple(cells))


def _note_recurrence(named: Column, used: list[Column], table: list[Column], notes: list[str]) -> None:
    """Point out replicates and sites that the blocks were taken to run across."""
    inner = [*used, named]
    count = len(set(_keys(inner)))
    across = [
        column
        for column in table
        if column not in inner
        and (is_replicate(column) or _is_named(column, _SITE))
        and 1 < count < len(set(_keys([column, *inner]))) < len(named.cells)
    ]
    if across and not is_replicate(named):
        both = Argument("block", [column.name for column in (*across, *inner)])
        remark = f"The values of {named} recur in each {across[0]}, and equal ones were read as one block. "
        notes.append(Message(remark, "If they start again instead, the blocks are given by ", both, "."))
