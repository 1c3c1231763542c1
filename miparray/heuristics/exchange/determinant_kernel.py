"""Tabu search for the largest determinant of the information matrix, by changing cells, runs and whole plots.

Each term has one indicator for each of its cells but the baseline ones, so a run has at most one entry in
each term. Entry 0 stands for none, and its row of the inverse stays zero. Changing a run from x to z
multiplies the determinant by (1 + z'Vz)(1 − x'Vx) + (x'Vz)², for the inverse V.
"""

from math import exp, log
from typing import NamedTuple

from ...runtime.compiled import (
    Floats,
    FloatTable,
    IndexTable,
    Indices,
    Ints,
    IntTable,
    kernel,
    not_inlined,
    wrapped,
)
from ..kernel_parts import FAR, copy_row, draw

_BREACH = 1e6
_GAIN = 1 + 1e-9
_STEPS_BETWEEN_INVERSIONS = 100
_EXTREME_RATIO = 1e3


class Terms(NamedTuple):
    """Term t has the entry entry_of[starts[t] + widths[t] · run[firsts[t]] + run[seconds[t]]].

    `touched` lists all terms, then those of each column, from `first_touched` on. `prior` adds to the
    diagonal.
    """

    firsts: Ints
    seconds: Ints
    widths: Ints
    starts: Ints
    entry_of: Indices
    first_touched: Ints
    touched: Ints
    prior: Floats


class Rules(NamedTuple):
    """`levels` is 0 for a hard-to-change column, and `plot_levels`, if there are plots, for the others.

    Equal runs have equal sums of their codes times `hash_weights`, which are none if runs may repeat. A
    rise of 1 in n² A_1 counts as the determinant falling by the factor exp(`evenness`).
    """

    levels: Ints
    plot_levels: Ints
    patterns: IntTable
    hash_weights: Ints
    candidates: IntTable
    evenness: float
    tenure: int


class Plan(NamedTuple):
    """By run: its codes with the block last, its entries and its hash.

    Cells locked until FAR never change.
    """

    array: IntTable
    entries: IndexTable
    hashes: Ints
    locked_until: IntTable
    level_counts: IntTable
    inverse: FloatTable


class Draft(NamedTuple):
    """A run that is tried, with its entries, and the inverse times the run that it would replace."""

    run: Ints
    entries: Indices
    solved: Floats


class Move(NamedTuple):
    """The run takes a level in a column or, for column −1, the candidate of that number."""

    gain: float
    run: int
    column: int
    level: int


@kernel
def exchange_for_determinant(
    terms: Terms, rules: Rules, plan: Plan, draft: Draft, best: IntTable, work: int, stream: Ints
) -> int:
    """Raise the determinant, leaving the best array in `best`. Returns the work done.

    A move that gains is made at once. After a round of all runs without one, the least loss is taken.
    """
    n, size = len(plan.array), len(plan.inverse)
    for run in range(n):
        copy_row(plan.array[run], draft.run)
        _note_run(terms, rules, plan, draft, run)
    value, highest, done, step, run = 0.0, -1e300, 0, 0, draw(stream, n)
    is_stale = True
    while True:
        step += 1
        if is_stale or step % _STEPS_BETWEEN_INVERSIONS == 0:
            value = _renew(terms, rules, plan)
            done += size * size * size // 3 + n * len(draft.entries) * len(draft.entries)
        move, record = Move(0.0, -1, 0, 0), exp(min(highest - value, 50.0)) * _GAIN
        for _ in range(n):
            run = run + 1 if run + 1 < n else 0
            move, cost = _best_move(terms, rules, plan, draft, run, step, record, move, stream)
            done += cost
            if move.gain > _GAIN:
                break
        if (move.gain <= _GAIN or done >= work) and value > highest + 1e-9:
            value, done = _with_better_plots(terms, rules, plan, draft, value, done)
            highest = value
            for row in range(n):
                copy_row(plan.array[row], best[row])
            move = Move(0.0, -1, 0, 0) if len(rules.plot_levels) else move
        if done >= work:
            return done
        is_stale = not 1 / _EXTREME_RATIO < move.gain < _EXTREME_RATIO and move.run >= 0
        if move.run >= 0:
            _draft_move(rules, plan, draft, move)
            _replace_run(terms, rules, plan, draft, move.run)
            value, done = value + log(move.gain), done + size * size // 2 + 50
            plan.locked_until[move.run, move.column] = step + 2 + draw(stream, rules.tenure)


def _entry(terms: Terms, run: Ints, term: int) -> int:
    cell = terms.widths[term] * run[terms.firsts[term]] + run[terms.seconds[term]]
    return terms.entry_of[terms.starts[term] + cell]


def _hash(rules: Rules, run: Ints) -> int:
    total = 0
    for column in range(len(rules.hash_weights)):
        total += rules.hash_weights[column] * run[column]
    return wrapped(total)


