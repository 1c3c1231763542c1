"""Tabu search that swaps the blocks of two runs, priced on the inverse for treatments and blocks together.

With a the difference of the two blocks and d that of the two treatments, a swap adds ad' + da' to the
information matrix. Its determinant grows by the ratio (1 + a'Vd)² − a'Va d'Vd.
"""

from math import log
from typing import NamedTuple

from ...runtime.compiled import Floats, FloatTable, Ints, IntTable, kernel
from ..kernel_parts import copy_row, draw

_LEAST_RATIO = 1e-3
_TOLERANCE = 1e-10


class Runs(NamedTuple):
    """Blocks are numbered on from the treatments. A run may swap with those from `first` up to `last`.

    `counts` has the runs of each treatment in each block, and `meetings` those of each two treatments.
    """

    treatment: Ints
    block: Ints
    first: Ints
    last: Ints
    tabu_until: Ints
    counts: IntTable
    meetings: IntTable


class Precision(NamedTuple):
    """The `inverse` V, and `spread`, which is VEV for the E that centres the treatments. Both are updated."""

    inverse: FloatTable
    spread: FloatTable
    scratch: FloatTable


class Search(NamedTuple):
    """A step tries the swaps of so many `runs_tried`. Squared meetings rank first if they `are_first`."""

    steps: int
    runs_tried: int
    tenure: int
    is_for_determinant: bool
    are_meetings_first: bool


@kernel
def swap_blocks(runs: Runs, precision: Precision, search: Search, best: Ints, stream: Ints) -> None:
    """Lower the sum of variances or raise the determinant, and leave the best blocks in `best`."""
    n, inverse, spread = len(runs.block), precision.inverse, precision.spread
    loss, least_loss, squares, least_squares = 0.0, 0.0, 0, 0
    for step in range(1, search.steps + 1):
        cheapest, chosen, start = 1e300, (-1, -1), draw(stream, n)
        for turn in range(search.runs_tried):
            one = (start + turn) % n if search.runs_tried == n else draw(stream, n)
            mine, here = runs.treatment[one], runs.block[one]
            for other in range(one + 1 if search.runs_tried == n else runs.first[one], runs.last[one]):
                theirs, there = runs.treatment[other], runs.block[other]
                if runs.counts[theirs, here] >= runs.counts[mine, here]:
                    continue
                if runs.counts[mine, there] >= runs.counts[theirs, there]:
                    continue
                aa, ad, dd = _forms(inverse, mine, theirs, here, there)
                ratio = (1 + ad) ** 2 - aa * dd
                if ratio < _LEAST_RATIO:
                    continue
                change = -ratio
                if not search.is_for_determinant:
                    spread_aa, spread_ad, spread_dd = _forms(spread, mine, theirs, here, there)
                    change = (dd * spread_aa - 2 * (1 + ad) * spread_ad + aa * spread_dd) / ratio
                if change < cheapest - _TOLERANCE:
                    is_record = loss + _rise(search, change) < least_loss - _TOLERANCE
                    if is_record or max(runs.tabu_until[one], runs.tabu_until[other]) <= step:
                        cheapest, chosen = change, (one, other)
        one, other = chosen
        if one < 0:
            continue
        mine, theirs, here, there = (
            runs.treatment[one],
            runs.treatment[other],
            runs.block[one],
            runs.block[other],
        )
        _update(precision, mine, theirs, here, there, search.is_for_determinant)
        loss += _rise(search, cheapest)
        squares += (_move(runs, one, there) + _move(runs, other, here)) * search.are_meetings_first
        runs.tabu_until[one] = step + 2 + draw(stream, search.tenure)
        runs.tabu_until[other] = step + 1 + draw(stream, search.tenure)
        if squares < least_squares or (squares == least_squares and loss < least_loss - _TOLERANCE):
            least_squares, least_loss = squares, loss
            copy_row(runs.block, best)


def _rise(search: Search, change: float) -> float:
    return -log(-change) if search.is_for_determinant else change


def _forms(matrix: FloatTable, mine: int, theirs: int, here: int, there: int) -> tuple[float, float, float]:
    """a'Ma, a'Md and d'Md."""
    return (
        matrix[here, here] - 2 * matrix[here, there] + matrix[there, there],
        matrix[here, theirs] - matrix[here, mine] - matrix[theirs, there] + matrix[mine, there],
        matrix[mine, mine] - 2 * matrix[mine, theirs] + matrix[theirs, theirs],
    )


def _update(precision: Precision, mine: int, theirs: int, here: int, there: int, skips_spread: bool) -> None:
    """V gains Va x' + Vd y', and the spread what follows from that."""
    inverse, spread, scratch = precision.inverse, precision.spread, precision.scratch
    aa, ad, dd = _forms(inverse, mine, theirs, here, there)
    spread_aa, spread_ad, spread_dd = _forms(spread, mine, theirs, here, there)
    ratio, va, vd, x, y = (1 + ad) ** 2 - aa * dd, scratch[0], scratch[1], scratch[2], scratch[3]
    for_x, for_y = scratch[4], scratch[5]
    for at in range(len(inverse)):
        va[at], vd[at] = inverse[here, at] - inverse[there, at], inverse[theirs, at] - inverse[mine, at]
        x[at], y[at] = (dd * va[at] - (1 + ad) * vd[at]) / ratio, (aa * vd[at] - (1 + ad) * va[at]) / ratio
        for_x[at] = spread[here, at] - spread[there, at] + (spread_aa * x[at] + spread_ad * y[at]) / 2
        for_y[at] = spread[theirs, at] - spread[mine, at] + (spread_ad * x[at] + spread_dd * y[at]) / 2
    for row in range(len(inverse)):
        _add_multiples(inverse[row], va[row], x, vd[row], y)
        if not skips_spread:
            _add_multiples(spread[row], for_x[row], x, for_y[row], y)
            _add_multiples(spread[row], x[row], for_x, y[row], for_y)


def _add_multiples(target: Floats, times_one: float, one: Floats, times_other: float, other: Floats) -> None:
    for at in range(len(target)):
        target[at] += times_one * one[at] + times_other * other[at]


def _move(runs: Runs, run: int, block: int) -> int:
    """Move a run to a block. Returns the change in the sum of squared meetings."""
    own, left, change = runs.treatment[run], runs.block[run], 0
    for other in range(len(runs.meetings)):
        if other != own:
            rise = runs.counts[other, block] - runs.counts[other, left]
            change += rise * (2 * runs.meetings[own, other] + rise)
            runs.meetings[own, other] += rise
            runs.meetings[other, own] += rise
    runs.counts[own, left] -= 1
    runs.counts[own, block] += 1
    runs.block[run] = block
    return change
