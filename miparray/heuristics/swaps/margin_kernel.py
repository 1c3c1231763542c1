"""Swaps priced on the cell counts of sets of columns, so that each set can be watched on its own."""

from typing import NamedTuple

from ...runtime.compiled import Floats, Ints, IntTable, kernel
from ..kernel_parts import copy_row, draw

_COST_OF_A_BREACH = 1e15


class Runs(NamedTuple):
    """The array, its given cells (−1 elsewhere) and the forbidden partial runs."""

    array: IntTable
    preset: IntTable
    patterns: IntTable


class SetIndex(NamedTuple):
    """A run's cell in a set is first_cell plus its levels in the `members` times their `places`.

    From first_membership[c] on, `member_of` lists the sets of column c and `place_in_set` its place values.
    """

    members: IntTable
    places: IntTable
    first_cell: Ints
    member_of: Ints
    place_in_set: Ints
    first_membership: Ints


class Tables(NamedTuple):
    """A set costs `weight` times its sum of squared counts, and `excess_weight` a unit over `cap`."""

    counts: Ints
    squares: Floats
    weight: Floats
    cap: Floats
    excess_weight: Floats


@kernel
def even_out_margins(
    runs: Runs, sets: SetIndex, tables: Tables, best: IntTable, tries: int, work: int, stream: Ints
) -> int:
    """Lower the cost, leaving the best array in `best`. Returns the work done.

    A random swap is made if it costs nothing. After `tries` swaps that all cost more, the cheapest is made.
    """
    array, (n, columns) = runs.array, best.shape
    _fill_tables(array, sets, tables)
    done = failures = 0
    value, lowest, cheapest, kept = 0.0, 1.0, 0.0, (0, 0, 0)
    while True:
        is_forced = failures >= tries
        if (is_forced or done >= work) and value < lowest:
            lowest = value
            for run in range(n):
                copy_row(array[run], best[run])
            done += n * columns // 8
        if done >= work:
            return done
        column, one, other = kept if is_forced else (draw(stream, columns), draw(stream, n), draw(stream, n))
        done += 4
        if (
            array[one, column] == array[other, column]
            or max(runs.preset[one, column], runs.preset[other, column]) >= 0
        ):
            continue
        cost = sets.first_membership[column + 1] - sets.first_membership[column] + runs.patterns.size
        change = cheapest
        if not is_forced:
            change, done = _swap(runs, sets, tables, column, one, other, False), done + cost
        if is_forced or change <= 0:
            value, failures = value + _swap(runs, sets, tables, column, one, other, True), 0
            done += cost
        else:
            if failures == 0 or change < cheapest:
                cheapest, kept = change, (column, one, other)
            failures += 1


def _fill_tables(array: IntTable, sets: SetIndex, tables: Tables) -> None:
    for group in range(len(sets.members)):
        for run in range(len(array)):
            cell = sets.first_cell[group]
            for member in range(sets.members.shape[1]):
                cell += sets.places[group, member] * array[run, sets.members[group, member]]
            tables.squares[group] += 2 * tables.counts[cell] + 1
            tables.counts[cell] += 1


def _added_breaches(runs: Runs, run: int, column: int, level: int) -> int:
    """How many more forbidden patterns the run would match with this level in this column."""
    added, levels = 0, runs.array[run]
    for index in range(len(runs.patterns)):
        pattern, misses = runs.patterns[index], 0
        for other in range(len(pattern)):
            misses += other != column and 0 <= pattern[other] != levels[other]
        if misses == 0:
            added += (pattern[column] == level) - (pattern[column] == levels[column])
    return added


def _swap(
    runs: Runs, sets: SetIndex, tables: Tables, column: int, one: int, other: int, apply: bool
) -> float:
    """Return the cost of swapping two runs' entries in a column, and swap them if `apply` is set."""
    array, counts = runs.array, tables.counts
    mine, theirs = array[one, column], array[other, column]
    breaches = _added_breaches(runs, one, column, theirs) + _added_breaches(runs, other, column, mine)
    change = _COST_OF_A_BREACH * breaches
    for entry in range(sets.first_membership[column], sets.first_membership[column + 1]):
        group, step = sets.member_of[entry], sets.place_in_set[entry] * (theirs - mine)
        first = second = sets.first_cell[group]
        for member in range(sets.members.shape[1]):
            first += sets.places[group, member] * array[one, sets.members[group, member]]
            second += sets.places[group, member] * array[other, sets.members[group, member]]
        if first + step != second:
            rise = 2 * (counts[first + step] - counts[first] + counts[second - step] - counts[second]) + 4
            over = tables.squares[group] - tables.cap[group]
            excess = max(over + rise, 0.0) - max(over, 0.0)
            change += tables.weight[group] * rise + tables.excess_weight[group] * excess
            if apply:
                tables.squares[group] += rise
                counts[first], counts[first + step] = counts[first] - 1, counts[first + step] + 1
                counts[second], counts[second - step] = counts[second] - 1, counts[second - step] + 1
    if apply:
        array[one, column], array[other, column] = theirs, mine
    return change
