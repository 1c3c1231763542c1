"""A program as MPS or LP text, and the values in a solution file."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..errors import InputError
from ..request.checks import shown
from .sparse import Program

_TERMS_PER_LINE = 4
_SOLUTION_HEADERS = ("#", "solution status:", "objective value:", "=obj=")


def mps_lines(program: Program, names: Sequence[str], comments: Iterable[str]) -> Iterator[str]:
    """Free-format MPS. Cones are QCMATRIX sections, and squares in the objective QUADOBJ."""
    yield from (f"* {comment}" for comment in comments)
    yield from ("NAME miparray", "ROWS", " N objective")
    limits = list(enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)))
    yield from (f" {'E' if lower == upper else 'L'} row{row}" for row, (lower, upper) in limits)
    yield from (f" L cone{index}" for index in range(len(program.cones)))
    yield "COLUMNS"
    matrix, marked = program.matrix.tocsc(), False
    heads = {cone.head: index for index, cone in enumerate(program.cones) if cone.second_head is None}
    for column, name in enumerate(names):
        if program.integer[column] != marked:
            marked = not marked
            yield f"    MARKER 'MARKER' '{'INTORG' if marked else 'INTEND'}'"
        yield f"    {name} objective {program.cost[column]:.17g}"
        span = slice(matrix.indptr[column], matrix.indptr[column + 1])
        for row, value in zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True):
            yield f"    {name} row{row} {value:.17g}"
        if column in heads:
            yield f"    {name} cone{heads[column]} -1"
    if marked:
        yield "    MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f"    right_side row{row} {upper:.17g}" for row, (_, upper) in limits if upper)
    if ranges := [(row, upper - lower) for row, (lower, upper) in limits if 0 < upper - lower < math.inf]:
        yield "RANGES"
        yield from (f"    row_range row{row} {width:.17g}" for row, width in ranges)
    yield "BOUNDS"
    for name, lower, upper in zip(names, program.lower, program.upper, strict=True):
        yield f" LO variable_bound {name} {lower:.17g}"
        yield f" UP variable_bound {name} {upper:.17g}"
    if program.squares.any():
        yield "QUADOBJ"  # The objective is ½ xᵀQx.
        yield from (
            f"    {names[i]} {names[i]} {2 * program.squares[i]:.17g}"
            for i in np.flatnonzero(program.squares).tolist()
        )
    for index, cone in enumerate(program.cones):
        yield f"QCMATRIX cone{index}"
        yield from (
            f"    {names[i]} {names[i]} {w:.17g}" for i, w in zip(cone.members, cone.weights, strict=True)
        )
        if cone.second_head is not None:
            one, other = names[cone.head], names[cone.second_head]
            yield from (f"    {one} {other} -0.5", f"    {other} {one} -0.5")
    yield "ENDATA"


def lp_lines(program: Program, names: Sequence[str], comments: Iterable[str]) -> Iterator[str]:
    """The LP format of CPLEX, with a range as two rows."""

    def terms(columns: Iterable[int], values: Iterable[float], power: str = "") -> list[str]:
        pairs = zip(columns, values, strict=True)
        return _wrapped([f"{value:+.17g} {names[i]}{power}" for i, value in pairs] or [f"0 {names[0]}"])

    yield from (f"\\ {comment}" for comment in comments)
    yield from (
        "Minimize",
        " objective:",
        *terms(np.flatnonzero(program.cost), program.cost[program.cost != 0]),
    )
    if len(squared := np.flatnonzero(program.squares)):
        yield from (" + [", *terms(squared, 2 * program.squares[squared], "^2"), " ] / 2")
    yield "Subject To"
    matrix = program.matrix
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        left = terms(matrix.indices[span].tolist(), matrix.data[span].tolist())
        yield from (f" row{row}:", *left, f" {'=' if lower == upper else '<='} {upper:.17g}")
        if -math.inf < lower < upper:
            yield from (f" row{row}_low:", *left, f" >= {lower:.17g}")
    for index, cone in enumerate(program.cones):
        head, squares = names[cone.head], terms(cone.members, cone.weights, "^2")
        if cone.second_head is None:
            yield from (f" cone{index}: - {head} + [", *squares, " ] <= 0")
        else:
            yield from (f" cone{index}: [", *squares, f" - {head} * {names[cone.second_head]} ] <= 0")
    yield "Bounds"
    for name, lower, upper in zip(names, program.lower, program.upper, strict=True):
        yield f" {lower:.17g} <= {name} <= {upper:.17g}"
    yield from ("Generals", *_wrapped([names[i] for i in np.flatnonzero(program.integer).tolist()]), "End")


def solution_values(text: str) -> dict[str, float]:
    """The value of each variable in a solution file of SCIP or Gurobi."""
    values: dict[str, float] = {}
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line == "no solution available":
            raise InputError("the solver wrote that it has no solution")
        if not line or line.startswith(_SOLUTION_HEADERS):
            continue
        try:
            name, value, *rest = line.split(maxsplit=2)
            readable = math.isfinite(float(value)) and all(note.startswith("(obj:") for note in rest)
        except ValueError:
            readable = False
        if not readable:
            raise InputError(f"line {number} should be a variable and its value, but is {shown(line)}")
        if name in values:
            raise InputError(f"line {number} gives {shown(name)} a second value")
        values[name] = float(value)
    return values


def _wrapped(words: Sequence[str]) -> list[str]:
    return ["  " + " ".join(words[i : i + _TERMS_PER_LINE]) for i in range(0, len(words), _TERMS_PER_LINE)]
