"""What is measured on a plan with numeric factors: its predictions, and the classical plans beside it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from ..constructions.surfaces import CLASSICAL, LEAST_FACTORS, MOST_FACTORS, TITLES, classical_runs
from ..plans import Plan
from ..quality.efficiency import Fit
from ..quality.prediction import largest_variance, sampled_variances, variance_inflation
from ..quality.strata import error_degrees, pure_error_degrees
from ..request.limits import MAX_PARAMETERS, MAX_RUNS
from ..result.record import Details
from ..runtime.arrays import all_runs

_MOST_CENTRE_RUNS = 6
_QUANTILES = 101


@dataclass(frozen=True)
class Prediction:
    """The variance of a prediction over the region, as a multiple of a run's, for a plan of n runs.

    `average` is exact, except in a constrained region of very many corners. `largest` is the largest that a
    search found, and `quantiles`, from 0% to 100% of the region, come from a sample.
    """

    name: str
    n: int
    d_efficiency: float
    average: float
    largest: float
    quantiles: tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurfaceFindings:
    """Each is None or empty without a numeric factor, and some are unless the model is estimable."""

    prediction: Prediction | None = None
    vif: Mapping[str, float] | None = None
    pure_error_df: int | None = None
    lack_of_fit_df: int | None = None
    classical: tuple[Prediction, ...] = ()


def surface_findings(plan: Plan) -> SurfaceFindings:
    if not plan.request.is_numeric or plan.model.parameters > MAX_PARAMETERS:
        return SurfaceFindings()
    pure = pure_error_degrees(plan.array, plan.blocks)
    lack_of_fit = error_degrees(plan.model, plan.array, plan.blocks).within - pure
    findings = SurfaceFindings(
        pure_error_df=pure, lack_of_fit_df=lack_of_fit, classical=tuple(_classical_plans(plan))
    )
    if not plan.d_efficiency:
        return findings
    inflation = {plan.model.names[term]: value for term, value in variance_inflation(plan.fit).items()}
    vif = None if plan.factors.mixture else Details(inflation)  # Components cannot vary on their own.
    return replace(findings, prediction=prediction_of("this plan", plan.fit), vif=vif)


def prediction_of(name: str, fit: Fit) -> Prediction:
    largest = largest_variance(fit)
    quantiles = np.quantile(sampled_variances(fit), np.linspace(0, 1, _QUANTILES)[:-1]).tolist()
    efficiency = round(100 * fit.d_efficiency, 9)
    return Prediction(
        name, len(fit.columns), efficiency, fit.average_variance, largest, (*quantiles, largest)
    )


def _classical_plans(plan: Plan) -> Iterator[Prediction]:
    """Each kind without blocks, at every combination of the categories, and near this size."""
    factors, model = plan.factors, plan.model
    m, levels = len(factors.numeric), [1 if factors.range_of(f) else s for f, s in enumerate(factors.levels)]
    for kind in CLASSICAL if model.has_curvature and m <= MOST_FACTORS and not model.region.parts else ():
        if m < LEAST_FACTORS[kind] or prod(levels) * len(runs := classical_runs(kind, m)) > MAX_RUNS:
            continue
        room = plan.n // prod(levels)
        runs = np.tile(runs, (max(1, (room - 1) // len(runs)), 1))
        runs = np.pad(runs, ((0, np.clip(room - len(runs), 1, _MOST_CENTRE_RUNS)), (0, 0)))
        settings = all_runs(levels).repeat(len(runs), axis=0).astype(float)
        settings[:, factors.numeric] = np.tile(runs, (prod(levels), 1))
        fit = Fit(model, model.matrix_at(settings))
        if fit.d_efficiency:
            yield prediction_of(TITLES[kind], fit)
