"""Mixtures and constrained regions beside pyoptex, BoFire and pydoe in one run; and covariates.

The peers need installing. Each restarts for the same seconds, and all plans are judged by the same formula.
dexpy's search takes no constraints, so it is not run.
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
import pandas as pd
from measuring import print_table, timed

from miparray import Range, add_factors, mip_array
from miparray.quality.efficiency import Fit
from miparray.request.region.linked import Linked

NAMES = "ABCDEFGHJKLM"
VALUES_OF_A_GRID = 11
CANDIDATES = 300
# A peer's plan counts if it misses no limit by more than this.
TOLERANCE = 1e-6


class Case(NamedTuple):
    """The first so many factors are `components`. The run counts and models are ours."""

    source: str
    n: int
    ranges: list
    components: int
    constraints: tuple = ()
    model: str = "quadratic"
    criterion: str = "d"


LUBRICANT = [(0.07, 0.18), (0, 0.3), (0.37, 0.7), (0, 0.15)]
FLARE = [(0.4, 0.6), (0.1, 0.5), (0.1, 0.5), (0.03, 0.08)]
PIEPEL = [(0.1, 0.5), (0.1, 0.7), (0, 0.7)], 3, ("0.9 <= 0.85 A + 0.9 B + C <= 0.95", "0.7 A + C >= 0.4")
PLASTICS = [(0.5, 0.7), (0.05, 0.15), (0.05, 0.15), (0.1, 0.25), (0, 0.15)]
EIGHT = [(0.1, 0.45), (0.05, 0.5), (0, 0.1), (0, 0.1), (0.1, 0.6), (0.05, 0.2), (0, 0.05), (0, 0.05)]
TEN = [(round(0.01 * k, 2), round(0.15 + 0.02 * k, 2)) for k in range(10)]
CUBE = [(-1, 1)]
# Those marked * are as commonly quoted. The others were read from the SAS/QC samples and mixexp's manual.
CASES = [
    Case("Snee 1975, lubricant", 18, LUBRICANT, 4),
    Case("Snee 1975, lubricant", 18, LUBRICANT, 4, criterion="i"),
    Case("McLean & Anderson 1966, flare*", 15, FLARE, 4),
    Case("Piepel 1988", 10, *PIEPEL),
    Case("Piepel 1988", 12, *PIEPEL, model="special-cubic"),
    Case("Snee 1979, plastics*", 25, PLASTICS, 5, ("0.18 <= D + E <= 0.26", "C + D + E <= 0.35")),
    Case("Snee & Marquardt 1976*", 16, EIGHT, 8, model="linear"),
    Case("Snee & Marquardt 1976*", 45, EIGHT, 8),
    Case("SAS/QC, OPTEX11", 10, [(0, 1), (0, 1), (0, 0.75)], 3),
    Case("Montgomery, adhesive*", 12, CUBE * 2, 0, ("-1.5 <= A + B <= 1",)),
    Case("Montgomery, adhesive*", 12, CUBE * 2, 0, ("-1.5 <= A + B <= 1",), criterion="i"),
    Case("made up: simplex", 20, [(0, 1)] * 4, 4, criterion="i"),
    Case("made up: cut cube", 22, CUBE * 4, 0, ("A + B + C <= 1.3", "2 A - 3 D >= -3.5")),
    Case("made up: with a process factor", 16, [(0.1, 0.7), (0.2, 0.6), (0, 0.5), *CUBE], 3),
    Case("made up: ten components", 70, TEN, 10),
]


def ours(case, seconds):
    factors = {name: Range(*own) for name, own in zip(NAMES, case.ranges, strict=False)}
    return mip_array(
        case.n,
        factors,
        mixture=list(factors)[: case.components],
        constraints=case.constraints,
        model=case.model,
        criterion=f"{case.criterion}-efficiency",
        time_limit=seconds,
    )


def completed(case, values):
    """The values with the last component, for peers that work without it."""
    if not case.components:
        return values
    last = case.components - 1
    return np.insert(values, last, 1 - values[:, :last].sum(axis=1), axis=1)


def is_inside(region, values):
    weights, most = region.limits
    beyond = np.hstack([values @ weights.T - most, region.ends[0] - values, values - region.ends[1]])
    return (beyond <= TOLERANCE).all(axis=1)


def free_columns(case):
    return [column for column in range(len(case.ranges)) if column != case.components - 1]


def by_pyoptex(case, model, region):
    """Coordinate exchange over 11 values of each factor but the last component, as it treats mixtures."""
    from pyoptex.doe import fixed_structure as fixed
    from pyoptex.doe.constraints import Col
    from pyoptex.doe.fixed_structure.metric import Dopt, Iopt

    lows, highs = region.ends[:, free_columns(case)]
    factors = [
        fixed.Factor(NAMES[column], type="continuous", levels=np.linspace(-1, 1, VALUES_OF_A_GRID))
        for column in free_columns(case)
    ]

    def values(coded):
        return completed(case, lows + (np.asarray(coded) + 1) / 2 * (highs - lows))

    def rows(coded):
        columns = model.matrix_at(region.settings(values(coded)))
        return np.ascontiguousarray(np.column_stack([np.ones(len(coded)), columns]))

    class Outside(Col):
        def func(self):
            return lambda coded: ~is_inside(region, values(coded))

        encode = func

    metric = Dopt() if case.criterion == "d" else Iopt()
    functions = fixed.default_fn(factors, metric, rows, constraints=Outside(None, None))
    parameters = fixed.create_parameters(factors, functions, case.n)
    return lambda _seed: values(fixed.create_fixed_structure_design(parameters, n_tries=1)[0].to_numpy(float))


def by_bofire(case, model, region):
    """Continuous optimisation of the whole plan, with SciPy in the place of IPOPT. That is only for D."""
    from bofire.data_models.constraints.api import LinearEqualityConstraint, LinearInequalityConstraint
    from bofire.data_models.domain.api import Domain
    from bofire.data_models.features.api import ContinuousInput, ContinuousOutput
    from bofire.data_models.strategies.doe import DOptimalityCriterion
    from bofire.strategies.doe.design import find_local_max_ipopt
    from bofire.strategies.doe.objective import get_objective_function

    if case.criterion != "d":
        return None
    names = list(model.factors.names)
    constraints = [
        LinearInequalityConstraint(
            features=list(own.names),
            coefficients=[float(weight) for _, weight in own.weights],
            rhs=float(own.most),
        )
        for own in model.factors.constraints
    ]
    if q := case.components:
        constraints.append(LinearEqualityConstraint(features=names[:q], coefficients=[1] * q, rhs=1))
    inputs = [ContinuousInput(key=name, bounds=own) for name, own in zip(names, case.ranges, strict=True)]
    domain = Domain.from_lists(inputs=inputs, outputs=[ContinuousOutput(key="y")], constraints=constraints)
    products = (" * ".join(names[factor] for factor in term.product) for term in model.terms)
    formula = " + ".join(["0" if case.components else "1", *(f"{{{product}}}" for product in products)])
    objective = get_objective_function(DOptimalityCriterion(formula=formula), domain, case.n)
    return lambda seed: find_local_max_ipopt(domain, objective, seed=seed)[names].to_numpy(float)


def by_pydoe(case, model, region):
    """Its exchange among the vertices and a sample of a grid. It has only full polynomials."""
    from pydoe import optimal_design

    if case.model == "special-cubic" or 0 < case.components < len(case.ranges):
        return None
    free, (lows, highs) = free_columns(case), region.ends[:, free_columns(case)]

    def attempt(seed):
        shares = np.random.default_rng(seed).integers(VALUES_OF_A_GRID, size=(50_000, len(free)))
        grid = completed(case, lows + np.unique(shares, axis=0) / (VALUES_OF_A_GRID - 1) * (highs - lows))
        grid = np.random.default_rng(seed).permutation(grid[is_inside(region, grid)])[:CANDIDATES]
        listed = np.vstack([region.values(region.polytope.corners), grid])[:, free]
        coded = 2 * (listed - lows) / (highs - lows) - 1
        degree = 1 if case.model == "linear" else 2
        plan = optimal_design(coded, case.n, degree, case.criterion.upper(), "detmax", alpha=1e-4)[0]
        return completed(case, lows + (plan + 1) / 2 * (highs - lows))

    return attempt


def merit(case, efficiency, variance):
    return efficiency if case.criterion == "d" else 1 / variance


def compared(case, design, peer, seconds, results):
    """Ours as a multiple of the peer's best, when that came, and when ours was as good."""
    model, region = design.model, Linked(design.factors)
    best, best_after, spent = 0.0, 0.0, 0.0
    with contextlib.redirect_stderr(io.StringIO()), contextlib.redirect_stdout(io.StringIO()):
        if (attempt := peer(case, model, region)) is None:
            return "not taken"
        for seed in count():
            started = time.perf_counter()
            with contextlib.suppress(ValueError, np.linalg.LinAlgError):
                values = attempt(seed)
                fit = Fit(model, model.matrix_at(region.settings(values)))
                value = merit(case, fit.d_efficiency, fit.average_variance) * is_inside(region, values).all()
                if value > best * (1 + 1e-7):
                    best, best_after = value, spent + time.perf_counter() - started
            if (spent := spent + time.perf_counter() - started) >= seconds:
                break
    if not best:
        return "no plan"
    steps = [(merit(case, step.efficiency, step.variance), step.seconds) for step in design.history]
    after = next((moment for value, moment in steps if value >= best * (1 - 1e-4)), inf)
    results.append((steps[-1][0] / best, after, best_after))
    return f"{steps[-1][0] / best:.4f}; {best_after:.2f} s against {after:.2f}"


