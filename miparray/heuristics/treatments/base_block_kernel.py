"""Tabu search on base blocks, priced on the classes of pairs that a group makes alike."""

from typing import NamedTuple

from ...runtime.compiled import Floats, Ints, IntTable, kernel
from ..kernel_parts import copy_row, draw

_BLOCKS_IN_A_STEP = 6
_TOLERANCE = 1e-6


class Pairs(NamedTuple):
    """The class of each two treatments, or of one with itself. A class costs `weight` times `meetings`²."""

    class_of: IntTable
    weight: Floats
    meetings: Ints


class BaseBlocks(NamedTuple):
    """Each has so many `copies` under the group, and is made of whole orbits of its stabiliser: its parts.

    `members` lists a block's treatments first and then the others, and `place` is the inverse of that.
    `next_in_part` leads round a part. `part_size` is 0 except for one treatment of each.
    """

    members: IntTable
    place: IntTable
    next_in_part: IntTable
    part_size: IntTable
    copies: Ints
    held: Ints
    tabu_until: IntTable


@kernel
def even_out_meetings(
    blocks: BaseBlocks, pairs: Pairs, size: int, best: IntTable, costs: Floats, work: int, stream: Ints
) -> int:
    """Exchange parts until the cost is costs[0]. Leaves the least in costs[1], and its members in `best`.

    Returns the work done.
    """
    count, treatments = blocks.members.shape
    cost, done, step = 0.0, 0, 0
    for block in range(count):
        for place in range(size):
            cost += _count(blocks, pairs, block, blocks.members[block, place], 1)
            blocks.held[block] += 1
    while True:
        if cost < costs[1] - _TOLERANCE:
            costs[1] = cost
            for block in range(count):
                copy_row(blocks.members[block], best[block])
        if done >= work or cost <= costs[0] + _TOLERANCE:
            return done
        step, first, done = step + 1, draw(stream, count), done + treatments
        cheapest, ties, chosen = 1e300, 0, (-1, 0, 0)
        for turn in range(min(count, _BLOCKS_IN_A_STEP)):
            block = (first + turn) % count
            for leaving in range(treatments):
                length = blocks.part_size[block, leaving]
                if length == 0 or blocks.place[block, leaving] >= size:
                    continue
                saved = _move_part(blocks, pairs, block, leaving, -1)
                for entering in range(treatments):
                    is_outside = blocks.place[block, entering] >= blocks.held[block]
                    if blocks.part_size[block, entering] != length or not is_outside or entering == leaving:
                        continue
                    change = saved + _move_part(blocks, pairs, block, entering, 1)
                    _move_part(blocks, pairs, block, entering, -1)
                    done += 2 * length * (size + 4)
                    is_tabu = (
                        max(blocks.tabu_until[block, leaving], blocks.tabu_until[block, entering]) > step
                    )
                    if change > cheapest + _TOLERANCE or (is_tabu and cost + change >= costs[1] - _TOLERANCE):
                        continue
                    ties = 1 if change < cheapest - _TOLERANCE else ties + 1
                    if draw(stream, ties) == 0:
                        cheapest, chosen = change, (block, leaving, entering)
                _move_part(blocks, pairs, block, leaving, 1)
        block, leaving, entering = chosen
        if block >= 0:
            cost += _move_part(blocks, pairs, block, leaving, -1)
            cost += _move_part(blocks, pairs, block, entering, 1)
            blocks.tabu_until[block, leaving] = step + 2 + draw(stream, 6)
            blocks.tabu_until[block, entering] = step + 1 + draw(stream, 3)


def _move_part(blocks: BaseBlocks, pairs: Pairs, block: int, first: int, sign: int) -> float:
    """Put a part into a block, or with a sign of −1 take it out. Returns the change in cost."""
    members, place, change, treatment = blocks.members[block], blocks.place[block], 0.0, first
    while True:
        edge = blocks.held[block] - (sign < 0)
        other = members[edge]
        members[edge], members[place[treatment]] = treatment, other
        place[other], place[treatment] = place[treatment], edge
        blocks.held[block] = edge
        change += _count(blocks, pairs, block, treatment, sign)
        blocks.held[block] = edge + (sign > 0)
        treatment = blocks.next_in_part[block, treatment]
        if treatment == first:
            return change


def _count(blocks: BaseBlocks, pairs: Pairs, block: int, treatment: int, sign: int) -> float:
    """Add or take away the meetings of the treatment that stands next after those held, also with itself."""
    change, copies, class_of = 0.0, sign * blocks.copies[block], pairs.class_of[treatment]
    for place in range(blocks.held[block] + 1):
        own = class_of[blocks.members[block, place]]
        change += pairs.weight[own] * (2 * pairs.meetings[own] + copies)
        pairs.meetings[own] += copies
    return change * copies
