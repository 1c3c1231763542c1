"""Searches for a parent array or a difference scheme, and appends it to the package's stored.csv.

    python scripts/find_ingredients.py array 44 "2^15 11"
    python scripts/find_ingredients.py scheme 21 "3^12" --orders 1 3 --work 60

Its row records the command, which finds the same columns again; --check does so for every row.
Store only what the package cannot build or find by itself in a moment.
"""

import argparse
import csv
import shlex
import sys
from collections import Counter

import numpy as np
from symmetric_extension import search

from miparray.constructions import stored
from miparray.heuristics.symmetry.small_groups import group_of, members
from miparray.request.factors import format_levels, parse_factors

WORK_PER_SECOND = 5e7


def scheme_rows(attempt, array, s):
    """For the first run of each orbit of the translations, the one that takes it to level 0."""
    elements = members(attempt.translations)
    if s != 4:  # A cyclic group, to be numbered by the powers of one element.
        for power in range(2, s):
            elements[power] = group_of(attempt.shape).table[elements[power - 1], elements[1]]
    leaders = np.unique(attempt.given[0], return_index=True)[1]
    return array[attempt.images[elements][:, leaders]].argmin(axis=0)


def find(kind, rows, levels, strength=2, orders=(), seed=0, work=30):
    """A row for stored.csv; or, if the search fails, how many columns it lacks."""
    demand, is_scheme = Counter(parse_factors(levels).levels), kind == "scheme"
    n = rows * (min(demand) if is_scheme else 1)
    attempt = search(n, demand, strength, is_scheme, orders, seed, work * WORK_PER_SECOND)
    if attempt.lack():
        return attempt.lack()
    columns = sorted((column for _, own in attempt.orbits for column in own), key=np.max)
    sizes, table = [int(column.max()) + 1 for column in columns], np.column_stack(columns)
    if is_scheme:
        table = scheme_rows(attempt, table, sizes[0])
    return kind, rows, format_levels(sizes), strength, " ".join(map(stored.encoded, table.T, sizes))


def found_by(command):
    """What the script finds for these arguments."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kind", choices=["array", "scheme"])
    parser.add_argument("rows", type=int)
    parser.add_argument("levels", help="for a scheme, one level count: a prime or 4")
    parser.add_argument("--strength", type=int, choices=[2, 3], default=2)
    parser.add_argument("--orders", type=int, nargs="+", help="of the group, apart from a scheme's symbols")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--work", type=float, default=30, help="counted, in about seconds")
    return find(**vars(parser.parse_args(shlex.split(command))))


def stored_rows():
    with stored.FILE.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def is_found_again(row):
    found = found_by(row["command"])
    return not isinstance(found, int) and found[-1] == row["columns"]


def main():
    command = shlex.join(sys.argv[1:])
    if command == "--check":
        missed = [row["command"] for row in stored_rows() if not is_found_again(row)]
        sys.exit("\n".join(["Not found again:", *missed]) if missed else 0)
    found = found_by(command)
    if isinstance(found, int):
        sys.exit(f"Not found: the best attempt lacks {found} columns.")
    with stored.FILE.open("a", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerow([*found[:-1], command, found[-1]])


if __name__ == "__main__":
    main()
