"""Search for plans whose main effects are clear, by swaps within columns.

For two runs, let a be the product of their numeric settings, and b that of their main-effect columns.
Over all pairs, b² adds up to the squared products of main effects, b·a² to those of main effects with
second-order terms, and a⁴ to those among second-order terms. So all three are pair sums.
"""

from math import log
from typing import NamedTuple

from ...runtime.compiled import IntCube, Ints, IntTable, kernel
from ..kernel_parts import FAR, copy_row, draw

_CHANCES = 2**20


class Columns(NamedTuple):
    """What a column adds to a and to b, by its levels in the two runs."""

    levels: Ints
    numeric: IntCube
    main: IntCube


class Pairs(NamedTuple):
    """a and b for each two runs."""

    numeric: IntTable
    main: IntTable


class Goal(NamedTuple):
    """The `clear` sum of b² + `third_order` · b·a² is sought. Each unit above it costs `penalty` times a⁴.

    A swap that costs is made only by chance, the likelier the higher the `temperature`.
    """

    third_order: int
    clear: int
    penalty: int
    temperature: float
    tenure: int


@kernel
def clear_main_effects(
    goal: Goal,
    columns: Columns,
    pairs: Pairs,
    array: IntTable,
    locked_until: IntTable,
    costs: IntTable,
    best: IntTable,
    steps: int,
    stream: Ints,
) -> int:
    """Leave the clear array with the least sum of a⁴ in `best`, and return that sum; FAR if none was met.

    Each step finds the best swap in one column. Cells locked until FAR never change.
    """
    n, least = len(array), FAR
    for step in range(steps):
        column = draw(stream, array.shape[1])
        _add_column(columns, pairs, array, column, -1)
        for run in range(n):
            for level in range(columns.levels[column]):
                total = 0
                for other in range(n):
                    partner = level if other == run else array[other, column]
                    total += (2 - (other == run)) * _cost(
                        goal, columns, pairs, column, run, other, level, partner
                    )
                costs[run, level] = total
        one, other, change = _best_swap(
            goal, columns, pairs, array, locked_until, costs, column, step, stream
        )
        is_made = change <= -goal.temperature * log((1 + draw(stream, _CHANCES)) / _CHANCES)
        if is_made:
            array[one, column], array[other, column] = array[other, column], array[one, column]
            locked_until[one, column] = locked_until[other, column] = step + 2 + draw(stream, goal.tenure)
        _add_column(columns, pairs, array, column, 1)
        if is_made or step == 0:
            faults, fourth = _totals(goal, pairs)
            if faults == goal.clear and fourth < least:
                least = fourth
                for run in range(n):
                    copy_row(array[run], best[run])
    return least


def _add_column(columns: Columns, pairs: Pairs, array: IntTable, column: int, sign: int) -> None:
    for run in range(len(array)):
        for other in range(len(array)):
            one, two = array[run, column], array[other, column]
            pairs.numeric[run, other] += sign * columns.numeric[column, one, two]
            pairs.main[run, other] += sign * columns.main[column, one, two]


def _totals(goal: Goal, pairs: Pairs) -> tuple[int, int]:
    faults, fourth = 0, 0
    for run in range(len(pairs.main)):
        for other in range(len(pairs.main)):
            main, square = pairs.main[run, other], pairs.numeric[run, other] * pairs.numeric[run, other]
            faults, fourth = faults + main * (main + goal.third_order * square), fourth + square * square
    return faults, fourth


def _cost(
    goal: Goal, columns: Columns, pairs: Pairs, column: int, run: int, other: int, one: int, two: int
) -> int:
    """What two runs cost with these levels in the column, which `pairs` must lack."""
    numeric = pairs.numeric[run, other] + columns.numeric[column, one, two]
    main, square = pairs.main[run, other] + columns.main[column, one, two], numeric * numeric
    return goal.penalty * main * (main + goal.third_order * square) + square * square


def _best_swap(
    goal: Goal,
    columns: Columns,
    pairs: Pairs,
    array: IntTable,
    locked_until: IntTable,
    costs: IntTable,
    column: int,
    step: int,
    stream: Ints,
) -> tuple[int, int, int]:
    """The two runs to swap in the column, and what that costs: FAR if all are locked."""
    least, ties, first, second = FAR, 0, 0, 0
    for run in range(len(array)):
        for other in range(run if locked_until[run, column] <= step else 0):
            one, two = array[run, column], array[other, column]
            if one == two or locked_until[other, column] > step:
                continue
            change = costs[run, two] - costs[run, one] + costs[other, one] - costs[other, two]
            # Their own pair stays as it is, though `costs` has each change alone.
            change += 4 * _cost(goal, columns, pairs, column, run, other, one, two)
            change -= 2 * _cost(goal, columns, pairs, column, run, other, one, one)
            change -= 2 * _cost(goal, columns, pairs, column, run, other, two, two)
            ties = 1 if change < least else ties + (change == least)
            if change <= least and draw(stream, ties) == 0:
                least, first, second = change, run, other
    return first, second, least
