"""Tabu search over the characters of a group of runs. One transform prices every character for a slot.

A column is made of one slot for each of its digits, and agrees with the first run where all their
characters are 0. A slot of order 4 stands for two two-level columns. The pairs with the first run
stand for all pairs.
"""

from typing import NamedTuple

from ...runtime.compiled import ByteTable, Floats, IndexTable, Ints, kernel, not_inlined, unrolled
from ..kernel_parts import Objective, copy_row, draw, lowers_key, meets_goal
from .transform_kernel import Signal, fourier_transform, walsh_transform

_NO_MOVE = 1e300


class Characters(NamedTuple):
    """For each character: its order, or 0 unless it is the `least` that gives its column, and two multiples.

    `scaled` is the product with a primitive element of the field, if the group has one.
    """

    radices: Ints
    exponent: int
    orders: Ints
    doubled: Ints
    scaled: Ints
    least: Ints


class Model(NamedTuple):
    """A further place of the profile holds the product of a run's row in the model's matrix with the first's.

    Where a column agrees, that rises by its levels times 1 plus the terms of its `partners`. So its whole
    stride differs by run, and is kept in `steps`. `strides` are 0 for a column that is not in the model.
    """

    levels: Ints
    strides: Ints
    first_partner: Ints
    partners: Ints
    steps: Ints


class Code(NamedTuple):
    """By slot: the character, its order, its column, and its `phases` at each run, modulo the exponent.

    By column: its `first_slot`, its stride and how much of it `agrees` with the first run. In a column
    that `is_linear`, only the first slot is free and the others follow by scaling.
    """

    characters: Ints
    orders: Ints
    column_of: Ints
    phases: ByteTable
    first_slot: Ints
    strides: Ints
    agrees: ByteTable
    profiles: IndexTable
    pair_weight: Ints
    is_linear: bool
    model: Model


class Tabu(NamedTuple):
    """Each step looks at `breadth` slots. Changes smaller than `tolerance` are rounding."""

    locked_until: Ints
    banned_until: Ints
    tenure: int
    breadth: int
    tolerance: float


@kernel
@unrolled
def exchange_characters(
    group: Characters,
    code: Code,
    tabu: Tabu,
    signal: Signal,
    energy: Floats,
    objective: Objective,
    best: Ints,
    steps: int,
    stream: Ints,
) -> int:
    """Minimise the energy, leaving the best characters in `best`. Returns the steps taken."""
    slots, value, lowest = len(code.characters), 0.0, _NO_MOVE
    for column in range(len(code.strides)):
        _renew_column(group, code, column)
    for step in range(1, steps + 1):
        slot, change, moved, character = draw(stream, slots), _NO_MOVE, -1, 0
        for _ in range(tabu.breadth):
            slot = slot + 1 if slot + 1 < slots else 0
            own = code.first_slot[code.column_of[slot]] if code.is_linear else slot
            if tabu.locked_until[own] <= step:
                scale = _price(group, code, signal, energy, own)
                rise, cheapest = _cheapest(group, code, tabu, signal, own, step, stream)
                if cheapest > 0 and scale * rise < change:
                    change, moved, character = scale * rise, own, cheapest
        if (change > -tabu.tolerance or step == steps) and value < lowest + tabu.tolerance:
            lowest = value
            if lowers_key(objective, code.profiles, code.pair_weight, 0):
                copy_row(code.characters, best)
                if meets_goal(objective):
                    return step
        if moved >= 0:
            tabu.banned_until[code.characters[moved]] = step + 2 + draw(stream, tabu.tenure)
            tabu.locked_until[moved] = step + 1 + draw(stream, tabu.tenure)
            code.characters[moved], value = character, value + change
            _renew_column(group, code, code.column_of[moved])
    return steps


@not_inlined
def _renew_column(group: Characters, code: Code, column: int) -> None:
    """Work out a column from its characters, and bring the profiles up to date."""
    first, stop, agrees = code.first_slot[column], code.first_slot[column + 1], code.agrees[column]
    profiles, steps, is_pair = code.profiles[0], code.model.steps, code.orders[first] == 4
    _fill_steps(code, column)
    for run in range(len(agrees)):
        profiles[run] -= steps[run] * agrees[run]
        agrees[run] = 1
    for slot in range(first, stop):
        if code.is_linear and slot > first:
            code.characters[slot] = group.scaled[code.characters[slot - 1]]
        _fill_phases(group, code.characters[slot], code.phases, slot)
        phases = code.phases[slot]
        for run in range(len(agrees)):
            agrees[run] &= phases[run] == 0
    for run in range(len(agrees) if is_pair else 0):
        agrees[run] = 2 * agrees[run] + (code.phases[first, run] & 1)
    for run in range(len(agrees)):
        profiles[run] += steps[run] * agrees[run]


