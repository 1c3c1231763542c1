"""Tabu search for the best columns of a parent array: drop the worst, add the best."""

from typing import NamedTuple

from ...runtime.compiled import ByteTable, IndexTable, Indices, Ints, kernel
from ..kernel_parts import FAR, Objective, copy_row, draw, lowers_key, meets_goal, sum_over


class Pool(NamedTuple):
    """The columns to choose from, `wanted` of each class, seen through some pairs of runs.

    agreement[column, pair] is −1 where the two runs agree and 0 elsewhere, so that it masks a sum.
    `given` is what the columns that are not up for choice add to each pair's profile. A pair stands
    for pair_weight[0] ordered pairs.
    """

    agreement: ByteTable
    class_starts: Ints
    strides: Ints
    wanted: Ints
    given: Indices
    pair_weight: Ints
    runs: int


class Choice(NamedTuple):
    """Which columns are `chosen`, now and at `best`. `slope` and the one row of `profiles` are by pair."""

    chosen: Ints
    best: Ints
    locked_until: Ints
    profiles: IndexTable
    slope: Ints


@kernel
def exchange_columns(pool: Pool, choice: Choice, objective: Objective, work: int, stream: Ints) -> int:
    """Minimise the energy, starting afresh when that stalls. Returns the work done."""
    energy, profile, patience = objective.energy, choice.profiles[0], 10
    for wanted in pool.wanted:
        patience += 3 * wanted
    done, step, value, last_gain = 0, 0, 0, -FAR
    lowest = lowest_since_restart = FAR
    while done < work:
        step += 1
        if step - last_gain > patience:
            done += _scatter(pool, choice, stream)
            value, lowest_since_restart = sum_over(energy, profile), FAR
        else:
            change, cost = _exchange(pool, choice, energy, step, stream)
            value, done = value + change, done + cost
        done += 4 * len(profile) + 100
        if value <= lowest:
            lowest = value
            done += 10 * len(profile)
            if lowers_key(objective, choice.profiles, pool.pair_weight, pool.runs):
                copy_row(choice.chosen, choice.best)
                if meets_goal(objective):
                    break
        if value < lowest_since_restart:
            lowest_since_restart, last_gain = value, step
    return done


def _shift(agreement: ByteTable, profiles: IndexTable, column: int, stride: int) -> None:
    for pair in range(profiles.shape[1]):
        profiles[0, pair] += stride & agreement[column, pair]


def _scatter(pool: Pool, choice: Choice, stream: Ints) -> int:
    for pair in range(len(pool.given)):
        choice.profiles[0, pair] = pool.given[pair]
    for group in range(len(pool.wanted)):
        missing, stop = pool.wanted[group], pool.class_starts[group + 1]
        for column in range(pool.class_starts[group], stop):
            choice.chosen[column] = draw(stream, stop - column) < missing
            if choice.chosen[column]:
                missing -= 1
                _shift(pool.agreement, choice.profiles, column, pool.strides[group])
    return pool.agreement.size // 2


def _exchange(pool: Pool, choice: Choice, energy: Ints, step: int, stream: Ints) -> tuple[int, int]:
    """In a random column's class, drop the worst and add the best. Returns the change and the work."""
    picked, group, change = draw(stream, len(choice.chosen)), 0, 0
    while pool.class_starts[group + 1] <= picked:
        group += 1
    low, high, wanted = pool.class_starts[group], pool.class_starts[group + 1], pool.wanted[group]
    for adding in range(2 if high - low > wanted else 0):
        shift = pool.strides[group] if adding else -pool.strides[group]
        _price_pairs(choice.profiles[0], energy, shift, choice.slope)
        column, price = _cheapest(pool.agreement, choice, low, high, adding, step, stream)
        change += price - FAR if choice.locked_until[column] > step else price
        choice.chosen[column] = adding
        _shift(pool.agreement, choice.profiles, column, shift)
        rivals = wanted if adding else high - low - wanted
        choice.locked_until[column] = step + 1 + draw(stream, min(8, 2 + rivals // 2))
    return change, (high - low) * (len(pool.given) + 40) + 12 * len(pool.given)


def _price_pairs(profile: Indices, energy: Ints, shift: int, slope: Ints) -> None:
    for pair in range(len(slope)):
        present = profile[pair]
        if present >= len(energy):  # As in `sum_over`.
            break
        slope[pair] = energy[min(max(present + shift, 0), len(energy) - 1)] - energy[present]


def _cheapest(
    agreement: ByteTable, choice: Choice, low: int, high: int, adding: int, step: int, stream: Ints
) -> tuple[int, int]:
    """The cheapest column to add or to drop, and its price, which is higher by FAR if it is locked."""
    slope, cheapest, change, ties = choice.slope, low, 2 * FAR, 0
    for column in range(low, high):
        if choice.chosen[column] != adding:
            difference, agrees = FAR if choice.locked_until[column] > step else 0, agreement[column]
            for pair in range(len(slope)):
                difference += slope[pair] & agrees[pair]
            if difference <= change:
                ties = ties + 1 if difference == change else 1
                if draw(stream, ties) == 0:
                    change, cheapest = difference, column
    return cheapest, change
