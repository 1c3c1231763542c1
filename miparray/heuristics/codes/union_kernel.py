"""Exchanging whole orbits of binary characters. A run's profile is the sum of their signs there."""

from typing import NamedTuple

from ...runtime.compiled import ByteTable, Floats, Indices, Ints, kernel, not_inlined
from ..kernel_parts import copy_row, draw
from .transform_kernel import walsh_transform

_NEVER = 1e300
_ORBITS_COUNTED = 4
_STEPS_PER_KICK = 3


class Orbits(NamedTuple):
    """Orbit k has the `points` from `first[k]` on. Those from `like_from[k]` to `like_to[k]` are as long."""

    points: Ints
    first: Ints
    like_from: Ints
    like_to: Ints


class Union(NamedTuple):
    """`energy` is indexed by `profiles`, which start at its middle. `signs` is a Sylvester matrix.

    `prices` holds what adding each character would cost, less a constant.
    """

    energy: Floats
    signs: ByteTable
    profiles: Indices
    prices: Floats
    spare: Floats


@kernel
def exchange_unions(
    orbits: Orbits,
    union: Union,
    chosen: Ints,
    best: Ints,
    points: Ints,
    wanted: int,
    steps: int,
    stream: Ints,
) -> float:
    """Improve the `chosen` orbits, and resize their union in `points`. Returns its energy."""
    for orbit in chosen:
        _add_orbit(orbits, union, orbit, 1)
    lowest = _NEVER
    for step in range(steps):
        slot = step % len(chosen)
        is_kicked = step >= 2 * len(chosen) and draw(stream, _STEPS_PER_KICK) == 0
        value = _exchange(orbits, union, chosen, slot, is_kicked)
        if value < lowest:
            lowest = value
            copy_row(chosen, best)
    count = 0
    for slot in range(len(chosen)):
        _add_orbit(orbits, union, chosen[slot], -1)
        _add_orbit(orbits, union, best[slot], 1)
        for point in orbits.points[orbits.first[best[slot]] : orbits.first[best[slot] + 1]]:
            points[count], count = point, count + 1
    _resize(orbits, union, points, count, wanted)
    return _energy(union)


def _exchange(orbits: Orbits, union: Union, chosen: Ints, slot: int, must_move: bool) -> float:
    """Put the best orbit into the slot, and return the energy.

    A point's price leaves out the words that hold several points of its orbit, so the few orbits with the
    lowest prices are tried in full.
    """
    present, lowest = chosen[slot], _NEVER
    _add_orbit(orbits, union, present, -1)
    _price(union)
    if must_move:
        union.prices[orbits.points[orbits.first[present]]] = _NEVER
    for _ in range(_ORBITS_COUNTED):
        cheapest, least = -1, _NEVER
        for orbit in range(orbits.like_from[present], orbits.like_to[present]):
            if union.prices[orbits.points[orbits.first[orbit]]] < least:
                cheapest, least = orbit, union.prices[orbits.points[orbits.first[orbit]]]
        if cheapest < 0:
            break
        union.prices[orbits.points[orbits.first[cheapest]]] = _NEVER
        _add_orbit(orbits, union, cheapest, 1)
        value = _energy(union)
        if value < lowest:
            chosen[slot], lowest = cheapest, value
        _add_orbit(orbits, union, cheapest, -1)
    _add_orbit(orbits, union, chosen[slot], 1)
    return lowest


def _resize(orbits: Orbits, union: Union, points: Ints, count: int, wanted: int) -> None:
    """Drop the costliest points, or add the cheapest, one at a time."""
    prices = union.prices
    while count != wanted:
        _price(union)
        if count > wanted:
            worst, count = 0, count - 1
            for place in range(count + 1):
                worst = place if prices[points[place]] > prices[points[worst]] else worst
            _add_point(union, points[worst], -1)
            points[worst] = points[count]
        else:
            points[count] = orbits.points[0]
            for point in orbits.points:
                points[count] = point if prices[point] < prices[points[count]] else points[count]
            _add_point(union, points[count], 1)
            count += 1


def _add_orbit(orbits: Orbits, union: Union, orbit: int, sign: int) -> None:
    for point in orbits.points[orbits.first[orbit] : orbits.first[orbit + 1]]:
        _add_point(union, point, sign)


@not_inlined
def _add_point(union: Union, point: int, sign: int) -> None:
    width = len(union.signs)
    leading, trailing = union.signs[point // width], union.signs[point % width]
    for stretch in range(len(union.profiles) // width):
        profiles, own = union.profiles[stretch * width :], sign * leading[stretch]
        for run in range(width):
            profiles[run] += own * trailing[run]


@not_inlined
def _price(union: Union) -> None:
    for run in range(len(union.profiles)):
        union.prices[run] = union.energy[union.profiles[run] + 1] - union.energy[union.profiles[run] - 1]
    walsh_transform(union.prices, union.spare)


def _energy(union: Union) -> float:
    total = 0.0
    for profile in union.profiles:
        total += union.energy[profile]
    return total
