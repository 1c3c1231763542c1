"""Tabu search over unions of orbits of the full factorial."""

from typing import Any

from ..compiled import helper, kernel
from .kernel_parts import FAR, advance, below, lowers_key, meets_goal

_MOST_SLOTS_PER_STEP = 24


@kernel("int64[:, ::1], int64[::1], int64[:, ::1], int64[::1], int64[::1]")
def label_orbits(images: Any, place_value: Any, points: Any, leader: Any, size: Any) -> None:
    """Fill in the least run of each run's orbit (−1 on entry) and, at that run, the orbit's size."""
    for run in range(len(leader)):
        if leader[run] < 0:
            for element in range(len(images)):
                image = 0
                for point in points[run]:
                    image += place_value[images[element, point]]
                if leader[image] < 0:
                    leader[image] = run
                    size[run] += 1


@helper
def _pair_energy(halves: Any, runs: Any, energy: Any, one: int, start: int, stop: int) -> int:
    """The energy between one run and a range of runs. A profile is the sum of one from each half."""
    front, back = halves[runs[0, one]], halves[runs[1, one]]
    total = 0
    for other in range(start, stop):
        total += energy[front[runs[2, other]] + back[runs[3, other]]]
    return total


@kernel(
    "uint32[:, ::1], uint32[:, ::1], int64[::1], int64[:, ::1], int64[::1], int64[:, ::1], int64[::1], "
    "int64[:, ::1], int64[:, ::1], int64[:, ::1], uint32[:, ::1], int64[::1], int64, int64, int64"
)
def exchange_orbits(
    halves: Any,
    runs: Any,
    starts: Any,
    slots: Any,
    energy: Any,
    tables: Any,
    goal: Any,
    rows: Any,
    per_orbit: Any,
    per_slot: Any,
    profiles: Any,
    key: Any,
    patience: int,
    work: int,
    state: int,
) -> int:
    """Fill each slot with an orbit from its range, minimising the energy. Returns the work done.

    `runs` lists the full factorial by orbits, which begin at `starts`. `slots` holds each slot's first
    orbit, end of range and orbit size. `rows` caches the energies between orbits: for all of them if it
    is square, otherwise for those in the slots. The best choice is left in per_slot[0].
    """
    orbits, slot_count = len(starts) - 1, slots.shape[1]
    own, price, banned_until, is_known = per_orbit[0], per_orbit[1], per_orbit[2], per_orbit[3]
    best, chosen, locked_until, tabu_price = per_slot[0], per_slot[1], per_slot[2], per_orbit[4]
    keeps_all = len(rows) == orbits
    for orbit in range(orbits):
        start, stop = starts[orbit], starts[orbit + 1]
        own[orbit] = price[orbit] = (stop - start) * _pair_energy(halves, runs, energy, start, start, stop)
    done = 8 * starts[orbits]
    value, lowest, lowest_since_restart = 0, FAR, FAR
    filled = step = last_gain = 0
    to_scatter, descending = slot_count, True
    while done < work or to_scatter > 0 or descending:
        step += 1
        state = advance(state)
        if to_scatter > 0:
            to_scatter -= 1
            slot, last_gain, lowest_since_restart = slot_count - 1 - to_scatter, step, FAR
            entering = slots[0, slot] + below(state, slots[1, slot] - slots[0, slot])
        else:
            for orbit in range(orbits):
                tabu_price[orbit] = FAR if banned_until[orbit] > step else price[orbit]
            slot, change, cheapest, offset = -1, FAR // 2, 0, below(state, slot_count)
            for turn in range(min(slot_count, _MOST_SLOTS_PER_STEP)):
                candidate = (offset + turn) % slot_count
                if locked_until[candidate] > step:
                    continue
                leaving, low, high = chosen[candidate], slots[0, candidate], slots[1, candidate]
                row, prices = rows[leaving if keeps_all else candidate, low:high], tabu_price[low:high]
                kept, tabu_price[leaving] = tabu_price[leaving], FAR
                least = FAR
                for orbit in range(len(row)):
                    least = min(least, prices[orbit] - 2 * row[orbit])
                tabu_price[leaving] = kept
                done += 60 + len(row)
                if least - price[leaving] + 2 * own[leaving] < change:
                    slot, change, cheapest = candidate, least - price[leaving] + 2 * own[leaving], least
            done += 300 + 5 * orbits
            if (change >= 0 and descending and value <= lowest) or (done >= work and key[0] > FAR):
                lowest = value
                for one in range(slot_count):
                    leader, column = starts[chosen[one]], 0
                    front, back = halves[runs[0, leader]], halves[runs[1, leader]]
                    for orbit in chosen:
                        for other in range(starts[orbit], starts[orbit + 1]):
                            profiles[one, column] = front[runs[2, other]] + back[runs[3, other]]
                            column += 1
                done += 16 * profiles.size
                if lowers_key(tables, profiles, slots[2], 0, key):
                    for one in range(slot_count):
                        best[one] = chosen[one]
                    if meets_goal(key, goal):
                        break
            descending = change < 0
            if value < lowest_since_restart:
                lowest_since_restart, last_gain = value, step
            elif step - last_gain > patience and done < work:
                to_scatter = slot_count
            if slot < 0:
                continue
            leaving, low, high = chosen[slot], slots[0, slot], slots[1, slot]
            row = rows[leaving if keeps_all else slot]
            state = advance(state)
            entering = low + below(state, high - low)
            while entering == leaving or tabu_price[entering] - 2 * row[entering] != cheapest:
                entering = entering + 1 if entering + 1 < high else low
            state = advance(state)
            banned_until[leaving] = step + 3 + below(state, 8)
            state = advance(state)
            locked_until[slot] = step + 1 + below(state, min(slot_count, 2 + slot_count // 3))
        if slot < filled:
            leaving = chosen[slot]
            row = rows[leaving if keeps_all else slot]
            value -= price[leaving] - 2 * own[leaving]
            for orbit in range(orbits):
                price[orbit] -= 2 * row[orbit]
        filled = max(filled, slot + 1)
        row = rows[entering if keeps_all else slot]
        if not (keeps_all and is_known[entering]):
            is_known[entering] = 1
            for orbit in range(orbits):
                total = _pair_energy(halves, runs, energy, starts[entering], starts[orbit], starts[orbit + 1])
                row[orbit] = slots[2, slot] * total
            done += 5 * starts[orbits] + 10 * orbits
        value += price[entering]
        for orbit in range(orbits):
            price[orbit] += 2 * row[orbit]
        chosen[slot] = entering
    return done
