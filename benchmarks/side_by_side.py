"""This version beside another checkout, on seeded requests of every kind with the default effort.

Each version runs in a process of its own, one after the other. Both plans are ranked by this version.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import request_kinds
from measuring import print_table, timed

from miparray import InfeasibleError, NotFoundError


def results(calls, seed):
    """For each call its design, or None, and the seconds."""
    for call in calls:
        try:
            yield timed(call.run, rng=seed)
        except (InfeasibleError, NotFoundError):
            yield None, 0.0


def as_data(design):
    return design and (design.array, design.blocks, all(step.proven_by for step in design.steps))


def other_results(checkout, calls, seed):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "calls")
        # Functions travel by name, so the other version runs its own.
        path.write_bytes(pickle.dumps((calls, seed)))
        command = [sys.executable, __file__, "--answer", path]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": checkout}, check=True)
        return pickle.loads(path.read_bytes())


def comparison(design, other):
    """1 if the design is better than the other version's plan, and −1 if it is worse."""
    from miparray.criteria import Ranking
    from miparray.plans import Plan

    if design is None or other is None:
        return (design is not None) - (other is not None)
    ranking = Ranking(design.request)
    own, rival = ranking.rank(design), ranking.rank(Plan(other[0], design.request, other[1]))
    return (own < rival) - (own > rival)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", nargs="?", help="the folder of the other version")
    parser.add_argument("--kinds", nargs="+", default=[kind.__name__ for kind in request_kinds.KINDS])
    parser.add_argument("--count", type=int, default=20, help="of each kind")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--answer", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.answer:
        found = results(*pickle.loads(options.answer.read_bytes()))
        options.answer.write_bytes(pickle.dumps([(as_data(design), seconds) for design, seconds in found]))
        return
    kinds = [getattr(request_kinds, name) for name in options.kinds]
    calls = request_kinds.calls(options.count, options.seed, kinds)
    others, rows = other_results(options.checkout, calls, options.seed), defaultdict(list)
    for call, (design, seconds), (other, other_seconds) in zip(
        calls, results(calls, options.seed), others, strict=True
    ):
        outcome = comparison(design, other)
        if outcome < 0:
            print(f"worse: {call.label}", flush=True)
        proofs = [bool(each and each[2]) for each in (as_data(design), other)]
        rows[call.kind].append((1, outcome > 0, outcome < 0, *proofs, seconds, other_seconds))
    heads = ["Kind", "Requests", "Better", "Worse", "Proven", "By the other", "Seconds", "Of the other"]
    print_table(
        heads, ([kind, *(round(sum(each)) for each in zip(*own, strict=True))] for kind, own in rows.items())
    )


if __name__ == "__main__":
    main()
