"""Resumable choice of several two-level columns from a list, for the least A_2.

A column is the bit mask of its runs at level 1, with the last run at level 0. Costs are whole
multiples of a unit that the caller chooses.
"""

from typing import NamedTuple

from ..runtime.compiled import Ints, IntTable, bit_count, kernel
from .column_kernel import DEPTH, STEPS

_EXCLUDED = 2**40


class Lists(NamedTuple):
    """By depth: the `listed` columns still in question and what each would add; the total; the choice."""

    masks: IntTable
    costs: IntTable
    listed: Ints
    spent: Ints
    chosen: Ints


class Stabilisers(NamedTuple):
    """By depth, which `counts` of the permutations of the runs fix the columns chosen so far.

    `marks` has an entry for each column: the step at which it was last found to be an image.
    """

    permutations: IntTable
    fixing: IntTable
    counts: Ints
    marks: Ints


@kernel
def choose_columns(
    lists: Lists, group: Stabilisers, pair_costs: Ints, tally: Ints, position: Ints, cap: int, last_step: int
) -> bool:
    """Go on until a choice within `cap` is complete (True), `last_step` is passed or the depth is −1.

    `pair_costs[d]` is for two columns that differ in d runs.
    """
    wanted = len(lists.chosen) - 1
    depth, steps, is_complete = position[DEPTH], position[STEPS], False
    while depth >= 0 and steps < last_step and not is_complete:
        listed, room = lists.listed[depth], cap - lists.spent[depth]
        steps += listed + group.permutations.shape[1] * group.counts[depth] + len(tally)
        least, chosen = _EXCLUDED, 0
        for index in range(listed):
            if lists.costs[depth, index] < least:
                least, chosen = lists.costs[depth, index], lists.masks[depth, index]
        bound, dearest = _least_total(lists.costs[depth], listed, least, wanted - depth, tally)
        if bound > room:
            depth -= 1
            continue
        # Try the cheapest column; afterwards neither it nor its images need be tried here again.
        lists.chosen[depth], lists.spent[depth + 1] = chosen, lists.spent[depth] + least
        _mark_images(group, depth, chosen, steps)
        kept = 0
        for index in range(listed):
            mask = lists.masks[depth, index]
            cost = lists.costs[depth, index] + pair_costs[bit_count(mask ^ chosen)]
            lists.masks[depth + 1, kept], lists.costs[depth + 1, kept] = mask, cost
            kept += cost <= room - bound + dearest
            if group.marks[mask] == steps:
                lists.costs[depth, index] = _EXCLUDED
        lists.listed[depth + 1] = kept
        is_complete = depth + 1 == wanted
        if not is_complete:
            depth += 1
    position[DEPTH], position[STEPS] = depth, steps
    return is_complete


def _least_total(costs: Ints, listed: int, least: int, missing: int, tally: Ints) -> tuple[int, int]:
    """What the cheapest columns cost together, and the dearest of them.

    A second copy of a column costs at least as much more as `tally` has entries after its first.
    """
    copy = len(tally) - 1
    for above in range(copy):
        tally[above] = 0
    for index in range(listed):
        tally[min(costs[index] - least, copy)] += 1
    tally[copy] = missing
    total, dearest = 0, least - 1
    while missing:
        dearest += 1
        taken = min(missing, tally[dearest - least])
        total += taken * dearest
        missing -= taken
    return total, dearest


def _mark_images(group: Stabilisers, depth: int, column: int, stamp: int) -> None:
    """Mark the column's images, and pass the permutations that fix it on to the next depth."""
    n, kept = group.permutations.shape[1], 0
    for index in range(group.counts[depth]):
        move, image = group.fixing[depth, index], 0
        for run in range(n):
            image |= (column >> group.permutations[move, run] & 1) << run
        if image >> (n - 1):
            image ^= (1 << n) - 1
        group.marks[image] = stamp
        group.fixing[depth + 1, kept] = move
        kept += image == column
    group.counts[depth + 1] = kept