@not_inlined
def _fill_steps(code: Code, column: int) -> None:
    """Fill `steps` with what the column adds to each run's profile if it agrees there."""
    model, steps = code.model, code.model.steps
    for run in range(len(steps)):
        steps[run] = code.strides[column] + model.strides[column]
    for partner in model.partners[model.first_partner[column] : model.first_partner[column + 1]]:
        agrees, s, stride = code.agrees[partner], model.levels[partner], model.strides[column]
        for run in range(len(steps)):
            steps[run] += stride * (s * agrees[run] - 1)


def _fill_phases(group: Characters, character: int, phases: ByteTable, slot: int) -> None:
    """Fill in the character's phase at each run. Each further digit repeats the phases so far, shifted."""
    size, exponent, own = 1, group.exponent, phases[slot]
    for place in range(len(group.radices) - 1, -1, -1):
        radix = group.radices[place]
        shift, character = character % radix * (exponent // radix), character // radix
        for digit in range(1, radix):
            earlier, later = own[(digit - 1) * size :], own[digit * size :]
            for run in range(size):
                later[run] = earlier[run] + shift - (exponent if earlier[run] + shift >= exponent else 0)
        size *= radix


def _price(group: Characters, code: Code, signal: Signal, energy: Floats, slot: int) -> float:
    """Leave in the signal what each character would cost in this slot, in the unit that is returned."""
    column, real, imaginary = code.column_of[slot], signal.real, signal.imaginary
    profiles, agrees, stride = code.profiles[0], code.agrees[column], code.strides[column]
    if code.orders[slot] == 4:
        # The energies at 0, 1 and 2 agreements, as the real parts of the character and of its double.
        for run in range(len(real)):
            apart = profiles[run] - stride * agrees[run]
            none, one, both = energy[apart], energy[apart + stride], energy[apart + 2 * stride]
            real[run], imaginary[run] = (both - none) / 2, (none + both - 2 * one) / 4
    else:
        steps = code.model.steps
        _fill_steps(code, column)
        for run in range(len(real)):
            apart = profiles[run] - steps[run] * agrees[run]
            real[run], imaginary[run] = energy[apart + steps[run]] - energy[apart], 0.0
    for other in range(code.first_slot[column], code.first_slot[column + 1]):
        for run in range(len(real) if other != slot and not code.is_linear else 0):
            real[run] *= code.phases[other, run] == 0
    if group.exponent == 2:
        walsh_transform(real, signal.spare_real)
    else:
        fourier_transform(signal, group.radices)
    if code.orders[slot] == 4:
        for character in range(len(real)):
            real[character] += imaginary[group.doubled[character]]
        return 1.0
    # All non-zero characters of the column's line cost the same, and it agrees where their mean is 1.
    size = code.orders[slot]
    if code.is_linear:
        for _ in range(slot + 1, code.first_slot[column + 1]):
            size *= code.orders[slot]
    return (size - 1) / size


def _cheapest(
    group: Characters, code: Code, tabu: Tabu, signal: Signal, slot: int, step: int, stream: Ints
) -> tuple[float, int]:
    """How much more than the present character the cheapest allowed one costs, and that one (or 0)."""
    costs, order, column = signal.real, code.orders[slot], code.column_of[slot]
    present, least, cheapest, ties = costs[code.characters[slot]], _NO_MOVE, 0, 0
    # In a column of several slots, many characters would give the same column again.
    must_differ = code.first_slot[column + 1] - code.first_slot[column] > 1 and not code.is_linear
    for character in range(1, len(costs)):
        cost = costs[character]
        if cost > least + tabu.tolerance or group.orders[character] != order:
            continue
        is_same = abs(cost - present) <= tabu.tolerance if must_differ else character == code.characters[slot]
        if not is_same and tabu.banned_until[character] <= step:
            ties = ties + 1 if cost >= least - tabu.tolerance else 1
            if draw(stream, ties) == 0:
                least, cheapest = cost, character
    return least - present, cheapest
