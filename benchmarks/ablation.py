"""What each heuristic, stage and constant of "auto" earns, at the same counted effort.

A first run of each request, unchanged, sets its target. From other seeds it then runs with and without a
change, until that target is reached. A run is worse if it alone misses the target or takes three times the
effort. Parts are tried on the requests in which they found an improvement, constants on any that read them.
"""

import argparse
import ast
import inspect
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from importlib import import_module
from math import exp, inf, log
from multiprocessing import get_context
from pkgutil import walk_packages
from random import Random
from statistics import mean
from traceback import walk_stack
from unittest.mock import patch

import request_kinds
from measuring import print_table

import miparray
from miparray import InfeasibleError, NotFoundError
from miparray.heuristics import registry
from miparray.runtime.budget import Budget
from miparray.search import solving
from miparray.search.methods import auto
from miparray.search.portfolio.sharing import Portfolio
from miparray.search.state import Search

# Each with what stands for it when it is left out.
STAGES = {
    "settled_by_construction": lambda *_: False,
    "offer_from_a_near_size": lambda *_: None,
    "resolution_without_blocks": lambda *_: None,
    "open_with_exchange": lambda *_: None,
}
TUNED = ("miparray.heuristics", "miparray.search.portfolio")
# These are measured costs, tolerances and capacities, and not choices.
NOT_TUNED = (
    "SECONDS_PER",
    "SECONDS_TO_SET_UP",
    "SECONDS_TO_BUILD",
    "WORK_PER",
    "ZERO",
    "RIDGE",
    "ROOM",
    "ROUNDING",
    "KEY_SCALE",
    "PAIRS_PER_CHUNK",
    "KERDOCK",
)
NOTICEABLE_FACTOR, NOTICEABLE_EFFORT = 3, 0.02
CALLS = []


def changed(change):
    """A patch that leaves a heuristic or stage out, or that sets (module, constant, value)."""
    if isinstance(change, tuple):
        return patch.object(sys.modules[change[0]], *change[1:])
    if change in STAGES:
        return patch.object(auto, change, STAGES[change])
    return patch.object(
        registry, "HEURISTICS", [kind for kind in registry.HEURISTICS if kind.__name__ != change]
    )


def run(index, effort, seed, change=None, target=None):
    """The rank that is reached, the effort until then, and the parts that found an improvement."""
    searches, finders, reached = [], set(), [None, inf]
    make, offer, offer_trial = Search.__init__, Search.offer, Portfolio._offer

    def making(search, *arguments):
        searches.append(search)
        make(search, *arguments)

    def offering(search, *arguments, **options):
        kept = offer(search, *arguments, **options)
        if kept and search is searches[0] and (rank := search.ranking.rank(search.best)) != reached[0]:
            reached[:] = rank, search.budget.used
            finders.update(
                frame.f_code.co_name for frame, _ in walk_stack(None) if frame.f_code.co_name in STAGES
            )
            if target is not None and rank <= target:
                search.budget.cancel()
        return kept

    def offering_trial(portfolio, trial, heuristic):
        before = reached[0]
        offer_trial(portfolio, trial, heuristic)
        if reached[0] != before:
            finders.update(
                type(each).__name__ for each in (heuristic, getattr(heuristic, "inner", heuristic))
            )

    with ExitStack() as stack:
        stack.enter_context(patch.multiple(Search, __init__=making, offer=offering))
        stack.enter_context(patch.object(Portfolio, "_offer", offering_trial))
        stack.enter_context(patch.object(Budget, "of", lambda *_: Budget(effort, timed=False)))
        stack.enter_context(patch.object(solving, "higher_efficiency", lambda *_: None))
        stack.enter_context(changed(change))
        # Without its only heuristic, a request has nothing to take the largest share of.
        stack.enter_context(suppress(NotFoundError, InfeasibleError, *([ValueError] if change else [])))
        CALLS[index].run(rng=seed, workers=1, time_limit=effort)
    return *reached, finders


def first_run(index, effort):
    """The target, the parts that helped, and the global names in the functions that ran."""
    codes = set()
    sys.setprofile(lambda frame, *_: codes.add(frame.f_code))
    try:
        target, _, finders = run(index, effort, 0)
    finally:
        sys.setprofile(None)
    return target, finders, {(code.co_filename, name) for code in codes for name in code.co_names}


