"""The 72-run example, Tables 4 and 5 of Grömping & Fontana (2019), and two cores."""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor, wait
from functools import partial
from math import inf
from multiprocessing import get_context
from statistics import median

import numpy as np
from measuring import timed
from published import cases

from miparray import mip_array
from miparray.heuristics.registry import heuristics_for
from miparray.request import make_request
from miparray.request.options import make_options
from miparray.runtime.budget import Budget
from miparray.search.portfolio.encoding import Encoding
from miparray.search.portfolio.sharing import Portfolio
from miparray.search.state import Search

LEVELS = [2, 2, 2, 2, 3, 3, 4]
THROUGHPUT_EFFORT = 0.6
THROUGHPUT_REQUESTS = [(72, "2^6 3^3 4"), (144, "2^2 3^3 4^2 6"), (36, "2^14")]


def example(seeds):
    orders = [np.random.default_rng(seed).permutation(LEVELS) for seed in range(seeds)]
    runs = [timed(mip_array, 72, order, 3, kmax=3, rng=seed) for seed, order in enumerate(orders)]
    proven, seconds = sum(design.proven >= 3 for design, _ in runs), [each for _, each in runs]
    yield (
        f"72-run example, `kmax=3`, {seeds} seeds and level orders",
        (f"{proven} proven; median {median(seconds):.3f} s, longest {max(seconds):.2f} s"),
    )
    yield "Peak memory of that process", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB"
    runs = [timed(mip_array, 72, LEVELS, 3, rng=seed) for seed in range(10)]
    counts, seconds = [float(design.gwlp[4]) for design, _ in runs], [each for _, each in runs]
    proven = sum(design.proven >= 4 for design, _ in runs)
    yield (
        "The same without `kmax`, 10 seeds",
        (
            f"A_4 from {min(counts):.3f} to {max(counts):.3f}, {proven} proven; "
            f"median {median(seconds):.1f} s, longest {max(seconds):.1f} s"
        ),
    )


def tables(seeds):
    own = [case for case in cases(["gf"]) if case.source.endswith(("Table 4", "Table 5"))]
    totals, proven = [], 0
    for seed in range(seeds):
        runs = [
            timed(mip_array, c.n, c.levels, c.resolution, kmax=c.resolution, rng=seed, time_limit=10)
            for c in own
        ]
        proven += sum(design.proven >= design.resolution for design, _ in runs)
        totals.append(sum(seconds for _, seconds in runs))
    yield (
        f"A_R for the {len(own)} cases of Tables 4 and 5, {seeds} seeds",
        (
            f"{proven} of {seeds * len(own)} proven; all cases together in a median {median(totals):.1f} s "
            f"({min(totals):.1f} to {max(totals):.1f} s)"
        ),
    )


def same_jobs(n, levels, workers):
    """The heuristics of a counted search, which runs the same jobs on any number of workers."""
    request = make_request(n, levels, 3)
    search = Search(request, make_options(workers=workers), Budget(inf, timed=False), print)
    encoding = Encoding.of(request)
    with Portfolio(search, encoding, heuristics_for(encoding.problem, search.ranking.criteria)) as portfolio:
        while portfolio.effort < THROUGHPUT_EFFORT:
            portfolio.step()
        # Otherwise only the two workers would have run the jobs that are planned but not yet read.
        while len(portfolio._workers):
            portfolio._workers.next_result(search.budget)


def two_cores(rounds=3):
    for n, levels in THROUGHPUT_REQUESTS:
        alone, shared = (partial(same_jobs, n, levels, workers) for workers in (1, 2))
        shared()  # Fills the caches of small groups for all measurements alike.
        with ProcessPoolExecutor(2, get_context("fork")) as pool:
            jobs = alone, shared, lambda: wait([pool.submit(alone), pool.submit(alone)])  # noqa: B023
            one, two, apart = np.median([[timed(job)[1] for job in jobs] for _ in range(rounds)], axis=0)
        yield (
            f"Two workers against one, the same jobs for {n} runs of {levels}",
            f"{one / two:.2f} times as fast (two separate processes: {2 * one / apart:.2f})",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    arguments = parser.parse_args()
    print("| Measurement | Result |\n|---|---|")
    for part in (example(arguments.seeds), tables(5), two_cores()):
        for row in part:
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
