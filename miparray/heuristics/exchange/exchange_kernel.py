"""Tabu search for the most efficient plan, by changing cells, runs and whole plots.

Changing a run from x to z multiplies the determinant by (1 + z'Vz)(1 − x'Vx) + (x'Vz)², for the inverse V.
A changed cell touches few terms, so z − x is short, and a move is priced in the square of its length.
"""

from math import exp, log
from typing import NamedTuple

from ...runtime.compiled import Flags, Floats, Ints, IntTable, kernel, not_inlined, wrapped
from ..kernel_parts import FAR, copy_row, draw
from .information import Matrices, Row, Terms, add_run, forms_of_change, invert, load_row, term_in
from .lines import Limits, Lines, broken_limits, list_moves

_BREACH = 1e6
_GAIN = 1 + 1e-9
_STEPS_BETWEEN_INVERSIONS = 100
_EXTREME_RATIO = 1e3
_SINGULAR = 1e-7


class Rules(NamedTuple):
    """Of its `levels`, a column may take the first `choice_counts` of its `choices`.

    Equal runs have equal sums of their codes times `hash_weights`, which are none if runs may repeat. A
    rise of 1 in n² A_1 counts as the objective falling by the factor exp(`evenness`). A changed cell stays
    for up to `tenure` steps; without any, the search ends at its first local optimum.

    With `lines`, the `candidates` are room for one run's moves. The last holds a move that was chosen.
    """

    levels: Ints
    choices: IntTable
    choice_counts: Ints
    is_hard_to_change: Flags
    patterns: IntTable
    hash_weights: Ints
    candidates: IntTable
    evenness: float
    tenure: int
    limits: Limits
    lines: Lines


class Runs(NamedTuple):
    """By run: its codes with the block last, the root of how often it is done, and its hash.

    Cells locked until FAR never change.
    """

    array: IntTable
    scales: Floats
    hashes: Ints
    locked_until: IntTable
    level_counts: IntTable


class Draft(NamedTuple):
    """A run that is tried, the row that it would replace, and the difference of their rows."""

    codes: Ints
    row: Row
    change: Row


class Move(NamedTuple):
    """The run takes a level in a column or, for column −1, the candidate of that number."""

    gain: float
    run: int
    column: int
    level: int


class Tabu(NamedTuple):
    """A cell that is locked at this `step` may change only to gain more than the `record`."""

    step: int
    record: float


