"""Local search by swapping two entries of a column, each swap priced in constant time."""

from typing import NamedTuple

from ...runtime.compiled import Flags, IndexTable, Ints, IntTable, kernel
from ..kernel_parts import FAR, Objective, copy_table, draw, lowers_key, meets_goal

_NO_MOVE = FAR // 4


class Entries(NamedTuple):
    """Levels by column and run. pull[point, run] is the run's energy with all others at that point."""

    array: IndexTable
    first_points: Ints
    strides: Ints
    profiles: IndexTable
    pull: IntTable


class Rules(NamedTuple):
    """A run that matches one of the `patterns` costs `charge`. Cells locked until FAR never change.

    In a column that `may_recount`, a single cell may change too.
    """

    patterns: IntTable
    charge: int
    locked_until: IntTable
    may_recount: Flags


class Scratch(NamedTuple):
    """What one run would gain at each level, each run's pull at its own level, and a weight of 1 for each."""

    gain: Ints
    own_pull: Ints
    ones: Ints


class Move(NamedTuple):
    """`run` swaps with `partner` or, if that is −1, takes `level`. `ties` moves are as good as this."""

    change: int
    column: int
    run: int
    level: int
    partner: int
    ties: int


@kernel
def search_all_swaps(
    entries: Entries,
    rules: Rules,
    scratch: Scratch,
    best: IndexTable,
    objective: Objective,
    tenure: int,
    work: int,
    stream: Ints,
) -> int:
    """Tabu search for the fewest forbidden runs and then the least energy. Returns the work done."""
    (columns, n), energy = best.shape, objective.energy
    done = _count_profiles(entries) + 2 * n * n * columns
    breaches = _renew_pulls(entries, rules, energy, 0, columns)
    value, step, lowest, fewest_breaches, descending = 0, 0, FAR, FAR, True
    while True:
        step += 1
        move = Move(_NO_MOVE, 0, 0, 0, 0, 0)
        for column in range(columns):
            _note_own_pulls(entries, rules.locked_until, scratch.own_pull, column, step)
            for run in range(n):
                if rules.locked_until[column, run] <= step:
                    move = _best_move(entries, rules, scratch, energy, column, run, run + 1, move, stream)
                    done += 10 + 2 * (n - run)
        is_last, done = done >= work, done + 50
        is_record = breaches < fewest_breaches or (breaches == fewest_breaches and value <= lowest)
        if is_record and (is_last or (move.change >= 0 and descending)):
            if _keep_if_best(entries, scratch.ones, best, objective, breaches < fewest_breaches):
                is_last |= breaches == 0 and meets_goal(objective)
            lowest, fewest_breaches, done = value, breaches, done + 3 * n * n
        if is_last:
            return done
        descending = move.change < 0
        if move.change < _NO_MOVE:
            value += move.change
            breaches += _apply(entries, rules, energy, move, True)
            rules.locked_until[move.column, move.run] = step + 1 + draw(stream, tenure)
            if move.partner >= 0:
                rules.locked_until[move.column, move.partner] = step + 1 + draw(stream, tenure)
            done += 12 * n + 4 * n * columns + 4 * rules.patterns.size


@kernel
def anneal_columns(
    entries: Entries,
    rules: Rules,
    scratch: Scratch,
    best: IndexTable,
    objective: Objective,
    heat: float,
    work: int,
    stream: Ints,
) -> int:
    """Anneal one column at a time, keeping only that column's pulls up to date. Returns the work done.

    Each run in turn makes its best swap if that costs less than a threshold, which starts at `heat`
    times a typical cost and falls to 0.
    """
    (columns, n), energy = best.shape, objective.energy
    done = _count_profiles(entries) + 3 * n * n
    column, run, idle_turns, typical_rise = draw(stream, columns), 0, 0, 0.0
    while True:
        _renew_pulls(entries, rules, energy, column, column + 1)
        done += 2 * n * n
        stalled = 0
        for _ in range(2 * n):
            move, run = Move(_NO_MOVE, 0, 0, 0, 0, 0), (run + 1) % n
            if stalled == 0:
                _note_own_pulls(entries, rules.locked_until, scratch.own_pull, column, 0)
            if not rules.locked_until[column, run]:
                move = _best_move(entries, rules, scratch, energy, column, run, 0, move, stream)
                done += 10 + 3 * n
            if 0 < move.change < _NO_MOVE:
                typical_rise += (move.change - typical_rise) / n
            done, stalled, idle_turns = done + 50, stalled + 1, idle_turns + 1
            cooling = max(0.0, 0.8 - done / max(work, 1))
            if move.change < heat * typical_rise * cooling * draw(stream, 1024) / 512:
                _apply(entries, rules, energy, move, False)
                done, stalled, idle_turns = done + 12 * n + 4 * rules.patterns.size, 0, 0
            if stalled >= n or done >= work:
                break
        if done >= work or idle_turns >= n * columns:
            _keep_if_best(entries, scratch.ones, best, objective, True)
            return done
        column = (column + 1) % columns


def _count_profiles(entries: Entries) -> int:
    array, (columns, n) = entries.array, entries.array.shape
    for run in range(n):
        for column in range(columns):
            row, own, stride = entries.profiles[run], array[column, run], entries.strides[column]
            for other in range(n):
                row[other] += stride if array[column, other] == own else 0
    return n * n * columns // 6