@not_inlined
def _note_run(terms: Terms, rules: Rules, plan: Plan, draft: Draft, run: int) -> None:
    """Store the draft as this run of the plan, with its entries and its hash, and count its levels."""
    for term in range(len(draft.entries)):
        plan.entries[run, term] = _entry(terms, draft.run, term)
    for column in range(len(plan.level_counts)):
        plan.level_counts[column, draft.run[column]] += 1
        plan.array[run, column] = draft.run[column]
    plan.hashes[run] = _hash(rules, draft.run)


@not_inlined
def _breaches(rules: Rules, plan: Plan, codes: Ints, run: int) -> int:
    """Count the forbidden patterns that these codes match, and the other runs that they would repeat."""
    count, own = 0, _hash(rules, codes)
    for pattern in range(len(rules.patterns)):
        matches = True
        for column in range(rules.patterns.shape[1]):
            matches &= rules.patterns[pattern, column] < 0 or rules.patterns[pattern, column] == codes[column]
        count += matches
    for other in range(len(plan.hashes) if len(rules.hash_weights) else 0):
        count += plan.hashes[other] == own and other != run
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
def _renew(terms: Terms, rules: Rules, plan: Plan) -> float:
    """Invert afresh, by Gauss-Jordan in place.

    Returns the logarithm of the determinant less the penalties.
    """
    inverse, size, value = plan.inverse, len(plan.inverse), 0.0
    for row in range(size):
        for column in range(size):
            inverse[row, column] = terms.prior[row] if row == column else 0.0
    for run in range(len(plan.entries)):
        for one in plan.entries[run]:
            for other in plan.entries[run]:
                inverse[one, other] += one > 0 and other > 0
        repeats_and_matches = _breaches(rules, plan, plan.array[run], run)
        for other in range(run if len(rules.hash_weights) else 0):
            repeats_and_matches -= plan.hashes[other] == plan.hashes[run]
        value -= log(_BREACH) * repeats_and_matches
    for pivot in range(1, size):
        own, scale = inverse[pivot], 1 / max(inverse[pivot, pivot], 1e-12)
        value, own[pivot] = value - log(scale), 1.0
        for column in range(size):
            own[column] *= scale
        for row in range(1, size):
            factor, target = inverse[row, pivot], inverse[row]
            if row != pivot:
                target[pivot] = 0.0
                for column in range(size):
                    target[column] -= factor * own[column]
    for column in range(len(plan.level_counts)):
        for count in plan.level_counts[column]:
            value -= rules.evenness * _levels_of(rules, column) * count * count
    return value


def _levels_of(rules: Rules, column: int) -> int:
    return rules.levels[column] + (rules.plot_levels[column] if len(rules.plot_levels) else 0)


@not_inlined
def _solve(inverse: FloatTable, entries: Indices, solved: Floats) -> float:
    """Fill in Vx, and return x'Vx."""
    for place in range(len(solved)):
        solved[place] = 0.0
    for entry in entries:
        row = inverse[entry]
        for place in range(len(solved) if entry else 0):
            solved[place] += row[place]
    variance = 0.0
    for entry in entries:
        variance += solved[entry]
    return variance


def _best_move(
    terms: Terms,
    rules: Rules,
    plan: Plan,
    draft: Draft,
    run: int,
    step: int,
    record: float,
    move: Move,
    stream: Ints,
) -> tuple[Move, int]:
    """The better of `move` and this run's best, and the work. A locked move must gain more than `record`."""
    codes, locks, is_listed = plan.array[run], plan.locked_until[run], len(rules.candidates) > 0
    variance = _solve(plan.inverse, plan.entries[run], draft.solved)
    relief = _breach_factor(_breaches(rules, plan, codes, run))
    done = 20 + len(draft.entries) * len(draft.solved) // 4 + rules.patterns.size
    for column in range(-1 if is_listed else 0, 0 if is_listed else len(rules.levels)):
        for level in range(len(rules.candidates) if is_listed else rules.levels[column]):
            if not _draft_move(rules, plan, draft, Move(0.0, run, column, level)):
                continue
            gain, cost = _gain(terms, rules, plan, draft, run, column, variance)
            gain, done = gain * relief * (1 + 1e-12 * draw(stream, 100)), done + cost
            if gain > move.gain and (locks[column] <= step or gain > record):
                gain /= _breach_factor(_breaches(rules, plan, draft.run, run))
                if gain > move.gain and (locks[column] <= step or gain > record):
                    move = Move(gain, run, column, level)
    return move, done


