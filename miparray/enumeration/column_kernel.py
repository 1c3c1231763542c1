"""Resumable depth-first search for one more column.

A cell holds the runs that agree on one set of the parent's columns. Its `targets` are the most even
split of its runs over the new levels that the assigned runs still allow. Each time a target has
to give way, the excess (a weighted sum of squared counts, less its minimum) grows. A cell that must
stay even has a weight above every cap. Sets of runs are bit masks, 64 runs to a word.
"""

from typing import NamedTuple

from ..runtime.compiled import IntCube, Ints, IntTable, bit_count, kernel

# Entries of `position`, which lets a search go on where it stopped.
DEPTH, STEPS = range(2)
UNCHOSEN = -1
MODULUS = 32_749
_DEAD_END = -2


class Cells(NamedTuple):
    """Each run's cell in each set of columns, each cell's runs, and by cell and level the counts and targets.

    `weights` are by set. `quotas` is the least count of any level in the cells that must stay even.
    """

    cell_of: IntTable
    members: IntTable
    counts: IntTable
    targets: IntTable
    weights: Ints
    quotas: Ints


class Path(NamedTuple):
    """The column so far (−1 where unassigned) and, by depth, the run branched on and what undoes that.

    allowed[depth, level] masks the unassigned runs that may take the level; level s masks them all.
    donors[depth, set] is the level whose target gave way, or −1. A run tries `first_level` first.
    """

    column: Ints
    first_level: Ints
    allowed: IntCube
    run: Ints
    tried: Ints
    excess: Ints
    donors: IntTable


class Symmetries(NamedTuple):
    """Equal runs form a group and take their levels in rising order. `images` are permutations of the groups.

    A symmetry was last compared at `compared_at` (a depth), when that depth's `stamp` was `stamp_then`,
    and need not be again until `waits_for` groups are finished. `ranking` and `starts_tie` are scratch.
    """

    group_of: Ints
    group_counts: IntTable
    images: IntTable
    stamp: Ints
    compared_at: Ints
    stamp_then: Ints
    waits_for: Ints
    ranking: Ints
    starts_tie: Ints


@kernel
def fill_cells(cell_of: IntTable, members: IntTable, targets: IntTable) -> None:
    """Deal the runs of each cell out to the levels in turn; the last level gets the least."""
    s = targets.shape[1]
    for run in range(cell_of.shape[0]):
        for subset in range(cell_of.shape[1]):
            cell = cell_of[run, subset]
            members[cell, run >> 6] |= 1 << (run & 63)
            level = s - 1
            while level > 0 and targets[cell, level - 1] == targets[cell, level]:
                level -= 1
            targets[cell, level] += 1


@kernel
def search_columns(
    cells: Cells,
    path: Path,
    symmetries: Symmetries,
    equations: IntTable,
    found: IntTable,
    position: Ints,
    cap: int,
    last_step: int,
) -> int:
    """Go on until `found` is full, `last_step` is passed or the depth is −1; return the number found.

    A row of `found` is a column followed by its excess. Row r of `equations`, unless zero, ends in a 1
    at r: modulo MODULUS, its entries for the runs of any one level add up to its entry n.
    """
    n, subsets = cells.cell_of.shape
    depth, steps, count = position[DEPTH], position[STEPS], 0
    while depth >= 0 and steps < last_step and count < len(found):
        steps += subsets + 8
        run = path.run[depth]
        if run == UNCHOSEN:
            run = _forced_run(path.allowed[depth], cells.members, cells.counts, cells.quotas)
            if run == UNCHOSEN:
                run, cost = _first_open_run(path.column, path.allowed[depth], equations)
                steps += len(cells.quotas) + cost
                symmetries.stamp[depth] = steps
                if run >= 0:
                    is_image, cost = _has_earlier_image(symmetries, run, depth)
                    run, steps = _DEAD_END if is_image else run, steps + cost
            if run == n:
                for each in range(n):
                    found[count, each] = path.column[each]
                found[count, n], count = path.excess[depth], count + 1
            if run in (n, _DEAD_END):
                depth -= 1
                continue
            path.run[depth], path.tried[depth] = run, 0
        elif path.column[run] >= 0:
            symmetries.group_counts[symmetries.group_of[run], path.column[run]] -= 1
            _undo(cells, path.donors[depth], run, path.column[run])
        level = path.column[run] = _next_level(path, depth, run)
        if level < 0:
            depth -= 1
            continue
        symmetries.group_counts[symmetries.group_of[run], level] += 1
        _narrow(path.allowed, symmetries.group_of, depth, run, level)
        excess = _assign(
            cells, path.donors[depth], path.allowed[depth + 1, level], run, level, path.excess[depth], cap
        )
        if excess <= cap:
            depth += 1
            path.run[depth], path.excess[depth], symmetries.stamp[depth] = UNCHOSEN, excess, 0
    position[DEPTH], position[STEPS] = depth, steps
    return count


