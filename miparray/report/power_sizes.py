"""The fewest runs that give every term of a model a wanted power."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..quality.terms import TermFit, best_noncentrality, f_test_power
from ..request.model import Model
from .size_row import PowerCurve, SizeRow

GOAL = "power"
_POINTS_OF_THE_CURVE = 60
_SIZES_TRIED_IN_TURN = 8
_LARGEST_SIZE = 10**9


def power_rows(
    model: Model, curve: PowerCurve, row_for: Callable[[int], SizeRow]
) -> tuple[list[SizeRow], PowerCurve]:
    """The first size that an orthogonal plan would need and, if that falls short, the first that was found.

    `row_for` looks for an efficient plan of a size.
    """
    degrees = {term.levels: model.degrees(term) or 1 for term in model.terms}

    def most(n: int) -> float:
        return min(
            f_test_power(
                best_noncentrality(levels, n, curve.effect_size), own, n - model.parameters, curve.alpha
            )
            for levels, own in degrees.items()
        )

    first = model.parameters + 1
    n = least = first + bisect_left(range(first, _LARGEST_SIZE), curve.wanted, key=most)
    rows: list[SizeRow] = []
    found = []
    while not rows or (rows[-1].status == "not found" and rows[-1].power is not None):
        row = row_for(n)
        if row.design is not None:
            powers = TermFit(model, row.design.array, None).powers(curve.effect_size, curve.alpha)
            row = replace(row, power=min(power or 0.0 for power in powers.values()))
            found.append((n, row.power or 0.0))
            if found[-1][1] < curve.wanted:
                row = replace(row, status="not found", design=None, d_efficiency=None)
        rows.append(row)
        n += 1 if len(rows) < _SIZES_TRIED_IN_TURN else max(1, (n - least) // 2)
    sizes = np.unique(np.linspace(first, max(first + 4, 1.5 * n), _POINTS_OF_THE_CURVE).astype(int)).tolist()
    curve = replace(curve, most=tuple((size, most(size)) for size in sizes), found=tuple(found))
    return rows[:1] + [row for row in rows[1:] if row.found], curve
