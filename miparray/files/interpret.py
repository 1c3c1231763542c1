"""From the columns of a file to factors, codes and blocks."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np

from ..errors import InputError
from ..messages import Argument, Keyword, Message
from ..request.checks import shown
from ..request.factors import Factors, default_names, parse_factors
from ..request.frame_roles import BLOCK, CODES, PLAN_ROW, REPLICATE
from ..request.limits import MAX_TREATMENTS, MAX_VALUES
from ..request.ranges import Listed, is_quantity
from ..result.cells import keyword
from ..result.kept import Kept, block_labels
from ..runtime.arrays import IntArray
from .advice import BLOCK_OPTION, COLUMNS, LEVELS, hint, ways_out
from .aside import Aside, set_aside
from .blocking import Blocking, guessed_blocking, splits_runs, stated_blocking
from .coding import column_labels, declared_codes, observed_levels, refuse_error_values
from .derived import derived_columns, note_nested_factors
from .keeping import Roles, kept_from
from .layout import Column
from .roles import factor_columns, report_left_out
from .run_sheet import FORCED, RUN, RunSheet, as_run_sheet, name_and_unit
from .surfaces import composite_columns, mixture_columns, setting_columns
from .writing import unused_name


@dataclass(frozen=True, eq=False)
class Runs:
    """Codes with their factors, each run's block, and the runs that a run sheet marks as forced."""

    array: IntArray
    factors: Factors
    blocks: IntArray | None = None
    forced: IntArray | None = None
    kept: Kept | None = None
    hard_to_change: tuple[int, ...] = ()
    # The file itself shows that factors are numeric, but not for which model.
    needs_a_model: bool = False
    # Its blocks are numbered on through the values of a Replicate column, as ours are.
    has_replicates: bool = False

    @property
    def block_labels(self) -> list[Any] | None:
        return block_labels(self.blocks, self.kept)


def interpret(
    table: list[Column],
    decimal_comma: bool,
    levels: Any,
    columns: Any,
    block: Any,
    notes: list[str],
    numeric: Any = None,
    mixture: Any = None,
) -> Runs:
    """`levels`, `columns`, `block`, `numeric` and `mixture` are as in `read_design`."""
    declared = None if levels is None else parse_factors(levels)
    is_named = isinstance(levels, Mapping | Factors) or hasattr(levels, "columns")
    stated_names = declared.names if declared and is_named else ()
    if columns is None and stated_names and set(stated_names) <= {column.name for column in table}:
        columns = stated_names
    listed = None if columns is None else _listed(table, columns)
    blocking = _blocking(table, block, listed or [], notes)
    if blocking:
        table = blocking.put_into(table)
    sheet, aside = as_run_sheet(table), Aside()
    is_mixture = bool(mixture_columns(listed or table, mixture, decimal_comma))
    if not (is_mixture or (sheet and sheet.numeric)):  # There, centre runs are part of the plan.
        aside = set_aside(table, listed, declared is not None, decimal_comma, notes)
    inside = [row for row in range(len(table[0].cells)) if row not in aside.rows]
    plan = {column: column.at(inside) if aside.rows else column for column in table}
    found = [own for column, own in plan.items() if column is not aside.marker]
    run_sheet, derived = as_run_sheet(found), list[Column]()
    chosen = listed and [plan[column] for column in listed]
    block_column, has_blocks, outer = None, False, []
    if blocking:
        block_column, outer = plan[blocking.column], [plan[column] for column in blocking.outer]
        has_blocks = splits_runs(blocking, block_column, notes)
        if not has_blocks and len(set(block_column.cells)) > 1:
            block_column, outer = None, []
    is_guessed = chosen is None and run_sheet is None and declared is None
    composite = [] if declared or run_sheet else composite_columns(chosen or found, decimal_comma)
    settings = composite or setting_columns(found, numeric, decimal_comma)
    if is_mixture:
        settings = list(dict.fromkeys([*settings, *mixture_columns(chosen or found, mixture, decimal_comma)]))
    if chosen is None:
        others = [column for column in found if column is not block_column and column not in outer]
        takes_all = declared is not None and len(declared.names) == len(others)
        chosen, derived = (
            (others, []) if takes_all else _recognised(others, settings, run_sheet, decimal_comma, notes)
        )
    elif not run_sheet:
        whole = [
            c
            for c in found
            if c not in chosen
            and c is not block_column
            and "" not in c.cells
            and 2 * len(set(c.cells)) <= len(inside)
        ]
        derived = [c for c in derived_columns([*chosen, *whole], decimal_comma) if c not in chosen]
    known_settings = [*settings, *(run_sheet.numeric if run_sheet else ())]
    labels, array = _coded(chosen, known_settings, declared, run_sheet, decimal_comma, notes)
    on_sheet = run_sheet.numeric if run_sheet and not declared else ()
    units = dict.fromkeys(composite, "") | {c: name_and_unit(c.name or "")[1] for c in on_sheet}
    plain = [replace(c, name=name_and_unit(c.name or "")[0]) if c in on_sheet else c for c in chosen]
    named = dict(zip(stated_names or _names(plain, notes), labels, strict=True))
    quantities = [name for name, column in zip(named, chosen, strict=True) if column in known_settings]
    quantities += [declared.names[column] for column in declared.numeric] if declared else []
    factors = _with_ranges(
        parse_factors(named, Message("the table"), quantities), declared, list(map(units.get, chosen))
    )
    blocks = None
    if block_column and has_blocks:
        refuse_error_values(block_column)
        numbers = column_labels(block_column, decimal_comma, notes, most=len(inside))
        blocks = np.array(declared_codes(block_column, numbers, observed_levels(block_column, numbers))[1])
    runs, rows = Runs(array, factors, blocks), list(range(len(inside)))
    if blocking and blocking.is_whole_plot and blocks is not None:
        runs = replace(runs, hard_to_change=_constant_in_blocks(array, blocks))
    if composite:
        names = ", ".join(map(str, composite))
        notes.append(
            f"Read {names} as a central composite plan: numeric, with ranges up to the axial points."
        )
    if is_guessed and not settings:
        note_nested_factors(chosen, array, notes)
    has_replicates = has_blocks and _groups_blocks(found, blocking, block_column)
    if run_sheet is not None:
        runs, rows = _in_plan_order(runs, run_sheet, notes)
        is_unfolded = REPLICATE in run_sheet.leading and len(runs.array) == len(inside)
        if is_unfolded and block_column and has_blocks and block is None and not has_replicates:
            both = Argument("block", [run_sheet.leading[REPLICATE].name, block_column.name])
            remark = "Blocks of the same number in different replicates were read as one."
            notes.append(Message(remark, hint("To keep them apart, pass ", both, ".")))
        derived += [column for name, column in run_sheet.leading.items() if name != RUN]
    whole_of = {own: column for column, own in plan.items()}
    roles = Roles(
        [whole_of[c] for c in chosen],
        block_column and whole_of[block_column],
        [whole_of[c] for c in derived],
        aside,
    )
    return replace(
        runs,
        has_replicates=has_replicates,
        needs_a_model=bool(factors.numeric) and not declared,
        kept=kept_from(
            table, roles, dict(zip(inside, rows, strict=True)), run_sheet is not None, decimal_comma
        ),
    )


