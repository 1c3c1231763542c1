"""Among screening plans whose main effects are clear, the least correlation between second-order terms."""

from collections.abc import Iterator

from ..bounds import KnownBounds
from ..messages import Argument, Message
from ..plans import Plan
from ..quality.screening import block_imbalance, varies_each_pair
from ..request import Request
from .criterion import Criterion, Standing

# From here on, no search has rivalled a conference matrix, even one with columns to spare.
_MANY_FACTORS = 20


class SecondOrderCorrelation(Criterion):
    """Estimable squares come first, and main effects clear of any blocks; then the largest correlation."""

    better = "less correlation between its second-order terms"

    def applies(self, request: Request) -> bool:
        return request.is_screening

    def value(self, plan: Plan) -> tuple[float, ...]:
        blocks = None if plan.model.hard_to_change else plan.blocks
        imbalance = block_imbalance(plan.factors, plan.array, blocks)
        return plan.d_efficiency == 0, imbalance, *plan.second_order_correlations

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return not any(self.value(plan))

    def needs_work(self, plan: Plan, bounds: KnownBounds) -> bool:
        return super().needs_work(plan, bounds) and not _is_usual_definitive_design(plan)

    def outweighs_words(self, plan: Plan | None) -> bool:
        return True

    def purpose(self, plan: Plan) -> None:
        return None

    def status(self, plan: Plan, bounds: KnownBounds) -> str:
        return f"largest second-order correlation {plan.second_order_correlations.largest:.3f}"

    def findings(self, standing: Standing) -> Iterator[str]:
        largest, typical = standing.plan.second_order_correlations
        yield (
            f"Squares and interactions of numeric factors have correlations of up to {largest:.3g} "
            f"(root mean square {typical:.3g})."
        )
        if not standing.plan.d_efficiency:
            yield Message(
                "For all squares, use more runs, or ", Argument("model", "squares"), " and no resolution."
            )
        if not varies_each_pair(standing.plan.factors, standing.plan.array):
            yield "Warning: some pairs of factors never leave their centres together; more runs would help."
        if not any(
            criterion.outweighs_words(None) for criterion in standing.criteria if criterion is not self
        ):
            yield "The criterion is the least such correlation."

    def verdict(self, standing: Standing) -> str:
        return super().verdict(standing) or "Proven: its second-order terms are uncorrelated."


def _is_usual_definitive_design(plan: Plan) -> bool:
    """Whether it is one with a single centre run, and no more runs than its factors take."""
    m, runs = len(plan.levels), plan.n - plan.repeats
    is_usual_size = plan.n <= 2 * m + 3 or m > _MANY_FACTORS
    return plan.blocks is None and is_usual_size and runs == plan.n and plan.is_definitive_screening_design
