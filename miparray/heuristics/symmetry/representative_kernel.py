"""Tabu search over the cells of orbit representatives; the full factorial is never listed.

A move gives the first run of an orbit another point (a level of a column), and its images follow.
"""

from typing import NamedTuple

from ...runtime.compiled import IndexTable, Indices, Ints, IntTable, kernel
from ..kernel_parts import FAR, Objective, copy_table, draw, lowers_key, meets_goal, sum_over


class Orbits(NamedTuple):
    """Images by group element. The runs of orbit o begin at starts[o], and its moves at first_move[o]."""

    point_images: IndexTable
    run_images: IndexTable
    column_of: Indices
    strides: Ints
    starts: Ints
    moves: Indices
    first_move: Ints


class Cells(NamedTuple):
    """The points by column and run, and for each orbit its first run's profiles and the cost of its moves.

    A move is priced in full when its own orbit has changed. From then on `pull` collects what the
    changes of other orbits add, unless the orbit is short and several of its cells move together.
    """

    points: IndexTable
    profiles: IndexTable
    sizes: Ints
    price: IntTable
    pull: IntTable
    locked_until: IntTable


class Draft(NamedTuple):
    """A copy of the points on which a move is tried, and the cells that it has changed."""

    points: IndexTable
    profiles: Indices
    changed_columns: Indices
    changed_runs: Indices


@kernel
def list_moves(orbits: Orbits) -> int:
    """List the points that each orbit's first run may take, and return their number.

    Of columns that the run's stabiliser ties together, only the first is listed.
    """
    count, column_of = 0, orbits.column_of
    for orbit in range(len(orbits.starts) - 1):
        run = orbits.starts[orbit]
        for point in range(len(column_of)):
            allowed = True
            for element in range(len(orbits.run_images)):
                if orbits.run_images[element, run] == run:
                    image = orbits.point_images[element, point]
                    allowed &= image == point or column_of[image] > column_of[point]
            if allowed:
                orbits.moves[count] = point
                count += 1
        orbits.first_move[orbit + 1] = count
    return count


@kernel
def change_cells(
    orbits: Orbits,
    cells: Cells,
    draft: Draft,
    best: IndexTable,
    objective: Objective,
    held: Ints,
    tenure: int,
    work: int,
    stream: Ints,
) -> int:
    """Minimise the energy, leaving the best points in `best`. Returns the work done.

    An array is ranked exactly at a record in energy, or in the `held` word counts and then in energy.
    """
    energy, count, moves = objective.energy, len(cells.sizes), orbits.first_move[len(cells.sizes)]
    patience = moves * moves // 16 + 20
    done = step = last_gain = value = held_value = point = 0
    lowest = lowest_since_restart = least_held = lowest_at_least_held = FAR
    moved = -1
    while True:
        step += 1
        if moved < 0:
            _scatter(orbits, cells, draft.points, stream)
            value, held_value = _total(energy, cells), _total(held, cells)
            last_gain, lowest_since_restart = step, FAR
        else:
            held_value += _apply(orbits, cells, draft.points, energy, held, moved, point)
        done += 100 + 2 * moves + count * (20 + 3 * cells.sizes[max(moved, 0)] * len(best))
        for orbit in range(count):
            if moved < 0 or orbit == moved or cells.sizes[orbit] < len(orbits.run_images):
                done += _price_orbit(orbits, cells, draft, energy, orbit)
        change, moved, point = _choose(orbits, cells, step, lowest_since_restart - value, stream)
        is_held_record = held_value < least_held or (
            held_value == least_held and value < lowest_at_least_held
        )
        if (change >= 0 or done >= work) and (is_held_record or value < lowest):
            lowest = min(lowest, value)
            if is_held_record:
                least_held, lowest_at_least_held = held_value, value
            done += 3 * cells.profiles.size
            if lowers_key(objective, cells.profiles, cells.sizes, 0):
                copy_table(cells.points, best)
                if meets_goal(objective):
                    return done
        if done >= work:
            return done
        if value < lowest_since_restart:
            lowest_since_restart, last_gain = value, step
        if step - last_gain > patience:
            moved = -1
        if moved >= 0:
            value += change
            cells.locked_until[moved, orbits.column_of[point]] = step + 2 + draw(stream, tenure)


def _scatter(orbits: Orbits, cells: Cells, draft: IndexTable, stream: Ints) -> None:
    """Give every cell a random point."""
    for orbit in range(len(cells.sizes)):
        column, options = -1, 0
        for move in range(orbits.first_move[orbit], orbits.first_move[orbit + 1]):
            point = orbits.moves[move]
            options = options + 1 if orbits.column_of[point] == column else 1
            column = orbits.column_of[point]
            if draw(stream, options) == 0:
                _place(orbits, cells.points, draft, orbit, point)
    for orbit in range(len(cells.sizes)):
        _count_profiles(cells.points, orbits.strides, orbits.starts[orbit], cells.profiles[orbit])


def _place(orbits: Orbits, points: IndexTable, draft: IndexTable, orbit: int, point: int) -> None:
    for element in range(len(orbits.run_images)):
        image, run = orbits.point_images[element, point], orbits.run_images[element, orbits.starts[orbit]]
        column = orbits.column_of[image]
        points[column, run] = draft[column, run] = image


def _count_profiles(points: IndexTable, strides: Ints, leader: int, profiles: Indices) -> None:
    for run in range(len(profiles)):
        profiles[run] = 0
    for column in range(len(points)):
        own, stride = points[column, leader], strides[column]
        for run in range(len(profiles)):
            profiles[run] += stride if points[column, run] == own else 0


