"""Numeric factors: response surfaces beside pyoptex and process-improve in one run, and screening plans.

Both peers need installing. Each restarts for the same seconds, and all plans are judged by the same formula.
"""

import argparse
import contextlib
import io
import resource
import time
import warnings
from itertools import count
from math import inf
from statistics import median
from typing import NamedTuple

import numpy as np
from measuring import print_table, timed

from miparray import NotFoundError, Range, mip_array
from miparray.quality.efficiency import Fit

# pyoptex has only random blocks. With this much variance they are as good as fixed, for D though not for I.
RATIO_FOR_FIXED_BLOCKS = 1_000


class Case(NamedTuple):
    """The first `hard` numeric factors make the blocks whole plots."""

    n: int
    numeric: int
    categorical: tuple
    model: str
    criterion: str
    blocks: int = 1
    hard: int = 0


SURFACES = [
    Case(6, 2, (), "quadratic", "d"),
    Case(16, 3, (), "quadratic", "d"),
    Case(20, 4, (), "quadratic", "d"),
    Case(30, 5, (), "quadratic", "d"),
    Case(40, 6, (), "quadratic", "d"),
    Case(60, 8, (), "quadratic", "d"),
    Case(28, 3, (2, 3), "quadratic", "d"),
    Case(22, 8, (3,), "squares", "d"),
    Case(20, 4, (2,), "interactions", "d"),
    Case(14, 11, (), "linear", "d"),
    Case(12, 2, (), "quadratic", "i"),
    Case(18, 3, (), "quadratic", "i"),
    Case(24, 4, (), "quadratic", "i"),
    Case(32, 5, (), "quadratic", "i"),
    Case(50, 7, (), "quadratic", "i"),
    Case(26, 3, (3,), "quadratic", "i"),
    Case(18, 5, (2, 2), "squares", "i"),
    Case(24, 5, (), "interactions", "i"),
]
IN_BLOCKS = [
    Case(18, 3, (), "quadratic", "d", 3),
    Case(28, 4, (), "quadratic", "d", 7),
    Case(24, 4, (), "quadratic", "d", 2),
    Case(36, 3, (3,), "quadratic", "d", 6),
    Case(20, 2, (), "quadratic", "d", 5, 1),
    Case(30, 4, (), "quadratic", "d", 6, 1),
    Case(40, 5, (), "quadratic", "d", 10, 2),
    Case(28, 3, (), "quadratic", "i", 7, 1),
    Case(42, 4, (2,), "quadratic", "i", 7, 2),
    Case(24, 5, (), "interactions", "d", 6, 2),
]
SCREENING = [
    *((n, 4, (3,)) for n in (18, 21, 24)),
    (15, 7, ()),
    (17, 6, ()),
    (23, 9, ()),
    (45, 22, ()),
    (24, 6, (2, 2)),
    (28, 8, (2, 2)),
    (36, 5, (3,)),
    (64, 12, (2, 2, 2, 2)),
]


def ours(case, seconds):
    return mip_array(
        case.n,
        [*[Range(-1, 1)] * case.numeric, *case.categorical],
        model=case.model,
        criterion=f"{case.criterion}-efficiency",
        blocks=case.blocks,
        hard_to_change=range(case.hard),
        time_limit=seconds,
    )


def by_pyoptex(case, model):
    """A function that makes one try, with the update formulas that make it fastest."""
    import pandas as pd
    from pyoptex.doe.fixed_structure import Factor
    from pyoptex.doe.fixed_structure import splitk_plot as splitk
    from pyoptex.doe.fixed_structure.splitk_plot.metric import Dopt, Iopt
    from pyoptex.utils.model import model2Y2X

    names, size = model.factors.names, case.n // case.blocks
    ratio = 1 if case.hard else RATIO_FOR_FIXED_BLOCKS
    plots = splitk.Plot(level=0, size=size), splitk.Plot(level=1, size=case.blocks, ratio=ratio)
    factors = [Factor(names[f], plots[f < case.hard], type="continuous") for f in range(case.numeric)]
    factors += [
        Factor(name, plots[0], type="categorical", levels=list(map(str, range(s))))
        for name, s in zip(names[case.numeric :], case.categorical, strict=True)
    ]
    products = [(), *(term.product for term in model.terms)]
    powers = pd.DataFrame([[own.count(f) for f in range(len(names))] for own in products], columns=names)
    if case.blocks > 1 and not case.hard:  # A level of plots must have a factor; this one is in no term.
        factors.append(Factor("Block", plots[1], type="continuous"))
        powers["Block"] = 0
    metric = Dopt() if case.criterion == "d" else Iopt()
    parameters = splitk.create_parameters(
        factors, splitk.default_fn(factors, metric, model2Y2X(powers, factors))
    )

    def attempt(_seed):
        with contextlib.redirect_stderr(io.StringIO()):
            plan = splitk.create_splitk_plot_design(parameters, n_tries=1)[0]
        return plan[list(names)].to_numpy().astype(float), np.arange(case.n) // size

    return attempt


