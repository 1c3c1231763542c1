"""The D-efficiency of the model: as the first criterion, as a matter of estimability, and as a tie-break."""

from dataclasses import dataclass

from ..bounds import KnownBounds
from ..plans import Plan
from ..request import Request
from ..request.types import Ties
from .criterion import Criterion, Standing

_DECIMALS = 8
_LEAST_EXTRA_EFFORT, _MOST_EXTRA_EFFORT = 0.05, 0.6
_EXTRA_EFFORT_PER_SQUARED_CELL = 1e-5


class DEfficiency(Criterion):
    better = "a higher D-efficiency"

    def applies(self, request: Request) -> bool:
        return request.criterion == "d-efficiency"

    def value(self, plan: Plan) -> float:
        return -round(plan.d_efficiency, _DECIMALS)

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return plan.efficiency_proof is not None

    def outweighs_words(self, plan: Plan | None) -> bool:
        """At 100% a plan is orthogonal, and the word counts choose among such plans."""
        return plan is None or plan.d_efficiency < 100

    def status(self, plan: Plan, bounds: KnownBounds) -> str:
        return f"D-efficiency {plan.d_efficiency:.2f}%"

    def purpose(self, plan: Plan) -> None:
        return None

    def verdict(self, standing: Standing) -> str | None:
        if proof := standing.plan.efficiency_proof:
            return f"Proven: no plan of this size has a higher D-efficiency ({proof})."
        return super().verdict(standing)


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
        if not (plan.resolution <= 2 < m and 0 < plan.d_efficiency < 100):
            return 0.0
        by_size = _EXTRA_EFFORT_PER_SQUARED_CELL * (plan.n * m) ** 2
        return min(_MOST_EXTRA_EFFORT, _LEAST_EXTRA_EFFORT + by_size)