def _groups_blocks(found: list[Column], blocking: Blocking | None, blocks: Column | None) -> bool:
    named = [column for column in found if column.name == REPLICATE]
    if not (named and blocking and blocks) or blocking.column is not blocking.named:
        return False
    return len(set(zip(named[0].cells, blocks.cells, strict=True))) == len(set(blocks.cells))


def _with_ranges(factors: Factors, declared: Factors | None, units: list[str | None]) -> Factors:
    """The factors with the stated ranges, and as numeric where the file gives a unit, even an empty one."""
    for column, (labels, unit) in enumerate(zip(factors.labels, units, strict=True)):
        own = declared.range_of(column) if declared else None
        if unit is not None and factors.has_numbers(column):
            own = Listed(min(labels), max(labels), unit=unit)
        if own:
            factors = factors.with_range(column, own, labels)
    return factors


def _in_plan_order(runs: Runs, run_sheet: RunSheet, notes: list[str]) -> tuple[Runs, list[int]]:
    """And for each line of the sheet, its row of the plan."""
    settings = runs.array if runs.blocks is None else np.column_stack([runs.array, runs.blocks])
    copies = run_sheet.plan_order(list(map(tuple, settings.tolist())), notes)
    rows, marks = [own[0] for own in copies], run_sheet.leading.get(FORCED)
    forced = [row for row in rows if marks and marks.cells[row].casefold() == "yes"]
    blocks = None if runs.blocks is None else runs.blocks[rows]
    place = {line: row for row, own in enumerate(copies) for line in own}
    return Runs(runs.array[rows], runs.factors, blocks, runs.array[forced]), [
        place[line] for line in sorted(place)
    ]


def _listed(found: list[Column], columns: Any) -> list[Column]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        raise InputError(
            Argument("columns"),
            f' must be a list of names or positions, such as ["A", "B"], got {shown(columns)}',
            value=columns,
        )
    chosen: list[Column] = []
    for key in columns:
        column = _column(found, key, "columns")
        if any(column is other for other in chosen):
            raise InputError(COLUMNS, f" lists {column} twice", value=columns)
        chosen.append(column)
    if not chosen:
        raise InputError(COLUMNS, " is empty; list the factors, or leave it out", value=columns)
    return chosen


