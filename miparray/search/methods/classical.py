"""Central composite and Box-Behnken plans: asked for by name, or as starts that a search must beat."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from ...constructions.surfaces import LEAST_FACTORS, MOST_FACTORS, TITLES, classical_runs
from ...errors import InputError
from ...messages import Advice, Argument, Message
from ...plans import Plan
from ...plans.admissible import model_violation, run_violation
from ...request import Request
from ...request.factors import Factors
from ...request.numeric import centre_code, centre_runs, numbers_as_categories
from ...request.ranges import Listed, as_grid
from ...runtime.arrays import IntArray, all_runs
from ..state import Search

USUAL_CENTRE_RUNS = 3
_ROUNDING = 0.02
_USE_AUTO = Argument("method", "auto")


def run(search: Search) -> None:
    request, kind = search.request, search.options.method
    search.options.method_settings()
    method = Argument("method", kind)
    _check_factors(request.factors, kind)
    runs = _runs(request.factors, kind)
    if runs is None:
        advice = Advice("; ", "give ranges without a step", Message("use ", _USE_AUTO))
        raise InputError(method, " needs values of its factors that they do not have", advice)
    if request.n < (least := len(runs) + max(len(request.forced), kind != "face-centred")):
        advice = Advice("; use ", Argument("n", least), Message(_USE_AUTO, " for any number"))
        raise InputError(method, f" takes at least {least} runs for these factors", advice)
    array = _filled(request, runs)
    if not search.offer(array, f"{TITLES[kind]} plan") and search.best is None:
        plan = Plan(array, replace(request, block_sizes=()))
        fault = run_violation(plan) or model_violation(plan) or "does not fit the blocks"
        raise InputError("the plan of ", method, " ", fault, Advice("; use ", _USE_AUTO))


def offer_classical_plans(search: Search) -> None:
    """Offer those that fit the runs. Where a search finds nothing better, the familiar plan then stays."""
    request, m = search.request, len(search.request.factors.numeric)
    if not request.model.has_curvature or m > MOST_FACTORS or request.fixed.size or request.factors.mixture:
        return
    for kind in ("face-centred", "box-behnken"):
        is_small = m >= LEAST_FACTORS[kind] and usual_size(request.factors, kind, 0) <= request.n
        if is_small and (runs := _runs(request.factors, kind)) is not None:
            search.offer(_filled(request, runs), f"{TITLES[kind]} plan")


def with_values_for(factors: Factors, kind: str) -> Factors:
    """The factors with the values of this plan on their grids, as near as their steps allow."""
    _check_factors(factors, kind)
    settings = np.unique(classical_runs(kind, len(factors.numeric))).tolist()
    for column in factors.numeric:
        own = factors.range_of(column)
        if own and not isinstance(own, Listed):
            factors = factors.with_range(
                column, own, as_grid([*factors.labels[column], *map(own.nearest, settings)])
            )
        centre_code(factors, column, Argument("method", kind))
    return factors


def usual_size(factors: Factors, kind: str, centres: Any) -> int:
    """The runs of the plan at each combination of the categorical factors, and so many at the centre."""
    combinations = prod(s for column, s in enumerate(factors.levels) if column not in factors.numeric)
    return combinations * len(classical_runs(kind, len(factors.numeric))) + centres


def _check_factors(factors: Factors, kind: str) -> None:
    if factors.mixture:
        raise InputError(Argument("method", kind), " is not for a mixture", Advice("; use ", _USE_AUTO))
    if not LEAST_FACTORS[kind] <= len(factors.numeric) <= MOST_FACTORS:
        wanted = f" takes {LEAST_FACTORS[kind]} to {MOST_FACTORS} numeric factors, got {len(factors.numeric)}"
        hint = numbers_as_categories(factors, 2)
        raise InputError(Argument("method", kind), wanted, Advice("; use ", _USE_AUTO, end="."), hint)


def _runs(factors: Factors, kind: str) -> IntArray | None:
    """The plan without centre runs, crossed with the categorical factors; None if a value is lacking."""
    settings = classical_runs(kind, len(factors.numeric))
    levels = [1 if column in factors.numeric else s for column, s in enumerate(factors.levels)]
    runs = all_runs(levels).repeat(len(settings), axis=0)
    for column, wanted in zip(factors.numeric, settings.T, strict=True):
        distances = np.abs(factors.coded_levels[column] - np.append(wanted, 0)[:, None])
        if distances.min(axis=1).max() > _ROUNDING or distances[-1].min() > 0:
            return None
        runs[:, column] = np.tile(distances[:-1].argmin(axis=1), prod(levels))
    return runs


def _filled(request: Request, runs: IntArray) -> IntArray:
    """As many copies as leave room for a centre run, and centre runs for the rest."""
    copies = max(1, (request.n - max(1, len(request.forced))) // len(runs))
    centres = centre_runs(request.factors, request.n - copies * len(runs), Argument("method"))
    return np.vstack([np.tile(runs, (copies, 1)), centres])
