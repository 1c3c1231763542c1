"""For the exchange kernel: the limits of a constrained region, and the moves that keep a run within them.

A constrained factor has very many values, evenly spaced in the order of their codes. A run moves along a
line: up one factor's range, from one component to another, or along the face that a constraint makes.
"""

from math import ceil, floor
from typing import NamedTuple

from ...runtime.compiled import Floats, FloatTable, Ints, IntTable, not_inlined


class Limits(NamedTuple):
    """A run's values times a row of `weights` may be at `most` so much. `slack` is room for what is left.

    A column's values are in `value_at`, from its place in `first_values` on.
    """

    value_at: Floats
    first_values: Ints
    weights: FloatTable
    most: Floats
    slack: Floats


class Lines(NamedTuple):
    """One step in a direction adds its row of `directions` to the codes, and `rises` to the limits' sums.

    On each line a run may go to the `parts` of the stretch within the region, or by so many `nudges` of its
    grain. Short of an end, the code in the line's `leads` plus its phase then becomes a multiple of the
    grain, which makes the value round. A run may also jump to a landmark, which has −1 for what stays.

    A line along one of the `faces`, which is −1 for any other, is for runs within that limit's `reaches`.
    """

    directions: IntTable
    rises: FloatTable
    faces: Ints
    reaches: Floats
    leads: Ints
    grains: Ints
    phases: Ints
    last_codes: Ints
    parts: Floats
    nudges: Ints
    landmarks: IntTable


@not_inlined
def broken_limits(limits: Limits, codes: Ints) -> int:
    """Count those that the run breaks, and fill in the slack of each."""
    count = 0
    for row in range(len(limits.most)):
        slack = limits.most[row]
        for column in range(limits.weights.shape[1]):
            slack -= (
                limits.weights[row, column] * limits.value_at[limits.first_values[column] + codes[column]]
            )
        limits.slack[row] = slack
        count += slack < 0
    return count


@not_inlined
def list_moves(limits: Limits, lines: Lines, codes: Ints, moves: IntTable) -> int:
    """Write the runs that this one may become into `moves`, and count them."""
    broken_limits(limits, codes)
    count, width = len(lines.landmarks), moves.shape[1]
    for move in range(count):
        for column in range(width):
            code = lines.landmarks[move, column]
            moves[move, column] = codes[column] if code < 0 else code
    for line in range(len(lines.directions)):
        face = lines.faces[line]
        if face >= 0 and limits.slack[face] > lines.reaches[face]:
            continue
        first, last = _stretch(limits, lines, codes, line)
        for choice in range(len(lines.parts) + len(lines.nudges) if first <= last else 0):
            if choice < len(lines.parts):
                wanted = first + lines.parts[choice] * (last - first)
            else:
                lead = abs(lines.directions[line, lines.leads[line]])
                wanted = float(lines.nudges[choice - len(lines.parts)] * max(1, lines.grains[line] // lead))
            steps = _round_steps(lines, codes, line, wanted) if first < wanted < last else floor(wanted + 0.5)
            if steps != 0 and first <= steps <= last:
                for column in range(width):
                    moves[count, column] = codes[column] + steps * lines.directions[line, column]
                count += 1
    return count


def _stretch(limits: Limits, lines: Lines, codes: Ints, line: int) -> tuple[int, int]:
    """The fewest and the most steps along the line that end within the ranges and the limits."""
    first, last = -1e9, 1e9
    for column in range(len(lines.last_codes)):
        step = lines.directions[line, column]
        if step != 0:
            one, other = -codes[column] / step, (lines.last_codes[column] - codes[column]) / step
            first, last = max(first, min(one, other)), min(last, max(one, other))
            if codes[column] > lines.last_codes[column]:  # A given value, which is not evenly spaced.
                last = -1e9
    for row in range(len(limits.most)):
        rise = lines.rises[line, row]
        if rise > 0:
            last = min(last, limits.slack[row] / rise)
        elif rise < 0:
            first = max(first, limits.slack[row] / rise)
    return ceil(min(first, 1e9)), floor(max(last, -1e9))


def _round_steps(lines: Lines, codes: Ints, line: int, wanted: float) -> int:
    column, grain = lines.leads[line], lines.grains[line]
    step, place = lines.directions[line, column], codes[column] + lines.phases[line]
    return floor((floor((place + wanted * step) / grain + 0.5) * grain - place) / step + 0.5)
