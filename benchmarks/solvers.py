"""Compare solvers and formulations with method="auto", and measure the building of large models."""

import argparse
import time
import tracemalloc
from dataclasses import dataclass
from itertools import product

from miparray import NotFoundError, SolverError, build_model, mip_array
from miparray.solvers import require_solver

# Requests of Grömping & Fontana (2019): runs, levels and resolution.
CASES = [(14, "2^5", 2), (24, "2^2 3 4", 3), (18, "2 3^4", 3), (72, "2^3 3^3", 3), (72, "2^4 3^2 4", 3)]
LARGE_MODELS = [(576, "2^2 3 4^2 6", 5), (12, "2^11 3 4", 2)]
FORMULATIONS = ["default", "linear", "attain", "conic", "quadratic"]


@dataclass(frozen=True)
class Result:
    """A_R and the seconds to the first array, to that value and to its proof; None where not reached.

    The time of a proof is that at which the call returned, so it includes any work on ties.
    """

    case: str
    method: str
    value: float | None = None
    first: float | None = None
    best: float | None = None
    proof: float | None = None
    remark: str = ""


def measure(case, label, seconds, **how):
    n, levels, resolution = case
    name = f"{n} runs, {levels}"
    try:
        design = mip_array(n, levels, resolution, kmax=resolution, time_limit=seconds, **how)
    except NotFoundError:
        return Result(name, label, remark="no array")
    except SolverError as error:
        return Result(name, label, remark=str(error).split(";")[0].split(" (")[0])
    final = design.history[-1].counts[resolution]
    reached = next(step.seconds for step in design.history if step.counts[resolution] == final)
    proof = design.seconds if design.proven >= resolution else None
    return Result(name, label, float(design.gwlp[resolution]), design.history[0].seconds, reached, proof)


def available(solvers):
    for solver in solvers:
        try:
            require_solver(solver)
            yield solver
        except SolverError as error:
            print(f"Not run: {solver} ({error})\n")


def print_row(result):
    figures = (result.value, result.first, result.best, result.proof)
    cells = ["-" if figure is None else f"{figure:.3f}" for figure in figures]
    print("|", " | ".join([result.case, result.method, *cells, result.remark]), "|", flush=True)


def print_building():
    print("\n| Model | Formulation | Build (s) | Peak allocation (MB) |\n|---|---|---|---|")
    for (n, levels, resolution), formulation in product(LARGE_MODELS, ["linear", "conic"]):
        started = time.perf_counter()
        build_model(n, levels, resolution, formulation=formulation)
        seconds = time.perf_counter() - started
        tracemalloc.start()  # Tracing slows the build, so it gets a run of its own.
        build_model(n, levels, resolution, formulation=formulation)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        name = f"{n} runs, {levels}, resolution {resolution}"
        print(f"| {name} | {formulation} | {seconds:.3f} | {peak / 1e6:.0f} |")


def plot(results, path):
    from matplotlib.figure import Figure

    cases = list(dict.fromkeys(result.case for result in results))
    figure = Figure(figsize=(9, 1 + 0.7 * len(cases) + 0.25 * len(results)), layout="constrained")
    panels = figure.subplots(len(cases), sharex=True, squeeze=False)[:, 0]
    marks = {"first": ("|", "first array"), "best": ("o", "best value"), "proof": ("x", "proof")}
    for axes, case in zip(panels, cases, strict=True):
        rows = [result for result in results if result.case == case]
        for field, (marker, label) in marks.items():
            seconds = [getattr(row, field) or float("nan") for row in rows]
            axes.plot(seconds, range(len(rows)), marker, label=label, fillstyle="none")
        labels = [
            f"{row.method} ({'no result' if row.value is None else f'{row.value:.3f}'})" for row in rows
        ]
        axes.set(title=case, xscale="log", yticks=range(len(rows)), yticklabels=labels, ylim=(len(rows), -1))
        axes.grid(alpha=0.3)
    panels[-1].set_xlabel("seconds; the word count reached is in brackets")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", default=["scip", "gurobi", "mosek", "cvxpy:HIGHS"])
    parser.add_argument("--formulations", nargs="+", choices=FORMULATIONS, default=["default", "conic"])
    parser.add_argument("--cases", type=int, default=len(CASES), help="run only the first so many")
    parser.add_argument("--seconds", type=float, default=5, help="time limit of each run")
    parser.add_argument("--plot", metavar="FILE", help="also draw the times, to a file such as solvers.png")
    arguments = parser.parse_args()
    methods = {"auto": {}}
    for solver, name in product(list(available(arguments.solvers)), arguments.formulations):
        options = {"formulation": None if name == "default" else name}
        methods[f"{solver}, {name}"] = {"method": "mip", "solver": solver, "method_options": options}
    for how in methods.values():  # Imports and compilation are not what is compared.
        measure((6, "2^2 3", 2), "", arguments.seconds, **how)
    print(
        "| Case | Method | A_R | First array (s) | Best value (s) | Proof (s) | Remark |\n" + "|---" * 7 + "|"
    )
    results = []
    for case, (label, how) in product(CASES[: arguments.cases], methods.items()):
        results.append(measure(case, label, arguments.seconds, **how))
        print_row(results[-1])
    print_building()
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
