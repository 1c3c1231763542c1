"""The confounding between the terms of a model with interactions."""

from collections.abc import Iterator

from ..bounds import KnownBounds
from ..phrases import first_few
from ..plans import Plan
from ..request import Request
from .criterion import PairSumCriterion, Standing
from .pair_sums import PairSum, WordLengths


class ModelConfounding(PairSumCriterion):
    better = "less confounding within the model"
    is_subject_of_proofs = True
    scope = "estimate the model and are as good in A_1 and in the confounding within it"

    def applies(self, request: Request) -> bool:
        return bool(request.interactions)

    def value(self, plan: Plan) -> int:
        return plan.confounding_count

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return plan.confounding_count <= bounds.on_confounding(plan.counts[1]).value

    def pair_sums(self, request: Request, lengths: WordLengths) -> list[PairSum]:
        return [PairSum(1, kind="model", extra_length=lengths.extra_for_the_model)]

    def findings(self, standing: Standing) -> Iterator[str]:
        model, m = standing.plan.model, standing.plan.request.m
        if len(model.interactions) == m * (m - 1) // 2 > 1:
            terms = "all two-factor interactions"
        else:
            terms = first_few([name for term, name in model.names.items() if len(term.factors) == 2])
        yield f"The model has the main effects and {terms}. {self._outcome(standing)}."

    def remarks(self, standing: Standing) -> Iterator[str]:
        if standing.proven:
            yield (
                "Proofs are among plans that estimate the model, in this order: A_1, the "
                "confounding within the model, A_2, ..."
            )

    def _outcome(self, standing: Standing) -> str:
        plan = standing.plan
        if not plan.d_efficiency:
            return "This plan cannot estimate it"
        if not plan.confounding_count:
            return "Its terms are orthogonal to each other"
        text = f"It is estimable, with a confounding between its terms of {float(plan.model_confounding):.4g}"
        if not self._is_minimised(standing):
            return text
        if standing.proven > 0 and self.is_proven(plan, standing.bounds):
            return f"{text}, the least possible among plans that estimate it with this A_1"
        return f"{text}, not proven minimal"

    def _is_minimised(self, standing: Standing) -> bool:
        return not any(criterion.outweighs_words(None) for criterion in standing.criteria)