def _forced_run(allowed: IntTable, members: IntTable, counts: IntTable, quotas: Ints) -> int:
    """A run that has one level left or that some cell cannot do without; else UNCHOSEN or _DEAD_END."""
    s, words, run = counts.shape[1], members.shape[1], UNCHOSEN
    for word in range(words):
        once = twice = 0
        for level in range(s):
            twice |= once & allowed[level, word]
            once |= allowed[level, word]
        if once != allowed[s, word]:
            return _DEAD_END
        single = once & ~twice
        if single and run == UNCHOSEN:
            run = 64 * word + bit_count((single & -single) - 1)
    if run != UNCHOSEN:
        return run
    for cell in range(quotas.shape[0]):
        for level in range(s):
            missing, word, able = quotas[cell] - counts[cell, level], 0, 0
            if missing <= 0:
                continue
            while missing >= 0 and word < words:
                able = allowed[level, word] & members[cell, word]
                missing -= bit_count(able)
                if able:
                    run = 64 * word + bit_count((able & -able) - 1)
                word += 1
            if missing > 0:
                return _DEAD_END
            if missing == 0:
                for other in range(s):
                    if other != level:
                        allowed[other, run >> 6] &= ~(1 << (run & 63))
                return run
    return UNCHOSEN


def _first_open_run(column: Ints, allowed: IntTable, equations: IntTable) -> tuple[int, int]:
    """Find the first unassigned run, and take from `allowed` the levels that it cannot have.

    Returns the run (n if none, or _DEAD_END) and the steps taken. Levels are numbered as they first occur.
    """
    n, run, used, steps = len(column), 0, 0, 0
    while run < n and 0 <= column[run] <= used:
        used += column[run] == used
        run += 1
    if run < n and column[run] >= 0:
        return _DEAD_END, 0
    for level in range(len(allowed) - 1 if run < n else 0):
        is_open = level <= used
        if is_open and run < len(equations) and equations[run, run]:
            total = 1
            for earlier in range(run):
                total += equations[run, earlier] * (column[earlier] == level)
            is_open = total % MODULUS == equations[run, n]
            steps += run >> 3
        if not is_open:
            allowed[level, run >> 6] &= ~(1 << (run & 63))
    return run, steps


def _has_earlier_image(symmetries: Symmetries, run: int, depth: int) -> tuple[bool, int]:
    """Whether a symmetry maps the groups before this run to an earlier column, and the steps taken."""
    finished, steps = symmetries.group_of[run], 0
    for index in range(len(symmetries.images)):
        then = symmetries.compared_at[index]
        is_current = then < depth and symmetries.stamp[then] == symmetries.stamp_then[index]
        if not is_current or symmetries.waits_for[index] <= finished:
            lead, steps = _lead_of_image(symmetries, index, finished), steps + 8
            symmetries.compared_at[index], symmetries.stamp_then[index] = depth, symmetries.stamp[depth]
            symmetries.waits_for[index] = finished + 1 if lead == 0 else len(symmetries.group_of)
            if lead > 0:
                return True, steps + ((index + 1) >> 2)
    return False, steps + (len(symmetries.images) >> 2)


