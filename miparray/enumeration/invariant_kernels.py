"""Figures of an array that no isomorphism changes, all built from which runs agree where."""

from ..runtime.compiled import Ints, IntTable, kernel, wrapped


def _scramble(value: int) -> int:
    """Hash a 64-bit word."""
    value = wrapped(value)
    value = wrapped((value ^ (value >> 29)) * 0x2545F4914F6CDD1D + 0x1B873593)
    return (value ^ (value >> 32)) * 0x5851F42D4C957F2D


@kernel
def refine_colours(
    array: IntTable, levels: Ints, colours: Ints, refined: Ints, level_colours: IntTable
) -> None:
    """Colour each run by its distances to the others and by the company that it keeps in each column."""
    n, k = array.shape
    for _ in range(2):
        for column in range(k):
            for level in range(levels[column]):
                level_colours[column, level] = levels[column]
            for run in range(n):
                level_colours[column, array[run, column]] += _scramble(colours[run])
            whole = 0
            for level in range(levels[column]):
                whole += _scramble(level_colours[column, level])
            for level in range(levels[column]):
                level_colours[column, level] = _scramble(whole + level_colours[column, level])
        for run in range(n):
            refined[run] = colours[run]
        for run in range(n):
            for other in range(run + 1):
                shared = 0
                for column in range(k):
                    level = array[run, column]
                    shared += level_colours[column, level] * (level == array[other, column])
                refined[run] += _scramble(shared + colours[other])
                if other < run:
                    refined[other] += _scramble(shared + colours[run])
        for run in range(n):
            colours[run] = refined[run]


@kernel
def tabulate_pairs(
    parent: IntTable,
    levels: Ints,
    peers: int,
    pivot: int,
    terms: Ints,
    gains: IntTable,
    base: Ints,
) -> None:
    """Write figures of an extended array as `base` plus the `gains` of the pairs on which its column agrees.

    `levels` ends with that of the new column, which shares it with the last `peers` columns of the
    parent. The figures are: n² A_1, n² A_2, ... (one fewer than `terms` has entries); then, for each
    peer and for the new column, its share of n² A_pivot and a hash of the distances within its levels.
    """
    n, k = parent.shape
    s, longest = int(levels[k]), terms.shape[0] - 1
    pair = 0
    for run in range(n):
        for other in range(run + 1):
            # terms[j] is the elementary symmetric polynomial e_j of the columns' s·[agree] − 1.
            for j in range(longest + 1):
                terms[j] = j == 0
            profile = 0
            for column in range(k):
                agrees = parent[run, column] == parent[other, column]
                profile += agrees * _scramble(levels[column])
                for j in range(longest, 0, -1):
                    terms[j] += (levels[column] * agrees - 1) * terms[j - 1]
            orders = 2 if other < run else 1
            for j in range(longest):
                base[j] += orders * (terms[j + 1] - terms[j])
                gains[pair, j] = orders * s * terms[j]
            apart, together = _scramble(profile), _scramble(profile + _scramble(s))
            slot = longest
            for column in range(k - peers, k):
                agrees = parent[run, column] == parent[other, column]
                contrast = s * agrees - 1
                shorter, without = 0, 1
                for j in range(1, pivot):
                    shorter, without = without, terms[j] - contrast * without
                base[slot] += orders * contrast * (without - shorter)
                gains[pair, slot] = orders * contrast * s * shorter
                base[slot + 1] += agrees * apart
                gains[pair, slot + 1] = agrees * (together - apart)
                slot += 2
            base[slot] -= orders * terms[pivot - 1]
            gains[pair, slot] = orders * s * terms[pivot - 1]
            gains[pair, slot + 1] = together
            pair += 1


@kernel
def screen_columns(
    columns: IntTable, gains: IntTable, base: Ints, longest: int, figures: IntTable, kept: Ints
) -> int:
    """List in `kept` the columns that no peer outweighs, with their `figures`; return their number."""
    width, count = base.shape[0], 0
    for index in range(columns.shape[0]):
        for slot in range(width):
            figures[count, slot] = base[slot]
        pair = 0
        for run in range(columns.shape[1]):
            for other in range(run + 1):
                if columns[index, run] == columns[index, other]:
                    for slot in range(width):
                        figures[count, slot] += gains[pair, slot]
                pair += 1
        share, tie_break = figures[count, width - 2], figures[count, width - 1]
        heaviest = True
        for slot in range(longest, width - 2, 2):
            rival = figures[count, slot]
            if rival > share or (rival == share and figures[count, slot + 1] > tie_break):
                heaviest = False
        kept[count] = index
        count += heaviest
    return count