def _orbit_energy(energy: Ints, profiles: Indices, start: int, stop: int) -> int:
    """Per run of the orbit from `start` to `stop`, the energy of the ordered pairs that involve the orbit."""
    return 2 * sum_over(energy, profiles) - sum_over(energy, profiles[start:stop])


def _total(energy: Ints, cells: Cells) -> int:
    total = 0
    for orbit in range(len(cells.sizes)):
        total += cells.sizes[orbit] * _orbit_energy(energy, cells.profiles[orbit], 0, cells.profiles.shape[1])
    return total


def _apply(
    orbits: Orbits, cells: Cells, draft: IndexTable, energy: Ints, held: Ints, moved: int, point: int
) -> int:
    """Take an orbit's pull off the others, change it, and add its pull. Returns the change in `held`."""
    low, high, profiles, change = orbits.starts[moved], orbits.starts[moved + 1], cells.profiles[moved], 0
    for sign in range(-1, 2, 2):
        if sign > 0:
            _place(orbits, cells.points, draft, moved, point)
            _count_profiles(cells.points, orbits.strides, low, profiles)
        change += sign * _orbit_energy(held, profiles, low, high)
        for orbit in range(len(cells.sizes)):
            if orbit != moved:
                for run in range(low, high):
                    _pull(cells, orbits.strides, energy, orbit, orbits.starts[orbit], run, sign)
    return cells.sizes[moved] * change


def _pull(cells: Cells, strides: Ints, energy: Ints, orbit: int, leader: int, run: int, sign: int) -> None:
    """Add or remove what one run does to the moves of another orbit. Adding also renews their profile."""
    points, pull, profile = cells.points, cells.pull, 0
    if sign > 0:
        for column in range(len(points)):
            profile += strides[column] if points[column, run] == points[column, leader] else 0
        cells.profiles[orbit, run] = profile
    profile = cells.profiles[orbit, run]
    present = energy[profile]
    for column in range(len(points)):
        theirs = points[column, run]
        turn = -1 if theirs == points[column, leader] else 1
        pull[orbit, theirs] += sign * turn * (energy[profile + turn * strides[column]] - present)


def _price_orbit(orbits: Orbits, cells: Cells, draft: Draft, energy: Ints, orbit: int) -> int:
    """Price each move of an orbit in full. Returns the work done."""
    leader, stop, profiles = orbits.starts[orbit], orbits.starts[orbit + 1], cells.profiles[orbit]
    before, done = _orbit_energy(energy, profiles, leader, stop), 0
    for move in range(orbits.first_move[orbit], orbits.first_move[orbit + 1]):
        point = orbits.moves[move]
        cells.pull[orbit, point] = 0
        if cells.points[orbits.column_of[point], leader] != point:
            for run in range(len(profiles)):
                draft.profiles[run] = profiles[run]
            _try_move(orbits, cells.points, draft, leader, point)
            cells.price[orbit, point] = _orbit_energy(energy, draft.profiles, leader, stop) - before
            done += 30 + len(profiles) + 8 * len(orbits.run_images)
    return done


def _try_move(orbits: Orbits, old: IndexTable, draft: Draft, leader: int, point: int) -> None:
    """Add to the draft's profiles what the move would change. The draft's points end as they began."""
    new, profiles, stride, changed = draft.points, draft.profiles, orbits.strides[orbits.column_of[point]], 0
    for element in range(len(orbits.run_images)):
        image, run = orbits.point_images[element, point], orbits.run_images[element, leader]
        column = orbits.column_of[image]
        if new[column, run] != image:
            new[column, run], draft.changed_columns[changed], draft.changed_runs[changed] = image, column, run
            changed += 1
    for cell in range(changed):
        column, run = draft.changed_columns[cell], draft.changed_runs[cell]
        new_point, old_point = new[column, leader], old[column, leader]
        if run == leader:
            for other in range(len(profiles)):
                profiles[other] += stride * (
                    (new[column, other] == new_point) - (old[column, other] == old_point)
                )
        elif new_point == old_point:
            profiles[run] += stride * ((new[column, run] == old_point) - (old[column, run] == old_point))
    for cell in range(changed):
        column, run = draft.changed_columns[cell], draft.changed_runs[cell]
        new[column, run] = old[column, run]


def _choose(orbits: Orbits, cells: Cells, step: int, record: int, stream: Ints) -> tuple[int, int, int]:
    """The best move's change, orbit (−1 if none) and point. A locked one must beat `record`."""
    change, ties, chosen_orbit, chosen_point = FAR, 0, -1, 0
    for orbit in range(len(cells.sizes)):
        leader, size = orbits.starts[orbit], cells.sizes[orbit]
        price, pull = cells.price[orbit], cells.pull[orbit]
        for point in orbits.moves[orbits.first_move[orbit] : orbits.first_move[orbit + 1]]:
            column = orbits.column_of[point]
            present = cells.points[column, leader]
            difference = size * (price[point] + 2 * (pull[point] - pull[present]))
            if difference > change or point == present:
                continue
            if cells.locked_until[orbit, column] <= step or difference < record:
                ties = ties + 1 if difference == change else 1
                if draw(stream, ties) == 0:
                    change, chosen_orbit, chosen_point = difference, orbit, point
    return change, chosen_orbit, chosen_point
