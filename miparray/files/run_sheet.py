"""Run sheets: a design in the order in which to carry it out, and what it takes to read one back."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..messages import Advice, Argument
from ..request.checks import flag, shown, whole_number
from ..request.factors import Factors
from ..request.frame_roles import BLOCK, CODES, PLAN_ROW, REPLICATE
from ..request.limits import MAX_CELLS, MAX_FACTORS, MAX_RUNS
from ..request.options import seed_from
from ..request.region.runs import region_centre
from ..request.types import Seed
from ..result.cells import is_number, keyword
from ..result.design import Design
from ..result.kept import ASIDE
from ..runtime.atomic import PathLike
from .keeping import Entry, new_entries, old_entries, replicate_numbers, written_kept
from .layout import Column
from .writing import check_design, unused_name, write_rows

RUN, POINT, FORCED = "Run", "Point", "Forced"
_MOST_CENTRE_POINTS = 100
_CODE_LIST = re.compile(r"\[~?[0-9]{1,5}( ~?[0-9]{1,5})*\]")
_NUMERIC_MARK = "~"
_WITH_UNIT = re.compile(r"(.+) \[(.*)\]", re.DOTALL)


def write_run_sheet(
    design: Design,
    path: PathLike,
    *,
    randomize: bool = True,
    rng: Seed = 0,
    replicates: int = 1,
    responses: str | Iterable[str] = (),
    center_points: int = 0,
    decimal: str = ".",
    overwrite: bool = False,
) -> None:
    """Write the sheet that the experiment is run from. `read_design` turns it back into the design.

    Parameters
    ----------
    path
        A name ending in .csv, .tsv, .txt or .xlsx.
    randomize, rng
        Whether to shuffle the runs within each block, whole plots, and the blocks of each replicate; and the
        seed or generator for that. The old runs of an extended plan keep their order and their responses.
    replicates
        How often the whole design is run. Replicates follow each other, each in an order of its own.
    responses
        Names of empty columns for the results.
    center_points
        So many further runs in each block, with every factor halfway between its least and greatest level.
    decimal
        "," gives decimal commas and, in CSV, semicolons.
    overwrite
        Whether an existing file may be replaced.
    """
    check_design(design)
    header, rows = run_sheet_rows(design, randomize, rng, replicates, responses, center_points)
    write_rows(header, rows, path, decimal=decimal, overwrite=overwrite, for_excel=True)


def run_sheet_rows(
    design: Design,
    randomize: bool,
    rng: Seed,
    replicates: int,
    responses: str | Iterable[str],
    center_points: int = 0,
) -> tuple[list[str], list[list[Any]]]:
    replicates, results = check_sheet_options(design.n, design.names, replicates, responses)
    if replicates > 1 and design.replicates is not None:
        advice = Advice("; ask for them in the plan, with ", Argument("n", replicates * design.n))
        raise InputError(Argument("replicates"), " would repeat the blocks of a resolvable plan", advice)
    kept, old = written_kept(design), old_entries(design)
    copies = Counter(entry.row for entry in old if entry.row != ASIDE)
    generator = np.random.default_rng(seed_from(rng)) if flag("randomize", randomize) else None
    centre = centre_run(design.factors, bool(design.request.hard_to_change), center_points)
    rows, blocks = [], []
    for _ in range(max([replicates, *copies.values()])):
        for block, own in _in_working_order(design, set(copies), center_points, generator):
            rows += own
            blocks += [block] * len(own)
    new = new_entries(
        design, [block if row == ASIDE else row for row, block in zip(rows, blocks, strict=True)]
    )
    new = [
        replace(entry, row=ASIDE, labels=centre) if row == ASIDE else entry
        for entry, row in zip(new, rows, strict=True)
    ]
    entries = old + new if copies else new + old
    leading, shown_kept = _leading_columns(design, entries), list(range(len(kept.columns)))
    if RUN in kept.columns:
        shown_kept.remove(at := kept.columns.index(RUN))
        leading[RUN] = [entry.cells[at] for entry in entries] if copies else leading[RUN]
    # Our own column now says which lines are outside the plan.
    shown_kept = [
        at
        for at in shown_kept
        if not (POINT in leading and at in dict(kept.marks) and kept.columns[at] == POINT)
    ]
    others = [kept.columns[at] for at in shown_kept]
    results = [name for name in results if name not in others]
    names = [*_headings(design.factors), *others, *results]
    table = [
        [*start, *entry.labels, *(entry.cells[at] for at in shown_kept), *[None] * len(results)]
        for entry, *start in zip(entries, *leading.values(), strict=True)
    ]
    return [*(unused_name(name, names) for name in leading), *names], table


def _headings(factors: Factors) -> list[str]:
    """The names, with any unit in brackets. One that would seem to have a unit gets empty brackets."""
    ranges = map(factors.range_of, range(len(factors.names)))
    return [
        f"{name} [{own.unit}]" if own and (own.unit or _WITH_UNIT.fullmatch(name)) else name
        for name, own in zip(factors.names, ranges, strict=True)
    ]


def name_and_unit(heading: str) -> tuple[str, str]:
    """Those of a numeric factor on a run sheet."""
    found = _WITH_UNIT.fullmatch(heading)
    return (found[1], found[2]) if found else (heading, "")


def centre_run(factors: Factors, is_split_plot: bool, count: Any) -> list[Any]:
    """Halfway along each factor, or at the centre of a region; empty if no centre points are asked for."""
    if not whole_number("center_points", count, 0, _MOST_CENTRE_POINTS):
        return []
    if is_split_plot:
        raise InputError(
            Argument("center_points"),
            " would change the ",
            Argument("hard_to_change"),
            " factors within a plot; drop one of the two",
            value=count,
        )
    for name, labels in zip(factors.names, factors.labels, strict=True):
        if not all(is_number(label) and not isinstance(label, bool) for label in labels):
            raise InputError(
                Argument("center_points"),
                f" needs numbers as the levels of every factor, but {name} has {shown(labels)}",
                value=count,
            )
    halfway = (float(f"{float(min(own) + max(own)) / 2:.15g}") for own in factors.labels)
    centre = [int(value) if value.is_integer() else value for value in halfway]
    wider, of_region = region_centre(factors)
    return [wider.labels[f][of_region[f]] if f in of_region else own for f, own in enumerate(centre)]


def _in_working_order(
    design: Design, done: set[int], centre_points: int, generator: np.random.Generator | None
) -> list[tuple[int, list[int]]]:
    """For each block, one of its rows and the order of those still to do, with ASIDE for a centre point."""
    n = design.n
    blocks = np.zeros(n, dtype=np.int64) if design.blocks is None else design.blocks
    by_block: dict[int, list[int]] = {}
    for row in np.lexsort((np.arange(n) if generator is None else generator.permutation(n), blocks)).tolist():
        if row not in done:
            by_block.setdefault(int(blocks[row]), []).append(row)
    groups = list(by_block.values())
    if generator is not None and (design.request.hard_to_change or design.replicates is not None):
        groups = [groups[place] for place in generator.permutation(len(groups))]
    if (replicates := design.replicates) is not None:
        groups.sort(key=lambda own: replicates[own[0]])
    ordered = []
    for own in groups:
        first = own[0]
        for _ in range(centre_points):
            own.insert(len(own) if generator is None else int(generator.integers(len(own) + 1)), ASIDE)
        ordered.append((first, own))
    return ordered


def _leading_columns(design: Design, entries: list[Entry]) -> dict[str, list[Any]]:
    rows, seen = [entry.row for entry in entries], Counter[int]()
    leading: dict[str, list[Any]] = {RUN: list(range(1, len(rows) + 1))}
    if len(rows) - rows.count(ASIDE) > design.n:
        leading[REPLICATE] = [None if row == ASIDE else seen.update([row]) or seen[row] for row in rows]
    elif design.replicates is not None:
        leading[REPLICATE] = replicate_numbers(design, entries)
    if design.blocks is not None:
        leading[BLOCK] = [entry.block for entry in entries]
    kept = written_kept(design)
    is_marked = any(
        kept.columns[at] != POINT and len({line.cells[at] for line in kept.lines} | {mark}) > 1
        for at, mark in kept.marks
    )
    if ASIDE in rows and not (
        is_marked and rows.count(ASIDE) == sum(line.row == ASIDE for line in kept.lines)
    ):
        leading[POINT] = ["centre" if row == ASIDE else "plan" for row in rows]
    by_row: dict[str, list[Any]] = {PLAN_ROW: list(range(1, design.n + 1))}
    if len(design.request.forced):
        by_row[FORCED] = _forced_marks(design)
    marks = [_NUMERIC_MARK if factor in design.factors.numeric else "" for factor in range(len(design.names))]
    by_row[CODES] = [f"[{' '.join(map('{}{}'.format, marks, codes))}]" for codes in design.array.tolist()]
    return leading | {
        name: [None if row == ASIDE else own[row] for row in rows] for name, own in by_row.items()
    }


def check_sheet_options(
    n: int, names: tuple[str, ...], replicates: Any, responses: Any
) -> tuple[int, list[str]]:
    """Validate what can be validated before the design exists."""
    results = (
        list(responses) if isinstance(responses, Iterable) and not isinstance(responses, str) else [responses]
    )
    if len(results) > MAX_FACTORS // 2 or not all(isinstance(name, str) and name.strip() for name in results):
        raise InputError(
            Argument("responses"),
            f' must be a few names, such as ["Yield"], got {shown(responses)}',
            value=responses,
        )
    if len({*names, *results}) < len(names) + len(results):
        raise InputError(
            Argument("responses"),
            f" must differ from each other and from the factors, got {shown(results)}",
            value=responses,
        )
    most = max(1, min(MAX_RUNS // n, MAX_CELLS // (n * (len(names) + len(results)))))
    return whole_number("replicates", replicates, 1, most), results


def _forced_marks(design: Design) -> list[str]:
    waiting = Counter(map(tuple, design.request.forced.tolist()))
    marks = []
    for run in map(tuple, design.array.tolist()):
        marks.append("yes" if waiting[run] > 0 else "no")
        waiting[run] -= 1
    return marks


@dataclass(frozen=True)
class RunSheet:
    """The columns of a sheet that we wrote. `codes` has the planned codes of each factor column."""

    leading: dict[str, Column]
    codes: dict[Column, tuple[int, ...]]
    numeric: tuple[Column, ...]

    def plan_order(self, runs: list[tuple[int, ...]], notes: list[str]) -> list[list[int]]:
        """For each run of the design in turn, the rows of the sheet that hold it."""
        copies: dict[int, list[int]] = {}
        for row, cell in enumerate(self.leading[PLAN_ROW].cells):
            copies.setdefault(int(float(cell)), []).append(row)
        groups = [copies[plan_row] for plan_row in sorted(copies)]
        if missing := max(copies) - len(copies):
            notes.append(f"The sheet lacks {missing} of the plan's rows.")
        count = len(groups[0])
        if any(len(group) != count or len({runs[row] for row in group}) > 1 for group in groups):
            notes.append("The replicates differ from each other, so every row was kept as a run.")
            return [[row] for group in groups for row in group]
        if count > 1:
            notes.append(
                f"The sheet holds {count} replicates; they were folded back into {len(groups)} runs."
            )
        return groups

    def planned_cells(self, column: Column) -> set[str]:
        """The cells that stand for one planned code wherever it occurs, and for no other."""
        pairs = set(zip(column.cells, self.codes[column], strict=True))
        cells, codes = Counter(cell for cell, _ in pairs), Counter(code for _, code in pairs)
        return {cell for cell, code in pairs if cells[cell] == codes[code] == 1}

    def level_order(self, column: Column, labels: list[Any], notes: list[str]) -> tuple[Any, ...]:
        """The labels in the order of their planned codes. Where a cell was edited, the cell counts."""
        pairs = list(zip(labels, self.codes[column], strict=True))
        code_of: dict[Any, int] = {}
        label_of: dict[int, Any] = {}
        for (label, code), _ in Counter(pairs).most_common():
            code_of.setdefault(label, code)
            label_of.setdefault(code, label)
        if edited := [
            line for line, (x, code) in zip(column.lines, pairs, strict=True) if label_of[code] != x
        ]:
            notes.append(f"{column} departs from the plan on line {edited[0]}; it was read as it stands.")
        return tuple(sorted(code_of, key=code_of.__getitem__))


def as_run_sheet(columns: list[Column]) -> RunSheet | None:
    """Recognise a sheet of ours by its Plan row and Codes columns, which the factors follow."""
    known = {keyword(name): name for name in (RUN, REPLICATE, BLOCK, PLAN_ROW, FORCED, CODES)}
    leading: dict[str, Column] = {}
    remaining = iter(columns)
    for column in remaining:
        if name := known.get(keyword(column.name or "")):
            leading.setdefault(name, column)
            if name == CODES:
                break
    if not {PLAN_ROW, CODES} <= leading.keys():
        return None
    numbered = all(re.fullmatch(r"[1-9][0-9]{0,8}(\.0*)?", cell) for cell in leading[PLAN_ROW].cells)
    if not numbered or not all(map(_CODE_LIST.fullmatch, leading[CODES].cells)):
        return None
    planned = [
        tuple(map(int, cell[1:-1].replace(_NUMERIC_MARK, "").split())) for cell in leading[CODES].cells
    ]
    if len(set(map(len, planned))) > 1:
        return None
    codes = {}
    for own in zip(*planned, strict=True):
        # Columns that the experimenter put in between do not follow the codes.
        match = next((column for column in remaining if _follows(column.cells, own)), None)
        if match is None:
            return None
        codes[match] = own
    marks = zip(codes, leading[CODES].cells[0][1:-1].split(), strict=True)
    return RunSheet(leading, codes, tuple(column for column, code in marks if code.startswith(_NUMERIC_MARK)))


def _follows(cells: tuple[str, ...], codes: tuple[int, ...]) -> bool:
    """Whether cells and codes correspond one to one in at least three quarters of the rows."""
    matched: dict[int, str] = {}
    agreeing = 0
    for (code, cell), count in Counter(zip(codes, cells, strict=True)).most_common():
        if cell and code not in matched and cell not in matched.values():
            matched[code] = cell
            agreeing += count
    return 4 * agreeing >= 3 * len(cells)