@kernel
def exchange_for_efficiency(
    terms: Terms,
    rules: Rules,
    runs: Runs,
    matrices: Matrices,
    draft: Draft,
    best: IntTable,
    work: int,
    stream: Ints,
) -> int:
    """Raise the efficiency, leaving the best array in `best`. Returns the work done.

    A move that gains is made at once. After a round of all runs without one, the least loss is taken.
    """
    n, size = len(runs.array), len(matrices.inverse)
    row_work = (12 + size // 4) * (size + len(matrices.spread))
    value, highest, done, step, run = 0.0, -1e300, 0, 0, draw(stream, n)
    is_stale = True
    while True:
        step += 1
        if is_stale or step % _STEPS_BETWEEN_INVERSIONS == 0:
            value = _renew(terms, rules, runs, matrices, draft)
            done += row_work * (n + size + len(matrices.spread)) // 2
        move, tabu = Move(0.0, -1, 0, 0), Tabu(step, exp(min(highest - value, 50.0)) * _GAIN)
        for _ in range(n):
            run = run + 1 if run + 1 < n else 0
            move, cost = _best_move(terms, rules, runs, matrices, draft, run, tabu, move, stream)
            done += cost
            if move.gain > _GAIN:
                break
        is_optimum = move.gain <= _GAIN
        if (is_optimum or done >= work) and value > highest + 1e-9:
            highest, trials = _with_better_plots(terms, rules, runs, matrices, draft, value, work - done)
            for each in range(n):
                copy_row(runs.array[each], best[each])
            if highest > value + 1e-9:  # The move was priced for other plots.
                move, is_optimum = Move(0.0, -1, 0, 0), False
            value, done = highest, done + 4 * trials * row_work
        if done >= work or (is_optimum and rules.tenure == 0):
            return done
        is_stale = not 1 / _EXTREME_RATIO < move.gain < _EXTREME_RATIO and move.run >= 0
        if move.run >= 0:
            copy_row(runs.array[move.run], draft.codes)
            _draft_move(rules, runs, draft, move)
            value += _replace_run(terms, rules, runs, matrices, draft, move.run)
            runs.locked_until[move.run, move.column] = step + 2 + draw(stream, rules.tenure)
            done += 3 * row_work


def _hash(rules: Rules, codes: Ints) -> int:
    total = 0
    for column in range(len(rules.hash_weights)):
        total += rules.hash_weights[column] * codes[column]
    return wrapped(total)


@not_inlined
def _breaches(rules: Rules, hashes: Ints, codes: Ints, run: int) -> int:
    """Count the limits that these codes break, the patterns that they match and the runs that they repeat."""
    count, own = broken_limits(rules.limits, codes), _hash(rules, codes)
    for pattern in range(len(rules.patterns)):
        matches = True
        for column in range(rules.patterns.shape[1]):
            matches &= rules.patterns[pattern, column] < 0 or rules.patterns[pattern, column] == codes[column]
        count += matches
    for other in range(len(hashes) if len(rules.hash_weights) else 0):
        count += hashes[other] == own and other != run
    return count


def _breach_factor(breaches: int) -> float:
    """_BREACH to this power. `**` is slow to compile, and in plain Python it raises on overflow."""
    factor, square = 1.0, _BREACH
    while breaches:
        if breaches & 1:
            factor *= square
        breaches, square = breaches >> 1, square * square
    return factor


@not_inlined
def _renew(terms: Terms, rules: Rules, runs: Runs, matrices: Matrices, draft: Draft) -> float:
    """Work everything out from the array. Returns the logarithm of the objective less the penalties."""
    value = invert(terms, matrices, runs.array, runs.scales, draft.row)
    for run in range(len(runs.array)):
        runs.hashes[run] = _hash(rules, runs.array[run])
        value -= log(_BREACH) * _breaches(rules, runs.hashes[:run], runs.array[run], run)
    for column in range(len(rules.levels) if rules.evenness else 0):
        for count in runs.level_counts[column]:
            value -= rules.evenness * rules.levels[column] * count * count
    return value


def _best_move(
    terms: Terms,
    rules: Rules,
    runs: Runs,
    matrices: Matrices,
    draft: Draft,
    run: int,
    tabu: Tabu,
    move: Move,
    stream: Ints,
) -> tuple[Move, int]:
    """The better of `move` and this run's best, and the work."""
    codes, locks, has_lines = runs.array[run], runs.locked_until[run], len(rules.lines.landmarks) > 0
    listed = (
        list_moves(rules.limits, rules.lines, codes, rules.candidates) if has_lines else len(rules.candidates)
    )
    variance, spread = load_row(terms, matrices, codes, runs.scales[run], draft.row)
    relief = _breach_factor(_breaches(rules, runs.hashes, codes, run))
    widths = len(matrices.inverse) + len(matrices.spread)
    done = 60 + len(terms.columns) * (10 + widths // 8) + rules.patterns.size
    done += 4 * (rules.lines.directions.size + rules.lines.rises.size)
    copy_row(codes, draft.codes)
    for column in range(-1, len(rules.levels)):
        for choice in range(listed if column < 0 else rules.choice_counts[column]):
            level = choice if column < 0 else rules.choices[column, choice]
            if not _draft_move(rules, runs, draft, Move(0.0, run, column, level)):
                continue
            count = _list_changes(terms, draft, column, runs.scales[run])
            gain = _gain(matrices, draft, count, variance, spread) * relief * (1 + 1e-12 * draw(stream, 100))
            if rules.evenness:
                gain *= exp(max(-200.0, min(200.0, -rules.evenness * _unevenness(rules, runs, draft, run))))
            done += 30 + count * (12 + count) * widths // len(matrices.inverse)
            done += 5 * len(terms.columns) if has_lines and column < 0 else 0
            least = move.gain if locks[column] <= tabu.step else max(move.gain, tabu.record)
            if gain > least:
                gain /= _breach_factor(_breaches(rules, runs.hashes, draft.codes, run))
                if gain > least:
                    move = Move(gain, run, column, level)
        if column < 0:
            copy_row(codes, draft.codes)
        draft.codes[column] = codes[column]
    if has_lines and move.run == run and move.column < 0:
        copy_row(rules.candidates[move.level], rules.candidates[-1])
        move = Move(move.gain, run, -1, len(rules.candidates) - 1)
    return move, done


def _draft_move(rules: Rules, runs: Runs, draft: Draft, move: Move) -> bool:
    """Make the move in the draft. Returns whether that changes the run, and only in cells that may change."""
    changes = False
    for column in range(max(move.column, 0), move.column + 1 if move.column >= 0 else len(rules.levels)):
        draft.codes[column] = move.level if move.column >= 0 else rules.candidates[move.level, column]
        if draft.codes[column] != runs.array[move.run, column]:
            if runs.locked_until[move.run, column] == FAR or rules.is_hard_to_change[column]:
                return False
            changes = True
    return changes


def _list_changes(terms: Terms, draft: Draft, column: int, scale: float) -> int:
    """Write down the entries in which the draft differs from its run's row, and count them."""
    count, change = 0, draft.change
    for place in range(terms.first_touched[column + 1], terms.first_touched[column + 2]):
        term = terms.touched[place]
        entry, amount = term_in(terms, draft.codes, term)
        coming, going = amount * scale, draft.row.amounts[term]
        if entry == draft.row.entries[term]:
            coming, going = coming - going, 0.0
        change.entries[count], change.amounts[count] = entry, coming
        count += coming != 0
        change.entries[count], change.amounts[count] = draft.row.entries[term], -going
        count += going != 0
    return count


def _gain(matrices: Matrices, draft: Draft, count: int, variance: float, spread: float) -> float:
    """The factor by which the draft would raise the determinant, or lower the average prediction variance."""
    linear, square = forms_of_change(matrices.inverse, draft.row.by_inverse, draft.change, count)
    shared, coming = variance + linear, variance + 2 * linear + square
    ratio = (1 + coming) * (1 - variance) + shared * shared
    if len(matrices.spread) == 0:
        return ratio
    if ratio < _SINGULAR:
        return 0.0
    linear, square = forms_of_change(matrices.spread, draft.row.by_spread, draft.change, count)
    fall = (1 - variance) * (spread + 2 * linear + square) + 2 * shared * (spread + linear)
    fall = (fall - (1 + coming) * spread) / ratio
    return matrices.average[0] / max(matrices.average[0] - fall, 1e-12)


def _unevenness(rules: Rules, runs: Runs, draft: Draft, run: int) -> int:
    """By how much the draft would raise n² A_1."""
    rise, counts = 0, runs.level_counts
    for column in range(len(rules.levels)):
        old, new = runs.array[run, column], draft.codes[column]
        if old != new:
            rise += 2 * rules.levels[column] * (counts[column, new] - counts[column, old] + 1)
    return rise


@not_inlined
def _replace_run(terms: Terms, rules: Rules, runs: Runs, matrices: Matrices, draft: Draft, run: int) -> float:
    """Replace the run by the draft. Returns the rise in the logarithm of the objective."""
    codes, scale = runs.array[run], runs.scales[run]
    fewer_breaches = _breaches(rules, runs.hashes, codes, run) - _breaches(
        rules, runs.hashes, draft.codes, run
    )
    rise = log(_BREACH) * fewer_breaches - rules.evenness * _unevenness(rules, runs, draft, run)
    rise += add_run(terms, matrices, draft.codes, scale, 1.0, draft.row)
    rise += add_run(terms, matrices, codes, scale, -1.0, draft.row)
    for column in range(len(rules.levels)):
        runs.level_counts[column, codes[column]] -= 1
        runs.level_counts[column, draft.codes[column]] += 1
        codes[column] = draft.codes[column]
    runs.hashes[run] = _hash(rules, codes)
    return rise


def _with_better_plots(
    terms: Terms, rules: Rules, runs: Runs, matrices: Matrices, draft: Draft, value: float, work: int
) -> tuple[float, int]:
    """Try each move of the hard-to-change factors in each plot, and keep what gains.

    Returns the new value, and the number of runs that were changed on trial.
    """
    trials, most_trials = 0, max(work // (4 * matrices.inverse.size), 4 * len(runs.array))
    has_lines, spare = len(rules.lines.landmarks) > 0, len(rules.candidates) - 2
    for column in range(-1 if has_lines else 0, len(rules.levels)):
        for leader in range(len(runs.array) if column < 0 or rules.is_hard_to_change[column] else 0):
            block, choices = runs.array[leader, -1], 0
            size = _size_of_plot(rules, runs, leader, column) if trials < most_trials else 0
            if size and column < 0:
                choices = list_moves(rules.limits, rules.lines, runs.array[leader], rules.candidates)
            elif size:
                choices = rules.choice_counts[column]
            for choice in range(choices):
                level, former = choice, spare
                if column < 0:
                    copy_row(runs.array[leader][:-1], rules.candidates[spare])
                else:
                    level, former = rules.choices[column, choice], runs.array[leader, column]
                if _draft_plot(rules, runs, draft, Move(0.0, leader, column, level)):
                    rise = drift = _set_plot(terms, rules, runs, matrices, draft, block, column, level)
                    if rise <= 1e-9:
                        drift += _set_plot(terms, rules, runs, matrices, draft, block, column, former)
                    if abs(drift) > 1e-9 or rise < -log(_EXTREME_RATIO):
                        value = _renew(terms, rules, runs, matrices, draft)
                    trials += 2 * size
    return value, trials


def _size_of_plot(rules: Rules, runs: Runs, leader: int, column: int) -> int:
    """0 unless the run is its plot's first, and this column, or for −1 each hard one, is free to change."""
    size, is_free = 0, False
    for own in range(len(rules.levels)):
        if rules.is_hard_to_change[own] and (column < 0 or own == column):
            size, is_free = 0, True
            for other in range(len(runs.array)):
                if runs.array[other, -1] == runs.array[leader, -1]:
                    size += 1
                    is_free &= other >= leader and runs.locked_until[other, own] != FAR
            if not is_free:
                break
    return size if is_free else 0


@not_inlined
def _draft_plot(rules: Rules, runs: Runs, draft: Draft, move: Move) -> bool:
    """Make the move in the draft's hard-to-change columns. Returns whether that changes the run."""
    copy_row(runs.array[move.run], draft.codes)
    changes = False
    for column in range(len(rules.levels)):
        if rules.is_hard_to_change[column] and (move.column < 0 or column == move.column):
            draft.codes[column] = move.level if move.column >= 0 else rules.candidates[move.level, column]
            changes |= draft.codes[column] != runs.array[move.run, column]
    return changes


@not_inlined
def _set_plot(
    terms: Terms,
    rules: Rules,
    runs: Runs,
    matrices: Matrices,
    draft: Draft,
    block: int,
    column: int,
    level: int,
) -> float:
    rise = 0.0
    for run in range(len(runs.array)):
        if runs.array[run, -1] == block:
            _draft_plot(rules, runs, draft, Move(0.0, run, column, level))
            rise += _replace_run(terms, rules, runs, matrices, draft, run)
    return rise
