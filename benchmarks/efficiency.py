"""criterion="d-efficiency" beside AlgDesign's figures, and beside pyoptex and pydoe in one run.

efficiency.csv has the best of repeated runs of optFederov in AlgDesign 1.2.1.2. pyoptex needs installing.
"""

import argparse
import contextlib
import csv
import io
import resource
import time
from math import inf, prod
from pathlib import Path
from statistics import median

import numpy as np
from measuring import print_table, timed

from miparray import mip_array
from miparray.quality.efficiency import d_efficiency
from miparray.request import make_request
from miparray.runtime.arrays import all_runs

MOST_CANDIDATES_FOR_PYDOE = 300
# Runs, levels, interactions, plots and the number of leading factors that are hard to change.
SPLIT_PLOTS = [
    (32, "2^7", None, 8, 3),
    (24, "2^5", "all", 8, 2),
    (20, "2^6", ["A:C", "B:D", "C:D"], 5, 2),
    (18, "3 2^2 3^2", None, 6, 1),
    (36, "2 3 2^2 3 4", ["A:B", "A:C", "B:E"], 9, 2),
    (48, "2^8", "all", 12, 3),
    (30, "3^5", ["A:B", "A:C"], 6, 1),
    (28, "4 2^6 3", ["A:B"], 7, 1),
]


def catalogue():
    with Path(__file__).with_name("efficiency.csv").open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            terms = "all" if row["interactions"] == "all" else row["interactions"].split()
            yield int(row["runs"]), row["levels"], terms, float(row["d_efficiency"])


def by_pyoptex(request, seconds):
    """The efficiency and time of each try, with the update formulas that make it fastest."""
    import pandas as pd
    from pyoptex.doe.fixed_structure import Factor
    from pyoptex.doe.fixed_structure.splitk_plot import (
        Plot,
        create_parameters,
        create_splitk_plot_design,
        default_fn,
    )
    from pyoptex.doe.fixed_structure.splitk_plot.metric import Dopt
    from pyoptex.utils.model import model2Y2X

    names, size = request.factors.names, request.n // request.blocks
    plots = Plot(level=0, size=size), Plot(level=1, size=request.blocks, ratio=1)
    factors = [
        Factor(
            name, plots[column in request.hard_to_change], type="categorical", levels=list(map(str, range(s)))
        )
        for column, (name, s) in enumerate(zip(names, request.levels, strict=True))
    ]
    model = pd.DataFrame(
        [np.isin(range(request.m), term) for term in ((), *(each.factors for each in request.model.terms))],
        columns=names,
        dtype=int,
    )
    parameters = create_parameters(factors, default_fn(factors, Dopt(), model2Y2X(model, factors)))
    blocks, spent = np.arange(request.n) // size if request.hard_to_change else None, 0.0
    while spent < seconds:
        started = time.perf_counter()
        with contextlib.redirect_stderr(io.StringIO()):
            plan = create_splitk_plot_design(parameters, n_tries=1)[0]
        spent += time.perf_counter() - started
        yield d_efficiency(request.model, plan[list(names)].to_numpy().astype(int), blocks), spent


def by_pydoe(request, _seconds):
    """It fits a polynomial, so it gets the model's columns as its candidates, at degree 1.

    It is deterministic, and its result depends much on alpha. Each value is tried, and timed by itself.
    """
    import pydoe

    if prod(request.levels) > MOST_CANDIDATES_FOR_PYDOE:
        return
    candidates = request.model.matrix(all_runs(request.levels))
    for alpha in (0, 0.01, 1):
        (plan, _), spent = timed(pydoe.optimal_design, candidates, request.n, 1, "D", "detmax", alpha)
        centred = plan - plan.mean(axis=0)
        yield max(np.linalg.det(centred.T @ centred / request.n), 0) ** (1 / plan.shape[1]), spent


def compared(design, tries, ratios):
    """The peer's best and when it came, and how many times sooner ours was as good."""
    if not (tries := [(-round(value, 7), seconds) for value, seconds in tries]):
        return "not run"
    best, seconds = -min(tries)[0], min(tries)[1]
    ours = next((step.seconds for step in design.history if step.efficiency >= best - 1e-7), inf)
    ratios.append(seconds / ours)
    return f"{100 * best:.2f} after {seconds:.2f} s ({ratios[-1]:.3g}×)"


def plain_rows(seconds, peers, ratios):
    for n, levels, terms, figure in catalogue():
        design = mip_array(n, levels, interactions=terms, criterion="d-efficiency", time_limit=seconds)
        reached = next(
            (step.seconds for step in design.history if 100 * step.efficiency >= figure - 5e-4), inf
        )
        others = (
            compared(design, peer(design.request, seconds), ratios[name]) for name, peer in peers.items()
        )
        count = len(design.interactions) if terms != "all" else terms
        yield n, levels, count, f"{figure:.2f}", f"{design.d_efficiency:.2f}", f"{reached:.3f}", *others


def split_plot_rows(seconds, ratios):
    for n, levels, terms, plots, hard in SPLIT_PLOTS:
        options = {
            "interactions": terms,
            "blocks": plots,
            "hard_to_change": range(hard),
            "criterion": "d-efficiency",
        }
        design = mip_array(n, levels, time_limit=seconds, **options)
        peer = compared(design, by_pyoptex(make_request(n, levels, **options), seconds), ratios)
        yield n, levels, len(design.interactions), f"{hard} in {plots}", f"{design.d_efficiency:.2f}", peer


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--alone", action="store_true", help="without pyoptex and pydoe")
    arguments = parser.parse_args()
    for levels in ("2^30", "2^10 3^10 4^10"):
        design, seconds = timed(
            mip_array, 200, levels, criterion="d-efficiency", interactions=[(0, k) for k in range(1, 11)]
        )
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(
            f"200 runs of {levels}, 10 interactions: "
            f"{design.d_efficiency:.2f}% in {seconds:.1f} s, {memory} MB"
        )
    peers = {} if arguments.alone else {"pyoptex": by_pyoptex, "pydoe": by_pydoe}
    ratios = {name: [] for name in (*peers, "pyoptex, split plots")}
    heads = ["Runs", "Levels", "Interactions", "AlgDesign", "miparray", "As good after (s)", *peers]
    print_table(heads, plain_rows(arguments.seconds, peers, ratios))
    if peers:
        heads = ["Runs", "Levels", "Interactions", "Hard factors in plots", "miparray", "pyoptex"]
        print_table(heads, split_plot_rows(arguments.seconds, ratios["pyoptex, split plots"]))
        for name, own in ratios.items():
            counts = (
                f"as good in {np.count_nonzero(own)} of {len(own)}, 10 times "
                f"sooner in {sum(x >= 10 for x in own)}"
            )
            print(f"{name}: {counts}; median {median(own):.3g} times")


if __name__ == "__main__":
    main()