def beside_peers(cases, seconds, largest):
    peers, results = {"pyoptex": by_pyoptex, "BoFire": by_bofire, "pydoe": by_pydoe}, {}

    def row(case):
        design = ours(case, seconds)
        others = [
            compared(case, design, peer, seconds, results.setdefault(name, []))
            if case.n * len(case.ranges) <= largest
            else "not run"
            for name, peer in peers.items()
        ]
        return case.source, case.n, len(case.ranges), case.model, case.criterion.upper(), *others

    print_table(["Region", "Runs", "Factors", "Model", "Criterion", *peers], map(row, cases))
    for name, own in filter(lambda item: item[1], results.items()):
        ratios = [ratio for ratio, _, _ in own]
        print(
            f"{name}: in {len(own)} cases ours is {min(ratios):.4f} to {max(ratios):.4f} times as efficient "
            f"(median {median(ratios):.4f}), and within 0.01% of its best sooner in "
            f"{sum(after < theirs for _, after, theirs in own)}"
        )


def alone():
    design, seconds = timed(ours, CASES[-1], None)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(
        f"10 bounded components, 70 runs: D-efficiency {design.d_efficiency:.3f}% "
        f"in {seconds:.1f} s, {memory} MB"
    )
    results = []
    for seed in range(10):
        generator = np.random.default_rng(seed)
        measured = generator.normal(size=(200, 5)) @ (np.eye(5) + generator.normal(size=(5, 5)) / 3)
        units = pd.DataFrame(
            np.where(np.arange(5) < 2, np.exp(measured / 2), measured).round(3), columns=list("PQRST")
        )
        results.append(timed(add_factors, units, {"Diet": list("wxyz")}, numeric="all"))
    print(
        "200 units, 5 covariates, 4 treatments, in 10 draws: the largest correlation is "
        f"{max(design.covariate_correlation for design, _ in results):.4f}, "
        f"in at most {max(seconds for _, seconds in results):.2f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--parts", nargs="+", default=["alone", "peers"])
    parser.add_argument(
        "--largest", type=int, default=400, help="Cells in a plan; past it, one try takes minutes."
    )
    parser.add_argument("--cases", type=int, nargs="+", default=range(len(CASES)))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if "alone" in arguments.parts:
        alone()
    if "peers" in arguments.parts:
        beside_peers([CASES[place] for place in arguments.cases], arguments.seconds, arguments.largest)


if __name__ == "__main__":
    main()