def _draft_move(rules: Rules, plan: Plan, draft: Draft, move: Move) -> bool:
    """Write the moved run into the draft. Returns whether it differs, and only in cells that may change."""
    codes, locks, changes = plan.array[move.run], plan.locked_until[move.run], False
    copy_row(codes, draft.run)
    for column in range(max(move.column, 0), move.column + 1 if move.column >= 0 else len(rules.levels)):
        draft.run[column] = move.level if move.column >= 0 else rules.candidates[move.level, column]
        if draft.run[column] != codes[column]:
            if locks[column] == FAR or rules.levels[column] == 0:
                return False
            changes = True
    return changes


def _gain(
    terms: Terms, rules: Rules, plan: Plan, draft: Draft, run: int, column: int, variance: float
) -> tuple[float, int]:
    """The factor by which the draft would raise the objective, breaches apart, and the work."""
    touched = terms.touched[terms.first_touched[column + 1] : terms.first_touched[column + 2]]
    old, new, inverse, linear, square = plan.entries[run], draft.entries, plan.inverse, 0.0, 0.0
    for place in range(len(touched)):
        term = touched[place]
        new[term] = _entry(terms, draft.run, term)
        coming, going = inverse[new[term]], inverse[old[term]]
        linear += draft.solved[new[term]] - draft.solved[old[term]]
        square += coming[new[term]] + going[old[term]] - 2 * coming[old[term]]
        for other in touched[:place]:
            square += 2 * (coming[new[other]] - coming[old[other]] - going[new[other]] + going[old[other]])
    mixed = variance + linear
    ratio = (1 + variance + 2 * linear + square) * (1 - variance) + mixed * mixed
    if rules.evenness:
        ratio *= exp(max(-200.0, min(200.0, -rules.evenness * _unevenness(rules, plan, draft, run))))
    return ratio, 12 + len(draft.run) // 2 + 2 * len(touched) * len(touched)


def _unevenness(rules: Rules, plan: Plan, draft: Draft, run: int) -> int:
    """By how much the draft would raise n² A_1."""
    rise = 0
    for column in range(len(plan.level_counts)):
        old, new = plan.array[run, column], draft.run[column]
        if old != new:
            rise += (
                2
                * _levels_of(rules, column)
                * (plan.level_counts[column, new] - plan.level_counts[column, old] + 1)
            )
    return rise


@not_inlined
def _replace_run(terms: Terms, rules: Rules, plan: Plan, draft: Draft, run: int) -> float:
    """Replace the run by the draft, and update the inverse. Returns the rise in the objective's logarithm."""
    rise = log(_BREACH) * (
        _breaches(rules, plan, plan.array[run], run) - _breaches(rules, plan, draft.run, run)
    )
    rise -= rules.evenness * _unevenness(rules, plan, draft, run)
    for term in range(len(draft.entries)):
        draft.entries[term] = _entry(terms, draft.run, term)
    for sign in range(1, -2, -2):
        entries = draft.entries if sign > 0 else plan.entries[run]
        ratio = max(1 + sign * _solve(plan.inverse, entries, draft.solved), 1e-12)
        rise += log(ratio)
        for row in range(1, len(draft.solved)):
            factor, target = sign * draft.solved[row] / ratio, plan.inverse[row]
            for column in range(len(target)):
                target[column] -= factor * draft.solved[column]
    for column in range(len(plan.level_counts)):
        plan.level_counts[column, plan.array[run, column]] -= 1
    _note_run(terms, rules, plan, draft, run)
    return rise


def _with_better_plots(
    terms: Terms, rules: Rules, plan: Plan, draft: Draft, value: float, done: int
) -> tuple[float, int]:
    """Try each level of each hard-to-change factor in each plot, and keep what gains."""
    size = len(plan.inverse)
    for column in range(len(rules.plot_levels)):
        for leader in range(len(plan.array) if rules.plot_levels[column] else 0):
            block, is_first = plan.array[leader, -1], len(rules.candidates) == 0
            for other in range(len(plan.array)):
                if plan.array[other, -1] == block:
                    is_first &= other >= leader and plan.locked_until[other, column] != FAR
            for level in range(rules.plot_levels[column] if is_first else 0):
                former = plan.array[leader, column]
                if level != former:
                    rise = _set_plot(terms, rules, plan, draft, block, column, level)
                    if rise <= 1e-9:
                        rise += _set_plot(terms, rules, plan, draft, block, column, former)
                    if abs(rise) > 1e-6:
                        value = _renew(terms, rules, plan)
                    done += 4 * size * size
    return value, done


@not_inlined
def _set_plot(
    terms: Terms, rules: Rules, plan: Plan, draft: Draft, block: int, column: int, level: int
) -> float:
    rise = 0.0
    for run in range(len(plan.array)):
        if plan.array[run, -1] == block:
            copy_row(plan.array[run], draft.run)
            draft.run[column] = level
            rise += _replace_run(terms, rules, plan, draft, run)
    return rise