def _lead_of_image(symmetries: Symmetries, index: int, finished: int) -> int:
    """Positive if the image of the finished groups, best relabelled, is an earlier column; 0 if undecided."""
    counts, ranking, starts_tie = symmetries.group_counts, symmetries.ranking, symmetries.starts_tie
    s, group = len(ranking), 0
    for level in range(s):
        ranking[level], starts_tie[level] = level, level == 0
    while group < finished and symmetries.images[index, group] < finished:
        image = symmetries.images[index, group]
        for level in range(1, s):
            place, moving = level, ranking[level]
            while not starts_tie[place] and counts[image, moving] > counts[image, ranking[place - 1]]:
                ranking[place] = ranking[place - 1]
                place -= 1
            ranking[place] = moving
        for level in range(s):
            lead = counts[image, ranking[level]] - counts[group, level]
            if lead:
                return lead
            starts_tie[level] |= counts[group, level] != counts[group, level - 1]
        group += 1
    return 0


def _next_level(path: Path, depth: int, run: int) -> int:
    """The next level that the run may take and has not tried; −1 if there is none."""
    s = path.allowed.shape[1] - 1
    while path.tried[depth] < s:
        level = path.first_level[run] + path.tried[depth]
        if level >= s:
            level -= s
        path.tried[depth] += 1
        if (path.allowed[depth, level, run >> 6] >> (run & 63)) & 1:
            return level
    return -1


def _narrow(allowed: IntCube, group_of: Ints, depth: int, run: int, level: int) -> None:
    """Pass the masks on to the next depth, less this run and what would put its group out of order."""
    s, deeper = allowed.shape[1] - 1, depth + 1
    for other in range(s + 1):
        for word in range(allowed.shape[2]):
            allowed[deeper, other, word] = allowed[depth, other, word]
        allowed[deeper, other, run >> 6] &= ~(1 << (run & 63))
        direction = 1 if other < level else -1
        twin = run + direction
        while other != level and other < s and twin >= 0 and group_of[twin] == group_of[run]:
            allowed[deeper, other, twin >> 6] &= ~(1 << (twin & 63))
            twin += direction


def _assign(cells: Cells, donors: Ints, allowed: Ints, run: int, level: int, excess: int, cap: int) -> int:
    """Count the run at this level, and return the excess. Cells that can afford no more leave `allowed`."""
    counts, targets = cells.counts, cells.targets
    for subset in range(len(donors)):
        cell = cells.cell_of[run, subset]
        counts[cell, level] += 1
        donors[subset] = -1
        # The largest target that is not yet met is the cheapest to lower.
        while counts[cell, level] >= targets[cell, level]:
            donor, largest = -1, 0
            for other in range(counts.shape[1]):
                if targets[cell, other] > counts[cell, other] and targets[cell, other] > largest:
                    donor, largest = other, targets[cell, other]
            price = cells.weights[subset] * (targets[cell, level] - largest + 1)
            if counts[cell, level] == targets[cell, level]:
                if excess + price > cap:
                    for word in range(len(allowed)):
                        allowed[word] &= ~cells.members[cell, word]
                break
            excess += price
            targets[cell, level] += 1
            targets[cell, donor] -= 1
            donors[subset] = donor
    return excess


def _undo(cells: Cells, donors: Ints, run: int, level: int) -> None:
    for subset in range(len(donors)):
        cell = cells.cell_of[run, subset]
        cells.counts[cell, level] -= 1
        if donors[subset] >= 0:
            cells.targets[cell, level] -= 1
            cells.targets[cell, donors[subset]] += 1