def effort_to(target, index, effort, seed, change):
    rank, used, _ = run(index, effort, seed, change, target)
    return used if rank is not None and rank <= target else inf


def constants():
    """(module, name, value) for each number that tunes a search."""
    for info in walk_packages(miparray.__path__, "miparray."):
        if info.name.startswith(TUNED) and not any(word in info.name for word in ("kernel", "penalty", "j2")):
            module = import_module(info.name)
            statements = (
                each for each in ast.parse(inspect.getsource(module)).body if isinstance(each, ast.Assign)
            )
            for name in (
                node.id
                for each in statements
                for node in ast.walk(each.targets[0])
                if isinstance(node, ast.Name)
            ):
                if type(value := getattr(module, name)) in (int, float) and not any(
                    word in name for word in NOT_TUNED
                ):
                    yield module, name, value


def constant_changes(firsts, only):
    """For each halved or doubled constant, the requests that read it."""
    for module, name, value in constants():
        is_shared = not name.startswith("_") and module.__name__.endswith("tuning")
        readers = [
            index
            for index, (_, _, names) in firsts.items()
            if any(own == name and (is_shared or path == module.__file__) for path, own in names)
        ]
        for other in (type(value)(value / 2), 2 * value):
            if not only or any(part in name for part in only):
                yield (module.__name__, name, other), readers


def compared(pool, firsts, changes, options):
    """A row for each change."""
    rng, seeds, effort = Random(options.seed), range(1, 1 + options.seeds), 2 * options.effort
    order = rng.sample(list(firsts), len(firsts))
    tried = {change: sorted(own, key=order.index)[: options.most] for change, own in changes}
    futures = defaultdict(dict)
    for change, indices in tried.items():
        for index, seed in ((index, seed) for index in indices for seed in seeds):
            for own in (None, change):
                if (index, seed) not in futures[own]:
                    futures[own][index, seed] = pool.submit(
                        effort_to, firsts[index][0], index, effort, seed, own
                    )
    for change in tried:
        pairs = [(futures[None][key].result(), own.result()) for key, own in futures[change].items()]
        capped = [[min(each, 2 * effort) + NOTICEABLE_EFFORT for each in pair] for pair in pairs]
        ratios = [own / control for control, own in capped]
        worse = sum(
            own == inf > control or ratio > NOTICEABLE_FACTOR
            for (control, own), ratio in zip(pairs, ratios, strict=True)
        )
        better = sum(
            control == inf > own or 1 / ratio > NOTICEABLE_FACTOR
            for (control, own), ratio in zip(pairs, ratios, strict=True)
        )
        name = (
            f"{change[0].rpartition('.')[2]}.{change[1]} = {change[2]:g}"
            if isinstance(change, tuple)
            else change
        )
        yield name, len(pairs), worse, better, f"{exp(mean(map(log, ratios or [1]))):.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["parts", "constants"], help="to leave out, or to halve and double")
    parser.add_argument("--count", type=int, default=40, help="of the requests of each kind")
    parser.add_argument("--most", type=int, default=12, help="of the requests for each change")
    parser.add_argument("--seeds", type=int, default=2, help="for each of those")
    parser.add_argument(
        "--effort", type=float, default=0.6, help="of the first run; the others get twice that"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", default=[kind.__name__ for kind in request_kinds.KINDS])
    parser.add_argument("--only", nargs="+", help="parts of the names of what to change")
    options = parser.parse_args()
    CALLS[:] = request_kinds.calls(
        options.count, options.seed, [getattr(request_kinds, name) for name in options.kinds]
    )
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        found = pool.map(first_run, range(len(CALLS)), [options.effort] * len(CALLS))
        firsts = {index: first for index, first in enumerate(found) if first[0] is not None}
        print(f"{len(firsts)} requests have a plan.")
        if options.what == "constants":
            changes = constant_changes(firsts, options.only)
        else:
            parts = [*(kind.__name__ for kind in registry.HEURISTICS), *STAGES]
            parts = [name for name in parts if not options.only or any(part in name for part in options.only)]
            changes = ((name, [index for index in firsts if name in firsts[index][1]]) for name in parts)
        heads = ["Change", "Runs", "Worse", "Better", "Effort, as a multiple"]
        print_table(heads, compared(pool, firsts, changes, options))


if __name__ == "__main__":
    main()
