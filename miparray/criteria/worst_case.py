"""The generalized resolution: as a requirement, as a criterion before the word counts, and as a tie-break."""

from collections.abc import Iterator

from ..bounds import KnownBounds, greatest_gr
from ..messages import Argument, Message
from ..plans import Plan
from ..plans.admissible import GR_TOLERANCE, min_gr_violation
from ..quality.worst_case import worst_case_cost
from ..request import Request
from .criterion import Criterion, Standing

_MOST_SECONDS_FOR_A_TIE = 0.05
_EXTRA_EFFORT = 0.2


class RequiredWorstCase(Criterion):
    """A search never returns a plan that misses a numeric `min_gr`, but its bounds cover such plans too."""

    better = "the required generalized resolution"
    conditions_proofs = False

    def applies(self, request: Request) -> bool:
        return isinstance(request.min_gr, float)

    def value(self, plan: Plan) -> bool:
        return min_gr_violation(plan) is not None

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return not self.value(plan)

    def purpose(self, plan: Plan) -> str:
        return Message("to meet ", Argument("min_gr", plan.request.min_gr))


class WorstCase(Criterion):
    better = "a higher generalized resolution"
    conditions_proofs = False

    def applies(self, request: Request) -> bool:
        return request.min_gr == "max"

    def value(self, plan: Plan) -> float:
        return -plan.gr

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return is_gr_at_its_bound(plan)

    def purpose(self, plan: Plan) -> str:
        return Message("for a better worst case (", Argument("min_gr"), ")")

    def remarks(self, standing: Standing) -> Iterator[str]:
        if standing.plan.resolution <= standing.proven:
            yield "The proof is about word counts, not about the generalized resolution."


class WorstCaseTie(Criterion):
    """It is skipped where the sets of factors are too many to check in a moment."""

    better = WorstCase.better
    needs_categories = True
    only_breaks_ties = True

    def value(self, plan: Plan) -> float:
        return -plan.gr if _is_cheap(plan) else -plan.resolution

    def extra_effort(self, plan: Plan) -> float:
        return _EXTRA_EFFORT if _is_cheap(plan) and not is_gr_at_its_bound(plan) else 0.0

    def is_worth_compiling_for(self, plan: Plan) -> bool:
        """Its bound is seldom within reach."""
        return False


def is_gr_at_its_bound(plan: Plan) -> bool:
    """Whether no plan of the same resolution has a higher generalized resolution."""
    return plan.gr >= greatest_gr(plan.n, plan.levels, plan.resolution) - GR_TOLERANCE


def _is_cheap(plan: Plan) -> bool:
    seconds = worst_case_cost(plan.n, plan.request.m, plan.resolution)
    return plan.request.min_gr is not None or seconds <= _MOST_SECONDS_FOR_A_TIE
