"""What each heuristic of "auto" earns: the same requests without it, at the same counted effort.

Each request is first run with all heuristics and one seed. From another seed, it is then run with all and
without each, until that array's word counts are reached or the effort is spent.
"""

import argparse
from collections import defaultdict
from contextlib import suppress
from math import inf
from random import Random
from unittest.mock import patch

from measuring import print_table, stopping_when
from miparray.search.portfolio.arms import choose_arms
from miparray.search.ranking import Candidate
from mixed_requests import requests
from published import cases
from waiting import everyday_requests

from miparray import NotFoundError, mip_array
from miparray.runtime.budget import Budget
from miparray.search.methods import auto

SPECIAL = ", judged by estimability and worst case"
LARGE = [
    (117, "3^12"),
    (200, "2^30"),
    (160, "2^20 4^6"),
    (150, "2^10 3^8 5^3"),
    (400, "2^12 4^4 5^4"),
    (60, "2^30 3^4"),
]


def label(arm):
    name = arm.heuristic.name + " of the best arrays" * getattr(arm.heuristic, "polishes", False)
    return name + SPECIAL * (arm.specialist is not None)


def outcome(arguments, left_out, effort, seed, enough=()):
    """The word counts, the estimability and worst case, and the labels of the arms that the request uses."""
    seen, words, special = set(), (inf,), (inf,)

    def fewer(translation):
        arms = choose_arms(translation)
        seen.update(map(label, arms))
        return [arm for arm in arms if label(arm) != left_out]

    with (
        patch.object(auto, "choose_arms", fewer),
        patch.object(Budget, "of", lambda *_: Budget(effort, timed=False)),
        stopping_when(lambda found: enough and found[1 : len(enough) + 1] <= enough),
        suppress(NotFoundError),
    ):
        design = mip_array(**arguments, rng=seed)
        best = Candidate(design.request, design.array, "")
        words, special = best.words, (best.lacks_estimability, -round(best.gr, 6) * best.gr_is_cheap)
    return words, special, seen


def effects(arguments, effort, only):
    """For each arm, 1 if the result is worse without it and −1 if better."""
    target, special, names = outcome(arguments, None, effort, 0)
    control = None
    for name in (name for name in names if not only or any(part in name for part in only)):
        if name.endswith(SPECIAL):
            own, full = outcome(arguments, name, effort, 0)[1], special
        else:
            control = control or max(target, outcome(arguments, None, effort, 1, target)[0])
            own, full = max(target, outcome(arguments, name, effort, 1, target)[0]), control
        yield name, (own > full) - (own < full)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--count", type=int, default=16, help="of the papers' cases; half as many of each other kind"
    )
    parser.add_argument("--effort", type=float, default=0.5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", help="parts of the names of the heuristics to leave out")
    options = parser.parse_args()
    chosen = [case.arguments for case in Random(options.seed).sample(cases(), options.count)]
    chosen += [
        {"n": n, "levels": levels, "resolution": 3}
        for n, levels in requests(options.count // 2, options.seed)
    ]
    chosen += [
        {"n": n, "levels": levels}
        for n, levels in everyday_requests(options.count // 2, options.seed) + LARGE
    ]
    results = defaultdict(list)
    for arguments in chosen:
        for name, effect in effects(arguments, options.effort, options.only):
            results[name].append(effect)
    rows = ((name, len(own), own.count(1), own.count(-1)) for name, own in sorted(results.items()))
    print_table(["Left out", "Requests that use it", "Worse without", "Better without"], rows)


if __name__ == "__main__":
    main()
