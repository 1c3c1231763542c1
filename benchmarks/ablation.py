"""What each heuristic, stage and constant of "auto" earns, at the same counted effort.

A brief run of each request shows what it uses, and whether it is settled at once. Each change is then tried
on some of the other requests that use it, beside an unchanged run from the same seed. It is worse or better
if its plan ranks so, and far so if the deciding figure differs by a tenth or one of them has no plan. It is
slower or faster if an equal plan takes three times or a third of the effort.
"""

import argparse
import ast
import inspect
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from importlib import import_module
from multiprocessing import get_context
from pkgutil import walk_packages
from random import Random
from traceback import walk_stack
from typing import NamedTuple
from unittest.mock import patch

import request_kinds
from measuring import print_table

import miparray
from miparray import InfeasibleError, NotFoundError
from miparray.heuristics import registry
from miparray.runtime.budget import Budget
from miparray.search.methods import auto
from miparray.search.state import Search

# Each with what stands for it when it is left out.
STAGES = {
    "settled_by_construction": lambda *_: False,
    "resolution_without_blocks": lambda *_: None,
    "open_with_exchange": lambda *_: None,
    "offer_classical_plans": lambda *_: None,
    "start_at_the_ends": lambda *_: None,
}
TUNED = "miparray.heuristics", "miparray.search.portfolio"
# Measured costs, tolerances and facts are no choices.
NOT_TUNED = (
    "SECONDS_PER",
    "_TO_SET_UP",
    "_TO_BUILD",
    "WORK_PER",
    "ZERO",
    "RIDGE",
    "ROOM",
    "ROUNDING",
    "SCALE",
    "CHUNK",
    "KERDOCK",
    "TOLERANCE",
    "PRIMES",
    "WORST",
    "CENTRE",
)
BRIEF_EFFORT, NOTICEABLE_EFFORT, NOTICEABLE_FACTOR = 0.06, 0.02, 3
FAR = 0.1
OUTCOMES = "Far worse", "Worse", "Better", "Far better", "Slower", "Faster"
CALLS = []


class Result(NamedTuple):
    """The rank of the best plan, or None; the effort until then; and the heuristics and stages in use."""

    rank: tuple | None
    effort: float
    is_settled: bool
    parts: set


def changed(change):
    """A patch that leaves a heuristic or a stage out, or that sets (module, constant, value)."""
    if isinstance(change, tuple):
        return patch.object(sys.modules[change[0]], *change[1:])
    if change in STAGES:
        return patch.object(auto, change, STAGES[change])
    return patch.object(
        registry, "HEURISTICS", [kind for kind in registry.HEURISTICS if kind.__name__ != change]
    )


def run(index, effort, change=None):
    searches, parts, reached = [], set(), [None, 0.0]
    make, offer, steer = Search.__init__, Search.offer, auto.steer

    def making(search, *arguments):
        searches.append(search)
        make(search, *arguments)

    def offering(search, *arguments, **options):
        parts.update(frame.f_code.co_name for frame, _ in walk_stack(None) if frame.f_code.co_name in STAGES)
        kept = offer(search, *arguments, **options)
        if kept and search is searches[0] and (rank := search.ranking.rank(search.best)) != reached[0]:
            reached[:] = rank, search.budget.used
        return kept

    def steering(search, encoding, heuristics, between):
        parts.update(type(heuristic).__name__ for heuristic, _ in heuristics)
        if search.request.is_numeric or not all(heuristic.is_specialist for heuristic, _ in heuristics):
            steer(search, encoding, heuristics, between)

    with ExitStack() as stack:
        stack.enter_context(patch.multiple(Search, __init__=making, offer=offering))
        stack.enter_context(patch.object(auto, "steer", steering))
        stack.enter_context(patch.object(Budget, "of", lambda *_: Budget(effort, timed=False)))
        stack.enter_context(patch.object(auto, "look_for_efficiency", lambda *_: None))
        stack.enter_context(changed(change))
        with suppress(NotFoundError, InfeasibleError):
            CALLS[index].run(workers=1, time_limit=effort)
    return Result(*reached, not searches or searches[0].finished, parts)


def names_used(index, effort):
    """The global names in the functions that a run calls, each with its file."""
    codes = set()
    sys.setprofile(lambda frame, *_: codes.add(frame.f_code))
    try:
        run(index, effort)
    finally:
        sys.setprofile(None)
    return {(code.co_filename, name) for code in codes for name in code.co_names}