def by_process_improve(case, model):
    """Its own exchange, which has no model of squares alone. Only unblocked plans are asked of it."""
    from process_improve.experiments import Factor, designs_optimal

    if case.model == "squares" or case.blocks > 1:
        return None
    names = model.factors.names
    factors = [Factor(name=name, low=-1, high=1) for name in names[: case.numeric]]
    factors += [
        Factor(name=name, type="categorical", levels=list(map(str, range(s))))
        for name, s in zip(names[case.numeric :], case.categorical, strict=True)
    ]
    make = getattr(designs_optimal, f"dispatch_{case.criterion}_optimal")
    kind = "main_effects" if case.model == "linear" else case.model
    return lambda seed: (make(factors, case.n, model_type=kind, random_state=seed)[0].astype(float), None)


def merit(case, efficiency, variance):
    return efficiency if case.criterion == "d" else 1 / variance


def compared(case, design, attempt, seconds, results):
    """Ours as a multiple of the peer's best, when that came, and when ours was as good."""
    if attempt is None:
        return "not run"
    attempt(0)  # It may compile.
    best, best_after, spent = 0.0, 0.0, 0.0
    for seed in count(1):
        started = time.perf_counter()
        settings, blocks = attempt(seed)
        spent += time.perf_counter() - started
        fit = Fit(design.model, design.model.matrix_at(settings), blocks if case.blocks > 1 else None)
        if (value := merit(case, fit.d_efficiency, fit.average_variance)) > best * (1 + 1e-7):
            best, best_after = value, spent
        if spent >= seconds:
            break
    steps = [(merit(case, step.efficiency, step.variance), step.seconds) for step in design.history]
    after = next((moment for value, moment in steps if value >= best * (1 - 1e-7)), inf)
    results.append((after, best_after))
    return f"{steps[-1][0] / best:.4f}; {best_after:.2f} s against {after:.3f}"


def rows(cases, peers, seconds, results):
    for case in cases:
        design = ours(case, seconds)
        others = [
            compared(case, design, peer(case, design.model), seconds, results.setdefault(name, []))
            for name, peer in peers.items()
        ]
        plots = f" in {case.blocks} {'plots' if case.hard else 'blocks'}" if case.blocks > 1 else ""
        factors = " + ".join(filter(None, [str(case.numeric), " ".join(map(str, case.categorical))]))
        yield f"{case.n}{plots}", factors, case.model, case.criterion.upper(), *others


def beside_peers(cases, peers, seconds):
    results = {}
    print_table(["Runs", "Factors", "Model", "Criterion", *peers], rows(cases, peers, seconds, results))
    for name, own in results.items():
        slow = [theirs / after for after, theirs in own if theirs >= 1]
        print(
            f"{name}: as good in {sum(after < inf for after, _ in own)} of {len(own)}, after a median "
            f"{median(after for after, _ in own):.3f} s; where it needs a second or more, 10 times sooner in "
            f"{sum(ratio >= 10 for ratio in slow)} of {len(slow)}"
        )


def screening_rows():
    for n, numeric, categorical in SCREENING:
        try:
            design = mip_array(n, [*[Range(-1, 1)] * numeric, *categorical], 4)
        except NotFoundError:
            yield n, numeric, categorical, "not found", "", ""
            continue
        figures = f"{design.second_order_correlations.largest:.3f}", "yes" if design.d_efficiency else "no"
        yield n, numeric, " ".join(map(str, categorical)), *figures, f"{design.history[0].seconds:.2f}"


def alone():
    design, seconds = timed(ours, Case(200, 15, (), "quadratic", "d"), 10)
    first, memory = design.history[0], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(
        f"15 factors, quadratic, 200 runs: D-efficiency {design.d_efficiency:.2f}% in {seconds:.1f} s "
        f"({100 * first.efficiency:.2f}% after {first.seconds:.2f} s), {memory} MB"
    )
    sizes = [(49 if m in (21, 22) else 2 * m + 1 + 2 * (m % 2), m) for m in range(4, 25)]
    results = [timed(mip_array, n, [Range(-1, 1)] * m, 4) for n, m in sizes]
    found = sum(each.is_definitive_screening_design for each, _ in results)
    print(
        f"Definitive screening designs for {found} of "
        f"{len(sizes)} factor counts, in at most {max(seconds for _, seconds in results):.2f} s"
    )
    heads = ["Runs", "Numeric", "Categorical", "Largest correlation", "All squares", "First plan after (s)"]
    print_table(heads, screening_rows())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--parts", nargs="+", default=["alone", "surfaces", "blocks"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if "alone" in arguments.parts:
        alone()
    if "surfaces" in arguments.parts:
        beside_peers(
            SURFACES, {"pyoptex": by_pyoptex, "process-improve": by_process_improve}, arguments.seconds
        )
    if "blocks" in arguments.parts:
        beside_peers(IN_BLOCKS, {"pyoptex": by_pyoptex}, arguments.seconds)


if __name__ == "__main__":
    main()