def _renew_pulls(entries: Entries, rules: Rules, energy: Ints, low: int, high: int) -> int:
    """Work out the pulls of these columns afresh. Returns how often a run matches a forbidden pattern."""
    n, breaches = len(entries.profiles), 0
    for point in range(entries.first_points[low], entries.first_points[high]):
        for run in range(n):
            entries.pull[point, run] = 0
    for column in range(low, high):
        levels, stride = entries.array[column], entries.strides[column]
        for other in range(n):
            target, row = entries.pull[entries.first_points[column] + levels[other]], entries.profiles[other]
            for run in range(n):
                apart = row[run] - (stride if levels[run] == levels[other] else 0)
                target[run] += energy[apart + stride] - energy[apart] if run != other else 0
    for run in range(n):
        breaches += _charge_patterns(entries, rules.patterns, run, rules.charge)
    return breaches


def _charge_patterns(entries: Entries, patterns: IntTable, run: int, charge: int) -> int:
    """Add the charge to each level that would make the run forbidden. Returns the patterns it matches."""
    matched = 0
    for index in range(len(patterns)):
        pattern, misses, missed_column = patterns[index], 0, 0
        for column in range(len(pattern)):
            if pattern[column] >= 0 and pattern[column] != entries.array[column, run]:
                misses, missed_column = misses + 1, column
        matched += misses == 0
        for column in range(len(pattern) if misses <= 1 else 0):
            if pattern[column] >= 0 and (misses == 0 or column == missed_column):
                entries.pull[entries.first_points[column] + pattern[column], run] += charge
    return matched


def _note_own_pulls(entries: Entries, locked_until: IntTable, own_pull: Ints, column: int, step: int) -> None:
    """Note each run's pull at its own level; for a locked run, one so low that no swap with it can pay."""
    first = entries.first_points[column]
    for run in range(len(own_pull)):
        is_locked = locked_until[column, run] > step
        own_pull[run] = entries.pull[first + entries.array[column, run], run] - (FAR // 2 if is_locked else 0)


def _best_move(
    entries: Entries,
    rules: Rules,
    scratch: Scratch,
    energy: Ints,
    column: int,
    run: int,
    first_partner: int,
    move: Move,
    stream: Ints,
) -> Move:
    """The better of `move` and the best that this run can make in this column."""
    levels, first, stride = entries.array[column], entries.first_points[column], entries.strides[column]
    gain, own_pull, row, level = scratch.gain, scratch.own_pull, entries.profiles[run], levels[run]
    towards = entries.pull[first + level]
    for other_level in range(entries.first_points[column + 1] - first):
        gain[other_level] = entries.pull[first + other_level, run] - towards[run]
        if rules.may_recount[column] and other_level != level and gain[other_level] < move.change:
            move = Move(gain[other_level], column, run, other_level, -1, 1)
    for other in range(max(0, first_partner), len(levels)):
        if levels[other] != level:
            shared = energy[row[other] + stride] - energy[row[other]]
            change = gain[levels[other]] + towards[other] - own_pull[other] - 2 * shared
            if change <= move.change:
                ties = move.ties + 1 if change == move.change else 1
                if draw(stream, ties) == 0:
                    move = Move(change, column, run, -1, other, ties)
                else:
                    move = Move(change, move.column, move.run, move.level, move.partner, ties)
    return move


def _apply(entries: Entries, rules: Rules, energy: Ints, move: Move, all_pulls: bool) -> int:
    """Make the move. Returns by how many the matches of forbidden patterns rise."""
    column, run, level, partner, rise = move.column, move.run, move.level, move.partner, 0
    if partner >= 0:
        level = entries.array[column, partner]
    while run >= 0:
        former = entries.array[column, run]
        rise -= _charge_patterns(entries, rules.patterns, run, -rules.charge)
        _set_cell(entries, energy, column, run, level, all_pulls)
        rise += _charge_patterns(entries, rules.patterns, run, rules.charge)
        run, level, partner = partner, former, -1
    return rise


def _set_cell(entries: Entries, energy: Ints, column: int, run: int, level: int, all_pulls: bool) -> None:
    levels, stride, profiles = entries.array[column], entries.strides[column], entries.profiles
    former, first = levels[run], entries.first_points[column]
    for other in range(len(levels)):
        if other != run:
            before = profiles[run, other]
            apart = before - (stride if levels[other] == former else 0)
            after = apart + (stride if levels[other] == level else 0)
            shared = energy[apart + stride] - energy[apart]
            entries.pull[first + former, other] -= shared
            entries.pull[first + level, other] += shared
            if after != before:
                profiles[run, other] = profiles[other, run] = after
                if all_pulls:
                    _update_other_columns(entries, energy, column, run, other, before, after)
    levels[run] = level


def _update_other_columns(
    entries: Entries, energy: Ints, changed: int, run: int, other: int, before: int, after: int
) -> None:
    """Update two runs' pull on each other in all other columns, after their profile has changed."""
    array, pull, moved = entries.array, entries.pull, energy[after] - energy[before]
    for column in range(len(array)):
        if column != changed:
            mine, theirs, first = array[column, run], array[column, other], entries.first_points[column]
            shift = -entries.strides[column] if mine == theirs else entries.strides[column]
            rise = energy[after + shift] - energy[before + shift] - moved
            rise = -rise if mine == theirs else rise
            pull[first + theirs, run] += rise
            pull[first + mine, other] += rise


def _keep_if_best(entries: Entries, ones: Ints, best: IndexTable, objective: Objective, anyway: bool) -> bool:
    if anyway:
        objective.key[0] = FAR
    is_best = lowers_key(objective, entries.profiles, ones, 0)
    if is_best:
        copy_table(entries.array, best)
    return is_best
