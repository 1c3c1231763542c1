"""How long people wait: for the first call, for later ones, and for default calls that end unproven.

Times are also given in units of a process that only imports the dependencies, which travel better.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from random import Random
from statistics import median

from measuring import print_table, timed
from request_kinds import everyday_size

from miparray import mip_array
from miparray.request.factors import format_levels

IMPORTS = ["-c", "import numba, scipy.sparse, pyscipopt"]
MAIN_JOB = ["-m", "miparray", "make", "--runs", "72", "--levels", "2^4 3^2 4", "--resolution", "3"]
FIRST_CALLS = [
    "18, '2 3^7'",
    "7, '2^4', forced=[[0, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 1]]",
    "10, '2^2 3 4', criterion='d-efficiency'",
    "14, '2^7 3^2', criterion='d-efficiency'",
    "24, '2^4 3 4', blocks=4",
    "30, '2^3 3^3 5'",
    "36, '2^4 3^4 6'",
    "32, '2^7 3', interactions=['A:B', 'A:H'], blocks=2",
    "24, '2^5', interactions='all', blocks=8, hard_to_change=['A', 'B']",
    "20, '2^9', min_gr='max'",
    "256, '2^30'",
    "20, [Range(0, 1)] * 4, model='quadratic'",
    "22, [Range(0, 1)] * 9",
    "24, [Range(0, 1)] * 4 + [3], 4",
]


def process_seconds(arguments, cache=None):
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    return timed(
        subprocess.run, [sys.executable, *arguments], env=environment, check=True, capture_output=True
    )[1]


def start_up(rounds, calls):
    commands = {"The README's main job": MAIN_JOB}
    commands |= {
        f"`mip_array({call})`": ["-c", f"from miparray import Range, mip_array; print(mip_array({call}))"]
        for call in calls
    }
    for name, command in commands.items():
        measured = []
        for _ in range(rounds):
            with tempfile.TemporaryDirectory() as cache:
                before, cold = process_seconds(IMPORTS), process_seconds(command, cache)
                # The second run may still compile, for a job that the first had not begun when it ended.
                warm = min(process_seconds(command, cache) for _ in range(2))
                measured.append((before, cold, warm, process_seconds(IMPORTS)))
        before, cold, warm, after = map(median, zip(*measured, strict=True))
        unit = (before + after) / 2
        yield name, *(f"{seconds:.1f} s ({seconds / unit:.1f} units)" for seconds in (cold, warm))


def everyday_requests(count, seed):
    rng, found = Random(seed), {}
    while len(found) < count:
        n, levels = everyday_size(rng)
        found[n, format_levels(levels)] = None
    return list(found)


def default_calls(count, seed, longer):
    unit = median(process_seconds(IMPORTS) for _ in range(5))
    runs = [(request, *timed(mip_array, *request)) for request in everyday_requests(count, seed)]
    unproven = [run for run in runs if not all(step.proven_by for step in run[1].steps)]
    seconds = [design.seconds for _, design, _ in unproven]
    print(f"\nOf {count} default calls, {len(unproven)} end unproven. One unit is {unit:.2f} s.")
    for name, value in (("Median", median(seconds)), ("Longest", max(seconds))):
        print(f"{name}: {value:.1f} s ({value / unit:.1f} units)")
    if longer:
        print_table(["Request", "Word", "Default", f"With time_limit={longer:g}"], losses(unproven, longer))


def losses(unproven, longer):
    for (n, levels), design, _ in unproven:
        other = mip_array(n, levels, time_limit=longer)
        for step, best in zip(design.steps, other.gwlp[1:], strict=False):
            if step.value != best:
                yield (
                    f"{n} runs of {levels}",
                    f"A_{step.length}",
                    f"{float(step.value):.4g}",
                    f"{float(best):.4g}",
                )
                break


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="of the start-up; 0 leaves it out")
    parser.add_argument("--calls", nargs="*", default=FIRST_CALLS, help="the arguments of each first call")
    parser.add_argument("--count", type=int, default=30, help="of default calls; 0 leaves them out")
    parser.add_argument("--longer", type=float, default=8, help="the time limit to compare with; 0 for none")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.rounds:
        print_table(
            ["Command", "First after installing", "Later"], start_up(arguments.rounds, arguments.calls)
        )
    if arguments.count:
        default_calls(arguments.count, arguments.seed, arguments.longer)


if __name__ == "__main__":
    main()
