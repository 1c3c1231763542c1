"""The efficiency for the model: as the first criterion, as a matter of estimability, and as a tie-break."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import log

from ..bounds import KnownBounds
from ..bounds.efficiency.guarantee import meets
from ..plans import Plan
from ..request import Request
from ..request.types import Ties
from .criterion import Criterion, Standing

_DECIMALS = 8
_LEAST_EXTRA_EFFORT, _MOST_EXTRA_EFFORT = 0.05, 0.6
_EXTRA_EFFORT_PER_SQUARED_CELL = 1e-5


class Efficiency(Criterion):
    """How precisely the model is estimated. The exchange searches serve every kind of it."""

    # As `criterion=` has it, and in words.
    name: str
    title: str

    def applies(self, request: Request) -> bool:
        return request.criterion == self.name

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return plan.efficiency_proof is not None or (
            bounds.on_merit is not None and meets(bounds.on_merit, plan.rivals.merit)
        )

    def outweighs_words(self, plan: Plan | None) -> bool:
        """At 100% a factorial plan is orthogonal, and the word counts choose among such plans."""
        return plan is None or plan.d_efficiency < 100 or plan.request.is_numeric or plan.model.is_reduced

    def purpose(self, plan: Plan) -> None:
        return None

    def findings(self, standing: Standing) -> Iterator[str]:
        if standing.plan.request.is_numeric:
            yield f"The criterion is {self.title}."

    def verdict(self, standing: Standing) -> str | None:
        if proof := standing.plan.efficiency_proof:
            return f"Proven: no {standing.plan.rivals.name} has {self.better} ({proof})."
        return f"Not proven best. {standing.plan.efficiency_statement}"


class DEfficiency(Efficiency):
    name = "d-efficiency"
    title = "D-efficiency, for the most precise coefficients"
    better = "a higher D-efficiency"

    def value(self, plan: Plan) -> float:
        return -round(plan.d_efficiency, _DECIMALS)

    def status(self, plan: Plan, bounds: KnownBounds) -> str:
        return f"D-efficiency {plan.d_efficiency:.2f}%"


class IEfficiency(Efficiency):
    name = "i-efficiency"
    title = "I-efficiency, for the most precise predictions on average"
    better = "a smaller average prediction variance"

    def value(self, plan: Plan) -> float:
        return round(log(plan.average_variance), _DECIMALS + 1)

    def status(self, plan: Plan, bounds: KnownBounds) -> str:
        return f"average prediction variance {plan.average_variance:.4g}"

    def findings(self, standing: Standing) -> Iterator[str]:
        if not standing.plan.request.is_numeric:
            variance = standing.plan.average_variance
            yield f"The average prediction variance is {variance:.4g} times that of a run."
        yield from super().findings(standing)


class Estimability(Criterion):
    """Without a required resolution, estimable main effects come first wherever the runs suffice."""

    better = "estimable main effects"
    conditions_proofs = False

    def applies(self, request: Request) -> bool:
        has_enough_runs = request.n >= request.model.runs_needed(request.blocks)
        return request.prefer_estimable and has_enough_runs and not request.needs_estimable

    def value(self, plan: Plan) -> bool:
        return plan.d_efficiency == 0

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return plan.d_efficiency > 0

    def needs_work(self, plan: Plan, bounds: KnownBounds) -> bool:
        return plan.d_efficiency == 0

    def purpose(self, plan: Plan) -> str:
        return "so that all main effects are estimable"


@dataclass(frozen=True)
class EfficiencyTie(Criterion):
    """It has two places in the order, and applies at the one for the request's `ties`."""

    ties: Ties
    better = DEfficiency.better
    only_breaks_ties = True

    def applies(self, request: Request) -> bool:
        return request.ties == self.ties and not DEfficiency().applies(request)

    def value(self, plan: Plan) -> float:
        return -round(plan.d_efficiency, _DECIMALS)

    def extra_effort(self, plan: Plan) -> float:
        m = plan.request.m
        if plan.request.is_numeric or not (plan.resolution <= 2 < m and 0 < plan.d_efficiency < 100):
            return 0.0
        by_size = _EXTRA_EFFORT_PER_SQUARED_CELL * (plan.n * m) ** 2
        return min(_MOST_EXTRA_EFFORT, _LEAST_EXTRA_EFFORT + by_size)
