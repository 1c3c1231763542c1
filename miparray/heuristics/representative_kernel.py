"""Tabu search over the cells of orbit representatives; the full factorial is never listed."""

from typing import Any

from ..compiled import kernel
from .kernel_parts import FAR, advance, below, lowers_key, meets_goal


@kernel("int64[:, ::1], int64[:, ::1], int64[::1], int64[::1], int64[::1], int64[::1]")
def list_moves(
    point_images: Any, run_images: Any, column_of: Any, starts: Any, moves: Any, first_move: Any
) -> None:
    """For each orbit, the points that its first run may take, one column standing for those tied to it."""
    count = 0
    for orbit in range(len(starts) - 1):
        run = starts[orbit]
        for point in range(len(column_of)):
            allowed = True
            for element in range(len(run_images)):
                image = point_images[element, point]
                if (
                    run_images[element, run] == run
                    and image != point
                    and column_of[image] <= column_of[point]
                ):
                    allowed = False
            if allowed:
                moves[count] = point
                count += 1
        first_move[orbit + 1] = count


@kernel(
    "int64[:, ::1], int64[:, ::1], int64[::1], int64[::1], int64[::1], int64[::1], int64[::1], int64[::1], "
    "int64[::1], int64[:, ::1], int64[::1], uint32[:, :, ::1], uint32[:, ::1], int64[:, ::1], int64[:, ::1], "
    "int64[::1], int64, int64, int64, int64, int64"
)
def change_cells(
    point_images: Any,
    run_images: Any,
    column_of: Any,
    starts: Any,
    moves: Any,
    first_move: Any,
    sizes: Any,
    strides: Any,
    energy: Any,
    tables: Any,
    goal: Any,
    arrays: Any,
    profiles: Any,
    locked_until: Any,
    touched: Any,
    key: Any,
    window: int,
    tenure: int,
    patience: int,
    work: int,
    state: int,
) -> int:
    """Minimise the energy by changing one cell of a representative, and its images. Returns the work done.

    `arrays` holds points by column and run: the best array, the current one, and a draft. Each step
    looks at `window` orbits. `profiles` has a row for each orbit and one to spare.
    """
    best, current, draft = arrays[0], arrays[1], arrays[2]
    columns, n = current.shape
    orbits, trial_profiles = len(sizes), profiles[len(sizes)]
    done = step = last_gain = stalled = next_orbit = 0
    lowest = lowest_since_restart = FAR
    scatter = descending = True
    chosen_orbit = chosen_point = value = 0
    while True:
        step += 1
        for orbit in range(orbits):
            if scatter or orbit == chosen_orbit:
                column, options = -1, 0
                for move in range(first_move[orbit], first_move[orbit + 1]):
                    point = moves[move]
                    options = options + 1 if column_of[point] == column else 1
                    column, state = column_of[point], advance(state)
                    if below(state, options) == 0 if scatter else point == chosen_point:
                        for element in range(len(run_images)):
                            image, run = point_images[element, point], run_images[element, starts[orbit]]
                            current[column_of[image], run] = draft[column_of[image], run] = image
        for orbit in range(orbits if scatter or chosen_orbit >= 0 else 0):
            whole = scatter or orbit == chosen_orbit
            low, high = (0, n) if whole else (starts[chosen_orbit], starts[chosen_orbit + 1])
            row = profiles[orbit, low:high]
            for run in range(len(row)):
                row[run] = 0
            for column in range(columns):
                mine, others, stride = (
                    current[column, starts[orbit]],
                    current[column, low:high],
                    strides[column],
                )
                for run in range(len(row)):
                    row[run] += stride if others[run] == mine else 0
            done += columns * (6 + len(row) // 4)
        if scatter:
            value, last_gain, lowest_since_restart, scatter = 0, step, FAR, False
            for orbit in range(orbits):
                for profile in profiles[orbit]:
                    value += sizes[orbit] * energy[profile]
        change, chosen_orbit, ties = FAR, -1, 0
        for _ in range(window):
            orbit = next_orbit = (next_orbit + 1) % orbits
            leader, row = starts[orbit], profiles[orbit]
            before = 0
            for profile in row:
                before += 2 * energy[profile]
            for profile in row[leader : starts[orbit + 1]]:
                before -= energy[profile]
            for point in moves[first_move[orbit] : first_move[orbit + 1]]:
                if current[column_of[point], leader] == point:
                    continue
                cells, stride = 0, strides[column_of[point]]
                for element in range(len(run_images)):
                    image, run = point_images[element, point], run_images[element, leader]
                    if draft[column_of[image], run] != image:
                        draft[column_of[image], run] = image
                        touched[cells, 0], touched[cells, 1] = column_of[image], run
                        cells += 1
                new, old = draft[column_of[point]], current[column_of[point]]
                new_point, old_point = new[leader], old[leader]
                for run in range(n):
                    trial_profiles[run] = row[run] + stride * (
                        (new[run] == new_point) - (old[run] == old_point)
                    )
                for cell in range(1, cells):
                    column, run = touched[cell, 0], touched[cell, 1]
                    new, old = draft[column], current[column]
                    new_point, old_point = new[leader], old[leader]
                    if run == leader:
                        for other in range(n):
                            trial_profiles[other] += stride * (
                                (new[other] == new_point) - (old[other] == old_point)
                            )
                    elif new_point == old_point:
                        trial_profiles[run] += stride * ((new[run] == old_point) - (old[run] == old_point))
                after = 0
                for profile in trial_profiles:
                    after += 2 * energy[profile]
                for profile in trial_profiles[leader : starts[orbit + 1]]:
                    after -= energy[profile]
                for cell in range(cells):
                    draft[touched[cell, 0], touched[cell, 1]] = current[touched[cell, 0], touched[cell, 1]]
                done += 30 + n + 8 * len(run_images)
                difference = sizes[orbit] * (after - before)
                is_free = (
                    locked_until[orbit, column_of[point]] <= step or value + difference < lowest_since_restart
                )
                if is_free and difference <= change:
                    ties = ties + 1 if difference == change else 1
                    state = advance(state)
                    if below(state, ties) == 0:
                        change, chosen_orbit, chosen_point = difference, orbit, point
        done += 50
        stalled = 0 if change < 0 else stalled + window
        at_minimum = stalled >= orbits
        if value <= lowest and ((at_minimum and descending) or done >= work):
            lowest = value
            done += 3 * profiles.size
            if lowers_key(tables, profiles, sizes, 0, key):
                for column in range(columns):
                    for run in range(n):
                        best[column, run] = current[column, run]
                if meets_goal(key, goal):
                    return done
        if done >= work:
            return done
        descending = not at_minimum
        if value < lowest_since_restart:
            lowest_since_restart, last_gain = value, step
        scatter = step - last_gain > patience
        if chosen_orbit >= 0 and (change < 0 or at_minimum):
            value += change
            state, stalled = advance(state), 0
            locked_until[chosen_orbit, column_of[chosen_point]] = step + 2 + below(state, tenure)
        else:
            chosen_orbit = -1