def _column(found: list[Column], key: Any, argument: str) -> Column:
    names = [column.name or own for column, own in zip(found, default_names(len(found)), strict=True)]
    if isinstance(key, str) and key in names:
        if names.count(key) > 1:
            raise InputError(
                f"two columns are named {shown(key)}; give ", Keyword(argument), " by position", value=key
            )
        return found[names.index(key)]
    position = int(key) if isinstance(key, str) and key.isdecimal() and len(key) < 9 else key
    if isinstance(position, int | np.integer) and not isinstance(key, bool) and 0 <= position < len(found):
        return found[position]
    raise InputError(
        Keyword(argument),
        f" asks for {shown(key)}; use one of {shown(names)} or a position from 0 to {len(found) - 1}",
        value=key,
    )


def _blocking(table: list[Column], block: Any, factors: list[Column], notes: list[str]) -> Blocking | None:
    names = {column.name: column for column in table}
    is_our_sheet = {keyword(PLAN_ROW), keyword(CODES)} <= {keyword(name or "") for name in names}
    if block is None and is_our_sheet:
        # Its replicates are folded back into one, and a Block among its factors is a factor.
        leading = takewhile(lambda column: keyword(column.name or "") != keyword(CODES), table)
        own = next((column for column in leading if keyword(column.name or "") == keyword(BLOCK)), None)
        return None if own is None else Blocking(own, own)
    if block is None:
        return guessed_blocking(table, factors, notes)
    keys = block if isinstance(block, list | tuple) and block else [block]
    stated = list(dict.fromkeys(_column(table, key, "block") for key in keys))
    for column in stated:
        if column in factors:
            both = Message(f"{column} is given in both ", BLOCK_OPTION, " and ", COLUMNS)
            raise InputError(both, "; drop it from one of them", value=block)
    return stated_blocking(stated, table, [] if is_our_sheet else notes)


def _constant_in_blocks(array: IntArray, blocks: IntArray) -> tuple[int, ...]:
    first_runs = np.unique(blocks, return_index=True)[1]
    return tuple(np.flatnonzero((array == array[first_runs[blocks]]).all(axis=0)).tolist())


def _recognised(
    found: list[Column],
    settings: list[Column],
    run_sheet: RunSheet | None,
    decimal_comma: bool,
    notes: list[str],
) -> tuple[list[Column], list[Column]]:
    if run_sheet is None:
        return factor_columns(found, settings, decimal_comma, notes)
    others = [column for column in found if column not in run_sheet.codes]
    own = list(run_sheet.leading.values())
    report_left_out(
        {
            "run numbers and marks": [column for column in others if column in own],
            "responses": [column for column in others if column not in own],
        },
        notes,
    )
    return list(run_sheet.codes), []


def _names(chosen: list[Column], notes: list[str]) -> tuple[str, ...]:
    names: list[str] = []
    given = {column.name or "" for column in chosen}
    for column, default in zip(chosen, default_names(len(chosen)), strict=True):
        name = column.name or default
        if name in names or (not column.name and name in given):
            name = unused_name(name, {*names, *given})
        if column.name not in (None, name):
            notes.append(f"Column {column.position} has no name of its own and was called {shown(name)}.")
        names.append(name)
    return tuple(names)


def _coded(
    chosen: list[Column],
    settings: list[Column],
    declared: Factors | None,
    run_sheet: RunSheet | None,
    decimal_comma: bool,
    notes: list[str],
) -> tuple[list[tuple[Any, ...]], IntArray]:
    if declared and len(declared.names) != len(chosen):
        names = shown([column.name or column.position for column in chosen])
        problem = f" has {len(declared.names)} factors, but the table has {len(chosen)}: {names}"
        raise InputError(
            LEVELS, problem, ways_out(Message("choose them with ", COLUMNS)), value=declared.levels
        )
    all_levels, all_codes = [], []
    for position, column in enumerate(chosen):
        known: Collection[Any] = declared.labels[position] if declared else ()
        if run_sheet and column in run_sheet.codes:
            known = [*known, *run_sheet.planned_cells(column)]
        refuse_error_values(column, known)
        is_numeric = column in settings or bool(declared and declared.range_of(position))
        # A value that occurs once is no likely typing error in a numeric factor.
        most = MAX_VALUES if is_numeric else MAX_TREATMENTS if len(chosen) == 1 else 0
        labels = column_labels(column, decimal_comma, [] if is_numeric else notes, most)
        if declared:
            levels = declared.labels[position]
            if declared.range_of(position):
                levels = tuple(dict.fromkeys((*levels, *filter(is_quantity, labels))))
        else:
            levels = observed_levels(column, labels)
            if run_sheet and column in run_sheet.codes:
                levels = run_sheet.level_order(column, labels, notes)
        levels, codes = declared_codes(column, labels, levels)
        all_levels.append(levels)
        all_codes.append(codes)
    return all_levels, np.array(all_codes, dtype=np.int64).T
