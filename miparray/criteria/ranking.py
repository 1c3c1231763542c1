"""Comparing plans, and telling when a search is done, by walking the criteria of a request."""

from typing import Any

from ..bounds import KnownBounds
from ..plans import Plan
from ..request import Request
from .criterion import Criterion
from .order import criteria_of


class Ranking:
    def __init__(self, request: Request) -> None:
        self.criteria = criteria_of(request)
        self._goals = [criterion for criterion in self.criteria if not criterion.only_breaks_ties]

    def rank(self, plan: Plan) -> tuple[Any, ...]:
        """The values of the criteria that do more than break ties."""
        return tuple(criterion.value(plan) for criterion in self._goals)

    def aberration(self, plan: Plan) -> tuple[Any, ...]:
        """The values of the criteria that proofs are about."""
        return tuple(criterion.value(plan) for criterion in self._goals if criterion.is_subject_of_proofs)

    def won_by(self, plan: Plan, rival: Plan) -> Criterion | None:
        """The criterion by which the plan beats its rival; None if it does not."""
        for criterion in self.criteria:
            own, other = criterion.value(plan), criterion.value(rival)
            if own != other:
                return criterion if own < other else None
        return None

    def is_settled(self, plan: Plan, bounds: KnownBounds) -> bool:
        """Whether no criterion needs work. Behind one that outweighs the word counts, the rest are ties."""
        for criterion in self._goals:
            if criterion.needs_work(plan, bounds):
                return False
            if criterion.outweighs_words(plan):
                break
        return True

    def is_led_by_words(self, plan: Plan | None = None) -> bool:
        """Whether it is worth seeking the bounds on word counts, from this plan on or from the outset."""
        return not any(criterion.outweighs_words(plan) for criterion in self._goals)

    def follows_pair_sums(self, plan: Plan, bounds: KnownBounds) -> bool:
        """Whether only a plan whose pair sums are as good can beat this one."""
        return all(
            each.is_shown_by_keys(plan.request) or each.is_proven(plan, bounds) for each in self._goals
        )

    def extra_effort(self, plan: Plan) -> float:
        """The seconds worth spending on a settled plan."""
        return 0.0 if plan.request.find_only else max(each.extra_effort(plan) for each in self.criteria)

    def is_worth_compiling_for(self, plan: Plan) -> bool:
        return not plan.request.find_only and any(each.is_worth_compiling_for(plan) for each in self.criteria)

    def status(self, plan: Plan, bounds: KnownBounds) -> str:
        return next(filter(None, (criterion.status(plan, bounds) for criterion in self.criteria)))
