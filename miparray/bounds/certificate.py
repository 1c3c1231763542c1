"""Checking a bound from the linear program in exact arithmetic, without a solver.

A certificate is a branching tree in preorder. An inner node {"split": i, "at": v} divides on
whether quantity i is at most v; the quantities are the variables, then the rows. A leaf
{"dual": [[row, numerator], ...], "denominator": d} gives multipliers for the rows. With
denominator 0 the objective drops out, and the leaf shows that its region is empty.

Beside its "tree" it has "order", the longest word types among the rows, and "sub_arrays", each with its
"sizes" (factors of each level count, ascending), "value", "order" and "tree". Variables and rows are
numbered as program.py lists them, so that order is part of the format of saved designs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any

from .congruences import Progression
from .program import Program

Value = int | float  # An integer, or infinity for an empty region.


@dataclass(frozen=True)
class Region:
    """Limits on each variable, then on each row."""

    lower: tuple[int, ...]
    upper: tuple[int | None, ...]

    @classmethod
    def whole(cls, program: Program) -> "Region":
        limits, rows = program.column_limits, program.rows
        return cls(
            (0,) * len(limits) + tuple(row.lower for row in rows), (*limits, *(row.upper for row in rows))
        )

    def halves(self, program: Program, index: int, at: int) -> tuple["Region", "Region"]:
        """The parts at most `at` and above it, without the values between that cannot occur."""
        values = values_of(program, index)
        top, old_top = values.round_down(at), self.upper[index]
        upper = (*self.upper[:index], top if old_top is None else min(top, old_top), *self.upper[index + 1 :])
        lower = (*self.lower[:index], max(top + values.step, self.lower[index]), *self.lower[index + 1 :])
        return Region(self.lower, upper), Region(lower, self.upper)


def values_of(program: Program, index: int) -> Progression:
    row = index - len(program.column_limits)
    return (program.rows[row].values if row >= 0 else None) or Progression(0, 1)


def leaf_value(program: Program, region: Region, leaf: dict[str, Any]) -> Value:
    """The bound that these multipliers prove in the region. It is valid whatever they are."""
    if program.values is None:
        return inf
    columns, denominator = len(program.column_limits), leaf["denominator"]
    reduced = denominator * program.objective
    total = denominator * program.offset
    for row, multiplier in leaf["dual"]:
        side = region.lower[columns + row] if multiplier > 0 else region.upper[columns + row]
        if side is not None:
            total += multiplier * side
            reduced = reduced - multiplier * program.rows[row].coefficients
    for cost, low, high in zip(reduced.tolist(), region.lower, region.upper, strict=False):
        total += cost * (low if cost > 0 else high)
    if denominator == 0:
        return inf if total > 0 else 0
    return program.values.round_up(max(Fraction(total, denominator), Fraction(0)))


def proven_value(program: Program, tree: Sequence[dict[str, Any]]) -> Value:
    """The bound that a certificate proves. Raises ValueError if it is malformed."""
    regions = [Region.whole(program)]
    least: Value = inf
    for node in tree:
        if not regions:
            raise ValueError("the certificate has nodes after its last leaf")
        region = regions.pop()
        if "split" in node:
            _check_integers([node["split"]], len(region.lower))
            _check_integers([abs(node["at"])])
            regions += reversed(region.halves(program, node["split"], node["at"]))
        else:
            _check_integers([row for row, _ in node["dual"]], len(program.rows))
            _check_integers([node["denominator"], *(abs(multiplier) for _, multiplier in node["dual"])])
            least = min(least, leaf_value(program, region, node))
    if regions:
        raise ValueError("the certificate leaves a branch open")
    return least


def _check_integers(values: list[Any], below: Value = inf) -> None:
    if not all(type(value) is int and 0 <= value < below for value in values):
        raise ValueError("the certificate has a number out of range")