def constants():
    """(module, name, value) for each number that tunes a search."""
    for info in walk_packages(miparray.__path__, "miparray."):
        if not info.name.startswith(TUNED) or any(word in info.name for word in ("kernel", "penalty", "j2")):
            continue
        module = import_module(info.name)
        statements = (
            each for each in ast.parse(inspect.getsource(module)).body if isinstance(each, ast.Assign)
        )
        for node in (node for each in statements for node in ast.walk(each.targets[0])):
            value = getattr(module, node.id) if isinstance(node, ast.Name) else None
            if type(value) in (int, float) and not any(word in node.id for word in NOT_TUNED):
                yield module, node.id, value


def halved_and_doubled(used):
    """Each change of a constant, with its label and the requests that read it."""
    for module, name, value in constants():
        is_shared = module.__name__.endswith(".tuning")
        readers = [
            index
            for index, names in used.items()
            if (module.__file__, name) in names or (is_shared and any(own == name for _, own in names))
        ]
        for other in (type(value)(value / 2), 2 * value):
            if readers:
                label = f"{module.__name__.rpartition('.')[2]}.{name} = {other:g}"
                yield label, (module.__name__, name, other), readers


def is_far(one, other):
    if one is None or other is None:
        return True
    if isinstance(one, tuple):
        return next((is_far(*pair) for pair in zip(one, other, strict=False) if pair[0] != pair[1]), False)
    return abs(one - other) > FAR * max(abs(one), abs(other))


def outcome(own, control):
    if own.rank != control.rank:
        is_worse = own.rank is None or (control.rank is not None and own.rank > control.rank)
        word = "Worse" if is_worse else "Better"
        return f"Far {word.lower()}" if is_far(own.rank, control.rank) else word
    ratio = (own.effort + NOTICEABLE_EFFORT) / (control.effort + NOTICEABLE_EFFORT)
    return "Slower" if ratio > NOTICEABLE_FACTOR else "Faster" if 1 / ratio > NOTICEABLE_FACTOR else "Same"


def rows(pool, changes, effort):
    controls, trials = {}, []
    for label, change, indices in changes:
        controls |= {index: pool.submit(run, index, effort) for index in indices if index not in controls}
        trials.append((label, {index: pool.submit(run, index, effort, change) for index in indices}))
    for label, own in trials:
        counts = Counter(outcome(result.result(), controls[index].result()) for index, result in own.items())
        yield label, len(own), *(counts[name] for name in OUTCOMES)


def main():
    kinds = *request_kinds.KINDS, *request_kinds.NUMERIC_KINDS
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["parts", "constants"], help="to leave out, or to halve and double")
    parser.add_argument("--count", type=int, default=120, help="of the requests of each kind")
    parser.add_argument("--most", type=int, default=16, help="of the requests for each change")
    parser.add_argument("--effort", type=float, default=1.2, help="of each run")
    parser.add_argument("--seed", type=int, default=0, help="of the choice of requests")
    parser.add_argument("--kinds", nargs="+", default=[kind.__name__ for kind in kinds])
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the names of what to change")
    options = parser.parse_args()
    CALLS[:] = request_kinds.calls(
        options.count, options.seed, [getattr(request_kinds, name) for name in options.kinds]
    )
    Random(options.seed).shuffle(CALLS)
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        brief = pool.map(run, range(len(CALLS)), [BRIEF_EFFORT] * len(CALLS))
        parts = {index: result.parts for index, result in enumerate(brief) if not result.is_settled}
        print(f"Of {len(CALLS)} requests, {len(parts)} are not settled at once.", flush=True)
        if options.what == "constants":
            used = pool.map(names_used, parts, [options.effort] * len(parts))
            changes = halved_and_doubled(dict(zip(parts, used, strict=True)))
        else:
            names = [*(kind.__name__ for kind in registry.HEURISTICS), *STAGES]
            changes = ((name, name, [index for index in parts if name in parts[index]]) for name in names)
        chosen = [
            (label, change, indices[: options.most])
            for label, change, indices in changes
            if any(part in label for part in options.only)
        ]
        print_table(["Change", "Requests", *OUTCOMES], rows(pool, chosen, options.effort))


if __name__ == "__main__":
    main()
